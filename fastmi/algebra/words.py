"""Dense series in three or more operators: a list with, for each length from 1, the coefficients of all words.

The *rank* of a word counts from the empty one, by length and then in dictionary order. So its letters, counted from 1,
are the rank's digits: of three operators, CA has the rank 3 * 3 + 1.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from math import factorial, lcm
from operator import iadd
from typing import TYPE_CHECKING, Any

import numpy as np

from fastmi.algebra.indices import pack
from fastmi.algebra.numbers import ONE, Number, denominator, graded_scale, integrals, quotients
from fastmi.kernels.packed import Array

if TYPE_CHECKING:  # it loads Numba
    from fastmi.algebra.modular import Modulus

_Pairs = list[tuple[Array, Array]]


def _all_words(operators: int, order: int) -> list[Array]:
    """Return the codes of each length through `order`, in dictionary order."""
    words = [np.array([pack((letter,)) for letter in range(operators)])]
    while len(words) < order:
        words.append((words[-1][:, None] << np.arange(1, operators + 1) | 1).ravel())
    return words


def lyndon_words(operators: int, length: int) -> Array:
    """Return the codes of the Lyndon words of a length, in dictionary order.

    A prefix of a Lyndon word repeats a shorter one, as ABAB does with the period 2. It can go on with the letter of one
    period ago, or with a later letter, which makes it a Lyndon word itself (Duval's lemma).
    """
    places = np.arange(operators)  # of the prefixes, among all words of their length
    codes, periods = _all_words(operators, 1)[0], np.ones(operators, int)
    for longer in range(2, length + 1):
        repeated = places // (operators ** np.arange(length))[periods - 1] % operators
        prefix, letter = np.nonzero(np.arange(operators) >= repeated[:, None])
        places = places[prefix] * operators + letter
        codes = codes[prefix] << letter + 1 | 1
        periods = np.where(letter == repeated[prefix], periods[prefix], longer)
    return codes[periods == length]


def first_ranks(operators: int, order: int) -> Array:
    """Return the least rank of each length, from 0 through `order`."""
    return (operators ** np.arange(order + 1) - 1) // (operators - 1)


def ranks_of(codes: Array, operators: int) -> Array:
    """Return the rank of each word."""
    ranks, place, rest = np.zeros_like(codes), 1, codes >> 1
    while rest.any():
        digit = np.bitwise_count(rest ^ rest - 1) * (rest > 0)  # the last letter's zeros, and the one before them
        ranks += np.int64(place) * digit
        rest >>= digit
        place *= operators
    return ranks


def _sum_of_outers(pairs: _Pairs) -> Array:
    return reduce(iadd, (np.multiply.outer(x, y).ravel() for x, y in pairs))


def _power_series(x: list[Array], coefficients: Sequence[Any], sum_of_outers: Callable[[_Pairs], Array]) -> list[Array]:
    """Return the sum of coefficients[k] x**(k + 1), by Horner's rule. Each inner level needs a letter less."""
    result: list[Array] = []
    for coefficient in reversed(coefficients):
        factor = [np.array([coefficient], x[0].dtype), *result]
        result = [sum_of_outers([(x[i], factor[n - i]) for i in range(n + 1)]) for n in range(len(factor))]
    return result


def _by_rank(series: list[Array]) -> Array:
    return np.concatenate([np.zeros(1, series[0].dtype), *series])


def exact_logarithm(values_at: Callable[[Array], Array], operators: int, order: int, ranks: Array) -> Array:
    """Return log(1 + x) at some ranks, computed on integers. `values_at` gives the exact x at an array of codes."""
    values = values_at(np.concatenate(_all_words(operators, order)))
    starts = first_ranks(operators, order)
    series = np.split(values, starts[2:] - 1)  # the values lack the empty word
    unit, scale = lcm(*range(1, order + 1)), graded_scale(enumerate(map(denominator, series), 1))
    x = [integrals(part * scale**length) for length, part in enumerate(series, 1)]
    result = _power_series(x, [unit // k * (-1) ** (k + 1) for k in range(1, order + 1)], _sum_of_outers)
    divisors = np.array([unit * scale**length for length in range(order + 1)], object)
    return quotients(_by_rank(result)[ranks], divisors[np.searchsorted(starts, ranks, "right") - 1])


def modular_logarithm(
    steps: Sequence[tuple[int, Number]], operators: int, order: int, ranks: Array, modulus: "Modulus"
) -> Array:
    """Return the logarithm of a product of exponentials at some ranks. Each is an operator and its coefficient."""
    product = [np.ones(1), *(np.zeros(operators**length) for length in range(1, order + 1))]
    repeats = first_ranks(operators, order)  # times a letter, the place of its k-th power among the words of length k
    for operator, coefficient in reversed(steps):  # a factor in front changes only the words that begin with its letter
        powers = [modulus.residue(coefficient**k / factorial(k)) for k in range(order + 1)]
        for length in range(order, 0, -1):  # from the longest, which reads the shorter ones as they were
            for k in range(1, length + 1):
                by_prefix = product[length].reshape(operators**k, -1)
                by_prefix[operator * repeats[k]] += powers[k] * product[length - k]
            modulus.reduced(product[length].reshape(operators, -1)[operator])
    coefficients = [modulus.residue(ONE * (-1) ** (k + 1) / k) for k in range(1, order + 1)]
    return _by_rank(_power_series(product[1:], coefficients, modulus.sum_of_outers))[ranks]
