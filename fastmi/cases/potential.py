"""A given function of the place, and perhaps of the time: its derivatives, and where it is rough."""

from dataclasses import replace
from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from fastmi.cases.grid import DIRICHLET, NEUMANN, PERIODIC, Grid
from fastmi.cases.stencils import Derivative, Derivatives, padded
from fastmi.errors import InputError
from fastmi.kernels.packed import Array

_ROUGH = 0.1  # the share of a derivative's norm in short waves, from which the grid does not resolve it
_RADIUS = 10  # points on each side of a stencil. A wave of 6 points then errs by 2e-7, and one of 12 by 3e-13
_KINK = 3  # derivatives: a potential that has fewer makes long commutators large
_DIFFERENCE = 8  # the order of the difference that shows where: it is zero on polynomials, and reaches 4 points far
_MARKED = 1e-3  # of that difference's largest value, from which a point counts as rough
_SINGLE_NOISE = 2e-7  # of a function's mean wave: the most that rounding to single precision puts into one
_MANY_POINTS, _LOST = 2**16, 1e-13  # from which a coarser grid pays; and the share of V that it may lose
_SOME_TIME = 0.7310585  # at which a potential that depends on the time is looked at, since a drive may start from zero


class Potential:
    """The values of an array, or of a formula of SymPy. An array's axes before the grid's hold several potentials.

    It is continued evenly at walls of both kinds, as it must be for its product with the state to be a state.
    """

    def __init__(self, source: Any, grid: Grid) -> None:
        self.source = source
        self.grid = replace(grid, walls=tuple(NEUMANN if wall == DIRICHLET else wall for wall in grid.walls))
        self.is_formula = not isinstance(source, np.ndarray)
        self.is_timed = self.is_formula and any(symbol.name == "t" for symbol in source.free_symbols)
        self._kept: tuple[float, dict[Any, Derivatives]] = 0, {}
        self._is_rough: dict[int, bool] = {}
        self.sample = np.nan_to_num(self.values(_SOME_TIME, is_needed=not self.is_timed), posinf=0, neginf=0)

    def values(self, time: float, by_time: int = 0, is_needed: bool = True) -> Array:
        """Return the values on the grid, or those of a derivative by the time."""
        values = self.source
        if self.is_formula:
            from fastmi.cases.symbols import on_grid

            values = on_grid(values, self.grid, time, by_time)
        if is_needed and not np.isfinite(values).all():
            raise InputError("the values of the potential must be finite, but one is NaN or infinite")
        return values

    def derivative(self, derivative: Derivative, strides: tuple[int, ...], time: float) -> Array:
        """Return a derivative along each axis and then by the time."""
        if not (self.is_timed or any(derivative)):
            return self.sample
        kept_time, kept = self._kept
        if self.is_timed and time != kept_time:
            kept = {}
            self._kept = time, kept
        if (key := (strides, derivative[-1])) not in kept:
            values = self.values(time, derivative[-1]) if self.is_timed else self._smooth
            kept[key] = Derivatives(self.grid, values, strides, radius=_RADIUS)
        return kept[key][derivative[:-1]]

    @cached_property
    def _smooth(self) -> Array:
        """The values whose derivatives are taken. If they are smooth but for single precision, they lose its noise."""
        with np.errstate(over="ignore"):
            is_single = not self.is_formula and (self.sample.astype(np.complex64) == self.sample).all()
        if not is_single:
            return self.sample
        is_real = not np.iscomplexobj(self.sample)
        spectrum = self.grid.forward(self.sample, is_real)
        spectrum[abs(spectrum) < _SINGLE_NOISE * np.linalg.norm(spectrum) / spectrum.size**0.5] = 0
        smooth = self.grid.backward(spectrum, is_real)
        return self.sample if self.grid.short_share(smooth) else smooth

    @cached_property
    def has_short_waves(self) -> bool:
        """Whether it has any, above rounding."""
        return self.grid.short_share(self._smooth) > 0

    def on_fewer_points(self, least: int) -> tuple[Grid, Array] | None:
        """Return a coarser grid that holds products of three such functions, and the values on it, if there is one."""
        if self.is_timed or set(self.grid.walls) != {PERIODIC} or prod(self.grid.shape) <= _MANY_POINTS:
            return None
        for points in range(least, max(self.grid.shape) // 2 + 1, least)[:3]:
            third, coarse = (replace(self.grid, shape=(n,) * len(self.grid.shape)) for n in (points // 3, points))
            lost = self.grid.resampled(third.resampled(self.sample)) - self.sample
            if points <= min(self.grid.shape) and abs(lost).max() <= _LOST * abs(self.sample).max():
                return coarse, coarse.resampled(self.sample)
        return None

    def is_rough(self, derivatives: int) -> bool:
        """Tell whether the grid fails to resolve so many derivatives."""
        if self.has_short_waves and derivatives not in self._is_rough:
            self._is_rough[derivatives] = self.grid.short_share(self._smooth, derivatives) > _ROUGH
        return self._is_rough.get(derivatives, False)

    @cached_property
    def roughest(self) -> Array:
        """Whether each point is near one of the places that are most rough."""
        pads = {axis: padded(self.grid, self.sample, axis, _DIFFERENCE // 2) for axis in self.grid.axes}
        sizes = np.max([abs(np.diff(f, _DIFFERENCE, axis)) for axis, f in pads.items()], axis=0)
        return sizes > _MARKED * sizes.max()

    def smooth_places(self, strides: tuple[int, ...]) -> Array | bool:
        """Return whether each point's stencils are clear of the rough places."""
        if not self.is_rough(_KINK):
            return True
        from scipy.ndimage import maximum_filter

        widths = [2 * _RADIUS * stride + 1 for stride in strides]
        return ~maximum_filter(self.roughest, widths, mode="wrap", axes=self.grid.axes)
