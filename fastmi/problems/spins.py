"""Problems on spins: the user's Pauli Hamiltonian, and a built-in chain."""

from typing import Any

import numpy as np

from fastmi import limits
from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.pauli.hamiltonian import Hamiltonian, sparse_matrix
from fastmi.pauli.terms import string_of
from fastmi.problems.case import Case
from fastmi.problems.matrices import dense_case, matrix_case

_SPINS, _TIME = 6, 2.0


def hamiltonian_case(hamiltonian: Hamiltonian, time: complex, u0: Any) -> Case:
    """Return the problem u' = -i H u, on the matrices of the groups."""
    qubits, groups = hamiltonian.qubits, len(hamiltonian.sums)
    if qubits > limits.SIMULATED_QUBITS or groups > limits.OPERATORS:
        raise InputError(
            f"methods are run on up to {limits.SIMULATED_QUBITS} qubits in {limits.OPERATORS} groups, and this "
            f"Hamiltonian has {qubits} in {groups}; take a smaller one of its kind, or let steps prove a count"
        )
    if groups == 1:
        raise InputError("the Hamiltonian is one group, so there is nothing to split")
    limits.memory(48.0 * 2**qubits * min(2**qubits, sum(map(len, hamiltonian.sums))), "this Hamiltonian's matrices")
    matrices = [-1j * sparse_matrix(terms, qubits) for terms in hamiltonian.sums]
    return matrix_case(matrices, time, u0)._replace(name="Hamiltonian")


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
    case = dense_case(name, -1j * np.array(halves), _TIME)
    return case._replace(costs=case.costs._replace(unit="layers of gates"))
