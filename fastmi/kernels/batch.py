"""The compiled sweep over a batch: gather LANES methods into vectors, advance them, and write them out."""

from typing import Any, NamedTuple

from fastmi.kernels import intrinsics
from fastmi.kernels.advance import advance_with
from fastmi.kernels.intrinsics import (
    axpy,
    axpy_vector,
    call,
    claim,
    load_vector,
    one,
    peek,
    prefetch,
    store,
    store_vector,
    transpose,
    zero,
    zero_vector,
)
from fastmi.kernels.jit import inlined_kernel, kernel
from fastmi.kernels.layout import Layout
from fastmi.kernels.packed import Array
from fastmi.kernels.threads import NEXT_ROW, STOP
from fastmi.kernels.vectors import LANES, PACK

_CACHE_LINE = 64  # bytes
_PREFETCHES = 14  # lines of the result after each call, so that it is in the cache when it is written
_SHARES = 16  # a thread claims this part of what is left: long shares first, so threads touch different pages

advance = kernel(advance_with(intrinsics))


class Unrolled(NamedTuple):
    """Machine code that does the work of `advance` for `group` stages, on vectors of `width` bytes.

    Stage j calls addresses[j], or the only one. With no address, the loop runs.
    """

    addresses: Array
    group: int
    width: int


@inlined_kernel
def _gather(source: Array, first: int, begin: int, work: Array, offset: int) -> None:
    """Fill a pack with the methods from `first` and the stages from `begin`, and with zeros past their ends."""
    count, stages = source.shape
    lanes, filled = min(LANES, count - first), min(LANES, stages - begin)
    if lanes == LANES and (first + LANES - 1) * stages + begin + LANES <= count * stages:
        transpose(source, first * stages + begin, stages, work, offset, LANES)
        for cell in range(offset + filled * LANES, offset + PACK):
            work[cell] = 0
    else:
        store(work, offset, zero(work))
        for lane in range(lanes):
            for stage in range(filled):
                work[offset + stage * LANES + lane] = source[first + lane, begin + stage]


@inlined_kernel
def _scatter(state: Array, out: Array, first: int) -> None:
    """Copy the plan's words from the state to the rows of `out` from `first`."""
    count, columns = out.shape
    if first + LANES <= count and columns >= LANES:
        for column in range(0, columns, LANES):
            left = min(column, columns - LANES)
            transpose(state, (left + 1) * LANES, LANES, out, first * columns + left, columns)
    else:
        for lane in range(min(LANES, count - first)):
            for column in range(columns):
                out[first + lane, column] = state[(column + 1) * LANES + lane]


@inlined_kernel
def _tainted(poison: Any, work: Array, offset: int) -> Any:
    """Add zero times each vector of a pack."""
    tainted = zero_vector(work)
    for stage in range(LANES):
        tainted = axpy_vector(0.0, load_vector(work, offset + stage * LANES), tainted)
    return axpy_vector(1.0, tainted, poison)


@kernel
def run(
    a: Array, b: Array, c: Array, out: Array, layout: Layout, unrolled: Unrolled, work: Array, cursor: Array
) -> bool:
    """Fill the rows of `out` that this thread claims, and return whether all that it saw is finite.

    Row 0 of the methods' tables is `a`, row 1 is `b`, and `c` has the others.
    """
    head, (count, stages), item = layout.head[0], a.shape, work.itemsize
    work = work[(-work.ctypes.data % _CACHE_LINE) // item :]  # vectors must not straddle cache lines
    state = work[head["state"] :]
    poison = zero_vector(work)  # zero times everything seen: NaN if any of it is not finite
    first = end = 0
    while True:
        if first == end:
            share = LANES * (1 + max(0, count - peek(cursor, NEXT_ROW)) // (_SHARES * LANES))
            first = claim(cursor, share)
            end = first + share
        if first >= count:
            break
        for cell in range(0, head["state_length"] + PACK - LANES, PACK):
            store(state, cell, axpy(0.0, one(work), zero(work)))
        ahead, out_end = first * out.strides[0], (first + LANES) * out.strides[0]
        for begin in range(0, stages, LANES):
            if peek(cursor, STOP):
                return False
            for row in range(head["rows"]):
                _gather(a if row == 0 else b if row == 1 else c[row - 2], first, begin, work, row * PACK)
                if row > 1:  # a commutator may be too long for any word, whereas a and b always reach the state
                    poison = _tainted(poison, work, row * PACK)
            if len(unrolled.addresses) == 0:
                advance(layout, work, state)
                continue
            for part in range(0, min(LANES, count - first) * item, unrolled.width):
                for stage in range(0, min(LANES, stages - begin), unrolled.group):
                    address = unrolled.addresses[min(begin + stage, len(unrolled.addresses) - 1)]
                    call(address, work, stage * LANES * item + part, head["state"] * item + part)
                    for _ in range(_PREFETCHES if ahead < out_end else 0):
                        prefetch(out, ahead)
                        ahead += _CACHE_LINE
        for column in range(0, out.shape[1] + 1, LANES):
            poison = _tainted(poison, state, column * LANES)
        _scatter(state, out, first)
        first += LANES
    store_vector(work, 0, poison)
    finite = True
    for cell in range(LANES):
        finite &= work[cell] == 0
    return finite
