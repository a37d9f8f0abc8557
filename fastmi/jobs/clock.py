"""The time that a search or a design has left."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from time import monotonic
from typing import Any

before_run: ContextVar[Callable[[], object]] = ContextVar("before_run", default=lambda: None)


@contextmanager
def watched(hook: Callable[[], object]) -> Iterator[None]:
    """Have this thread call a hook before each run of a method on a problem. It may raise OutOfTime."""
    token = before_run.set(hook)
    try:
        yield
    finally:
        before_run.reset(token)


class OutOfTime(Exception):
    """A job was given up. It leaves no result, so it is run again when its folder resumes."""


class Clock:
    """Threads share one, and another process gets a copy with the time that is left."""

    def __init__(self, seconds: float = inf) -> None:
        self._end = monotonic() + seconds

    def __reduce__(self) -> Any:
        return Clock, (self.left(),)

    def left(self) -> float:
        """Return the seconds that remain."""
        return max(0.0, self._end - monotonic())

    def stop(self) -> None:
        """End the time now."""
        self._end = -inf

    def check(self, _: str = "") -> None:
        """Raise OutOfTime if none is left. It can stand in for a function that shows progress."""
        if not self.left():
            raise OutOfTime
