"""A reference solution for the user's flows, made by two different methods that must agree."""

from contextlib import suppress
from math import inf
from typing import NamedTuple

import numpy as np

from fastmi.catalog.entries import entry_method
from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.method.constructors import exchanged, lift
from fastmi.method.sequence import exponentials
from fastmi.problems.case import Case
from fastmi.simulation.extrapolation import extrapolation
from fastmi.simulation.runs import Entrant, EntrantRuns

_COUNTS = (2, 3, 4, 6)  # order 8 from positive steps, with weights so small that they cost less than a digit
_FIRST_STEPS = 11  # then 23, 47, ..: runs of few steps, or of multiples, can all miss a pulse or a periodic force alike
_MOST_CALLS = 2**21  # of flows, in one run
_CLEAR = 10  # an error must be so many times the reference's own uncertainty
_WANTED = 300  # and the reference is refined until the error is so many times that, where it can be
_SETTLING = 1e-4  # a change between runs from which they are past any resonance or instability
_PATIENCE = 2  # doublings of the steps that gain nothing, after which rounding is taken to rule


class _Limit(NamedTuple):
    """The result that a method's runs tend to, with the change since the run with half the steps."""

    state: Array
    change: float
    work: float


def _distance(u: Array, reference: Array) -> float:
    with np.errstate(all="ignore"):
        distance = float(np.linalg.norm(u - reference) / np.linalg.norm(reference))
    return distance if distance < inf else inf


def _limit(runs: EntrantRuns, goal: float, most_calls: float) -> _Limit:
    """Double the steps until the result changes by less than `goal`, or no longer gains."""
    entrant = runs.entrant
    calls = len(exponentials(entrant.method)) * sum(entrant.extrapolation.counts if entrant.extrapolation else [1])
    steps, idle = _FIRST_STEPS, 0
    state = runs.end_state(steps)
    best = _Limit(state, inf, 0)
    while best.change > goal and idle < _PATIENCE and 2 * steps * calls <= most_calls:
        steps, coarser = 2 * steps + 1, state
        state = runs.end_state(steps)
        change = _distance(coarser, state)
        idle = idle + 1 if best.change < _SETTLING and change > best.change / 2 else 0
        if change < best.change:
            best = _Limit(state, change, runs.work(steps))
    return best


def _extrapolated_strang(case: Case, is_exchanged: bool) -> EntrantRuns:
    strang = exchanged(entry_method("strang")) if is_exchanged else entry_method("strang")
    method = lift(strang, len(case.operators))
    return EntrantRuns(case, Entrant(method, 2, extrapolation=extrapolation(method, _COUNTS, 2)))


def _second_opinion(case: Case, first: _Limit, goal: float) -> _Limit:
    """Return the limit of a composition, which rounds less, or of the other naming if steps cannot be negative."""
    if not case.forward_only:
        with suppress(Exception):  # the user's flow may refuse a negative time in any way
            runs = EntrantRuns(case, Entrant(lift(entry_method("kahan-li-8"), len(case.operators)), 8))
            calls = first.work / min(filter(None, case.costs.exponentials))
            limit = _limit(runs, goal, min(_MOST_CALLS, 8 * len(case.operators) * calls))
            if limit.change <= max(goal, _CLEAR * first.change):
                return limit
    return _limit(_extrapolated_strang(case, is_exchanged=True), goal, _MOST_CALLS)


def with_solution(case: Case, error: float | None) -> Case:
    """Return the problem with a solution that resolves an error, or as small a one as it can if that is None."""
    if case.solution is None:
        goal = min(_SETTLING / _CLEAR, max((error or 0) / _WANTED, case.resolution / _CLEAR))
        runs = _extrapolated_strang(case, is_exchanged=False)
        first = _limit(runs, goal, _MOST_CALLS)
        if first.change == inf and runs.failure:
            raise InputError(f"no reference solution was found, since a flow fails: {runs.failure}") from runs.failure
        second = _second_opinion(case, first, goal) if first.change < _SETTLING else first
        best, other = (first, second) if first.change < second.change else (second, first)
        gap = _distance(other.state, best.state)
        uncertainty = min(best.change, gap) if gap <= 2 * (best.change + other.change) else gap
        if not max(first.change, uncertainty) < _SETTLING:
            raise InputError(
                "no reference solution was found, since runs with ever more steps do not agree: the flows may not be "
                "exact, or the solution may be zero, blow up or be chaotic; try a shorter time"
            )
        costs = case.costs._replace(complex_factor=1) if np.iscomplexobj(best.state) else case.costs
        rounding = case.resolution * np.finfo(best.state.dtype).eps / np.finfo(float).eps / _CLEAR
        case = case._replace(solution=best.state, resolution=max(case.resolution, rounding, _CLEAR * uncertainty))
        case = case._replace(costs=costs, most_work=max(case.most_work * max(costs.exponentials), 4 * first.work))
    if error is not None and error < case.resolution:
        raise InputError(
            f"the error {error:g} is below what double precision and the reference solution resolve on this "
            f"problem, which is about {case.resolution:.2g}"
        )
    return case
