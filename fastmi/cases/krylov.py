"""The exponential of a stiff sparse matrix X, by a shifted and inverted Krylov method.

Z = (1 - SHIFT X)**-1 gathers all fast modes of X near zero, and exp(X) = f(Z) with f(z) = exp((1 - 1/z) / SHIFT).
Arnoldi's iteration on Z gives f(Z) u in about 30 solves, whatever the norm of X, if the fast modes decay or the
state has none of them (van den Eshof and Hochbruck, SIAM J. Sci. Comput. 27, 2006).
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import expm
from scipy.sparse.linalg import splu

from fastmi.kernels.packed import Array

_SHIFT = 0.05  # near the best for 13 digits on a negative spectrum
_MOST_VECTORS = 80
_TEST_EVERY = 2  # vectors; with real poles the error falls by pairs
_CONVERGED = 3e-14  # a change that is a hundred roundings of the result
_STALLED = 1e-10  # the change that is accepted once the vectors run out, where rounding in X sets the floor
_EXHAUSTED = 1e-15  # of a new vector before it is made orthogonal: the space holds all of the state
_NEAR_POLE = 100.0  # an eigenvalue of Z from which the other modes lose digits beside it
_FAST, _DAMPED = 100.0, -1.0  # the size of a fast mode's eigenvalue, and the real part from which a mode is damped


def _first_column_of_f(hessenberg: Array) -> Array:
    """Return f(H) e_1: by eigenvectors, or by `expm` if they would lose more digits than its many squarings."""
    values, vectors = np.linalg.eig(hessenberg)
    unit = np.eye(len(hessenberg))
    if np.linalg.cond(vectors) * abs(values).min() < 1 / _SHIFT:
        column = vectors @ (np.exp((1 - 1 / values) / _SHIFT) * np.linalg.solve(vectors, unit[0]))
        return column if np.iscomplexobj(hessenberg) else column.real
    return expm((unit - np.linalg.inv(hessenberg)) / _SHIFT)[:, 0]


class KrylovExponential:
    """Applies exp(t X) for a sparse X. It raises a LinAlgError where it does not converge.

    A fast oscillation looks to Z much like a fast decay, so the iteration can settle on a result without it. Unless
    `fast_modes_decay`, a result that has lost fast modes is therefore no result. If t X has the eigenvalue 1 / SHIFT,
    there are no factors, and the constructor raises a RuntimeError.
    """

    def __init__(self, t: complex, matrix: Any, fast_modes_decay: bool) -> None:
        self._weight, self._matrix, self._fast_modes_decay = _SHIFT * t, matrix, fast_modes_decay
        shifted = sparse.csc_array(sparse.eye_array(matrix.shape[0]) - self._weight * sparse.csc_array(matrix))
        self._kind = shifted.dtype
        self._factors = splu(shifted, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.1)

    def _solved(self, vector: Array) -> Array:
        """Return Z vector. The 1 of the shifted matrix has few digits beside X, so the solution is corrected once."""
        if vector.dtype.kind == "c" and self._kind.kind != "c":
            return self._solved(vector.real) + 1j * self._solved(vector.imag)
        first = self._factors.solve(vector)
        return first + self._factors.solve(vector - first + self._weight * (self._matrix @ first))

    def _is_credible(self, hessenberg: Array) -> bool:
        values, vectors = np.linalg.eig(hessenberg)
        if abs(values).max() > _NEAR_POLE:  # X has an eigenvalue near 1 / SHIFT
            return False
        if self._fast_modes_decay:
            return True
        rates, weights = (1 - 1 / values) / _SHIFT, np.linalg.solve(vectors, np.eye(len(values))[0])
        is_kept = (abs(rates) < _FAST) | (rates.real > _DAMPED)  # f(H) takes the rest of e_1 for fast modes that decay
        return bool(np.linalg.norm(vectors @ np.where(is_kept, 0, weights)) < _STALLED)

    def _on_unit_vector(self, start: Array) -> Array | None:
        basis = np.empty((_MOST_VECTORS + 1, len(start)), np.result_type(start, self._kind))
        hessenberg = np.zeros((_MOST_VECTORS + 1, _MOST_VECTORS), basis.dtype)
        basis[0], previous = start, np.zeros(0)
        least_change, best = _STALLED, None
        for count in range(1, _MOST_VECTORS + 1):
            known, vector = basis[:count], self._solved(basis[count - 1])
            length = np.linalg.norm(vector)
            for _ in range(2):  # once is not enough in floating point
                overlaps = (known @ vector.conj()).conj()
                vector -= overlaps @ known
                hessenberg[:count, count - 1] += overlaps
            hessenberg[count, count - 1] = rest = np.linalg.norm(vector)
            square = hessenberg[:count, :count]
            if not rest > _EXHAUSTED * length:
                return _first_column_of_f(square) @ known if self._is_credible(square) else None
            basis[count] = vector / rest
            if count % _TEST_EVERY:
                continue
            column = _first_column_of_f(square)
            change = float(np.linalg.norm(column - np.pad(previous, (0, count - len(previous)))))
            if change < _CONVERGED * np.linalg.norm(column) and self._is_credible(square):
                return column @ known
            is_late = 2 * count > _MOST_VECTORS  # early columns can be zero for want of slow modes
            if is_late and change < least_change and self._is_credible(square):
                least_change, best = change, column
            previous = column
        return None if best is None else best @ basis[: len(best)]

    def __call__(self, u: Array) -> Array:
        columns = []
        for column in u.reshape(len(u), -1).T:
            if not (scale := abs(column).max()):
                columns.append(column)
                continue
            length = np.linalg.norm(column / scale)
            with np.errstate(all="ignore"):
                result = self._on_unit_vector(column / scale / length)
            if result is None:
                raise np.linalg.LinAlgError("Arnoldi's iteration gave no credible result")
            columns.append(result * length * scale)
        return np.column_stack(columns).reshape(u.shape)
