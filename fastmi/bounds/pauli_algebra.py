"""The `LieAlgebra` of a Pauli Hamiltonian.

An array has the coefficients of the strings of its depth, and its size is their 1-norm. The strings of each depth, and
the sparse matrices that lead to them, are formed once and serve all methods.
"""

from math import frexp
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dasum

from fastmi import limits
from fastmi.bounds.clusters import clustered_norm
from fastmi.bounds.lie_algebra import EPSILON
from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.kernels.pauli import EMPTY, END, Table, Terms, commute, multiply, weigh
from fastmi.pauli.hamiltonian import Hamiltonian
from fastmi.pauli.terms import clash_count, factor_counts, indexed, padded


class _Level(NamedTuple):
    """The strings of one depth. The other fields have an entry for each group."""

    strings: Array
    weights: list[Array]  # for each string, the size of its commutator with the group
    products: list[int]  # the entries of the matrix to the next depth
    arrivals: list[tuple[Array, ...]]  # the matrix from the depth before, as `commute` fills it in


def _crowding(terms: Terms, weights: Array) -> float:
    """Return the largest sum of the terms' weights on one qubit."""
    owners, columns = np.nonzero(terms.strings != END)
    return float(np.bincount(terms.strings[owners, columns] // 4, weights[owners]).max(initial=0))


def _scale(hamiltonian: Hamiltonian) -> float:
    """Return a power of two near the largest coefficient.

    The identity is in no commutator, so it counts only by its rounding. As the scale it would make them underflow.
    """
    largest = max(abs(x) if string else EPSILON * abs(x) for terms in hamiltonian.sums for string, x in terms.items())
    return 2.0 ** max(frexp(largest)[1], -1000)


class PauliAlgebra:
    """Every string stands for -i times itself, so that all coefficients are real."""

    def __init__(self, hamiltonian: Hamiltonian) -> None:
        self.hamiltonian: Hamiltonian | None = hamiltonian
        self._qubits, self._is_full = hamiltonian.qubits, False
        self.scale = _scale(hamiltonian)
        sums = [{string: x / self.scale for string, x in terms.items()} for terms in hamiltonian.sums]
        limits.memory(32.0 * self._qubits * len(sums), f"{len(sums):,} groups on {self._qubits:,} qubits")
        self._groups = [indexed(terms, self._qubits) for terms in sums]
        self._strengths = [_crowding(terms, abs(terms.coefficients)) for terms in self._groups]
        self._crowds = [_crowding(terms, np.ones(len(terms.strings))) for terms in self._groups]
        self._totals = [float(abs(terms.coefficients).sum()) for terms in self._groups]
        strings = list(dict.fromkeys(string for terms in sums for string in terms))
        self._weight = max(1, *map(len, strings))
        if (level := self._level(padded(strings), [])) is None:
            raise InputError(
                f"{len(strings):,} terms in {len(sums):,} groups are too many for a bound: the limits are "
                f"{limits.PAULI_NUMBERS:,} for their product, and {limits.PAULI_CLASHES:,} pairs of different letters "
                "on one qubit"
            )
        self._levels = [level]
        self.operators = [np.array([terms.get(string, 0.0) for string in strings]) for terms in sums]

    def _level(self, strings: Array, arrivals: list[tuple[Array, ...]]) -> _Level | None:
        """Return the level of some strings, unless it is past the limits."""
        counts = factor_counts(strings, self._qubits)
        clashes = sum(clash_count(counts, terms) for terms in self._groups)
        if clashes > limits.PAULI_CLASHES or len(strings) * len(self._groups) > limits.PAULI_NUMBERS:
            return None
        weights = [np.empty(len(strings)) for _ in self._groups]
        products = [weigh(strings, group, row) for group, row in zip(self._groups, weights, strict=True)]
        return _Level(strings, weights, products, arrivals)

    def _longest(self, depth: int) -> int:
        """Return the most factors that a string can have. A commutator needs a common qubit."""
        return min(self._qubits, self._weight + depth * (self._weight - 1))

    def _next_level(self) -> _Level | None:
        last, width = self._levels[-1], self._longest(len(self._levels)) + 1
        if sum(sum(level.products) for level in self._levels) > limits.PAULI_NUMBERS:
            return None
        room = 1 + min(sum(last.products), 4 ** min(self._qubits, 16), limits.PAULI_NUMBERS // width)
        slots = np.full(1 << (2 * room).bit_length(), EMPTY, np.int32)
        table = Table(np.empty((room, width), np.int32), slots, np.zeros(1, np.int64))
        matrices: list[tuple[Array, ...]] = []
        for group, count in zip(self._groups, last.products, strict=True):
            matrix = np.empty(len(last.strings) + 1, np.int32), np.empty(count, np.int32), np.empty(count)
            if not commute(last.strings, group, table, *matrix):
                return None
            matrices.append(matrix)
        return self._level(table.strings[: table.used[0]].copy(), matrices)

    def deepest(self, wanted: int) -> int:
        while len(self._levels) <= wanted and not self._is_full:
            if level := self._next_level():
                self._levels.append(level)
            self._is_full = level is None
        return min(wanted, len(self._levels) - 1)

    def commutator(self, operator: int, depth: int, y: Array) -> Array:
        level = self._levels[depth + 1]
        multiply(*level.arrivals[operator], y, image := np.zeros(len(level.strings)))
        return image

    def commutator_size(self, operator: int, depth: int, y: Array) -> float:
        return float(self._levels[depth].weights[operator] @ abs(y))

    def stretch(self, operator: int, depth: int) -> float:
        return 2 * min(self._totals[operator], self._longest(depth) * self._strengths[operator])

    def rounding(self, operator: int, depth: int) -> float:
        """An entry of the result is a sum with at most one product for each term that meets its string."""
        summands = min(len(self._groups[operator].strings), self._longest(depth + 1) * self._crowds[operator])
        return (summands + 2) * EPSILON

    def size(self, y: Array) -> float:
        return float(dasum(y)) if len(y) else 0.0

    def norm(self, depth: int, y: Array) -> float:
        return clustered_norm(self._levels[depth].strings, y)
