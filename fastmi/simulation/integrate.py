"""`integrate`: apply a method to the user's problem."""

import warnings
from cmath import isfinite
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from fastmi import limits
from fastmi.algebra.brackets import letters
from fastmi.algebra.literals import literal
from fastmi.algebra.numbers import Number, own_context
from fastmi.errors import InputError
from fastmi.method.constructors import undone
from fastmi.method.method import Method, is_complex, is_positive, parts, require_method
from fastmi.method.sequence import Exponential, exponentials, joined
from fastmi.simulation.flows import Move, Operators

_MOST_STEPS = 10**15


class _Schedule(NamedTuple):
    """n steps are `opening`, then n - 1 times `inner` and `seam`, then `inner` and `closing`."""

    processor: list[Move]
    opening: list[Move]
    inner: list[Move]
    seam: list[Move]  # the closing of one step and the opening of the next, as one exponential where they can be
    closing: list[Move]
    unprocessor: list[Move]


def _seam(last: Exponential, first: Exponential) -> list[Exponential]:
    if last[:3] == first[:3] and last.commutators:
        return [
            last._replace(coefficient=2 * last.coefficient, commutators={k: 2 * x for k, x in last.commutators.items()})
        ]
    return joined([last, first])


def _machine_number(value: Number) -> complex:
    try:
        number = complex(value) if value.imag else float(value.real)
    except OverflowError:
        number = np.inf
    if not isfinite(number):
        raise InputError("a coefficient times the step size is too large for double precision")
    return number


@own_context
def _schedule(method: Method, operators: Operators, h: Number) -> _Schedule:
    built: dict[Any, Move] = {}

    def move(each: Exponential) -> Move:
        terms = {key: _machine_number(x * h ** letters(key)) for key, x in each.commutators.items()}
        key = each.operator, _machine_number(each.coefficient * h), frozenset(terms.items())
        if key not in built:
            built[key] = operators.move(each.operator, key[1], terms)
        return built[key]

    step = joined(exponentials(method))
    opening, inner, closing = (step[:1], step[1:-1], step[-1:]) if len(step) > 1 else ([], step, [])
    seam = _seam(*closing, *opening) if opening else []
    there, back = (exponentials(method.processor), undone(method.processor)) if method.processor else ([], [])
    with np.errstate(all="ignore"):
        return _Schedule(
            *(list(map(move, part)) for part in (joined(there), opening, inner, seam, closing, joined(back)))
        )


def _through(moves: Sequence[Move], u: Any, times: int = 1) -> Any:
    for _ in range(times):
        for move in moves:
            u = move(u)
    return u


def _kept(u: Any) -> Any:
    """Return a state that a flow which works in place cannot change, as far as it is made of NumPy arrays."""
    if type(u) in (list, tuple):
        return type(u)(map(_kept, u))
    return u.copy() if isinstance(u, np.ndarray) else u


def _is_finite(u: Any) -> bool:
    """Tell by the state's own arithmetic. One that has none counts as finite."""
    if isinstance(u, list | tuple | dict):
        return all(map(_is_finite, u.values() if isinstance(u, dict) else u))
    with suppress(Exception), np.errstate(all="ignore"):
        is_zero = u - u == 0
        return bool(is_zero.all() if hasattr(is_zero, "all") else is_zero or not isinstance(u, float | complex))
    return True


def _states(schedule: _Schedule, u: Any, stops: list[int]) -> dict[int, Any]:
    """Return the state after each of these numbers of steps, which increase."""
    states, done = {}, 0
    if stops[0] == 0:
        states[stops.pop(0)] = _kept(u)
    u = _through(schedule.processor, u) if stops else u
    for stop in stops:
        u = _through(schedule.inner + schedule.seam, _through(schedule.opening, u), stop - done - 1)
        u, done = _through(schedule.inner + schedule.closing, u), stop
        states[stop] = _through(schedule.unprocessor, u if stop == stops[-1] else _kept(u))
    return states


def integrate(
    method: Method, operators: Sequence[Any], u0: Any, time: Any, steps: int, *, at: Iterable[int] | None = None
) -> Any:
    """Return the state after `steps` equal steps of a method, from `u0` over a real or complex `time`.

    Each of the `operators`, A first, is a dense or sparse matrix, a LinearOperator, or a function flow(t, u) that
    returns the state after the time t. On a stage with commutators the flow of B is called as flow(t, u, terms).
    It must then apply the exponential of t B plus the sum of coefficient * bracket over terms.items().

    With `at`, the result is a list of the states after these numbers of steps. A processor is applied once at the
    start, and undone for each state that is returned.

    >>> from fastmi import load
    >>> drift, kick = (lambda t, u: (u[0] + t * u[1], u[1])), (lambda t, u: (u[0], u[1] - t * u[0]))
    >>> round(integrate(load("blanes-moan-s6"), [drift, kick], (1.0, 0.0), 3.141592653589793, 20)[0], 9)
    -1.0
    """
    require_method(method)
    steps, given = limits.integer(steps, "the number of steps", 1, _MOST_STEPS), Operators(operators, method.operators)
    if at is not None and not isinstance(at, Iterable):
        raise InputError("at must list numbers of steps")
    wanted = [steps] if at is None else [limits.integer(count, "a number of steps in at", 0, steps) for count in at]
    u = given.state(u0)
    schedule = _schedule(
        method, given, literal(time.item() if isinstance(time, np.ndarray) and not time.ndim else time).value / steps
    )
    states = _states(schedule, u, sorted(set(wanted))) if wanted else {}
    kind = "complex" if is_complex(method) else "" if all(map(is_positive, parts(method))) else "negative"
    if kind and states and not _is_finite(states[max(wanted)]):
        warnings.warn(
            f"the result is not finite, and the method has {kind} steps, which are unstable on problems such as "
            "diffusion; take a positive method (fastmi list --positive), or smaller steps",
            RuntimeWarning,
            stacklevel=2,
        )
    return states[steps] if at is None else [states[count] for count in wanted]
