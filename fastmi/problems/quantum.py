"""The problem u' = -i H u. It is posed at any size, for proofs, and gets its matrices only if it is simulated."""

from functools import cached_property
from typing import Any

from fastmi import limits
from fastmi.algebra.brackets import OPERATORS
from fastmi.errors import InputError
from fastmi.formats.arrays import square_matrices
from fastmi.kernels.packed import Array
from fastmi.pauli.hamiltonian import Hamiltonian, hamiltonian, is_hamiltonian, sparse_matrix
from fastmi.problems.allowed import CIRCUIT
from fastmi.problems.case import Case
from fastmi.problems.matrices import matrix_case
from fastmi.problems.matrix import Matrix
from fastmi.problems.operators import Operators, sum_text

_HERMITIAN = 1e-13  # of the largest entry: what products of a thousand terms can leave of a matrix less its adjoint


class _Group(Matrix):
    """-i times one group of Pauli terms."""

    def __init__(self, source: Hamiltonian, place: int) -> None:
        self.name, self._source, self._place = f"group {place + 1}", source, place

    @cached_property
    def matrix(self) -> Any:
        """The sparse matrix."""
        return -1j * sparse_matrix(self._source.sums[self._place], self._source.qubits)


def _is_multiple(matrix: Array, sign: int) -> bool:
    return bool(abs(matrix - sign * matrix.conj().T).max() <= _HERMITIAN * abs(matrix).max())


def _generators(matrices: Array) -> tuple[Array, str]:
    """Return -i times Hermitian matrices, or skew-Hermitian ones as they are, with that factor as text."""
    if all(_is_multiple(matrix, -1) for matrix in matrices):
        return matrices + 0j, ""
    for letter, matrix in zip(OPERATORS, matrices, strict=False):
        if not _is_multiple(matrix, 1):
            raise InputError(
                f"{letter} is not Hermitian, so its steps are not unitary: give Hermitian matrices, or -i times each"
            )
    return -1j * matrices, "-i "


def hamiltonian_case(given: Any, time: complex, u0: Any = None, are_matrices: bool = False) -> Case:
    """Return the problem of Pauli terms or Hermitian matrices. With `are_matrices`, any file holds matrices."""
    if is_hamiltonian(given) and not are_matrices:
        source, factor = hamiltonian(given), "-i "
        each: list[Matrix] = [_Group(source, place) for place in range(len(source.sums))]
    else:
        source, (matrices, factor) = None, _generators(square_matrices(given, None, limits.DENSE_ROWS))
        each = list(map(Matrix, OPERATORS, matrices))
    equation = f"u' = {factor}{sum_text(len(each))} u"
    return Case("Hamiltonian", equation, Operators.of(each), u0, time, allowed=CIRCUIT, hamiltonian=source)


def simulated(case: Case) -> Case:
    """Return such a problem with its solution, on matrices that are quick to run."""
    if source := case.hamiltonian:
        qubits, groups = source.qubits, len(source.sums)
        if qubits > limits.SIMULATED_QUBITS or groups > limits.OPERATORS:
            raise InputError(
                f"methods are run on up to {limits.SIMULATED_QUBITS} qubits in {limits.OPERATORS} groups, and this "
                f"Hamiltonian has {qubits} in {groups}; take a smaller one of its kind, or let steps prove a count"
            )
        if groups == 1:
            raise InputError("the Hamiltonian is one group, so there is nothing to split")
        limits.memory(48.0 * 2**qubits * min(2**qubits, sum(map(len, source.sums))), "this Hamiltonian's matrices")
    solved = matrix_case(case.operators.matrices, case.time, case.u0)
    return solved.replace(name=case.name, equation=case.equation, allowed=case.allowed, hamiltonian=source)
