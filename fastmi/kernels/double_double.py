"""Circuits in double-double arithmetic: each number is the sum of two float64, good to about 31 digits.

From order 10, singular values of 1e-13 turn the rounding of float64 defects into Newton steps that never get
short. At order 12 they fall below the rounding of a float64 Jacobian, which then no longer sees every condition.
"""

from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from numba import uint64

from fastmi.kernels.assembly import END, FOLD, PRODUCT, QUAD, SCAN, SUM, TOTAL, Code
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
    target, source = uint64(step["target"]), uint64(step["source"])
    before = high[step["start"]], low[step["start"]]
    for count in range(stages):
        j = uint64(stages - 1 - count if step["backward"] else count)
        after = _add(before[0], before[1], high[source + j], low[source + j])
        high[target + j], low[target + j] = after if step["inclusive"] else before
        before = after
    high[step["total"]], low[step["total"]] = before


@strict_kernel
def _fold(code: Code, step: Any, high: Array, low: Array, out: Pairs) -> None:
    span = code.spans[step["table_row"]]
    for index in range(span["first"], span["end"]):
        link, lanes = code.folds[index], QUAD if index < span["first_single"] else 1
        for lane in range(lanes):
            cell = step["source"] + link["cell"] + (lanes - 1 - lane if link["reversed"] else lane)
            at, sign = step["target"] * code.columns + link["number"] + lane, link["sign"]
            out.high[at], out.low[at] = _add(out.high[at], out.low[at], sign * high[cell], sign * low[cell])


@strict_kernel
def _run(code: Code, stages: int, x: Array, high: Array, low: Array, out: Pairs) -> None:
    """Add the results to `out`."""
    for link in code.inputs:
        high[link["cell"]] = link["sign"] * x[link["number"]]
    for step in code.steps:
        if step["kind"] == SUM:
            _sum(code, step, stages, high, low)
        elif step["kind"] == SCAN:
            _scan(step, stages, high, low)
        elif step["kind"] == FOLD:
            _fold(code, step, high, low, out)
        elif step["kind"] == TOTAL:
            at, cell = step["target"], step["source"]
            out.high[at], out.low[at] = _add(high[cell], low[cell], out.high[at], out.low[at])


@strict_kernel
def _substitute(triangle: Array, high: Array, low: Array) -> None:
    for i in range(len(high)):
        for k in range(i):
            factor = -triangle[k, i]
            for j in range(high.shape[1]):
                value, value_low = _multiply(factor, 0.0, high[k, j], low[k, j])
                high[i, j], low[i, j] = _add(high[i, j], low[i, j], value, value_low)
        for j in range(high.shape[1]):
            high[i, j], low[i, j] = _multiply(1 / triangle[i, i], 0.0, high[i, j], low[i, j])


def magnified(triangle: Array, rows: Pairs) -> Array:
    """Solve triangle.T @ result = rows, and only then round to float64.

    If the triangle is from the QR factors of the rows in float64, this lifts the combinations that rounding hid.
    """
    high, low = (np.array(part.reshape(len(triangle), -1), order="C") for part in rows)
    _substitute(np.ascontiguousarray(triangle), high, low)
    return (high + low).reshape(rows.high.shape)


class Precise:
    """The results of a circuit plus some exact `offsets`, as a function of one real point."""

    def __init__(self, function: Function, stages: int, offsets: Pairs) -> None:
        self._function, self._stages, self._offsets = function, stages, offsets
        self._low_numbers = pairs_of(function.plain.numbers).low

    def __call__(self, x: Array) -> Pairs:
        code, high = self._function.ready(x.dtype)
        low, out = np.zeros_like(high), Pairs(*(part.copy() for part in self._offsets))
        low[self._function.plain.number_cells] = self._low_numbers
        _run(code, self._stages, x, high, low, Pairs(out.high.ravel(), out.low.ravel()))
        return out
