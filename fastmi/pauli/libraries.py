"""The terms of the operators of Qiskit, OpenFermion and PennyLane. They are known by shape, and never imported."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

from fastmi import limits
from fastmi.errors import InputError, quoted
from fastmi.pauli.terms import Term, string_of

Factors = list[tuple[Any, str]]  # each a qubit, or the label of a wire, and a letter


def _raw_terms(operator: Any) -> Iterable[tuple[Factors, Any]] | None:
    if hasattr(operator, "paulis") and hasattr(operator, "to_sparse_list"):  # Qiskit's SparsePauliOp
        return ((list(zip(qubits, letters, strict=True)), x) for letters, qubits, x in operator.to_sparse_list())
    if isinstance(getattr(operator, "terms", None), Mapping):  # OpenFermion's QubitOperator
        return ((list(factors), x) for factors, x in operator.terms.items())
    sentence = getattr(operator, "pauli_rep", None)  # which PennyLane's sentences and operators have
    if isinstance(sentence, Mapping):
        return ((list(word.items()), x) for word, x in sentence.items())
    return None


def is_library_operator(operator: Any) -> bool:
    """Tell whether a value is an operator of one of the libraries."""
    return _raw_terms(operator) is not None


def library_groups(operators: Iterable[Any]) -> list[list[Term]]:
    """Return the terms of each operator. Wires are numbered as they first occur, unless all have numbers."""
    raw = []
    for operator in operators:
        if (terms := _raw_terms(operator)) is None:
            raise InputError(f"{quoted(operator)} is no SparsePauliOp, QubitOperator or Pauli operator of PennyLane")
        raw.append(list(terms))
        if not all(isinstance(factor, tuple) and len(factor) == 2 for factors, _ in raw[-1] for factor in factors):
            raise InputError(f"the terms of {quoted(operator)} are no Pauli strings; map it to qubits first")
    limits.integer(sum(map(len, raw)), "the number of terms", 0, limits.PAULI_TERMS)
    wires = dict.fromkeys(wire for terms in raw for factors, _ in terms for wire, _ in factors)
    has_numbers = all(isinstance(wire, Integral) for wire in wires)
    qubits = {wire: wire if has_numbers else position for position, wire in enumerate(wires)}

    def term(factors: Factors, coefficient: Any, place: str) -> Term:
        try:
            return string_of((qubits[wire], letter) for wire, letter in factors), complex(coefficient), place
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        except (TypeError, ValueError, RuntimeError):
            raise InputError(f"{place}: the coefficient {quoted(coefficient)} is no number") from None

    return [
        [term(*each, f"term {j} of operator {k}") for j, each in enumerate(terms, 1)] for k, terms in enumerate(raw, 1)
    ]
