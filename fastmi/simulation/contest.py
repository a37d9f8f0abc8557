"""Find the catalogue's cheapest way to reach an error on a problem, by real runs of all that can compete."""

from collections.abc import Callable, Iterable
from math import inf
from typing import NamedTuple

from fastmi.problems.case import Case
from fastmi.simulation.entrants import Entrant
from fastmi.simulation.entrants import catalogue_entrants as catalogue_entrants  # MOVING

_ROUNDING = 100  # resolutions, below which an error may be rounding, and says nothing of runs with fewer steps
_HOPELESS = 3  # times the tolerance: the foretold error from which a run is not made
_GROWTH = 4  # of the work that scouts are allowed, from one round to the next
_RUNNER_UP = 1.5  # times the best scout's work: as much as a method may need, and still be shown


class Winner(NamedTuple):
    """The run that reaches an error for the least work."""

    entrant: Entrant
    steps: int

    @property
    def runs(self) -> Entrant:  # MOVING
        return self.entrant

    @property
    def work(self) -> float:
        """The work of that run."""
        return self.entrant.work(self.steps)

    @property
    def rank(self) -> tuple[float, bool, float]:
        """Lower is better. At equal work a method as it stands goes first, and then the smaller error."""
        return self.work, self.entrant.is_exchanged, self.entrant.error(self.steps)


def _is_hopeless(entrant: Entrant, tolerance: float, steps: int) -> bool:
    """Tell whether a longer run rules this one out, if the error grows by even half the order as steps are dropped."""
    slope = entrant.order / 2
    return any(
        error * (longer / steps) ** slope > _HOPELESS * tolerance
        for longer, error in entrant.errors.items()
        if longer >= steps and _ROUNDING * entrant.case.resolution < error
    )


class Contest:
    """The entrants of a problem. One that fails on it in any way drops out, since flows can refuse in any way."""

    def __init__(self, case: Case, entrants: Iterable[Entrant], has_time: Callable[[], object] = lambda: True) -> None:
        self._case, self._has_time = case, has_time
        self.is_complete = True  # until an entrant has been passed over for lack of time
        entrants = [x if isinstance(x, Entrant) else Entrant(case, *x[:3]) for x in entrants]  # MOVING
        self._field = sorted(entrants, key=lambda entrant: -entrant.order)

    def _challenge(self, entrant: Entrant, tolerance: float, work: float) -> Winner | None:
        """Return the entrant's cheapest run if it takes no more than this work. Mostly one run shows that it does."""
        steps = entrant.most_steps(work)
        try:
            if steps < 1 or _is_hopeless(entrant, tolerance, steps) or entrant.error(steps) > tolerance:
                return None
            fewest = entrant.fewest_steps(tolerance, steps)
        except Exception as error:
            if error is not entrant.failure:
                raise
            self._field.remove(entrant)
            return None
        return Winner(entrant, fewest) if fewest else None

    def _bar(self, tolerance: float, most_work: float) -> float:
        """Return a work that some entrant meets the error with, from one scout of each order, or else infinity.

        The allowed work starts low and grows, so that no scout makes a run much longer than the winner's.
        """
        scouts = {(entrant.order, bool(entrant.extrapolation)): entrant for entrant in self._field}
        allowed = min((entrant.work(_GROWTH) for entrant in self._field), default=inf) or 1
        while allowed < _GROWTH * most_work:
            bar = inf
            for entrant in scouts.values():
                if entrant in self._field and (
                    winner := self._challenge(entrant, tolerance, min(bar, allowed, most_work))
                ):
                    bar = winner.work
            if bar < inf:
                return bar
            allowed *= _GROWTH
        return inf

    def cheapest(self, tolerance: float, most_work: float, count: int = 1) -> list[Winner]:
        """Return the cheapest runs that meet an error, of up to `count` different methods, the cheapest first."""
        bar = self._bar(tolerance, most_work)
        bar = min(self._case.most_work, most_work) if bar == inf else bar * (_RUNNER_UP if count > 1 else 1)
        leaders: dict[str, Winner] = {}
        for entrant in list(self._field):
            if leaders and not self._has_time():
                self.is_complete = False
                break
            own = leaders.get(name := entrant.method.name)
            winner = self._challenge(entrant, tolerance, own.work if own else bar)
            if winner and (not own or winner.rank < own.rank):
                ranked = sorted((leaders | {name: winner}).items(), key=lambda item: item[1].rank)
                leaders = dict(ranked[:count])
                if len(ranked) >= count:
                    bar = ranked[count - 1][1].work
        return list(leaders.values())
