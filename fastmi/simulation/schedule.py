"""The order in which a run applies a method's exponentials, with neighbours of one operator joined."""

from cmath import isfinite
from collections.abc import Callable
from math import inf
from typing import Generic, NamedTuple, TypeVar

from fastmi.algebra.numbers import Number
from fastmi.errors import InputError
from fastmi.method.constructors import lift, lifted_exponentials, needs_lift, undone
from fastmi.method.method import Method, require_method
from fastmi.method.sequence import Exponential, exponentials, joined

Item = TypeVar("Item")
Other = TypeVar("Other")


class Schedule(NamedTuple, Generic[Item]):
    """n steps are `opening`, then n - 1 times `inner` and `seam`, then `inner` and `closing`.

    For Strang's method these are A/2, then n - 1 times B and A, then B and A/2. A processor is part of the opening,
    and is undone in the closing.
    """

    opening: list[Item]
    inner: list[Item]
    seam: list[Item]  # the end of one step and the beginning of the next, as one exponential where they can be
    closing: list[Item]

    def mapped(self, function: Callable[[Item], Other]) -> "Schedule[Other]":
        """Return the schedule of the function's values."""
        return Schedule(*([function(item) for item in part] for part in self))

    def unrolled(self, steps: int) -> list[Item]:
        """Return all items of so many steps, in turn."""
        return self.opening + (self.inner + self.seam) * (steps - 1) + self.inner + self.closing


def _seam(last: Exponential, first: Exponential) -> list[Exponential]:
    if last.commutators and (last.coefficient, last.commutators) == (first.coefficient, first.commutators):
        doubled = {bracket: 2 * x for bracket, x in last.commutators.items()}
        return [last._replace(coefficient=2 * last.coefficient, commutators=doubled)]
    return joined([last, first])


def schedule_of(method: Method, operators: int | None = None) -> Schedule[Exponential]:
    """Return the exponentials of a method, for a step of size 1. One for two operators is lifted to any number."""
    require_method(method)
    if operators and needs_lift(method, operators, "the problem"):
        step, processor = joined(lifted_exponentials(method, operators)), []
    else:
        step, processor = joined(exponentials(method)), exponentials(method.processor) if method.processor else []
    first, inner, last = (step[:1], step[1:-1], step[-1:]) if len(step) > 1 else ([], step, [])
    seam = _seam(*last, *first) if first else []
    return Schedule(joined(processor + first), inner, seam, joined(last + undone(processor)))


def fitted(method: Method, operators: int) -> Method:
    """Return the `Method` that this schedule is of, whose order can be asked for."""
    require_method(method)
    return lift(method, operators).replace(name=method.name) if needs_lift(method, operators, "the problem") else method


def machine_number(value: Number | complex) -> complex:
    """Return a float, or a complex number if need be."""
    try:
        number = complex(value) if value.imag else float(value.real)
    except OverflowError:
        number = inf
    if not isfinite(number):
        raise InputError("a coefficient times the step size is too large for double precision")
    return number
