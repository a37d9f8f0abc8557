"""Search in float64 for the steps of a processor, with its kernel held fixed."""

import numpy as np

from fastmi.kernels.marquardt import Stop, Variables
from fastmi.kernels.packed import Array
from fastmi.proofs.newton import Subsystem
from fastmi.search.solver import objective_of, run
from fastmi.search.space import flattened, unflattened
from fastmi.systems.compiled import CompiledSystem
from fastmi.systems.measures import triangular_factor

_DRAWS, _ENOUGH = 60, 6  # random processors to try, and solutions to choose the smallest from
_SOLVED = 1e-10  # the preconditioned defects of a candidate; Newton's iteration has the last word
_SPREAD = (0.15, 0.8)  # range of the size of a random processor's steps
_DAMPING = 1e-4  # the solver's first
_SOLVING = Stop(steps=500, cost=_SOLVED**3, progress=0.01)  # the cost is a square, so this ends well below _SOLVED
_SHRINKING = _SOLVING._replace(cost=0.0)  # under a ridge there is only a minimum
_RIDGES = (1e-1, 1e-2)  # shares of what the processor has to remove; a strong ridge would pull all steps to zero


class ProcessorSearch:
    """The unknowns of `conditions` are those of the `kernel`, and then the processor's steps, which alone move."""

    def __init__(self, conditions: Subsystem, kernel: Array) -> None:
        self._kernel, self._is_complex = kernel, np.iscomplexobj(kernel)
        self._step_count, self._rng = len(conditions.moving), np.random.default_rng(0)
        is_kernel = np.arange(conditions.family.size) < len(kernel)
        self._is_held = np.tile(is_kernel, 2) if self._is_complex else is_kernel

        compiled = CompiledSystem(conditions.system, conditions.family)
        preconditioner = self._preconditioner(compiled, conditions.rows)
        chosen_rows = np.eye(len(conditions.system.labels))[conditions.rows]
        self._objective = objective_of(compiled, preconditioner @ chosen_rows, self._is_complex)

        (unprocessed,) = compiled.defects(np.array([np.append(kernel, np.zeros(self._step_count))]))
        self._to_remove = float(np.linalg.norm(preconditioner @ unprocessed[conditions.rows]))

    def _drawn(self) -> Array:
        """Return the unknowns of the kernel with a random processor."""
        parts = self._rng.normal(size=2 * self._step_count if self._is_complex else self._step_count)
        steps = unflattened(parts * self._rng.uniform(*_SPREAD), self._is_complex)
        return np.append(self._kernel, steps)

    def _preconditioner(self, compiled: CompiledSystem, rows: Array) -> Array:
        """Return W such that W @ (the derivatives of these rows in the steps) has about orthonormal rows."""
        jacobians = compiled.jacobian(np.array([self._drawn() for _ in range(_DRAWS)]))
        side_by_side = np.hstack([jacobian[rows, len(self._kernel) :] for jacobian in jacobians])
        lower_triangle = triangular_factor(side_by_side.conj().T).conj().T
        return np.linalg.pinv(lower_triangle) * _DRAWS**0.5

    def _variables(self, ridge: float) -> Variables:
        no_floor = np.full(len(self._is_held), -np.inf)
        return Variables(no_floor, self._is_held, ridge=np.where(self._is_held, 0.0, ridge))

    def _solved(self, x: Array) -> Array | None:
        x, residual = run(self._objective, self._variables(ridge=0.0), x, _DAMPING, _SOLVING)
        return x if residual < _SOLVED else None

    def _shrunk(self, solution: Array) -> Array:
        """Pull the steps towards zero, ever more weakly, and solve again. Keep the given solution if that fails."""
        x = solution
        for share in _RIDGES:
            x, _ = run(self._objective, self._variables(share * self._to_remove), x, _DAMPING, _SHRINKING)
        smaller = self._solved(x)
        return solution if smaller is None else smaller

    def candidates(self) -> list[Array]:
        """Return the steps of some processors that meet the conditions, the smallest first."""
        found = []
        for _ in range(_DRAWS):
            solution = self._solved(flattened(self._drawn(), self._is_complex))
            if solution is not None:
                unknowns = unflattened(self._shrunk(solution), self._is_complex)
                found.append(unknowns[len(self._kernel) :])
            if len(found) == _ENOUGH:
                break
        return sorted(found, key=lambda steps: abs(steps).sum())
