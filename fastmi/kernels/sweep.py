"""A plan's values and their Jacobian in NumPy, on any number type: integers, floats, big floats, balls or polynomials.

Every array has one column for each stage. In a table of objects, the coefficients come divided by their
channel's divisor.
"""

from collections.abc import Callable
from math import factorial
from typing import Any

import numpy as np

from fastmi import limits
from fastmi.kernels import packed
from fastmi.kernels.packed import Array
from fastmi.kernels.plan import Plan

_CELLS = 2**18  # a pass takes as many stages as keep its arrays near this size


def _nodes(plan: Plan, table: Array) -> Array:
    return table[0].cumsum() if plan.exponent.running else table[0]


def _powers(plan: Plan, nodes: Array) -> Array:
    return np.multiply.accumulate([nodes * 0 + 1] + [nodes] * (plan.powers - 1))


def _exponents(plan: Plan, powers: Array, coefficients: Array, present: Array) -> Array:
    """Return X at the plan's factors, from the powers of the nodes. Only what is `present` costs anything."""
    terms = plan.exponent
    weight = terms.weight if powers.dtype == object else plan.float_weights
    monomials = np.multiply(powers[:, None], coefficients, where=present, out=None)
    term, stage = np.nonzero(present[terms.channel])
    exponents = np.repeat(powers[:1] * 0, len(plan.factors), 0)
    values = monomials[terms.power[term], terms.channel[term], stage] * weight[term]
    np.add.at(exponents, (plan.term_factor[term], stage), values)
    return exponents


def _empty_product(plan: Plan, unit: Any, dtype: np.dtype[Any]) -> Array:
    state = np.empty(len(plan.slots.code), dtype)
    state.fill(unit * 0)
    state[0] = unit
    return state


def _advance(plan: Plan, exponents: Array, state: Array, divide: Callable[[Any, Any], Any] = np.true_divide) -> Array:
    """Multiply the products in `state`, which stand at the slots (w, 0), by some stages. Return U at each."""
    slots, root = plan.slots, plan.layers[0]
    factorials = np.array([[factorial(r)] for r in range(plan.depth + 1)], state.dtype)
    u = np.empty((len(state), exponents.shape[1]), state.dtype)  # at level 0 it holds S, the product before
    u[: root.end] = divide(state[:1], factorials)
    for first, level_1, level_2, end in plan.layers[1:]:
        start = slots.start[first : end + 1]
        terms = slice(start[0], start[-1])
        sums = u[slots.source[terms]] * exponents[slots.factor[terms]]
        if len(sums) > end - first:
            sums = np.add.reduceat(sums, start[:-1] - start[0])
        running = np.concatenate([state[first:level_1, None], sums[: level_1 - first]], 1).cumsum(1)
        u[first:level_1], state[first:level_1] = running[:, :-1], running[:, -1]
        before = u[slots.base[level_1:end]]
        before[level_2 - level_1 :] = divide(before[level_2 - level_1 :], factorials[slots.level[level_2:end]])
        u[level_1:end] = before + sums[level_1 - first :]
    return u


def values(plan: Plan, table: Array, present: Array | None = None, scale: Any = None) -> Array:
    """Return the product of the stages at the plan's words. Entries of the table that are not `present` are zero.

    For a table of integers, pass as `scale` the factorial of the plan's depth. The result is then multiplied
    by it, which makes every division exact.
    """
    nodes = _nodes(plan, table)
    present = np.ones(table.shape, bool) if present is None else present
    state = _empty_product(plan, nodes[0] * 0 + 1 if scale is None else scale, table.dtype)
    width = max(1, _CELLS // len(plan.slots.source))
    for first in range(0, len(nodes), width):
        stages = slice(first, first + width)
        exponents = _exponents(plan, _powers(plan, nodes[stages]), table[1:, stages], present[1:, stages])
        _advance(plan, exponents, state, np.true_divide if scale is None else np.floor_divide)
    return state[plan.outputs]


def _put_sums(out: Array, target: Array, terms: Array) -> None:
    """Give each row of `out` that is some terms' target their sum."""
    by_target = np.argsort(target, kind="stable")
    starts = packed.group_starts(target[by_target])
    out[target[by_target][starts]] = np.add.reduceat(terms[by_target], starts)


def jacobian(plan: Plan, table: Array, present: Array, wanted: Array) -> Array:
    """Return the derivatives of the plan's words in the `wanted` entries of the table, taken row by row."""
    slots, (word, head, tail, later) = plan.slots, plan.splits
    cells = (2 * len(slots.code) + len(later.slots.code)) * table.shape[1] + len(plan.words) * int(wanted.sum())
    limits.memory(cells * (200.0 if table.dtype == object else 4.0 * table.itemsize), "these derivatives")
    nodes, zero = _nodes(plan, table), table[0, 0] * 0
    powers, owner = _powers(plan, nodes), np.repeat(np.arange(len(slots.code)), np.diff(slots.start))
    x, x_later = (_exponents(each, powers, table[1:], present[1:]) for each in (plan, later))
    u = _advance(plan, x, _empty_product(plan, zero + 1, table.dtype))
    u_later = _advance(later, x_later[:, ::-1], _empty_product(later, zero + 1, table.dtype))[:, ::-1]

    def in_row(row: int, stages: Array) -> Array:
        """Apply the product rule, d(U X) = U dX + dU X. Most slots do not depend on a long commutator."""
        if row:
            is_own = np.arange(1, len(table))[:, None].repeat(len(stages), 1) == row
            dx = _exponents(plan, powers[:, stages], is_own * 1, is_own)
        else:
            slopes = np.roll(powers, 1, 0) * np.arange(len(powers))[:, None]
            dx = _exponents(plan, slopes, table[1:], present[1:])[:, stages]
        factor_moves = np.zeros(len(dx), bool)
        factor_moves[plan.term_factor[plan.exponent.channel == row - 1 if row else plan.exponent.power > 0]] = True
        du, slot_moves = np.empty((len(u), len(stages)), table.dtype), np.zeros(len(u), bool)
        for layer in plan.layers[1:]:
            own = slice(slots.start[layer.first], slots.start[layer.end])
            target, source, factor = owner[own], slots.source[own], slots.factor[own]
            direct, carried = factor_moves[factor], slot_moves[source]
            terms = (
                u[source[direct, None], stages] * dx[factor[direct]],
                du[source[carried]] * x[factor[carried, None], stages],
            )
            _put_sums(du, np.append(target[direct], target[carried]), np.concatenate(terms))
            slot_moves[target[direct | carried]] = True
        block, moves = np.full((len(plan.words), len(stages)), zero, table.dtype), slot_moves[head]
        _put_sums(block, word[moves], du[head[moves]] * u_later[tail[moves, None], stages])
        return block

    blocks = [np.empty((len(plan.words), 0), table.dtype)]
    for row in np.flatnonzero(wanted.any(axis=1)).tolist():
        moves_later_nodes = row == 0 and plan.exponent.running
        block = in_row(row, np.flatnonzero(wanted[row] | moves_later_nodes))
        blocks.append(block[:, ::-1].cumsum(1)[:, ::-1][:, wanted[row]] if moves_later_nodes else block)
    return np.hstack(blocks)
