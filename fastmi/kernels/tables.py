"""The compiled loops behind every product of dense tables of float64 or complex128.

A table through grade p has 2**p entries in the order of rank. `object_tables` has the exact counterparts.
"""

import numpy as np
from numba import uint64

from fastmi.kernels.jit import kernel
from fastmi.kernels.packed import Array


@kernel
def add_concatenation(out: Array, x: Array, y: Array, width: int) -> None:
    """Add x . y to `out`. Each entry of `y` and `out` is a row of `width` numbers; `y` may be shorter."""
    for rank in range(min(len(x), len(out) // width)):
        value = x[rank]
        if value == 0:
            continue
        for i in range(width):
            out[rank * width + i] += value * y[i]
        size = width  # of the grade of the right factor, which also starts at y[size]
        while size < len(y) and (2 * rank + 2) * size <= len(out):
            target, source = uint64((2 * rank + 1) * size), uint64(size)
            for i in range(source):
                out[target + i] += value * y[source + i]
            size *= 2


@kernel
def add_derivative(out: Array, x: Array) -> None:
    """Add d(x) to `out`, which has one grade more. d puts a zero before each one of a code in turn."""
    for rank in range(1, len(x)):
        out[2 * rank] += x[rank]
    bit = 1
    while 2 * bit < len(x):
        for high in range(2 * bit, len(x), 2 * bit):
            target, source = uint64(2 * high + bit), uint64(high + bit)
            for i in range(uint64(bit)):
                out[target + i] += x[source + i]
        bit *= 2


@kernel
def reduce_modulo(x: Array, modulus: float) -> None:
    """Replace each integer, held exactly in a float64, by a residue of at most modulus/2 + 1 in size."""
    inverse = 1 / modulus
    for i in range(uint64(len(x))):
        x[i] -= np.rint(x[i] * inverse) * modulus
