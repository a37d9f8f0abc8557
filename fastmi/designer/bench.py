"""What a design's methods are tried on: the problem, the problems that guide the search, and a stand-in."""

from collections.abc import Iterator
from contextlib import suppress
from math import ceil
from typing import NamedTuple

import numpy as np

from fastmi.cases.case import Case
from fastmi.cases.states import as_vector
from fastmi.catalog.entries import entry_method
from fastmi.designer.blueprints import Rules
from fastmi.designer.relatives import other_starts, rebalanced
from fastmi.errors import InputError
from fastmi.jobs.clock import Clock, Hook, OutOfTime
from fastmi.kernels.packed import Array
from fastmi.method.constructors import exchanged
from fastmi.method.sequence import Exponential
from fastmi.search.true_error import MEASURED_ROWS, TrueError, standard_case
from fastmi.simulation.contest import Winner
from fastmi.simulation.entrants import Entrant
from fastmi.simulation.record import Record
from fastmi.simulation.schedule import Schedule

# An error of order 4 can cancel that of order 6 at one step size. It then rises again, and peaks at about this many
# times the steps.
HUMP = 1.35
_LARGER = 1.5  # the factor on the error that a gain must bear: from 6 spins to 8, that peak was seen to grow by 1.4


class Guide(NamedTuple):
    """A run that guides the search, with `stretch` times the steps. Its error counts times `weight`."""

    case: Case
    weight: float
    stretch: float = 1


class Hurdle(NamedTuple):
    """An error on a sibling, and the rival's work for it. A champion must need less."""

    case: Case
    error: float
    work: float


class Bench(NamedTuple):
    """All that a worker needs."""

    case: Case  # the one that has the last word
    error: float
    rules: Rules
    guides: tuple[Guide, ...]  # on the problem or its miniature, and then on the siblings of that
    hurdles: tuple[Hurdle, ...]
    stand_in: Case  # small dense matrices, on which the hops measure the true error
    pace: float  # the steps that the stand-in needs, for each step on the problem

    @property
    def rounding(self) -> float:
        """The rounding of one number of a state, in units of the error that is asked for."""
        return float(np.finfo(as_vector(self.case.solution).dtype).eps / self.error)

    def deviations(self, schedule: Schedule[Exponential], order: int, steps: int, clock: Clock) -> Iterator[Array]:
        """Yield real vectors whose norms are the guides' errors, in units of the error that is asked for."""
        for case, weight, stretch in self.guides:
            clock.check()
            deviation = weight / self.error * Record(case, schedule, order).deviation(ceil(stretch * steps))
            yield deviation.astype(complex).view(float) if np.iscomplexobj(deviation) else deviation.astype(float)


def _weight(case: Case, rival: Winner, error: float) -> float:
    """Return the factor that takes the rival's error on a relative of the problem to that on the problem."""
    if case is rival.entrant.case:
        return 1
    own, theirs = rival.entrant.error(rival.steps), rival.entrant.on(case).error(rival.steps)
    return min(max(own, error / 2) / max(theirs, case.resolution), error / case.resolution)


def _siblings(guide: Guide, rival: Winner, error: float, before_run: Hook) -> Iterator[Guide]:
    """Yield the problem as a larger one would err, with other frequencies, and from other states."""
    case = guide.case
    yield Guide(case, _LARGER * guide.weight, HUMP)
    if other := rebalanced(case):
        yield Guide(other, _LARGER * guide.weight, HUMP)
    if not case.is_broad and (case.is_dense or not other):
        for other in other_starts(case, rival, error, before_run):
            if weight := _weight(other, rival, error):
                yield Guide(other, weight)


def _hurdle(sibling: Guide, rival: Winner, error: float, before_run: Hook) -> Hurdle:
    entrant, error = rival.entrant.on(sibling.case), max(sibling.case.resolution, error / sibling.weight)
    entrant.before_run, most = before_run, 4 * rival.steps
    entrant.error(rival.steps)  # which the count begins from
    return Hurdle(sibling.case, error, entrant.work(entrant.fewest_steps(error, most) or most))


def _stand_in(case: Case, rules: Rules) -> Case:
    if case.is_dense and case.u0.shape[-2] <= MEASURED_ROWS:
        with suppress(InputError):  # its sum has no basis of eigenvectors
            TrueError(case)
            return case
    return standard_case(rules.vanish, rules.is_positive)


def _pace(stand_in: Case, rival: Winner, error: float) -> float:
    method = entry_method(rival.entrant.method.name)
    if method.others:  # it is no lift, but about as good as this one's
        method = entry_method("blanes-moan-s6")
    entrant = Entrant(stand_in, exchanged(method) if rival.entrant.is_exchanged else method, rival.entrant.order)
    return (entrant.fewest_steps(max(error, 10 * stand_in.resolution), 10**6) or rival.steps) / rival.steps


def bench_for(guide: Case, rules: Rules, rival: Winner, error: float, before_run: Hook) -> Bench:
    """Return the bench of the rival's problem. `guide` is that problem, or its miniature."""
    first = Guide(guide, _weight(guide, rival, error))
    guides, hurdles = [first], []
    with suppress(OutOfTime):  # and then none is left for trials either
        for sibling in _siblings(first, rival, error, before_run):
            hurdles.append(_hurdle(sibling, rival, error, before_run))
            guides.append(sibling)
    stand_in = _stand_in(guide, rules)
    pace = 1 if stand_in is guide else _pace(stand_in, rival, error)
    return Bench(rival.entrant.case, error, rules, tuple(guides), tuple(hurdles), stand_in, pace)
