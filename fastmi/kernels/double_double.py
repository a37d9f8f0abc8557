"""A tape's values in double-double arithmetic: each number is the sum of two float64, good to about 31 digits.

From order 10, singular values of 1e-13 turn the rounding of float64 defects into Newton steps that never get
short. The Jacobian can stay in float64, since its errors only slow the convergence.
"""

from typing import NamedTuple

import numpy as np
from gmpy2 import mpq
from numba import uint64

from fastmi.kernels.intrinsics import fused
from fastmi.kernels.jit import strict_kernel
from fastmi.kernels.packed import Array
from fastmi.kernels.pointwise import Evaluator


class Pairs(NamedTuple):
    """Numbers, each the sum of its high and its low part."""

    high: Array
    low: Array


def pairs_of(values: Array) -> Pairs:
    """Round exact real numbers."""
    high = values.astype(float)
    return Pairs(high, np.array([float(x - mpq(y)) for x, y in zip(values, high.tolist(), strict=True)]))


@strict_kernel
def _add(x: float, x_low: float, y: float, y_low: float) -> tuple[float, float]:
    total = x + y
    from_y = total - x
    low = ((x - (total - from_y)) + (y - from_y)) + (x_low + y_low)
    high = total + low
    return high, low - (high - total)


@strict_kernel
def _multiply(x: float, x_low: float, y: float, y_low: float) -> tuple[float, float]:
    product = x * y
    return product, fused(x, y_low, fused(x_low, y, fused(x, y, -product)))


@strict_kernel
def _fill_inputs(evaluator: Evaluator, x: Array, inverse_factorials: Pairs, rows: Pairs) -> tuple[float, float]:
    """Fill the table, the powers of the nodes and the constants. Return the time."""
    head, stages = evaluator.head[0], evaluator.sign.shape[1]
    width, time, time_low = head["width"], 0.0, 0.0
    for stage in range(stages):
        for row in range(len(evaluator.sign)):
            rows.high[row * width + stage] = evaluator.sign[row, stage] * x[evaluator.unknown[row, stage]]
            rows.low[row * width + stage] = 0
        time, time_low = _add(time, time_low, rows.high[stage], 0.0)
        node, node_low = (time, time_low) if head["running"] else (rows.high[stage], 0.0)
        power, power_low = 1.0, 0.0
        for at in range(head["first_power"] + stage, head["first_inverse_factorial"], width):
            rows.high[at], rows.low[at] = power, power_low
            power, power_low = _multiply(power, power_low, node, node_low)
        for level in range(len(inverse_factorials.high)):
            at = head["first_inverse_factorial"] + level * width + stage
            rows.high[at], rows.low[at] = inverse_factorials.high[level], inverse_factorials.low[level]
    return time, time_low


@strict_kernel
def precise_defects(
    evaluator: Evaluator, x: Array, inverse_factorials: Pairs, flow: Pairs, rows: Pairs, sums: Pairs, out: Array
) -> None:
    """Write `pointwise.values` less the flow to `out`. `rows` are two work areas, and `sums` has a row of each.

    The weights of the terms must be exact in float64, as they are for single commutators.
    """
    head, stages = evaluator.head[0], uint64(evaluator.sign.shape[1])
    (high, low), (sum_high, sum_low) = rows, sums
    time, time_low = _fill_inputs(evaluator, x, inverse_factorials, rows)
    for each in evaluator.sums[: head["end_ahead"]]:
        for j in range(stages):
            sum_high[j] = sum_low[j] = 0
        for term in evaluator.terms[each["first_term"] : each["end_term"]]:
            left, right, weight = uint64(term["left"]), uint64(term["right"]), term["weight"]
            for j in range(stages):
                value, value_low = _multiply(high[left + j], low[left + j], high[right + j], low[right + j])
                value, value_low = _multiply(value, value_low, weight, 0.0)
                sum_high[j], sum_low[j] = _add(sum_high[j], sum_low[j], value, value_low)
        target, total, total_low = uint64(each["target"]), 0.0, 0.0
        for j in range(stages):
            if each["scan"]:
                high[target + j], low[target + j] = total, total_low
                total, total_low = _add(total, total_low, sum_high[j], sum_low[j])
            else:
                high[target + j], low[target + j] = sum_high[j], sum_low[j]
        at = head["length"] + each["target"] // head["width"]
        high[at], low[at] = total, total_low
    out[0] = _add(time, time_low, -flow.high[0], -flow.low[0])[0]
    for word in range(len(evaluator.outputs)):
        at = head["length"] + evaluator.outputs[word] // head["width"]
        out[1 + word] = _add(high[at], low[at], -flow.high[1 + word], -flow.low[1 + word])[0]
