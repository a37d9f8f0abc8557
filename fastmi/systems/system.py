"""A system of order conditions: its defects and their Jacobian, on any number type.

A *defect* is always a condition's value minus its target.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np

from fastmi import limits
from fastmi.algebra.alphabets import Alphabet
from fastmi.algebra.numbers import ONE
from fastmi.algebra.relations import functionals
from fastmi.errors import InputError, quoted
from fastmi.kernels import sweep
from fastmi.kernels.packed import Array
from fastmi.systems.exact import exact_values
from fastmi.systems.family import Family
from fastmi.systems.stages import plan_for

TIME = 1  # the code of the empty word, which labels the condition on the sum of the a_j
Convert: TypeAlias = Callable[[Array], Array]  # takes an array of exact numbers to some number type
SINGULAR_NOISE = 1e-15  # in a float64 Jacobian with rows of size 1, a smaller singular value is rounding


def to_floats(values: Array) -> Array:
    """Round exact numbers to float64, or to complex128 if any is complex."""
    wide = values.astype(complex)
    return wide if wide.imag.any() else wide.real.copy()


class System:
    """Conditions that are linear in the time and in the values at `words`. Each is named by its label.

    `extent` holds pairs of a grade and the most letters that its conditions have. With no relation, a condition
    is the value at its label.
    """

    def __init__(self, alphabet: Alphabet, extent: tuple[tuple[int, int], ...], vanish: tuple[str, ...]) -> None:
        self.alphabet, self.extent, self.vanish = alphabet, extent, vanish
        self.has_time = alphabet.has_time and extent[0][0] == 1
        if vanish:
            rows = {label: row for pair in extent for label, row in functionals(alphabet, vanish, *pair).items()}
            labels = np.array(list(rows), np.int64)
            codes = np.array([code for row in rows.values() for code in row], np.int64)
            counts = np.array([len(row) for row in rows.values()], np.int64)
            self.words, self._columns = np.unique(codes, return_inverse=True)
            self._starts = np.cumsum(counts) - counts
            self._weights = np.array([ONE * x for row in rows.values() for x in row.values()], object)
            self._weights *= np.repeat(alphabet.factorials(labels), counts)
            self._weights /= alphabet.factorials(codes)
        else:
            labels = self.words = np.concatenate([alphabet.lyndon(*pair) for pair in extent])
        self.labels = np.append(TIME, labels) if self.has_time else labels
        self.grades = np.maximum(alphabet.grades(self.labels), 1)

    def joined(self, other: "System") -> "System":
        """Return the system with these conditions, and then those of another."""
        return _system(self.alphabet, self.extent + other.extent, self.vanish)

    def combine(self, time: Any, at_words: Array, convert: Convert | None = None) -> Array:
        """Return the conditions, from the time and from a row for each word."""
        if self.vanish:
            weights = convert(self._weights) if convert else self._weights
            at_words = np.add.reduceat((at_words[self._columns].T * weights).T, self._starts)
        if not self.has_time:
            return at_words
        result = np.empty((1 + len(at_words), *at_words.shape[1:]), at_words.dtype)
        result[0], result[1:] = time, at_words
        return result

    @cached_property
    def flow(self) -> Array:
        """The exact flow's values at the words."""
        return self.alphabet.flow(self.words)

    @cached_property
    def targets(self) -> Array:
        """The conditions' values for the exact flow."""
        return self.combine(ONE, self.flow)

    def defects(self, family: Family, x: Array, convert: Convert | None = None) -> Array:
        """Return the defects at the unknowns x, which `convert` made. Without it, x and the result are exact."""
        table = family.table(x)
        time = table.entries[0].sum()
        if convert is None:
            return self.combine(time, exact_values(self.alphabet, table, self.words)) - self.targets
        values = sweep.values(plan_for(self.alphabet, self.words, table.channels), table.entries, family.ties != 0)
        return self.combine(time - 1, values - convert(self.flow), convert)

    def jacobian(self, family: Family, x: Array, convert: Convert, moving: Array | None = None) -> Array:
        """Return the derivatives of the defects, with a column for each unknown, or for each in `moving`."""
        table = family.table(x)
        wanted = family.ties != 0 if moving is None else np.isin(abs(family.ties) - 1, moving)
        plan = plan_for(self.alphabet, self.words, table.channels)
        at_words = sweep.jacobian(plan, table.entries, family.ties != 0, wanted)
        time = (np.nonzero(wanted)[0] == 0).astype(int).astype(x.dtype) + x[0] * 0
        return self.combine(family.fold(time[None], wanted)[0], family.fold(at_words, wanted), convert)


_system = lru_cache(maxsize=64)(System)


def system_at(alphabet: Alphabet, grade: int, vanish: tuple[str, ...] = (), longest: int | None = None) -> System:
    """Return the conditions of one grade, or those among them with at most `longest` letters."""
    return _system(alphabet, ((grade, longest or grade),), vanish)


def system_for(
    alphabet: Alphabet, orders: tuple[int, ...], vanish: tuple[str, ...] = (), symmetric: bool = False
) -> System:
    """Return the conditions of a generalized order. For a symmetric method the odd grades imply the even."""
    grades = range(1, orders[0] + 1, 2 if symmetric else 1)
    return _system(alphabet, tuple((g, g if g <= orders[-1] else sum(r >= g for r in orders)) for g in grades), vanish)


def read_order(alphabet: Alphabet, order: Any, vanish: tuple[str, ...], highest: int) -> tuple[int, ...]:
    """Return an order as (p,), or a generalized order as (r_1, r_2, .., p)."""
    *bounds, last = order if isinstance(order, tuple | list) and order else [order]
    last = limits.order(last, min(highest, alphabet.highest_grade(bool(vanish))))
    result = (*(limits.integer(r, "a generalized order", last, limits.ORDER) for r in bounds), last)
    if list(result) != sorted(result, reverse=True):
        raise InputError(f"a generalized order must not increase, as (10, 6, 4); got {quoted(order)}")
    if bounds and not alphabet.has_time:
        raise InputError("a generalized order is for two operators, of which B is small, and the general family")
    return result
