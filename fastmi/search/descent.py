"""Lower a residual along the solutions of the order conditions, by Levenberg and Marquardt's method.

Every iterate is a solution. A penalty method would leave the solutions in the directions that the conditions barely
feel, and at order 10 there is no way back.
"""

from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from fastmi.kernels.packed import Array

SHORTEST = 1e-5  # move that is worth trying, in scaled unknowns
_DAMPINGS = 10.0 ** np.arange(-15, 6, 0.25)  # to choose from, as shares of the largest curvature
_GOOD = 0.6  # of the decrease that the slopes foretell
_BENDS = 2  # that a move may get

Point = TypeVar("Point")


class Chart(NamedTuple, Generic[Point]):
    """The solutions around one of them. A *move* gives their coordinates, in unknowns that are scaled to about 1."""

    residual: Array
    slopes: Array  # of the residual, a column for each coordinate
    reach: Callable[[Array], tuple[Point, Array] | None]  # the solution after a move and its residual, if there is one


def _tried(chart: Chart[Point], inverse: Array) -> tuple[Point | None, float]:
    """Return a better solution if a damped inverse of the slopes leads to one, and its share of the foretold decrease.

    The valleys are narrow and curved. So a move that falls short is bent back by what the slopes left out.
    """
    move = -inverse @ chart.residual
    cost, foretold = chart.residual @ chart.residual, chart.residual + chart.slopes @ move
    best, best_share = None, 0.0
    last_share = -np.inf
    for _ in range(1 + _BENDS):
        if (reached := chart.reach(move)) is None:
            break
        point, residual = reached
        share = (cost - residual @ residual) / (cost - foretold @ foretold)
        if share > best_share:
            best, best_share = point, share
        bend = -inverse @ (residual - foretold)
        if not last_share < share <= _GOOD or np.linalg.norm(bend) > np.linalg.norm(move):
            break
        move, last_share = move + bend, share
    return best, best_share


def descent(point: Point, chart_at: Callable[[Point], Chart[Point]], stride: float) -> Iterator[Point]:
    """Yield ever better solutions, for as long as there are any. The first move is no longer than `stride`."""
    while (chart := chart_at(point)).slopes.any() and np.isfinite(chart.slopes).all():
        left, values, right = np.linalg.svd(chart.slopes, full_matrices=False)
        factors = values / (values**2 + values[0] ** 2 * _DAMPINGS[:, None])
        lengths = np.linalg.norm(factors * (chart.residual @ left), axis=1)  # of the moves, from the longest down
        better = None
        while better is None:
            if not max(SHORTEST, lengths[-1]) < stride:
                return
            chosen = np.argmax(lengths <= stride)
            better, share = _tried(chart, right.T * factors[chosen] @ left.T)
            stride = lengths[chosen] / 3 if better is None else lengths[chosen] * (2.5 if share > _GOOD else 1)
        yield (point := better)
