"""The solution of the user's u' = field(t, u), by Runge-Kutta methods that know nothing of splitting."""

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np

from fastmi.cases.states import as_vector, distance
from fastmi.errors import InputError, quoted
from fastmi.kernels.packed import Array
from fastmi.simulation.measuring import Reference

# The fewest steps of each solution, since a solver may step over a pulse, and its tolerance.
_PASSES = ((61, 1e-12), (251, 3e-14), (1021, 3e-14), (4093, 3e-14))
_ROUGH = 1e-6  # the tolerance of a first solution, which finds the size of the end state
_IMPLICIT = 100  # times the tolerance, for Radau's method, whose estimate of its error is far too large
_AGREE, _USABLE = 1e-9, 1e-5  # distances between two solutions: at which no more are made, and that are accepted
_MOST_STEPS = 30_000
_FORESEEN = 1000  # steps, after which the explicit method is given up if its pace shows that the field is stiff
_MOST_STIFF = 4096  # real numbers in a state, for a dense Jacobian


class Field:
    """The user's field, on flat vectors."""

    def __init__(self, function: Callable[[float, Any], Any], u0: Any) -> None:
        if not callable(function):
            raise InputError(f"field must be a function field(t, u), not {quoted(function)}")
        try:
            self._shape = np.asarray(u0, complex).shape
        except (TypeError, ValueError):
            raise InputError("with a field, u0 must be a number, an array, or a list of arrays of one shape") from None
        self._function, start = function, as_vector(u0)
        slope = self(0.0, start)
        if slope.shape != start.shape or not np.isfinite(slope).all():
            raise InputError(f"field(0, u0) must be {start.size} finite numbers, as u0 is, not {quoted(slope)}")
        self._start = start.astype(np.result_type(start, slope, float))
        self._is_stiff = False

    def __call__(self, t: float, u: Array) -> Array:
        try:
            return as_vector(self._function(t, u.reshape(self._shape).copy()[()]))
        except Exception as error:
            raise InputError(f"field(t, u) fails at t = {t:g}, with {type(error).__name__}: {error}") from error

    def _solved(self, time: float, fewest: int, tolerance: float, size: float) -> Array:
        from scipy.integrate import DOP853, Radau

        kind, start = self._start.dtype, self._start.view(float)  # Radau's method takes no complex numbers

        def real_field(t: float, y: Array) -> Array:
            return self(t, np.ascontiguousarray(y).view(kind)).astype(kind, casting="same_kind").view(float)

        method, rtol = (Radau, _IMPLICIT * tolerance) if self._is_stiff else (DOP853, tolerance)
        solver = method(real_field, 0, start, time, max_step=time / fewest, rtol=rtol, atol=rtol * size)
        for steps in range(1, _MOST_STEPS):
            solver.step()
            is_slow = steps > _FORESEEN and solver.t / time < steps / _MOST_STEPS
            if solver.status != "running" or (is_slow and not self._is_stiff):
                break
        if solver.status == "finished":
            return np.ascontiguousarray(solver.y).view(kind)
        if solver.status == "running" and not self._is_stiff and start.size <= _MOST_STIFF:
            self._is_stiff = True
            return self._solved(time, fewest, tolerance, size)
        cause = "blows up" if solver.status == "failed" else f"needs more than {_MOST_STEPS:,} steps"
        raise InputError(
            f"no reference was found: the field's solution {cause}, at t = {solver.t:.3g}; take a shorter time or a "
            "smaller problem, or give exact"
        )

    def reference(self, time: float) -> Reference:
        """Return the end state, on which two solutions agree."""
        gap, last = inf, self._solved(time, _PASSES[0][0], _ROUGH, abs(self._start).max() or 1)
        size = max(abs(last).max(), np.finfo(float).tiny / np.finfo(float).eps ** 2)
        for number, (fewest, tolerance) in enumerate(_PASSES):
            coarser, last = last, self._solved(time, fewest, tolerance, size)
            if number and (gap := distance(coarser, last)) < _AGREE:
                break
            size = abs(last).max() or size
        if not gap < _USABLE:
            raise InputError(
                "no reference was found, since solutions of the field do not agree: the end state may be zero, or the "
                "problem chaotic; take another time"
            )
        return Reference(last, noise=gap / 10, doubt=10 * gap)  # the gap is the error of the coarser one
