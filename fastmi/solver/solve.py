"""`solve`: the user's problem to a tolerance."""

from collections.abc import Iterable
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from fastmi import limits
from fastmi.algebra.numbers import own_context
from fastmi.analysis.evaluate import numeric_array
from fastmi.cases.matrix import Matrix
from fastmi.cases.states import as_vector, copied, is_differentiated, require_finite, size_of
from fastmi.errors import InputError, naming, quoted
from fastmi.jobs.progress import progress as progress_bar
from fastmi.method.method import Method, is_complex
from fastmi.simulation.integrate import order_of, posed
from fastmi.simulation.schedule import fitted
from fastmi.solver.choice import chosen
from fastmi.solver.control import Run, Tolerance
from fastmi.solver.pairs import Embedded
from fastmi.solver.probe import probed

_PROBE = 2**-10  # of the run: the time of the flows that show what the operators do
_FIRST_CHANGE = 3  # of the state, in a step whose estimate is as large as the state
_LONGEST_FIRST = 0.25  # of the run
_LOOSEST = 1e-2  # rtol. An estimate is of the step's own error only where that is small
_MOST_STEPS = 10**9


class Solution(NamedTuple):
    """The result of `solve`."""

    state: Any  # at the end
    states: list[Any]  # at the times `at`
    steps: int  # that were accepted
    rejected: int
    work: float  # of all steps, and of the flows that chose the first
    method: Method  # of the last step
    extrapolate: tuple[int, ...] | None  # the counts of substeps, if each step extrapolates runs of the method
    unit: str  # of the work


def _tolerance(rtol: Any, atol: Any, u: Any) -> Tolerance:
    with naming("atol"):
        vector, absolute = as_vector(u), as_vector(atol)
    if not vector.size:
        raise InputError("the state has no numbers")
    if absolute.size not in (1, vector.size):
        raise InputError(f"atol must be one number, or have the state's {vector.size}, and it has {absolute.size}")
    if np.iscomplexobj(absolute) or not ((absolute >= 0) & (absolute < inf)).all():
        raise InputError(f"atol must be finite and zero or more, not {quoted(atol)}")
    relative = 0.0 if np.array_equal(rtol, 0) and absolute.all() else limits.positive(rtol, "rtol")
    return Tolerance(min(relative, _LOOSEST), absolute.astype(float))


def _shares(at: Iterable[Any] | None, span: complex) -> list[float]:
    """Return the times of the outputs, as shares of the run."""
    times = numeric_array([] if at is None else at, "at")
    shares = times / (span or 1)
    nearest = np.clip(shares.real, 0, 1 if span else 0)
    if times.ndim != 1 or not (abs(shares - nearest) <= 4 * np.finfo(shares.real.dtype).eps).all():
        raise InputError(f"at must list times on the way from 0 to {span:g}, not {quoted(at)}")
    return list(map(float, nearest))


@own_context
def solve(
    operators: Any,
    u0: Any,
    time: Any,
    *,
    rtol: float = 1e-6,
    atol: Any = 1e-9,
    method: Method | None = None,
    at: Iterable[Any] | None = None,
    costs: Iterable[float] | None = None,
    rkn: bool = False,
    vanish: Any = (),
    max_step: float = inf,
    progress: bool = False,
) -> Solution:
    """Return the state after a real or complex `time`, with steps whose sizes follow a tolerance.

    The `operators` and `u0` are those of `integrate`. As in SciPy, each step's estimated error over
    atol + rtol |u| has a root mean square of at most 1, and no step is longer than `max_step`. `at` lists times
    whose states are wanted too. With no `method`, one is chosen by the tolerance, by the `costs` of the operators'
    exponentials, and by the relations `rkn` and `vanish`. `progress` shows a bar on a terminal.

    A blow-up, a step size that collapses, or a tolerance below the rounding raises a ConvergenceError.

    >>> drift, kick = (lambda t, u: (u[0] + t * u[1], u[1])), (lambda t, u: (u[0], u[1] - t * u[0]))
    >>> round(solve([drift, kick], (1.0, 0.0), np.pi, rtol=1e-9, costs=(0, 1), rkn=True).state[0], 8)
    -1.0
    """
    given, u, time = posed(operators, u0, time, 1, rkn, vanish, is_strict=True)
    if costs is not None:
        given = replace(given, costs=given.costs.with_exponentials(costs))
    span = as_vector(time).item()
    require_finite(u)
    tolerance, shares = _tolerance(rtol, atol, u), _shares(at, span)
    longest = 1.0 if max_step == inf else min(1, limits.positive(max_step, "max_step") / (abs(span) or 1))
    if longest * _MOST_STEPS < 1:
        raise InputError(f"max_step asks for more than {_MOST_STEPS:.0e} steps")
    for each in given:
        if type(each) is Matrix:
            each.diagonalize(is_real=np.isrealobj(span) and np.isrealobj(as_vector(u)))
    accuracy = min(_LOOSEST, tolerance.rtol + tolerance.atol.mean() / (size_of(u) or 1))  # of the state as a whole
    with np.errstate(all="ignore"), progress_bar("solve", 1, progress) as advance:
        probe = probed(given, u, span, min(_PROBE, longest), tolerance)
        if method is None:
            pair = chosen(given, probe, accuracy, given[1].commutator_error(u) <= accuracy)
        else:
            method = fitted(method, len(given))
            pair = Embedded(given, method, order_of(method, method.places, given.vanish), probe.may_drive_a, accuracy)
        change = _FIRST_CHANGE * accuracy ** (1 / (pair.order + 1))
        first = min(_LONGEST_FIRST, change / probe.speed) if probe.speed else _PROBE
        run, states = Run(pair, u, time, tolerance, first, longest), {}
        run.is_real = probe.is_real and is_complex(pair.method)
        for end in sorted({*shares, 1.0}):
            while span and run.share < end:
                run.step(end)
                advance(run.share)
                if run.pair.method.brackets and given[1].commutator_error(run.state) > accuracy:
                    if method:
                        run.fail("the grid is too coarse for the method's commutators; take a method with none")
                    run.take(chosen(given, probe, accuracy, takes_commutators=False))
            states[end] = run.state
    if span and is_differentiated(run.state) and not (run.was_held or max_step < inf):
        raise InputError("the tolerance set no step's size, as at rest, so a gradient may be wrong; give max_step")
    outputs, pair = [copied(states[share]) for share in shares], run.pair
    work = probe.work + run.work
    return Solution(run.state, outputs, run.steps, run.rejected, work, pair.method, pair.extrapolate, given.costs.unit)
