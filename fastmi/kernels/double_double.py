"""Double-double arithmetic: each number is a *pair*, the sum of two float64, and good to about 31 digits.

From order 10, singular values of 1e-13 turn the rounding of float64 defects into Newton steps that never get
short. At order 12 they fall below the rounding of a float64 Jacobian, which then no longer sees every condition.
"""

from typing import Any

import numpy as np
from gmpy2 import mpq

from fastmi.kernels.packed import Array
from fastmi.kernels.vectors import Arithmetic, Vectors, shuffle

PAIR = np.dtype([("high", float), ("low", float)])  # it lies in memory as a complex number does


def pairs_of(values: Array) -> Array:
    """Return floats as pairs, or round exact real numbers to pairs."""
    pairs = values.astype(complex, order="C").view(PAIR)
    if values.dtype == object:
        pairs["low"] = values - np.frompyfunc(mpq, 1, 1)(pairs["high"])
    return pairs


def difference(x: Array, y: Array) -> Array:
    """Return x - y. The low part takes what the subtraction of the high parts loses, and may be the larger."""
    result = (x.view(complex) - y.view(complex)).view(PAIR)
    from_y = result["high"] - x["high"]
    result["low"] += (x["high"] - (result["high"] - from_y)) - (y["high"] + from_y)
    return result


class PairArithmetic(Arithmetic):
    """The operations on pairs. Each must be rounded as it is written, so there is no plain product for LLVM to fuse."""

    def _places(self) -> list[int]:
        """Return where the high parts lie, in an order that moves none out of its 16 bytes of a register."""
        return [lane // 2 * 2 + lane % 2 * self.lanes for lane in range(self.lanes)]

    def _parts(self, x: Any) -> Vectors:
        return [shuffle(self.builder, x, x, (place + part for place in self._places())) for part in (0, 1)]

    def _pairs(self, high: Any, low: Any) -> Any:
        return shuffle(self.builder, high, low, np.argsort([*self._places(), *np.add(self._places(), 1)]).tolist())

    def _add(self, first: Any, second: Any) -> Any:
        add, subtract = self.builder.fadd, self.builder.fsub
        (x, x_low), (y, y_low) = self._parts(first), self._parts(second)
        total = add(x, y)
        from_y = subtract(total, x)
        low = add(add(subtract(x, subtract(total, from_y)), subtract(y, from_y)), add(x_low, y_low))
        high = add(total, low)
        return self._pairs(high, subtract(low, subtract(high, total)))

    def _multiply_add(self, first: Any, second: Any, third: Any) -> Any:
        (x, x_low), (y, y_low) = self._parts(first), self._parts(second)
        product = self._fused(x, y, x.type(None), "fma")  # which rounds once on any CPU
        lost = self._fused(x, y, self.builder.fneg(product), "fma")
        return self._add(third, self._pairs(product, self._fused(x, y_low, self._fused(x_low, y, lost))))

    def axpy(self, weight: Any, x: Vectors, z: Vectors) -> Vectors:
        return self.fma(super().axpy(weight, self.one(None), self.zero(None)), x, z)
