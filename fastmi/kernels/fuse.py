"""Machine code for the sums and scans of one circuit.

`machine` is bound by its loads and stores. Here the steps are cut into *tiles*, each of which is one loop over the
stages, whose rows stay in registers unless a later tile reads them. This rounds as `machine` does.
"""

from collections import deque
from operator import attrgetter
from typing import Any

import numpy as np
from numba.core import cgutils

from fastmi.kernels.assembly import END, IN_REGISTERS, PRODUCT, QUAD, SCAN, Assembly
from fastmi.kernels.circuit import Circuit, Scan, Step, Sum, factors
from fastmi.kernels.packed import Array
from fastmi.kernels.unroll import keep_rolled, machine_code
from fastmi.kernels.vectors import Arithmetic, Vectors

_SCANS, _FACTORS = 4, 60  # of a tile; with more, its values leave the registers
_PASSED_OVER = 20  # steps that a tile may leave to the next; with more, too many rows are in use


def _next_tile(waiting: deque[Sum | Scan]) -> list[Step]:
    """Take steps that fit in one loop. Its scans go in one direction."""
    tile: list[Step] = []
    passed_over: dict[Any, None] = {}
    directions: list[bool] = []
    size = 0
    while waiting and size < _FACTORS and len(passed_over) < _PASSED_OVER:
        step = waiting.popleft()
        is_misfit = isinstance(step, Scan) and (len(directions) == _SCANS or (not step.backward) in directions)
        if is_misfit or any(factor in passed_over for factor in factors(step)):
            passed_over[step] = None
            continue
        tile.append(step)
        size += len(factors(step))
        if isinstance(step, Scan):
            directions.append(step.backward)
    waiting.extendleft(reversed(passed_over))
    return tile


def _emit_tile(
    packs: Arithmetic, steps: Array, assembly: Assembly, numbers: dict[int, Vectors], quads: int, work: Any
) -> None:
    builder, terms, scans = packs.builder, assembly.terms, steps[steps["kind"] == SCAN]
    backward = bool(scans["backward"].any())
    carries = {scan["target"]: cgutils.alloca_once_value(builder, *packs.spread(work, scan["start"])) for scan in scans}
    known = numbers.copy()

    def value(offset: int, is_row: bool = True) -> Vectors:
        if offset not in known:
            known[offset] = packs.load(at_quad, offset) if is_row else packs.spread(work, offset)
        return known[offset]

    with cgutils.for_range(builder, cgutils.intp_t(quads)) as loop:
        quad = builder.sub(cgutils.intp_t(quads - 1), loop.index) if backward else loop.index
        at_quad = packs.address(work, builder.mul(quad, quad.type(QUAD)))
        for step in steps:
            if step["kind"] == SCAN:
                x, carry = value(step["source"]), [builder.load(carries[step["target"]])]
                result = packs.scan(x, carry, cgutils.bool_t(int(step["inclusive"])), backward)
                builder.store(*packs.add_lanes(x, carry), carries[step["target"]])
            else:
                result = packs.zero(work)
                for kind, left, right in terms[step["first_term"] :]:
                    if kind == END:
                        break
                    result = packs.fma(value(left, kind == PRODUCT), value(right), result)
            known[step["target"]] = result
            if step["target"] < IN_REGISTERS:
                packs.store(at_quad, step["target"], result)
        body = builder.block
    keep_rolled(body.terminator)
    for scan in scans[scans["total"] != assembly.unused_total]:
        packs.store(work, scan["total"], [builder.load(carries[scan["target"]])])


def fused(circuit: Circuit, stages: int, lines: int, is_complex: bool) -> Assembly:
    """Return an assembly whose only steps write the results, line by line, after its machine code has run."""
    waiting = deque(step for step in circuit if isinstance(step, Sum | Scan))
    tiles = []
    while waiting:
        tiles.append(_next_tile(waiting))
    results = sorted((step for step in circuit if not isinstance(step, Sum | Scan)), key=attrgetter("line"))
    assembly, quads = Assembly([*tiles, results], stages, lines), -(-stages // QUAD)
    ends = np.cumsum([len(tile) for tile in tiles], dtype=int)
    *steps_of_tiles, rest = np.split(assembly.steps, ends)

    numbers = dict(zip(assembly.number_cells.tolist(), map(float, assembly.numbers), strict=True))

    def emit(builder: Any, work: Any, *_: Any) -> None:
        packs = Arithmetic(builder, is_complex, 1, QUAD)
        constants = {cell: packs.constant(number) for cell, number in numbers.items()}
        for steps in steps_of_tiles:
            _emit_tile(packs, steps, assembly, constants, quads, work)

    details = ends.tolist(), numbers, quads, is_complex
    facts = assembly.steps.tobytes() + assembly.terms.tobytes() + repr(details).encode()
    assembly.steps, assembly.address = rest, machine_code(facts, emit)
    return assembly
