"""Hand out numbered jobs, store each result as it comes, and keep the best method on disk."""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import nullcontext, suppress
from itertools import count
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from fastmi import limits
from fastmi.catalog.loading import save
from fastmi.errors import WorkerError
from fastmi.jobs.blas import one_thread
from fastmi.jobs.clock import Clock, OutOfTime
from fastmi.jobs.folder import Document, Folder
from fastmi.jobs.workers import Call, Workers
from fastmi.kernels import threads
from fastmi.method.method import Method

_GLANCE = 0.5  # seconds between two reports of progress while no job ends
Job = Callable[[Clock], Any]


class Jobs(Protocol):
    """What a search or a design tells the runner."""

    @property
    def best(self) -> Method | None:
        """The best method so far."""

    @property
    def preparation(self) -> Call:
        """What a new process calls before it takes a job."""

    def job(self, number: int, running: int) -> Job | None:
        """Return a job, or None if it must wait for those that are running."""

    def add(self, number: int, result: Any) -> None:
        """Take the result of a job."""

    def document(self, result: Any) -> Document:
        """Return a result in a form that JSON can hold."""

    def restore(self, number: int, document: Document) -> None:
        """Take the stored result of a job, which anyone may have edited."""


def checked_workers(workers: int | None) -> int:
    """Return the number of workers that the user asks for. By default there is one for each core."""
    return threads.cores() if workers is None else limits.integer(workers, "the number of workers", 1, threads.MOST)


class Runner:
    """Runs the jobs that a folder does not hold yet. The caller holds the folder. `report` shows the progress."""

    def __init__(self, jobs: Jobs, folder: Folder | None, report: Callable[[], object]) -> None:
        self._jobs, self._folder, self._report = jobs, folder, report
        self._finished: set[int] = set()
        self._saved: tuple[Method, str] | None = None
        if folder:
            folder.replay(self._restore)

    def _restore(self, number: int, document: Document) -> None:
        self._jobs.restore(number, document)
        self._finished.add(number)

    def _show(self) -> None:
        if self._folder and (best := self._jobs.best) and (best, best.name) != self._saved:
            save(best, self._folder.path / "best.json")
            self._saved = best, best.name
        self._report()

    def _take(self, number: int, result: Any) -> None:
        if self._folder:
            self._folder.record(number, self._jobs.document(result))
        self._jobs.add(number, result)
        self._finished.add(number)

    def _keep_busy(self, executor: Executor, running: dict[Future[Any], int], clock: Clock) -> None:
        done: SimpleQueue[Future[Any]] = SimpleQueue()  # Ctrl-C inside futures.wait can leave locks held
        missing = (number for number in count() if number not in self._finished)
        number = next(missing)
        while clock.left():
            while job := self._jobs.job(number, len(running)):
                future = executor.submit(job, clock)
                running[future], number = number, next(missing)
                future.add_done_callback(done.put)
            if not running:
                return
            with suppress(Empty, OutOfTime):  # no job has ended, or one was given up
                future = done.get(timeout=min(_GLANCE, clock.left()))
                self._take(running.pop(future), future.result())
            self._show()

    def run(self, executor: Executor | None, workers: int, seconds: float) -> None:
        """Run jobs until there are no more, or the seconds have passed: on the executor, or else on local workers."""
        self._show()
        running: dict[Future[Any], int] = {}
        clock = Clock(seconds)
        with one_thread(), nullcontext(executor) if executor else Workers(workers, self._jobs.preparation) as pool:
            try:
                self._keep_busy(pool, running, clock)
            except BrokenExecutor:
                raise WorkerError("a worker was killed; run it again to resume from its folder") from None
            finally:
                clock.stop()
                begun = [future for future in running if not future.cancel()]
                if isinstance(pool, ThreadPoolExecutor):  # these hold BLAS to one thread until they see the clock
                    for future in begun:
                        future.exception()
