"""A few qubits of a Hamiltonian that stand for all, so that a method's bound is quick to estimate."""

from collections.abc import Callable
from functools import cache

import numpy as np

from fastmi.bounds.lie_algebra import LieAlgebra
from fastmi.bounds.pauli_algebra import PauliAlgebra
from fastmi.kernels.packed import Array
from fastmi.pauli.hamiltonian import Hamiltonian

_QUBITS = 6
_VANISHED = 1e-9  # of the sum of the sizes of its summands: such a sum is rounding
_TINY = 1e-150  # in place of zero, in a ratio


def patch_of(hamiltonian: Hamiltonian) -> Hamiltonian:
    """Return the terms on a few coupled qubits around the strongest coupling. Groups may be left empty."""
    terms = sorted(((-abs(x), string) for each in hamiltonian.sums for string, x in each.items() if len(string) > 1))
    couplings = [{factor // 4 for factor in string} for _, string in terms]
    qubits: set[int] = set()

    def fits(coupling: set[int]) -> bool:
        is_joined = bool(coupling & qubits) or not qubits
        return is_joined and len(qubits) < len(qubits | coupling) <= _QUBITS

    while joining := next(filter(fits, couplings), None):
        qubits |= joining
    sums = [{key: x for key, x in each.items() if all(f // 4 in qubits for f in key)} for each in hamiltonian.sums]
    return Hamiltonian(tuple(sums), hamiltonian.qubits, hamiltonian.was_grouped)


class _Typical:
    """A nested commutator of each depth, whose letters are sums of the operators with random but fixed weights."""

    def __init__(self, algebra: LieAlgebra) -> None:
        self._algebra = algebra
        self.at = cache(self._at)

    def _at(self, depth: int) -> Array:
        rng, count = np.random.default_rng(depth), len(self._algebra.operators)
        weights = rng.uniform(0.5, 1.5, count) * rng.choice([-1, 1], count)
        if not depth:
            return weights @ np.array(self._algebra.operators)
        images = (x * self._algebra.commutator(j, depth - 1, self.at(depth - 1)) for j, x in enumerate(weights))
        return sum(images, start=next(images))

    def size(self, depth: int) -> float:
        return self._algebra.size(self.at(depth))

    def norm(self, depth: int) -> float:
        return self._algebra.norm(depth, self.at(depth))

    def cut(self, depth: int) -> float:
        return sum(self._algebra.commutator_size(j, depth, self.at(depth)) for j in range(len(self._algebra.operators)))


class Miniature:
    """The `LieAlgebra` of a patch, enlarged at each depth so that a typical commutator measures as on the whole.

    It ends at the same depth as the whole. A `Proof` on it gives about the whole's bound, and proves nothing.
    """

    def __init__(self, whole: LieAlgebra, patch: LieAlgebra) -> None:
        self._whole, self._patch, self._typical = whole, patch, (_Typical(whole), _Typical(patch))
        self._ratio = cache(self._ratio_of)
        self.scale, self.hamiltonian = whole.scale, whole.hamiltonian
        self.stretch, self.rounding, self.size = whole.stretch, whole.rounding, patch.size
        self.operators = [self._ratio(_Typical.size, 0) * operator for operator in patch.operators]

    def _ratio_of(self, measure: Callable[[_Typical, int], float], depth: int) -> float:
        whole, patch = (measure(typical, depth) + _TINY for typical in self._typical)
        return whole / patch

    def deepest(self, wanted: int) -> int:
        return self._patch.deepest(self._whole.deepest(wanted))

    def commutator(self, operator: int, depth: int, y: Array) -> Array:
        growth = self._ratio(_Typical.size, depth + 1) / self._ratio(_Typical.size, depth)
        return growth * self._patch.commutator(operator, depth, y)

    def commutator_size(self, operator: int, depth: int, y: Array) -> float:
        gain = self._ratio(_Typical.cut, depth) / self._ratio(_Typical.size, depth)
        return gain * self._patch.commutator_size(operator, depth, y)

    def norm(self, depth: int, y: Array) -> float:
        gain = self._ratio(_Typical.norm, depth) / self._ratio(_Typical.size, depth)
        return gain * self._patch.norm(depth, y)


def miniature_of(whole: LieAlgebra) -> LieAlgebra:
    """Return the algebra to estimate on: the whole itself if it is small, or if no patch of it has an error."""
    if not whole.hamiltonian:
        return whole
    part = patch_of(whole.hamiltonian)
    if part == whole.hamiltonian or not any(part.sums):
        return whole
    typical = _Typical(patch := PauliAlgebra(part))
    has_error = patch.deepest(1) and typical.size(1) > _VANISHED * typical.cut(0)
    return Miniature(whole, patch) if has_error else whole
