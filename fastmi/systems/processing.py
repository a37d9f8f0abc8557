"""What a processor can remove from a kernel's error.

If exp(p) goes before a consistent kernel and exp(-p) after it, the error changes to leading order by the
commutator of p with A + B. So at each grade, the commutators of one grade less can set as many conditions as
they span, the *pivots*. What is left at the others is the kernel's own, and it decides the effective order.

At grade 3 the one commutator [A,B] changes both defects. It is spent on (0,1), and one condition is left.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fastmi.algebra.alphabets import Alphabet
from fastmi.algebra.lie import lie_terms
from fastmi.algebra.numbers import ZERO
from fastmi.algebra.relations import functionals
from fastmi.kernels.packed import Array
from fastmi.systems.family import Family, one_exponential
from fastmi.systems.system import System, system_at


class Reach(NamedTuple):
    """The commutators that a processor needs for the conditions of one grade."""

    brackets: tuple[str, ...]
    pivots: Array  # as many positions among those conditions
    inverse: Array  # exact: takes the defects at the pivots to the coefficients that cause them


@lru_cache(maxsize=64)
def changes(alphabet: Alphabet, grade: int, vanish: tuple[str, ...]) -> tuple[tuple[str, ...], Array]:
    """Return the commutators of the grade below, and the exact change that each makes to this grade's defects."""
    system = system_at(alphabet, grade, vanish)
    brackets = tuple(map(alphabet.bracket, functionals(alphabet, vanish, grade - 1)))
    if not (brackets and len(system.labels)):
        return (), np.empty((len(system.labels), 0), object)
    columns = [alphabet.conjugation(lie_terms({bracket: 1}, alphabet)) for bracket in brackets]
    at_words = np.array([[terms.get(word, 0) for terms in columns] for word in system.words.tolist()], object)
    return brackets, system.combine(None, at_words * alphabet.factorials(system.words)[:, None])


@lru_cache(maxsize=64)
def reach(alphabet: Alphabet, grade: int, vanish: tuple[str, ...]) -> Reach:
    """Choose independent commutators and pivots, in exact arithmetic."""
    from fastmi.algebra.matrices import independent_columns, inverse

    brackets, change = changes(alphabet, grade, vanish)
    columns = independent_columns(change)
    pivots = independent_columns(change[:, columns].T)
    return Reach(
        tuple(brackets[column] for column in columns), np.array(pivots, int), inverse(change[pivots][:, columns])
    )


def _grades(order: int, odd_only: bool) -> range:
    return range(3, order + 1, 2) if odd_only else range(2, order + 1)


def processed_family(family: Family, order: int, vanish: tuple[str, ...]) -> Family:
    """Return the family whose processor is one exponential, with all that its kernels can use through an order."""
    alphabet = family.alphabet
    brackets = [key for grade in _grades(order, family.symmetric) for key in reach(alphabet, grade, vanish).brackets]
    return family.with_processor(one_exponential(alphabet, brackets))


def solve_processor(family: Family, kernel: Array, order: int, vanish: tuple[str, ...]) -> Array:
    """Return all unknowns of a `processed_family` as exact numbers, from those of its kernel.

    If the kernel's steps sum to 1, the processor takes the pivots to zero. If the sums are off by e, as after
    rounding, `Reach.inverse` is off by e too, and one correction leaves that share of each pivot. A verdict would take
    this for an error of the kernel. A second correction leaves the share e**2, which no test of first order sees.
    """
    x = np.append(kernel[: family.kernel_size], np.full(family.size - family.kernel_size, ZERO, object))
    sums_are_off = system_at(family.alphabet, 1, vanish).defects(family, x).any()
    for grade in _grades(order, family.symmetric):
        brackets, pivots, inverse = reach(family.alphabet, grade, vanish)
        if not brackets:
            continue
        system = system_at(family.alphabet, grade, vanish)
        unknowns = [family.processor["b" if key == "B" else key][0] - 1 for key in brackets]
        for _ in range(2 if sums_are_off else 1):
            x[unknowns] -= inverse @ system.defects(family, x)[pivots]
    return x


def pivot_rows(system: System) -> Array:
    """Return the positions of the pivots among the conditions of a system."""
    grades = np.unique(system.grades[system.grades > 1]).tolist()
    rows = [np.flatnonzero(system.grades == g)[reach(system.alphabet, g, system.vanish).pivots] for g in grades]
    return np.concatenate([np.empty(0, int), *rows])
