"""Write a Lie element in the basis of Lyndon commutators, on integers of any length.

The commutator of a Lyndon word holds that word once, and otherwise only later words. So going through the
words in order, what is left at each is its commutator's coefficient. The word (0,1,2) names [0,[1,2]], which
holds (0,2,1) with the factor -1, so the coefficient of the first is added at the second before that is read.

A word is held as its *rank*, with one digit in some radix for each grade, of which the first is not 0. So joining two
words joins their digits. For multi-indices that is the usual rank, in binary.

An integer is a row of *limbs*: its digits in base 2**16, the lowest first, each of which may be out of range.
Through grade 20 a commutator has at most 2**19 terms and a word is in at most 2**14, so no limb passes 2**50.
"""

from typing import NamedTuple

import numpy as np

from fastmi.kernels.jit import inlined_kernel, kernel
from fastmi.kernels.packed import Array

_LIMB_BITS = 16
_SPARE_LIMBS = 2  # for the coefficients to grow into; if they grow further, the work is done again with more


class Basis(NamedTuple):
    """Lyndon words by grade and then in dictionary order. Word k is the commutator of left[k] and right[k]."""

    position: Array  # of each Lyndon word, by its rank; -1 for other words
    grade: Array
    span: Array  # the radix to the power of the grade
    left: Array  # -1 for a single letter
    right: Array


class _Expansions(NamedTuple):
    """The terms of commutator k are rank[i] with value[i], for i from start[k] up to end[k]."""

    start: Array
    end: Array
    rank: Array
    value: Array


def basis_of(ranks: Array, grade: Array, radix: int) -> Basis:
    """Cut each word before its longest Lyndon suffix. `ranks` must be those of all Lyndon words through a grade."""
    position = np.full(radix ** int(grade.max()), -1, np.int32)
    position[ranks] = np.arange(len(ranks))
    left, right = np.full((2, len(ranks)), -1)
    for digits in range(1, grade.max()):  # a longer suffix overwrites a shorter one
        head, tail = np.divmod(ranks, radix**digits)
        cuts = (grade > digits) & (tail >= radix ** (digits - 1)) & (position[tail] >= 0)
        left[cuts], right[cuts] = position[head[cuts]], position[tail[cuts]]
    return Basis(position, grade, radix**grade, left, right)


@kernel
def _expand(basis: Basis, chosen: Array, terms: _Expansions, free: int, sums: Array) -> int:
    """Store the terms of the chosen commutators from the place `free` on, and return the next free place."""
    for k in chosen:
        left, right, listed = basis.left[k], basis.right[k], free
        for i in range(terms.start[left], terms.end[left]):
            for j in range(terms.start[right], terms.end[right]):
                terms.rank[listed] = terms.rank[i] * basis.span[right] + terms.rank[j]
                terms.rank[listed + 1] = terms.rank[j] * basis.span[left] + terms.rank[i]
                sums[terms.rank[listed]] += terms.value[i] * terms.value[j]
                sums[terms.rank[listed + 1]] -= terms.value[i] * terms.value[j]
                listed += 2
        terms.start[k] = free
        for i in range(free, listed):  # keep each word once, and leave `sums` zero
            rank = terms.rank[i]
            if sums[rank] != 0:
                terms.rank[free], terms.value[free] = rank, sums[rank]
                sums[rank] = 0
                free += 1
        terms.end[k] = free
    return free


def _expansions(ranks: Array, basis: Basis, wanted: Array) -> _Expansions:
    """Return the terms of every commutator that the wanted ones are made of."""
    is_part, top = np.zeros(len(ranks), bool), int(basis.grade.max())
    for grade in range(top, 1, -1):
        wholes = (basis.grade == grade) & (wanted | is_part) & (basis.left >= 0)
        is_part[basis.left[wholes]] = is_part[basis.right[wholes]] = True
    letters = np.flatnonzero(basis.left < 0)
    start, end = np.zeros((2, len(ranks)), np.int64)
    start[letters], end[letters] = np.arange(len(letters)), np.arange(len(letters)) + 1
    rank, value, sums = (
        ranks[letters].astype(np.int32),
        np.ones(len(letters), np.int32),
        np.zeros(basis.span.max() // basis.span.min(), np.int32),
    )
    for grade in range(2, top):
        chosen = np.flatnonzero((basis.grade == grade) & is_part & (basis.left >= 0))
        most = 2 * (end - start)[basis.left[chosen]] @ (end - start)[basis.right[chosen]]
        terms = _Expansions(start, end, *np.empty((2, len(rank) + most), np.int32))
        terms.rank[: len(rank)], terms.value[: len(rank)] = rank, value
        count = _expand(basis, chosen, terms, len(rank), sums)
        rank, value = terms.rank[:count], terms.value[:count]
    return _Expansions(start, end, rank, value)


@inlined_kernel
def _take_off(limbs: Array, source: int, target: int, weight: int) -> None:
    if target > source:
        for limb in range(limbs.shape[1]):
            limbs[target, limb] -= weight * limbs[source, limb]


@kernel
def _eliminate(basis: Basis, terms: _Expansions, limbs: Array) -> bool:
    """Turn the words' coefficients into the commutators', with every limb in range. Return False if they do not fit."""
    for k in range(len(limbs)):
        carry, is_zero = 0, True
        for limb in range(limbs.shape[1]):
            total = limbs[k, limb] + carry
            carry = total + (1 << _LIMB_BITS - 1) * (limb == limbs.shape[1] - 1) >> _LIMB_BITS  # the last has the sign
            limbs[k, limb] = total - (carry << _LIMB_BITS)
            is_zero &= limbs[k, limb] == 0
        if carry != 0:
            return False
        left, right = basis.left[k], basis.right[k]
        if is_zero or left < 0:
            continue
        for i in range(terms.start[left], terms.end[left]):
            for j in range(terms.start[right], terms.end[right]):
                u, v, weight = terms.rank[i], terms.rank[j], terms.value[i] * terms.value[j]
                _take_off(limbs, k, basis.position[u * basis.span[right] + v], weight)
                _take_off(limbs, k, basis.position[v * basis.span[left] + u], -weight)
    return True


def commutator_coefficients(ranks: Array, basis: Basis, integers: list[int]) -> list[int]:
    """Return the coefficient of each commutator, for the Lie element that has these at the Lyndon words."""
    is_present = np.array(integers, object).astype(bool)
    terms = _expansions(ranks, basis, np.isin(basis.grade, basis.grade[is_present]))
    count = max(max(integers), -min(integers)).bit_length() // _LIMB_BITS + 1 + _SPARE_LIMBS
    while True:
        width = count * _LIMB_BITS // 8
        data = b"".join(x.to_bytes(width, "little", signed=True) for x in integers)
        limbs = np.frombuffer(data, "<u2").reshape(-1, count).astype(np.int64)
        limbs[:, -1] = limbs[:, -1].astype(np.int16)
        if _eliminate(basis, terms, limbs):
            data = limbs.astype("<u2").tobytes()
            return [int.from_bytes(data[k : k + width], "little", signed=True) for k in range(0, len(data), width)]
        count += count // 2
