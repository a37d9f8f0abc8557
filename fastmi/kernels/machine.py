"""Run the records of `assembly`, a point at a time. Vectors run along the stages."""

from typing import Any

import numpy as np
from numba import uint64

from fastmi.kernels.assembly import CLEAR, MULTIPLE, PRODUCT, QUAD, RUNS, SCAN, SUM, TOTAL, Code
from fastmi.kernels.intrinsics import bind, call
from fastmi.kernels.jit import inlined_kernel, kernel
from fastmi.kernels.packed import Array
from fastmi.kernels.vectors import METHODS

load, spread, store, axpy, reverse, add_lanes = (
    bind(name, vectors=1, lanes=QUAD) for name in ("load", "spread", "store", "axpy", "reverse", "add_lanes")
)
scan_forward, scan_backward = (bind("scan", vectors=1, lanes=QUAD, backward=backward) for backward in (False, True))


def _sum_in_runs(run: int) -> Any:
    """Return a kernel that computes a sum, for so many stages at a time."""
    zero, load, spread, fma, store = (bind(name, run // METHODS) for name in ("zero", "load", "spread", "fma", "store"))

    def add_up(terms: Array, step: Any, width: int, work: Array) -> None:
        for at in range(0, width, run):
            total, index = zero(work), uint64(step["first_term"])
            while terms[index]["kind"] == PRODUCT:  # given a count, LLVM would unroll these short loops
                total = fma(load(work, terms[index]["left"] + at), load(work, terms[index]["right"] + at), total)
                index += uint64(1)
            while terms[index]["kind"] == MULTIPLE:
                total = fma(spread(work, terms[index]["left"]), load(work, terms[index]["right"] + at), total)
                index += uint64(1)
            store(work, step["target"] + at, total)

    add_up.__name__ = add_up.__qualname__ = f"add_up_{run}"
    return inlined_kernel(add_up)


_short_sum, _medium_sum, _long_sum = map(_sum_in_runs, RUNS)


@inlined_kernel
def _scan(step: Any, width: int, work: Array) -> None:
    source, target, inclusive = step["source"], step["target"], step["inclusive"] != 0
    carry = spread(work, step["start"])
    if step["backward"]:
        for at in range(width - QUAD, -1, -QUAD):
            x = load(work, source + at)
            store(work, target + at, scan_backward(x, carry, inclusive))
            carry = add_lanes(x, carry)
    else:
        for at in range(0, width, QUAD):
            x = load(work, source + at)
            store(work, target + at, scan_forward(x, carry, inclusive))
            carry = add_lanes(x, carry)
    store(work, step["total"], carry)


@inlined_kernel
def _fold(code: Code, step: Any, work: Array, out: Array) -> None:
    source, line, span = step["source"], uint64(step["target"] * code.columns), code.spans[step["table_row"]]
    for index in range(span["first"], span["first_single"]):
        link = code.folds[index]
        x, at = load(work, source + link["cell"]), line + link["number"]
        store(out, at, axpy(link["sign"], reverse(x) if link["reversed"] else x, load(out, at)))
    for index in range(span["first_single"], span["end"]):
        link = code.folds[index]
        out[line + link["number"]] += link["sign"] * work[source + link["cell"]]


@kernel
def at_point(code: Code, given: Array, work: Array, out: Array) -> None:
    """Write the results for one input to `out`."""
    for link in code.inputs:
        work[link["cell"]] = link["sign"] * given[link["number"]]
    if code.address:
        call(code.address, (np.int64(work.ctypes.data), 0, 0))
    for step in code.steps:
        if step["kind"] == SUM:
            if code.run == RUNS[0]:
                _short_sum(code.terms, step, code.width, work)
            elif code.run == RUNS[1]:
                _medium_sum(code.terms, step, code.width, work)
            else:
                _long_sum(code.terms, step, code.width, work)
        elif step["kind"] == SCAN:
            _scan(step, code.width, work)
        elif step["kind"] == TOTAL:
            out[step["target"]] = work[step["source"]]
        elif step["kind"] == CLEAR:
            for column in range(uint64(code.columns)):
                out[uint64(step["target"] * code.columns) + column] = 0
        else:
            _fold(code, step, work, out)


@kernel
def at_points(code: Code, given: Array, work: Array, out: Array) -> None:
    """Do the same for each row of `given` and `out`."""
    for point in range(len(out)):
        at_point(code, given[point], work, out[point])
