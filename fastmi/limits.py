"""Limits and default budgets, and the checks that refuse past a limit. docs/conventions.md lists them for users."""

import operator
from math import inf
from numbers import Real
from typing import Any, cast

from fastmi.errors import InputError, quoted

ORDER = 24
LIE_ORDER = 20  # Lie elements written in the commutator basis
RELATION_ORDER = 14  # conditions under an operator relation
OPERATORS = 8
# By the number of operators. Past two, the last grade with under 50,000 conditions that `verify` reaches in a minute,
OPERATOR_ORDER = {2: ORDER, 3: 11, 4: 9, 5: 8, 6: 7, 7: 6, 8: 6}
OPERATOR_RELATION_ORDER = {2: RELATION_ORDER, 3: 9, 4: 7, 5: 6, 6: 5, 7: 5, 8: 5}  # and the same under a relation
EFFECTIVE_ORDER = 13  # the last grade that is examined for a kernel
SEARCH_ORDER = 12
GENERALIZED_ORDER = 50  # packed multi-indices stay exact as float64
STAGES = 100_000
SEARCH_STAGES = 200
UNKNOWNS = 1000  # of refine and certify
MATRIX_ROWS = 64  # of a convergence check
DENSE_ROWS = 1024  # of the matrices that methods are compared on
SPARSE_ROWS = 2**20  # of sparse matrices that methods are compared on
RUNS = 20  # of one extrapolation
QUBITS = 1_000_000
SIMULATED_QUBITS = 14  # of a Hamiltonian that methods are run on
PAULI_TERMS = 1_000_000
PAULI_GROUPS = 2000
PAULI_NUMBERS = 60_000_000  # in one table of a bound: the factors of strings, their weights, or their products
PAULI_CLASHES = 2_000_000_000  # that are looked at for one such table, in a few seconds
OPERATOR_ENTRY = 1e300  # a Pauli string's coefficient or a matrix's entry in a bound, so that sums stay finite
BOUND_STEPS = 10**15
BOUND_LETTERS = 11  # of a commutator, whose words are applied one by one
BRACKET_LETTERS = 24
DIGITS = 10_000
EXPONENT = 10_000
NESTING = 50  # parentheses in a closed form
FILE_BYTES = 64 * 2**20
FILE_NUMBERS = 1_000_000  # in a method file or a table
SOURCE_BYTES = 2**20  # of source code, LaTeX and the other forms that need a reading
OPERATIONS = 400_000  # in evaluating definitions or formulas; they take a few seconds
DEFINITIONS = 5000  # or formulas, in one text; a long paper has fewer, even with each symbol in its prose as one
YAML_ENTRIES = 10_000  # of all lists, which PyYAML takes about a second to parse
MEMORY_BYTES = 8 * 2**30
TERMS = 20_000_000  # in one table of symbolic conditions
DEFAULT_STARTS = 32  # unless the search is timed
DESIGN_SECONDS = 60
MOST_STARTS = 10**6


def bytes_text(count: float) -> str:
    """Return a number of bytes for people to read."""
    for unit in ("bytes", "KiB", "MiB", "GiB", "TiB"):
        if count < 1024:
            return f"{count:.4g} {unit}"
        count /= 1024
    return f"{count:.3g} PiB"


def integer(value: Any, name: str, lowest: int, highest: int) -> int:
    """Return `value` as an int, if it is one and within bounds."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"{name} must be an integer, not {quoted(value)}")
    number = operator.index(value)
    if not lowest <= number <= highest:
        raise InputError(f"{name} must be from {lowest} to {highest:,}, not {quoted(number)}")
    return number


def positive(value: Any, name: str) -> float:
    """Return `value` as a float, if it is a finite number above zero."""
    if not (isinstance(value, Real) and 0 < cast(float, value) < inf):
        raise InputError(f"{name} must be a positive number, not {quoted(value)}")
    return float(value)


def order(value: Any, highest: int = ORDER, lowest: int = 1) -> int:
    """Return `value` as an order. A refusal past `ORDER` names the memory that it would take."""
    if isinstance(value, int) and value > ORDER and highest == ORDER:
        need = f"about {bytes_text(100.0 * 2**value)}" if value < 200 else "more than any machine has"
        raise InputError(f"order {quoted(value)} is past the limit of {highest}: its tables would need {need}")
    return integer(value, "the order", lowest, highest)


def memory(count: float, work: str) -> None:
    """Refuse `work` if it needs more than `MEMORY_BYTES`."""
    if count > MEMORY_BYTES:
        raise InputError(
            f"{work} would need about {bytes_text(count)} of memory; the limit is {bytes_text(MEMORY_BYTES)}"
        )
