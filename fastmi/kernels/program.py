"""Run a plan on a batch of methods: choose between the loop and unrolled code, and spread it over threads."""

from collections.abc import Sequence

import numpy as np

from fastmi import limits
from fastmi.kernels.batch import Unrolled, run
from fastmi.kernels.layout import layout_of
from fastmi.kernels.packed import Array
from fastmi.kernels.plan import Plan
from fastmi.kernels.threads import spread
from fastmi.kernels.unroll import unroll, vector_bytes
from fastmi.kernels.vectors import PACK

UNROLL_ROWS, UNROLL_CALLS = 256, 2000  # a batch this large, or this many calls, repay the compilation
_UNROLL_AT_ONCE = 500  # terms; a plan for B alone through order 10 compiles in a fraction of the loop's time
_UNROLL_TERMS = 1600  # longer code compiles slowly and overflows the instruction cache
_GROUP = 2  # real stages in one unrolled call; more would spill registers
_NARROW = 32  # bytes; a few methods fit in such a vector, and many CPUs run it twice as fast as a wider one
_LOOP = Unrolled(np.empty(0, np.int64), 0, 0)


class Program:
    """A plan with running nodes, whose words are distinct and not empty, ready for batches."""

    def __init__(self, plan: Plan) -> None:
        self._layout, self._rows = layout_of(plan), plan.rows
        head = self._layout.head[0]
        self._work = int(head["state"] + head["state_length"]) + 3 * PACK  # room to align, and for whole packs
        limits.memory(16.0 * self._work, "this order with these commutators")
        self.terms, self.columns = len(plan.slots.source) + len(plan.term_factor), len(plan.words)
        self._unrolled: dict[tuple[bool, int], Unrolled] = {}
        self._of_one_row: dict[tuple[bool, int], int] = {}
        self._calls = 0

    def _variant(self, count: int, is_complex: bool, only_row: Sequence[int] | None) -> Unrolled:
        self._calls += 1
        repays = count >= UNROLL_ROWS or self._calls > UNROLL_CALLS
        if only_row is not None:
            if not repays or self.terms > _UNROLL_TERMS * (self._rows - 1):
                return _LOOP
            for row in set(only_row):
                if (is_complex, row) not in self._of_one_row:
                    absent = tuple(other for other in range(self._rows) if other != row)
                    self._of_one_row[is_complex, row] = unroll(self._layout, is_complex, 1, vector_bytes(), absent)
            return Unrolled(np.array([self._of_one_row[is_complex, row] for row in only_row]), 1, vector_bytes())
        width = _NARROW if count * 8 * (1 + is_complex) <= _NARROW else vector_bytes()
        if (is_complex, width) not in self._unrolled:
            is_small = self._rows == 2 and self.terms <= _UNROLL_AT_ONCE
            if not (repays or is_small) or self.terms > _UNROLL_TERMS:
                return _LOOP
            group = 1 if is_complex else _GROUP
            addresses = np.array([unroll(self._layout, is_complex, group, width)])
            self._unrolled[is_complex, width] = Unrolled(addresses, group, width)
        return self._unrolled[is_complex, width]

    def __call__(self, a: Array, b: Array, c: Array, out: Array, only_row: Sequence[int] | None = None) -> bool:
        """Fill `out` with the values at the plan's words. Return whether every input and result is finite.

        `a`, `b` and each entry of `c` are the rows of the methods' tables: C-contiguous arrays (methods, stages)
        of the type of `out`. `only_row` can name, for each stage, the one row that is not zero there.
        """
        variant = self._variant(len(a), a.dtype.kind == "c", only_row)

        def job(cursor: Array) -> bool:
            return run(a, b, c, out, self._layout, variant, np.empty(self._work, a.dtype), cursor)

        return spread(job, len(a), self.terms * a.shape[1])
