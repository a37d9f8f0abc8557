"""`Source`: what a text or an object says of a Hamiltonian, before its qubits have numbers and its groups an order."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral
from typing import Any, Literal, NamedTuple, TypeAlias

from fastmi import limits
from fastmi.algebra.brackets import OPERATORS
from fastmi.errors import InputError, quoted
from fastmi.pauli.terms import Sum, Term, hermitian_sum, string_of

Factor: TypeAlias = tuple[Any, str]  # a wire, which is a qubit's number or its name, and a letter
End: TypeAlias = Literal["first", "last"]  # where qubit 0 stands in a Kronecker product
_NAME = re.compile(r"[a-z](?![^\W_])|\d{1,9}\b", re.I)  # a letter or a number, at the start of a group's label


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


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Put a place before the message of a refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _in_order(groups: list[Group]) -> list[Group]:
    """Return the groups as A, B, ... One that is named by such a letter is that operator, and numbers are sorted."""
    names, letters = [group.name for group in groups], list(OPERATORS[: len(groups)])
    if all(map(str.isdigit, names)):
        return sorted(groups, key=lambda group: int(group.name))
    placed = {name: group for name, group in zip(names, groups, strict=True) if name in letters}
    if twice := [name for name in placed if names.count(name) > 1]:
        raise InputError(f"two groups are named {twice[0]}")
    if placed and set(names) <= set(OPERATORS) and len(placed) < len(groups):
        raise InputError(f"there is a group {max(names)}, but no group {min(set(letters) - set(names))}")
    ordered = [group for group in groups if group.name not in placed]
    for name in sorted(placed):
        ordered.insert(letters.index(name), placed[name])
    return ordered


class Source:
    """The readers of texts and of objects fill this in."""

    def __init__(self) -> None:
        self.groups = [Group(None, [])]
        self.wires: dict[Any, None] = {}  # in the order of the source
        self.width = 1  # the qubits that the source counts, even if no term acts on them
        self.ends: set[End] = set()  # of all its parts
        self.has_order_of_wires = False  # whether its own matrix takes numbered wires as they come, as PennyLane's does
        self._terms = self._letters = 0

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
        """Return the factors of a string with a letter for every qubit. All such strings must be of one length."""
        if self._letters not in (0, len(letters)):
            raise InputError(f"{quoted(letters)} has {len(letters)} letters, but earlier strings have {self._letters}")
        self._letters, self.width = len(letters), max(self.width, len(letters))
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

    def sums(self, wires: Sequence[Hashable]) -> list[Sum]:
        """Return the operators A, B, ... Qubit k is wires[k], and with no wires it is the one with that number."""
        numbers = {wire: number for number, wire in enumerate(wires)}
        if len(numbers) < len(wires) or (wires and not self.wires.keys() <= numbers.keys()):
            raise InputError(f"wires must list each of {quoted(list(self.wires))} once")

        def term(product: Product, place: str) -> Term:
            with naming(place):
                string = string_of((numbers[wire] if wires else wire, letter) for wire, letter in product.factors)
            return string, product.coefficient, place

        return [hermitian_sum([term(*each) for each in group.terms]) for group in _in_order(self.groups)]
