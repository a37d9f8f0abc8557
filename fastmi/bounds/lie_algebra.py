"""`LieAlgebra`: what a proof needs of the operators, whether they are matrices or sums of Pauli strings."""

from typing import Protocol

import numpy as np

from fastmi.kernels.packed import Array
from fastmi.pauli.hamiltonian import Hamiltonian

EPSILON = float(np.finfo(float).eps)  # twice the relative error of one operation


class LieAlgebra(Protocol):
    """The skew-Hermitian operators X_j, and the sums of their commutators, each as an array.

    An array of *depth* k holds commutators of k + 1 letters. Its *size* is a norm that is quick to find, and is at
    least the spectral norm. The X_j are stored divided by `scale`, a power of two that keeps products in range.
    """

    operators: list[Array]  # at depth 0
    scale: float
    hamiltonian: Hamiltonian | None  # if they are its groups

    def deepest(self, wanted: int) -> int:
        """Return the wanted depth, or the last one that fits within the limits. It may then be used."""

    def commutator(self, operator: int, depth: int, y: Array) -> Array:
        """Return [X_j, y], one deeper than y."""

    def commutator_size(self, operator: int, depth: int, y: Array) -> float:
        """Return a bound on the size of [X_j, y], even if that is too deep to be formed."""

    def stretch(self, operator: int, depth: int) -> float:
        """Return a bound on the size of [X_j, y] over that of y, at any depth. It holds if nothing cancels too."""

    def rounding(self, operator: int, depth: int) -> float:
        """Return a bound on the size of the rounding error of `commutator`, over `stretch` times the size of y."""

    def size(self, y: Array) -> float:
        """Return the size."""

    def norm(self, depth: int, y: Array) -> float:
        """Return a bound on the spectral norm that is closer than the size, and slower."""
