"""The `LieAlgebra` of dense matrices. Its size is the Frobenius norm."""

from math import frexp
from typing import Any

import numpy as np

from fastmi import limits
from fastmi.bounds.spectral import product_rounding, spectral_bounds
from fastmi.cases.quantum import matrix_generators
from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.pauli.hamiltonian import Hamiltonian

_WORK = 3e10  # multiply-adds for one exponential, which takes depth**2 / 2 products


class MatrixAlgebra:
    """Every array is a whole matrix, and exactly skew-Hermitian."""

    hamiltonian: Hamiltonian | None = None

    def __init__(self, given: Any) -> None:
        matrices, self.equation = matrix_generators(given)
        if not (largest := abs(matrices).max()) < limits.OPERATOR_ENTRY:
            raise InputError("the entries of the matrices are too large")
        self.scale = 2.0 ** max(frexp(largest)[1], -1000)
        self.operators = [(matrix - matrix.conj().T) / 2 for matrix in matrices / self.scale]
        self._rows = matrices.shape[1]
        self._norms = spectral_bounds(abs(np.array(self.operators)))  # of the entries' moduli, where nothing cancels

    def deepest(self, wanted: int) -> int:
        return min(wanted, int((2 * _WORK / self._rows**3) ** 0.5))

    def commutator(self, operator: int, depth: int, y: Array) -> Array:
        product = self.operators[operator] @ y
        return product - product.conj().T

    def commutator_size(self, operator: int, depth: int, y: Array) -> float:
        return self.stretch(operator, depth) * self.size(y)

    def stretch(self, operator: int, depth: int) -> float:
        return 2 * float(self._norms[operator])

    def rounding(self, operator: int, depth: int) -> float:
        return product_rounding(self._rows)

    def size(self, y: Array) -> float:
        return float(np.linalg.norm(y))

    def norm(self, depth: int, y: Array) -> float:
        return float(spectral_bounds(y[None])[0])
