"""The split-step Fourier method for u' = z (u''/2 - V u) on a periodic grid: A is the first term, B the second."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from fastmi.algebra.brackets import evaluator, letters
from fastmi.kernels.packed import Array
from fastmi.simulation.flows import Move
from fastmi.simulation.problems.case import Meter
from fastmi.simulation.problems.differential import Differential

_KINETIC = Differential(np.array([[0], [0], [0.5]]))
_POTENTIAL = np.array([0.5j, -2.5, 5, -2.5, -0.5j])  # V = 5 - 5 cos x + sin 2x, at the wave numbers -2..2
_BAND = 32  # beyond this wave number the solution is below rounding


class Grid(NamedTuple):
    """The points, and the wave numbers in the order of the FFT."""

    x: Array
    k: Array

    @classmethod
    def of(cls, points: int) -> "Grid":
        """Return the grid of so many points on [0, 2 pi)."""
        return cls(2 * np.pi * np.arange(points) / points, np.fft.fftfreq(points, 1 / points))

    @property
    def u0(self) -> Array:
        """The first state."""
        return np.exp(2 * np.cos(self.x - 1))

    def solution(self, z: complex, time: float) -> Array:
        """Return the state at a time, from the eigenvectors of the Hamiltonian on the waves of the band."""
        k = np.arange(-_BAND, _BAND + 1)
        potential = sum(value * np.eye(len(k), k=2 - n) for n, value in enumerate(_POTENTIAL))
        energies, vectors = np.linalg.eigh(np.diag(k**2 / 2) + potential)
        states = np.exp(1j * np.outer(self.x, k)) @ vectors
        return states @ (np.exp(-z * time * energies) * (states.conj().T @ self.u0)) / len(self.x)


def _series(operator: Differential, terms: int, grid: Grid, meter: Meter) -> Move:
    """Return so many terms of an exponential after the first. Each takes an FFT, and one back for each derivative."""
    functions = operator.on_grid(grid.x)
    symbols = (1j * grid.k * (abs(grid.k) <= _BAND)) ** np.arange(1, operator.order + 1)[:, None]

    def move(u: Array) -> Array:
        total = u
        for n in range(1, terms + 1):
            u = (functions[0] * u + (functions[1:] * np.fft.ifft(symbols * np.fft.fft(u))).sum(axis=0)) / n
            total = total + u
        meter.work += terms * (1 + len(symbols))
        return total

    return move


def _kick(multiplier: Differential, rest: Differential, grade: int, order: int, grid: Grid, meter: Meter) -> Move:
    """Return exp(M + D), where M multiplies and D has derivatives and is of size h**grade, to the method's order.

    Up to terms of size h**(2 grade + 1), it is exp(M/2) exp(E) exp(M/2), with E = D + [M,[M,D]]/24 + ... That
    series ends, since each commutator with M takes a derivative away.
    """
    if 2 * grade < order:
        return _series(multiplier + rest, order, grid, meter)
    between, term = rest, rest
    for n in range(2, rest.order + 1, 2):
        for factor in (n, n + 1):
            term = 0.5 / factor * (multiplier @ term - term @ multiplier)
        between += term
    half, middle = np.exp(multiplier.on_grid(grid.x)[0] / 2), _series(between, max(1, order // grade), grid, meter)
    return lambda u: half * middle(half * u)


def flows(z: complex, grid: Grid, meter: Meter, order: int) -> list[Callable[..., Array]]:
    """Return the flows of A and B for a method of some order. They count their FFTs."""
    operator = evaluator([z * _KINETIC, -z * Differential(_POTENTIAL[None])])
    symbol = cache(lambda t: np.exp(-z * t * grid.k**2 / 2))

    def free(t: complex, u: Array) -> Array:
        meter.work += 2
        return np.fft.ifft(symbol(t) * np.fft.fft(u))

    @cache
    def kick(t: complex, terms: tuple[tuple[str, complex], ...]) -> Move:
        multiplier = sum((c * operator(key) for key, c in terms if not operator(key).order), t * operator("B"))
        if not (rest := {key: c * operator(key) for key, c in terms if operator(key).order}):
            factors = np.exp(multiplier.on_grid(grid.x)[0])
            return lambda u: factors * u
        return _kick(multiplier, sum(rest.values(), 0 * multiplier), min(map(letters, rest)), order, grid, meter)

    def potential(t: complex, u: Array, terms: Mapping[str, complex] | None = None) -> Array:
        return kick(t, tuple(terms.items()) if terms else ())(u)

    return [free, potential]
