"""Dense series in three or more operators: a list with, for each length from 1, the coefficients of all words."""

from collections.abc import Callable, Iterable, Sequence
from math import factorial, lcm
from typing import Any

import numpy as np

from fastmi.algebra.indices import pack
from fastmi.algebra.numbers import ONE, Number, denominator, graded_scale, integral, quotient
from fastmi.kernels.packed import Array

Reduce = Callable[[Array], Array]  # to residues, or not at all


def all_words(operators: int, order: int) -> list[Array]:
    """Return the codes of each length through `order`, in dictionary order."""
    words = [np.array([pack((letter,)) for letter in range(operators)])]
    while len(words) < order:
        words.append((words[-1][:, None] << np.arange(1, operators + 1) | 1).ravel())
    return words


def lyndon_places(operators: int, length: int) -> Array:
    """Return the places of the Lyndon words among all of a length. As numbers, they are below all their rotations."""
    places = np.arange(operators**length)
    for turn in range(1, length):
        head, tail = np.divmod(places, operators ** (length - turn))
        places = places[places < tail * operators**turn + head]
    return places


def _power_series(x: list[Array], coefficients: Sequence[Any], reduced: Reduce) -> list[Array]:
    """Return the sum of coefficients[k] x**(k + 1), by Horner's rule. Each inner level needs a letter less."""
    result: list[Array] = []
    for coefficient in reversed(coefficients):
        factor, result = [np.array([coefficient], x[0].dtype), *result], []
        for n in range(len(factor)):
            total = x[n] * factor[0]
            for i in range(n):
                total += np.multiply.outer(x[i], factor[n - i]).ravel()
            result.append(reduced(total))
    return result


def word_logarithm(series: list[Array]) -> list[Array]:
    """Return log(1 + x) for an exact x, on integers."""
    order = len(series)
    unit, scale = lcm(*range(1, order + 1)), graded_scale(enumerate(map(denominator, series), 1))
    x = [np.frompyfunc(integral, 1, 1)(part * scale**length) for length, part in enumerate(series, 1)]
    result = _power_series(x, [unit // k * (-1) ** (k + 1) for k in range(1, order + 1)], lambda part: part)
    return [np.frompyfunc(quotient, 2, 1)(part, unit * scale**length) for length, part in enumerate(result, 1)]


def logarithm_of_steps(
    steps: Iterable[tuple[int, Number]], operators: int, order: int, residue: Callable[[Number], int], reduced: Reduce
) -> list[Array]:
    """Return the logarithm of a product of exponentials, each an operator and its coefficient, modulo a prime."""
    product = [np.ones(1), *(np.zeros(operators**length) for length in range(1, order + 1))]
    for operator, coefficient in steps:
        powers = [residue(coefficient**k / factorial(k)) for k in range(order + 1)]
        for length in range(order, 0, -1):  # from the longest, which reads the shorter ones as they were
            ending = 0  # the place of k such letters among the words of length k
            for k in range(1, length + 1):
                ending = ending * operators + operator
                product[length][ending :: operators**k] += powers[k] * product[length - k]
            reduced(product[length])
    return _power_series(product[1:], [residue(ONE * (-1) ** (k + 1) / k) for k in range(1, order + 1)], reduced)
