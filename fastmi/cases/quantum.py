"""The equation u' = -i H u, which Pauli terms or Hermitian matrices mean wherever they are given as a Hamiltonian."""

from typing import Any

from fastmi import limits
from fastmi.algebra.brackets import OPERATORS
from fastmi.cases.case import CIRCUIT, Case
from fastmi.cases.matrices import WHOLE_ROWS, matrix_case, sparse_case
from fastmi.cases.operators import sum_text
from fastmi.cases.rotations import Rotations
from fastmi.errors import InputError
from fastmi.formats.arrays import square_matrices
from fastmi.kernels.packed import Array
from fastmi.pauli.hamiltonian import EQUATION, Hamiltonian, hamiltonian, is_hamiltonian

_HERMITIAN = 1e-13  # of the largest entry: what products of a thousand terms can leave of a matrix less its adjoint


def _is_multiple(matrix: Array, sign: int) -> bool:
    return bool(abs(matrix - sign * matrix.conj().T).max() <= _HERMITIAN * abs(matrix).max())


def matrix_generators(given: Any) -> tuple[Array, str]:
    """Return -i times Hermitian matrices, or skew-Hermitian ones as they are, and the equation in the given ones."""
    matrices = square_matrices(given, None, limits.DENSE_ROWS)
    if all(_is_multiple(matrix, -1) for matrix in matrices):
        return matrices + 0j, f"u' = {sum_text(len(matrices))} u"
    for letter, matrix in zip(OPERATORS, matrices, strict=False):
        if not _is_multiple(matrix, 1):
            raise InputError(
                f"{letter} is not Hermitian, so its steps are not unitary: give Hermitian matrices, or -i times each"
            )
    return -1j * matrices, f"u' = -i {sum_text(len(matrices))} u"


def pauli_generators(source: Hamiltonian, u0: Any) -> list[Any]:
    """Return -i times each group: as `Rotations` if all are large and commute, and else as a sparse matrix."""
    if not 2 <= (groups := len(source.sums)) <= limits.OPERATORS:
        raise InputError(f"a run splits a Hamiltonian into 2 to {limits.OPERATORS} groups, and this one has {groups}")
    source.require_order_of(u0)
    generators = [-1j * matrix for matrix in source.matrices(for_a_state=u0 is not None)]
    rotates = 2**source.qubits > WHOLE_ROWS and None not in source.rotations
    return list(map(Rotations, OPERATORS, generators)) if rotates else generators


def hamiltonian_case(given: Any, time: complex, u0: Any) -> Case:
    """Return the problem of Pauli terms or Hermitian matrices, on which a method must be one for a circuit."""
    source = hamiltonian(given) if is_hamiltonian(given) else None
    if source and source.qubits > limits.SIMULATED_QUBITS:
        raise InputError(
            f"methods are run on up to {limits.SIMULATED_QUBITS} qubits, and this Hamiltonian has {source.qubits}; "
            "take a smaller one of its kind, or let steps prove a count"
        )
    generators, equation = (pauli_generators(source, u0), EQUATION) if source else matrix_generators(given)
    if isinstance(generators[0], Rotations):
        case = sparse_case("matrices", generators, time, u0, is_unitary=True)
    else:
        case = matrix_case(generators, time, u0)
    return case.replace(name="Hamiltonian", equation=equation, allowed=CIRCUIT, hamiltonian=source)
