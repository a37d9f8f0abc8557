"""Richardson's extrapolation: a combination of runs with different numbers of steps, whose leading errors cancel."""

from collections.abc import Iterable
from math import prod
from typing import Any, NamedTuple

from fastmi import limits
from fastmi.algebra.numbers import ONE, Number, own_context
from fastmi.algebra.relations import relations
from fastmi.analysis.order import default_verdict
from fastmi.analysis.tolerance import AS_WRITTEN
from fastmi.errors import InputError, quoted
from fastmi.method.method import Method, require_method
from fastmi.method.sequence import palindromic

_MOST_TIMES = 10**6


class Extrapolation(NamedTuple):
    """Runs with counts[k] times the steps, added with weights[k], have this order."""

    counts: tuple[int, ...]
    weights: tuple[Number, ...]
    order: int


def checked_counts(given: Any) -> tuple[int, ...]:
    """Return the user's multiples of the steps."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"an extrapolation takes a list of multiples of the steps, as (2, 3, 4), not {quoted(given)}")
    counts = tuple(limits.integer(count, "a multiple of the steps", 1, _MOST_TIMES) for count in given)
    if not 1 <= len(set(counts)) == len(counts) <= limits.RUNS:
        raise InputError(f"an extrapolation takes from 1 to {limits.RUNS} multiples of the steps, all different")
    return counts


def extrapolation(method: Method, counts: tuple[int, ...], order: int) -> Extrapolation:
    """Return the combination that cancels the first powers of h in the error, from h**order on.

    A symmetric method's error has only every second power, so that it is h**order times a polynomial in x = h**2.
    The divided difference over the runs' x cancels all but its top term, and has the weights 1 / prod(x_k - x_j).
    """
    if not order:
        raise InputError("the method has order 0, so its runs have no limit to extrapolate to")
    is_symmetric = not method.processor and palindromic(method, AS_WRITTEN.level(method)) is not None
    gap = 2 if is_symmetric else 1
    x = {count: ONE / count**gap for count in counts}
    weights = [ONE * k**order / prod(x[k] - x[j] for j in counts if j != k) for k in counts]
    return Extrapolation(counts, tuple(w / sum(weights) for w in weights), order + gap * (len(counts) - 1))


@own_context
def multi_product(method: Method, counts: Iterable[int], *, rkn: bool = False, vanish: Any = ()) -> list[Number]:
    """Return the exact weights with which runs of counts[k] times the steps add up to the highest order.

    >>> from fastmi import load
    >>> multi_product(load("strang"), [1, 2])
    [mpq(-1,3), mpq(4,3)]
    """
    require_method(method)
    order = default_verdict(method, relations(vanish, rkn, method.operators)).order
    return list(extrapolation(method, checked_counts(counts), order).weights)
