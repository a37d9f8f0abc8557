"""`find_methods`: hand out the starts of a search, store their results, and rank them.

Start n hops from the pool of the starts before its *horizon*, which depends on n alone. So starts can run at
once and finish in any order, and a search still ends the same on any number of workers.
"""

import json
from collections.abc import Callable, Generator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import closing, nullcontext
from hashlib import sha256
from inspect import signature
from math import inf
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

from fastmi import limits
from fastmi.algebra.numbers import own_context
from fastmi.errors import WorkerError
from fastmi.formats.files import PathLike
from fastmi.formats.method_file import to_document
from fastmi.kernels import threads
from fastmi.method.method import Method
from fastmi.search.blas import one_thread
from fastmi.search.budget import DEFAULT_STARTS, MOST_STARTS
from fastmi.search.clock import Clock, OutOfTime
from fastmi.search.folder import Folder, in_stored_order
from fastmi.search.moves import initial_point
from fastmi.search.pool import Finding, Member, Pool
from fastmi.search.problem import Problem, space_of
from fastmi.search.start import prepare, run_start, strategy_of
from fastmi.search.workers import Workers

_LAG_SHARE = 8  # beyond its fixed lag, a start ignores this part of those before it, so ever more can run at once
_STALE = 200  # starts; or as many as the pool took to find its best, if those are more
_MOST_RUNNING = 1024
_GLANCE = 1.0  # seconds between two looks at the clock while no start ends
_Reporter = Callable[[int, int, Method | None], None]


class _Results:
    """The finished starts, and the pool of those before a horizon."""

    def __init__(self, strategy: Any, seed: int) -> None:
        self._strategy, self._seed = strategy, seed
        self.finished: set[int] = set()
        self.found: dict[int, tuple[Member, Method]] = {}
        self._members: dict[int, Member] = {}  # until they are pooled
        self._best: int | None = None
        self._pool, self._pooled = Pool(), 0
        self._begun = self._improved = 0  # the starts at which the pool was new, and last got a better best

    def add(self, number: int, finding: Finding) -> bool:
        """Take the result of a start, and tell whether it is the best so far."""
        self.finished.add(number)
        if finding.point:
            self._members[number] = self._strategy.member(np.array(finding.point))
        if (method := finding.method) is None:
            return False
        space, meta = self._strategy.space, method.meta
        member = self._strategy.member(space.point(method))
        member = member._replace(counts=(-meta["order"], *member.counts[1:]))
        if space.measure is space.lem:
            member = member._replace(error=meta["lem"])
        self._members[number] = member
        self.found[number] = member, method.replace(name=f"order-{meta['order']}-seed-{self._seed}-start-{number}")
        if is_best := self._best is None or (member.rank, number) < (self.found[self._best][0].rank, self._best):
            self._best = number
        return is_best

    @property
    def best(self) -> Method | None:
        """The best method so far."""
        return None if self._best is None else self.found[self._best][1]

    def _take(self, member: Member | None) -> None:
        """Add to the pool. Once its best has stood for long, it has closed in on one region, and begins afresh."""
        if member:
            if not self._pool.members or member.beats(self._pool.members[0]):
                self._improved = self._pooled
            self._pool.add(member)
        if self._pooled - self._improved > max(_STALE, self._improved - self._begun):
            self._pool, self._begun, self._improved = Pool(), self._pooled, self._pooled

    def pool_for(self, number: int) -> tuple[Member, ...] | None:
        """Return the pool that a start hops from, or None if it must wait. The numbers must not decrease."""
        while self._pooled <= number - self._strategy.lag - number // _LAG_SHARE:
            if self._pooled not in self.finished:
                return None
            self._take(self._members.pop(self._pooled, None))
            self._pooled += 1
        return tuple(self._pool.members)

    def ranked(self) -> list[Method]:
        """Return the methods, the best first, without any that repeats a better one."""
        kept: list[tuple[Member, Method]] = []
        for number in sorted(self.found, key=lambda number: (self.found[number][0].rank, number)):
            if not any(self.found[number][0].repeats(better) for better, _ in kept):
                kept.append(self.found[number])
        return [method for _, method in kept]


def _finishing(
    executor: Executor, search: str, seed: int, starts: int, results: _Results, clock: Clock
) -> Generator[tuple[int, Finding] | None, None, None]:
    """Run the starts that are missing. Yield each as it ends, and None now and then in between."""
    running: dict[Future[Finding], int] = {}
    done: SimpleQueue[Future[Finding]] = SimpleQueue()  # Ctrl-C inside futures.wait can leave locks held
    number = 0
    try:
        while clock.left() and (running or number < starts):
            while number < starts and len(running) < _MOST_RUNNING:
                if number not in results.finished:
                    if (known := results.pool_for(number)) is None:
                        break
                    running[future := executor.submit(run_start, search, seed, number, known, clock)] = number
                    future.add_done_callback(done.put)
                number += 1
            try:
                future = done.get(timeout=min(_GLANCE, clock.left()) if running else 0)
                yield running.pop(future), future.result()
            except Empty:
                yield None
            except OutOfTime:
                return
    except BrokenExecutor:
        raise WorkerError("a worker was killed; run the search again to resume from its folder") from None
    finally:
        clock.stop()
        begun = [future for future in running if not future.cancel()]
        if isinstance(executor, ThreadPoolExecutor):  # these hold BLAS to one thread until they see the clock
            for future in begun:
                future.exception()


def _with_best(progress: Callable[..., None] | None) -> _Reporter:
    """Return a function of three arguments, for one that may take only the first two."""
    try:
        wants_best = progress is not None and "best" in signature(progress).parameters
    except (TypeError, ValueError):  # a built-in function
        wants_best = False
    if progress is None:
        return lambda *_: None
    return lambda done, found, best: progress(done, found, best=best) if wants_best else progress(done, found)


@own_context
def find_methods(
    problem: Problem,
    starts: int = DEFAULT_STARTS,
    seed: int = 0,
    *,
    folder: PathLike | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Callable[..., None] | None = None,
    seconds: float | None = None,
    from_method: Method | None = None,
) -> list[Method]:
    """Return the best different methods that a search finds, refined to 40 places and verified, the best first.

    It ends after `starts`, or after `seconds` if that is given; given both, at the earlier. It can begin
    `from_method`, which may be shorter than the problem's. The starts run on `executor`, or else on `workers`
    local ones, by default one for each core. The result of each start does not depend on that. With a `folder`,
    each is stored at once, and the search resumes from what is there. `progress` is called with the counts of
    finished starts and of those that gave a method, and with the keyword `best` if it has such a parameter.
    """
    space, report = space_of(problem), _with_best(progress)
    seconds = None if seconds is None else limits.positive(seconds, "the seconds")
    if seconds and starts is DEFAULT_STARTS:
        starts = MOST_STARTS
    starts = limits.integer(starts, "the number of starts", 1, MOST_STARTS)
    seed = limits.integer(seed, "the seed", 0, 2**63)
    workers = threads.cores() if workers is None else limits.integer(workers, "the number of workers", 1, threads.MOST)
    settings = problem.settings if folder is None else in_stored_order(problem.settings, folder)
    manifest, initial = settings | {"seed": seed}, None
    if from_method is not None:
        initial_point(space, from_method, np.random.default_rng(0))  # which refuses one that does not fit
        initial = to_document(from_method.replace(name="", reference="", meta=None))
        manifest["from"] = {"checksum": sha256(json.dumps(initial).encode()).hexdigest(), "method": initial}
    prepare(search := json.dumps([settings, initial]))  # it meets any limit before the folder exists

    store, results = None if folder is None else Folder(folder, manifest), _Results(strategy_of(search), seed)
    with one_thread():
        for stored in (store.finished(space.size) if store else {}).items():
            results.add(*stored)
        report(len(results.finished), len(results.found), results.best)
        local = nullcontext(executor) if executor else Workers(min(workers, starts), (prepare, (search,)))
        with local as pool, closing(_finishing(pool, search, seed, starts, results, Clock(seconds or inf))) as ends:
            for end in ends:
                if end and store:
                    store.record(*end)
                if end and results.add(*end) and store and results.best:
                    store.keep_best(results.best)
                report(len(results.finished), len(results.found), results.best)
    ranked = results.ranked()
    if store:
        store.publish(ranked)
    return ranked
