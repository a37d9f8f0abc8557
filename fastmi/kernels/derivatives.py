"""The values of a plan and their derivatives, as compiled functions of a table's unknowns.

The values are the time, which is the sum of row 0, and then those at the plan's words.
"""

from functools import cached_property, lru_cache
from threading import get_ident
from typing import Any

import numpy as np

from fastmi.kernels.assembly import Assembly, Code
from fastmi.kernels.calculus import pullback, tangent
from fastmi.kernels.circuit import Circuit, of_jacobian, of_values
from fastmi.kernels.fuse import fused
from fastmi.kernels.machine import at_points
from fastmi.kernels.packed import Array
from fastmi.kernels.plan import Plan

FUSE_POINTS, _BATCH = 2048, 16  # so many points, in batches at least this large, repay machine code
_FUSE_TERMS = 8000  # it takes most of a second to compile a thousand


class _Routine:
    """A circuit for so many stages. Once it has served enough points, it gets machine code."""

    def __init__(self, circuit: Circuit, stages: int, lines: int) -> None:
        self._circuit, self._stages, self.lines = circuit.needed(), stages, lines
        self.plain = Assembly([[step] for step in self._circuit], stages, lines)
        self._fused: dict[np.dtype[Any], Assembly] = {}
        self._points = 0

    def assembly(self, points: int, dtype: np.dtype[Any]) -> Assembly:
        """Return what is to run on a batch."""
        if points >= _BATCH and len(self.plain.terms) <= _FUSE_TERMS and dtype not in self._fused:
            self._points += points
            if self._points >= FUSE_POINTS:
                self._fused[dtype] = self.plain  # for other threads, meanwhile
                self._fused[dtype] = fused(self._circuit, self._stages, self.lines, dtype.kind == "c")
        return self._fused.get(dtype, self.plain)


@lru_cache(maxsize=32)
def _along(plan: Plan, stages: int, directions: int, weighted: bool) -> _Routine:
    circuit = pullback(of_values(plan)) if weighted else of_values(plan)
    for operand in range(1, directions + 1):
        circuit = tangent(circuit.needed(), operand, plan.rows)
    return _Routine(circuit, stages, lines=1)


@lru_cache(maxsize=16)
def _jacobian(plan: Plan, stages: int, moving: tuple[int, ...]) -> _Routine:
    return _Routine(of_jacobian(plan, moving), stages, lines=1 + len(plan.words))


class Function:
    """A routine, linked to a table's ties, as a function of rows of inputs."""

    def __init__(self, routine: _Routine, ties: Array, operands: int, columns: int) -> None:
        self._routine, self._links = routine, (ties, operands, columns)
        self.columns = columns
        self.cost = len(routine.plain.terms) * ties.shape[1]  # about the multiply-adds for one point
        self._ready: dict[tuple[int, Assembly, Any], tuple[Code, Array]] = {}

    def ready(self, dtype: np.dtype[Any], assembly: Assembly | None = None) -> tuple[Code, Array]:
        """Return the code of an assembly, by default the plain one, and this thread's work area for it."""
        assembly = assembly or self._routine.plain
        if (key := (get_ident(), assembly, dtype)) not in self._ready:
            self._ready[key] = assembly.code(*self._links), assembly.work_area(dtype)
        return self._ready[key]

    def __call__(self, given: Array, out: Array | None = None) -> Array:
        """Return a row of results for each row of inputs. `out` must be C-contiguous and of their type."""
        code, work = self.ready(given.dtype, self._routine.assembly(len(given), given.dtype))
        shape = len(given), self._routine.lines * self.columns
        out = np.empty(shape, given.dtype) if out is None else out.reshape(shape)
        given = given if given.flags.carray else given.copy()  # another kind of array would be compiled for anew
        at_points(code, given, work, out)
        return out


class Derivatives:
    """The functions of one plan, for a table whose entries are ties: 0, or plus or minus the unknown abs(tie) - 1."""

    def __init__(self, plan: Plan, ties: Array) -> None:
        self._plan, self._ties, self._unknowns = plan, ties, int(abs(ties).max())
        self._functions: dict[tuple[int, bool], Function] = {}

    @cached_property
    def jacobian(self) -> Function:
        """For each value, its derivatives in the unknowns."""
        moving = tuple(np.flatnonzero(self._ties.any(axis=1)).tolist())
        return Function(_jacobian(self._plan, self._ties.shape[1], moving), self._ties, 1, self._unknowns)

    def along(self, directions: int = 0, weighted: bool = False) -> Function:
        """Return the values, or the gradient of their weighted sum, differentiated in each of some directions."""
        if (directions, weighted) not in self._functions:
            routine = _along(self._plan, self._ties.shape[1], directions, weighted)
            columns = self._unknowns if weighted else 1 + len(self._plan.words)
            self._functions[directions, weighted] = Function(routine, self._ties, 1 + directions, columns)
        return self._functions[directions, weighted]
