"""Run a plan on a batch of methods: choose between the loop and unrolled code, and spread it over threads."""

from collections.abc import Sequence

import numpy as np

from fastmi import limits
from fastmi.kernels.batch import Unrolled, run
from fastmi.kernels.intrinsics import STRIP
from fastmi.kernels.packed import Array
from fastmi.kernels.plan import Plan
from fastmi.kernels.records import records_of
from fastmi.kernels.threads import spread
from fastmi.kernels.unroll import Target, unroll
from fastmi.kernels.vectors import METHODS, STAGES

UNROLL_ROWS, UNROLL_CALLS = 256, 2000  # a batch this large, or this many calls, repay the compilation
_UNROLL_AT_ONCE = 500  # terms; a plan for B alone through order 10 compiles in a fraction of the loop's time
_UNROLL_TERMS = 1600  # longer code compiles slowly and overflows the instruction cache
# The stages, in whole strips, that unrolled code takes at once. With AVX2, ending its loops more often costs a tenth.
# With AVX-512 it costs a third if what the tiles pass on leaves the first cache, as the X of many factors soon do.
_GROUP, _GROUP_OF_MANY = (12, 4) if METHODS == 8 else (40, 40)
_MANY_FACTORS = 32  # B alone has one for each grade, and with [B,[A,B]] order 10 has 43
_NARROW = 4  # doubles; a few methods fit in such a vector, and many CPUs run it twice as fast as a wider one
_LOOP = Unrolled(np.empty(0, np.int64), METHODS, STAGES, is_by_stage=False)


class Program:
    """A plan with running nodes, whose words are distinct and not empty, ready for batches."""

    def __init__(self, plan: Plan) -> None:
        self.terms, self.columns = len(plan.slots.source) + len(plan.term_factor), len(plan.words)
        self.plan = plan
        self._room = _GROUP if self.terms <= _UNROLL_TERMS else STAGES  # for stages, in the table
        self._records = records_of(plan, self._room)
        self._group = _GROUP_OF_MANY if len(plan.factors) > _MANY_FACTORS else _GROUP
        head = self._records.head[0]
        # Two strips more: one to align the area, and one for the end of the state's last strip.
        self._work = int(head["state"] + head["state_length"]) + 2 * STRIP * METHODS
        limits.memory(16.0 * self._work, "this order with these commutators")
        self._unrolled: dict[Target, Unrolled] = {}
        self._calls = 0

    def _code(self, target: Target) -> Unrolled:
        if target not in self._unrolled:
            addresses = np.array([unroll(self._records, target)])
            self._unrolled[target] = Unrolled(addresses, target.lanes, self._group, is_by_stage=False)
        return self._unrolled[target]

    def _variant(self, count: int, is_complex: bool, only_row: Sequence[int] | None) -> Unrolled:
        self._calls += 1
        repays = count >= UNROLL_ROWS or self._calls > UNROLL_CALLS
        doubles = 1 + is_complex
        lanes = (_NARROW if count * doubles <= _NARROW else METHODS) // doubles
        if only_row is not None:
            if not repays or self.terms > _UNROLL_TERMS * (self.plan.rows - 1):
                return _LOOP
            of_row = {row: self._code(Target(is_complex, lanes, row)).addresses[0] for row in set(only_row)}
            return Unrolled(np.array([of_row[row] for row in only_row]), lanes, self._room, is_by_stage=True)
        target = Target(is_complex, lanes)
        is_small = self.plan.rows == 2 and self.terms <= _UNROLL_AT_ONCE
        if self.terms > _UNROLL_TERMS or not (repays or is_small or target in self._unrolled):
            return _LOOP
        return self._code(target)

    def __call__(
        self, a: Array, b: Array, c: Array, out: Array, only_row: Sequence[int] | None = None, threads: bool = True
    ) -> bool:
        """Fill `out` with the values at the plan's words. Return whether every input and result is finite.

        `a`, `b` and each entry of `c` are the rows of the methods' tables: C-contiguous arrays (methods, stages)
        of the type of `out`. `only_row` can name, for each stage, the one row that is not zero there.
        """
        variant = self._variant(len(a), a.dtype.kind == "c", only_row)

        def job(cursor: Array, leave: int) -> bool:
            return run(a, b, c, out, self._records, variant, np.empty(self._work, a.dtype), cursor, leave)

        return spread(job, len(a), self.terms * a.shape[1] if threads else 0)
