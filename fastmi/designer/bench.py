"""What a design's methods are tried on: the problem, other instances of it, and matrices that stand in for it."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from fastmi.catalog.entries import entry_method
from fastmi.designer.layouts import Rules
from fastmi.errors import InputError
from fastmi.jobs.clock import Clock
from fastmi.kernels.packed import Array
from fastmi.method.constructors import exchanged
from fastmi.method.sequence import Exponential
from fastmi.problems.case import Case
from fastmi.problems.fourier import Kick
from fastmi.problems.states import as_vector, copied
from fastmi.search.tailoring import standard_case
from fastmi.search.true_error import MEASURED_ROWS, TrueError
from fastmi.simulation.contest import Winner
from fastmi.simulation.reference import with_solution
from fastmi.simulation.runs import EntrantRuns, Runs
from fastmi.simulation.schedule import Schedule, moves_of, schedule_of, states_at

_MANY_NUMBERS = 40  # in all instances together: more than a method has unknowns to fit them with
_SHARES = (0.38, 0.62, 0.24, 0.85, 0.15, 0.53)  # of the time or of the box, at which no symmetry repeats a state
_MOST_STEPS = 10**6


class Instance(NamedTuple):
    """A problem that guides the search. Its errors count times `weight`, which makes the rival's equal on all."""

    case: Case
    weight: float = 1


class Bench(NamedTuple):
    """All that a worker needs."""

    case: Case  # the one that has the last word
    error: float
    rules: Rules
    instances: tuple[Instance, ...]
    stand_in: Case  # dense matrices, for the measure
    pace: float  # the steps that the stand-in needs, for each step on the problem

    def deviation(self, schedule: Schedule[Exponential], order: int, *steps: int) -> Array:
        """Return the real vector whose norm is the root mean square of the errors, over the instances and the steps."""
        parts = [weight * Runs(case, schedule, order).deviation(n) for case, weight in self.instances for n in steps]
        return np.concatenate(parts).view(float) / len(parts) ** 0.5


def _other_states(case: Case, rival: Winner) -> Iterator[Any]:
    """Yield first states that are as likely as the given one: shifted on a grid, or else later on its path."""
    count = min(len(_SHARES), max(2, _MANY_NUMBERS // len(as_vector(case.u0))))
    for share in _SHARES[:count]:
        if isinstance(kick := case.operators[1], Kick):
            yield np.roll(case.u0, [round(share * points) for points in kick.grid.shape], kick.grid.axes)
            continue
        entrant = rival.runs.entrant
        h = share * case.time / rival.steps
        moves = moves_of(schedule_of(entrant.method), case.operators, h, lambda: entrant.order)  # noqa: B023
        state = states_at(moves, copied(case.u0), [rival.steps])[rival.steps]
        if np.iscomplexobj(as_vector(case.solution)) or not np.iscomplexobj(as_vector(state)):
            yield state


def _instances(case: Case, rival: Winner, error: float, clock: Clock) -> Iterator[Instance]:
    """Yield the problem, and others with its operators if one run has so few numbers that they could be fitted."""
    yield Instance(case)
    if case.is_broad:
        return
    own = rival.runs.error(rival.steps)
    for state in _other_states(case, rival):
        with suppress(InputError):  # it has no reference solution
            other = with_solution(case._replace(u0=state, solution=None), error)
            theirs = EntrantRuns(other, rival.runs.entrant).error(rival.steps)
            if other.resolution < theirs < np.inf:
                yield Instance(other, min(max(own, error / 2) / theirs, error / other.resolution))
        if not clock.left():
            return


def _stand_in(case: Case, rules: Rules) -> Case:
    if case.is_dense and case.u0.shape[-2] <= MEASURED_ROWS:
        with suppress(InputError):  # its sum has no basis of eigenvectors
            TrueError(case)
            return case
    return standard_case(case.vanish, rules.is_positive)


def _pace(case: Case, stand_in: Case, rival: Winner, error: float) -> float:
    if stand_in is case:
        return 1
    entrant = rival.runs.entrant
    method = entry_method(entrant.method.name)
    if method.others:  # it is no lift, but about as good as this one's
        method = entry_method("blanes-moan-s6")
    runs = EntrantRuns(stand_in, entrant._replace(method=exchanged(method) if entrant.is_exchanged else method))
    return (runs.fewest_steps(max(error, 10 * stand_in.resolution), _MOST_STEPS) or rival.steps) / rival.steps


def bench_for(case: Case, guide: Case, rules: Rules, rival: Winner, error: float, clock: Clock) -> Bench:
    """Return the bench of a problem. `guide` is the same problem, perhaps on fewer states, and `rival` its winner."""
    stand_in = _stand_in(guide, rules)
    instances = tuple(_instances(guide, rival, error, clock))
    return Bench(case, error, rules, instances, stand_in, _pace(guide, stand_in, rival, error))
