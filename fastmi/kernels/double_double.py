"""A circuit's values in double-double arithmetic: each number is the sum of two float64, good to about 31 digits.

From order 10, singular values of 1e-13 turn the rounding of float64 defects into Newton steps that never get
short. The Jacobian can stay in float64, since its errors only slow the convergence.
"""

from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from numba import uint64

from fastmi.kernels.assembly import END, PRODUCT, SCAN, SUM, TOTAL, Code
from fastmi.kernels.derivatives import Function
from fastmi.kernels.intrinsics import fused
from fastmi.kernels.jit import strict_kernel
from fastmi.kernels.packed import Array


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
def _sum(code: Code, step: Any, stages: int, high: Array, low: Array) -> None:
    target, index = uint64(step["target"]), step["first_term"]
    for j in range(uint64(stages)):
        high[target + j] = low[target + j] = 0
    while code.terms[index]["kind"] != END:
        term = code.terms[index]
        left, right, is_product = uint64(term["left"]), uint64(term["right"]), term["kind"] == PRODUCT
        for j in range(uint64(stages)):
            at = left + j if is_product else left
            value, value_low = _multiply(high[at], low[at], high[right + j], low[right + j])
            high[target + j], low[target + j] = _add(high[target + j], low[target + j], value, value_low)
        index += 1


@strict_kernel
def _scan(step: Any, stages: int, high: Array, low: Array) -> None:
    """Scan forward from zero, as all scans of the values do."""
    target, source, before = uint64(step["target"]), uint64(step["source"]), (0.0, 0.0)
    for j in range(uint64(stages)):
        after = _add(before[0], before[1], high[source + j], low[source + j])
        high[target + j], low[target + j] = after if step["inclusive"] else before
        before = after
    high[step["total"]], low[step["total"]] = before


@strict_kernel
def _run(code: Code, stages: int, x: Array, flow: Pairs, high: Array, low: Array, out: Array) -> None:
    for link in code.inputs:
        high[link["cell"]] = link["sign"] * x[link["number"]]
    for step in code.steps:
        if step["kind"] == SUM:
            _sum(code, step, stages, high, low)
        elif step["kind"] == SCAN:
            _scan(step, stages, high, low)
        elif step["kind"] == TOTAL:
            value, cell = step["target"], step["source"]
            out[value] = _add(high[cell], low[cell], -flow.high[value], -flow.low[value])[0]


class PreciseDefects:
    """The values of a circuit less the exact `flow`, as a function of one real point."""

    def __init__(self, values: Function, stages: int, flow: Array) -> None:
        self._values, self._stages, self._flow = values, stages, pairs_of(flow)
        self._low_numbers = pairs_of(values.plain.numbers).low

    def __call__(self, x: Array) -> Array:
        """Return the defects, rounded to float64."""
        code, high = self._values.ready(x.dtype)
        low, out = np.zeros_like(high), np.empty_like(self._flow.high)
        low[self._values.plain.number_cells] = self._low_numbers
        _run(code, self._stages, x, self._flow, high, low, out)
        return out
