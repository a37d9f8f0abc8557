"""The order in which a run applies a method's exponentials, with neighbours of one operator joined."""

from cmath import isfinite
from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial
from math import inf
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from fastmi.algebra.brackets import letters
from fastmi.algebra.numbers import Number, own_context
from fastmi.algebra.relations import RKN
from fastmi.analysis.order import default_verdict
from fastmi.errors import InputError
from fastmi.method.constructors import undone
from fastmi.method.method import Method
from fastmi.method.sequence import Exponential, exponentials, joined
from fastmi.problems.moves import Move, Operator, Order
from fastmi.problems.states import copied

Item = TypeVar("Item")
Other = TypeVar("Other")


class Schedule(NamedTuple, Generic[Item]):
    """n steps are `opening`, then n - 1 times `inner` and `seam`, then `inner` and `closing`.

    For Strang's method these are A/2, then n - 1 times B and A, then B and A/2.
    """

    processor: list[Item]
    opening: list[Item]
    inner: list[Item]
    seam: list[Item]  # the closing of one step and the opening of the next, as one exponential where they can be
    closing: list[Item]
    unprocessor: list[Item]

    def mapped(self, function: Callable[[Item], Other]) -> "Schedule[Other]":
        """Return the schedule of the function's values."""
        return Schedule(*([function(item) for item in part] for part in self))


def _seam(last: Exponential, first: Exponential) -> list[Exponential]:
    is_same = (last.operator, last.coefficient, last.commutators) == (
        first.operator,
        first.coefficient,
        first.commutators,
    )
    if is_same and last.commutators:
        doubled = {bracket: 2 * x for bracket, x in last.commutators.items()}
        return [last._replace(coefficient=2 * last.coefficient, commutators=doubled)]
    return joined([last, first])


def schedule_from(kernel: list[Exponential], processor: list[Exponential]) -> Schedule[Exponential]:
    """Return the schedule of a kernel and a processor, which may be empty."""
    step, there = joined(kernel), joined(processor)
    opening, inner, closing = (step[:1], step[1:-1], step[-1:]) if len(step) > 1 else ([], step, [])
    seam = _seam(*closing, *opening) if opening else []
    return Schedule(there, opening, inner, seam, closing, undone(there))


def schedule_of(method: Method) -> Schedule[Exponential]:
    """Return the exponentials of a method, for a step of size 1."""
    return schedule_from(exponentials(method), exponentials(method.processor) if method.processor else [])


def machine_number(value: Number | complex) -> complex:
    """Return a float, or a complex number if need be."""
    try:
        number = complex(value) if value.imag else float(value.real)
    except OverflowError:
        number = inf
    if not isfinite(number):
        raise InputError("a coefficient times the step size is too large for double precision")
    return number


@lru_cache(maxsize=16)
@own_context
def _highest_order(method: Method, places: int | None) -> int:
    """Methods are equal if their coefficients are, but the order depends on their `places` too."""
    return default_verdict(method, () if method.others else (RKN,)).order


def order_on_demand(method: Method) -> Order:
    """Return a function that gives the highest order that the method can show to operators that ask for it."""
    return cache(partial(_highest_order, method, method.places))


@own_context
def moves_of(schedule: Schedule[Exponential], operators: Sequence[Operator], h: Any, order: Order) -> Schedule[Move]:
    """Return the moves for the step size h. Equal exponentials share one."""
    built: dict[Any, Move] = {}

    def move(each: Exponential) -> Move:
        t = machine_number(each.coefficient * h)
        terms = {bracket: machine_number(x * h ** letters(bracket)) for bracket, x in each.commutators.items()}
        if (key := (each.operator, t, frozenset(terms.items()))) not in built:
            built[key] = operators[each.operator].move(t, terms, order)
        return built[key]

    with np.errstate(all="ignore"):
        return schedule.mapped(move)


def through(moves: Sequence[Move], u: Any, times: int = 1) -> Any:
    """Return the state after the moves, taken so many times."""
    for _ in range(times):
        for move in moves:
            u = move(u)
    return u


def states_at(schedule: Schedule[Move], u: Any, stops: Sequence[int]) -> dict[int, Any]:
    """Return the state after each of these numbers of steps, which increase."""
    states, done = {}, 0
    for stop in stops:
        if not stop:
            states[0] = copied(u, is_needed_later=True)
            continue
        if not done:
            u = through(schedule.processor, u)
        u = through(schedule.inner + schedule.seam, through(schedule.opening, u), stop - done - 1)
        u, done = through(schedule.inner + schedule.closing, u), stop
        states[stop] = through(schedule.unprocessor, u if stop == stops[-1] else copied(u, is_needed_later=True))
    return states
