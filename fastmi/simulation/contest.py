"""Find the catalogue's cheapest way to reach an error on a problem, by real runs of all that can compete."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from math import inf
from typing import NamedTuple

from fastmi.catalog.rivals import rivals
from fastmi.errors import InputError
from fastmi.method.method import is_positive
from fastmi.problems.case import Case
from fastmi.simulation.extrapolation import extrapolation
from fastmi.simulation.runs import Entrant, EntrantRuns

# Cheap symmetric methods with positive steps, and the multiples of the steps that they are extrapolated over.
_EXTRAPOLATED = ("strang", "chin-4a", "omelyan-gradient-4", "omelyan-4mn5f2gv")
_COUNTS = [tuple(range(first, last + 1)) for first in (1, 2, 3) for last in range(first + 1, first + 6)]
_ROUNDING = 100  # resolutions, below which an error may be rounding, and says nothing of runs with fewer steps
_HOPELESS = 3  # times the tolerance: the foretold error from which a run is not made
_GROWTH = 4  # of the work that scouts are allowed, from one round to the next
_RUNNER_UP = 1.5  # times the best scout's work: as much as a method may need, and still be shown


class Winner(NamedTuple):
    """The run that reaches an error for the least work."""

    runs: EntrantRuns
    steps: int

    @property
    def work(self) -> float:
        """The work of that run."""
        return self.runs.work(self.steps)

    @property
    def rank(self) -> tuple[float, bool, float]:
        """Lower is better. At equal work a method as it stands goes first, and then the smaller error."""
        return self.work, self.runs.entrant.is_exchanged, self.runs.error(self.steps)


def catalogue_entrants(case: Case) -> Iterator[Entrant]:
    """Yield the methods that the problem admits, under both namings, and the extrapolated ones."""
    for rival in rivals(len(case.operators), case.vanish):
        if case.forward_only and not is_positive(rival.method):
            continue
        entrant = Entrant(rival.method.replace(name=rival.name), rival.order, rival.is_exchanged)
        yield entrant
        if rival.name in _EXTRAPOLATED:
            for counts in _COUNTS:
                yield entrant._replace(extrapolation=extrapolation(rival.method, counts, rival.order))


def _is_hopeless(runs: EntrantRuns, tolerance: float, steps: int) -> bool:
    """Tell whether a longer run rules this one out, if the error grows by even half the order as steps are dropped."""
    slope = runs.order / 2
    return any(
        error * (longer / steps) ** slope > _HOPELESS * tolerance
        for longer, error in runs.errors.items()
        if longer >= steps and _ROUNDING * runs.case.resolution < error
    )


class Contest:
    """The entrants of a problem. One that fails on it in any way drops out, since flows can refuse in any way."""

    def __init__(self, case: Case, entrants: list[Entrant], has_time: Callable[[], object] = lambda: True) -> None:
        self._case, self._has_time = case, has_time
        self.is_complete = True  # until an entrant has been passed over for lack of time
        self._field = []
        for entrant in entrants:
            with suppress(InputError):  # the problem lacks its commutators
                (runs := EntrantRuns(case, entrant)).work(1)
                self._field.append(runs)
        self._field.sort(key=lambda runs: -runs.order)

    def _challenge(self, runs: EntrantRuns, tolerance: float, work: float) -> Winner | None:
        """Return the entrant's cheapest run if it takes no more than this work. Mostly one run shows that it does."""
        steps = runs.most_steps(work)
        try:
            if steps < 1 or _is_hopeless(runs, tolerance, steps) or runs.error(steps) > tolerance:
                return None
            fewest = runs.fewest_steps(tolerance, steps)
        except Exception:
            self._field.remove(runs)
            return None
        return Winner(runs, fewest) if fewest else None

    def _bar(self, tolerance: float, most_work: float) -> float:
        """Return a work that some entrant meets the error with, from one scout of each order, or else infinity.

        The allowed work starts low and grows, so that no scout makes a run much longer than the winner's.
        """
        scouts = {(runs.order, bool(runs.entrant.extrapolation)): runs for runs in self._field}
        allowed = min((runs.work(_GROWTH) for runs in self._field), default=inf) or 1
        while allowed < _GROWTH * most_work:
            bar = inf
            for runs in scouts.values():
                if runs in self._field and (winner := self._challenge(runs, tolerance, min(bar, allowed, most_work))):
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
        for runs in list(self._field):
            if leaders and not self._has_time():
                self.is_complete = False
                break
            own = leaders.get(name := runs.entrant.method.name)
            winner = self._challenge(runs, tolerance, own.work if own else bar)
            if winner and (not own or winner.rank < own.rank):
                ranked = sorted((leaders | {name: winner}).items(), key=lambda item: item[1].rank)
                leaders = dict(ranked[:count])
                if len(ranked) >= count:
                    bar = ranked[count - 1][1].work
        return list(leaders.values())
