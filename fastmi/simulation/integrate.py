"""`integrate`: apply a method to the user's problem."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fastmi import limits
from fastmi.algebra.literals import literal
from fastmi.errors import InputError
from fastmi.method.method import Method, is_complex, is_positive, require_method
from fastmi.problems.operators import first_state, operators_of
from fastmi.problems.states import combination, copied, is_finite
from fastmi.simulation.extrapolation import checked_counts, multi_product
from fastmi.simulation.schedule import moves_of, order_on_demand, schedule_of, states_at

_MOST_STEPS = 10**15


def _why_not_finite(method: Method, u0: Any) -> str:
    if not is_finite(u0):
        return "and neither is u0"
    if is_complex(method) or not is_positive(method):
        return (
            f"and the method has {'complex' if is_complex(method) else 'negative'} steps, which are unstable on "
            "problems such as diffusion; take a positive method (fastmi list --positive), or smaller steps"
        )
    return "though all steps are positive: the solution overflows, the steps are too large, or a flow gave NaN"


def integrate(
    method: Method,
    operators: Sequence[Any],
    u0: Any,
    time: Any,
    steps: int,
    *,
    at: Iterable[int] | None = None,
    extrapolate: Iterable[int] | None = None,
    rkn: bool = False,
    vanish: Any = (),
) -> Any:
    """Return the state after `steps` equal steps of a method, from `u0` over a real or complex `time`.

    Each of the `operators`, A first, is a dense or sparse matrix, a LinearOperator, or a function flow(t, u) that
    returns the state after the time t. On a stage with commutators the flow of B is called as flow(t, u, terms).
    It must then apply the exponential of t B plus the sum of coefficient * bracket over terms.items().

    With `at`, the result is a list of the states after these numbers of steps. A processor is applied once at the
    start, and undone for each state that is returned. With `extrapolate`, such as (2, 3, 4), the result combines
    runs with so many times the steps, by the weights of `multi_product`, which `rkn` and `vanish` are for.

    >>> from fastmi import load
    >>> drift, kick = (lambda t, u: (u[0] + t * u[1], u[1])), (lambda t, u: (u[0], u[1] - t * u[0]))
    >>> round(integrate(load("blanes-moan-s6"), [drift, kick], (1.0, 0.0), 3.141592653589793, 20)[0], 9)
    -1.0
    """
    require_method(method)
    steps, given = (
        limits.integer(steps, "the number of steps", 1, _MOST_STEPS),
        operators_of(operators, method.operators),
    )
    if at is not None and not isinstance(at, Iterable):
        raise InputError("at must list numbers of steps")
    wanted = [steps] if at is None else [limits.integer(count, "a number of steps in at", 0, steps) for count in at]
    counts = (1,) if extrapolate is None else checked_counts(extrapolate)
    weights = [] if extrapolate is None else list(map(float, multi_product(method, counts, rkn=rkn, vanish=vanish)))
    u, stops = first_state(given, u0), sorted(set(wanted))
    h = literal(time.item() if isinstance(time, np.ndarray) and not time.ndim else time).value / steps
    schedule, order = schedule_of(method), order_on_demand(method)

    def run(count: int) -> list[Any]:
        start = copied(u, is_needed_later=True) if len(counts) > 1 else u
        moves = moves_of(schedule, given, h / count, order)
        ends = list(states_at(moves, start, [count * stop for stop in stops]).values())
        return copied(ends) if len(counts) > 1 else ends  # a flow may return an array that the next run uses again

    runs = list(map(run, counts))
    results = [combination(weights, same) for same in zip(*runs, strict=True)] if len(counts) > 1 else runs[0]
    if not is_finite(results):
        warnings.warn(f"the result is not finite, {_why_not_finite(method, u0)}", RuntimeWarning, stacklevel=2)
    states = dict(zip(stops, results, strict=True))
    return states[steps] if at is None else [states[count] for count in wanted]
