"""Matrices of Pauli strings, and the built-in chain of spins."""

import numpy as np

from fastmi.cases.allowed import CIRCUIT
from fastmi.cases.case import Case
from fastmi.cases.matrices import dense_case
from fastmi.kernels.packed import Array
from fastmi.pauli.hamiltonian import sparse_matrix
from fastmi.pauli.terms import string_of

_SPINS, _TIME = 6, 2.0


def pauli_string(spins: int, letters: str, *sites: int) -> Array:
    """Return the matrix with these Pauli letters on these sites."""
    matrix = sparse_matrix({string_of(zip(sites, letters, strict=True)): 1}, spins).toarray()
    return matrix if "Y" in letters else matrix.real


def _bond(site: int) -> Array:
    """Return the coupling of a spin to the next on the ring, and its field."""
    coupling = sum(pauli_string(_SPINS, 2 * letter, site, (site + 1) % _SPINS) for letter in "XYZ")
    return coupling + np.cos(site) * pauli_string(_SPINS, "Z", site)


def heisenberg(name: str) -> Case:
    """Return a Heisenberg ring in a field that varies along it. A has the even bonds and B the odd ones."""
    halves = [sum(map(_bond, range(parity, _SPINS, 2))) for parity in (0, 1)]
    case = dense_case(name, -1j * np.array(halves), _TIME).replace(equation="u' = -i (A + B) u", allowed=CIRCUIT)
    return case.priced(case.operators.costs._replace(unit="layers of gates"))
