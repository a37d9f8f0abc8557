"""The built-in problems on a periodic line: u' = u''/2 - V u, in real or in imaginary time."""

import numpy as np

from fastmi.cases.allowed import Allowed
from fastmi.cases.case import Case
from fastmi.cases.fourier import fourier_operators
from fastmi.cases.operators import operators_of
from fastmi.kernels.packed import Array

SCHROEDINGER, DIFFUSION = "i u' = -u''/2 + V u", "u' = u''/2 - V u"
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


def wave(name: str, is_real_time: bool) -> Case:
    """Return Schroedinger's equation, or diffusion on a grid so fine that any step backward blows up."""
    points, time, most_work = (128, 1j * _TIME, 20_000) if is_real_time else (1024, _TIME, 6_000)
    x = 2 * np.pi * np.arange(points) / points
    potential, u0 = 5 - 5 * np.cos(x) + np.sin(2 * x), np.exp(2 * np.cos(x - 1))
    equation = SCHROEDINGER if is_real_time else DIFFUSION
    case = Case(name, equation, operators_of(fourier_operators(potential, 2 * np.pi)), u0, time)
    return case.solved(_solution(potential, u0, time), most_work=most_work, allowed=Allowed(backward=is_real_time))
