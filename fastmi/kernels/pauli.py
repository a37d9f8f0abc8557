"""Products of Pauli strings, in a time that does not depend on the number of qubits.

A string is a row of *factors*, by rising qubit and padded with END. A factor is 4 times its qubit plus its letter,
which is 1, 2 or 3 for X, Y or Z. So X0 Z3 is [1, 15, END, ..], and the product of two letters is their exclusive or.
"""

from typing import NamedTuple

import numpy as np

from fastmi.kernels.jit import inlined_kernel, kernel
from fastmi.kernels.packed import Array

END = 2**31 - 1
EMPTY = -1  # a slot of a hash table that holds no string
_LETTER = 3  # the mask of a factor's letter
_X, _Y, _Z = 1, 2, 3
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio


class Terms(NamedTuple):
    """A sum of strings. Those that clash with the factor f are clashing[starts[f] : starts[f + 1]].

    Two factors *clash* if they have one qubit and different letters. Strings anticommute if an odd number clash.
    """

    strings: Array
    coefficients: Array
    starts: Array
    clashing: Array
    clashes: Array  # working space, with an entry for each term that is zero between calls
    found: Array  # the same, with no meaning between calls


class Table(NamedTuple):
    """Strings without repeats. `slots` is a hash table of their numbers, whose length is a power of two."""

    strings: Array
    slots: Array
    used: Array  # one entry, the count of the strings


@inlined_kernel
def _anticommuting(strings: Array, row: int, terms: Terms) -> int:
    """Put the terms that anticommute with a string at the start of `terms.found`, and return their count."""
    touched = 0
    for column in range(strings.shape[1]):
        factor = strings[row, column]
        if factor == END:
            break
        for position in range(terms.starts[factor], terms.starts[factor + 1]):
            term = terms.clashing[position]
            if terms.clashes[term] == 0:
                terms.found[touched] = term
                touched += 1
            terms.clashes[term] += 1
    count = 0
    for position in range(touched):
        term = terms.found[position]
        terms.found[count] = term
        count += terms.clashes[term] & 1
        terms.clashes[term] = 0
    return count


@kernel
def weigh(strings: Array, terms: Terms, weights: Array) -> int:
    """Set each string's weight to the 1-norm of its commutator with the terms. Return the count of all products."""
    products = 0
    for row in range(len(strings)):
        count, weight = _anticommuting(strings, row, terms), 0.0
        for position in range(count):
            weight += 2 * abs(terms.coefficients[terms.found[position]])
        weights[row] = weight
        products += count
    return products


@inlined_kernel
def _multiply(left: Array, i: int, right: Array, j: int, out: Array, k: int) -> int:
    """Set out[k] to the string of left[i] times right[j], and return the power of the imaginary unit before it."""
    at_left = at_right = length = power = 0
    while True:
        first, second = left[i, at_left], right[j, at_right]
        if first == END and second == END:
            break
        if first >> 2 < second >> 2:
            out[k, length] = first
            at_left, length = at_left + 1, length + 1
        elif second >> 2 < first >> 2:
            out[k, length] = second
            at_right, length = at_right + 1, length + 1
        else:
            at_left, at_right = at_left + 1, at_right + 1
            if first != second:
                is_cyclic = second - first == 1 or second - first == -2  # as XY = iZ, YZ = iX and ZX = iY are
                power += 1 if is_cyclic else 3
                out[k, length] = first ^ (second & _LETTER)
                length += 1
    for column in range(length, out.shape[1]):
        out[k, column] = END
    return power & 3


@inlined_kernel
def _number(table: Table) -> int:
    """Return the number of the string in the table's first free row, and keep that row if the string is new."""
    strings, new, mixed = table.strings, table.used[0], np.uint64(0)
    for column in range(strings.shape[1]):
        mixed = (mixed ^ (mixed >> np.uint64(29)) ^ np.uint64(strings[new, column])) * _MIXER
    slot = np.int64(mixed >> np.uint64(32)) & (len(table.slots) - 1)
    while table.slots[slot] != EMPTY:
        old, column = table.slots[slot], 0
        while strings[old, column] == strings[new, column] and strings[new, column] != END:
            column += 1
        if strings[old, column] == strings[new, column]:
            return old
        slot = (slot + 1) & (len(table.slots) - 1)
    table.slots[slot] = new
    table.used[0] += 1
    return new


@kernel
def commute(strings: Array, terms: Terms, table: Table, starts: Array, rows: Array, values: Array) -> bool:
    """Fill in the matrix of the commutator with the terms, by columns. Return False if the table is too small.

    Column j has the entries from starts[j] to starts[j + 1].
    Every string stands for -i times itself, which keeps the matrix real: [-iX, -iY] = 2 (-iZ).
    """
    entry = 0
    for row in range(len(strings)):
        starts[row] = entry
        for position in range(_anticommuting(strings, row, terms)):
            if table.used[0] == len(table.strings):
                return False
            term = terms.found[position]
            power = _multiply(terms.strings, term, strings, row, table.strings, table.used[0])
            rows[entry] = _number(table)
            values[entry] = (2 if power == 1 else -2) * terms.coefficients[term]
            entry += 1
    starts[len(strings)] = entry
    return True


@kernel
def multiply(starts: Array, rows: Array, values: Array, y: Array, out: Array) -> None:
    """Add such a matrix times y to `out`. On a few qubits, SciPy's dispatch alone would take longer than this."""
    for column in range(len(y)):
        factor = y[column]
        if factor != 0:
            for entry in range(np.uint32(starts[column]), np.uint32(starts[column + 1])):
                out[np.uint32(rows[entry])] += values[entry] * factor


@kernel
def colour(terms: Terms, order: Array, barred: Array, groups: Array) -> None:
    """Put each term, in this order, into the first group that it commutes with. Both arrays begin as -1."""
    for term in order:
        for position in range(_anticommuting(terms.strings, term, terms)):
            taken = groups[terms.found[position]]
            if taken >= 0:
                barred[taken] = term
        group = 0
        while barred[group] == term:
            group += 1
        groups[term] = group


@kernel
def add_matrices(strings: Array, coefficients: Array, blocks: Array, qubits: Array, matrices: Array) -> None:
    """Add each term to the matrix of its block, whose row of `qubits` must hold those of the string, rising."""
    for row in range(len(strings)):
        block, value = blocks[row], coefficients[row] + 0j
        flips = signs = bit = column = 0
        while strings[row, column] != END:
            factor = strings[row, column]
            while qubits[block, bit] != factor >> 2:
                bit += 1
            if factor & _LETTER != _Z:
                flips |= 1 << bit
            if factor & _LETTER != _X:
                signs |= 1 << bit
            if factor & _LETTER == _Y:
                value *= 1j
            column += 1
        for state in range(matrices.shape[1]):
            odd = state & signs
            for shift in (8, 4, 2, 1):
                odd ^= odd >> shift
            matrices[block, state ^ flips, state] += -value if odd & 1 else value
