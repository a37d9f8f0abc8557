"""Multi-indices as tuples, packed integers and ranks; their grades, factorials and Lyndon words."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate, combinations
from math import factorial, prod
from typing import TypeAlias

import numpy as np

from fastmi import limits
from fastmi.errors import InputError, quoted
from fastmi.kernels import packed
from fastmi.kernels.packed import Array

Index: TypeAlias = tuple[int, ...]


def checked(mu: Iterable[int] | str) -> Index:
    """Return `mu` as a tuple of ints. It may be text, such as "(0,1)"."""
    if isinstance(mu, str):
        if not re.fullmatch(r"\((-?[0-9]{1,9},)*(-?[0-9]{1,9})?\)", text := "".join(mu.split())):
            raise InputError(f"{quoted(mu)} is not a multi-index such as (0,1)")
        mu = map(int, re.findall("-?[0-9]+", text))
    if not isinstance(mu, Iterable):
        raise InputError(f"a multi-index is a tuple such as (0, 1) or (2,), not {quoted(mu)}")
    return tuple(limits.integer(entry, "an entry of a multi-index, never negative,", 0, 1000) for entry in mu)


def index_text(mu: Index) -> str:
    """Return the paper's spelling, such as (0,1) or (2)."""
    return f"({','.join(map(str, mu))})"


def pack(mu: Index) -> int:
    """Return the code of a checked multi-index: a one, then for each entry m, m zeros and a one."""
    code = 1
    for entry in mu:
        code = code << entry + 1 | 1
    return code


def unpack(code: int) -> Index:
    """Return the multi-index of a code."""
    return tuple(map(len, bin(code)[3:].split("1")[:-1]))


def join(left: int, right: int) -> int:
    """Return the code of the concatenation."""
    return (left - 1 << right.bit_length() - 1) + right


def rank(mu: Index) -> int:
    """Return the position of `mu` in a dense table. Grade n fills the ranks from 2**(n-1) to 2**n - 1.

    >>> rank((0, 1)), unrank(6)
    (6, (0, 1))
    """
    return pack(checked(mu)) >> 1


def unrank(position: int) -> Index:
    """Return the multi-index at a position of a dense table."""
    return unpack(2 * limits.integer(position, "a rank", 0, 2**62) + 1)


def grade(mu: Index) -> int:
    """Return |mu|, the length plus the sum."""
    return sum(entry + 1 for entry in checked(mu))


def index_factorial(mu: Index) -> int:
    """Return mu!, the product of the factorials of the entries."""
    return prod(map(factorial, checked(mu)))


def gamma(mu: Index) -> int:
    """Return gamma(mu), the product of the grades of the prefixes. The exact flow has alpha = 1/gamma.

    >>> gamma((0, 1, 1))
    15
    """
    return prod(accumulate(entry + 1 for entry in checked(mu)))


def is_lyndon(mu: Index) -> bool:
    """Tell whether `mu` is smaller than each of its rotations."""
    return bool(mu) and all(mu < mu[i:] + mu[:i] for i in range(1, len(mu)))


def codes_of(size: int, length: int) -> list[int]:
    """Return the codes of one grade and length, in dictionary order."""
    ones = combinations([1 << bit for bit in range(size - 1, 0, -1)], length - 1)
    return [(1 << size) + sum(chosen) + 1 for chosen in ones]


@lru_cache(maxsize=256)
def lyndon_codes(size: int, longest: int | None = None) -> Array:
    """Return the Lyndon codes of one grade, with at most `longest` entries, in dictionary order."""
    if longest is None or longest >= size:
        codes = np.arange(2 ** (size + 1) - 1, 2**size, -2)
    else:
        codes = np.sort([code for length in range(1, longest + 1) for code in codes_of(size, length)])[::-1]
    return codes[packed.lyndon_mask(codes, size)]


def multi_indices(order: int) -> list[Index]:
    """Return every multi-index through a grade, in the order of rank."""
    return list(map(unpack, range(1, 2 ** (limits.order(order, lowest=0) + 1), 2)))
