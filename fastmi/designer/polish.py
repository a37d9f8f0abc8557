"""Lower the error of real runs along the solutions. The slopes are differences of runs, so any problem can guide it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from fastmi.kernels.packed import Array
from fastmi.search.descent import Chart, descent
from fastmi.search.solver import Solver

_RANK = 1e-9  # of the largest singular value: the conditions of a plain processor are dependent below this
_COMMUTATOR_SCALE = 0.1  # times a step to the power of its grade, as Chin's 1/72 is about 0.1 (1/2)**3

Deviation = Callable[[Array], Array]  # from a point to the real vector whose norm is the error of its runs


class Solution(NamedTuple):
    """A point that meets the order conditions, and the deviation of its runs."""

    x: Array
    deviation: Array


def _chart(solver: Solver, deviation: Deviation, here: Solution) -> Chart[Solution]:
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
        y = newton_step(solved)  # which takes it to rounding
        there = Solution(y, deviation(y))
        return (there, there.deviation) if np.isfinite(there.deviation).all() else None

    # A difference of this length loses as much by rounding as by curvature.
    length = (np.finfo(float).eps / np.linalg.norm(here.deviation)) ** 0.5
    slopes = np.zeros((len(here.deviation), tangents.shape[1]))
    for k, move in enumerate(length * np.eye(tangents.shape[1])):
        if ahead := reach(move):
            slopes[:, k] = (ahead[1] - here.deviation) / length
    return Chart(here.deviation, slopes, reach)


def polished(solver: Solver, x: Array, deviation: Deviation) -> Iterator[Solution]:
    """Yield a solution and then ever better ones, unless its runs blow up."""
    first = Solution(x, deviation(x))
    if np.isfinite(first.deviation).all():
        yield first
        yield from descent(first, partial(_chart, solver, deviation), stride=0.1)
