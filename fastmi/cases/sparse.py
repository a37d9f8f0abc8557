"""The exponential of a sparse matrix, by the quickest way that suits its norm, its size and its spectrum."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.linalg import expm
from scipy.sparse.csgraph import reverse_cuthill_mckee

from fastmi.cases.krylov import KrylovExponential
from fastmi.cases.moves import Move, through
from fastmi.cases.taylor import MOST_NORM, TaylorExponential, too_stiff
from fastmi.kernels.packed import Array

_STIFF = 100.0  # the norm from which Taylor's series takes longer than 30 solves
_FEW_ROWS, _DENSE_ROWS = 200, 2048  # a dense exponential takes milliseconds, and then seconds
_WIDEST_BAND = 3000  # factors take a few times the cube of the band in operations: at this width, a minute
_PRODUCTS_A_NORM = 50  # what Taylor's series takes for ten steps, which the factors must be cheaper than
_PIECES = (1, 4, 16)  # of a step, tried in turn: slow oscillations need shorter ones
_TURNS = 100.0  # radians by which a mode may turn while it falls by a factor e, and still count as decaying
_ROUNDED = 1e11  # the norm from which the squarings of a dense exponential can leave under five digits
_SLOW = 1e9  # the norm times the entries, at which one Taylor exponential takes about a minute
_OVERFLOW = np.log(np.finfo(float).max)


class SparseMatrix:
    """A matrix in CSR form, with what decides how its exponentials are applied."""

    def __init__(self, name: str, matrix: Any) -> None:
        self._name, self._matrix, self._diagonal = name, matrix, matrix.diagonal()
        self._is_diagonal = matrix.count_nonzero() == np.count_nonzero(self._diagonal)
        self._mean = self._diagonal.mean()  # taking it out halves the norm of a Laplacian
        off_diagonal = np.ravel(abs(matrix).sum(axis=1)) - abs(self._diagonal)
        self._norm = float((off_diagonal + abs(self._diagonal - self._mean)).max())

    @cached_property
    def _band(self) -> int:
        """The width of the band that the rows can be ordered into, which bounds the fill of the factors."""
        place = np.argsort(reverse_cuthill_mckee(abs(self._matrix)))  # it adds the transpose, which must not cancel
        rows, columns = self._matrix.nonzero()
        return int(abs(place[rows] - place[columns]).max())

    def _taylor(self, t: complex) -> Move:
        return TaylorExponential(self._name, lambda u: t * (self._matrix @ u - self._mean * u), t * self._mean)

    def _fast_modes_decay(self, t: complex) -> bool:
        """Tell whether each index whose row and column are both large is damped by its diagonal entry, as in heat."""
        sizes, diagonal = abs(self._matrix), t * self._diagonal
        coupling = np.minimum(np.ravel(sizes.sum(axis=0)), np.ravel(sizes.sum(axis=1))) - abs(self._diagonal)
        speeds = abs(t) * coupling + abs(diagonal.imag)
        return bool((speeds <= _STIFF + _TURNS * np.maximum(0, -diagonal.real)).all())

    def _warn(self, norm: float, remark: str) -> None:
        message = f"a step of {self._name} has a norm of about {norm:.0e}, and {remark}; give it as a flow(t, u)"
        warnings.warn(message, RuntimeWarning, stacklevel=2)

    def _ways(self, t: complex) -> Iterator[Move]:
        """Yield ways to apply a stiff exponential, the quickest first. Each may fail on some state."""
        rows, norm = len(self._diagonal), abs(t) * self._norm
        if rows > _FEW_ROWS and self._band <= _WIDEST_BAND:
            factors_pay = self._band**3 < _PRODUCTS_A_NORM * norm * self._matrix.nnz
            if factors_pay or norm > MOST_NORM:
                for pieces in _PIECES:
                    with suppress(RuntimeError):  # there are no factors
                        piece = KrylovExponential(t / pieces, self._matrix, self._fast_modes_decay(t / pieces))
                        yield partial(through, [piece], times=pieces)
        if rows <= _FEW_ROWS or (rows <= _DENSE_ROWS and norm > rows):
            if norm > _ROUNDED:
                self._warn(norm, f"rounding may change the result by {np.finfo(float).eps * norm:.0e}")
            yield partial(np.matmul, expm(t * self._matrix.toarray()))
        if norm <= MOST_NORM:
            if norm * self._matrix.nnz > _SLOW:
                self._warn(norm, "only a series applies, which will be slow")
            yield self._taylor(t)
        cause = "its factors would be too large" if self._band > _WIDEST_BAND else "its fast modes do not decay"
        raise too_stiff(self._name, norm, cause)

    def exponential(self, t: complex) -> Move:
        """Return the move by exp(t matrix)."""
        if self._is_diagonal:
            factors = np.exp(t * self._diagonal)
            return lambda u: (factors * u.T).T
        if abs(t) * self._norm < _STIFF:
            return self._taylor(t)
        if (t * self._mean).real > _OVERFLOW:  # the mean of the eigenvalues, as in a backward step of diffusion
            return lambda u: np.full_like(u, np.nan)
        ways = self._ways(t)
        way = next(ways)

        def move(u: Array) -> Array:
            nonlocal way
            if not np.isfinite(u).all():
                return u
            while True:
                with suppress(np.linalg.LinAlgError):
                    return way(u)
                way = next(ways)

        return move
