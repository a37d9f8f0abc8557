"""What a step is tried on, and the two ways in which a trial goes wrong."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fastmi.errors import InputError

MOST_CALLS = 1000  # of the force or the flows, in one step


class Scale(NamedTuple):
    """A step size, the size of the state, and the steps that are taken in a row."""

    h: float
    size: float
    steps: int = 3

    def __str__(self) -> str:
        return f"with h = {self.h:g} on states of size {self.size:g}"


FIRST = Scale(2.0**-7, 2.0**-7)  # a division by this h is exact
LONG = FIRST._replace(steps=102)  # a thermostat may act only in every hundredth step
OTHERS = tuple(Scale(h, size) for h in (0.11, 1.3e-6, 17.0, 1100.0, -0.3) for size in (1.0, 1e-9, 1e9))


class Fails(InputError):
    """The step raised an error, or returned no state. On a state or an h that it is not meant for, that is no fault."""


class Differs(InputError):
    """The step returned a state, but not that of the method."""


def called(step: Callable[..., Any], form: str, *arguments: Any) -> Any:
    """Return what the user's step returns."""
    try:
        return step(*arguments)
    except Exception as error:
        raise Fails(f"{form} raised {type(error).__name__}: {error}") from error


def numbers(value: Any, shape: tuple[int, ...]) -> Any:
    """Return a copy of a state as an array, or None if it is not numbers of that shape."""
    try:
        array = np.asarray(value).copy()
    except (TypeError, ValueError):
        return None
    return array if array.dtype.kind in "iufc" and array.shape == shape else None


def count_call(calls: list[Any]) -> None:
    """End a step that may never end, such as one that iterates to a tolerance."""
    if len(calls) >= MOST_CALLS:
        raise InputError(f"one step may make at most {MOST_CALLS:,} calls")
