"""Dense series in three or more operators: a list with, for each length from 1, the coefficients of all words."""

from math import lcm

import numpy as np

from fastmi.algebra.indices import pack
from fastmi.algebra.numbers import denominator, graded_scale, integral, quotient
from fastmi.kernels.packed import Array


def all_words(operators: int, order: int) -> list[Array]:
    """Return the codes of each length through `order`, in dictionary order."""
    words = [np.array([pack((letter,)) for letter in range(operators)])]
    while len(words) < order:
        words.append((words[-1][:, None] << np.arange(1, operators + 1) | 1).ravel())
    return words


def word_logarithm(series: list[Array]) -> list[Array]:
    """Return log(1 + x) for an exact x, by Horner's rule on integers."""
    order = len(series)
    unit, scale = lcm(*range(1, order + 1)), graded_scale(enumerate(map(denominator, series), 1))
    x = [np.frompyfunc(integral, 1, 1)(part * scale**length) for length, part in enumerate(series, 1)]
    result: list[Array] = []
    for k in range(order, 0, -1):  # result = x (unit (-1)**(k+1) / k + result), through the length order + 1 - k
        factor = [np.array([unit // k * (-1) ** (k + 1)], object), *result]
        result = [sum(np.outer(x[i], factor[n - i]).ravel() for i in range(n + 1)) for n in range(len(factor))]  # type: ignore[misc]
    return [np.frompyfunc(quotient, 2, 1)(part, unit * scale**length) for length, part in enumerate(result, 1)]
