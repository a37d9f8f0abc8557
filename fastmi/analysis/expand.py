"""A method's series and its condition values, exactly."""

from fastmi import limits
from fastmi.algebra import dense
from fastmi.algebra.alphabets import MULTI_INDICES, alphabet_of
from fastmi.algebra.numbers import Number
from fastmi.algebra.series import Series, wrap
from fastmi.method.method import Method, require_method, require_plain
from fastmi.systems.exact import exact_values
from fastmi.systems.stages import method_table


def expand(method: Method, order: int) -> Series:
    """Return the exact series of one step, through a grade.

    >>> from fastmi import load
    >>> expand(load("chin-2"), 3)[(0, 1)]
    mpq(23,72)
    """
    require_plain(method, "a multi-index series", processor=True)
    order = limits.order(order)
    limits.memory(600.0 * 2**order, f"an exact series of order {order}")
    table = method_table(MULTI_INDICES, method, order)
    return wrap(exact_values(MULTI_INDICES, table, dense.codes(order), dense.factorials(order, True)), sum(method.a))


def evaluate_exact(method: Method, order: int) -> list[Number]:
    """Return the exact values at `lyndon_indices(order, method.operators)`. This is cheaper than `expand`."""
    require_method(method)
    alphabet = alphabet_of(method.operators)
    words = alphabet.lyndon_through(order := limits.order(order, alphabet.highest_grade()))
    return exact_values(alphabet, method_table(alphabet, method, order), words).tolist()
