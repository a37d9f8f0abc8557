"""Run a step of the user's with ever more steps, until its errors tell an order or no more can be learnt."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise, repeat
from math import ceil, inf, log
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from fastmi.cases.states import distance
from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.simulation.slopes import CLEAR, FLAT, Convergence, slope_of, steady_runs

_GROWTH = 1.5  # of the steps: a high order then has several runs above rounding, and no two runs share their times
_ENOUGH, _MOST = 3000, 100_000  # steps, from which no more are tried if there is a slope, and if there is none
_SLOW, _TOO_SLOW = 3.0, 15.0  # the same in seconds of one run
_ROUNDINGS = 10  # units in the last place that any run is off by
_AMPLIFIED = 1e-10  # errors that stop falling below this are taken for rounding that the problem has amplified
_INACCURATE = 1e-3  # a given reference may be off by this much
_SETTLED = 0.05  # of their error: the change between the last results, if they have a limit
_FALLING = 0.7  # of an error: what two more runs leave of it at most, while it falls
_MOST_BIAS = 0.15  # of a slope


class Result(NamedTuple):
    """An end state as one vector, which is NaN if the run blew up."""

    state: Array
    rounding: float = 0  # of printed digits, as a share of the state


class Reference(NamedTuple):
    """The true end state."""

    state: Array
    noise: float = 0  # the share of it that it is known to be off by
    doubt: float = 0  # and that it may be off by
    step: Callable[[float, Any, float], Array] | None = None  # one of order 1 or more, if the equation is known


def _bias(counts: Sequence[int]) -> float:
    """Return how far the slope of the changes may be from that of the errors, if the ratios of the steps differ."""
    growths = [log(later / count) for count, later in pairwise(counts)]
    return (max(growths) - min(growths)) / min(growths) ** 2


class Measurement:
    """The runs of one step. With no reference, a run's error is its distance from the run before it.

    `is_inconsistent` tells whether the step's derivative in h is not that of the equation.
    """

    def __init__(
        self,
        run: Callable[[int], Result],
        reference: Reference | None,
        is_inconsistent: Callable[[], bool] | None = None,
    ) -> None:
        self._run, self._reference, self._is_inconsistent = run, reference, is_inconsistent
        self._counts: list[int] = []
        self._errors: list[float] = []
        self._state: Array = np.full(1, np.nan)
        self._roundings: list[float] = []
        self._changes: list[float] = []

    def _add(self, count: int) -> None:
        state, rounding = self._run(count)
        self._changes.append(distance(self._state, state))
        self._state = state
        self._counts.append(count)
        self._errors.append(distance(state, self._reference.state) if self._reference else self._changes[-1])
        self._roundings.append(max(rounding, _ROUNDINGS * float(np.finfo(state.dtype).eps)))

    @property
    def _rounding(self) -> float:
        """That of the last results. One of them may be a short number by chance."""
        return min(self._roundings[-3:])

    @property
    def _has_stalled(self) -> bool:
        """Whether the errors have stopped falling, at a level that rounding or the reference explains."""
        level = max(_AMPLIFIED, CLEAR * self._rounding, self._reference.doubt if self._reference else 0)
        last = self._errors[-3:]
        return len(last) == 3 and max(last) <= level and not 0 < last[-1] < _FALLING * last[0]

    @property
    def _noise(self) -> float:
        if self._has_stalled:
            return max(self._rounding, *self._errors[-3:])
        return max(self._rounding, self._reference.noise if self._reference else 0)

    @property
    def _has_settled(self) -> bool:
        """Whether the last three results are near each other, and far from the reference."""
        error = self._errors[-1]
        is_far = self._reference is not None and CLEAR * self._noise < error < inf
        return is_far and max(self._changes[-2:]) <= _SETTLED * error

    def _slope(self) -> tuple[float | None, Sequence[int]]:
        """Return it, and the positions of the runs that it is fitted to."""
        runs = steady_runs(self._counts, self._errors, self._noise)
        if runs and abs(slope := slope_of(self._counts, self._errors, runs)) > FLAT:
            return slope, runs
        if not self._has_settled:
            return None, ()
        # Results also rest at a wrong state while they step over a pulse, or damp a fast wave away.
        is_wrong = self._is_inconsistent() if self._is_inconsistent else runs and self._errors[-1] > _INACCURATE
        return (0.0, range(len(self._counts))[-3:]) if is_wrong else (None, ())

    def _is_done(self, seconds: float) -> bool:
        if self._has_stalled or self._counts[-1] >= _MOST or seconds > _TOO_SLOW:
            return True
        if self._counts[-1] < _ENOUGH and seconds < _SLOW:
            return False
        slope, _ = self._slope()
        return slope is not None and (slope > FLAT or self._is_inconsistent is not None or seconds >= _SLOW)

    def _why_no_slope(self) -> str:
        errors, last = self._errors, self._errors[-1]
        what = "errors" if self._reference else "changes"
        if last == inf:
            return f"the run of {self._counts[-1]:,} steps blows up"
        if self._has_stalled and max(errors if self._reference else errors[1:]) <= CLEAR * self._noise:
            return (
                f"all {what} are near the rounding, {self._noise:.1g}: the step may be exact, or more digits are needed"
            )
        if last <= CLEAR * self._noise:
            return (
                f"the {what} reach the rounding of the results or of the reference, {self._noise:.1g}, before they "
                "fall steadily; take a longer time, or more digits"
            )
        if self._has_settled:
            return (
                f"the results settle {last:.1g} away from the reference: the reference is that far off, or the step "
                "solves another equation, or the steps are still too large for a pulse or a fast wave"
            )
        if len(errors) == 3 and errors[0] == inf:
            return f"two {what} are too few; give one more number of steps"
        return f"the {what} do not fall steadily through {self._counts[-1]:,} steps"

    def _remark(self, slope: float | None) -> str:
        if slope is None:
            return f"no slope can be told: {self._why_no_slope()}"
        if slope > FLAT:
            return ""
        return (
            f"order 0: the results settle {self._errors[-1]:.2g} away from the reference, so the step solves another "
            f"equation or covers another time, unless the reference is wrong"
        )

    def convergence(self, name: str, time: float, counts: Sequence[int] | None) -> Convergence:
        """Run with these numbers of steps, or with as many as it takes."""
        if counts and not self._reference and _bias(counts) > _MOST_BIAS:
            raise InputError("with no reference, the numbers of steps must grow in one ratio, as 10,20,40,80 do")
        quickest = inf  # a program's start, or a compilation, says nothing of the next run
        factors = repeat(_GROWTH if self._reference else 2)
        for count in counts or accumulate(factors, lambda last, factor: ceil(last * factor), initial=1):
            start = perf_counter()
            self._add(count)
            quickest = min(quickest, seconds := perf_counter() - start)
            if not counts and self._is_done(seconds - quickest):
                break
        slope, runs = self._slope()
        return Convergence(
            name=name,
            steps=tuple(self._counts),
            step_sizes=tuple(time / count for count in self._counts),
            errors=tuple(self._errors),
            fitted=tuple(i in runs for i in range(len(self._counts))),
            slope=slope,
            remark=self._remark(slope),
        )
