"""The compiled sweep over a batch: gather METHODS methods into vectors, advance them, and write them out."""

from typing import Any, NamedTuple

import numpy as np

from fastmi.kernels import intrinsics
from fastmi.kernels.advance import recurrence
from fastmi.kernels.intrinsics import (
    CACHE_LINE,
    STRIP,
    axpy_strip,
    call,
    claim,
    load_strip,
    one_strip,
    peek,
    prefetch_for_later,
    prefetch_for_now,
    store_strip,
    transpose_square,
    transpose_strip,
    zero_strip,
)
from fastmi.kernels.jit import inlined_kernel, kernel, subroutine
from fastmi.kernels.packed import Array
from fastmi.kernels.records import Records
from fastmi.kernels.threads import NEXT_ROW, STOP
from fastmi.kernels.vectors import METHODS, STAGES

_SHARES = 16  # a thread claims this part of what is left: long shares first, so threads touch different pages
_AHEAD = 2 * CACHE_LINE  # of the result; stores go out in order, so each one that misses the cache holds up the rest

exponents, products = map(subroutine, recurrence(intrinsics))


class Unrolled(NamedTuple):
    """Machine code that does the work of `exponents` and `products`, for `lanes` methods and up to `group` stages.

    One address serves all stages, unless each has its own. With no address, the loops run.
    """

    addresses: Array
    lanes: int
    group: int
    is_by_stage: bool


@inlined_kernel
def _clear(work: Array, offset: int, vectors: int) -> None:
    """Write zeros over some vectors, and on to the end of a strip."""
    for first in range(offset, offset + vectors * METHODS, STRIP * METHODS):
        store_strip(work, first, axpy_strip(0.0, one_strip(work), zero_strip(work)))


@inlined_kernel
def _gather(source: Array, first: int, begin: int, filled: int, work: Array, offset: int) -> None:
    """Fill a row of the table with the methods from `first`, at `filled` stages from `begin`.

    Whole strips are copied, so the last one may take numbers of the next method. No result depends on that surplus.
    """
    count, stages = source.shape
    start, copied = first * stages + begin, filled + -filled % STRIP
    stays_inside = start + (METHODS - 1) * stages + copied <= count * stages
    if first + METHODS <= count and stays_inside:
        for stage in range(0, filled, STRIP):
            transpose_strip(source, start + stage, stages, work, offset + stage * METHODS, METHODS)
            following = ((first + METHODS) * stages + (begin + stage) * METHODS) * source.itemsize
            for line in range(0, STRIP * METHODS * source.itemsize, CACHE_LINE):
                prefetch_for_later(source, following + line)
    else:
        _clear(work, offset, filled)
        for lane in range(min(METHODS, count - first)):
            for stage in range(filled):
                work[offset + stage * METHODS + lane] = source[first + lane, begin + stage]


@inlined_kernel
def _scatter(state: Array, out: Array, first: int) -> None:
    """Copy the plan's words from the state to the rows of `out` from `first`."""
    count, columns = out.shape
    if first + METHODS <= count and columns >= METHODS:
        for column in range(0, columns, METHODS):
            left = min(column, columns - METHODS)
            for row in range(first, first + METHODS):
                prefetch_for_now(out, (row * columns + left) * out.itemsize + _AHEAD)
            transpose_square(state, (left + 1) * METHODS, METHODS, out, first * columns + left, columns)
    else:
        for lane in range(min(METHODS, count - first)):
            for column in range(columns):
                out[first + lane, column] = state[(column + 1) * METHODS + lane]


@inlined_kernel
def _tainted(poison: Any, work: Array, offset: int, vectors: int) -> Any:
    """Add zero times each of some vectors, and of the rest of their last strip."""
    for first in range(offset, offset + vectors * METHODS, STRIP * METHODS):
        poison = axpy_strip(0.0, load_strip(work, first), poison)
    return poison


@inlined_kernel
def _advance(records: Records, work: Array, state: Array, filled: int) -> None:
    """Run the loops on the stages that the table holds. A stage of zeros changes nothing."""
    for row in range(records.head[0]["rows"]):
        for cell in range(filled * METHODS, STAGES * METHODS):
            work[row * records.head[0]["pack"] + cell] = 0
    exponents(records, work, state)
    products(records, work, state)


@inlined_kernel
def _advance_unrolled(unrolled: Unrolled, work: Array, begin: int, filled: int, out: Array, first: int) -> None:
    """Run the unrolled code on the stages that the table holds, for the methods from `first`."""
    lane = 0
    while lane < min(METHODS, len(out) - first):  # `range` would divide by the step, which shows at low orders
        part = np.int64(work.ctypes.data) + lane * work.itemsize
        result = np.int64(out.ctypes.data) + (first + lane) * out.strides[0]
        if unrolled.is_by_stage:
            for stage in range(filled):
                call(unrolled.addresses[begin + stage], part, stage, result)
        else:
            call(unrolled.addresses[0], part, filled, result)
        lane += unrolled.lanes


@kernel
def run(
    a: Array,
    b: Array,
    c: Array,
    out: Array,
    records: Records,
    unrolled: Unrolled,
    work: Array,
    cursor: Array,
    leave: int,
) -> bool:
    """Fill the rows of `out` that this thread claims, and return whether all that it saw is finite.

    Row 0 of the methods' tables is `a`, row 1 is `b`, and `c` has the others.
    `threads.spread` explains the last two arguments.
    """
    head, (count, stages) = records.head[0], a.shape
    work = work[(-work.ctypes.data % CACHE_LINE) // work.itemsize :]  # vectors must not straddle cache lines
    state = work[head["state"] :]
    groups = (stages + unrolled.group - 1) // unrolled.group
    group = (stages + groups - 1) // groups  # as even as can be: 41 stages go as 21 and 20
    poison = zero_strip(work)  # zero times everything seen: NaN if any of it is not finite
    first = end = 0
    while True:
        if first == end:
            left = count - peek(cursor, NEXT_ROW)
            if left <= leave:
                break
            share = METHODS * (1 + left // (_SHARES * METHODS))
            first = claim(cursor, share)
            end = first + share
        if first >= count:
            break
        _clear(state, 0, head["state_length"] // METHODS)
        begin = 0
        while begin < stages:
            if peek(cursor, STOP):
                return False
            filled = min(group, stages - begin)
            for row in range(head["rows"]):
                _gather(
                    a if row == 0 else b if row == 1 else c[row - 2], first, begin, filled, work, row * head["pack"]
                )
                if row > 1:  # a commutator may be too long for any word, whereas a and b always reach the state
                    poison = _tainted(poison, work, row * head["pack"], filled)
            if len(unrolled.addresses):
                _advance_unrolled(unrolled, work, begin, filled, out, first)
            else:
                _advance(records, work, state, filled)
            begin += group
        poison = _tainted(poison, state, 0, out.shape[1] + 1)
        _scatter(state, out, first)
        first += METHODS
    store_strip(work, 0, poison)
    finite = True
    for cell in range(STRIP * METHODS):
        finite &= work[cell] == 0
    return finite
