"""A potential on a periodic grid: its waves, and its commutators with the Laplacian."""

from functools import cached_property
from math import log2

import numpy as np
from scipy import fft

from fastmi.algebra.brackets import halves
from fastmi.cases.differential import Differential, commutator, laplacian
from fastmi.cases.grid import NOISE, Grid
from fastmi.kernels.packed import Array

_FACTORS = 8  # of the potential, whose product the coarse grid holds; more come only with powers of h past the order
_SHORT = 2 / 3  # of the highest wave number of the grid, from which a wave counts as short
_FILTER_POWER, _FILTER_END = 8, 9  # exp(-(k / cut)**8) is flat below the cut and local, and zero from (k / cut)**2 = 9
_ROUGH = 0.1  # the share of a derivative's norm in short waves, from which the grid does not resolve it


class Potential:
    """The values of V, which are known to a relative `precision`. Axes before the grid's hold several potentials."""

    def __init__(self, values: Array, grid: Grid, precision: float = float(np.finfo(float).eps)) -> None:
        self.values, self.grid, self.precision = values, grid, precision
        self._brackets: dict[str, Differential] = {}
        self._smoothed: dict[int, Potential] = {}

    @cached_property
    def _is_real(self) -> bool:
        return not np.iscomplexobj(self.values)

    @cached_property
    def _spectrum(self) -> Array:
        """The FFT, without the waves that are only rounding, which derivatives would amplify."""
        spectrum = self.grid.forward(self.values, self._is_real)
        spectrum[abs(spectrum) < NOISE * self.precision * abs(self.values).max() * np.prod(self.grid.shape)] = 0
        return spectrum

    @cached_property
    def _waves(self) -> tuple[Array, Array]:
        """The amplitude of each wave that is left, and a row of their wave numbers for each axis."""
        present = self._spectrum != 0
        squares = self.grid.squared_waves(self._is_real)
        numbers = [np.broadcast_to(square, present.shape)[present] ** 0.5 for square in squares]
        return abs(self._spectrum[present]) / (abs(self._spectrum).max() or 1), np.array(numbers)

    @cached_property
    def wave_number(self) -> float:
        """The typical wave number q of the force, |Laplace V| / |grad V|. It is zero for a constant."""
        amplitudes, numbers = self._waves
        k = np.linalg.norm(numbers, axis=0)
        return float(np.linalg.norm(k**2 * amplitudes) / (np.linalg.norm(k * amplitudes) or 1))

    @cached_property
    def _shares(self) -> Array:
        """Each wave's numbers, as shares of the highest that the grid has along each axis."""
        return self._waves[1] / (np.pi * np.divide(self.grid.shape, self.grid.lengths))[:, None]

    @cached_property
    def has_short_waves(self) -> bool:
        """Whether a wave above rounding is near the shortest of the grid. If none is, all derivatives are resolved."""
        return bool((self._shares > _SHORT).any())

    def resolves(self, derivatives: int) -> bool:
        """Tell whether the grid resolves so many derivatives of the potential."""
        amplitudes, numbers = self._waves
        k = np.linalg.norm(numbers, axis=0)
        weighted = amplitudes * (k / (k.max(initial=0) or 1)) ** derivatives
        return bool(np.linalg.norm(weighted[(self._shares > _SHORT).any(axis=0)]) <= _ROUGH * np.linalg.norm(weighted))

    def smoothed(self, cut: float) -> "Potential":
        """Return the potential without the wave numbers past about `cut`. Away from a kink that changes little."""
        if (octave := round(log2(cut))) not in self._smoothed:  # so that kicks share their commutators
            squares = sum(self.grid.squared_waves(self._is_real), np.zeros(1)) / 4.0**octave
            spectrum = self._spectrum * np.exp(-(np.minimum(squares, _FILTER_END) ** (_FILTER_POWER // 2)))
            self._smoothed[octave] = Potential(self.grid.backward(spectrum, self._is_real), self.grid)
        return self._smoothed[octave]

    @cached_property
    def coarse(self) -> Grid:
        """The smallest grid that holds the commutators. They are formed there, which for few waves is far quicker."""
        needed = np.ceil(_FACTORS * self._shares.max(axis=1, initial=0) * self.grid.shape).astype(int) + 2
        shape = (
            min(points, fft.next_fast_len(int(n), True)) for points, n in zip(self.grid.shape, needed, strict=True)
        )
        return Grid(tuple(shape), self.grid.lengths)

    def bracket(self, bracket: str) -> Differential:
        """Return a letter or a commutator on the coarse grid, for A = Laplace and B = V."""
        if bracket not in self._brackets:
            if bracket == "A":
                operator = laplacian(self.coarse)
            elif bracket == "B":
                smooth = self.grid.backward(self._spectrum.copy(), self._is_real)
                operator = {self.grid.no_derivative: self.coarse.resampled(smooth)}
            else:
                operator = commutator(self.coarse, *map(self.bracket, halves(bracket)))
            self._brackets[bracket] = operator
        return self._brackets[bracket]
