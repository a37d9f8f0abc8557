"""Operators as objects: dictionaries and lists of terms, and those of Qiskit, OpenFermion, PennyLane and Cirq.

The libraries' operators are known by their shape, and never imported.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from math import prod
from numbers import Integral, Number
from typing import Any

from fastmi import limits
from fastmi.errors import InputError, naming, quoted
from fastmi.pauli.expressions import products_of
from fastmi.pauli.source import End, Group, Product, Source

_PROJECTORS = {"+": ("X", 1), "-": ("X", -1), "r": ("Y", 1), "l": ("Y", -1), "0": ("Z", 1), "1": ("Z", -1)}


def _number(value: Any) -> complex:
    try:
        return complex(value)
    except (TypeError, ValueError, RuntimeError, OverflowError):
        raise InputError(f"the coefficient {quoted(value)} is no number") from None


def _qiskit_products(letters: str, qubits: Sequence[int], coefficient: Any) -> Iterator[Product]:
    """Yield the terms of an entry of Qiskit's sparse lists. A projector is half of I plus or minus a Pauli letter."""
    if not isinstance(qubits, list | tuple) or [isinstance(q, Integral) for q in qubits] != [True] * len(letters):
        raise InputError(f"{quoted(letters)} needs a qubit for each letter, not {quoted(qubits)}")
    choices = []
    for letter, qubit in zip(letters, qubits, strict=True):
        axis, sign = _PROJECTORS.get(letter, (letter, 0))
        choices.append([((qubit, "I"), 0.5), ((qubit, axis), sign / 2)] if sign else [((qubit, letter), 1)])
    limits.integer(prod(map(len, choices)), "the number of terms", 0, limits.PAULI_TERMS)
    for chosen in product(*choices):
        yield Product(tuple(factor for factor, _ in chosen), _number(coefficient) * prod(x for _, x in chosen))


def _parts(entry: Any) -> Sequence[Any]:
    """Return the parts of a term with its string first, or nothing if the entry is no term."""
    parts = list(entry.values()) if isinstance(entry, Mapping) else entry
    if not isinstance(parts, list | tuple) or sum(isinstance(part, str) for part in parts) != 1:
        return ()
    if len(parts) == 2:
        return parts if isinstance(parts[0], str) else parts[::-1]
    return parts if len(parts) == 3 and isinstance(parts[0], str) else ()


def _products(parts: Sequence[Any], source: Source, end: End) -> Iterable[Product]:
    """Return the terms of a string and its coefficient. The string is a text, or pairs of a wire and a letter."""
    if len(parts) == 3:
        source.ends.add("last")
        return _qiskit_products(*parts)
    string, coefficient = parts[0], _number(parts[1])
    if isinstance(string, str):
        terms = products_of(string or "I", source, end)
        return [term._replace(coefficient=term.coefficient * coefficient) for term in terms]
    if not (isinstance(string, tuple) and all(isinstance(factor, tuple) and len(factor) == 2 for factor in string)):
        raise InputError(f"{quoted(string)} is no Pauli string; map it to qubits first")
    source.ends.add("first")
    return [Product(string, coefficient)]


def _entries(operator: Any, source: Source) -> Iterable[Sequence[Any]] | None:
    """Return the parts of each term if this is one operator, and tell the source what it says of its qubits."""
    if hasattr(operator, "to_sparse_list"):  # Qiskit's SparsePauliOp and SparseObservable
        source.width = max(source.width, operator.num_qubits)
        return operator.to_sparse_list()
    if isinstance(sentence := getattr(operator, "pauli_rep", None), Mapping):  # PennyLane
        source.wires.update(dict.fromkeys(getattr(operator, "wires", ())))
        source.has_order_of_wires = True
        return ((tuple(word.items()), x) for word, x in sentence.items())
    if hasattr(operator, "qubits") and hasattr(operator, "matrix"):  # Cirq's PauliSum and PauliString
        source.wires = dict.fromkeys(sorted({*source.wires, *operator.qubits}))
        strings = [operator] if hasattr(operator, "coefficient") else operator
        return ((tuple((qubit, str(gate)) for qubit, gate in each.items()), each.coefficient) for each in strings)
    terms = getattr(operator, "terms", operator)  # OpenFermion's QubitOperator has a dictionary
    if isinstance(terms, Mapping) and (terms is not operator or all(isinstance(x, Number) for x in terms.values())):
        return terms.items()
    if isinstance(operator, list | tuple) and operator and all(map(_parts, operator)):
        return map(_parts, operator)
    return [_parts(operator)] if isinstance(operator, tuple) and _parts(operator) else None


def _labelled(given: Any) -> list[tuple[str, Any]]:
    if isinstance(given, Mapping):
        return [(str(label), operator) for label, operator in given.items()]
    return [("", operator) for operator in given] if isinstance(given, list | tuple) else []


def has_pauli_terms(given: Any) -> bool:
    """Tell whether a value is an operator of Pauli terms, or has one among its entries."""
    return any(_entries(each, Source()) is not None for each in [given, *(x for _, x in _labelled(given))])


def _add_operator(operator: Any, source: Source, place: str, end: End) -> None:
    """Add one operator's terms to the last group."""
    if (entries := _entries(operator, source)) is None:
        raise InputError(f"{quoted(operator)} is no dictionary or list of terms, nor a library's Pauli operator")
    for number, parts in enumerate(entries, 1):
        with naming(term := f"term {number}{place}"):
            source.add(_products(parts, source, end), term)


def add_operators(given: Any, source: Source, place: str = "", end: End = "first") -> None:
    """Add one operator, or a group for each operator of a list or a dictionary."""
    if _entries(given, Source()) is not None or not _labelled(given):
        _add_operator(given, source, place, end)
        return
    if not source.groups[-1].terms:
        source.groups[-1] = Group(None, [])  # its label was that of all the operators
    for number, (label, operator) in enumerate(_labelled(given), 1):
        source.begin(label)
        _add_operator(operator, source, f" of operator {number}{place}", end)
