"""Exact linear algebra on arrays of rationals, by python-flint."""

import numpy as np
from flint import fmpq_mat
from gmpy2 import mpq

from fastmi.algebra.balls import rational
from fastmi.kernels.packed import Array


def _matrix(values: Array) -> fmpq_mat:
    return fmpq_mat(*values.shape, list(map(rational, values.flat)))


def _array(matrix: fmpq_mat) -> Array:
    return np.array([mpq(int(x.p), int(x.q)) for x in matrix.entries()], object).reshape(matrix.nrows(), matrix.ncols())


def independent_columns(values: Array) -> list[int]:
    """Return the positions of the columns that are no combination of those before them."""
    return [int(np.flatnonzero(row)[0]) for row in echelon_rows(values)]


def inverse(values: Array) -> Array:
    """Return the inverse of a square matrix."""
    return _array(_matrix(values).inv()) if len(values) else values


def echelon_rows(values: Array) -> Array:
    """Return the rows of the reduced echelon form that are not zero."""
    echelon, rank = _matrix(values).rref()
    return _array(echelon)[:rank]


def shortest_solution(matrix: Array, right: Array) -> Array:
    """Return the x of least norm with matrix @ x = right. The rows must be independent."""
    rows = _matrix(matrix)
    return _array(rows.transpose() * (rows * rows.transpose()).solve(_matrix(right[:, None])))[:, 0]
