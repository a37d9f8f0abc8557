"""Solve a space's conditions from a point, and lower the error along the solutions."""

from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from fastmi.kernels.marquardt import Objective, Stop, Variables, minimize
from fastmi.kernels.packed import Array
from fastmi.kernels.vectors import LANES
from fastmi.search.space import Space
from fastmi.systems.compiled import CompiledSystem
from fastmi.systems.measures import triangular_factor
from fastmi.systems.system import System

FLOOR = 0.01  # a positive step is at least this over the number of stages
_DEGENERATE = 1e-6  # a step below this has vanished, and with it a stage
_NEAR_MISS = 1e-11  # systems with no solution reach preconditioned residuals of 1e-10, so a candidate must do better
_NOISE = 30 * np.finfo(float).eps  # but no better than this times what the preconditioner makes of the values
_FAR, _NEAR = 1e-2, 1e-12  # the first damping: from anywhere, and from next to a solution
_SOLVING = Stop(steps=400, cost=0.0, progress=0.05)


class Effort(NamedTuple):
    """How hard to lower the error. It joins the conditions with each weight in turn, as a share of its slope."""

    weights: tuple[float, ...]
    stop: Stop


SCOUT = Effort((1e-1, 1e-2, 1e-3), Stop(steps=60, cost=0.0, progress=0.02))  # can cross to another valley
# With no commutators the valleys are long. A heavy error widens them, so that a few steps reach their lowest point.
STRIDE = Effort((3.0, 0.5, 0.08), Stop(steps=60, cost=0.0, progress=0.2))
PLUNGE = Effort((1e2, 1e1, 1e0, *SCOUT.weights), Stop(steps=100, cost=0.0, progress=0.02))  # to tiny commutators
POLISH = Effort((1e-2, 1e-3, 1e-4, 1e-5), Stop(steps=1000, cost=0.0, progress=1e-4))  # stays in its own


def objective_of(compiled: CompiledSystem, rows: Array, is_complex: bool) -> Objective:
    """Return the objective whose residual is rows @ defects."""
    mixture = np.zeros((len(compiled.flow), LANES * -(-len(rows) // LANES)), complex if is_complex else float)
    mixture[:, : len(rows)] = (rows @ compiled.mixture).T
    return Objective(compiled.evaluator, compiled.flow, mixture, np.array([1, 1j] if is_complex else [1.0]))


def run(objective: Objective, variables: Variables, x: Array, damping: float, stop: Stop) -> tuple[Array, float]:
    """Return the point that the compiled solver reaches from x, and the norm of its residual."""
    bounded = variables.floor > -np.inf
    u = x.copy()
    u[bounded] = np.maximum(x[bounded] - variables.floor[bounded], _DEGENERATE**2) ** 0.5
    cost = minimize(objective, variables, u, damping, stop)
    u[bounded] = variables.floor[bounded] + u[bounded] ** 2
    return u, cost**0.5


class Solver:
    """The solver of a space."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.floor = FLOOR / space.settings.stages
        floors = np.where(space.positive, self.floor, -np.inf)
        self._variables = Variables(floors, is_held=np.zeros(space.size, bool))
        self._conditions = objective_of(space.conditions, space.preconditioner, space.settings.complex)
        noise = _NOISE * np.linalg.norm(self._conditions.mixture * self._conditions.flow[:, None])
        self._solved = max(_NEAR_MISS, float(noise))
        self._objectives: dict[tuple[int, float], Objective] = {}

    def prepare(self) -> None:
        """Compile the kernels and build the measure, so that no start pays for that or meets a limit."""
        self.space.error(x := self.space.random_point(np.random.default_rng(0)))
        run(self._conditions, self._variables, x, _FAR, _SOLVING._replace(steps=0))

    def solve(self, x: Array, near: bool = False) -> Array | None:
        """Return a solution at which no stage has vanished, if one is reached from x."""
        stop = _SOLVING._replace(cost=(self._solved / 100) ** 2)
        x, residual = run(self._conditions, self._variables, x, _NEAR if near else _FAR, stop)
        steps = self.space.unknowns(x)[self.space.steps]
        return x if residual < self._solved and abs(steps).min() > _DEGENERATE else None

    @cached_property
    def _both(self) -> CompiledSystem:
        """The conditions together with those of the leading error."""
        return CompiledSystem(self.space.system.joined(self.space.measured.system), self.space.family)

    def _on_both(self, rows: Array, system: System) -> Array:
        """Return a matrix on the defects of one system as a matrix on the defects of `_both`.

        The two can share conditions: order (8, 4) asks for one of grade 5, which is the grade of its leading error.
        """
        labels = self._both.system.labels.tolist()
        result = np.zeros((len(rows), len(labels)), rows.dtype)
        result[:, [labels.index(label) for label in system.labels.tolist()]] = rows
        return result

    @cached_property
    def _error_rows(self) -> list[tuple[Array, float]]:
        """For each matrix of the measure: as few rows as have the same norm, and their slope at equal steps."""
        space, result = self.space, []
        even = space.consistent(np.where(space.positive[: space.family.size], 1.0, 0.0))
        slopes = space.measured.jacobian(even[None].astype(self._conditions.unit.dtype))[0][:, space.steps]
        for matrix in space.measure.matrices:
            rows = matrix if space.settings.complex else np.vstack([matrix.real, matrix.imag])
            result.append((triangular_factor(rows), float(np.linalg.norm(matrix @ slopes, 2)) or 1.0))
        return result

    def _objective(self, naming: int, weight: float) -> Objective:
        if (naming, weight) not in self._objectives:
            error, slope = self._error_rows[naming]
            conditions = self._on_both(self.space.preconditioner, self.space.system)
            rows = np.vstack([conditions, self._on_both(weight / slope * error, self.space.measured.system)])
            self._objectives[naming, weight] = objective_of(self._both, rows, self.space.settings.complex)
        return self._objectives[naming, weight]

    def lower(self, x: Array, effort: Effort, bar: float = inf) -> Array | None:
        """Return a solution near a local minimum of the error, from any point. Give up if that error will pass `bar`.

        On a solution the residual is the weighted error alone. So at its minimum, it bounds the error of those nearby.
        """
        measure, naming = self.space.measure, 0
        for weight in effort.weights:
            if len(measure.matrices) > 1:
                defects = self.space.measured.defects(self.space.unknowns(x)[None])[0]
                naming = int(np.argmin([np.linalg.norm(matrix @ defects) for matrix in measure.matrices]))
            x, residual = run(self._objective(naming, weight), self._variables, x, min(_FAR, weight**2), effort.stop)
            _, slope = self._error_rows[naming]
            if residual * slope / weight > bar:
                return None
        return self.solve(x, near=True)
