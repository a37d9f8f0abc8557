"""The built-in problems on a periodic line: u' = u''/2 - V u, in real or in imaginary time."""

from dataclasses import replace

import numpy as np

from fastmi.algebra.relations import RKN
from fastmi.cases.case import Allowed, Case
from fastmi.cases.fourier import fourier_operators
from fastmi.cases.linear import LinearKick
from fastmi.cases.matrices import dense_case
from fastmi.cases.operators import operators_of
from fastmi.kernels.packed import Array

SCHROEDINGER, DIFFUSION = "i u' = -u''/2 + V u", "u' = u''/2 - V u"
_TIME = 2.0
_POTENTIALS, _POINTS = 12, 48  # of the standard set
_AMPLITUDES = np.array([4.0, 1.5, 0.6])  # of the waves 1, 2 and 3 in a potential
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


def _wells() -> tuple[Array, Array]:
    """Return potentials of three waves with random phases, and a first state for each."""
    rng, x = np.random.default_rng(2), 2 * np.pi * np.arange(_POINTS) / _POINTS
    amplitudes = _AMPLITUDES * rng.uniform(0.4, 1.3, (_POTENTIALS, len(_AMPLITUDES)))
    phases, centres = rng.uniform(0, 2 * np.pi, amplitudes.shape), rng.uniform(0, 2 * np.pi, (_POTENTIALS, 1))
    waves = np.arange(1, len(_AMPLITUDES) + 1)
    potentials = (amplitudes[..., None] * np.cos(waves[:, None] * x + phases[..., None])).sum(axis=1)
    return potentials, np.exp(rng.uniform(1, 2, (_POTENTIALS, 1)) * np.cos(x - centres))


def dense_potentials(name: str, is_real_time: bool) -> Case:
    """Return the set of potentials as matrices. Its first states are scaled so that each solution has the norm 1."""
    potentials, u0 = _wells()
    k = np.fft.rfftfreq(_POINTS, 1 / _POINTS)
    kinetic = np.fft.irfft(-(k**2) / 2 * np.fft.rfft(np.eye(_POINTS)))
    matrices = np.array([[(kinetic + kinetic.T) / 2] * _POTENTIALS, [np.diag(-each) for each in potentials]])
    time = 1j * _TIME if is_real_time else _TIME
    case = dense_case(name, matrices, time, u0[..., None], in_eigenvectors=False)
    assert case.solution is not None
    solutions = case.solution.reshape(case.u0.shape)
    norms = np.linalg.norm(solutions, axis=1, keepdims=True)
    equation = SCHROEDINGER if is_real_time else DIFFUSION
    case = case.replace(equation=equation, operators=replace(case.operators, vanish=(RKN,)))
    return case.solved(solutions / norms, u0=case.u0 / norms, allowed=Allowed(backward=is_real_time))


def potentials(name: str, is_real_time: bool) -> Case:
    """Return u' = u''/2 - V u for the set of potentials, by FFTs."""
    dense = dense_potentials(name, is_real_time)
    assert dense.solution is not None
    first, _ = fourier_operators(None, 2 * np.pi, shape=_POINTS)
    operators = operators_of([first, LinearKick(first.grid, first.kinetic, _wells()[0])])
    return dense.replace(operators=operators, u0=dense.u0[..., 0], is_dense=False).solved(dense.solution)
