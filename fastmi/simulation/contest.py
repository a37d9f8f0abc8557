"""Find the cheapest way to reach an error on a problem, by real runs of each entrant for as long as it can win."""

from collections.abc import Sequence
from heapq import heappop, heappush
from math import ceil, inf
from typing import NamedTuple

from fastmi.simulation.entrants import MEANINGFUL, NEAR_FLOOR, Entrant

_RUNNER_UP = 1.5  # times the best work: as much as a method may need, and still be shown
_STEEPEST = 16  # no error was seen to fall faster than this power of the steps; designed methods reach 15
_ERRATIC = 5  # times its trend: as large as the error of one run may be
_FORESIGHT = 4  # times its steps: as far as a run rules out longer ones, since an instability can end abruptly


class Winner(NamedTuple):
    """The run that reaches an error for the least work."""

    entrant: Entrant
    steps: int

    @property
    def work(self) -> float:
        """The work of that run."""
        return self.entrant.work(self.steps)


def _least_steps(entrant: Entrant, tolerance: float) -> int:
    """Return the steps that an entrant needs at least, by its runs that missed the error.

    A long method can have such small leading terms that its error falls much faster than its order says.
    """
    slope = 2 * entrant.order + 4 if entrant.counts else min(_STEEPEST, entrant.order + 2 + entrant.method.stages / 2)
    missed, met = entrant.gap(tolerance)
    error = entrant.errors.get(missed, inf)
    is_telling = NEAR_FLOOR * entrant.case.resolution < error < MEANINGFUL
    factor = min(_FORESIGHT, (error / _ERRATIC / tolerance) ** (1 / slope)) if is_telling else 1
    least = max(missed + 1, ceil(missed * factor))
    return min(met or least, least)


def _prospect(entrant: Entrant, tolerance: float) -> tuple[float, bool, bool, float]:
    """Return the least work that an entrant may need, and what decides at equal work.

    One whose count is still open goes first, then a method as it stands, and then the smaller error.
    """
    steps = _least_steps(entrant, tolerance)
    return entrant.work(steps), steps in entrant.errors, entrant.is_exchanged, entrant.errors.get(steps, 0)


def _race(field: Sequence[Entrant], tolerance: float, bar: float, count: int) -> list[Winner]:
    """Always give the next run to the entrant that may need the least work. Once its count is known, it has won."""
    queue = sorted((_prospect(each, tolerance), place, each) for place, each in enumerate(field))
    winners: dict[str, Winner] = {}
    enough: dict[str, float] = {}  # for each method, the least work of a run that met the error
    while queue and queue[0][0][0] <= bar and len(winners) < count:
        _, place, entrant = heappop(queue)
        if (name := entrant.method.name) in winners:  # under the other naming, or with another extrapolation
            continue
        least, (missed, met) = _least_steps(entrant, tolerance), entrant.gap(tolerance)
        if met:
            enough[name] = min(enough.get(name, inf), entrant.work(met))
        most = entrant.most_steps(min([bar, *sorted(enough.values())[count - 1 :]]))
        try:
            if least != met:
                entrant.error(max(least, min(most, entrant.guess(tolerance) if met else 2 * missed)))
            elif entrant.fewest_steps(tolerance, least):
                winners[name], bar = Winner(entrant, least), min(bar, _RUNNER_UP * entrant.work(least))
            else:
                del enough[name]
            heappush(queue, (_prospect(entrant, tolerance), place, entrant))
        except Exception as error:  # it drops out, and flows can refuse in any way
            if error is not entrant.failure:
                raise
    return list(winners.values())


def contest(field: Sequence[Entrant], tolerance: float, most_work: float, count: int = 1) -> list[Winner]:
    """Return the cheapest runs that meet an error, of up to `count` different methods, the cheapest first.

    Past the work at which the problem's curves end, the best of each order first shows that it can be met at all.
    """
    if winners := _race(field, tolerance, min([most_work, *(each.case.most_work for each in field)]), count):
        return winners
    worst_first = sorted(field, key=lambda each: -min(each.errors.values(), default=inf))
    scouts = _race(list({each.order: each for each in worst_first}.values()), tolerance, most_work, 1)
    return _race(field, tolerance, min(most_work, _RUNNER_UP * scouts[0].work), count) if scouts else []
