"""A *pair* takes one step, and gives the difference from a method of lower order with it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import pairwise
from operator import mul
from typing import Any

import numpy as np

from fastmi.cases.moves import Move
from fastmi.cases.operators import Operators
from fastmi.cases.states import as_vector, combination, copied, size_of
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

    method: Method
    order: int
    work: float  # of one step
    extrapolate: tuple[int, ...] | None = None  # the counts of the runs that make the result

    @abstractmethod
    def moves(self, h: Any) -> Any:
        """Return all that a step of this size needs."""

    @abstractmethod
    def step(self, u: Any, now: complex, moves: Any, numbers: Callable[[Any], Array]) -> tuple[Any, Array]:
        """Return the state after a step from u, which it may change, and the estimate in the `numbers` of a state."""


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
        self.method, self._stepper = method, Stepper(operators, schedule_of(method), lambda: order)
        self.order, weights, sequence, self._steps = estimator_of(method, order, operators.vanish)
        sides = [k for k in switching if not sequence[0].operator == sequence[-1].operator == k]
        lower = self.order - 1 if self.order > 2 else self.order
        second = switching and lower and vanishing_sum(method, self._steps, lower, operators.vanish, tuple(sides))
        sides = sides if second else []
        summed = np.array([0] * 2 * len(sides) + list(weights), float)
        summed += accuracy ** (1 / (self.order + 1)) * np.array(second or 0, float)
        self._side_weights, self._weights = summed[: 2 * len(sides)].tolist(), summed[2 * len(sides) :].tolist()
        self._sides = flows_of(operators, sides, SIDE_FLOW)
        self.work = self._stepper.work(self._steps) + self._sides.work(2)
        dear, *others = operators.costs.exponentials
        self._is_local = [each.operator > 0 and dear > max(others) for each in sequence]

    def moves(self, h: Any) -> tuple[list[Move], list[Move]]:
        """Return the moves of the step, and those beside it."""
        return self._stepper.moves(h / self._steps).unrolled(self._steps), self._sides.moves(h).inner

    def step(self, u: Any, now: complex, moves: Any, numbers: Callable[[Any], Array]) -> tuple[Any, Array]:
        """Add the states up as they come, so that none is kept.

        A dear A carries short waves into a state's tails, and carries them exactly. The sum sees them turn all the
        same. So a small entry's error is taken to be no more than the others' flows have changed it.
        """
        inner, sides = moves
        self._stepper.now = self._sides.now = now
        beside = [as_vector(move(copied(u))) for move in sides]
        estimate = self._weights[0] * numbers(u)
        changed: Any = 0
        for move, weight, is_local in zip(inner, self._weights[1:], self._is_local, strict=True):
            before = as_vector(u) if is_local else None
            u = move(u)
            vector = numbers(u)
            estimate = estimate + weight * vector
            if is_local:
                changed = changed + abs(vector - before)
        u, self._sides.now = copied(u), self._stepper.now  # a flow may return an array that it uses again
        beside += [as_vector(move(copied(u))) for move in sides]
        estimate = abs(estimate + sum(map(mul, self._side_weights, beside)))
        if any(self._is_local) and (size := abs(numbers(u))).any():
            estimate = np.minimum(estimate, changed + estimate * size / size.mean())
        return u, estimate


class Extrapolated(Pair):
    """Each step extrapolates runs of `counts` substeps, the finest last. The estimate leaves the coarsest run out."""

    def __init__(self, operators: Operators, method: Method, order: int, counts: tuple[int, ...]) -> None:
        whole, lower = extrapolation(method, counts, order), extrapolation(method, counts[1:], order)
        self._stepper = Stepper(operators, schedule_of(method), lambda: order, whole)
        self.method, self.order, self.work = method, lower.order, self._stepper.work(1)
        self._counts = self.extrapolate = counts
        self._weights = list(map(float, whole.weights))
        differences = np.subtract(self._weights, [0, *map(float, lower.weights)])
        self._differences = (differences * max(1, _LEAST_DIFFERENCE / abs(differences).sum())).tolist()

    def moves(self, h: Any) -> list[Schedule[Move]]:
        """Return the moves of each run."""
        return [self._stepper.moves(h / count) for count in self._counts]

    def step(self, u: Any, now: complex, moves: Any, numbers: Callable[[Any], Array]) -> tuple[Any, Array]:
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
        estimate = sum(x * (numbers(end) - path[-1]) for x, end in zip(self._differences, ends, strict=True))
        may_have_pole = self._stepper.operators.has_user_flows
        if may_have_pole and max(size_of(after - before) for before, after in pairwise(path)) > max(map(size_of, path)):
            estimate = path[-1] - path[0]
        return combination(self._weights, ends), np.asarray(estimate)


class Doubled(Extrapolated):
    """Two half steps are the result, and a whole one gives the estimate. So a step stays positive or unitary."""

    def __init__(self, operators: Operators, method: Method, order: int) -> None:
        super().__init__(operators, method, order, (1, 2))
        self._stepper = Stepper(operators, schedule_of(method), lambda: order)
        self._weights, self.work, self.extrapolate = [0, 1], sum(map(self._stepper.work, self._counts)), None
