"""Run a plan in NumPy, on any number type: integers, floats, big floats, balls or polynomials.

Every array has one column for each stage. In a table of objects, the coefficients come divided by their
channel's divisor.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from fastmi.kernels.packed import Array
from fastmi.kernels.plan import Plan

_CELLS = 2**18  # a pass takes as many stages as keep its arrays near this size


def _exponents(plan: Plan, nodes: Array, coefficients: Array, present: Array) -> Array:
    """Return X at the plan's factors. Only the coefficients that are `present` cost anything."""
    terms = plan.exponent
    weight = terms.weight if nodes.dtype == object else plan.float_weights
    powers = np.multiply.accumulate([nodes * 0 + 1] + [nodes] * (plan.powers - 1))
    exponents = np.repeat(nodes[None] * 0, len(plan.factors), 0)
    for channel, own, highest in plan.by_channel:
        stages = present[channel].nonzero()[0]
        monomials = powers[: highest + 1, stages] * coefficients[channel, stages]
        exponents[plan.term_factor[own], stages] += monomials[terms.power[own[:, 0]]] * weight[own]
    return exponents


def _advance(plan: Plan, exponents: Array, state: Array, divide: Callable[[Any, Any], Any]) -> None:
    """Multiply the products in `state`, which stand at the slots (w, 0), by some stages."""
    slots, root = plan.slots, plan.layers[0]
    factorials = (plan.factorials if state.dtype == object else plan.factorials.astype(float))[:, None]
    u = np.empty((len(state), exponents.shape[1]), state.dtype)  # at level 0 it holds S, the product before
    u[: root.end] = divide(state[:1], factorials[: root.end])
    for first, level_1, level_2, end in plan.layers[1:]:
        start = slots.start[first : end + 1]
        terms = slice(start[0], start[-1])
        sums = u[slots.source[terms]] * exponents[slots.factor[terms]]
        if len(sums) > end - first:
            sums = np.add.reduceat(sums, start[:-1] - start[0])
        running = np.concatenate([state[first:level_1, None], sums[: level_1 - first]], 1).cumsum(1)
        u[first:level_1], state[first:level_1] = running[:, :-1], running[:, -1]
        before = u[slots.base[level_1:end]]
        before[level_2 - level_1 :] = divide(before[level_2 - level_1 :], factorials[level_2:end])
        u[level_1:end] = before + sums[level_1 - first :]


def values(plan: Plan, table: Array, present: Array | None = None, scale: Any = None) -> Array:
    """Return the product of the stages at the plan's words. Entries of the table that are not `present` are zero.

    For a table of integers, pass as `scale` the factorial of the plan's depth. The result is then multiplied
    by it, which makes every division exact.
    """
    nodes = table[0].cumsum() if plan.exponent.running else table[0]
    present = np.ones(table.shape, bool) if present is None else present
    unit = nodes[0] * 0 + 1 if scale is None else scale
    state = np.empty(len(plan.slots.code), table.dtype)
    state.fill(unit * 0)
    state[0] = unit
    width = max(1, _CELLS // len(plan.slots.source))
    for first in range(0, len(nodes), width):
        stages = slice(first, first + width)
        exponents = _exponents(plan, nodes[stages], table[1:, stages], present[1:, stages])
        _advance(plan, exponents, state, np.true_divide if scale is None else np.floor_divide)
    return state[plan.outputs]
