"""Machine code for the sums and scans of one circuit.

`machine` is bound by its loads and stores. Here the steps are cut into *tiles*, each of which is one loop over the
stages, whose rows stay in registers unless a later tile reads them. This rounds as `machine` does.
"""

from collections import deque
from operator import attrgetter
from typing import Any

from numba.core import cgutils

from fastmi.kernels.assembly import IN_REGISTERS, QUAD, Assembly
from fastmi.kernels.circuit import Circuit, Number, Scan, Sum, Value, factors, is_row
from fastmi.kernels.packed import Array
from fastmi.kernels.unroll import keep_rolled, machine_code
from fastmi.kernels.vectors import Arithmetic, Vectors

_SCANS, _FACTORS = 4, 60  # of a tile; with more, its values leave the registers
_PASSED_OVER = 20  # steps that a tile may leave to the next; with more, too many rows are in use


def _next_tile(waiting: deque[Sum | Scan]) -> list[Sum | Scan]:
    """Take steps that fit in one loop. Its scans go in one direction."""
    tile: list[Sum | Scan] = []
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


def _emit_tile(packs: Arithmetic, tile: list[Sum | Scan], assembly: Assembly, quads: int, work: Any) -> None:
    builder, offsets, scans = packs.builder, assembly.offsets, [step for step in tile if isinstance(step, Scan)]
    backward = any(scan.backward for scan in scans)
    carries = {scan: cgutils.alloca_once_value(builder, *packs.spread(work, offsets[scan.start])) for scan in scans}
    known: dict[Value, Vectors] = {}

    def vectors(value: Value) -> Vectors:
        if isinstance(value, Number):
            return packs.constant(float(value.value))
        if value not in known:
            known[value] = packs.load(at_quad, offsets[value]) if is_row(value) else packs.spread(work, offsets[value])
        return known[value]

    with cgutils.for_range(builder, cgutils.intp_t(quads)) as loop:
        quad = builder.sub(cgutils.intp_t(quads - 1), loop.index) if backward else loop.index
        at_quad = packs.address(work, builder.mul(quad, quad.type(QUAD)))
        for step in tile:
            if isinstance(step, Scan):
                x, carry = vectors(step.source), [builder.load(carries[step])]
                known[step] = packs.scan(x, carry, cgutils.bool_t(int(step.inclusive)), backward)
                builder.store(*packs.add_lanes(x, carry), carries[step])
            else:
                known[step] = packs.zero(work)
                for left, right in step.terms:
                    known[step] = packs.fma(vectors(left), vectors(right), known[step])
            if offsets[step] < IN_REGISTERS:
                packs.store(at_quad, offsets[step], known[step])
        body = builder.block
    keep_rolled(body.terminator)
    for scan in filter(assembly.totals.__contains__, scans):
        packs.store(work, assembly.totals[scan], [builder.load(carries[scan])])


def fused(circuit: Circuit, ties: Array, operands: int, columns: int, is_complex: bool) -> Assembly:
    """Return an assembly whose only steps write the results, line by line, after its machine code has run."""
    waiting = deque(step for step in circuit if isinstance(step, Sum | Scan))
    tiles = []
    while waiting:
        tiles.append(_next_tile(waiting))
    results = sorted((step for step in circuit if not isinstance(step, Sum | Scan)), key=attrgetter("line"))
    assembly, quads = Assembly([*tiles, results], ties, operands, columns), -(-ties.shape[1] // QUAD)

    def emit(builder: Any, work: Any, *_: Any) -> None:
        for tile in tiles:
            _emit_tile(Arithmetic(builder, is_complex, 1, QUAD), tile, assembly, quads, work)

    code, sizes = assembly.code, list(map(len, tiles))
    facts = code.steps.tobytes() + code.terms.tobytes() + repr((sizes, assembly.numbers, quads, is_complex)).encode()
    assembly.code = code._replace(steps=code.steps[sum(sizes) :], address=machine_code(facts, emit))
    return assembly
