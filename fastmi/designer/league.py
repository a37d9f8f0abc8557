"""Share a design's time among the layouts: a little to each, and the rest to the leaders and their neighbours."""

from dataclasses import dataclass, field
from math import exp, inf

import numpy as np

from fastmi.designer.bench import Bench
from fastmi.designer.layouts import Layout, neighbours, settings_of
from fastmi.designer.points import method_at, work_of
from fastmi.designer.trial import Champion, Result, Trial
from fastmi.method.method import Method
from fastmi.method.sequence import cycles
from fastmi.search.pool import Pool
from fastmi.search.space import Space
from fastmi.search.true_error import AIM
from fastmi.simulation.runs import Runs

_NEW_LAYOUTS = 0.35  # the share of trials that go to an untried neighbour of a leader
_SPREAD = 0.04  # a layout whose score is this share above the best gets 1/e of its time
_FIRST_LUCK = 0.1  # the share by which a layout's first score tends to be above its last
_UNSOLVED = 0.02  # the weight of a layout in which one trial has found no solution
_TIE = 1e-9  # of work: a run must take less than the champion's by this
_DONORS, _DONOR_CYCLES = 8, 6  # how many a trial gets, and how far their length may be from its own


@dataclass
class _Standing:
    """How a layout has done."""

    pool: Pool = field(default_factory=Pool)
    trials: int = 0  # those that have begun
    idle: int = 0  # of them, since the score last fell
    best: Method | None = None
    prices: Runs | None = None  # known once there is a solution

    @property
    def score(self) -> float:
        return self.pool.members[0].score if self.pool.members else inf

    def prospect(self, to_beat: float) -> float:
        """Return the score, raised by half of what the layout loses because its steps are whole."""
        if self.prices is None:
            return inf
        within = self.prices.work(max(1, self.prices.most_steps(to_beat - _TIE)))
        return self.score * max(1, to_beat / (within or 1)) ** 0.5


class League:
    """The layouts that have been tried, and the cheapest certified method. `known` has published ones to begin from."""

    def __init__(
        self, bench: Bench, first: list[Layout], known: list[tuple[Method, int]], champion: Champion, seed: int
    ) -> None:
        self._case, self._rules = bench.case, bench.rules
        self._first, self._known, self.champion = first, known, champion
        self._rival_work, self._seed, self._rng = champion.work, seed, np.random.default_rng(seed)
        self._standings: dict[Layout, _Standing] = {}

    def add(self, result: Result) -> bool:
        """Take the result of a trial, and tell whether it has a new champion."""
        standing = self._standings.setdefault(result.layout, _Standing(trials=1))
        before = standing.score
        for member in result.members:
            standing.pool.add(member)
        if standing.score < before:
            space = Space(settings_of(result.layout, self._rules))
            standing.best = method_at(result.layout, space, standing.pool.members[0].x)
            standing.prices = standing.prices or work_of(result.layout, space, self._case)
        if standing.score < (1 - _SPREAD / 10) * before:
            standing.idle = 0
        new, old = result.champion, self.champion
        if new and (new.work, new.error) < (old.work, old.error):
            self.champion = new
        return self.champion is not old

    def _drawn(self, hopes: bool) -> Layout:
        """Return a tried layout, a better one more often. With `hopes`, so is one that has had few idle trials."""
        prospects = [standing.prospect(self.champion.work) for standing in self._standings.values()]
        weights = []
        for standing, prospect in zip(self._standings.values(), prospects, strict=True):
            if prospect == inf:
                weights.append(_UNSOLVED / standing.trials**2)
                continue
            behind = prospect / (min(prospects) or 1) - 1 - (_FIRST_LUCK / standing.trials if hopes else 0)
            weights.append(exp(-max(0, behind) / _SPREAD) / (1 + standing.idle if hopes else 1))
        return list(self._standings)[self._rng.choice(len(weights), p=np.divide(weights, sum(weights)))]

    def _next_layout(self) -> Layout:
        for layout in self._first:
            if layout not in self._standings:
                return layout
        if self._rng.random() < _NEW_LAYOUTS:
            groups = neighbours(self._drawn(hopes=False), self._rules)
            if untried := [new for group in groups if (new := [x for x in group if x not in self._standings])]:
                group = untried[self._rng.integers(len(untried))]
                return group[self._rng.integers(len(group))]
        return self._drawn(hopes=True)

    def _donors(self, layout: Layout) -> tuple[Method, ...]:
        """Return methods of about the layout's length and at least its order: from the best layouts, then published."""
        own = [
            (standing.score, standing.best)
            for other, standing in self._standings.items()
            if standing.best and other != layout and other.order >= layout.order and other.composes >= layout.composes
        ]
        methods = [method for _, method in sorted(own, key=lambda pair: pair[0])]
        published = [method for method, order in self._known if order >= layout.order]
        near = [
            [each for each in some if abs(cycles(each) - layout.cycles) <= _DONOR_CYCLES]
            for some in (methods, published)
        ]
        return (*near[0][: _DONORS // 2], *near[1])[:_DONORS]

    def trial(self, number: int, seconds: float) -> Trial:
        """Return the next trial."""
        layout = self._next_layout()
        standing = self._standings.setdefault(layout, _Standing())
        standing.trials, standing.idle = standing.trials + 1, standing.idle + 1
        work, error = self.champion.work, self.champion.error
        aim = min(work - _TIE, AIM * work if work == self._rival_work and number < len(self._first) else inf)
        known = tuple(standing.pool.members)
        return Trial(layout, known, self._donors(layout), aim, (work, error), seconds, (self._seed, number))
