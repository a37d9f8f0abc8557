"""One trial, as a worker runs it: hop in one layout, polish the best on real runs, and certify it if it wins."""

import pickle
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import chain
from math import ceil, inf
from time import monotonic
from typing import NamedTuple

import numpy as np

from fastmi.algebra.numbers import own_context
from fastmi.designer.bench import Bench
from fastmi.designer.layouts import Layout, settings_of
from fastmi.designer.points import lifted, method_at, point_near, schedule_at, work_of
from fastmi.designer.polish import polished
from fastmi.errors import ConvergenceError, InputError
from fastmi.jobs.blas import one_thread
from fastmi.jobs.clock import Clock, OutOfTime
from fastmi.kernels.packed import Array
from fastmi.method.method import Method, is_positive
from fastmi.proofs.certify import certification
from fastmi.proofs.refine import refinement
from fastmi.search.hopping import Hopping
from fastmi.search.moves import hopped
from fastmi.search.pool import Member, Pool
from fastmi.search.settings import true_error_system
from fastmi.search.solver import POLISH, Solver
from fastmi.search.space import Space
from fastmi.search.start import DIGITS
from fastmi.search.true_error import TrueError
from fastmi.simulation.runs import Entrant, EntrantRuns, Runs

_STEEPEST, _FLATTEST = 10, 6  # the power of the steps that an error is taken to fall with: the order, within these
_FROM_DONORS, _AFRESH = 0.2, 0.1  # shares of the hops that do not begin in the layout's own pool
_SHORTER_STEPS = (1, 1, 2, 4)  # for the measure on diffusion, whose series diverges at the steps that are taken
_OVERTIME = 4  # times a trial's seconds, for a polish that still gains
_SPELL, _SPELL_GAIN = 3, 0.003  # a polish ends once so many moves lower the score by less than this share,
_HORIZON = 5  # or once so many more such spells would not bring it to the layout's best
_LONGER = 1.25  # times the steps, for the longest run that guards a polish
_LEAP = 8  # a polish drops no more than this part of its steps at once
_NEAR_WIN = 1.05  # times the champion's work: a score from which the problem itself is asked
_SIBLINGS = 2  # times the error: what the other instances may have, in a run that wins
_BETTER = 0.97  # of the champion's error, at equal work: what is worth another certificate
_KEPT = 6  # of the members that a trial found


class Unreachable(Exception):
    """A worker cannot load the problem, since the user's flows are from a module that it cannot import."""


class Champion(NamedTuple):
    """A certified method, and its cheapest run that meets the error."""

    method: Method
    steps: int
    work: float
    error: float


class Trial(NamedTuple):
    """What to try. A member's error is its *score*: the work that it would need if steps came in fractions."""

    layout: Layout
    known: tuple[Member, ...]
    donors: tuple[Method, ...]  # good methods of other layouts, the best first
    aim: float  # the work that the steps are chosen for
    to_beat: tuple[float, float]  # the champion's work and error
    seconds: float
    seed: tuple[int, int]


class Result(NamedTuple):
    """What a trial found."""

    layout: Layout
    members: tuple[Member, ...] = ()
    champion: Champion | None = None


class _Worker:
    """What a worker keeps from one trial to the next."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self._true_error = lru_cache(maxsize=2)(lambda is_reversed: TrueError(bench.stand_in, is_reversed))
        self._matrix = lru_cache(maxsize=64)(
            lambda is_reversed, *arguments: self._true_error(is_reversed).matrix(*arguments)
        )
        self.hopping = lru_cache(maxsize=24)(self._hopping)
        self.space = lru_cache(maxsize=64)(lambda layout: Space(settings_of(layout, bench.rules)))

    def _hopping(self, layout: Layout, steps: float) -> Hopping:
        settings = settings_of(layout, self.bench.rules)
        is_kernel_alone = settings.processed and not settings.processor_stages
        matrix = self._matrix(layout.composes and layout.b_outside, true_error_system(settings), steps, is_kernel_alone)
        return Hopping(Space(settings._replace(tailor={"real": matrix, "imag": 0})))


@lru_cache(maxsize=2)
def _worker(packed_bench: bytes) -> _Worker:
    try:
        return _Worker(pickle.loads(packed_bench))
    except Exception as error:
        raise Unreachable(str(error)) from None


class _Search:
    """The state of one trial."""

    def __init__(self, worker: _Worker, trial: Trial, clock: Clock) -> None:
        self._worker, self._trial, self._clock = worker, trial, clock
        self._bench, self._layout, self._space = worker.bench, trial.layout, worker.space(trial.layout)
        self._rng, self._pool = np.random.default_rng(trial.seed), Pool(trial.known)
        self._prices = work_of(trial.layout, self._space, worker.bench.case)
        self._steps = max(1, self._prices.most_steps(trial.aim))
        self.found: list[Member] = []

    def _runs(self, x: Array) -> Runs:
        bench = self._bench
        return Runs(bench.case, schedule_at(self._layout, self._space, x, bench.rules.operators), self._layout.order)

    def _deviation(self, x: Array, *steps: int) -> Array:
        self._clock.check()
        schedule = schedule_at(self._layout, self._space, x, self._bench.rules.operators)
        return self._bench.deviation(schedule, self._layout.order, *steps)

    def _error(self, x: Array, steps: int) -> float:
        error = float(np.linalg.norm(self._deviation(x, steps)))
        return error if error < inf else inf

    def _member(self, x: Array, error: float | None = None) -> Member:
        error = self._error(x, self._steps) if error is None else error
        slope = min(_STEEPEST, max(_FLATTEST, self._layout.order))
        return Member((), self._prices.work(self._steps * (error / self._bench.error) ** (1 / slope)), x)

    def _strategy(self) -> Hopping:
        shorter = self._rng.choice(_SHORTER_STEPS) if self._bench.rules.is_positive else 1
        return self._worker.hopping(self._layout, float(self._steps * self._bench.pace * shorter))

    def _hop(self, strategy: Hopping) -> Array | None:
        """Return a minimum of the measure, from a donor, from nothing, or from a rearranged member of the pool."""
        rng, donors, draw = self._rng, self._trial.donors, self._rng.random()
        if donors and draw < (_FROM_DONORS if self._trial.known else 1 - 3 * _AFRESH):
            start = point_near(self._space, donors[int(len(donors) * rng.random() ** 3)], rng)
            return None if start is None else strategy.settled(start, rng)
        if not self._pool.members or draw > 1 - _AFRESH:
            is_bold = self._space.commutators.any() and rng.random() < _AFRESH
            return strategy.bold(rng) if is_bold else strategy.fresh(rng, self._clock)
        return strategy.settled(hopped(self._space, self._pool.draw(rng).x, rng), rng)

    def _inherited(self, strategy: Hopping) -> list[Array]:
        """Return the layout's best, or the best donor's nearest solution. The measure would undo their polish."""
        if self._trial.known:
            return [self._trial.known[0].x] if self._rng.random() < _FROM_DONORS else []
        starts = [point_near(self._space, donor, self._rng) for donor in self._trial.donors[:2]]
        solved = [strategy.solver.solve(start, near=True) for start in starts if start is not None]
        return [x for x in solved if x is not None]

    def _explored(self, strategy: Hopping, end: float) -> list[Member]:
        """Return the new solutions of hops until a time, the best first."""
        new = list(map(self._member, self._inherited(strategy)))
        while monotonic() < end:
            self._clock.check()
            if (x := self._hop(strategy)) is not None and self._pool.admits(member := self._member(x)):
                new.append(member)
                self._pool.add(member)
        return sorted((member for member in new if member.score < inf), key=lambda member: member.score)

    def _descents(self, solver: Solver, x: Array) -> Iterator[Member]:
        """Yield the solution and ever better ones, each scored by the worst of the trial's run and some longer ones.

        A small problem lets a method cancel its error at one step size alone. Once that shows, the longer runs guide
        the polish too.
        """
        longer = (self._steps + 1, ceil(_LONGER * self._steps) + 2)
        error = self._error(x, self._steps)
        for x, error in ((y, float(np.linalg.norm(d))) for y, d in polished(solver, x, lambda y: self._deviation(y, self._steps))):  # noqa: B020
            if self._error(x, longer[0]) > error:
                break
            yield self._member(x, error)
        else:
            return
        every = (self._steps, *longer)
        for lower, _ in ((y, float(np.linalg.norm(d))) for y, d in polished(solver, x, lambda y: self._deviation(y, *every))):  # noqa: B020
            yield self._member(lower, max(self._error(lower, steps) for steps in every))

    def _polish(self, solver: Solver, x: Array, end: float) -> None:
        """Add the polished solution to those found. Once it meets the error with steps to spare, it takes fewer."""
        bar = self._trial.known[0].score if self._trial.known else _NEAR_WIN * self._trial.aim
        passed: list[Member] = []
        try:
            for member in self._descents(solver, x):
                passed.append(member)
                if self._steps > 1 and member.score < self._prices.work(self._steps - 1):
                    self._steps = max(self._prices.most_steps(member.score), self._steps - 1 - self._steps // _LEAP)
                    self._polish(solver, member.x, end)
                    return
                gain = abs(passed[-1 - _SPELL].score / member.score - 1) if len(passed) > _SPELL else inf
                if gain < _SPELL_GAIN or member.score > bar * (1 + _HORIZON * gain) or monotonic() > end:
                    return
        finally:
            self.found += sorted(passed, key=lambda each: each.score)[:1]

    def run(self) -> None:
        """Hop for half the time, and polish the best solutions for the rest."""
        strategy, begun, seconds = self._strategy(), monotonic(), self._trial.seconds
        for member in self._explored(strategy, begun + seconds / 2):
            starts = [member]
            if (lower := strategy.solver.lower(member.x, POLISH)) is not None:
                starts.append(self._member(lower))
            self._polish(strategy.solver, min(starts, key=lambda each: each.score).x, begun + _OVERTIME * seconds)
            if monotonic() > begun + seconds:
                break

    def _winning_steps(self, runs: Runs) -> int | None:
        """Return the steps with which a method beats the champion on the problem itself, if it does."""
        work, error = self._trial.to_beat
        if (most := runs.most_steps(work)) < 1 or runs.error(most) > self._bench.error:
            return None
        steps = runs.fewest_steps(self._bench.error, most)
        return steps if steps and (runs.work(steps), runs.error(steps)) < (work, _BETTER * error) else None

    def champion(self, member: Member) -> Champion | None:
        """Return the member as a certified method, if it beats the champion. It raises if it cannot be proved."""
        bench, order, vanish = self._bench, self._layout.order, self._space.vanish
        if member.score > _NEAR_WIN * self._trial.to_beat[0] or not (
            steps := self._winning_steps(self._runs(member.x))
        ):
            return None
        if len(bench.instances) > 1 and self._error(member.x, steps) > _SIBLINGS * bench.error:
            return None
        method = refinement(
            method_at(self._layout, self._space, member.x), order, DIGITS, vanish, False, self._clock.check
        )[0]
        method = lifted(method, bench.rules.operators)
        is_admitted = not bench.rules.is_positive or is_positive(method)
        if not (is_admitted and certification(method, order, vanish, None, False, self._clock.check)):
            raise ConvergenceError("no certificate")
        runs = EntrantRuns(bench.case, Entrant(method, order))
        if not (steps := self._winning_steps(runs)):
            return None
        meta = {"order": order} | ({"vanish": list(vanish)} if vanish else {})
        return Champion(method.replace(meta=meta), steps, float(runs.work(steps)), runs.error(steps))


@own_context
def run_trial(bench: bytes | Bench, trial: Trial, clock: Clock) -> Result:
    """Return what a trial finds before the clock ends. The bench comes pickled, unless it cannot be."""
    worker = _worker(bench) if isinstance(bench, bytes) else _Worker(bench)
    with one_thread(), np.errstate(all="ignore"):
        try:
            search = _Search(worker, trial, clock)
        except InputError:  # the layout has no such family
            return Result(trial.layout)
        with suppress(OutOfTime, np.linalg.LinAlgError):
            search.run()
        members, champion = sorted(search.found, key=lambda member: member.score), None
        try:
            champion = search.champion(members[0]) if members else None
        except ConvergenceError:
            members = members[1:]
        except OutOfTime:
            pass
    return Result(trial.layout, tuple(members[:_KEPT]), champion)
