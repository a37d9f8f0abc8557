"""The values of a plan and their derivatives, as compiled functions of a table's unknowns.

The values are the time, which is the sum of row 0, and then those at the plan's words.
"""

from functools import cache, cached_property, lru_cache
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


class Function:
    """A circuit as a function of rows of inputs. Once it has served enough points, it gets machine code."""

    def __init__(self, circuit: Circuit, ties: Array, operands: int, lines: int, columns: int) -> None:
        self._circuit, self._links, self.size = circuit.needed(), (ties, operands, columns), lines * columns
        self._plain = Assembly([[step] for step in self._circuit], *self._links)
        self.cost = len(self._plain.code.terms) * ties.shape[1]  # about the multiply-adds for one point
        self._fused: dict[np.dtype[Any], Assembly] = {}
        self._points = 0
        self._work: dict[tuple[int, Assembly, Any], Array] = {}

    def ready(self, dtype: np.dtype[Any], points: int = 1) -> tuple[Code, Array]:
        """Return the code that is to run on a batch, and this thread's work area for it."""
        if points >= _BATCH and len(self._plain.code.terms) <= _FUSE_TERMS and dtype not in self._fused:
            self._points += points
            if self._points >= FUSE_POINTS:
                self._fused[dtype] = self._plain  # for other threads, meanwhile
                self._fused[dtype] = fused(self._circuit, *self._links, dtype.kind == "c")
        assembly = self._fused.get(dtype, self._plain)
        if (key := (get_ident(), assembly, dtype)) not in self._work:
            self._work[key] = assembly.work_area(dtype)
        return assembly.code, self._work[key]

    def __call__(self, given: Array, out: Array | None = None) -> Array:
        """Return a row of results for each row of inputs. `out` must be C-contiguous and of their type."""
        code, work = self.ready(given.dtype, len(given))
        out = np.empty((len(given), self.size), given.dtype) if out is None else out.reshape(len(given), self.size)
        given = given if given.flags.carray else given.copy()  # another kind of array would be compiled for anew
        at_points(code, given, work, out)
        return out


class Derivatives:
    """The functions of one plan, for a table whose entries are ties: 0, or plus or minus the unknown abs(tie) - 1."""

    def __init__(self, plan: Plan, ties: bytes) -> None:
        self._plan, self._ties = plan, np.frombuffer(ties, np.int64).reshape(plan.rows, -1)
        self._values, self._unknowns = 1 + len(plan.words), int(abs(self._ties).max())
        self.along = cache(self._along)

    @cached_property
    def jacobian(self) -> Function:
        """For each value, its derivatives in the unknowns."""
        circuit = of_jacobian(self._plan, set(np.flatnonzero(self._ties.any(axis=1))))
        return Function(circuit, self._ties, 1, self._values, self._unknowns)

    def _along(self, directions: int = 0, weighted: bool = False) -> Function:
        """Return the values, or the gradient of their weighted sum, differentiated in each of some directions."""
        circuit = pullback(of_values(self._plan)) if weighted else of_values(self._plan)
        for operand in range(1, directions + 1):
            circuit = tangent(circuit.needed(), operand, self._plan.rows)
        return Function(circuit, self._ties, 1 + directions, 1, self._unknowns if weighted else self._values)


derivatives_of = lru_cache(maxsize=16)(Derivatives)
