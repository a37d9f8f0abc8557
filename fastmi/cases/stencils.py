"""Derivatives by local differences. They take no FFT, and a kink spoils them only near it."""

from collections.abc import Sequence
from functools import cache, reduce
from math import comb, floor, log2, prod
from operator import add
from typing import TypeAlias

import numpy as np

from fastmi.cases.grid import DIRICHLET, PERIODIC, Grid
from fastmi.kernels.packed import Array
from fastmi.kernels.pointwise import Loop, Pointwise

Derivative: TypeAlias = tuple[int, ...]  # how often along each axis: (1, 2) is d/dx (d/dy)**2
_FEW_POINTS, _WIDE, _NARROW = 4096, 24, 6  # points on each side, of a state's stencils on so few points and on more


@cache
def _stencil(counts: tuple[int, ...], radius: int) -> Pointwise:
    """Return the central differences of the highest order for the first derivative, the second, or both."""
    loop, results = Loop(len(counts)), []
    centre = loop.plane(radius)
    for count in counts:
        terms = []
        for j in range(radius, 0, -1):
            left, right = loop.plane(radius - j), loop.plane(radius + j)
            weight = (-1) ** (j + 1) * comb(2 * radius, radius - j) / comb(2 * radius, radius) * count / j**count
            terms.append((right - left if count == 1 else right + left - (centre + centre)) * weight)
        results.append(reduce(add, terms) * loop.number(count - 1))
    return loop.finished(results)._replace(chains=4 // len(counts))  # whole cache lines, since rows evict each other


@cache
def _beyond(points: int, width: int, wall: str) -> tuple[Array, Array]:
    """Return the points that stand for those before an axis and after it, in two rows, and their signs."""
    turns, places = np.divmod([np.arange(-width, 0), np.arange(points, points + width)], points)
    is_mirrored = (turns % 2 == 1) & (wall != PERIODIC)
    return np.where(is_mirrored, points - 1 - places, places), np.where(is_mirrored & (wall == DIRICHLET), -1.0, 1.0)


def padded(grid: Grid, f: Array, axis: int, width: int) -> Array:
    """Return a function with so many more points at both ends of an axis, as the walls continue it."""
    places, signs = _beyond(grid.shape[axis], width, grid.walls[axis])
    before, after = (f.take(places[end], axis) * signs[end].reshape(-1, *[1] * (-1 - axis)) for end in (0, 1))
    return np.ascontiguousarray(np.concatenate([before, f, after], axis))


def strides_for(grid: Grid, distance: float) -> tuple[int, ...]:
    """Return for each axis the largest power of 2 of points within a distance, and within a sixteenth of the box."""
    most = [min(distance / grid.spacing(axis), grid.shape[axis] / 16) for axis in grid.axes]
    return tuple(2 ** floor(log2(max(1, points))) for points in most)


class Derivatives(dict[Derivative, Array]):
    """The derivatives of a function, each formed when it is first asked for, from points that are `strides` apart.

    If `in_pairs`, the first and the second along an axis come from one pass.
    """

    def __init__(self, grid: Grid, f: Array, strides: Sequence[int], in_pairs: bool = False, radius: int = 0) -> None:
        super().__init__({(0,) * len(grid.shape): f})
        self._grid, self._strides, self._in_pairs = grid, strides, in_pairs
        self._radius = radius or (_WIDE if prod(grid.shape) <= _FEW_POINTS else _NARROW)

    def __missing__(self, derivative: Derivative) -> Array:
        axis = max(axis for axis in self._grid.axes if derivative[axis])
        count = 2 - derivative[axis] % 2  # an odd one comes last, since it changes how a wall continues the function
        earlier, later = derivative[:axis], derivative[axis:][1:]
        done, counts = derivative[axis] - count, (1, 2) if self._in_pairs else (count,)
        f, stride = self[(*earlier, done, *later)], self._strides[axis]
        wide, results = padded(self._grid, f, axis, self._radius * stride), np.empty((len(counts), *f.shape), f.dtype)
        # In memory a stencil's points are equally far apart, so one loop serves. Each row of it has its own two pads.
        rows, gap = prod(f.shape[:axis]), stride * prod(f.shape[axis:][1:]) * f.itemsize
        start, distance = wide.ctypes.data, stride * self._grid.spacing(axis)
        addresses = [*(each.ctypes.data for each in results), *range(start, start + 2 * self._radius * gap + 1, gap)]
        size, pitch = f.nbytes // rows, wide.nbytes // rows
        _stencil(counts, self._radius).at(addresses, [1 / distance, 1 / distance**2], rows, size, pitch)
        for more, result in zip(counts, results, strict=True):
            self[(*earlier, done + more, *later)] = result
        return self[derivative]
