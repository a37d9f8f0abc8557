"""Exact linear algebra on arrays of rationals, by python-flint."""

import numpy as np
from flint import fmpq_mat
from gmpy2 import mpq

from fastmi.algebra.balls import rational
from fastmi.kernels.packed import Array


def _matrix(values: Array) -> fmpq_mat:
    return fmpq_mat(*values.shape, list(map(rational, values.flat)))


def independent_columns(values: Array) -> list[int]:
    """Return the positions of the columns that are no combination of those before them."""
    echelon, rank = _matrix(values).rref()
    found: list[int] = []
    for column in range(values.shape[1]):
        if len(found) < rank and echelon[len(found), column]:
            found.append(column)
    return found


def inverse(values: Array) -> Array:
    """Return the inverse of a square matrix."""
    entries = _matrix(values).inv().entries() if len(values) else []
    return np.array([mpq(int(x.p), int(x.q)) for x in entries], object).reshape(values.shape)
