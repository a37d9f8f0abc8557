"""`Stepper`: one method on some operators. Every run in fastmi is made by it, with steps of any size."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from math import floor, prod
from typing import Any

import numpy as np

from fastmi.algebra.brackets import letters
from fastmi.cases.moves import Commutators, Move, Order, through
from fastmi.cases.operators import Operators
from fastmi.cases.states import combination, copied
from fastmi.method.sequence import Exponential
from fastmi.simulation.extrapolation import Extrapolation
from fastmi.simulation.schedule import Schedule, machine_number


def _in_floats(each: Exponential) -> Exponential:
    terms: dict[str, Any] = {bracket: machine_number(x) for bracket, x in each.commutators.items()}
    return each._replace(coefficient=machine_number(each.coefficient), commutators=terms)


def _times(x: complex, h: Any, power: int) -> Any:
    """Return x h**power. A step size that is a tensor gives one, so that its gradient is kept."""
    if not isinstance(h, float | complex):
        return x * h**power
    return machine_number(x * prod([h] * power))  # a power that overflows would raise


class Stepper:
    """Runs a schedule, perhaps extrapolated, and knows what that costs.

    A run may change the state that it is given, as flows may. `order` gives the order of the schedule.

    Operators that depend on the time are taken at `now`. The first operator that does not depend on it advances it, so
    whoever applies `moves` sets it before each step.
    """

    now: complex = 0

    def __init__(
        self,
        operators: Operators,
        schedule: Schedule[Exponential],
        order: Order,
        extrapolation: Extrapolation | None = None,
    ) -> None:
        self.operators, self.extrapolation = operators, extrapolation
        self._schedule, self._order = schedule.mapped(_in_floats), order
        self._counts = extrapolation.counts if extrapolation else (1,)

    def _kept_order(self) -> int:
        """Return the order that the moves must keep."""
        return self.extrapolation.order if self.extrapolation else self._order()

    def _price(self, each: Exponential) -> float:
        costs = self.operators.costs
        extra = costs.commutators(tuple(each.commutators), self._kept_order()) if each.commutators else 0
        return costs.exponentials[each.operator] + extra

    @cached_property
    def _prices(self) -> tuple[float, float]:
        """The work of a run that does not depend on its steps, and that of each step."""
        opening, inner, seam, closing = map(sum, self._schedule.mapped(self._price))
        numbers = [x for part in self._schedule for e in part for x in (e.coefficient, *e.commutators.values())]
        factor = self.operators.costs.complex_factor if any(x.imag for x in numbers) else 1
        return factor * (opening + closing - seam) * len(self._counts), factor * (inner + seam) * sum(self._counts)

    def work(self, steps: float) -> float:
        """Return the work of a run. It refuses a method whose commutators the operators cannot apply."""
        fixed, each_step = self._prices
        return fixed + steps * each_step

    def most_steps(self, work: float) -> int:
        """Return the most steps that take no more than this work. A step that costs nothing counts as costing 1."""
        fixed, each_step = self._prices
        return floor((work - fixed) / (each_step or 1))

    def check_order(self, u: Any) -> None:
        """Have the operators warn if a state of a run shows that the method cannot have its order."""
        has_commutators = any(each.commutators for part in self._schedule for each in part)
        for operator in self.operators:
            operator.check_order(u, self._kept_order, has_commutators)

    def _advancing(self, move: Move, t: complex, u: Any) -> Any:
        self.now += t
        return move(u)

    def _move(self, place: int, t: Any, terms: Commutators) -> Move:
        move: Callable[..., Any] = self.operators[place].move(t, terms, self._kept_order)
        is_timed = [operator.is_timed for operator in self.operators]
        if is_timed[place]:
            return lambda u: move(u, self.now)
        return partial(self._advancing, move, t) if any(is_timed) and all(is_timed[:place]) else move

    def moves(self, h: Any) -> Schedule[Move]:
        """Return the moves for the step size h. Equal exponentials share one."""
        built: dict[Any, Move] = {}

        def move(each: Exponential) -> Move:
            if (key := (each.operator, each.coefficient, frozenset(each.commutators.items()))) not in built:
                terms = {bracket: _times(x, h, letters(bracket)) for bracket, x in each.commutators.items()}
                built[key] = self._move(each.operator, _times(each.coefficient, h, 1), terms)
            return built[key]

        with np.errstate(all="ignore"):
            return self._schedule.mapped(move)

    def _plain(self, moves: Schedule[Move], u: Any, stops: Sequence[int], watch: Move | None) -> Iterator[Any]:
        """Yield the state after each of these numbers of steps, with no extrapolation."""
        opening, inner, seam, closing = moves
        self.now = 0
        u, done = through(opening, u), 0
        for stop in stops[:-1]:
            u, done = through(inner, through(inner + seam, u, stop - done - 1)), stop
            if len(closing) > 1:  # it undoes a processor, which the run itself stays within
                kept, now = copied(u, is_needed_later=True), self.now
                yield copied(through(closing, u))
                self.now = now
                u = through(seam, kept)
            else:
                yield copied(u := through(closing, u), is_needed_later=True)
                u = through(opening, u)
        last = [each for move in inner + closing for each in (watch, move)] + [watch] if watch else inner + closing
        yield through(last, through(inner + seam, u, stops[-1] - done - 1))

    def states(self, u: Any, h: Any, stops: Sequence[int], watch: Callable[[Any], Any] | None = None) -> list[Any]:
        """Return the states after these numbers of steps of size h, which increase from 1 on.

        `watch` gets each state within the last step, and returns it.
        """
        if not self.extrapolation:
            return list(self._plain(self.moves(h), u, stops, watch))
        runs = []
        for count in self._counts:
            start = copied(u, is_needed_later=True)
            ends = self._plain(self.moves(h / count), start, [count * n for n in stops], watch)
            runs.append(copied(list(ends)))  # a flow may return an array that the next run uses again
        weights = list(map(float, self.extrapolation.weights))
        return [combination(weights, same) for same in zip(*runs, strict=True)]

    def run(self, u: Any, time: Any, steps: int = 1) -> Any:
        """Return the state after a time, which is cut into equal steps."""
        return self.states(u, time / steps, [steps])[0]
