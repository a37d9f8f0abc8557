"""Hermitian and skew-Hermitian matrices, whose eigenvectors give every exponential for two products."""

from typing import NamedTuple

import numpy as np

from fastmi.cases.moves import Move
from fastmi.kernels.packed import Array

_HERMITIAN = 30 * np.finfo(float).eps  # of the largest entry: how far rounding takes a matrix from its adjoint


def adjoint(matrices: Array) -> Array:
    """Return the conjugate transpose of a matrix, or of each in a stack."""
    return np.ascontiguousarray(matrices.swapaxes(-1, -2).conj())


def product(matrix: Array, u: Array) -> Array:
    """Return matrix @ u. A real matrix takes the two parts of a complex u as real columns, at half the cost."""
    if matrix.dtype.kind == "f" and u.dtype.kind == "c":
        return (matrix @ np.ascontiguousarray(u).view(float)).view(complex)
    return matrix @ u


class Spectrum(NamedTuple):
    """The matrix vectors @ diag(values) @ inverse, or a stack of such. With no vectors it is diagonal."""

    values: Array
    vectors: Array | None = None
    inverse: Array | None = None

    def exponential(self, t: complex) -> Move:
        """Return the move by exp(t matrix), for a vector or columns."""
        vectors, inverse = self.vectors, self.inverse
        if vectors is None or inverse is None:
            factors = np.exp(t * self.values)[..., None]
            return lambda u: factors * u
        # Only the change of the state passes through the vectors, so their rounding does not grow with the steps.
        changes = np.expm1(t * self.values)[..., None]

        def move(u: Array) -> Array:
            columns = u[:, None] if u.ndim == 1 else u
            return u + product(vectors, changes * product(inverse, columns)).reshape(u.shape)

        return move


def spectrum_of(matrix: Array) -> Spectrum | None:
    """Return the spectrum of a matrix that is Hermitian, or i times such a one."""
    for unit in (1, 1j):
        hermitian = matrix / unit
        if abs(hermitian - adjoint(hermitian)).max() <= _HERMITIAN * abs(matrix).max():
            values, vectors = np.linalg.eigh(hermitian if hermitian.imag.any() else hermitian.real)
            return Spectrum(unit * values, vectors, adjoint(vectors))
    return None
