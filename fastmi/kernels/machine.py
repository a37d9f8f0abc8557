"""Run the records of `assembly`, a point at a time, on float64, complex128 or pairs. Vectors run along the stages."""

from typing import Any

from numba import uint64

from fastmi.kernels.assembly import MULTIPLE, PRODUCT, QUAD, RUN, SCAN, SUM, Code
from fastmi.kernels.intrinsics import bind, call
from fastmi.kernels.jit import inlined_kernel, kernel, subroutine
from fastmi.kernels.packed import Array
from fastmi.kernels.vectors import METHODS

load, spread, store, axpy, reverse, add_lanes = (
    bind(name, vectors=1, lanes=QUAD) for name in ("load", "spread", "store", "axpy", "reverse", "add_lanes")
)
load_one, store_one, axpy_one, zero, one = (bind(name, 1, 1) for name in ("load", "store", "axpy", "zero", "one"))
scan_forward, scan_backward = (bind("scan", vectors=1, lanes=QUAD, backward=backward) for backward in (False, True))
zero_run, load_run, spread_run, fma_run, store_run = (
    bind(name, RUN // METHODS) for name in ("zero", "load", "spread", "fma", "store")
)


@inlined_kernel
def _sum(terms: Array, step: Any, width: int, work: Array) -> None:
    for at in range(0, width, RUN):
        total, i = zero_run(work), uint64(step["first"])
        while terms[i]["kind"] == PRODUCT:  # given a count, LLVM would unroll these short loops
            total = fma_run(load_run(work, terms[i]["left"] + at), load_run(work, terms[i]["right"] + at), total)
            i += uint64(1)
        while terms[i]["kind"] == MULTIPLE:
            total = fma_run(spread_run(work, terms[i]["left"]), load_run(work, terms[i]["right"] + at), total)
            i += uint64(1)
        store_run(work, step["target"] + at, total)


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
    source, target = step["source"], step["target"]
    for index in range(step["first"], step["first_single"]):
        link = code.folds[index]
        x, at = load(work, source + link["cell"]), target + link["number"]
        store(out, at, axpy(link["sign"], reverse(x) if link["reversed"] else x, load(out, at)))
    for index in range(step["first_single"], step["end"]):
        link = code.folds[index]
        single, at = load_one(work, source + link["cell"]), target + link["number"]
        store_one(out, at, axpy_one(link["sign"], single, load_one(out, at)))


@subroutine
def at_point(code: Code, given: Array, work: Array, out: Array) -> None:
    """Write the results for one input to `out`."""
    for column in range(len(out)):
        store_one(out, column, axpy_one(0.0, one(out), zero(out)))
    for link in code.inputs:
        store_one(work, link["cell"], axpy_one(link["sign"], load_one(given, link["number"]), zero(work)))
    if code.address:
        call(code.address, work.ctypes.data, 0, 0)
    for step in code.steps:
        if step["kind"] == SUM:
            _sum(code.terms, step, code.width, work)
        elif step["kind"] == SCAN:
            _scan(step, code.width, work)
        else:
            _fold(code, step, work, out)


@kernel
def at_points(code: Code, given: Array, work: Array, out: Array) -> None:
    """Do the same for each row of `given` and `out`."""
    for point in range(len(out)):
        at_point(code, given[point], work, out[point])
