"""A design's trials as jobs: how a worker gets the bench, what is stored, and who is champion."""

import pickle
from concurrent.futures import Executor
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from fastmi import limits
from fastmi.algebra.numbers import own_context
from fastmi.analysis.order import default_verdict
from fastmi.catalog.loading import load
from fastmi.designer.bench import Bench
from fastmi.designer.blueprints import Blueprint
from fastmi.designer.champion import Champion, judged
from fastmi.designer.identity import remarks
from fastmi.designer.league import League
from fastmi.designer.trial import Outcome, Trial, outcome_of
from fastmi.errors import InputError
from fastmi.formats.method_file import from_document, to_document
from fastmi.jobs.blas import one_thread
from fastmi.jobs.clock import Clock
from fastmi.jobs.folder import Document
from fastmi.jobs.runner import Job, Runner
from fastmi.jobs.workers import Call
from fastmi.method.method import Method
from fastmi.search.pool import Member


class _Unreachable(Exception):
    """The bench cannot get to a worker: the user's flows hold a lock, say, or are from a module that it lacks."""


def _packed(bench: Bench) -> bytes:
    try:
        return cloudpickle.dumps(bench)
    except Exception as error:
        raise _Unreachable(str(error)) from None


@lru_cache(maxsize=1)
def _unpacked(bench: bytes) -> Bench:
    try:
        return pickle.loads(bench)
    except Exception as error:
        raise _Unreachable(str(error)) from None


def _prepare(bench: bytes | Bench) -> None:
    _unpacked(bench)


@own_context
def run_trial(bench: bytes | Bench, trial: Trial, clock: Clock) -> Outcome:
    """Return what a trial finds."""
    with one_thread(), np.errstate(all="ignore"):
        return outcome_of(_unpacked(bench) if isinstance(bench, bytes) else bench, trial, clock)


class Trials:
    """The jobs of a design, of `seconds` each."""

    def __init__(self, bench: Bench, league: League, rival: Champion, seconds: float) -> None:
        self._bench, self._league, self._seconds = bench, league, seconds
        self.champion = rival
        self._claims: list[tuple[float, Method]] = []  # the work and method of stored champions
        self._sent: bytes | Bench = bench
        self._workers = 1

    def run(self, runner: Runner, executor: Executor | None, workers: int, clock: Clock) -> None:
        """Run trials until the time ends: on the workers, or in this process alone if the bench cannot get to them."""
        try:
            self._sent, self._workers = _packed(self._bench), workers
            runner.run(executor, workers, clock.left())
        except _Unreachable:
            self._sent, self._workers = self._bench, 1
            runner.run(None, 1, clock.left())

    @property
    def preparation(self) -> Call:
        """What a new process calls before it takes a trial."""
        return partial(_prepare, self._sent)

    @property
    def best(self) -> Method:
        """The champion's method, with its run and its problem in `meta`."""
        method, steps, _, error = self.champion
        return method.replace(meta=method.meta | {"steps": steps, "error": error} | remarks(self._bench.case))

    def job(self, number: int, running: int) -> Job | None:
        """Return the next trial, if a worker is free."""
        if running >= self._workers:
            return None
        return partial(run_trial, self._sent, self._league.trial(number, self.champion.work, self._seconds))

    def add(self, number: int, outcome: Outcome) -> None:
        """Take the outcome of a trial."""
        self._league.add(outcome)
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
        self._league.add(Outcome(blueprint, members))
        if claim := document["champion"]:
            self._claims.append((float(claim["work"]), from_document(claim["method"])))

    def judge_claims(self, best: Path | None) -> None:
        """Certify and run again the `best` file and the stored champions. What holds on the problem itself is kept."""
        bench, vanish = self._bench._replace(hurdles=()), self._bench.rules.vanish
        with suppress(InputError):  # it is missing or damaged
            self._claims += [(0, load(best))] if best else []
        for work, method in sorted(self._claims, key=lambda claim: claim[0]):
            with suppress(InputError):  # the problem cannot run it
                if work < self.champion.work and (order := default_verdict(method, vanish).order):
                    self.champion = judged(bench, method, order, self.champion.work, Clock()) or self.champion
