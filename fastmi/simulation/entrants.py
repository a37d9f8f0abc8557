"""`Entrant`: a way to solve a problem, the errors of its runs, and the count of steps from which on an error holds."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from functools import cached_property
from itertools import count
from math import ceil, inf, log
from typing import Any

import numpy as np

from fastmi import limits
from fastmi.analysis.order import default_verdict
from fastmi.cases.case import Allowed, Case
from fastmi.cases.flows import is_numerical
from fastmi.cases.moves import Move, through
from fastmi.cases.states import as_vector, copied
from fastmi.catalog.rivals import rivals
from fastmi.errors import InputError
from fastmi.jobs.clock import before_run
from fastmi.kernels.packed import Array
from fastmi.method.method import Method
from fastmi.simulation.extrapolation import extrapolation
from fastmi.simulation.schedule import Schedule, fitted, schedule_of
from fastmi.simulation.stepper import Stepper

NEAR_FLOOR = 500  # resolutions: an error below this may be rounding, which grows with the steps
_THIN = 16  # columns: a product with fewer takes as long, since it is bound by reading the matrix
_FEW_STEPS = 8  # on a few columns, which are quicker than forming a matrix however small
_ROTATED = 4  # steps for each row, from which a matrix is quicker than the rotations of a Hamiltonian
MEANINGFUL = 0.1  # an error below this falls about as the order says
_MOST_FACTOR = 4  # by which the steps grow from one run to the next, while no run has met the error
_SHORT = 2**-20  # of the end time: a flow that fails on such a step fails for its sign or kind, and not for its length
_GUESSES = 6  # runs that are aimed by the order; after those, the steps are doubled or the gap is halved
_RESONANCES = 3  # whole turns in a step, through which a count is tried
_EVERY_COUNT = 20  # steps, below which no count is passed over
_LESS = 1 - 1e-12  # times a work: the most that is less, whatever the rounding of the prices
# Cheap symmetric methods with positive steps, and the multiples of the steps that they are extrapolated over.
_EXTRAPOLATED = ("strang", "chin-4a", "omelyan-gradient-4", "omelyan-4mn5f2gv")
_COUNTS = [tuple(range(first, last + 1)) for first in (1, 2, 3) for last in range(first + 1, first + 6)]


def first_holding(errors: Mapping[int, float], tolerance: float, resolution: float) -> int | None:
    """Return the fewest steps among some runs that meet an error, as all longer runs do, or None.

    Only rounding is forgiven, in runs of more than twice the steps.
    """
    failures = [(steps, error) for steps, error in errors.items() if error > tolerance]
    for steps in sorted(errors):
        if all(n < steps or (n > 2 * steps and error < NEAR_FLOOR * resolution) for n, error in failures):
            return steps
    return None


def _spans(steps: int, turns: float) -> list[tuple[int, int]]:
    """Return the spans of counts that bear out a count: the next one, those that can resonate, and all to twice it."""
    single = [steps + 1, *(round(turns / k) for k in range(1, _RESONANCES + 1))]
    return [*((n - 1, n) for n in single if n > steps), (steps, max(4, 2 * steps))]


class Entrant(Stepper):
    """A method on a problem, extrapolated over any `counts`. It keeps the error of each run.

    Its order on the problem is found if it is not given. `is_exchanged` tells that it is the method of its name with
    A and B exchanged.
    """

    def __init__(
        self,
        case: Case,
        method: Method,
        order: int | None = None,
        is_exchanged: bool = False,
        counts: tuple[int, ...] | None = None,
    ) -> None:
        self.case, self.given, self.is_exchanged, self.counts = case, method, is_exchanged, counts
        own = default_verdict(self.method, case.operators.vanish).order if order is None else order
        combined = extrapolation(self.method, counts, own) if counts else None
        super().__init__(case.operators, schedule_of(method, len(case.operators)), lambda: own, combined)
        self.order = self._kept_order()
        self.errors: dict[int, float] = {}  # by the steps
        self.failure: Exception | None = None  # with which a flow ended the last run, if one did

    @cached_property
    def method(self) -> Method:
        """The method, lifted if the problem has more operators."""
        return fitted(self.given, len(self.case.operators))

    @property
    def name(self) -> str:
        """The method's name, and what was done to it."""
        words = [self.method.name]
        if self.is_exchanged:
            words.append("A and B exchanged")
        if self.counts:
            words.append(f"extrapolated {self.counts}")
        return ", ".join(words)

    def on(self, case: Case) -> "Entrant":
        """Return the same on another problem, whose operators have the same prices."""
        other = copy(self)
        other.case, other.operators, other.errors = case, case.operators, {}
        return other

    def _pays_to_square(self, u: Any, steps: int) -> bool:
        if self.case.is_dense:
            rows, columns = u.shape[-2:]
            return steps >= (2 if columns >= rows else max(_FEW_STEPS, 2 * rows / max(columns, _THIN)))
        is_small = self.case.hamiltonian and u.ndim == 2 and len(u) <= limits.DENSE_ROWS
        return bool(is_small) and steps > _ROTATED * len(u)

    def _plain(self, moves: Schedule[Move], u: Any, stops: Sequence[int], watch: Move | None) -> Iterator[Any]:
        """On small matrices, square the matrix of a step where that takes fewer products."""
        if len(stops) > 1 or not self._pays_to_square(u, stops[0]):
            return super()._plain(moves, u, stops, watch)
        inner = through(moves.inner, np.eye(u.shape[-2]) + np.zeros((*u.shape[:-2], 1, 1)))
        power = np.linalg.matrix_power(through(moves.seam, inner), stops[0] - 1)
        return iter([through(moves.closing, inner @ (power @ through(moves.opening, u)))])

    @cached_property
    def takes_a_short_step(self) -> bool:
        """Whether the flows bear the signs and kinds of the method's steps."""
        try:
            self.run(copied(self.case.u0), self.case.time * _SHORT)
        except Exception:
            return False
        return True

    def end_state(self, steps: int) -> Array:
        """Return the result of a run as one vector, which is NaN if the run blew up.

        So it is if a flow fails on steps this long, as when they leave its domain or its iteration does not converge.
        """
        before_run.get()()
        self.failure = None
        with np.errstate(all="ignore"):
            try:
                return as_vector(self.run(copied(self.case.u0), self.case.time, steps))
            except ArithmeticError:  # Python's own floats raise
                return np.full(1, np.nan)
            except Exception as error:
                self.failure = error
                if is_numerical(error) and self.takes_a_short_step:
                    return np.full(1, np.nan)
                raise

    def deviation(self, steps: int) -> Array:
        """Return the result less the solution, over the solution's norm."""
        solution, u = self.case.solution, self.end_state(steps)
        assert solution is not None
        with np.errstate(all="ignore"):
            return (u - solution) / np.linalg.norm(solution)

    def error(self, steps: int) -> float:
        """Return the relative error of a run, which is infinite if it blew up."""
        if steps not in self.errors:
            with np.errstate(all="ignore"):
                error = float(np.linalg.norm(self.deviation(steps)))
            self.errors[steps] = error if error < inf else inf
        return self.errors[steps]

    def _holds_between(self, tolerance: float, fewer: int, more: int) -> bool:
        """Tell whether the error holds after `fewer` steps, through `more`.

        The counts between the two are passed over if the longer run is as far below the tolerance as its order
        makes likely: then the shorter one lies in no dip, after which the error would rise again.
        """
        if (error := self.error(more)) > tolerance:
            return False
        is_clear = error * (more / fewer) ** (0.75 * self.order) <= tolerance or error < self.case.resolution
        is_near = more - fewer <= max(1, fewer // 32)
        if is_near or (is_clear and fewer >= _EVERY_COUNT and more <= 1.5 * fewer + 1):
            return True
        middle = (fewer + more) // 2
        return self._holds_between(tolerance, fewer, middle) and self._holds_between(tolerance, middle, more)

    def gap(self, tolerance: float) -> tuple[int, int | None]:
        """Return the steps of the last run that missed an error, or 0, and of the run from which on all met it."""
        met = first_holding(self.errors, tolerance, self.case.resolution)
        return max((n for n in self.errors if met is None or n < met), default=0), met

    def guess(self, tolerance: float, by_order: bool = True) -> int:
        """Return steps within that gap: those that should just meet the error, or else its middle."""
        missed, met = self.gap(tolerance)
        steps, error = (missed + met) // 2 if met else 2 * missed, self.errors.get(met or missed, inf)
        if by_order and 0 < error < MEANINGFUL:
            slope: float = max(1, self.order)
            if met and error < self.errors.get(missed, inf) < inf:
                slope = log(self.errors[missed] / error) / log(met / missed)
            steps = ceil((met or missed) * min(_MOST_FACTOR, (error / tolerance) ** (1 / slope)))
        return max(missed + 1, min(steps, met - 1) if met else steps)

    def fewest_steps(self, tolerance: float, most: int) -> int | None:
        """Return the count of steps from which on an error holds, in all runs, or None if it is more than `most`."""
        for attempt in count():
            missed, met = self.gap(tolerance)
            if missed >= most:
                break
            if met != missed + 1:
                self.error(min(most, self.guess(tolerance, by_order=attempt < _GUESSES)))
            elif all(self._holds_between(tolerance, *ends) for ends in _spans(met, self.case.turns)):
                return met
        return None

    def steps_below(self, work: float) -> int:
        """Return the most steps that take less than some work, or else 1."""
        return max(1, self.most_steps(_LESS * work))

    def steps_that_beat(self, work: float, tolerance: float) -> int | None:
        """Return the count of steps from which on an error holds, if that takes less than some work."""
        most = self.most_steps(_LESS * work)
        return self.fewest_steps(tolerance, most) if most > 0 and self.error(most) <= tolerance else None


def catalogue_entrants(case: Case, allowed: Allowed | None = None) -> Iterator[Entrant]:
    """Yield the methods that are allowed and have a price, under both namings. By default the problem says which."""
    allowed = allowed or case.allowed
    for rival in rivals(len(case.operators), case.operators.vanish):
        if not allowed.admits(rival.method):
            continue
        method = rival.method.replace(name=rival.name)
        for counts in [None, *_COUNTS] if allowed.extrapolation and rival.name in _EXTRAPOLATED else [None]:
            with suppress(InputError):  # the problem lacks its commutators
                (entrant := Entrant(case, method, rival.order, rival.is_exchanged, counts)).work(1)
                yield entrant
