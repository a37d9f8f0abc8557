"""A reference solution for the user's flows, made by two different methods that must agree."""

from math import inf
from typing import NamedTuple

import numpy as np

from fastmi.cases.case import Case
from fastmi.cases.states import as_vector, distance
from fastmi.catalog.entries import entry_method
from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.method.constructors import exchanged
from fastmi.simulation.entrants import Entrant

_COUNTS = (2, 3, 4, 6)  # order 8 from positive steps, with weights so small that they cost less than a digit
_KICKS = 16  # in a step of that extrapolation or of the composition, roughly
_FIRST_STEPS = 11  # then 23, 47, ..: runs of multiples of one count can all miss a periodic force alike
_MOST_STEPS = 50_000
_WITNESS_NUMBERS, _WITNESS_STEPS = 2**21, (250, 2000)  # a witness's steps times the size of the state; their limits
_CLEAR = 10  # an error must be so many times the reference's own uncertainty
_WANTED = 300  # and the reference is refined until the error is so many times that, where it can be
_SETTLING = 1e-4  # a change between runs from which they are past any resonance or instability
_UNSPLIT = 100  # roundings: an error so small shows nothing but rounding
_PATIENCE = 2  # doublings of the steps that gain nothing, after which rounding is taken to rule
_UNSETTLED = (
    "runs with ever more steps do not agree: the flows may not be exact or smooth, or the solution may be zero, "
    "blow up or be chaotic; try a shorter time"
)


class _Limit(NamedTuple):
    """The result that a method's runs tend to, with the change since the run with half the steps."""

    state: Array
    change: float
    steps: int


def _limit(entrant: Entrant, goal: float, steps: int, most_steps: int) -> _Limit:
    """Double the steps until the result changes by less than `goal`, or no longer gains."""
    state, idle = entrant.end_state(steps), 0
    best = _Limit(state, inf, steps)
    while best.change > goal and idle < _PATIENCE and 2 * steps <= most_steps:
        steps, coarser = 2 * steps + 1, state
        state = entrant.end_state(steps)
        change = distance(coarser, state)
        idle = idle + 1 if best.change < _SETTLING and change > best.change / 2 else 0
        if change < best.change:
            best = _Limit(state, change, steps)
    return best


def _borne_out(strang: Entrant, goal: float, steps: int) -> _Limit:
    """Return the limit from so many steps on, as far as a second method bears it out.

    That is a composition, which rounds less, or else the first under the other naming.
    """
    if (first := _limit(strang, goal, steps, _MOST_STEPS)).change >= _SETTLING:
        return first
    case, steps = strang.case, max(steps, first.steps // 8)
    composition, second = Entrant(case, entry_method("kahan-li-8"), 8), None
    if case.allowed.backward and composition.takes_a_short_step:
        second = _limit(composition, goal, steps, 8 * first.steps)
    if not second or second.change > max(goal, _CLEAR * first.change):
        second = _limit(Entrant(case, exchanged(strang.method), 2, counts=_COUNTS), goal, steps, _MOST_STEPS)
    best, other = (first, second) if first.change < second.change else (second, first)
    gap = distance(other.state, best.state)
    do_agree = gap <= 2 * (best.change + other.change) < inf
    return _Limit(best.state, min(best.change, gap) if do_agree else gap, first.steps)


def _reference(strang: Entrant, goal: float) -> _Limit:
    """Return the solution.

    Runs that agree may all have stepped over a short pulse in the user's flows. So one far finer run is a witness, and
    if it differs by more than its own rounding can, the search begins again from there.
    """
    limit = _borne_out(strang, goal, _FIRST_STEPS)
    fine = int(np.clip(_WITNESS_NUMBERS // len(as_vector(strang.case.u0)), *_WITNESS_STEPS))
    if strang.operators.has_user_flows and limit.change < _SETTLING and limit.steps < fine:
        eps = np.finfo(limit.state.dtype).eps
        if distance(strang.end_state(1), limit.state) < _UNSPLIT * eps:
            fine *= 8  # even one step is exact, so a pulse may be all that there is to split
        if distance(strang.end_state(fine), limit.state) > max(goal, _CLEAR * limit.change, eps * _KICKS * fine):
            finer = _borne_out(strang, goal, fine)
            if finer.change >= _SETTLING or distance(limit.state, finer.state) > _CLEAR * finer.change:
                return finer
    return limit


def with_solution(case: Case, error: float | None) -> Case:
    """Return the problem with a solution that resolves an error, or as small a one as it can if that is None."""
    if case.solution is None:
        goal = min(_SETTLING / _CLEAR, max((error or 0) / _WANTED, case.resolution / _CLEAR))
        strang = Entrant(case, entry_method("strang"), 2, counts=_COUNTS)
        solution, uncertainty, steps = _reference(strang, goal)
        if not uncertainty < _SETTLING:
            cause = f"a flow fails: {strang.failure}" if strang.failure else _UNSETTLED
            raise InputError(f"no reference solution was found, since {cause}") from strang.failure
        rounding = case.resolution * np.finfo(solution.dtype).eps / np.finfo(float).eps / _CLEAR
        resolution = max(case.resolution, float(rounding), _CLEAR * uncertainty)
        case = case.solved(solution, resolution=resolution, most_work=max(case.most_work, 4 * strang.work(steps)))
        if case.operators.has_user_flows and not np.iscomplexobj(solution):  # they may drop an imaginary part
            case = case.replace(allowed=case.allowed._replace(complex=False))
    if error is not None and error < case.resolution:
        raise InputError(
            f"the error {error:g} is below what double precision and the reference solution resolve on this "
            f"problem, which is about {case.resolution:.2g}"
        )
    return case
