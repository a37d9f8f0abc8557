"""`find_methods`: hand out the starts of a search, store their results, and rank them.

Start n hops from the pool of the starts before its *horizon*, which depends on n alone. So starts can run at
once and finish in any order, and a search still ends the same on any number of workers.
"""

import json
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import nullcontext
from functools import partial
from hashlib import sha256
from math import inf
from pathlib import Path

import numpy as np

from fastmi import limits
from fastmi.algebra.numbers import own_context
from fastmi.catalog.loading import save
from fastmi.errors import InputError
from fastmi.formats.files import PathLike
from fastmi.formats.method_file import from_document, to_document
from fastmi.jobs.blas import one_thread
from fastmi.jobs.folder import Document, Folder
from fastmi.jobs.runner import Job, Runner, checked_workers
from fastmi.limits import DEFAULT_STARTS, MOST_STARTS
from fastmi.method.method import Method
from fastmi.search.moves import initial_point
from fastmi.search.pool import Member, Pool
from fastmi.search.problem import Problem, space_of
from fastmi.search.start import Finding, check_stored, prepare, run_start, strategy_of

_LAG_SHARE = 8  # beyond its fixed lag, a start ignores this part of those before it, so ever more can run at once
_STALE = 200  # starts; or as many as the pool took to find its best, if those are more
_MOST_RUNNING = 1024


class _Starts:
    """The jobs of a search: the finished starts, and the pool of those before a horizon."""

    def __init__(self, search: str, seed: int, count: int) -> None:
        self._search, self._strategy, self._seed, self._count = search, strategy_of(search), seed, count
        self.preparation = partial(prepare, search)
        self.finished: set[int] = set()
        self.found: dict[int, tuple[Member, Method]] = {}
        self._members: dict[int, Member] = {}  # until they are pooled
        self._pool, self._pooled = Pool(), 0
        self._begun = self._improved = 0  # the starts at which the pool was new, and last got a better best

    def add(self, number: int, finding: Finding) -> None:
        """Take the result of a start."""
        self.finished.add(number)
        if isinstance(finding, list):
            self._members[number] = self._strategy.member(np.array(finding))
        if not isinstance(finding, Method):
            return
        space, meta = self._strategy.space, finding.meta
        member = self._strategy.member(space.point(finding))
        member = member._replace(counts=(-meta["order"], *member.counts[1:]))
        if space.measure is space.lem:
            member = member._replace(score=meta["lem"])
        self._members[number] = member
        self.found[number] = member, finding.replace(name=f"order-{meta['order']}-seed-{self._seed}-start-{number}")

    def document(self, finding: Finding) -> Document:
        """Return the file of a start."""
        if isinstance(finding, list):
            return {"method": None, "point": finding}
        return {"method": finding and to_document(finding)}

    def restore(self, number: int, document: Document) -> None:
        """Take the file of a start."""
        method, point, space = document["method"], document.get("point"), self._strategy.space
        if point is not None and list(map(type, point)) != [float] * space.size:
            raise InputError(f"its point is not {space.size} numbers")
        if method is not None:
            check_stored(space, method := from_document(method))
        self.add(number, point if method is None else method)

    @property
    def best(self) -> Method | None:
        """The best method so far."""
        return self.found[min(self.found, key=self._place)][1] if self.found else None

    def _place(self, number: int) -> tuple[object, int]:
        return self.found[number][0].rank, number

    def _take(self, member: Member | None) -> None:
        """Add to the pool. Once its best has stood for long, it has closed in on one region, and begins afresh."""
        if member:
            if not self._pool.members or member.beats(self._pool.members[0]):
                self._improved = self._pooled
            self._pool.add(member)
        if self._pooled - self._improved > max(_STALE, self._improved - self._begun):
            self._pool, self._begun, self._improved = Pool(), self._pooled, self._pooled

    def job(self, number: int, running: int) -> Job | None:
        """Return a start, with the pool that it hops from, or None if it must wait. The numbers must not decrease."""
        if number >= self._count or running >= _MOST_RUNNING:
            return None
        while self._pooled <= number - self._strategy.lag - number // _LAG_SHARE:
            if self._pooled not in self.finished:
                return None
            self._take(self._members.pop(self._pooled, None))
            self._pooled += 1
        return partial(run_start, self._search, self._seed, number, tuple(self._pool.members))

    def ranked(self) -> list[Method]:
        """Return the methods, the best first, without any that repeats a better one."""
        kept: list[tuple[Member, Method]] = []
        for number in sorted(self.found, key=self._place):
            if not any(self.found[number][0].repeats(better) for better, _ in kept):
                kept.append(self.found[number])
        return [method for _, method in kept]


def _in_stored_order(settings: Document, stored: Document) -> Document:
    """Return the settings, with their commutators and relations in the order of a folder that has the same ones.

    That order says nothing of what is searched for, but the numbers of the folder's points follow it.
    """
    result = dict(settings)
    if stored.get("commutators") == settings["commutators"]:
        result["commutators"] = {key: settings["commutators"][key] for key in stored["commutators"]}
    if isinstance(vanish := stored.get("vanish"), list) and sorted(vanish, key=str) == sorted(settings["vanish"]):
        result["vanish"] = vanish
    return result


def _publish(ranked: list[Method], path: Path) -> None:
    for place, method in enumerate(ranked, 1):
        save(method, path / f"method-{place:03}.json")
    place = len(ranked) + 1
    while (outranked := path / f"method-{place:03}.json").exists():  # it now repeats a better one
        outranked.unlink()
        place += 1


@own_context
def find_methods(
    problem: Problem,
    starts: int | None = None,
    seed: int = 0,
    *,
    folder: PathLike | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
    seconds: float | None = None,
    from_method: Method | None = None,
) -> list[Method]:
    """Return the best different methods that a search finds, refined to 40 places and verified, the best first.

    It ends after `starts` or after `seconds`, whichever is first; given neither, after 32 starts. It can begin
    `from_method`, which may be shorter than the problem's. The starts run on `executor`, or else on `workers`
    local ones, by default one for each core. The result of each start does not depend on that. With a `folder`,
    each is stored at once, and the search resumes from what is there. `progress` is called with the counts of
    finished starts and of those that gave a method. Behind a known barrier it warns, and returns nothing at once.
    """
    space, settings = space_of(problem), problem.settings
    if starts is None:
        starts = DEFAULT_STARTS if seconds is None else MOST_STARTS
    seconds = inf if seconds is None else limits.positive(seconds, "the seconds")
    starts = limits.integer(starts, "the number of starts", 1, MOST_STARTS)
    seed = limits.integer(seed, "the seed", 0, 2**63)
    workers = min(starts, checked_workers(workers))
    store = None if folder is None else Folder(Path(folder), "search", "start")
    if store and (stored := store.settings()):
        settings = _in_stored_order(settings, stored)
    manifest, initial = settings | {"seed": seed}, None
    if from_method is not None:
        initial_point(space, from_method, np.random.default_rng(0))  # which refuses one that does not fit
        initial = to_document(from_method.replace(name="", reference="", meta=None))
        manifest["from"] = {"checksum": sha256(json.dumps(initial).encode()).hexdigest(), "method": initial}
    if known := space.settings.barrier:
        warnings.warn(f"no such method exists: {known}", stacklevel=3)
        return []
    prepare(search := json.dumps([settings, initial]))  # it meets any limit before the folder exists
    jobs = _Starts(search, seed, starts)

    def report() -> None:
        if progress:
            progress(len(jobs.finished), len(jobs.found))

    with store.held(manifest, {}) if store else nullcontext(), one_thread():
        Runner(jobs, store, report).run(executor, workers, seconds)
        ranked = jobs.ranked()
        if store:
            _publish(ranked, store.path)
    return ranked
