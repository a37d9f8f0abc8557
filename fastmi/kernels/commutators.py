"""Write a Lie element in the basis of Lyndon commutators, on integers of any length.

The commutator of a Lyndon word holds that word once, and otherwise only later words. So going through the
words in order, what is left at each is its commutator's coefficient. The word (0,1,2) names [0,[1,2]], which
holds (0,2,1) with the factor -1, so the coefficient of the first is added at the second before that is read.

A word is held as its *rank*, with one digit in some radix for each grade, of which the first is not 0. So joining two
words joins their digits. Multi-indices have the digits 0 and 1, and words in N operators the digits 1 to N.

An integer is a row of limbs. Through grade 20 a commutator has at most 2**19 terms and a word is in at most 2**14, so
no limb changes by more than 2**50.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from fastmi.kernels.jit import inlined_kernel, kernel
from fastmi.kernels.limbs import carry
from fastmi.kernels.packed import Array


class Basis(NamedTuple):
    """Lyndon words by grade and then in dictionary order. Word k is the commutator of left[k] and right[k]."""

    rank: Array
    position: Array  # of each Lyndon word, by its rank; -1 for other words
    is_prefix: Array  # by rank: whether a longer Lyndon word begins with this word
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


def basis_of(ranks: Array, grade: Array, radix: int, first: Array) -> Basis:
    """Cut each word before its longest Lyndon suffix.

    `ranks` must be those of all Lyndon words through a grade. `first` has the least rank of each grade, and the next.
    """
    position = np.full(first[-1], -1, np.int32)
    position[ranks] = np.arange(len(ranks))
    is_prefix = np.zeros(first[-1], bool)
    left, right = np.full((2, len(ranks)), -1)
    for digits in range(1, grade.max()):  # a longer suffix overwrites a shorter one
        head = (ranks - first[digits]) // radix**digits
        tail = ranks - head * radix**digits
        is_cut = (grade > digits) & (tail < first[digits + 1])  # between two letters
        is_prefix[head[is_cut]] = True
        cuts = np.flatnonzero(is_cut & (position[tail] >= 0))
        left[cuts], right[cuts] = position[head[cuts]], position[tail[cuts]]
    return Basis(ranks, position, is_prefix, grade, radix**grade, left, right)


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


def _expansions(basis: Basis) -> _Expansions:
    """Return the terms of every commutator below the top grade."""
    letters = np.flatnonzero(basis.left < 0)
    start, end = np.zeros((2, len(basis.rank)), np.int64)
    start[letters], end[letters] = np.arange(len(letters)), np.arange(len(letters)) + 1
    rank, value = basis.rank[letters].astype(np.int32), np.ones(len(letters), np.int32)
    sums = np.zeros(len(basis.position), np.int32)
    for grade in range(2, basis.grade.max()):
        chosen = np.flatnonzero((basis.grade == grade) & (basis.left >= 0))
        most = 2 * (end - start)[basis.left[chosen]] @ (end - start)[basis.right[chosen]]
        terms = _Expansions(start, end, *np.empty((2, len(rank) + most), np.int32))
        terms.rank[: len(rank)], terms.value[: len(rank)] = rank, value
        count = _expand(basis, chosen, terms, len(rank), sums)
        rank, value = terms.rank[:count], terms.value[:count]
    return _Expansions(start, end, rank, value)


@inlined_kernel
def _take_off(basis: Basis, terms: _Expansions, limbs: Array, k: int, first: int, second: int, sign: int) -> None:
    """Subtract row k times the product of two commutators, with a sign, at the Lyndon words after word k."""
    for i in range(terms.start[first], terms.end[first]):
        if not basis.is_prefix[terms.rank[i]]:
            continue
        head, factor = terms.rank[i] * basis.span[second], sign * terms.value[i]
        for j in range(uint64(terms.start[second]), uint64(terms.end[second])):
            target = basis.position[uint64(head + terms.rank[j])]
            if target > k:
                weight = float(factor * terms.value[j])
                for limb in range(uint64(limbs.shape[1])):
                    limbs[uint64(target), limb] -= weight * limbs[uint64(k), limb]


@kernel
def _eliminate(basis: Basis, terms: _Expansions, limbs: Array, done: int) -> int:
    """Turn the words' coefficients into the commutators', from the row `done` on. Return the first that overflows."""
    for k in range(len(limbs)):  # those that are done must pass their signs on to any new limbs
        if not carry(limbs, k):
            return k
        left, right = basis.left[k], basis.right[k]
        if k >= done and left >= 0 and limbs[k].any():
            _take_off(basis, terms, limbs, k, left, right, 1)
            _take_off(basis, terms, limbs, k, right, left, -1)
    return len(limbs)


def commutator_coefficients(basis: Basis, limbs: Array) -> Array:
    """Return the coefficient of each commutator, for the Lie element that has `limbs` at the Lyndon words.

    This overwrites `limbs`. In the result they are in range, so the integer 0 has none but zeros.
    """
    terms, done = _expansions(basis), 0
    while (done := _eliminate(basis, terms, limbs, done)) < len(limbs):
        limbs = np.pad(limbs, ((0, 0), (0, limbs.shape[1] // 2 + 1)))  # half as many limbs again
    return limbs
