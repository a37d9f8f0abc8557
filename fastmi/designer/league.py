"""Share a design's time among the blueprints: a little to each, and the rest to the leaders and their neighbours."""

from collections import defaultdict

import numpy as np

from fastmi.designer.bench import Bench
from fastmi.designer.blueprints import Blueprint, neighbours, space_of
from fastmi.designer.champion import LESS
from fastmi.designer.points import method_at, prices_of
from fastmi.designer.trial import Outcome, Trial
from fastmi.errors import InputError
from fastmi.method.method import Method
from fastmi.method.sequence import cycles
from fastmi.search.pool import Pool
from fastmi.simulation.stepper import Stepper

_NEW_BLUEPRINTS = 0.35  # the share of trials that go to an untried neighbour of a leader
_LEADER = 0.4  # the share of draws that take the best blueprint; the second gets as much of the rest, and so on
_DONORS = 4  # that a trial gets from other blueprints, and again from the catalogue
_NEAR = 6  # cycles that a donor may have more or fewer


class League:
    """The best points of the blueprints that have been tried. `published` has methods to begin from, with orders."""

    def __init__(self, bench: Bench, first: list[Blueprint], published: list[tuple[Method, int]], seed: int) -> None:
        self._case, self._rules, self._first, self._published = bench.case, bench.rules, first, published
        self._seed, self._rng = seed, np.random.default_rng(seed)
        self._pools: dict[Blueprint, Pool] = defaultdict(Pool)
        self._best: dict[Blueprint, Method] = {}
        self._prices: dict[Blueprint, Stepper] = {}

    def add(self, outcome: Outcome) -> None:
        """Take the points of a trial."""
        blueprint, pool = outcome.blueprint, self._pools[outcome.blueprint]
        for member in outcome.members:
            if member.x.shape != ((space := space_of(blueprint, self._rules)).size,):
                raise InputError(f"a point is not {space.size} numbers")
            pool.add(member)
            if pool.members[0] is member:
                self._best[blueprint] = method_at(blueprint, space, member.x)
                self._prices[blueprint] = prices_of(blueprint, space, self._case)

    def _prospect(self, blueprint: Blueprint, to_beat: float) -> float:
        """Return a blueprint's best score, raised by half of what it loses because its steps are whole."""
        prices = self._prices[blueprint]
        within = prices.work(max(1, prices.most_steps(LESS * to_beat)))
        return self._pools[blueprint].members[0].score * max(1, to_beat / (within or 1)) ** 0.5

    def _next_blueprint(self, ranked: list[Blueprint]) -> Blueprint:
        for blueprint in self._first:
            if blueprint not in self._pools:
                return blueprint
        ranked = ranked or list(self._pools)
        leader = ranked[(self._rng.geometric(_LEADER) - 1) % len(ranked)]
        groups = [[each for each in group if each not in self._pools] for group in neighbours(leader, self._rules)]
        if (groups := list(filter(None, groups))) and self._rng.random() < _NEW_BLUEPRINTS:
            group = groups[self._rng.integers(len(groups))]
            return group[self._rng.integers(len(group))]
        return leader

    def _donors(self, blueprint: Blueprint, ranked: list[Blueprint]) -> tuple[Method, ...]:
        """Return methods of about the blueprint's length and at least its order: the league's best, then published."""
        others = (each for each in ranked if each != blueprint and each.composes >= blueprint.composes)
        donors: list[Method] = []
        for methods in ([(self._best[each], each.order) for each in others], self._published):
            fitting = (method for method, order in methods if order >= blueprint.order)
            donors += [method for method in fitting if abs(cycles(method) - blueprint.cycles) <= _NEAR][:_DONORS]
        return tuple(donors)

    def trial(self, number: int, to_beat: float, seconds: float) -> Trial:
        """Return the next trial."""
        ranked = sorted(self._best, key=lambda blueprint: self._prospect(blueprint, to_beat))
        blueprint = self._next_blueprint(ranked)
        known = tuple(self._pools[blueprint].members)
        return Trial(blueprint, known, self._donors(blueprint, ranked), to_beat, seconds, (self._seed, number))
