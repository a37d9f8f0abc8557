"""Differential operators on a periodic line, sums of f_m(x) (d/dx)**m, with exact products.

Each f_m is a trigonometric polynomial, held as its Fourier coefficients at the wave numbers -n..n. So a
commutator of the Laplacian and a potential is formed with no grid, and applying it takes a few FFTs.
"""

from dataclasses import dataclass
from math import comb

import numpy as np

from fastmi.kernels.packed import Array

_CANCELLED = 1e-13  # of the terms of a difference: what is left below this is their rounding


def _wave_numbers(series: Array) -> Array:
    return np.arange(series.shape[-1]) - series.shape[-1] // 2


@dataclass(frozen=True)
class Differential:
    """Row m of `series` has the Fourier coefficients of f_m."""

    series: Array

    @property
    def order(self) -> int:
        """The highest derivative."""
        return int(np.flatnonzero(self.series.any(axis=1)).max(initial=0))

    def _padded(self, shape: Array) -> Array:
        rows, columns = shape - self.series.shape
        return np.pad(self.series, ((0, rows), (columns // 2, columns // 2)))

    def __add__(self, other: "Differential") -> "Differential":
        shape = np.maximum(self.series.shape, other.series.shape)
        left, right = self._padded(shape), other._padded(shape)
        total = left + right
        total[abs(total).max(axis=1) <= _CANCELLED * abs(left).max(axis=1)] = 0
        return Differential(total[: Differential(total).order + 1])

    def __rmul__(self, factor: complex) -> "Differential":
        return Differential(factor * self.series)

    def __sub__(self, other: "Differential") -> "Differential":
        return self + -1 * other

    def __matmul__(self, other: "Differential") -> "Differential":
        """Return the product, by Leibniz's rule."""
        product = np.zeros(np.add(self.series.shape, other.series.shape) - 1, complex)
        for m, f in enumerate(self.series):
            for n, g in enumerate(other.series):
                for k in range(m + 1):
                    product[m - k + n] += comb(m, k) * np.convolve(f, (1j * _wave_numbers(g)) ** k * g)
        return Differential(product)

    def on_grid(self, x: Array) -> Array:
        """Return a row with the values of each f_m."""
        return self.series @ np.exp(1j * np.outer(_wave_numbers(self.series), x))
