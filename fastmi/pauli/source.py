"""`Source`: what a text or an object says of a Hamiltonian, before its qubits have numbers and its groups an order."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import fsum, hypot
from numbers import Integral
from typing import Any, Literal, NamedTuple, TypeAlias

from fastmi import limits
from fastmi.algebra.brackets import OPERATORS
from fastmi.errors import InputError, naming, quoted
from fastmi.pauli.terms import String, Sum, string_of

Factor: TypeAlias = tuple[Any, str]  # a wire, which is a qubit's number or its name, and a letter
End: TypeAlias = Literal["first", "last"]  # where qubit 0 stands in a Kronecker product
_NAME = re.compile(r"[a-z](?![^\W_])|\d{1,9}\b", re.I)  # a letter or a number, at the start of a group's label
_REAL = 1e-12  # of the largest coefficient: an imaginary part below this is the rounding of a fermion transform


class Product(NamedTuple):
    """A term as it is written."""

    factors: tuple[Factor, ...]
    coefficient: complex


class Group(NamedTuple):
    """The terms under one label, each with its place for messages. The label is None for terms before any."""

    label: str | None
    terms: list[tuple[Product, str]]

    @property
    def name(self) -> str:
        """The letter or number that begins the label, if one does."""
        found = _NAME.match(self.label or "")
        return found[0].upper() if found else ""

    def merged(self, qubit_of: Mapping[Any, int]) -> Sum:
        """Return the sum, with equal strings merged. It must be Hermitian, so its coefficients must be real."""
        parts: dict[String, list[tuple[complex, str]]] = defaultdict(list)
        for (factors, x), place in self.terms:
            with naming(place):
                if not hypot(x.real, x.imag) < limits.OPERATOR_ENTRY:
                    raise InputError("the coefficient is too large, or not finite")
                parts[string_of((qubit_of.get(wire, wire), letter) for wire, letter in factors)].append((x, place))
        largest = max((abs(product.coefficient) for product, _ in self.terms), default=0)
        for alike in parts.values():
            if abs(fsum(x.imag for x, _ in alike)) > _REAL * largest:
                x, place = max(alike, key=lambda part: abs(part[0].imag))
                raise InputError(f"{place}: the coefficient {x} is not real, so the operator is not Hermitian")
        return {string: total for string, alike in parts.items() if (total := fsum(x.real for x, _ in alike))}


def in_order(groups: list[Group]) -> list[Group]:
    """Return the groups as A, B, ... One that is named by such a letter is that operator, and numbers are sorted."""
    names, letters = [group.name for group in groups], list(OPERATORS[: len(groups)])
    labels = [(group.label or "").upper() for group in groups]
    if sorted(labels) == [labels[0][:-1] + letter for letter in letters]:  # as H_B and H_A are
        names = [label[-1] for label in labels]
    if all(map(str.isdigit, names)):
        return sorted(groups, key=lambda group: int(group.name))
    placed = {name: group for name, group in zip(names, groups, strict=True) if name in letters}
    if twice := [name for name in placed if names.count(name) > 1]:
        raise InputError(f"two groups are named {twice[0]}")
    if placed and set(names) <= set(OPERATORS) and len(placed) < len(groups):
        raise InputError(f"there is a group {max(names)}, but no group {min(set(letters) - set(names))}")
    others = (group for name, group in zip(names, groups, strict=True) if name not in placed)
    return [placed.get(letter) or next(others) for letter in letters] + list(others)


class Source:
    """The readers of texts and of objects fill this in."""

    def __init__(self) -> None:
        self.groups = [Group(None, [])]
        self.wires: dict[Any, None] = {}  # in the order of the source
        self.width = 1  # the qubits that the source counts, even if no term acts on them
        self.ends: set[End] = set()  # of all its parts
        self.has_order_of_wires = False  # whether its own matrix takes numbered wires as they come, as PennyLane's does
        self.letters = 0  # of each label such as "XIIZ", if there are any
        self._terms = 0

    def begin(self, label: str) -> None:
        """Begin a group."""
        if self.groups[-1] == Group(None, []):
            self.groups.pop()
        self.groups.append(Group(label, []))

    def add(self, products: Iterable[Product], place: str) -> None:
        """Add terms to the last group."""
        for product in products:
            self._terms = limits.integer(self._terms + 1, "the number of terms", 0, limits.PAULI_TERMS)
            self.wires.update(dict.fromkeys(wire for wire, _ in product.factors))
            self.groups[-1].terms.append((product, place))

    def dense(self, letters: str, end: End) -> tuple[Factor, ...]:
        """Return the factors of a string with a letter for every qubit. All but a lone I must be of one length."""
        if letters[0] == "i" and letters[1:].isupper():
            raise InputError(f"the i of {quoted(letters)} may be a phase or an identity; write 1j or I")
        if (letters := letters.upper()) == "I":
            return ()
        if self.letters not in (0, len(letters)):
            raise InputError(f"{quoted(letters)} has {len(letters)} letters, but earlier strings have {self.letters}")
        self.letters, self.width = len(letters), max(self.width, len(letters))
        self.ends.add(end)
        return tuple(factor for factor in enumerate(letters[::-1] if end == "last" else letters) if factor[1] != "I")

    @property
    def has_numbers(self) -> bool:
        """Whether all wires are numbers of qubits."""
        return all(isinstance(wire, Integral) and int(wire) >= 0 for wire in self.wires)

    @property
    def end(self) -> End | None:
        """Where qubit 0 stands in a state, or None if the source leaves that open."""
        is_shuffled = self.has_order_of_wires and self.has_numbers and list(self.wires) != list(range(len(self.wires)))
        if is_shuffled or len(self.ends) > 1:
            return None
        return "last" if "last" in self.ends else "first"
