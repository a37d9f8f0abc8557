"""A box of points with its walls, and the waves that fit in it. The grid's axes are an array's last ones."""

from dataclasses import dataclass
from functools import cached_property, reduce
from math import pi

import numpy as np
from scipy import fft

from fastmi.kernels.packed import Array

PERIODIC, NEUMANN, DIRICHLET = WALLS = "periodic", "neumann", "dirichlet"
_SHORT = 2 / 3  # of the highest wave number of the grid, from which a wave counts as short
_NOISE = 8 * np.finfo(float).eps  # of a function's largest value: a wave that is weaker than this is only rounding


@dataclass(frozen=True)
class Grid:
    """So many points along each axis. Between walls they are the centres of cells, and else their left ends."""

    shape: tuple[int, ...]
    lengths: tuple[float, ...]
    walls: tuple[str, ...]
    corner: tuple[float, ...]

    @cached_property
    def axes(self) -> tuple[int, ...]:
        """The places of the axes in an array."""
        return tuple(range(-len(self.shape), 0))

    @cached_property
    def _periodic(self) -> list[int]:
        return [axis for axis in self.axes if self.walls[axis] == PERIODIC]

    def spacing(self, axis: int) -> float:
        """Return the distance of two neighbours."""
        return self.lengths[axis] / self.shape[axis]

    @property
    def highest_square(self) -> float:
        """The square of the highest wave number."""
        return sum((pi / self.spacing(axis)) ** 2 for axis in self.axes)

    @cached_property
    def points(self) -> tuple[Array, ...]:
        """The coordinates, each along its own axis."""
        counts = [np.arange(n) + (wall != PERIODIC) / 2 for n, wall in zip(self.shape, self.walls, strict=True)]
        return np.ix_(*(self.corner[axis] + self.spacing(axis) * counts[axis] for axis in self.axes))

    def waves(self, is_real: bool) -> tuple[Array, ...]:
        """Return the wave numbers of `forward`, each along its own axis. A real FFT halves the last periodic one."""

        def along(axis: int) -> Array:
            if self.walls[axis] != PERIODIC:
                return pi / self.lengths[axis] * (np.arange(self.shape[axis]) + (self.walls[axis] == DIRICHLET))
            frequencies = fft.rfftfreq if is_real and axis == self._periodic[-1] else fft.fftfreq
            return 2 * pi * frequencies(self.shape[axis], self.spacing(axis))

        return np.ix_(*map(along, self.axes))

    def forward(self, f: Array, is_real: bool) -> Array:
        """Return the transform along all axes: to cosines, to sines or to exponentials."""
        for axis in self.axes:
            if self.walls[axis] != PERIODIC:
                f = (fft.dct if self.walls[axis] == NEUMANN else fft.dst)(f, axis=axis)
        if self._periodic == [-1]:  # this call has half the overhead
            return fft.rfft(f) if is_real else fft.fft(f)
        return (fft.rfftn if is_real else fft.fftn)(f, axes=self._periodic) if self._periodic else f

    def backward(self, f: Array, is_real: bool) -> Array:
        """Return the inverse of `forward`, and spoil its argument."""
        if self._periodic == [-1]:
            f = fft.irfft(f, self.shape[-1]) if is_real else fft.ifft(f, overwrite_x=True)
        elif self._periodic:
            shape = [self.shape[axis] for axis in self._periodic]
            f = (fft.irfftn if is_real else fft.ifftn)(f, shape, self._periodic, overwrite_x=True)
        for axis in self.axes:
            if self.walls[axis] != PERIODIC:
                f = (fft.idct if self.walls[axis] == NEUMANN else fft.idst)(f, axis=axis, overwrite_x=True)
        return f

    def below(self, cut: float, f: Array) -> Array:
        """Return a function without its wave numbers past a cut."""
        if cut * min(map(self.spacing, self.axes)) >= pi:
            return f
        is_real = not np.iscomplexobj(f)
        is_kept = reduce(np.logical_and, [abs(k) <= cut for k in self.waves(is_real)])
        return self.backward(is_kept * self.forward(f, is_real), is_real)

    def resampled(self, f: Array) -> Array:
        """Return a periodic function's values on this grid, from those on another in the same box."""
        if np.iscomplexobj(f):
            return self.resampled(f.real) + 1j * self.resampled(f.imag)
        for axis in self.axes:
            f = fft.irfft(fft.rfft(f, axis=axis, norm="forward"), self.shape[axis], axis, norm="forward")
        return f

    def short_share(self, f: Array, derivatives: int = 0) -> float:
        """Return the share that short waves have in the norm of so many derivatives, less the rounding of f."""
        is_real = not np.iscomplexobj(f)
        amplitudes, waves = abs(self.forward(f, is_real)), self.waves(is_real)
        if not 0 < (largest := amplitudes.max()) < np.inf:
            return 0
        amplitudes[amplitudes < _NOISE * abs(f).max() * np.prod(self.shape)] = 0
        is_short = reduce(np.logical_or, [abs(waves[axis]) * self.spacing(axis) > _SHORT * pi for axis in self.axes])
        squares = (amplitudes / largest) ** 2
        if derivatives and (is_short * squares).any():
            squares *= (reduce(np.add, map(np.square, waves)) / self.highest_square) ** derivatives
        return float((is_short * squares).sum() / (squares.sum() or 1)) ** 0.5
