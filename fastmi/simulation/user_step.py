"""Measure the user's step(t, u, h) against a reference that does not come from it."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from typing import Any

import numpy as np

from fastmi import limits
from fastmi.cases.given import Given, case_of
from fastmi.cases.matrix import Matrix, checked_matrix, exponential_of
from fastmi.cases.states import as_vector, copied, distance, in_floats, require_finite
from fastmi.cases.taylor import norm_of
from fastmi.errors import InputError, quoted
from fastmi.formats.arrays import square_matrices
from fastmi.kernels.packed import Array
from fastmi.simulation.fields import Field
from fastmi.simulation.measuring import Measurement, Reference, Result
from fastmi.simulation.reference import with_solution
from fastmi.simulation.slopes import CLEAR, Convergence

_TOO_LONG = (ArithmeticError, AssertionError, RuntimeError, ValueError)  # what a step may raise if h is too large
_ROUNDINGS = 100  # units in the last place, within which two states are the same
_TYPED = range(4, 13)  # places of an exact state that was rounded; 0.125 is likelier to be exact
_RETURNED = 1e-3  # the distance from u0, or from -u0, within which a solution has gone through a period or half of one
_BETWEEN = 0.618  # a share of a period that is no simple fraction


def _of_field(function: Any, u0: Any, time: float) -> Reference:
    field = Field(function, u0)
    return field.reference(time)._replace(step=lambda t, u, h: as_vector(u) + h * field(t, as_vector(u)))


def _of_exact(exact: Any, u0: Any, time: float) -> Reference:
    state = as_vector(exact(time) if callable(exact) else exact)
    places = next((places for places in range(_TYPED.stop) if (state.round(places) == state).all()), 0)
    typed = distance(state + 10.0**-places, state) if places in _TYPED and state.any() else 0
    return Reference(state, noise=float(np.finfo(state.dtype).eps), doubt=typed)


def _of_flows(flows: Any, u0: Any, time: float) -> Reference:
    case = with_solution(case_of(Given(flows=flows, u0=u0, time=time)), None)
    assert case.solution is not None

    def lie(t: float, u: Any, h: float) -> Array:
        for operator in case.operators:
            u = operator.move(h, {}, lambda: 1)(u)
        return as_vector(u)

    return Reference(case.solution, case.resolution / CLEAR, case.resolution, lie)


def _of_matrices(given: Any, u0: Any, time: float) -> Reference:
    if isinstance(given, str | os.PathLike):
        given = square_matrices(given, None, limits.DENSE_ROWS)
    if not isinstance(given, Sequence | np.ndarray) or not len(given):
        raise InputError(f"matrices must list the terms of u' = (A + B + ..) u, not {quoted(given)}")
    first, *others = (checked_matrix(matrix, "each of the matrices") for matrix in given)
    if any(other.shape != first.shape for other in others):
        raise InputError("the matrices differ in size")
    total = Matrix("the sum of the matrices", sum(others, first))
    state = as_vector(exponential_of(total.name, total.matrix)(time)(total.state(u0)))
    lost = float(np.finfo(float).eps) * time * norm_of(total.matrix.dot, first.shape[0])
    return Reference(
        state, lost / 10, 10 * lost, lambda t, u, h: as_vector(u) + h * as_vector(total.matrix @ total.state(u))
    )


_REFERENCES = {"field": _of_field, "exact": _of_exact, "flows": _of_flows, "matrices": _of_matrices}


class _Runs:
    """The runs of a step from u0 to the end time."""

    def __init__(self, step: Callable[..., Any], u0: Any, time: float) -> None:
        self._step, self._u0, self._time = step, u0, time
        self._size = as_vector(u0).size
        self._last = u0  # the end state of the last run that did not blow up
        self._has_repeated = False
        self.failure: Exception | None = None  # of the last run

    def _taken(self, u: Any, start: float, h: float, count: int) -> Any:
        u = copied(u)
        for k in range(count):
            if (u := self._step(start + k * h, u, h)) is None:
                raise InputError("step(t, u, h) returned None; it must return the state, even if it works in place")
        return u

    def _end(self, count: int) -> Array:
        self.failure = None
        try:
            u = self._taken(self._u0, 0.0, self._time / count, count)
        except InputError:
            raise
        except _TOO_LONG as error:
            self.failure = error
            return np.full(self._size, np.nan)
        except Exception as error:
            raise InputError(f"step(t, u, h) raised {type(error).__name__}: {error}") from error
        if (state := as_vector(u)).size != self._size:
            raise InputError(f"u0 has {self._size} numbers, but step(t, u, h) returns {state.size}")
        if np.isfinite(state).all():
            self._last = copied(u)
        return state

    def __call__(self, count: int) -> Result:
        """Return the end state. The first finite one is made twice, since the runs must not depend on each other."""
        state = self._end(count)
        if not self._has_repeated and np.isfinite(state).all() and state.any():
            self._has_repeated = True
            if distance(self._end(count), state) > _ROUNDINGS * np.finfo(state.dtype).eps:
                raise InputError(
                    "two runs from u0 end differently, so the step is random, or keeps something such as a force from "
                    "the run before; let it start afresh when t is 0"
                )
        return Result(state)

    def is_inconsistent(self, true_step: Callable[[float, Any, float], Array]) -> bool:
        """Tell whether the step's derivative in h is not that of the equation, at the start or later."""
        eps = float(np.finfo(as_vector(self._last).dtype).eps)

        def defect(t: float, u: Any, h: float) -> float:
            """Return the gap to the true step over h, without the gap's term in h**2; or 0 if that is rounding."""
            whole, half = (true_step(t, copied(u), s) for s in (h, h / 2))
            own_whole, own_half = (as_vector(self._taken(u, t, s, 1)) for s in (h, h / 2))
            gap = float(np.linalg.norm(4 * (own_half - half) - (own_whole - whole)))
            return gap / h if gap > _ROUNDINGS * eps * np.linalg.norm(whole) else 0

        def stays(t: float, u: Any) -> bool:
            """The shortest step that shows a defect decides, since a longer one may miss a fast wave."""
            sizes = np.geomspace(eps, eps**0.25, 13) * self._time
            h = next((h for h in sizes.tolist() if defect(t, u, h)), None)
            return h is not None and defect(t, u, h) > 0.8 * defect(t, u, 4 * h)

        return stays(0.0, self._u0) or any(stays(part * self._time, self._last) for part in (0.31, 0.93))


def _measured(step: Any, u0: Any, time: float, counts: Sequence[int] | None, reference: Reference) -> Convergence:
    if reference.state.size != as_vector(u0).size or not 0 < abs(reference.state).max() < inf:
        raise InputError(
            f"the true end state must be {as_vector(u0).size} finite numbers, as u0 is, and not all zero, since "
            f"errors are relative; it is {quoted(reference.state)}"
        )
    runs = _Runs(step, u0, time)
    measurement = Measurement(runs, reference, reference.step and partial(runs.is_inconsistent, reference.step))
    result = measurement.convergence(str(getattr(step, "__name__", type(step).__name__)), time, counts)
    if runs.failure:
        raise InputError(f"step(t, u, h) raised {type(runs.failure).__name__}: {runs.failure}") from runs.failure
    return result


def _is_at(u0: Any, reference: Reference) -> bool:
    return any(distance(sign * as_vector(u0), reference.state) < _RETURNED for sign in (1, -1))


def _lower(whole: Convergence, part: Convergence, time: float) -> Convergence:
    """Return the measurement of a whole period, unless that of a part, up to `time`, shows a lower order."""
    if part.slope is None or (whole.slope is not None and part.slope > whole.slope - 0.5):
        return whole
    moved = f"measured at t = {time:.4g}, since the state returns to its start at the end, where errors cancel"
    return part._replace(remark=f"{moved}; {part.remark}" if part.remark else moved)


def step_convergence(
    step: Any, u0: Any, time: float, counts: Sequence[int] | None, references: dict[str, Any]
) -> Convergence:
    """Return the errors of a step. One of the `references`, by the names of `convergence`, is not None."""
    if not callable(step):
        raise InputError(f"step must be a function step(t, u, h), not {quoted(step)}")
    named = [name for name, value in references.items() if value is not None]
    if len(named) != 1:
        raise InputError("a step needs one reference that does not come from it: give field, exact, flows or matrices")
    if u0 is None:
        raise InputError("a step needs a first state u0")
    require_finite(u0)
    u0 = in_floats(u0)
    until = partial(_REFERENCES[named[0]], references[named[0]], u0)
    with np.errstate(all="ignore"):
        result = _measured(step, u0, time, counts, reference := until(time))
        if not _is_at(u0, reference):
            return result
        if named == ["exact"] and not callable(references["exact"]):
            raise InputError("the solution returns to its start, where errors cancel; give exact for another time")
        earlier = _BETWEEN * time
        part = until(earlier)
        return result if _is_at(u0, part) else _lower(result, _measured(step, u0, earlier, counts, part), earlier)
