"""A plan and its derivatives, written out as sums of products of rows.

A *row* holds one number for each stage. The derivative of a word in one stage's coefficient is a sum over its
cuts into a head and a tail: the derivative of the product through that stage at the head, times the product of
the later stages at the tail. For the word (0,1) and the coefficient b, that is

    d(0,1)/db_j = dU_0(0)/db_j * later_j(1) + dU_0(0,1)/db_j * later_j().

The tape says only what to multiply. `jacobian` here runs it in NumPy on any number type, and `circuit` prepares
it for compiled code.
"""

from collections.abc import Callable, Iterable
from functools import cached_property
from math import factorial
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from fastmi import limits
from fastmi.kernels import packed
from fastmi.kernels.packed import Array
from fastmi.kernels.plan import Plan

NO_SCAN, EARLIER, LATER = 0, 1, 2
_FIRST_LETTER = 0b11  # a word that every alphabet has


class Sums(NamedTuple):
    """Rows that can be computed at once: row[target[i]] is the sum of its terms weight * row[left] * row[right].

    A scan then replaces each entry by the sum of those at the EARLIER or at the LATER stages.
    """

    target: Array
    start: Array  # the first term of each target
    left: Array
    right: Array
    weight: Array | None  # exact numbers; None for ones
    scan: int


def _sums(target: Array, left: Array, right: Array, weight: Array | None = None, scan: int = NO_SCAN) -> Sums:
    """Gather terms, each of which names its own target."""
    by_target = np.argsort(target, kind="stable")
    start = packed.group_starts(target[by_target])
    weight = None if weight is None else weight[by_target]
    return Sums(target[by_target][start], start, left[by_target], right[by_target], weight, scan)


class _Side(NamedTuple):
    """The rows of one plan's X and U, and the sums that fill them."""

    exponent: Array
    slot: Array
    sums: list[Sums]


class _Cuts(NamedTuple):
    """Each way to cut each word into a head that is not empty, and a tail."""

    word: Array
    head: Array  # the slot
    tail: Array  # the row of the later stages' product


def _exact_weights(plan: Plan) -> Array:
    return plan.exponent.weight * np.array([mpq(1, d) for d in plan.exponent.divisors], object)[plan.exponent.channel]


class Tape:
    """The rows of a plan, and the sums for its values (`ahead`) and for its derivatives (`behind`, `tangent`).

    Whoever runs it first fills the rows `table`, `powers` (of the node) and `inverse_factorials`.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan, self.row_count = plan, 0
        self.table = self._new_rows(plan.rows)
        self.powers = self._new_rows(plan.powers)
        self.inverse_factorials = self._new_rows(plan.depth + 1)
        self.one = self.inverse_factorials[0]
        self.derivatives = self._new_rows(len(plan.words))
        self._exponent_changes = self._new_rows(len(plan.factors))
        self._slot_changes = self._new_rows(len(plan.slots.code))
        self._ahead = self._side(plan, EARLIER)
        self.ahead = self._ahead.sums
        self.outputs = self._ahead.slot[plan.outputs]  # a value is the total of its row's scan

        words, heads = [np.arange(len(plan.words))], [plan.words]
        while (longer := packed.lengths(heads[-1]) > 1).any():
            words.append(words[-1][longer])
            heads.append(packed.parents(heads[-1][longer]))
        word, head = np.concatenate(words), np.concatenate(heads)
        tail = packed.reversals(packed.remainders(plan.words[word], head))
        backward = plan.reversed(np.unique(np.append(tail, _FIRST_LETTER)))
        behind = self._side(backward, LATER)
        self.behind = behind.sums
        self._cuts = _Cuts(word, plan.locate(head), behind.slot[backward.locate(tail)])
        self._tangents: dict[int, list[Sums]] = {}

    def _new_rows(self, count: int) -> Array:
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def _side(self, plan: Plan, scan: int) -> _Side:
        """Write out the recurrence of `plan`. The row of a slot (w, 0) ends up with S(w)."""
        terms, slots = plan.exponent, plan.slots
        x = self._new_rows(len(plan.factors))
        root = plan.layers[0].end
        u = np.append(self.inverse_factorials[:root], self._new_rows(len(slots.code) - root))
        owner = np.repeat(np.arange(len(u)), np.diff(slots.start))
        coefficient, power = self.table[1 + terms.channel], self.powers[terms.power]
        sums = [_sums(x[plan.term_factor], coefficient, power, _exact_weights(plan))]
        for first, level_1, _, end in plan.layers[1:]:
            own = slice(slots.start[first], slots.start[level_1])
            sums.append(_sums(u[owner[own]], u[slots.source[own]], x[slots.factor[own]], scan=scan))
            own, higher = slice(slots.start[level_1], slots.start[end]), slice(level_1, end)
            target = np.append(u[owner[own]], u[higher])
            left = np.append(u[slots.source[own]], u[slots.base[higher]])
            right = np.append(x[slots.factor[own]], self.inverse_factorials[slots.level[higher]])
            sums.append(_sums(target, left, right))
        return _Side(x, u, [each for each in sums if len(each.target)])

    @cached_property
    def _weights(self) -> Array:
        return _exact_weights(self.plan)

    def tangent(self, row: int) -> list[Sums]:
        """Return the sums for the derivatives in one row of the table; for row 0, those in the node.

        The last of them fills `derivatives`, at the words that depend on the row. Most slots do not depend on a
        long commutator, and they get no term.
        """
        if row not in self._tangents:
            self._tangents[row] = self._tangent(row)
        return self._tangents[row]

    def _tangent(self, row: int) -> list[Sums]:
        plan, terms, slots = self.plan, self.plan.exponent, self.plan.slots
        own = np.flatnonzero(terms.channel == row - 1 if row else terms.power > 0)
        if row:
            left, power, weight = np.full(len(own), self.one), terms.power[own], self._weights[own]
        else:
            left, power = self.table[1 + terms.channel[own]], terms.power[own] - 1
            weight = self._weights[own] * terms.power[own].astype(object)
        dx, du = self._exponent_changes, self._slot_changes
        sums = [_sums(dx[plan.term_factor[own]], left, self.powers[power], weight)]
        factor_moves, slot_moves = np.zeros(len(dx), bool), np.zeros(len(du), bool)
        factor_moves[plan.term_factor[own]] = True
        owner = np.repeat(np.arange(len(du)), np.diff(slots.start))
        for layer in plan.layers[1:]:  # the product rule: d(U X) = U dX + dU X
            own = np.arange(slots.start[layer.first], slots.start[layer.end])
            direct, carried = own[factor_moves[slots.factor[own]]], own[slot_moves[slots.source[own]]]
            target = owner[np.append(direct, carried)]
            left = np.append(self._ahead.slot[slots.source[direct]], du[slots.source[carried]])
            right = np.append(dx[slots.factor[direct]], self._ahead.exponent[slots.factor[carried]])
            sums.append(_sums(du[target], left, right))
            slot_moves[target] = True
        word, head, tail = (each[slot_moves[self._cuts.head]] for each in self._cuts)
        sums.append(_sums(self.derivatives[word], du[head], tail))
        return [each for each in sums if len(each.target)] if len(word) else []


def _run(sums: Iterable[Sums], work: Array, stages: Array | None, convert: Callable[[Array], Array]) -> None:
    """Fill rows of `work`, at some stages or at all."""

    def at(rows: Array) -> Any:
        return rows if stages is None else (rows[:, None], stages)

    for each in sums:
        terms = work[at(each.left)] * work[at(each.right)]
        if each.weight is not None:
            terms *= convert(each.weight)[:, None]
        if len(terms) > len(each.target):
            terms = np.add.reduceat(terms, each.start)
        if each.scan:
            ordered = terms if each.scan == EARLIER else terms[:, ::-1]  # a view, so `terms` changes with it
            ordered[:] = np.concatenate([ordered[:, :1] * 0, ordered[:, :-1]], 1).cumsum(1)
        work[at(each.target)] = terms


def jacobian(tape: Tape, table: Array, wanted: Array, convert: Callable[[Array], Array]) -> Array:
    """Return the derivatives of the plan's words in the `wanted` entries of the table, taken row by row.

    `convert` takes an array of exact numbers to the type of the table.
    """
    plan, zero = tape.plan, table[0, 0] * 0
    cells = tape.row_count * table.shape[1] + len(plan.words) * int(wanted.sum())
    limits.memory(cells * (200.0 if table.dtype == object else 4.0 * table.itemsize), "these derivatives")
    nodes = table[0].cumsum() if plan.exponent.running else table[0]
    work = np.empty((tape.row_count, table.shape[1]), table.dtype)
    work[tape.table] = table
    work[tape.powers] = np.multiply.accumulate([nodes * 0 + 1] + [nodes] * (plan.powers - 1))
    work[tape.inverse_factorials] = convert(np.array([mpq(1, factorial(r)) for r in range(plan.depth + 1)]))[:, None]
    _run(tape.ahead + tape.behind, work, None, convert)
    blocks = []
    for row in np.flatnonzero(wanted.any(axis=1)).tolist():
        moves_later_nodes = row == 0 and plan.exponent.running
        stages = np.flatnonzero(wanted[row] | moves_later_nodes)
        block = np.full((len(plan.words), len(stages)), zero, table.dtype)
        if sums := tape.tangent(row):
            _run(sums, work, None if len(stages) == len(nodes) else stages, convert)
            block[sums[-1].target - tape.derivatives[0]] = work[sums[-1].target[:, None], stages]
        blocks.append(block[:, ::-1].cumsum(1)[:, ::-1][:, wanted[row]] if moves_later_nodes else block)
    return np.hstack(blocks) if blocks else np.empty((len(plan.words), 0), table.dtype)
