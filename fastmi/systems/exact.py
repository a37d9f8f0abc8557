"""The exact path: a table's values, computed on integers and reduced once at the end."""

from math import factorial

import numpy as np
from gmpy2 import mpq

from fastmi import limits
from fastmi.algebra.alphabets import Alphabet
from fastmi.algebra.numbers import Gaussian, denominator, graded_scale, integral, quotient
from fastmi.kernels import sweep
from fastmi.kernels.packed import Array
from fastmi.systems.stages import Table, plan_for

_integral, _quotient = np.frompyfunc(integral, 1, 1), np.frompyfunc(quotient, 2, 1)
_real_quotient = np.frompyfunc(mpq, 2, 1)  # several times as fast


def exact_values(alphabet: Alphabet, table: Table, words: Array, divisors: Array | int = 1) -> Array:
    """Return the values of an exact table at some words, over `divisors`.

    With h scaled by a common denominator D, every entry is an integer, and a word of grade g gains D**g.
    """
    grades = alphabet.grades(words)
    order = int(grades.max())
    entries = table.entries / np.array([[1], *([channel.divisor] for channel in table.channels)], object)
    row_grades = [1, *(channel.grade for channel in table.channels)]
    if max(row_grades) > max(order, 1):
        entries[np.array(row_grades) > max(order, 1)] *= 0
    scale = graded_scale(zip(row_grades, map(denominator, entries), strict=True))
    entries = _integral(entries * np.array([[scale**grade] for grade in row_grades], object))
    largest = max(abs(x.real) + abs(x.imag) for x in [*entries[0].cumsum(), *entries[1]])
    bits = max(scale.bit_length(), largest.bit_length())
    need = 5.0 * len(words) * (100 + order * bits / 8) + entries.shape[1] * bits * sum(row_grades) / 4
    limits.memory(need, f"order {order} in exact arithmetic on these coefficients")
    plan = plan_for(alphabet, words, table.channels)
    unit = factorial(plan.depth)
    scaled = sweep.values(plan, entries, entries.astype(bool), unit * scale**0)
    divide = _quotient if any(isinstance(x, Gaussian) for x in entries.flat) else _real_quotient
    return divide(scaled, np.array([unit * scale**grade for grade in range(order + 1)], object)[grades] * divisors)
