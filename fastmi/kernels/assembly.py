"""A circuit as named records, and the work area that they run in. That starts with a row of ones.

The *input* of a point has its unknowns, then those of each direction, then any weights. The *results* are lines of
equal length, end to end. Both are linked to the table by its ties: each is 0, or plus or minus the unknown
abs(tie) - 1. Offsets count numbers.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fastmi import limits
from fastmi.kernels.circuit import ONES, Input, Number, Scan, Step, Sum, Total, Value, Weight, factors, is_row
from fastmi.kernels.double_double import PAIR, pairs_of
from fastmi.kernels.intrinsics import CACHE_LINE
from fastmi.kernels.packed import Array
from fastmi.kernels.vectors import METHODS

QUAD = 4  # the stages that a scan or a fold takes at once; on every CPU the same, and so are their sums
RUN = 12 + -12 % METHODS  # the stages that a sum takes at once, in registers
IN_REGISTERS = 2**31  # an offset from here on names a row that never leaves its tile

SUM, SCAN, FOLD = range(3)
PRODUCT, MULTIPLE, END = range(3)  # a sum has products of two rows, then multiples of one, and then its end
_OFFSET = np.uint32  # unsigned, so that Numba adds no test for a negative index
TERM = np.dtype([("kind", _OFFSET), ("left", _OFFSET), ("right", _OFFSET)])
# A number of the input or of the results, and the cell of a row that it goes with. In a quad, the others follow.
LINK = np.dtype([("sign", float), ("cell", _OFFSET), ("number", _OFFSET), ("reversed", np.bool_)], align=True)


class _Record(NamedTuple):
    """One step. SUM and SCAN fill a row, and FOLD adds to the results."""

    kind: int
    target: int  # the row, or the place in the results from which links count
    source: int = 0
    first: int = 0  # of the terms of a SUM, or of the links of a FOLD,
    first_single: int = 0  # whose quads go first
    end: int = 0
    start: int = 0  # the cell that a SCAN starts from,
    total: int = 0  # and the quad that takes its total
    backward: bool = False
    inclusive: bool = False


STEP = np.dtype([(name, _OFFSET) for name in _Record._fields])


class Code(NamedTuple):
    """What `machine` runs. Machine code at `address`, unless that is 0, runs before the steps."""

    steps: Array
    terms: Array
    inputs: Array  # links
    folds: Array  # links
    width: int  # of a row, which is filled up with stages of zeros
    address: int


def _links_of_row(ties: list[int]) -> tuple[list[Any], list[Any]]:
    """Return the links of a row's quads, whose stages have consecutive unknowns, and those of its other stages."""
    quads, singles, stage = [], [], 0
    while stage < len(ties):
        tie, part = ties[stage], ties[stage : stage + QUAD]
        if all(part) and part in (list(range(tie, tie + QUAD)), list(range(tie, tie - QUAD, -1))):
            quads.append((tie / abs(tie), stage, min(map(abs, part)) - 1, abs(part[1]) < abs(tie)))
            stage += QUAD
            continue
        if tie:
            singles.append((tie / abs(tie), stage, abs(tie) - 1, False))
        stage += 1
    return quads, singles


class Assembly:
    """The records of a circuit, for a table with these ties, an input with so many operands, and results.

    Each of the `tiles` has steps that run as one loop over the stages. What a tile alone reads gets no row.
    """

    def __init__(self, tiles: Sequence[Sequence[Step]], ties: Array, operands: int, columns: int) -> None:
        circuit = [step for tile in tiles for step in tile]
        self._width = self._length = ties.shape[1] + -ties.shape[1] % RUN
        self.offsets: dict[Value, int] = {ONES: 0}
        read = [factor for step in circuit for factor in factors(step)]
        read = list(dict.fromkeys(read + [step.start for step in circuit if isinstance(step, Scan)]))
        given = [value for value in read if isinstance(value, Input | Weight) and value != ONES]
        self.offsets |= {value: self._take(self._width) for value in given if is_row(value)}
        self._place_rows(tiles)
        self.totals = {step.source: self._take(QUAD) for step in circuit if isinstance(step, Total)}
        self._unused_total = self._take(QUAD)
        self.offsets |= {value: self._take(1) for value in read if not is_row(value)}
        limits.memory(16.0 * self._length, "these derivatives")

        self.numbers = {self.offsets[value]: value.value for value in read if isinstance(value, Number)}
        steps, terms, folds = self._records(circuit, ties, columns)
        self.code = Code(steps, terms, self._inputs(given, ties, operands), folds, self._width, address=0)

    def _take(self, numbers: int) -> int:
        self._length += numbers
        return self._length - numbers

    def _place_rows(self, tiles: Sequence[Sequence[Step]]) -> None:
        """Give each step the row that was given up last, which is likely in the cache."""
        last_read = {factor: index for index, tile in enumerate(tiles) for step in tile for factor in factors(step)}
        free: list[int] = []
        given_up: dict[int, list[int]] = defaultdict(list)  # by the tile that reads them last
        for index, tile in enumerate(tiles):
            for step in tile:
                if not isinstance(step, Sum | Scan):
                    continue
                if last_read[step] == index:
                    self.offsets[step] = IN_REGISTERS + len(self.offsets)
                else:
                    self.offsets[step] = free.pop() if free else self._take(self._width)
                    given_up[last_read[step]].append(self.offsets[step])
            free += given_up.pop(index, [])

    def _records(self, circuit: list[Step], ties: Array, columns: int) -> tuple[Array, Array, Array]:
        """Return the steps, their terms, and the links from the rows of the table to a line of results."""
        offsets, spans = self.offsets, []
        steps: list[_Record] = []
        terms: list[tuple[int, int, int]] = []
        links = [(1, 0, 0, False)]  # this one folds a total
        for quads, singles in map(_links_of_row, ties.tolist()):
            spans.append((len(links), len(links) + len(quads), len(links) + len(quads) + len(singles)))
            links += quads + singles
        for step in circuit:
            if isinstance(step, Sum):
                steps.append(_Record(SUM, offsets[step], first=len(terms)))
                terms += [(PRODUCT if is_row(x) else MULTIPLE, offsets[x], offsets[y]) for x, y in step.terms]
                terms.append((END, 0, 0))
            elif isinstance(step, Scan):
                scan = _Record(SCAN, offsets[step], offsets[step.source], start=offsets[step.start])
                total = self.totals.get(step, self._unused_total)
                steps.append(scan._replace(total=total, backward=step.backward, inclusive=step.inclusive))
            elif isinstance(step, Total):
                steps.append(_Record(FOLD, step.column, self.totals[step.source], end=1))
            else:
                steps.append(_Record(FOLD, step.line * columns, offsets[step.source], *spans[step.row]))
        return np.array(steps, STEP), np.array(terms, TERM), np.array(links, LINK)

    def _inputs(self, given: Sequence[Input | Weight], ties: Array, operands: int) -> Array:
        """Return the links to the input, whose operands are the point and its directions."""
        links, unknowns = [], int(abs(ties).max())
        for value in given:
            offset = self.offsets[value]
            if isinstance(value, Weight):
                links.append((1, offset, operands * unknowns + value.column, False))
            else:
                row, first = enumerate(ties[value.row].tolist()), value.operand * unknowns
                links += [(tie / abs(tie), offset + stage, first + abs(tie) - 1, False) for stage, tie in row if tie]
        return np.array(links, LINK)

    def work_area(self, dtype: np.dtype[Any]) -> Array:
        """Return a work area that has its constants and starts at a cache line."""
        room = np.zeros(self._length + CACHE_LINE, dtype)
        work = room[(-room.ctypes.data % CACHE_LINE) // room.itemsize :]
        work[: self._width] = (1, 0) if dtype == PAIR else 1
        numbers = np.array(list(self.numbers.values()), object)
        work[list(self.numbers)] = pairs_of(numbers) if dtype == PAIR else numbers.astype(float)
        return work
