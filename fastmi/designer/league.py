"""Share a design's time among the blueprints: a little to each, and the rest to the leaders and their neighbours."""

from collections import defaultdict
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from pathlib import Path
from pickle import PickleError
from typing import Any

import numpy as np

from fastmi import limits
from fastmi.analysis.order import default_verdict
from fastmi.catalog.loading import load
from fastmi.designer.bench import Bench, Champion, champion_of
from fastmi.designer.blueprints import Blueprint, first_blueprints, neighbours, space_of
from fastmi.designer.points import entrant_at
from fastmi.designer.rival import published
from fastmi.designer.trial import Outcome, Trial, outcome_of, packed, prepare
from fastmi.errors import InputError
from fastmi.formats.method_file import from_document, to_document
from fastmi.jobs.clock import Clock
from fastmi.jobs.folder import Document
from fastmi.jobs.runner import Job, Runner
from fastmi.jobs.workers import Call
from fastmi.method.method import Method
from fastmi.method.sequence import cycles
from fastmi.search.pool import Member, Pool
from fastmi.simulation.contest import Winner
from fastmi.simulation.entrants import Entrant

_NEW_BLUEPRINTS = 0.35  # the share of trials that go to an untried neighbour of a leader
_LEADER = 0.4  # the share of draws that take the best blueprint; the second gets as much of the rest, and so on
_DONORS = 4  # that a trial gets from other blueprints, and again from the catalogue
_NEAR = 6  # cycles that a donor may have more or fewer


class League:
    """A design's jobs: trials of `seconds` each. They begin from the catalogue's `winners`, the rival first."""

    def __init__(self, bench: Bench, winners: list[Winner], seed: int, seconds: float) -> None:
        self._bench, self._rules, self._seconds = bench, bench.rules, seconds
        self._first = first_blueprints([(each.entrant.method, each.entrant.order) for each in winners], bench.rules)
        self._published = published(winners, bench.rules)
        self._seed, self._rng = seed, np.random.default_rng(seed)
        self._pools: dict[Blueprint, Pool] = defaultdict(Pool)
        self._best: dict[Blueprint, Entrant] = {}
        self._claims: list[Champion] = []  # that were stored
        self._sent: bytes | Bench = bench
        self._workers = 1
        self.champion = champion_of(*winners[0])

    def run(self, runner: Runner, executor: Executor | None, workers: int, clock: Clock) -> None:
        """Run trials until the time ends: on the workers, or in this process alone if the bench cannot get to them."""
        try:
            self._sent, self._workers = packed(self._bench), workers
            runner.run(executor, workers, clock.left())
        except PickleError:
            self._sent, self._workers = self._bench, 1
            runner.run(None, 1, clock.left())

    @property
    def preparation(self) -> Call:
        """What a new process calls before it takes a trial."""
        return partial(prepare, self._sent)

    @property
    def best(self) -> Method:
        """The champion's method."""
        return self.champion.method

    def _prospect(self, blueprint: Blueprint) -> float:
        """Return a blueprint's best score, raised by half of what it loses because its steps are whole."""
        best, to_beat = self._best[blueprint], self.champion.work
        within = best.work(best.steps_below(to_beat))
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
        for methods in ([(self._best[each].given, each.order) for each in others], self._published):
            fitting = (method for method, order in methods if order >= blueprint.order)
            donors += [method for method in fitting if abs(cycles(method) - blueprint.cycles) <= _NEAR][:_DONORS]
        return tuple(donors)

    def job(self, number: int, running: int) -> Job | None:
        """Return the next trial, if a worker is free."""
        if running >= self._workers:
            return None
        ranked = sorted(self._best, key=self._prospect)
        blueprint = self._next_blueprint(ranked)
        known, donors = tuple(self._pools[blueprint].members), self._donors(blueprint, ranked)
        trial = Trial(blueprint, known, donors, self.champion.work, self._seconds, (self._seed, number))
        return partial(outcome_of, self._sent, trial)

    def add(self, number: int, outcome: Outcome) -> None:
        """Take the points of a trial, and its champion."""
        blueprint, pool = outcome.blueprint, self._pools[outcome.blueprint]
        for member in outcome.members:
            if member.x.shape != ((space := space_of(blueprint, self._rules)).size,):
                raise InputError(f"a point is not {space.size} numbers")
            pool.add(member)
            if pool.members[0] is member:
                self._best[blueprint] = entrant_at(blueprint, space, member.x, self._bench.case)
        if outcome.champion and outcome.champion.work < self.champion.work:
            self.champion = outcome.champion

    def document(self, outcome: Outcome) -> Document:
        """Return the file of a trial."""
        members = [{"score": member.score, "point": member.x.tolist()} for member in outcome.members]
        champion = outcome.champion and outcome.champion._asdict() | {"method": to_document(outcome.champion.method)}
        return {"layout": outcome.blueprint._asdict(), "members": members, "champion": champion}

    def restore(self, number: int, document: Document) -> None:
        """Take the file of a trial. Its champion is only a claim."""
        fields = dict(document["layout"])
        paid = tuple(limits.integer(x, "a count of tiers", 0, limits.UNKNOWNS) for x in fields.pop("paid"))
        sizes: dict[str, Any] = {key: limits.integer(+x, key, 0, limits.SEARCH_STAGES) for key, x in fields.items()}
        blueprint = Blueprint(**sizes, paid=paid)
        limits.order(blueprint.order, limits.SEARCH_ORDER, 2)
        members = tuple(Member((), float(x["score"]), np.array(x["point"], float)) for x in document["members"])
        self.add(number, Outcome(blueprint, members))
        if claim := document["champion"]:
            self._claims.append(Champion(float(claim["work"]), from_document(claim["method"])))

    def judge_claims(self, best: Path | None) -> None:
        """Certify and run again the `best` file and the stored champions. What holds on the problem itself is kept."""
        bench, vanish = self._bench._replace(guides=()), self._bench.rules.vanish
        with suppress(InputError):  # it is missing or damaged
            self._claims += [Champion(0, load(best))] if best else []
        for work, method in sorted(self._claims, key=lambda claim: claim.work):
            with suppress(InputError):  # the problem cannot run it
                if work < self.champion.work and (order := default_verdict(method, vanish).order):
                    self.champion = bench.judged(method, order, self.champion.work, Clock()) or self.champion
