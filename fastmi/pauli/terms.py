"""A sum of Pauli terms: as Python values, and as the arrays of the compiled kernels."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np

from fastmi import limits
from fastmi.errors import InputError, quoted
from fastmi.kernels.packed import Array
from fastmi.kernels.pauli import END, Terms

LETTERS = "IXYZ"

String: TypeAlias = tuple[int, ...]  # the factors of kernels/pauli.py, without the padding
Sum: TypeAlias = dict[String, float]


def string_of(factors: Iterable[tuple[int, str]]) -> String:
    """Return the string of pairs of a qubit and a letter."""
    letters: dict[int, str] = {}
    for qubit, letter in factors:
        if letter not in tuple(LETTERS):
            raise InputError(f"{quoted(letter)} is not one of the Pauli letters I, X, Y and Z")
        if limits.integer(qubit, "a qubit's number", 0, limits.QUBITS - 1) in letters:
            raise InputError(f"qubit {qubit} has two letters in one term")
        letters[int(qubit)] = letter
    return tuple(4 * qubit + LETTERS.index(letter) for qubit, letter in sorted(letters.items()) if letter != "I")


def string_text(string: String) -> str:
    """Return a string as "X0 Z3"."""
    return " ".join(f"{LETTERS[factor % 4]}{factor // 4}" for factor in string)


def padded(strings: Sequence[String]) -> Array:
    """Return strings as the rows of an array. Each ends in END at least once."""
    width = max(map(len, strings), default=0) + 1
    limits.memory(8.0 * len(strings) * width, "these Pauli strings")
    rows = np.full((len(strings), width), END, np.int32)
    for row, string in zip(rows, strings, strict=True):
        row[: len(string)] = string
    return rows


def indexed(terms: Sum, qubits: int) -> Terms:
    """Return a sum as the kernels take it."""
    strings = padded(list(terms))
    owners = np.nonzero(strings != END)[0].astype(np.int32)
    factors = strings[strings != END]
    others = np.concatenate([factors - factors % 4 + (factors % 4 + turn) % 3 + 1 for turn in (0, 1)])
    starts = np.concatenate([[0], np.cumsum(np.bincount(others, minlength=4 * qubits))])
    clashing = np.tile(owners, 2)[np.argsort(others, kind="stable")]
    return Terms(strings, np.array(list(terms.values()), float), starts, clashing, *np.zeros((2, len(terms)), np.int32))


def factor_counts(strings: Array, qubits: int) -> Array:
    """Return how often each factor occurs among strings."""
    return sum(
        (np.bincount(column[column != END], minlength=4 * qubits) for column in strings.T), np.zeros(4 * qubits, int)
    )


def clash_count(counts: Array, terms: Terms) -> float:
    """Return the work of finding which terms anticommute with some strings, from their `factor_counts`."""
    return float(counts.astype(float) @ np.diff(terms.starts))
