"""Dense series in three or more operators: a list with, for each length from 0, the coefficients of all words.

The *rank* of a word counts from the empty one, by length and then in dictionary order. So its letters, counted from 1,
are the rank's digits: of three operators, CA has the rank 3 * 3 + 1.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import factorial, lcm

import numpy as np
from gmpy2 import primorial

from fastmi import limits
from fastmi.algebra.brackets import OPERATORS
from fastmi.algebra.dense import loops_for, over
from fastmi.algebra.numbers import Number, denominator, quotients
from fastmi.kernels.packed import Array

_Steps = Sequence[tuple[str, Number]]  # each exponential's operator and coefficient


@lru_cache(maxsize=64)
def lyndon_words(operators: int, length: int) -> Array:
    """Return the codes of the words of a length that come before each of their rotations, in dictionary order."""
    places = np.arange(operators**length)  # among all words of this length
    for turn in range(1, length):
        head, tail = np.divmod(places, operators**turn)
        places = places[places < tail * operators ** (length - turn) + head]
    codes = np.ones_like(places)
    for letter in np.unravel_index(places, [operators] * length):
        codes = codes << letter + 1 | 1
    return codes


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


def logarithm_by_rank(steps: _Steps, operators: int, order: int, like: Array, unit: int = 1) -> Array:
    """Return `unit` times the logarithm of a product of exponentials, in the number type of the table `like`."""
    reduced = like.modulus.reduced if hasattr(like, "modulus") else np.asarray  # exact numbers stay as they are
    product = [np.zeros(operators**length, like.dtype) for length in range(order + 1)]
    product[0] += 1
    repeats = first_ranks(operators, order)  # times a letter, the place of its k-th power among the words of length k
    for name, coefficient in reversed(steps):  # a factor in front changes only the words that begin with its letter
        operator = OPERATORS.index(name)
        powers = [over(coefficient**k, factorial(k), like) for k in range(order + 1)]
        for length in range(order, 0, -1):  # from the longest, which reads the shorter ones as they were
            for k in range(1, length + 1):
                by_prefix = product[length].reshape(operators**k, -1)
                by_prefix[operator * repeats[k]] += product[length - k] * powers[k]
            reduced(product[length].reshape(operators, -1)[operator])
    result: list[Array] = []
    for k in range(order, -1, -1):  # Horner's rule in the product less 1. Each inner level needs a letter less
        inner, result = result, [np.zeros_like(part) for part in product[: len(result) + 1]]
        result[0] += over(unit * (-1) ** (k + 1), k, like) if k else 0
        for length, part in enumerate(result):
            for rest in range(length):
                loops_for(part).add_concatenation(part, product[length - rest], inner[rest], len(inner[rest]))
            reduced(part)
    return np.concatenate(result)


def exact_logarithm(steps: _Steps, operators: int, order: int, ranks: Array) -> Array:
    """Return that logarithm at some ranks. The step size is scaled so that every number on the way is an integer."""
    unit = lcm(*range(1, order + 1))
    scale = denominator(x for _, x in steps) * primorial(order)  # k! divides the k-th power of the primorial
    bits = int(scale * sum(abs(x.real) + abs(x.imag) for _, x in steps) + scale).bit_length()
    limits.memory(5.0 * operators**order * (100 + order * bits / 8), f"order {order} on these coefficients")
    values = logarithm_by_rank([(name, x * scale) for name, x in steps], operators, order, np.zeros(1, object), unit)
    divisors = np.array([unit * scale**length for length in range(order + 1)], object)
    return quotients(values[ranks], divisors[np.searchsorted(first_ranks(operators, order), ranks, "right") - 1])
