"""Differential operators on a periodic grid: sums of a function times a derivative."""

from collections.abc import Iterable
from itertools import product
from math import comb, prod
from typing import TypeAlias

import numpy as np

from fastmi.algebra.brackets import halves
from fastmi.cases.grid import Derivative, Differentiation, Grid
from fastmi.kernels.packed import Array

# In two dimensions f u_xx + g u is {(2, 0): f, (0, 0): g}. A constant is an array with no axes, and zero is {}.
Differential: TypeAlias = dict[Derivative, Array]


def laplacian(grid: Grid) -> Differential:
    """Return the sum of the second derivatives."""
    return {tuple(2 if other == axis else 0 for other in grid.axes): np.array(1.0) for axis in grid.axes}


def summed(parts: Iterable[tuple[complex, Differential]]) -> Differential:
    """Return the sum of factor times operator."""
    total: Differential = {}
    for factor, operator in parts:
        for derivative, f in operator.items():
            total[derivative] = total[derivative] + factor * f if derivative in total else factor * f
    return total


def _passed_on(grid: Grid, left: Differential, right: Differential) -> Differential:
    """Return the terms of the product `left right` in which a derivative of `left` falls on a function of `right`.

    By Leibniz's rule f d**2 (g d) is f g d**3 + 2 f g' d**2 + f g'' d, and this returns the last two terms.
    """
    shares = {outer: list(product(*(range(count + 1) for count in outer)))[1:] for outer in left}
    wanted = {share for own in shares.values() for share in own}
    differentiate = Differentiation(grid, wanted, drops_noise=True)
    result: Differential = {}
    for inner, g in right.items():
        if not (wanted and g.ndim):
            continue
        derived = dict(differentiate(g))
        for outer, f in left.items():
            for share in shares[outer]:
                rest = tuple(m - k + n for m, k, n in zip(outer, share, inner, strict=True))
                term = prod(map(comb, outer, share)) * f * derived[share]
                result[rest] = result[rest] + term if rest in result else term
    return result


def commutator(grid: Grid, left: Differential, right: Differential) -> Differential:
    """Return left right - right left. The terms that differentiate no function cancel, so they are never formed."""
    return summed([(1, _passed_on(grid, left, right)), (-1, _passed_on(grid, right, left))])


def derivatives_in(bracket: str) -> int | None:
    """Return the highest derivative in a commutator of the Laplacian A and a potential B, or None if it is zero.

    Each commutation takes one derivative away, so with i A's and j B's that is i - j + 1.

    >>> [derivatives_in(each) for each in ("[B,[A,B]]", "[[A,B],[A,[A,B]]]", "[A,[B,[B,[A,B]]]]")]
    [0, 2, None]
    """
    if bracket[0] != "[":
        return 2 if bracket == "A" else 0
    left, right = map(derivatives_in, halves(bracket))
    if left is None or right is None or not left + right:
        return None
    return left + right - 1
