"""The exact series of a method's step, and its logarithm in the commutator basis."""

from collections.abc import Callable
from itertools import accumulate
from math import factorial, inf, lcm
from typing import TYPE_CHECKING, Any

from gmpy2 import iroot

from fastmi import limits
from fastmi.algebra import dense
from fastmi.algebra.alphabets import MULTI_INDICES, alphabet_of
from fastmi.algebra.brackets import letters
from fastmi.algebra.composition import modified_generator
from fastmi.algebra.lie import in_commutators, lie_terms, limbs_in_commutators
from fastmi.algebra.numbers import ONE, Number, denominator, graded_scale, own_context
from fastmi.algebra.relations import relations
from fastmi.algebra.series import Series, table_of, wrap
from fastmi.algebra.words import exact_logarithm, logarithm_by_rank, ranks_of
from fastmi.kernels.packed import Array
from fastmi.method.method import Method, is_complex, require_method, require_plain, rows
from fastmi.method.sequence import palindromic
from fastmi.systems.exact import exact_values
from fastmi.systems.stages import method_table
from fastmi.systems.system import system_for

if TYPE_CHECKING:  # it loads Numba
    from fastmi.algebra.modular import Modulus

_COMPILED_WORDS = 2**13  # of the highest grade; from here on, loading Numba takes less time than it saves
_COMPILED_BITS = 20_000  # with longer numbers, big integers beat many primes, of which `from_residues` takes 2**10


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


def _size_of_terms(method: Method, order: int) -> tuple[Number, Number]:
    """Return a common denominator of the logarithm's coefficients, and a bound on their size.

    With D**n a denominator for each term of n letters, a word of grade g has one of D**g g! in a product of
    exponentials, and the series of log adds a k <= g. Let R be twice the sum of the n-th roots of the terms'
    sizes. At h = 1/R the exponents' words sum to at most 1/2 in size, so those of the logarithm sum to less
    than 2. A word with k letters B gives multi-indices whose integer coefficients sum to at most k**(g-k).
    """
    terms = [(letters(key), row) for key, row in rows(method).items() if letters(key) <= order]
    scale = graded_scale((size, denominator(row)) for size, row in terms)
    sums = [(size, 2 ** (size - 1) * sum(map(abs, row))) for size, row in terms]
    radius = max(ONE, 2 * sum(iroot(int(total * 64**size) + 1, size)[0] + ONE for size, total in sums) / 64)
    spread = 1 if method.others else max(k ** (order - k) for k in range(1, order + 1))
    return scale**order * factorial(order) * lcm(*range(1, order + 1)), 2 * radius**order * spread


def _modular_values(method: Method, order: int, words: Array) -> Callable[["Modulus"], Array]:
    """Return a function that gives the logarithm's coefficients at some words, modulo a prime."""
    if method.others:
        ranks = ranks_of(words, method.operators)
        return lambda modulus: logarithm_by_rank(method.steps, method.operators, order, modulus.zeros(1))[ranks]
    exponents = [
        lie_terms({key: x for key, x in {"B": b, **stage}.items() if letters(key) <= order})
        for b, stage in zip(method.b, method.commutators, strict=True)
    ]

    def modulo_a_prime(modulus: "Modulus") -> Array:
        def table(terms: dict[int, Number]) -> Array:
            result = modulus.zeros(2**order)
            result[[code >> 1 for code in terms]] = list(map(modulus.residue, terms.values()))
            return result

        step = dense.product_of_stages(zip(map(table, exponents), accumulate(method.a), strict=True))
        return dense.logarithm(step, sum(method.a))[words >> 1]

    return modulo_a_prime


def _exact_values(method: Method, order: int, words: Array) -> Array:
    """Return the logarithm's coefficients at some words, on big integers."""
    if not method.others:
        return table_of(modified_generator(expand(method, order)))[words >> 1]
    return exact_logarithm(method.steps, method.operators, order, ranks_of(words, method.operators))


@own_context
def logarithm(method: Method, order: int, *, rkn: bool = False, vanish: Any = ()) -> dict[str, Number]:
    """Return the exact logarithm of one step as {commutator: coefficient}, with "A" and "B" first and h = 1.

    With `rkn` or `vanish`, as in `verify`, it is reduced modulo the commutators that are zero.

    >>> from fastmi import load
    >>> logarithm(load("strang"), 3)
    {'A': mpq(1,1), 'B': mpq(1,1), '[B,[A,B]]': mpq(-1,12), '[A,[A,B]]': mpq(-1,24)}
    """
    require_method(method)
    alphabet, vanish = alphabet_of(method.operators), relations(vanish, rkn, method.operators)
    order = limits.order(order, min(limits.LIE_ORDER, alphabet.highest_grade(bool(vanish))))
    is_compiled = method.operators**order >= _COMPILED_WORDS and not (vanish or is_complex(method) or method.processor)
    if order % 2 == 0 and not method.processor and palindromic(method, 0):
        order -= 1  # the logarithm of a symmetric step has odd grades only
    words = system_for(alphabet, (order,), vanish).words
    time = {"A": sum(method.a)} if alphabet.has_time and sum(method.a) else {}
    common, bound = _size_of_terms(method, order) if is_compiled else (inf, inf)
    if common * bound < 2**_COMPILED_BITS:
        from fastmi.algebra.modular import from_residues

        numerators = from_residues(_modular_values(method, order, words), common, bound)
        return time | limbs_in_commutators(words, numerators, common, alphabet)
    values = _exact_values(method, order, words)
    terms = in_commutators(dict(zip(words.tolist(), values, strict=True)), vanish, alphabet)
    return time | {key: ONE * x for key, x in terms.items()}
