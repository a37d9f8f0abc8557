"""The standard sets: several small problems that are run at once, so that a method good on them is good in general.

The members of a set are scaled to be about equally hard, and its error is the root mean square of theirs.
"""

from dataclasses import replace
from functools import reduce
from itertools import product

import numpy as np

from fastmi.algebra.relations import RKN
from fastmi.cases.allowed import Allowed
from fastmi.cases.case import Case
from fastmi.cases.fourier import Kick, Kinetic
from fastmi.cases.grid import Grid
from fastmi.cases.matrices import dense_case
from fastmi.cases.operators import operators_of
from fastmi.cases.potential import Potential
from fastmi.cases.spins import pauli_string
from fastmi.cases.waves import DIFFUSION, SCHROEDINGER
from fastmi.kernels.packed import Array

_SPINS = 5
_ROWS = 2**_SPINS
_HARDNESS_GRADE = 7  # the commutators that members are scaled by are those in the error of order 6
_TIME, _LONG_TIME = 30.0, 600.0  # at which good methods take some 20 steps for an error of 1e-6, and some 600
_POTENTIALS, _POINTS, _WAVE_TIME = 12, 48, 2.0
_AMPLITUDES = np.array([4.0, 1.5, 0.6])  # of the waves 1, 2 and 3 in a potential


def _chain(letters: str, weights: Array, first: int = 0, stride: int = 1) -> Array:
    """Return the sum along the chain of a string of Pauli letters on neighbouring sites."""
    starts = range(first, _SPINS + 1 - len(letters), stride)
    return np.sum([weights[j] * pauli_string(_SPINS, letters, *range(j, j + len(letters))) for j in starts], 0).real


def _xxz(rng: np.random.Generator, anisotropy: float, field: float) -> list[Array]:
    """Return the even and the odd bonds, each with the random field on its first spins."""
    ones, fields = np.ones(_SPINS), field * rng.uniform(-1, 1, _SPINS)
    terms = (("XX", ones), ("YY", ones), ("ZZ", anisotropy * ones), ("Z", fields))
    return [np.sum([_chain(letters, weights, parity, 2) for letters, weights in terms], 0) for parity in (0, 1)]


def _ising(rng: np.random.Generator, across: float, along: float) -> list[Array]:
    couplings, fields = rng.uniform(0.7, 1.3, (2, _SPINS))
    return [_chain("ZZ", couplings) + _chain("Z", along * fields), _chain("X", across * fields)]


def _hubbard(rng: np.random.Generator, repulsion: float) -> list[Array]:
    """Return the hopping and the repulsion on three sites, among the states with an even number of fermions."""
    modes = 6  # the sites for one spin, and then for the other

    def number(mode: int) -> Array:
        return (np.eye(2**modes) - pauli_string(modes, "Z", mode)) / 2

    hopping = sum(pauli_string(modes, pair, j, j + 1).real for j in (0, 1, 3, 4) for pair in ("XX", "YY")) / 2
    on_site = sum(
        repulsion * number(j) @ number(j + 3) + rng.normal() / 3 * (number(j) + number(j + 3)) for j in range(3)
    )
    even = [state for state in range(2**modes) if state.bit_count() % 2 == 0]
    return [np.asarray(part)[np.ix_(even, even)] for part in (hopping, on_site)]


def _anderson(rng: np.random.Generator, disorder: float) -> list[Array]:
    return [np.eye(_ROWS, k=1) + np.eye(_ROWS, k=-1), np.diag(disorder * rng.uniform(-1, 1, _ROWS))]


def _random(rng: np.random.Generator) -> list[Array]:
    return [matrix + matrix.T for matrix in rng.standard_normal((2, _ROWS, _ROWS))]


def _scaled(pair: list[Array]) -> Array:
    """Return the pair, scaled so that its nested commutators of one grade have entries of mean square 1 a row."""
    innermost = pair[0] @ pair[1] - pair[1] @ pair[0]
    nested = [
        reduce(lambda inner, outer: outer @ inner - inner @ outer, outers, innermost)
        for outers in product(pair, repeat=_HARDNESS_GRADE - 2)
    ]
    return np.array(pair) / (np.mean(np.square(nested)) * _ROWS) ** (0.5 / _HARDNESS_GRADE)


def hermitian(name: str, is_long: bool = False) -> Case:
    """Return random matrices and Heisenberg, XXZ, Ising, Hubbard and Anderson chains, each under both namings."""
    rng = np.random.default_rng(1)
    first = [
        _random(rng),
        _xxz(rng, 1, 1),
        _xxz(rng, 0.5, 0.3),
        _ising(rng, 1, 0.5),
        _hubbard(rng, 4),
        _anderson(rng, 2),
    ]
    second = [
        _random(rng),
        _xxz(rng, 1, 0.2),
        _xxz(rng, 1.5, 1),
        _ising(rng, 0.8, 0),
        _hubbard(rng, 3),
        _anderson(rng, 1.5),
    ]
    members = [_scaled(pair) for pair in first] + [_scaled(pair)[::-1] for pair in second]
    case = dense_case(name, -1j * np.array(members).swapaxes(0, 1), _LONG_TIME if is_long else _TIME)
    return case.replace(equation="u' = -i (A + B) u")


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
    time = 1j * _WAVE_TIME if is_real_time else _WAVE_TIME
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
    wells = Potential(_wells()[0], Grid((_POINTS,), (2 * np.pi,)))
    operators = operators_of([Kinetic(wells, 0.5), Kick(wells, 0.5)])
    return dense.replace(operators=operators, u0=dense.u0[..., 0], is_dense=False).solved(dense.solution)
