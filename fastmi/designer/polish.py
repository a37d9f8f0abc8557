"""Lower the error of real runs along the solutions. The slopes are differences of runs, so any problem can guide it."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from fastmi.kernels.packed import Array
from fastmi.search.descent import Chart, descent
from fastmi.search.solver import Solver

_RANK = 1e-9  # of the largest singular value: the conditions of a plain processor are dependent below this
_COMMUTATOR_SCALE = 0.1  # times a step to the power of its grade, as Chin's 1/72 is about 0.1 (1/2)**3

Deviations = Callable[[Array], Iterable[Array]]  # for a point, real vectors whose norms are the errors of its runs


class Solution(NamedTuple):
    """A point that meets the order conditions, and the largest error of its runs."""

    x: Array
    error: float
    residual: Array  # all their deviations


def _solution(x: Array, deviations: Deviations) -> Solution | None:
    parts = list(deviations(x))
    error = float(np.max(list(map(np.linalg.norm, parts))))
    return Solution(x, error, np.concatenate(parts)) if error < np.inf else None


def _chart(solver: Solver, deviations: Deviations, difference: float, here: Solution) -> Chart[Solution]:
    """Return the solutions around one: a move goes along the tangents, and then back to the conditions."""
    space, x, step = solver.space, here.x, 1 / solver.space.settings.stages
    natural = np.where(space.grades == 1, step, np.maximum(abs(x), _COMMUTATOR_SCALE * step**space.grades))
    scale = np.where(space.positive, np.minimum(x - solver.floor / 2, step), natural)
    jacobian = space.preconditioner @ space.conditions.jacobian(x[None])[0] * scale
    _, values, right = np.linalg.svd(jacobian / np.linalg.norm(jacobian, axis=1, keepdims=True).clip(1e-300))
    tangents = right[(values > _RANK * values[0]).sum() :].T * scale[:, None]
    inverse = scale[:, None] * np.linalg.pinv(jacobian, _RANK**1.3) @ space.preconditioner

    def newton_step(y: Array) -> Array:
        return y - inverse @ space.conditions.defects(y[None])[0]

    def reach(move: Array) -> tuple[Solution, Array] | None:
        if (solved := solver.solve(newton_step(x + tangents @ move), near=True)) is None:
            return None
        there = _solution(newton_step(solved), deviations)  # that step takes it to rounding
        return there and (there, there.residual)

    slopes = np.zeros((len(here.residual), tangents.shape[1]))
    for k, move in enumerate(difference * np.eye(tangents.shape[1])):
        if ahead := reach(move):
            slopes[:, k] = (ahead[1] - here.residual) / difference
    return Chart(here.residual, slopes, reach)


def polished(solver: Solver, x: Array, deviations: Deviations, rounding: float) -> Iterator[Solution]:
    """Yield a solution and then ever better ones, unless its runs blow up. `rounding` is that of the deviations."""
    if first := _solution(x, deviations):
        yield first
        difference = rounding**0.5  # which loses as much by rounding as by curvature
        yield from descent(first, partial(_chart, solver, deviations, difference), stride=0.1)
