"""Arrays of packed words.

The letters of every alphabet are numbered from 0. The code of a word is a leading one, then for each letter m,
m zeros and a one: (0,2) is 0b11001. For a multi-index, the bits after the leading one count its grade, and
`code >> 1` is its rank in a dense table.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def grades(codes: Array) -> Array:
    """Return the bits of each code after its leading one, at most 52: the grade, if it is a multi-index."""
    return np.frexp(codes)[1].astype(np.int64) - 1


def lengths(codes: Array) -> Array:
    """Return the number of entries of each code."""
    return np.bitwise_count(codes).astype(np.int64) - 1


def parents(codes: Array) -> Array:
    """Drop the last entry of each non-empty code."""
    rest = codes >> 1
    return rest // (rest & -rest)


def remainders(codes: Array, prefixes: Array) -> Array:
    """Return what follows each prefix in its code."""
    top = np.int64(1) << (grades(codes) - grades(prefixes))
    return top | (codes & (top - 1))


def reversals(codes: Array) -> Array:
    """Return each code with its entries in reverse order."""
    rest, result = codes >> 1, (codes > 1).astype(np.int64)
    while (more := rest > 1).any():
        result = np.where(more, result << 1 | rest & 1, result)
        rest = rest >> 1
    return result << 1 | 1


def lyndon_mask(codes: Array, grade: int) -> Array:
    """Tell which codes of one grade are Lyndon: those whose rank exceeds every rotation of its bits."""
    alive, ranks = np.arange(len(codes)), codes >> 1
    for turn in range(1, grade):
        keep = ranks > (ranks & ((1 << grade - turn) - 1)) << turn | ranks >> grade - turn
        alive, ranks = alive[keep], ranks[keep]
    mask = np.zeros(len(codes), bool)
    mask[alive] = True
    return mask


def products(codes: Array, of_grades: bool) -> Array:
    """Return mu!, or gamma(mu) if `of_grades`, as Python integers."""
    small = int(codes.max(initial=1)).bit_length() <= 21  # both are at most grade!, and 20! fits in int64
    result = np.ones(len(codes), np.int64 if small else object)
    rest, run, grade = codes, np.zeros(len(codes), np.int64), grades(codes)
    while (more := rest > 1).any():
        run = np.where(rest & 1, 0, run + 1)
        result *= np.where(more, np.where(run, 1, grade) if of_grades else np.maximum(run, 1), 1)
        rest, grade = rest >> 1, grade - 1
    return result.astype(object)


def positions(table: Array, codes: Array) -> Array:
    """Return the position of each code in a table that holds it."""
    by_code = np.argsort(table)
    return by_code[np.searchsorted(table[by_code], codes)]


def group_starts(keys: Array) -> Array:
    """Return where each run of equal keys starts."""
    return np.flatnonzero(np.diff(keys, prepend=-1))


def ranges(starts: Array, counts: Array) -> Array:
    """Return the ranges of the given starts and sizes, one after another."""
    return np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
