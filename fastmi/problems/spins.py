"""Chains of spins, as dense matrices."""

from functools import reduce

import numpy as np

from fastmi.kernels.packed import Array
from fastmi.problems.case import Case
from fastmi.problems.matrices import dense_case

_PAULI = {"X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}
_SPINS, _TIME = 6, 2.0


def pauli_string(spins: int, letters: str, *sites: int) -> Array:
    """Return the matrix with these Pauli letters on these sites."""
    factors = {site: _PAULI[letter] for site, letter in zip(sites, letters, strict=True)}
    return reduce(np.kron, [factors.get(site, np.eye(2)) for site in range(spins)])


def _bond(site: int) -> Array:
    """Return the coupling of a spin to the next on the ring, and its field."""
    coupling = sum(pauli_string(_SPINS, 2 * letter, site, (site + 1) % _SPINS) for letter in "XYZ")
    return coupling + np.cos(site) * pauli_string(_SPINS, "Z", site)


def heisenberg(name: str) -> Case:
    """Return a Heisenberg ring in a field that varies along it. A has the even bonds and B the odd ones."""
    halves = [sum(map(_bond, range(parity, _SPINS, 2))) for parity in (0, 1)]
    case = dense_case(name, -1j * np.array(halves), _TIME)
    return case._replace(costs=case.costs._replace(unit="layers of gates"))
