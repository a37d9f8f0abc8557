"""Functions on a periodic grid, and their derivatives by FFTs. The grid's axes are an array's last ones."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from math import inf, pi
from typing import TypeAlias

import numpy as np
from scipy import fft

from fastmi.kernels.packed import Array

Derivative: TypeAlias = tuple[int, ...]  # how often along each axis: (1, 2) is d/dx (d/dy)**2
NOISE = 8  # roundings of a function's largest value: a wave that is weaker than this is only rounding


class Grid:
    """So many points along each axis, on a box of these lengths."""

    def __init__(self, shape: tuple[int, ...], lengths: tuple[float, ...]) -> None:
        self.shape, self.lengths = shape, lengths
        self.axes = tuple(range(-len(shape), 0))
        self.no_derivative: Derivative = (0,) * len(shape)
        self.highest_square = sum((pi * points / length) ** 2 for points, length in zip(shape, lengths, strict=True))

    def waves(self, axis: int, is_real: bool) -> Array:
        """Return the wave numbers of an FFT along an axis, shaped to multiply its result."""
        frequencies = fft.rfftfreq if is_real else fft.fftfreq
        spacing = self.lengths[axis] / self.shape[axis]
        return 2 * pi * frequencies(self.shape[axis], spacing).reshape(-1, *[1] * (-1 - axis))

    def squared_waves(self, is_real: bool) -> list[Array]:
        """Return k**2 along each axis, for the FFT along all. A real one halves the last axis."""
        return [self.waves(axis, is_real and axis == -1) ** 2 for axis in self.axes]

    def forward(self, f: Array, is_real: bool) -> Array:
        """Return the FFT along all axes."""
        if len(self.axes) == 1:  # this call has half the overhead
            return fft.rfft(f) if is_real else fft.fft(f)
        return fft.rfftn(f, axes=self.axes) if is_real else fft.fftn(f, axes=self.axes)

    def backward(self, spectrum: Array, is_real: bool) -> Array:
        """Return the inverse of `forward`, and spoil the spectrum."""
        if len(self.axes) == 1:
            return fft.irfft(spectrum, self.shape[0]) if is_real else fft.ifft(spectrum, overwrite_x=True)
        inverse = fft.irfftn if is_real else fft.ifftn
        return inverse(spectrum, self.shape, self.axes, overwrite_x=True)

    def resampled(self, f: Array) -> Array:
        """Return on this grid a function that is given on another one of the same box. Both must hold its waves."""
        if f.shape[self.axes[0] :] == self.shape:
            return f
        if np.iscomplexobj(f):
            return self.resampled(f.real) + 1j * self.resampled(f.imag)
        for axis in self.axes:
            if f.shape[axis] != self.shape[axis]:
                f = fft.irfft(fft.rfft(f, axis=axis, norm="forward"), self.shape[axis], axis, norm="forward")
        return f


def transforms(order: int, dimensions: int) -> float:
    """Return how many FFTs of the whole grid `Differentiation` takes for all derivatives through an order.

    In two dimensions and for order 2, x takes 1 transform forward and 2 back. Then y takes 3 for u, and 2 for u_x.
    Each of these 8 runs along one axis of two, so they count as 4.
    """
    count, left = 0, [order]  # how many more derivatives each function so far can take
    for _ in range(dimensions):
        count += sum(1 + more for more in left if more)
        left = [more - taken for more in left for taken in range(more + 1)]
    return count / dimensions


class Differentiation:
    """Takes some derivatives of a function, one axis at a time. They leave out wave numbers above `cut`."""

    def __init__(self, grid: Grid, wanted: Iterable[Derivative], cut: float = inf, drops_noise: bool = False) -> None:
        self._grid, self._wanted, self._cut, self._drops_noise = grid, sorted(wanted), cut, drops_noise

    @cached_property
    def _symbols(self) -> dict[tuple[int, int, bool], Array]:
        """(ik)**count for each axis, count, and kind of FFT. The shortest wave of an even grid has no derivative."""
        symbols = {}
        for axis in self._grid.axes:
            shortest = pi * self._grid.shape[axis] / self._grid.lengths[axis]
            for is_real in (True, False):
                k = self._grid.waves(axis, is_real)
                is_kept = (abs(k) <= self._cut) & ~np.isclose(abs(k) / shortest, 1, rtol=1e-12, atol=0)
                for count in {derivative[axis] for derivative in self._wanted} - {0}:
                    symbols[axis, count, is_real] = np.where(is_kept, (1j * k) ** count, 0)
        return symbols

    def _along(self, f: Array, taken: Derivative, noise: float) -> Iterator[tuple[Derivative, Array]]:
        """Yield the wanted derivatives that begin with `taken`, which f has had along the first axes."""
        if len(taken) == len(self._grid.axes):
            yield taken, f
            return
        axis, is_real = self._grid.axes[len(taken)], not np.iscomplexobj(f)
        counts = sorted({derivative[axis] for derivative in self._wanted if derivative[: len(taken)] == taken})
        if counts[-1]:
            spectrum = fft.rfft(f, axis=axis) if is_real else fft.fft(f, axis=axis)
            if noise:
                spectrum[abs(spectrum) < noise * abs(f).max() * f.shape[axis]] = 0
        for count in counts:
            derived = f
            if count:
                inverse = fft.irfft if is_real else fft.ifft
                derived = inverse(self._symbols[axis, count, is_real] * spectrum, f.shape[axis], axis, overwrite_x=True)
            yield from self._along(derived, (*taken, count), noise)

    def __call__(self, f: Array) -> Iterator[tuple[Derivative, Array]]:
        return self._along(f, (), np.finfo(float).eps if self._drops_noise else 0)
