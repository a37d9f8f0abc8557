"""One trial: a short search for a cheap method of one blueprint, as a worker runs it.

A method is a *point*, a vector of unknowns that meets the order conditions. Its *score* is the work that it would need
if steps came in fractions: with 10 steps of 24 exponentials and an error 64 times too large, that is 2 times 240, if
the error falls as the sixth power of the steps. Errors are in units of the one that is asked for, so 1 just meets it.
A trial has three parts.

1. Hop: move from one point to another by the search's quick estimate of the error, and score each by real runs.
2. Polish: take the best points further down by the real runs themselves, with fewer steps as they get better.
3. Nominate: give the point that met the error in the fewest steps 40 digits, and have it judged as a champion.
"""

import pickle
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from math import inf
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from fastmi.algebra.numbers import own_context
from fastmi.cases.case import Case
from fastmi.cases.states import as_vector
from fastmi.designer.bench import HUMP, Bench, Champion
from fastmi.designer.blueprints import Blueprint, Rules, space_of
from fastmi.designer.points import entrant_at, method_at, point_near
from fastmi.designer.polish import polished
from fastmi.errors import ConvergenceError, InputError
from fastmi.jobs.blas import one_thread
from fastmi.jobs.clock import Clock, watched
from fastmi.kernels.packed import Array
from fastmi.method.method import Method
from fastmi.proofs.refine import refinement
from fastmi.search.hopping import Hopping
from fastmi.search.moves import hopped
from fastmi.search.pool import Member, Pool
from fastmi.search.settings import true_error_system
from fastmi.search.space import Space
from fastmi.search.start import DIGITS
from fastmi.search.true_error import TrueError

_SLOPE = 6  # the least power of the steps that an error is taken to fall with: good methods of order 4 do as well
_AFRESH = 0.15  # the share of hops that begin from a donor, and again of those that begin from nothing
_OVERTIME = 4  # times a trial's seconds, for a polish that still gains
_PATIENCE = 15  # a polish ends if so many more moves, at its present pace, would not gain what it needs


class Trial(NamedTuple):
    """What to try."""

    blueprint: Blueprint
    known: tuple[Member, ...]  # the blueprint's best points so far, the best first
    donors: tuple[Method, ...]  # good methods of other blueprints, the best first
    to_beat: float  # the champion's work
    seconds: float
    seed: tuple[int, int]


class Outcome(NamedTuple):
    """What a trial found: its polished points, and perhaps a new champion."""

    blueprint: Blueprint
    members: tuple[Member, ...] = ()
    champion: Champion | None = None


_true_error = lru_cache(maxsize=2)(TrueError)


@lru_cache(maxsize=24)
def _hopping(blueprint: Blueprint, rules: Rules, stand_in: Case, steps: float) -> Hopping:
    """Return the search of a blueprint, whose measure is the true error of so many steps on the stand-in."""
    settings = space_of(blueprint, rules).settings
    true_error = _true_error(stand_in, blueprint.composes and blueprint.b_outside)
    is_kernel_alone = settings.processed and not settings.processor_stages
    counts = steps, HUMP * steps
    matrix = np.vstack([true_error.matrix(true_error_system(settings), n, is_kernel_alone) for n in counts])
    return Hopping(Space(settings._replace(tailor={"real": matrix, "imag": 0})))


class _Attempt:
    """A trial under way. Its runs have `_steps` steps: at first the most that would beat the champion."""

    def __init__(self, bench: Bench, trial: Trial, clock: Clock) -> None:
        self._bench, self._trial, self._blueprint, self._clock = bench, trial, trial.blueprint, clock
        self._rng = np.random.default_rng(trial.seed)
        self._space = space_of(trial.blueprint, bench.rules)
        self._entrant = partial(entrant_at, trial.blueprint, self._space, case=bench.case)
        self._prices = self._entrant(self._space.random_point(self._rng))  # which tells the work of all points
        self._steps = self._prices.steps_below(trial.to_beat)
        self._nominee: Array | None = None  # the point that met the error with the fewest steps
        # On diffusion the estimate's series diverges at the steps that are taken, so it may be taken at shorter ones.
        shorter = self._rng.choice([1, 1, 2, 4]) if bench.rules.is_positive else 1
        steps = self._steps * bench.stand_in.stretch * shorter
        self._hopping = _hopping(trial.blueprint, bench.rules, bench.stand_in.case, steps)

    def _deviations(self, x: Array) -> Iterator[Array]:
        return self._bench.deviations(self._entrant(x), self._steps)

    def _score(self, error: float) -> float:
        steps = self._steps * error ** (1 / max(_SLOPE, self._blueprint.order))
        return self._prices.work(steps) if steps < inf else inf

    def _scored(self, x: Array, bar: float = inf) -> Member:
        """Return a point with the score of its worst run, or of the first run that puts it above a bar."""
        score = 0.0
        for deviation in self._deviations(x):
            score = max(score, self._score(float(np.linalg.norm(deviation))))
            if score > bar:
                break
        return Member((), score, x)

    def _inherited(self) -> Iterator[Array | None]:
        """Yield good points as they are, since a hop would undo their polish: the best donors', or the best known."""
        if not self._trial.known:
            for donor in self._trial.donors[:2]:
                if (start := point_near(self._space, donor, self._rng)) is not None:
                    yield self._hopping.solver.solve(start, near=True)
        elif self._rng.random() < _AFRESH:
            yield self._trial.known[0].x

    def _one_hop(self, pool: Pool) -> Array | None:
        """Return a minimum of the estimate: from a donor, from nothing, or from a rearranged point of the pool."""
        rng, donors = self._rng, self._trial.donors
        if donors and rng.random() < (_AFRESH if self._trial.known else 1 - 2 * _AFRESH):
            start = point_near(self._space, donors[int(len(donors) * rng.random() ** 3)], rng)
            return None if start is None else self._hopping.settled(start, rng)
        if not pool.members or rng.random() < _AFRESH:
            return self._hopping.fresh(rng, self._clock)
        return self._hopping.settled(hopped(self._space, pool.draw(rng).x, rng), rng)

    def _hop(self, time: Clock) -> list[Member]:
        """Return the new points that are found in some time, the best first."""
        pool = Pool(self._trial.known)
        new = [self._scored(x) for x in self._inherited() if x is not None]
        while time.left():
            self._clock.check()
            if (x := self._one_hop(pool)) is not None:
                member = self._scored(x, bar=min((each.score for each in new), default=inf))
                if pool.admits(member):
                    new.append(member)
                    pool.add(member)
        return sorted((member for member in new if member.score < inf), key=lambda member: member.score)

    def _is_stalled(self, scores: list[float]) -> bool:
        """Tell whether a polish is too slow to gain another percent, or to catch up with the best so far."""
        if len(scores) <= 3:
            return False
        pace = (scores[-4] - scores[-1]) / 3
        best_so_far = max([self._trial.to_beat] + [member.score for member in self._trial.known[:1]])
        return scores[-1] - _PATIENCE * pace > min(best_so_far, 0.99 * scores[-1])

    def _polish(self, member: Member, time: Clock) -> Member:
        """Return a point as good as real runs make it. Whenever it meets the error, it goes on with fewer steps."""
        scores = []
        rounding = float(np.finfo(as_vector(self._bench.case.solution).dtype).eps / self._bench.error)
        for solution in polished(self._hopping.solver, member.x, self._deviations, rounding):
            member = Member((), self._score(solution.error), solution.x)
            scores.append(member.score)
            if solution.error <= 1:
                self._nominee = member.x
                if self._steps > 1:
                    fewer = max(self._prices.most_steps(member.score), self._steps * 7 // 8)
                    self._steps = min(fewer, self._steps - 1)
                    return self._polish(member, time)
            if self._is_stalled(scores) or not time.left():
                break
        return member

    def outcome(self) -> Outcome:
        """Hop for half of the trial's time, polish for the rest, and give the nominee 40 digits and have it judged."""
        half, whole, overtime = (Clock(share * self._trial.seconds) for share in (0.5, 1, _OVERTIME))
        found, champion = [], None
        with suppress(np.linalg.LinAlgError):
            for member in self._hop(half):
                found.append(self._polish(member, overtime))
                if not whole.left():
                    break
        found.sort(key=lambda member: member.score)
        if self._nominee is not None:
            order, rough = self._blueprint.order, method_at(self._blueprint, self._space, self._nominee)
            try:
                method, _ = refinement(rough, order, DIGITS, self._space.vanish, False, self._clock.check)
                champion = self._bench.judged(method, order, self._trial.to_beat, self._clock)
            except ConvergenceError:  # it was a near miss
                del found[:1]
        return Outcome(self._blueprint, tuple(found), champion)


def _carried(convert: Callable[[Any], Any], bench: Bench | bytes) -> Any:
    """Pack or unpack a bench. That fails if the user's flows hold a lock, say, or a worker lacks their module."""
    try:
        return convert(bench)
    except Exception as error:
        raise pickle.PickleError(str(error)) from None


packed, _unpacked = partial(_carried, cloudpickle.dumps), lru_cache(maxsize=1)(partial(_carried, pickle.loads))


def prepare(bench: bytes | Bench) -> None:
    """Load all that a new process needs."""
    _unpacked(bench)


@own_context
def outcome_of(bench: bytes | Bench, trial: Trial, clock: Clock) -> Outcome:
    """Return what a trial finds."""
    with one_thread(), np.errstate(all="ignore"), watched(clock.check):
        try:
            attempt = _Attempt(_unpacked(bench) if isinstance(bench, bytes) else bench, trial, clock)
        except InputError:  # the blueprint has no such family
            return Outcome(trial.blueprint)
        return attempt.outcome()
