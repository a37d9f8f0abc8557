"""Part a sum into few groups of commuting terms, by greedy colouring."""

import numpy as np

from fastmi import limits
from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.kernels.pauli import Terms, colour, weigh
from fastmi.pauli.terms import Sum, clash_count, factor_counts, indexed


def _checked(terms: Sum, qubits: int) -> Terms:
    arrays = indexed(terms, qubits)
    if clash_count(factor_counts(arrays.strings, qubits), arrays) > limits.PAULI_CLASHES:
        raise InputError(
            f"these {len(terms):,} terms overlap too much: the limit is {limits.PAULI_CLASHES:,} pairs of different "
            "letters on one qubit"
        )
    return arrays


def is_commuting(terms: Sum, qubits: int) -> bool:
    """Tell whether all terms of a sum commute, so that its exponential is one rotation for each."""
    arrays = _checked(terms, qubits)
    return not weigh(arrays.strings, arrays, np.empty(len(terms)))


def grouped(terms: Sum, qubits: int) -> list[Sum]:
    """Return the fewest groups that three orders of the terms give: largest first, along the qubits, as given.

    The groups come in the order of their first terms. A constant does not count, since it could be in any.
    """
    arrays = _checked(terms, qubits)

    def groups_by(order: Array) -> Array:
        groups = np.full(len(terms), -1)
        colour(arrays, order, np.full(len(terms), -1), groups)
        return groups

    along = np.lexsort((arrays.strings // 4).T[::-1])
    by_size = along[np.argsort(-abs(arrays.coefficients[along]), kind="stable")]
    best = min(map(groups_by, (by_size, along, np.arange(len(terms)))), key=np.max)
    result: dict[int, Sum] = {group: {} for string, group in zip(terms, best, strict=True) if string}
    for (string, coefficient), group in zip(terms.items(), best, strict=True):
        result.setdefault(group, {})[string] = coefficient
    return list(result.values())
