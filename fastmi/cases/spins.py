"""The built-in Hermitian problems: a ring of spins, and a standard set, so that a method good on it is good in general.

The members of a set are run at once. They are scaled to be equally hard, and its error is their root mean square.
"""

from functools import reduce
from itertools import product

import numpy as np

from fastmi.cases.case import CIRCUIT, Case
from fastmi.cases.matrices import dense_case
from fastmi.kernels.packed import Array
from fastmi.pauli.hamiltonian import sparse_matrix
from fastmi.pauli.terms import string_of

_SPINS = 5
_ROWS = 2**_SPINS
_HARDNESS_GRADE = 7  # the commutators that members are scaled by are those in the error of order 6
_TIME, _LONG_TIME = 30.0, 600.0  # at which good methods take some 20 steps for an error of 1e-6, and some 600
_RING, _RING_TIME = 6, 2.0


def _pauli_string(spins: int, letters: str, *sites: int) -> Array:
    """Return the matrix with these Pauli letters on these sites."""
    matrix = sparse_matrix({string_of(zip(sites, letters, strict=True)): 1}, spins).toarray()
    return matrix if "Y" in letters else matrix.real


def _chain(letters: str, weights: Array, first: int = 0, stride: int = 1) -> Array:
    """Return the sum along the chain of a string of Pauli letters on neighbouring sites."""
    starts = range(first, _SPINS + 1 - len(letters), stride)
    return np.sum([weights[j] * _pauli_string(_SPINS, letters, *range(j, j + len(letters))) for j in starts], 0).real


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
        return (np.eye(2**modes) - _pauli_string(modes, "Z", mode)) / 2

    hopping = sum(_pauli_string(modes, pair, j, j + 1).real for j in (0, 1, 3, 4) for pair in ("XX", "YY")) / 2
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


def _bond(site: int) -> Array:
    """Return the coupling of a spin to the next on the ring, and its field."""
    coupling = sum(_pauli_string(_RING, 2 * letter, site, (site + 1) % _RING) for letter in "XYZ")
    return coupling + np.cos(site) * _pauli_string(_RING, "Z", site)


def heisenberg(name: str) -> Case:
    """Return a Heisenberg ring in a field that varies along it. A has the even bonds and B the odd ones."""
    halves = [sum(map(_bond, range(parity, _RING, 2))) for parity in (0, 1)]
    case = dense_case(name, -1j * np.array(halves), _RING_TIME).replace(equation="u' = -i (A + B) u", allowed=CIRCUIT)
    return case.priced(case.operators.costs._replace(unit="layers of gates"))
