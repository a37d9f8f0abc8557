"""The `Hamiltonian` value, from whatever the user has."""

import os
import re
from collections.abc import Hashable, Iterable, Sized
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, islice
from typing import Any

import numpy as np
from scipy import sparse

from fastmi import limits
from fastmi.algebra.brackets import OPERATORS
from fastmi.errors import InputError, naming, quoted
from fastmi.formats.files import decode, read_bytes
from fastmi.pauli.grouping import grouped, is_commuting
from fastmi.pauli.libraries import add_operators, has_pauli_terms
from fastmi.pauli.source import End, Source, in_order
from fastmi.pauli.terms import LETTERS, Sum, string_text
from fastmi.pauli.text import read_text

EQUATION = "u' = -i H u"
_TERMS_SHOWN, _GROUPS_SHOWN = 3, 12


@dataclass(frozen=True, repr=False)
class Hamiltonian:
    """The operators A, B, .. as sums of Pauli terms. `str` gives the text of its file."""

    sums: tuple[Sum, ...]
    qubits: int
    was_grouped: bool = field(compare=False)  # by fastmi, since the input had no groups
    qubit_0: End | None = "first"  # in a Kronecker product; None if the source leaves that open
    wires: tuple[str, ...] = field(default=(), compare=False)  # the source's name of each qubit, if that is no number
    has_stated_order: bool = field(default=True, compare=False)  # by labels such as "XIIZ", or by a list of wires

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

    @property
    def _names(self) -> Iterable[object]:
        return OPERATORS if len(self.sums) <= len(OPERATORS) else count(1)

    def require_order_of(self, state: object) -> None:
        """Refuse a state of Qiskit for terms whose qubits, by their numbers, are in the other order."""
        if hasattr(state, "reverse_qargs") and self.qubit_0 == "first" and not self.has_stated_order:
            raise InputError(
                "a state of Qiskit has qubit 0 last, and these terms have it first; give state.reverse_qargs().data"
            )

    def matrices(self, for_a_state: bool = True) -> list[Any]:
        """Return the groups as sparse Hermitian matrices, with the qubits in the order of the source's own states."""
        if for_a_state and self.qubit_0 is None:
            raise InputError(
                "the order of the state's qubits is open, since PennyLane's matrix and its circuits order these wires "
                "differently, or the operators mix libraries; state it, as hamiltonian(operators, wires=[0, 1, ..])"
            )
        rows = 2.0 ** min(self.qubits, 64)
        limits.memory(48 * rows * min(rows, sum(map(len, self.sums))), "this Hamiltonian's matrices")
        return [sparse_matrix(terms, self.qubits, self.qubit_0 or "first") for terms in self.sums]

    def description(self) -> str:
        """Return the lines that tell people the equation, and which terms each operator has."""
        qubits = "1 qubit" if self.qubits == 1 else f"{self.qubits} qubits"
        if self.wires:
            qubits += f" (the wires {', '.join(self.wires[:_GROUPS_SHOWN])}{_more(self.wires, _GROUPS_SHOWN, ', ..')})"
        groups = "commuting groups that fastmi chose" if self.was_grouped else "given groups"
        lines = [f"{EQUATION} on {qubits}, where H is the sum of these {groups}"]
        for name, terms in islice(zip(self._names, self.sums, strict=False), _GROUPS_SHOWN):
            first = [f"{x:.6g} {string_text(string) or 'I'}" for string, x in islice(terms.items(), _TERMS_SHOWN)]
            shown = " + ".join(first).replace("+ -", "- ")
            lines.append(f"  {name} = {shown}{_more(terms, _TERMS_SHOWN, f' + .. ({len(terms):,} terms)')}")
        return "\n".join(lines) + _more(self.sums, _GROUPS_SHOWN, f"\n  .. ({len(self.sums):,} groups)")

    def document(self) -> dict[str, Any]:
        """Return the same for JSON, with all terms. The first group is A."""
        order = {"qubits": self.qubits, "qubit_0": self.qubit_0, "wires": list(self.wires)}
        return {"equation": EQUATION, **order, "groups": self.groups}

    def __str__(self) -> str:
        lines = [f"qubits {self.qubits}"]
        if self.qubit_0 == "last":
            lines.append("qubit 0 last")
        lines += [f"# qubit {number} is the wire {wire}" for number, wire in enumerate(self.wires)]
        for name, group in zip(self._names, self.groups, strict=False):
            lines += [f"group {name}", *(f"{x!r} [{text}]" for text, x in group.items())]
        return "\n".join(lines) + "\n"

    def __repr__(self) -> str:
        return f"<Hamiltonian: {self.qubits} qubits, {sum(map(len, self.sums))} terms in {len(self.sums)} groups>"


def _more(items: Sized, shown: int, ending: str) -> str:
    return ending if len(items) > shown else ""


def sparse_matrix(terms: Sum, qubits: int, qubit_0: End = "first") -> Any:
    """Return the matrix of a sum, with qubit 0 as the first or the last factor of the Kronecker product."""
    states = np.arange(2**qubits)
    bit_of = [1 << (qubit if qubit_0 == "last" else qubits - 1 - qubit) for qubit in range(qubits)]
    diagonals = {0: np.zeros(len(states), complex)}  # by the bits that a string flips
    for string, coefficient in terms.items():
        bits = {letter: sum(bit_of[f // 4] for f in string if LETTERS[f % 4] == letter) for letter in "XYZ"}
        signs = (-1.0) ** np.bitwise_count(states & (bits["Y"] | bits["Z"]))
        flips = bits["X"] | bits["Y"]
        diagonals[flips] = diagonals.get(flips, 0) + coefficient * 1j ** (bits["Y"].bit_count() % 4) * signs
    rows, columns = np.concatenate([states ^ flips for flips in diagonals]), np.tile(states, len(diagonals))
    matrix = sparse.csr_array((np.concatenate(list(diagonals.values())), (rows, columns)))
    matrix.eliminate_zeros()
    return matrix


def _built(source: Source, order: Iterable[Hashable] | None) -> Hamiltonian:
    if order is not None and (isinstance(order, str) or not isinstance(order, Iterable)):
        raise InputError(f"wires must list the qubits in the order of a state, not {quoted(order)}")
    wires = list(order) if order is not None else [] if source.has_numbers else list(source.wires)
    qubit_of = {wire: qubit for qubit, wire in enumerate(wires) if isinstance(wire, Hashable)}
    if len(qubit_of) < len(wires) or (wires and not source.wires.keys() <= qubit_of.keys()):
        raise InputError(f"wires must list each of {quoted(list(source.wires))} once")
    if not any(sums := [group.merged(qubit_of) for group in in_order(source.groups)]):
        raise InputError("the Hamiltonian has no terms")
    used = len(wires) or 1 + int(max(source.wires, default=0))
    qubits = max(used, source.width) if order is None else used
    limits.integer(qubits, "the number of qubits", 1, limits.QUBITS)
    if was_grouped := len(sums) == 1:
        sums = grouped(sums[0], qubits)
        if len(sums) > 1 and source.groups[0].name == "A":
            raise InputError("group A is the only one, so there is nothing to split; with no name it would be parted")
    limits.integer(len(sums), "the number of groups", 1, limits.PAULI_GROUPS)
    if not all(sums):
        raise InputError(f"group {sums.index({}) + 1} has no terms")
    names = () if wires == list(range(len(wires))) else tuple(map(quoted, wires))
    end = source.end if order is None else "first"
    return Hamiltonian(tuple(sums), qubits, was_grouped, end, names, bool(source.letters) or order is not None)


def _is_text(given: str) -> bool:
    """Tell a text from the name of a file. One line is a text if it looks like a sum, and no file has that name."""
    return "\n" in given or not (os.path.exists(given) or re.search(r"\.[a-z]+$|/[a-z]|^[^\s(*+]*$", given, re.I))


def is_hamiltonian(given: Any) -> bool:
    """Tell whether a value is for `hamiltonian`, and is not matrices or their file."""
    if isinstance(given, str | os.PathLike):
        return not os.fspath(given).lower().endswith(".npz")
    return isinstance(given, Hamiltonian) or has_pauli_terms(given)


def hamiltonian(given: Any, *, wires: Iterable[Hashable] | None = None) -> Hamiltonian:
    """Return a Hamiltonian from a file, a text, or operators: of a quantum library, or dictionaries of terms.

    A list of operators has the groups A, B, ... One operator, or a text with no groups, is parted into commuting ones.
    With `wires`, qubit k is the source's wires[k], and qubit 0 is the first factor of a state.

    >>> hamiltonian("1 ZZ\\n0.5 XI\\n0.5 IX").groups
    [{'Z0 Z1': 1.0}, {'X0': 0.5, 'X1': 0.5}]
    """
    if isinstance(given, Hamiltonian):
        return given if wires is None else hamiltonian(given.groups, wires=wires)
    if isinstance(given, str) and _is_text(given):
        return _built(read_text(given), wires)
    if isinstance(given, str | os.PathLike):
        with naming(os.fspath(given)):
            return _built(read_text(decode(read_bytes(given)).text), wires)
    if not has_pauli_terms(given):
        raise InputError(f"a Hamiltonian is a file, a text, or one or several Pauli operators, not {quoted(given)}")
    add_operators(given, source := Source())
    return _built(source, wires)
