"""The built-in problems on a periodic line: u' = u''/2 - V u, in real or in imaginary time."""

import numpy as np

from fastmi.algebra.relations import RKN
from fastmi.kernels.packed import Array
from fastmi.problems.case import Case
from fastmi.problems.fourier import fourier_costs, fourier_operators

_TIME = 2.0
_BAND = 32  # beyond this wave number the solution is below rounding


def _solution(potential: Array, u0: Array, time: complex) -> Array:
    """Return the state at a time, from the eigenvectors of the Hamiltonian on the waves of the band."""
    points, k = len(potential), np.arange(-_BAND, _BAND + 1)
    couplings = (np.fft.fft(potential) / points)[k[:, None] - k]
    energies, vectors = np.linalg.eigh(np.diag(k**2 / 2) + couplings)
    states = np.exp(2j * np.pi * (np.outer(np.arange(points), k) % points) / points) @ vectors
    solution = states @ (np.exp(-time * energies) * (states.conj().T @ u0)) / points
    return solution if time.imag else solution.real


def _case(name: str, points: int, time: complex, most_work: float) -> Case:
    x = 2 * np.pi * np.arange(points) / points
    potential, u0 = 5 - 5 * np.cos(x) + np.sin(2 * x), np.exp(2 * np.cos(x - 1))
    kinetic, kick = fourier_operators(potential, 2 * np.pi)
    case = Case(name, (kinetic, kick), u0, time, fourier_costs(kick, u0, time), _solution(potential, u0, time))
    return case._replace(most_work=most_work, vanish=(RKN,), forward_only=not time.imag)


def schrodinger(name: str) -> Case:
    """Return i u' = -u''/2 + V u."""
    return _case(name, 128, 1j * _TIME, most_work=20_000)


def diffusion(name: str) -> Case:
    """Return the equation in imaginary time, on a grid so fine that any step backward blows up."""
    return _case(name, 1024, _TIME, most_work=6_000)
