"""The slope of errors against the step size, where they show one."""

from collections.abc import Sequence
from itertools import dropwhile, pairwise
from math import inf, log
from statistics import linear_regression
from typing import NamedTuple

CLEAR = 30  # an error must be so many times the noise in it
FLAT = 0.02  # slopes that differ by less are the same
_LOST = 0.3  # an error from which a run is far from the limit
_POINTS = 4  # that are looked at, or one fewer if there are no more
_LEAST = 0.2  # a smaller slope is that of errors which are on their way to a constant
_NEAR, _NEAR_EACH = 0.06, 0.03  # slopes are near the order p if within _NEAR + p * _NEAR_EACH
_DRIFT = 0.002  # by which the change of the slopes may grow


class Convergence(NamedTuple):
    """Errors at the end time for each step size. Only the `fitted` points enter the slope.

    The others are far from the limit, or so small that rounding shows. The slope is None if none can be told. For a
    step of the user's, the `remark` then says why, and it explains a slope of 0.
    """

    name: str
    steps: tuple[int, ...]
    step_sizes: tuple[float, ...]
    errors: tuple[float, ...]
    fitted: tuple[bool, ...]
    slope: float | None
    remark: str = ""


def slope_of(counts: Sequence[int], errors: Sequence[float], runs: Sequence[int]) -> float:
    """Return the least-squares slope of the runs at these positions."""
    return linear_regression([-log(counts[i]) for i in runs], [log(errors[i]) for i in runs]).slope


def _is_steady(slopes: list[float], blur: float) -> bool:
    """Tell whether slopes are all but equal, or near a whole number. Noise may have moved the last one by `blur`.

    They may not part ever faster, as where a term of lower order comes into view: 3.99, 3.97, 3.9 are on the way to 2.
    """
    order, allowed = round(slopes[-1]), _DRIFT + 2 * blur
    is_near = order > 0 and all(abs(slope - order) <= _NEAR + order * _NEAR_EACH for slope in slopes[-2:])
    if len(slopes) == 2:
        return is_near and abs(slopes[1] - order) <= abs(slopes[0] - order) + allowed
    first, second, third = slopes
    is_level = min(slopes) > _LEAST and max(slopes) - min(slopes) <= FLAT
    is_near = is_near and abs(first - order) <= 3 * (_NEAR + order * _NEAR_EACH)
    return (is_near or is_level) and abs(third - second) <= abs(second - first) + allowed


def steady_runs(counts: Sequence[int], errors: Sequence[float], noise: float) -> list[int]:
    """Return the positions of the last three runs that stand clear of the noise, if they are flat or fall steadily."""
    end = max((i + 1 for i, error in enumerate(errors) if error > CLEAR * noise), default=0)
    runs = list(dropwhile(lambda i: errors[i] == inf, range(max(0, end - _POINTS), end)))
    if len(runs) < _POINTS - 1 or not all(CLEAR * noise < errors[i] < inf for i in runs):
        return []
    slopes = [slope_of(counts, errors, pair) for pair in pairwise(runs)]
    blur = noise / errors[runs[-1]] / log(counts[runs[-1]] / counts[runs[-2]])
    is_falling = errors[runs[-3]] < _LOST and _is_steady(slopes, blur)
    return runs[-3:] if is_falling or max(map(abs, slopes)) <= FLAT else []
