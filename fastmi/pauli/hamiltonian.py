"""The `Hamiltonian` value, from whatever the user has."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from fastmi import limits
from fastmi.errors import InputError, quoted
from fastmi.formats.files import decode, read_bytes
from fastmi.pauli.grouping import grouped, is_commuting
from fastmi.pauli.libraries import is_library_operator, library_groups
from fastmi.pauli.terms import LETTERS, Sum, Term, hermitian_sum, string_text
from fastmi.pauli.text import read_groups


@dataclass(frozen=True, repr=False)
class Hamiltonian:
    """The operators A, B, .. as sums of Pauli terms. `str` gives the text of its file."""

    sums: tuple[Sum, ...]
    qubits: int
    was_grouped: bool  # by fastmi, since the input had no groups

    @property
    def groups(self) -> list[dict[str, float]]:
        """For each operator, its strings such as "X0 Z3" with their coefficients."""
        return [{string_text(string): x for string, x in terms.items()} for terms in self.sums]

    @cached_property
    def rotations(self) -> tuple[int | None, ...]:
        """The Pauli rotations in an exponential of each operator, or None if its terms do not commute."""
        return tuple(
            len(terms.keys() - {()}) if self.was_grouped or is_commuting(terms, self.qubits) else None
            for terms in self.sums
        )

    def __str__(self) -> str:
        return "".join("group\n" + "".join(f"{x!r} [{text}]\n" for text, x in each.items()) for each in self.groups)

    def __repr__(self) -> str:
        return f"<Hamiltonian: {self.qubits} qubits, {sum(map(len, self.sums))} terms in {len(self.sums)} groups>"


def sparse_matrix(terms: Sum, qubits: int) -> Any:
    """Return the matrix of a sum. Qubit 0 is the first factor of the Kronecker product."""
    states = np.arange(2**qubits)
    diagonals = {0: np.zeros(len(states), complex)}  # by the bits that a string flips
    for string, coefficient in terms.items():
        bits = {letter: sum(1 << qubits - 1 - f // 4 for f in string if LETTERS[f % 4] == letter) for letter in "XYZ"}
        signs = (-1.0) ** np.bitwise_count(states & (bits["Y"] | bits["Z"]))
        flips = bits["X"] | bits["Y"]
        diagonals[flips] = diagonals.get(flips, 0) + coefficient * 1j ** (bits["Y"].bit_count() % 4) * signs
    rows, columns = np.concatenate([states ^ flips for flips in diagonals]), np.tile(states, len(diagonals))
    matrix = sparse.csr_array((np.concatenate(list(diagonals.values())), (rows, columns)))
    matrix.eliminate_zeros()
    return matrix


def _built(groups: list[list[Term]], has_groups: bool) -> Hamiltonian:
    sums = list(map(hermitian_sum, groups))
    if not any(sums):
        raise InputError("the Hamiltonian has no terms")
    qubits = 1 + max((string[-1] // 4 for terms in sums for string in terms if string), default=0)
    sums = sums if has_groups else grouped(sums[0], qubits)
    limits.integer(len(sums), "the number of groups", 1, limits.PAULI_GROUPS)
    if not all(sums):
        raise InputError(f"group {sums.index({}) + 1} has no terms")
    return Hamiltonian(tuple(sums), qubits, not has_groups)


def is_hamiltonian(given: Any) -> bool:
    """Tell whether a value is for `hamiltonian`, and is not matrices or their file."""
    if isinstance(given, str | os.PathLike):
        return not os.fspath(given).lower().endswith(".npz")
    each = given if isinstance(given, Sequence) else [given]
    return isinstance(given, Hamiltonian) or any(map(is_library_operator, each))


def hamiltonian(given: Any) -> Hamiltonian:
    """Return a Hamiltonian from a file, a text of several lines, or operators of Qiskit, OpenFermion or PennyLane.

    A list of operators has the groups A, B, ... One operator, or a text with no groups, is parted into commuting ones.

    >>> hamiltonian("1 ZZ\\n0.5 XI\\n0.5 IX").groups
    [{'Z0 Z1': 1.0}, {'X0': 0.5, 'X1': 0.5}]
    """
    if isinstance(given, Hamiltonian):
        return given
    if isinstance(given, str) and "\n" in given:
        return _built(*read_groups(given))
    if isinstance(given, str | os.PathLike):
        try:
            return _built(*read_groups(decode(read_bytes(given)).text))
        except InputError as error:
            raise InputError(f"{os.fspath(given)}: {error}") from None
    if is_library_operator(given):
        return _built(library_groups([given]), has_groups=False)
    if not isinstance(given, Sequence):
        raise InputError(f"a Hamiltonian is a file, a text, or one or several Pauli operators, not {quoted(given)}")
    return _built(library_groups(given), has_groups=True)
