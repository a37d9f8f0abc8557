"""What a design's methods are tried on, and what one must show there to become the champion."""

from collections.abc import Iterator
from contextlib import suppress
from math import ceil, inf
from typing import Any, NamedTuple

import numpy as np

from fastmi.cases.case import Allowed, Case
from fastmi.catalog.entries import entry_method
from fastmi.designer.blueprints import Rules
from fastmi.designer.identity import remarks
from fastmi.designer.relatives import other_starts, rebalanced
from fastmi.errors import InputError
from fastmi.jobs.clock import Clock, OutOfTime, watched
from fastmi.kernels.packed import Array
from fastmi.method.constructors import exchanged
from fastmi.method.method import Method
from fastmi.proofs.certify import certify
from fastmi.search.true_error import MEASURED_ROWS, TrueError, standard_case
from fastmi.simulation.contest import Winner
from fastmi.simulation.entrants import Entrant

# An error of order 4 can cancel that of order 6 at one step size. It then rises again, and peaks at about this many
# times the steps.
HUMP = 1.35
_LARGER = 1.5  # the factor on the error that a gain must bear: from 6 spins to 8, that peak was seen to grow by 1.4


class Guide(NamedTuple):
    """A run that guides the search, with `stretch` times the steps."""

    case: Case
    error: float  # that stands here for the one that is asked for
    stretch: float = 1
    rival_work: float = inf  # for that error on a sibling, where a champion must need less


class Champion(NamedTuple):
    """A method, and the work from which on it meets the error. Its `meta` has its order, that run and the problem."""

    work: float
    method: Method


def champion_of(entrant: Entrant, steps: int) -> Champion:
    """Return an entrant's run."""
    vanish = entrant.case.operators.vanish
    meta: dict[str, Any] = {"order": entrant.order} | ({"vanish": list(vanish)} if vanish else {})
    meta |= {"steps": steps, "error": entrant.error(steps)} | remarks(entrant.case)
    method = entrant.method.replace(name=entrant.name or f"designed-order-{entrant.order}", meta=meta)
    return Champion(float(entrant.work(steps)), method)


class Bench(NamedTuple):
    """All that a worker needs."""

    case: Case  # the one that has the last word
    error: float
    rules: Rules
    guides: tuple[Guide, ...]  # on the problem or its miniature, and then on the siblings of that
    stand_in: Guide  # small dense matrices, on which the hops measure the true error

    def deviations(self, entrant: Entrant, steps: int) -> Iterator[Array]:
        """Yield real vectors whose norms are the guides' errors, in units of the error that is asked for."""
        for case, error, stretch, _ in self.guides:
            deviation = entrant.on(case).deviation(ceil(stretch * steps)) / error
            yield deviation.astype(complex).view(float) if np.iscomplexobj(deviation) else deviation.astype(float)

    def judged(self, method: Method, order: int, to_beat: float, clock: Clock) -> Champion | None:
        """Return a method's run, if it takes less than `to_beat`, beats the rival on each sibling, and is proved."""
        rules, entrant = self.rules, Entrant(self.case, method, order)
        if not (
            Allowed(False, not rules.is_positive, bool(rules.costs.offered), rules.is_processed).admits(method)
            and all(entrant.on(case).steps_that_beat(work, error) for case, error, _, work in self.guides[1:])
            and (steps := entrant.steps_that_beat(to_beat, self.error))
            and certify(entrant.method, order, vanish=rules.vanish, progress=clock.check)
        ):
            return None
        return champion_of(entrant, steps)


def _guide(case: Case, rival: Winner, error: float) -> Guide:
    """Return the guide on a relative of the problem, whose errors are scaled as the rival's are."""
    if case is not rival.entrant.case:
        own, theirs = rival.entrant.error(rival.steps), rival.entrant.on(case).error(rival.steps)
        error *= theirs / max(own, error / 2)
    return Guide(case, max(error, case.resolution))


def _siblings(guide: Guide, rival: Winner, error: float) -> Iterator[Guide]:
    """Yield the problem as a larger one would err, with other frequencies, and from other states."""
    case, other = guide.case, rebalanced(guide.case)
    for each in filter(None, (case, other)):
        yield Guide(each, max(each.resolution, guide.error / _LARGER), HUMP)
    if not case.is_broad and (case.is_dense or not other):
        guides = (_guide(each, rival, error) for each in other_starts(case, rival, error))
        yield from (each for each in guides if each.error < inf)


def _stand_in(case: Case, rules: Rules, rival: Winner, error: float) -> Guide:
    """Return the problem if it is small, or else a standard set, stretched to the steps that the rival needs there."""
    if case.is_dense and case.u0.shape[-2] <= MEASURED_ROWS:
        with suppress(InputError):  # its sum has no basis of eigenvectors
            TrueError(case)
            return Guide(case, error)
    case, method = standard_case(rules.vanish, rules.is_positive), entry_method(rival.entrant.method.name)
    if method.others:  # it is no lift, but about as good as this one's
        method = entry_method("blanes-moan-s6")
    entrant = Entrant(case, exchanged(method) if rival.entrant.is_exchanged else method, rival.entrant.order)
    steps = entrant.fewest_steps(max(error, 10 * case.resolution), 10**6) or rival.steps
    return Guide(case, error, steps / rival.steps)


def bench_for(guide: Case, rules: Rules, rival: Winner, error: float, clock: Clock) -> Bench:
    """Return the bench of the rival's problem. `guide` is that problem, or its miniature."""
    guides, most = [_guide(guide, rival, error)], 4 * rival.steps
    with suppress(OutOfTime), watched(clock.check):  # and then no time is left for trials either
        for sibling in _siblings(guides[0], rival, error):
            entrant = rival.entrant.on(sibling.case)
            entrant.error(rival.steps)  # which the count begins from
            guides.append(sibling._replace(rival_work=entrant.work(entrant.fewest_steps(sibling.error, most) or most)))
    return Bench(rival.entrant.case, error, rules, tuple(guides), _stand_in(guide, rules, rival, error))
