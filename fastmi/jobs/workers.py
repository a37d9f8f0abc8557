"""Local workers: a thread of this process, and new processes that join in once they are ready.

They are started afresh, never forked, so no lock of the caller's threads can be held in them. They import
fastmi alone, so the caller's script needs no guard. Run as a module, this file is such a process.

loky 3.7 does not serve in its place. Jobs would wait one or two seconds for a process to load, where the thread
begins at once. One killed worker breaks its whole executor. And its workers live on when their parent is killed.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from typing import IO, Any

from fastmi.errors import WorkerError

_LIVES = 3  # of each process; one that keeps dying is probably short of memory
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

Call = Callable[[], Any]  # which another process can be sent
_Outcome = tuple[Any, Exception | None]


def _outcome(call: Call) -> _Outcome:
    try:
        return call(), None
    except Exception as error:
        return None, error


def _send(pipe: IO[bytes], message: Any) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


class Workers(Executor):
    """`prepare` is a call that each process makes before it takes a task. A killed process is replaced."""

    def __init__(self, count: int, prepare: Call) -> None:
        self._tasks: SimpleQueue[tuple[Future[Any], Call] | None] = SimpleQueue()
        self._prepare, self._is_open, self._lock = prepare, True, threading.Lock()
        self._processes: list[subprocess.Popen[bytes]] = []
        jobs = [lambda: self._serve(_outcome)] + [self._work_elsewhere] * (count - 1)
        self._threads = [threading.Thread(target=job, daemon=True) for job in jobs]
        for thread in self._threads:
            thread.start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        """Queue a call."""
        self._tasks.put((future := Future[Any](), partial(fn, *args, **kwargs)))
        return future

    def _serve(self, outcome_of: Callable[[Call], _Outcome]) -> None:
        while (task := self._tasks.get()) and self._is_open:
            future, call = task
            try:
                result, error = outcome_of(call)
            except BaseException:
                self._tasks.put(task)  # for another worker
                raise
            if future.set_running_or_notify_cancel():
                future.set_exception(error) if error else future.set_result(result)

    def _work_elsewhere(self) -> None:
        for _ in range(_LIVES):
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                self._serve_process()
                return
        self._serve(lambda _: (None, WorkerError(f"a worker was killed {_LIVES} times, perhaps for lack of memory")))

    def _serve_process(self) -> None:
        with self._lock:
            if not self._is_open:
                return
            environment = os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=environment,
                start_new_session=True,  # Ctrl-C is for the parent
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            self._processes.append(process)

        def outcome_there(call: Call) -> _Outcome:
            assert process.stdin and process.stdout
            _send(process.stdin, call)
            return pickle.load(process.stdout)

        with process:
            outcome_there(self._prepare)
            self._serve(outcome_there)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Drop what is queued, and end the processes at once."""
        with self._lock:
            self._is_open = False
        for process in self._processes:
            process.kill()
        for _ in self._threads:
            self._tasks.put(None)
        for thread in self._threads:
            thread.join()


def _main() -> None:
    """Answer calls from standard input. Its end, as when the parent is killed, ends the process at once."""
    calls: SimpleQueue[Call] = SimpleQueue()
    answers, sys.stdout = sys.stdout.buffer, sys.stderr

    def listen() -> None:
        try:
            while True:
                calls.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(OSError):
        while True:
            _send(answers, _outcome(calls.get()))
    os._exit(0)


if __name__ == "__main__":
    _main()
