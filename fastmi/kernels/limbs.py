"""Many long integers as one array of float64, for compiled loops.

An integer is a row of *limbs*: its digits in base 2**16, the lowest first. A limb may be any integer below 2**52 in
size, so rows are added and scaled with no carries. Both (-1, 1) and (65535, 0) are 65535.
"""

from collections.abc import Sequence

import numpy as np

from fastmi.kernels.jit import inlined_kernel
from fastmi.kernels.packed import Array

LIMB_BITS = 16
_BASE = float(2**LIMB_BITS)


@inlined_kernel
def carry(limbs: Array, row: int) -> bool:
    """Bring a row's limbs into range, but for the last, which has the sign. Tell whether that one is in range too."""
    last = limbs.shape[1] - 1
    for limb in range(last):
        excess = np.floor(limbs[row, limb] / _BASE)
        limbs[row, limb] -= excess * _BASE
        limbs[row, limb + 1] += excess
    return -_BASE / 2 <= limbs[row, last] < _BASE / 2


def limbs_of(integers: Sequence[int]) -> Array:
    """Return integers that are not negative as rows, with a limb to spare for a sign."""
    count = max(integers).bit_length() // LIMB_BITS + 2
    data = b"".join(x.to_bytes(count * LIMB_BITS // 8, "little") for x in integers)
    return np.frombuffer(data, "<u2").reshape(-1, count).astype(float)


def integers_of(limbs: Array) -> list[int]:
    """Return the integer of each row, whose limbs `carry` must have brought into range."""
    digits = limbs.astype(np.int32).astype("<u2")  # which turns the last limb into its two's complement
    rows = digits.view(f"V{digits.shape[1] * digits.itemsize}").ravel().tolist()
    return [int.from_bytes(row, "little", signed=True) for row in rows]
