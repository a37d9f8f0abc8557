"""Take steps through a run, each as long as its estimate allows. Times and step sizes here are shares of the run."""

from functools import lru_cache
from math import ceil, inf, log2
from typing import Any, NamedTuple, NoReturn

import numpy as np

from fastmi.cases.flows import UserFlow, is_numerical
from fastmi.cases.kinetic import Kinetic
from fastmi.cases.states import as_vector, copied, real_part, size_of
from fastmi.errors import ConvergenceError
from fastmi.kernels.packed import Array
from fastmi.solver.pairs import Pair

_AIM = 0.1  # of the tolerance. A rejected step of a long method costs more than a margin does
_TREND = 0.7  # the share of the last change of the ideal step size that is expected again, after Gustafsson
_SURPRISE = 100  # times the tolerance: an estimate that suggests a jump. Estimates are then taken as many times larger
_LEAST_FACTOR, _MOST_FACTOR = 0.1, 5.0  # on a step size, from one step to the next
_RUNGS, _RUNGS_OF_FLOWS = 3, 32  # for each doubling. Step sizes come from a ladder, so that their moves can be kept
_MOST_KEPT, _KEPT_NUMBERS = 64, 2**22  # step sizes whose moves are kept; and that times the numbers in one move
_ROUNDINGS = 50  # of each number in a step: no tolerance below that can be met
_SHORTEST = 16 * np.finfo(float).eps  # of the time so far
_STRETCH, _CRAWL = 5000, 1e-4  # so many steps must cover this share of the run, or a tenth of the time so far
_BLOWN_UP, _RISE = 1e3, 1e-5  # times the first state; and the least share by which each step then raises it


class Tolerance(NamedTuple):
    """SciPy's: a step's estimate over atol + rtol |u|, entry by entry, has a root mean square of at most 1."""

    rtol: float
    atol: Any

    def norm(self, error: Any, size: Array) -> float:
        """Return that root mean square, or infinity for NaN. An entry that is zero may have an error of zero."""
        scaled = abs(error) / (self.atol + self.rtol * size + np.finfo(size.dtype).tiny)
        mean = float(scaled @ scaled) / len(size)
        return mean**0.5 if mean < inf else inf


class Run:
    """A state on its way to a time, which may be a tensor."""

    is_real = False  # whether to drop the imaginary part that complex steps leave, which would lead round a pole

    def __init__(self, pair: Pair, u: Any, time: Any, tolerance: Tolerance, first: float, longest: float) -> None:
        self._time, self._span, self._tolerance = time, as_vector(time).item(), tolerance
        self.state, self._size, self._first_size = u, abs(as_vector(u)), size_of(u)
        self.share = self.work = self._milestone = self._last = self._ideal = self._rough_until = 0.0
        self.steps = self.rejected = 0
        self.was_held = self._is_rising = False  # whether an estimate has set a step's size; a step raised the state
        self._wanted, self._longest = first, longest
        self._rungs = _RUNGS_OF_FLOWS if all(isinstance(each, UserFlow) for each in pair.operators) else _RUNGS
        self._fault: Exception | None = None  # of the last step that was rejected
        self.take(pair)

    def take(self, pair: Pair) -> None:
        """Make the next steps with this pair."""
        move_size = max([len(self._size), *(getattr(matrix, "size", 0) for matrix in pair.operators.matrices)])
        kept = max(2, min(_MOST_KEPT, _KEPT_NUMBERS // move_size))
        self.pair, self._moves = pair, lru_cache(kept)(lambda h: pair.moves(h * self._time))

    def fail(self, cause: str) -> NoReturn:
        """End the run with an error."""
        raise ConvergenceError(f"solve stopped at the time {self.share * self._span:.9g}: {cause}") from self._fault

    def _rounding(self, size: Any) -> float:
        """Return the rounding of a step on numbers of some size, over the tolerance. It must be below 1."""
        if (norm := self._tolerance.norm(_ROUNDINGS * np.finfo(self._size.dtype).eps * size, self._size)) > 1:
            self.fail(f"the tolerance is below the rounding of a step in {self._size.dtype}; raise rtol or atol")
        return norm

    def _collapse(self) -> NoReturn:
        largest, collapse = self._size.max(), f"the step size has collapsed to {abs(self._wanted * self._span):.2g}"
        if self._is_rising and largest > _BLOWN_UP * (self._first_size or 1):
            self.fail(f"the solution blows up; it has grown from {self._first_size:.2g} to {largest:.2g}")
        if self._fault:
            self.fail(f"a flow fails, though {collapse}: {self._fault}")
        self._rounding(largest)  # FFTs and matrices spread the rounding of the largest entry
        self.fail(
            f"{collapse}; the solution may be singular there, the method unstable on this problem, or a flow may be "
            "inexact or make the state jump, as a counter or a wrapped angle does"
        )

    def _next_size(self, left: float) -> float:
        """Return a rung of the ladder. The last steps before an output are equal, so that none is tiny."""
        h = min(self._longest, 2 ** (round(self._rungs * log2(self._wanted)) / self._rungs))
        if left < 3 * h:
            h = left / ceil(left / min(self._longest, 1.1 * self._wanted) * (1 - 1e-12))
        return self._last if abs(h - self._last) < min(h, _SHORTEST * self.share) else h  # equal but for rounding

    def _tried(self, h: float) -> tuple[Any, Array, float]:
        """Return the state after a step, the moduli of its numbers, and its error over the tolerance."""
        try:
            start = copied(self.state, is_needed_later=True)
            u, estimate = self.pair.step(start, self.share * self._span, self._moves(h))
            u = real_part(u) if self.is_real else u
            if not (size := abs(as_vector(u))).max() < inf:
                raise FloatingPointError("a flow gave values that are not finite")
        except Exception as error:
            if not is_numerical(error):
                raise
            self._fault = error
            return None, self._size, inf
        if isinstance(self.pair.operators[0], Kinetic):  # no entry is known better than FFTs round the largest
            estimate = np.maximum(0, abs(estimate) - _ROUNDINGS * np.finfo(float).eps * size.max())
        error_norm = self._tolerance.norm(estimate, np.maximum(size, self._size))
        self._fault = self._fault if error_norm <= 1 else None
        return u, size, error_norm

    def step(self, end: float) -> None:
        """Try one step towards a share of the run."""
        rounding = self._rounding(self._size)
        if self._wanted < _SHORTEST * max(self.share, _SHORTEST):
            self._collapse()
        h = self._next_size(end - self.share)
        u, size, error = self._tried(h)
        self.work += self.pair.work
        if self.share < self._rough_until:
            error *= min(_SURPRISE, 1 / rounding) if rounding else _SURPRISE
        elif error > _SURPRISE:
            self._rough_until = self.share + h
        ideal = h * (_AIM / max(error, 1e-30)) ** (1 / (self.pair.order + 1))
        if error > 1:
            self.rejected += 1
            self._wanted, self._last = max(ideal, _LEAST_FACTOR * h), 0
            return
        if h > self._wanted / 2 or ideal < 2 * h:  # a step that an output has cut short tells little
            ideal = min(ideal, _MOST_FACTOR * h)
            trend = min(max(ideal / (self._ideal or ideal), 0.5), 1.5)
            self._wanted, self._ideal = ideal * trend**_TREND, ideal
        self.was_held |= ideal < _MOST_FACTOR * h
        self._is_rising = size.max() > (1 + _RISE) * self._size.max() or (self._is_rising and bool(self._fault))
        self.state, self._size, self._last = u, size, h
        self.steps += 1
        self.share = end if end - self.share - h <= _SHORTEST * end else self.share + h
        if self.steps % _STRETCH == 0:
            if self.share - self._milestone < min(_CRAWL, self.share / 10) and self._wanted < min(self._longest, 2 * h):
                self._collapse()
            self._milestone = self.share
