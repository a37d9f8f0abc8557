"""A *pair* takes one step, and gives the difference from a method of lower order with it."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from fastmi.algebra.brackets import OPERATORS
from fastmi.algebra.relations import RKN
from fastmi.cases.flows import UserFlow
from fastmi.cases.moves import Move, through
from fastmi.cases.operators import Operators
from fastmi.cases.states import as_vector, combination, copied, is_frozen
from fastmi.kernels.packed import Array
from fastmi.method.method import Method
from fastmi.method.sequence import Exponential
from fastmi.simulation.extrapolation import extrapolation
from fastmi.simulation.schedule import Schedule, schedule_of
from fastmi.simulation.stepper import Stepper
from fastmi.solver.estimator import SIDE_FLOW, estimator_of, vanishing_sum

_LOOSEST_WAVE = 3e-4  # the accuracy past which a wave's steps would be so long that they resonate
_DOUBLING = 0.1  # of the difference from the whole step. Less would count on an order that may be lost
_OTHER_COUNT = 5  # of substeps, which shares no factor with the others


class Pair(ABC):
    """A method and its estimate, which has the size h**(order + 1)."""

    operators: Operators
    method: Method
    order: int
    work: float  # of one step
    extrapolate: tuple[int, ...] | None = None  # the counts of the runs that make the result

    @abstractmethod
    def moves(self, h: Any) -> Any:
        """Return all that a step of this size needs."""

    @abstractmethod
    def step(self, u: Any, now: complex, moves: Any) -> tuple[Any, Array]:
        """Return the state after a step from u, which it may change, and the estimate as one vector."""


def has_dear_a(operators: Operators) -> bool:
    """Tell whether A costs more than each other operator, as it does if it takes FFTs."""
    first, *others = operators.costs.exponentials
    return first > max(others)


def flows_of(operators: Operators, places: list[int], share: Any) -> Stepper:
    """Return a stepper whose inner moves are the flows of these operators, each over a share of the step."""
    return Stepper(operators, Schedule([], [Exponential(k, share, {}) for k in places], [], []), lambda: 2)


class Embedded(Pair):
    """The states within a step give the estimate.

    What is not known may jump, as a forcing does that is switched on, but for a dear A that no clock drives. Such an
    operator that does not begin and end the step could jump before its first flow or after its last, so it gets a flow
    of its own at both ends. The best sum is also blind to some jumps, by its symmetry. So a second one of lower order
    is added, which has those flows, with the weight at which the two are of one size in a step that has the `accuracy`.
    """

    def __init__(self, operators: Operators, method: Method, order: int, may_drive_a: bool, accuracy: float) -> None:
        self.operators, self.method = operators, method
        self._stepper = Stepper(operators, schedule_of(method), lambda: order)
        self.order, weights, sequence, self._steps = estimator_of(method, order, operators.vanish)
        switching = [k for k, each in enumerate(operators) if isinstance(each, UserFlow) or each.is_timed]
        if has_dear_a(operators) and not may_drive_a:
            switching = [k for k in switching if k]
        sides = [k for k in switching if not sequence[0].operator == sequence[-1].operator == k]
        lower = self.order - 1 if self.order > 2 else self.order
        second = switching and lower and vanishing_sum(method, self._steps, lower, operators.vanish, tuple(sides))
        sides = sides if second else []
        self._weights = np.array([*weights, *[0] * 2 * len(sides)], float)
        self._weights += accuracy ** (1 / (self.order + 1)) * np.array(second or 0, float)
        self._sides = flows_of(operators, sides, SIDE_FLOW)
        self.work = self._stepper.work(self._steps) + self._sides.work(2)
        is_wave = has_dear_a(operators) and RKN in operators.vanish
        self._kicks = [k for k, each in enumerate(sequence) if is_wave and each.operator]
        self._weights *= max(1, accuracy / _LOOSEST_WAVE) if is_wave else 1

    def moves(self, h: Any) -> tuple[list[Move], list[Move]]:
        """Return the moves of the step, and those beside it."""
        return self._stepper.moves(h / self._steps).unrolled(self._steps), self._sides.moves(h).inner

    def step(self, u: Any, now: complex, moves: Any) -> tuple[Any, Array]:
        """In a wave function, A carries short waves into the tails. It does so exactly, but the sum sees them turn.

        So a small entry's error is then taken to be no more than the kicks have changed it.
        """
        inner, sides = moves
        self._stepper.now = self._sides.now = now
        numbers: Any = tuple if is_frozen(u) else as_vector
        first, path = [numbers(move(copied(u))) for move in sides], [numbers(u)]
        for move in inner:
            u = move(u)
            path.append(numbers(u))
        u, self._sides.now = copied(u), self._stepper.now  # a flow may return an array that it uses again
        states = np.array(path + first + [numbers(move(copied(u))) for move in sides])
        estimate = abs(self._weights @ states)
        if self._kicks and np.iscomplexobj(states) and (size := abs(states[len(inner)])).any():
            changed = sum(abs(states[k + 1] - states[k]) for k in self._kicks)
            estimate = np.minimum(estimate, changed + estimate * size / size.mean())
        return u, estimate


class _Run(NamedTuple):
    """Equal substeps, with their weight in a step's result and in its estimate."""

    stepper: Stepper
    substeps: int
    weight: float
    difference: float


def _watched(schedule: Schedule[Move], substeps: int, u: Any) -> tuple[Any, Array | None]:
    """Return a run's end, and its substeps' largest changes if it passed a pole, as the formula u / (1 - t u) can.

    Across a pole an entry changes by more than its size. If the largest change is such, the changes count as error.
    """
    (opening, inner, seam, closing), path = schedule, [as_vector(u)]
    for part in opening, *[inner + seam] * (substeps - 1), inner + closing:
        u = through(part, u)
        path.append(as_vector(u))
    changes = abs(np.diff(path, axis=0)).max(axis=0)
    return u, changes if changes.max() > max(abs(vector[changes.argmax()]) for vector in path) else None


class _Compared(Pair):
    """Each step combines the ends of several runs. The last one is the finest of the result."""

    def __init__(self, operators: Operators, method: Method, order: int, runs: list[_Run]) -> None:
        self.operators, self.method, self.order, self._runs = operators, method, order, runs
        self.work = sum(run.stepper.work(run.substeps) for run in runs)

    def moves(self, h: Any) -> list[Schedule[Move]]:
        """Return the moves of each run."""
        return [run.stepper.moves(h / run.substeps) for run in self._runs]

    def step(self, u: Any, now: complex, moves: Any) -> tuple[Any, Array]:
        """Watch the last run of the user's flows for a pole, which all runs would pass alike."""
        ends, pole = [], None
        for run, schedule in zip(self._runs, moves, strict=True):
            run.stepper.now = now
            if self.operators.has_user_flows and run is self._runs[-1]:
                end, pole = _watched(schedule, run.substeps, copied(u))
            else:
                end = through(schedule.unrolled(run.substeps), copied(u))
            ends.append(copied(end))
        last = as_vector(ends[-1])
        estimate = sum(run.difference * (as_vector(end) - last) for run, end in zip(self._runs, ends, strict=True))
        return combination([run.weight for run in self._runs], ends), np.asarray(estimate if pole is None else pole)


class Doubled(_Compared):
    """Two half steps are the result, and a whole one gives the estimate. So a step stays positive or unitary."""

    def __init__(self, operators: Operators, method: Method, order: int) -> None:
        stepper = Stepper(operators, schedule_of(method), lambda: order)
        super().__init__(operators, method, order, [_Run(stepper, 1, 0, -_DOUBLING), _Run(stepper, 2, 1, _DOUBLING)])


class Extrapolated(_Compared):
    """Strang's method with A innermost, extrapolated over runs of `counts` substeps.

    Such runs can all be wrong alike: if a stiff operator ends each, if an inner one jumps near the end of a step, or if
    their substeps are all whole periods of a fast mode. So the estimate is the difference from an extrapolation with
    the operators in the other order, and with one run of other substeps.
    """

    def __init__(self, operators: Operators, counts: tuple[int, ...]) -> None:
        runs, names = [], list(OPERATORS[: len(operators)])
        for (inner, *outer), own, sign in (names[::-1], (*counts[:-2], _OTHER_COUNT), -1), (names, counts, 1):
            halves = [(name, "1/2") for name in outer]
            method = Method.from_steps([*halves[::-1], (inner, 1), *halves], name="strang")
            stepper = Stepper(operators, schedule_of(method), lambda: 2 * len(counts))
            weights = map(float, extrapolation(method, own, 2).weights)
            runs += [_Run(stepper, n, x if sign > 0 else 0, sign * x) for n, x in zip(own, weights, strict=True)]
        super().__init__(operators, method, 2 * len(counts) - 2, runs)
        self.extrapolate = counts
