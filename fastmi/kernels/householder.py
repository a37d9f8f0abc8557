"""Damped least squares by Householder reflections, on matrices too small for LAPACK to pay.

The step s minimizes |J s + r|**2 + |d s|**2, with a diagonal d. Normal equations would square singular
values that span 1e8 at order 10. With diag(d) stacked on J, reflection k touches only d_k and column k of J.

A matrix is stored by columns, as an array (columns, rows) whose rows are filled up to whole vectors.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from fastmi.kernels.double_double import PAIR
from fastmi.kernels.intrinsics import (
    add_lanes,
    axpy_vector,
    first_lane,
    fma_vector,
    load_vector,
    store_vector,
    zero_vector,
)
from fastmi.kernels.jit import inlined_kernel, kernel, subroutine
from fastmi.kernels.packed import Array
from fastmi.kernels.vectors import LANES


class Factor(NamedTuple):
    """Reflection k is I - gain[k] w w^T, where w is head[k] in the top block and tails[k] below."""

    triangle: Array
    head: Array
    gain: Array
    tails: Array
    scratch: Array  # for a right-hand side


@inlined_kernel
def dot(x: Array, y: Array) -> float:
    """Return x . y, summed in an order that depends on nothing but the length."""
    total = zero_vector(x)
    for at in range(0, len(x), LANES):
        total = fma_vector(load_vector(x, at), load_vector(y, at), total)
    return first_lane(add_lanes(total, zero_vector(x)))


@inlined_kernel
def add_multiple(weight: float, x: Array, y: Array) -> None:
    """Add weight * x to y."""
    for at in range(0, len(x), LANES):
        store_vector(y, at, axpy_vector(weight, load_vector(x, at), load_vector(y, at)))


@inlined_kernel
def copy(source: Array, target: Array) -> None:
    """Fill a vector from the start of another."""
    for at in range(len(target)):
        target[at] = source[at]


@subroutine
def factorize(matrix: Array, diagonal: Array, factor: Factor) -> None:
    """Fill `factor` for a positive diagonal."""
    tails = factor.tails
    for k in range(len(matrix)):
        copy(matrix[k], tails[k])
    for k in range(len(matrix)):
        norm = sqrt(diagonal[k] ** 2 + dot(tails[k], tails[k]))
        head = diagonal[k] + norm
        gain = 1 / (norm * head)
        factor.triangle[k, k], factor.head[k], factor.gain[k] = -norm, head, gain
        for j in range(k + 1, len(matrix)):  # all products first, so that none waits for the one before
            factor.triangle[k, j] = -gain * dot(tails[k], tails[j])
        for j in range(k + 1, len(matrix)):
            add_multiple(factor.triangle[k, j], tails[k], tails[j])
            factor.triangle[k, j] *= head


@subroutine
def solve(factor: Factor, r: Array, step: Array) -> None:
    """Fill `step` with the s that minimizes."""
    size = len(factor.gain)
    copy(r, factor.scratch)
    for k in range(size):
        share = factor.gain[k] * dot(factor.tails[k], factor.scratch)
        add_multiple(-share, factor.tails[k], factor.scratch)
        step[k] = -share * factor.head[k]
    for k in range(size - 1, -1, -1):
        total = step[k]
        for j in range(k + 1, size):
            total += factor.triangle[k, j] * step[j]
        step[k] = -total / factor.triangle[k, k]


@kernel
def _substitute(triangle: Array, rows: Array, solved: Array) -> None:
    for i in range(len(rows)):
        for k in range(i):
            add_multiple(-triangle[k, i], solved[k], rows[i])
        add_multiple(1 / triangle[i, i], rows[i], solved[i])


def magnified(triangle: Array, rows: Array) -> Array:
    """Solve triangle.T @ result = rows in pairs, and only then round to float64.

    If the triangle is from the QR factors of the rows in float64, this lifts the combinations that rounding hid.
    """
    columns = rows.size // len(rows)
    given, solved = np.zeros((2, len(rows), columns + -columns % LANES), PAIR)
    given[:, :columns] = rows.reshape(-1, columns)
    _substitute(np.ascontiguousarray(triangle), given, solved)
    return solved["high"][:, :columns].reshape(rows.shape)
