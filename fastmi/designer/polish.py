"""Lower the error of real runs along the solutions of the order conditions, by Levenberg and Marquardt's method.

The derivatives are differences of runs, so any problem can guide it. Every point that is run is a solution.
"""

from collections.abc import Callable, Iterator

import numpy as np

from fastmi.kernels.packed import Array
from fastmi.search.solver import Solver

_RANK = 1e-9  # of the largest singular value: the conditions of a plain processor are dependent below this
_COMMUTATOR_SCALE = 0.1  # times a step to the power of its grade, as Chin's 1/72 is about 0.1 (1/2)**3
_BALANCE = 1e-16  # a run's rounding over the curvature of its error, in units of that error; it sets the differences
_CENTRAL = 3e-4  # a difference this long is taken on both sides
_LONGEST_DIFFERENCE = 1e-2
_STRIDE, _SHORTEST, _LONGEST = 0.1, 1e-5, 2.0  # lengths of a move in scaled unknowns: the first, and the limits
_DAMPINGS = 10.0 ** np.arange(-14, 5, 0.25)  # to choose from, as shares of the largest curvature
_GOOD = 0.6  # of the decrease that the linear model foretells
_CORRECTIONS = 2
_ATTEMPTS = 5

Deviation = Callable[[Array], Array]  # from a point to the real vector whose norm is the error of its runs


class _Chart:
    """Coordinates on the solutions around one of them: a move along the tangents, and then back to the conditions."""

    def __init__(self, solver: Solver, x: Array) -> None:
        self._solver, self._x, space = solver, x, solver.space
        step = 1 / space.settings.stages
        natural = np.where(space.grades == 1, step, np.maximum(abs(x), _COMMUTATOR_SCALE * step**space.grades))
        self._scale = np.where(space.positive, np.minimum(x - solver.floor / 2, step), natural)
        jacobian = space.preconditioner @ space.conditions.jacobian(x[None])[0] * self._scale
        _, values, right = np.linalg.svd(jacobian / np.linalg.norm(jacobian, axis=1, keepdims=True).clip(1e-300))
        rank = int((values > _RANK * values[0]).sum())
        self.tangents = right[rank:].T * self._scale[:, None]
        self._newton = self._scale[:, None] * np.linalg.pinv(jacobian, _RANK**1.3) @ space.preconditioner

    def __call__(self, move: Array) -> Array | None:
        """Return the solution at these coordinates, if there is one."""
        space, x = self._solver.space, self._x + self.tangents @ move
        x = x - self._newton @ space.conditions.defects(x[None])[0]
        if (solved := self._solver.solve(x, near=True)) is None:
            return None
        return solved - self._newton @ space.conditions.defects(solved[None])[0]  # which takes it to rounding


def _slopes(chart: _Chart, deviation: Deviation, here: Array) -> Array:
    """Return the derivatives of the deviation in the chart's coordinates. One that cannot be taken is zero."""
    length = min(_LONGEST_DIFFERENCE, (_BALANCE / np.linalg.norm(here)) ** 0.5)
    columns = []
    for unit in np.eye(chart.tangents.shape[1]):
        ahead, behind = chart(length * unit), chart(-length * unit) if length > _CENTRAL else None
        if ahead is None:
            columns.append(0 * here)
        elif behind is None:
            columns.append((deviation(ahead) - here) / length)
        else:
            columns.append((deviation(ahead) - deviation(behind)) / (2 * length))
    return np.nan_to_num(np.column_stack(columns), posinf=0, neginf=0)


class _Model:
    """The deviation as a linear function of the move."""

    def __init__(self, here: Array, slopes: Array) -> None:
        self._here, self._slopes = here, slopes
        self._curvatures, self._axes = np.linalg.eigh(slopes.T @ slopes)

    def _solved(self, deviation: Array, damping: Array | float) -> Array:
        return -(deviation @ self._slopes @ self._axes) / (abs(self._curvatures) + damping) @ self._axes.T

    def tried(self, chart: _Chart, deviation: Deviation, stride: float) -> tuple[Array, Array, float] | None:
        """Return the point and the deviation after the best move within a stride, and its share of the foretold gain.

        The valleys are narrow and curved. So a move that falls short is bent back by what the model left out.
        """
        dampings = self._curvatures[-1] * _DAMPINGS
        moves = self._solved(self._here, dampings[:, None])  # from the longest down
        chosen = np.argmax(np.linalg.norm(moves, axis=1) <= stride)
        move, cost = moves[chosen], self._here @ self._here
        foretold, best = self._here + self._slopes @ move, None
        for _ in range(1 + _CORRECTIONS):
            if (x := chart(move)) is None or not np.isfinite(reached := deviation(x)).all():
                break
            share = (cost - reached @ reached) / (cost - foretold @ foretold)
            if best and share <= best[2]:
                break
            best = x, reached, float(share)
            correction = self._solved(reached - foretold, dampings[chosen])
            if share > _GOOD or np.linalg.norm(correction) > np.linalg.norm(move):
                break
            move = move + correction
        return best if best and best[2] > 0 else None


def descent(solver: Solver, x: Array, deviation: Deviation) -> Iterator[tuple[Array, float]]:
    """Yield ever better solutions with their errors, for as long as the caller wants them and there are any."""
    here, stride = deviation(x), _STRIDE
    while 0 < np.linalg.norm(here) < np.inf:
        chart = _Chart(solver, x)
        if not chart.tangents.size or not (slopes := _slopes(chart, deviation, here)).any():
            return
        model = _Model(here, slopes)
        for _ in range(_ATTEMPTS):
            if lower := model.tried(chart, deviation, stride):
                break
            stride /= 4
        if lower is None or stride < _SHORTEST:
            return
        x, here, share = lower
        stride = min(_LONGEST, stride * (2.5 if share > _GOOD else 0.8))
        yield x, float(np.linalg.norm(here))
