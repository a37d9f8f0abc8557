"""A *pair* takes one step, and gives the difference from a method of lower order with it."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from fastmi.cases.moves import Move
from fastmi.cases.operators import Operators
from fastmi.cases.states import as_vector, combination, copied, is_frozen
from fastmi.kernels.packed import Array
from fastmi.method.method import Method
from fastmi.method.sequence import Exponential
from fastmi.simulation.extrapolation import extrapolation
from fastmi.simulation.schedule import Schedule, schedule_of
from fastmi.simulation.stepper import Stepper, through
from fastmi.solver.estimator import SIDE_FLOW, estimator_of, vanishing_sum

_LEAST_DIFFERENCE = 0.2  # the sum of the runs' weights in an estimate. Less would count on an order that may be lost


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


def flows_of(operators: Operators, places: list[int], share: Any) -> Stepper:
    """Return a stepper whose inner moves are the flows of these operators, each over a share of the step."""
    return Stepper(operators, Schedule([], [Exponential(k, share, {}) for k in places], [], []), lambda: 2)


class Embedded(Pair):
    """The states within a step give the estimate.

    The operators in `switching` may jump, as a forcing does that is switched on. One that does not begin and end
    the step could jump before its first flow or after its last, so it gets a flow of its own at both ends. The best
    sum is also blind to some jumps, by its symmetry. So a second one of lower order is added, which has those flows,
    with the weight at which the two are of one size in a step that has the `accuracy`.
    """

    def __init__(self, operators: Operators, method: Method, order: int, switching: list[int], accuracy: float) -> None:
        self.operators, self.method = operators, method
        self._stepper = Stepper(operators, schedule_of(method), lambda: order)
        self.order, weights, sequence, self._steps = estimator_of(method, order, operators.vanish)
        sides = [k for k in switching if not sequence[0].operator == sequence[-1].operator == k]
        lower = self.order - 1 if self.order > 2 else self.order
        second = switching and lower and vanishing_sum(method, self._steps, lower, operators.vanish, tuple(sides))
        sides = sides if second else []
        self._weights = np.array([*weights, *[0] * 2 * len(sides)], float)
        self._weights += accuracy ** (1 / (self.order + 1)) * np.array(second or 0, float)
        self._sides = flows_of(operators, sides, SIDE_FLOW)
        self.work = self._stepper.work(self._steps) + self._sides.work(2)
        dear, *others = operators.costs.exponentials
        self._local = np.flatnonzero([each.operator > 0 and dear > max(others) for each in sequence])

    def moves(self, h: Any) -> tuple[list[Move], list[Move]]:
        """Return the moves of the step, and those beside it."""
        return self._stepper.moves(h / self._steps).unrolled(self._steps), self._sides.moves(h).inner

    def step(self, u: Any, now: complex, moves: Any) -> tuple[Any, Array]:
        """A dear A carries short waves into a state's tails, and does so exactly, but the sum sees them turn.

        So a small entry's error is then taken to be no more than the other operators have changed it.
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
        if len(self._local) and (size := abs(states[len(inner)])).any():
            changed = sum(abs(states[k + 1] - states[k]) for k in self._local)
            estimate = np.minimum(estimate, changed + estimate * size / size.mean())
        return u, estimate


class Extrapolated(Pair):
    """Each step extrapolates runs of `counts` substeps, the finest last. The estimate leaves the coarsest run out."""

    def __init__(self, operators: Operators, method: Method, order: int, counts: tuple[int, ...]) -> None:
        whole, lower = extrapolation(method, counts, order), extrapolation(method, counts[1:], order)
        self._stepper = Stepper(operators, schedule_of(method), lambda: order, whole)
        self.operators, self.method, self.order, self.work = operators, method, lower.order, self._stepper.work(1)
        self._counts = self.extrapolate = counts
        self._weights = list(map(float, whole.weights))
        differences = np.subtract(self._weights, [0, *map(float, lower.weights)])
        self._differences = (differences * max(1, _LEAST_DIFFERENCE / abs(differences).sum())).tolist()

    def moves(self, h: Any) -> list[Schedule[Move]]:
        """Return the moves of each run."""
        return [self._stepper.moves(h / count) for count in self._counts]

    def step(self, u: Any, now: complex, moves: Any) -> tuple[Any, Array]:
        """Runs agree beyond a blow-up too, if the flows' formulas go on there as u / (1 - t u) does.

        Across such a pole the state changes by more than its size. If a substep does that, all change counts as error.
        """
        *coarse, fine = moves
        ends, path = [], [as_vector(u)]
        for schedule, count in zip(coarse, self._counts, strict=False):
            self._stepper.now = now
            ends.append(copied(through(schedule.unrolled(count), copied(u))))
        self._stepper.now = now
        for part in fine.opening, *[fine.inner + fine.seam] * (self._counts[-1] - 1), fine.inner + fine.closing:
            u = through(part, u)
            path.append(as_vector(u))
        ends.append(u)
        estimate = sum(x * (as_vector(end) - path[-1]) for x, end in zip(self._differences, ends, strict=True))
        if self.operators.has_user_flows and abs(np.diff(path, axis=0)).max() > abs(np.array(path)).max():
            estimate = path[-1] - path[0]
        return combination(self._weights, ends), np.asarray(estimate)


class Doubled(Extrapolated):
    """Two half steps are the result, and a whole one gives the estimate. So a step stays positive or unitary."""

    def __init__(self, operators: Operators, method: Method, order: int) -> None:
        super().__init__(operators, method, order, (1, 2))
        self._stepper = Stepper(operators, schedule_of(method), lambda: order)
        self._weights, self.work, self.extrapolate = [0, 1], sum(map(self._stepper.work, self._counts)), None
