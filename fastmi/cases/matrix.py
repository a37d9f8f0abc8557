"""`Matrix`: an operator that is a dense or sparse matrix, or a LinearOperator."""

from collections.abc import Callable
from copy import copy
from functools import cache, cached_property, partial
from itertools import count
from math import prod
from typing import Any

import numpy as np

from fastmi.algebra.brackets import evaluator, letters
from fastmi.analysis.evaluate import numeric_array
from fastmi.cases.moves import Commutators, Move, Operator, Order
from fastmi.cases.spectral import Spectrum, spectrum_of
from fastmi.cases.taylor import MOST_NORM, TaylorExponential, TooStiff, norm_of, too_stiff
from fastmi.errors import InputError
from fastmi.kernels.packed import Array

_NOISY = 1e-6  # of the state: the rounding that a kick's commutators may add
_FEW_ROWS = 128  # of a dense matrix, whose exponential is then built at once
_SPARSE_ROWS = 512  # up to which eigenvectors are quicker than factors, unless the matrix is diagonal
_PRODUCTS_A_ROW = 3  # with a state, which take as long as a dense exponential
_TERMS, _TERMS_A_NORM = 15, 4  # the products that Taylor's series takes


def is_sparse(operator: Any) -> bool:
    """Tell whether an operator is one of SciPy's sparse arrays or matrices."""
    return hasattr(operator, "tocsr")


def checked_matrix(matrix: Any, name: str) -> Any:
    """Return a LinearOperator, or a sparse or dense matrix in double precision."""
    if not hasattr(matrix, "matvec"):
        matrix = matrix.tocsr() if is_sparse(matrix) else numeric_array(matrix, f"{name}, if it is no function,")
        matrix = matrix.astype(np.result_type(matrix.dtype, float), copy=False)
        if not np.isfinite(matrix.data if is_sparse(matrix) else matrix).all():
            raise InputError(f"the entries of {name} must be finite")
    if len(matrix.shape) != 2 or not 0 < matrix.shape[0] == matrix.shape[1]:
        raise InputError(f"{name} must be a square matrix, not of shape {matrix.shape}")
    return matrix


def _dense_exponential(name: str, matrix: Array, is_long_lived: bool, t: complex) -> Move:
    """Return the product with the exponential. A passing move is a series, until that has cost as much."""
    from scipy.linalg import expm

    if is_long_lived or matrix.shape[-1] <= _FEW_ROWS:
        return partial(np.matmul, expm(t * matrix))
    terms = _TERMS + _TERMS_A_NORM * abs(t) * norm_of(matrix.dot, len(matrix))
    uses, most_uses = count(1), _PRODUCTS_A_ROW * len(matrix) / terms
    series, whole = TaylorExponential(name, lambda u: t * (matrix @ u)), cache(lambda: expm(t * matrix))
    return lambda u: series(u) if next(uses) <= most_uses else whole() @ u


def exponential_of(name: str, matrix: Any, is_long_lived: bool = True) -> Callable[[complex], Move]:
    """Return the function that takes t to the move by exp(t matrix). Only a dense one stores a matrix for each t."""
    if isinstance(matrix, np.ndarray):
        return partial(_dense_exponential, name, matrix, is_long_lived)
    if is_sparse(matrix):
        from fastmi.cases.sparse import SparseMatrix

        return SparseMatrix(name, matrix).exponential
    norm = norm_of(matrix.dot, matrix.shape[0])

    def by_series(t: complex) -> Move:
        if not abs(t) * norm <= MOST_NORM:
            raise too_stiff(name, abs(t) * norm, "it is no sparse matrix that could be factorized")
        return TaylorExponential(name, lambda u: t * matrix.dot(u))

    return by_series


class Matrix(Operator):
    """A dense or sparse matrix, or a LinearOperator."""

    _first: Operator | None = None
    _spectrum: Spectrum | None = None
    _has_one_size = True  # of steps, so that each exponential serves the whole run

    def __init__(self, name: str, matrix: Any) -> None:
        self.name, self.matrix = name, matrix

    def beside(self, first: Operator) -> Operator:
        """Return a copy that forms its commutators with `first`."""
        second = copy(self)
        second._first = first
        return second

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what has been computed, since functions that keep their results cannot be sent to a worker."""
        return {
            name: x
            for name, x in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

    @cached_property
    def exponential(self) -> Callable[[complex], Move]:
        """The function that takes t to the move by exp(t matrix)."""
        if self._spectrum:
            return self._spectrum.exponential
        return exponential_of(self.name, self.matrix, self._has_one_size)

    def diagonalize(self, is_real: bool, known: Spectrum | None = None) -> None:
        """Prepare for many step sizes: take the spectrum, if there is one that is quick and keeps real states real."""
        self._has_one_size = False
        is_small = is_sparse(self.matrix) and self.matrix.shape[0] <= min(_SPARSE_ROWS, self.matrix.nnz - 1)
        if is_small or isinstance(self.matrix, np.ndarray):
            spectrum = known or spectrum_of(self.matrix.toarray() if is_small else self.matrix)
            self._spectrum = None if is_real and spectrum and np.iscomplexobj(spectrum.values) else spectrum

    @cached_property
    def _pair(self) -> list[Any]:
        """A and B: dense if both are, and otherwise as operators whose products are never multiplied out."""
        from scipy.sparse.linalg import aslinearoperator

        if not isinstance(self._first, Matrix):
            raise InputError("the method has commutators, which need A as a matrix too, or B as flow(t, u, terms)")
        pair = [self._first.matrix, self.matrix]
        return pair if all(isinstance(each, np.ndarray) for each in pair) else list(map(aslinearoperator, pair))

    @cached_property
    def _bracket(self) -> Callable[[str], Any]:
        return evaluator(self._pair)

    @cached_property
    def _norms(self) -> dict[str, float]:
        return {name: norm_of(each.dot, each.shape[0]) for name, each in zip("AB", self._pair, strict=True)}

    def _refuse_rounding(self, terms: Commutators) -> None:
        """A commutator of stiff matrices is a small difference of products that are as large as their norms."""
        for bracket, coefficient in terms.items():
            products = prod(norm ** bracket.count(name) for name, norm in self._norms.items())
            if np.finfo(float).eps * abs(coefficient) * products * letters(bracket) > _NOISY:
                raise TooStiff(
                    f"the matrices are so stiff that {bracket} is mostly rounding; give B as flow(t, u, terms), or "
                    "take more steps"
                )

    def damping(self, t: complex) -> float:
        """Return the exponent of the lowest diagonal entry."""
        return -(t * self.matrix.diagonal()).real.min() if hasattr(self.matrix, "diagonal") else 0

    def move(self, t: complex, terms: Commutators, order: Order) -> Move:
        """Return the exponential, to rounding."""
        if not terms:
            return self.exponential(t)
        exponent = sum((x * self._bracket(bracket) for bracket, x in terms.items()), t * self._bracket("B"))
        if not isinstance(exponent, np.ndarray):
            self._refuse_rounding(terms)
        return exponential_of("B with its commutators", exponent, self._has_one_size)(1)

    def state(self, u0: Any) -> Any:
        """Return the state as an array that fits the matrix."""
        u, rows = numeric_array(u0, "the state"), self.matrix.shape[0]
        if u.ndim not in (1, 2) or len(u) != rows or not u.size:
            raise InputError(f"the matrices have {rows} rows, but the state has the shape {u.shape}")
        return u.astype(np.result_type(u, float), copy=False)
