"""Levenberg and Marquardt's method, compiled whole, on mixtures of a circuit's values.

The solutions lie in narrow, curved valleys. So a step that falls short of its linear model is bent back with
the same factorization, by what the model left out. The first such correction is geodesic acceleration.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from fastmi.kernels.assembly import Code
from fastmi.kernels.derivatives import Derivatives
from fastmi.kernels.householder import Factor, add_multiple, copy, dot, factorize, solve
from fastmi.kernels.intrinsics import axpy_vector, fma_vector, load_vector, spread_vector, store_vector, zero_vector
from fastmi.kernels.jit import inlined_kernel, kernel, subroutine
from fastmi.kernels.machine import at_point
from fastmi.kernels.packed import Array
from fastmi.kernels.vectors import LANES

LARGEST = 100.0  # a variable past this has left all useful methods behind
_GOOD, _POOR = 0.75, 0.25  # shares of the predicted decrease
_LOOSEN, _TIGHTEN, _RETREAT = 0.2, 2.0, 5.0  # factors on the damping after a good step, a poor one and a failed one
_ATTEMPTS = 14  # failed steps in a row, over which the damping grows by 1e10
_CORRECTIONS = 3
_BEND = 0.5  # a correction whose square is more than this share of the step's is no longer a small one
_SPELL = 10  # steps over which progress is judged
_OPENING = 1e-4  # a spell that lowers the damping by this has yet to reach the smallest singular values
_LEAST_DAMPING = 1e-30


class Objective(NamedTuple):
    """The residual is (values - flow) @ mixture, at z = x for real numbers.

    For complex ones, `unit` is (1, i) in place of (1). Then x holds the real parts of z and then the imaginary
    parts, and so does the residual. The rows of `mixture` are filled up to whole vectors.
    """

    evaluator: Derivatives
    flow: Array
    mixture: Array
    unit: Array


class Variables(NamedTuple):
    """The solver works in u. Where `floor` is finite, x = floor + u**2; elsewhere x = u."""

    floor: Array
    is_held: Array  # these keep their values


class Stop(NamedTuple):
    """When to end."""

    steps: int
    cost: float  # once the cost is below this; 0 where no solution is expected, only a minimum
    progress: float  # once a spell of steps lowers it by less than this share


class _Room(NamedTuple):
    """An objective as compiled code takes it, with arrays in its number type."""

    of_values: Code
    work: Array
    of_jacobian: Code
    jacobian_work: Array
    flow: Array
    mixture: Array
    unit: Array
    z: Array
    values: Array
    derivatives: Array  # the lines of the Jacobian, end to end
    mixed: Array


class _Arrays(NamedTuple):
    """The real arrays of the iteration. They are filled up with zeros to whole vectors."""

    factor: Factor
    columns: Array  # of the Jacobian
    residual: Array  # at u
    model: Array  # the residual that the linear model predicts at the trial point
    reached: Array  # and the true one there
    step: Array
    correction: Array
    trial: Array


@inlined_kernel
def _mix(mixtures: Array, weights: Array, mixed: Array) -> None:
    for row in range(0, len(mixed), LANES):
        even = odd = zero_vector(mixed)  # two sums, so that no product waits for the one before
        for value in range(len(weights)):
            mixture = load_vector(mixtures, value * len(mixed) + row)
            even, odd = odd, fma_vector(spread_vector(weights, value), mixture, even)
        store_vector(mixed, row, axpy_vector(1.0, even, odd))


@inlined_kernel
def _to_real(unit: Array, factor: complex, mixed: Array, out: Array) -> None:
    for part in range(len(unit)):
        turn, target = unit[part].conjugate() * factor, out[part * len(mixed) :]
        for row in range(len(mixed)):
            target[row] = (turn * mixed[row]).real


@subroutine
def _cost(variables: Variables, u: Array, room: _Room, residual: Array) -> float:
    """Fill the residual at u, and return the cost."""
    half = len(room.z)
    for k in range(half):
        room.z[k] = 0
    for k in range(len(variables.floor)):
        if not abs(u[k]) < LARGEST:
            return np.inf
        x = variables.floor[k] + u[k] ** 2 if variables.floor[k] > -np.inf else u[k]
        room.z[k if k < half else k - half] += room.unit[0 if k < half else 1] * x
    at_point(room.of_values, room.z, room.work, room.values)
    for value in range(len(room.values)):
        room.values[value] -= room.flow[value]
    _mix(room.mixture, room.values, room.mixed)
    _to_real(room.unit, room.unit[0], room.mixed, residual)
    return dot(residual, residual)


@subroutine
def _jacobian(variables: Variables, u: Array, room: _Room, columns: Array) -> None:
    """Fill the Jacobian by columns, with zeros for what is held. `_cost` must have just run at u."""
    at_point(room.of_jacobian, room.z, room.jacobian_work, room.derivatives)
    for k in range(len(room.z)):
        for value in range(len(room.values)):
            room.values[value] = room.derivatives[value * len(room.z) + k]
        _mix(room.mixture, room.values, room.mixed)
        for part in range(len(room.unit)):
            column = part * len(room.z) + k
            slope = 2 * u[column] if variables.floor[column] > -np.inf else 1.0
            if variables.is_held[column]:
                slope = 0.0
            _to_real(room.unit, room.unit[part] * slope, room.mixed, columns[column])


@subroutine
def _factorize(variables: Variables, u: Array, residual: Array, columns: Array, damping: float, factor: Factor) -> None:
    """Factorize the damped linear model."""
    diagonal = factor.head  # `factorize` reads each entry before it writes there
    for k in range(len(u)):
        stiffness = damping
        if variables.floor[k] > -np.inf and u[k] != 0:  # what holds x at its floor is the curvature of u**2
            stiffness += max(0.0, dot(columns[k], residual) / u[k])
        diagonal[k] = sqrt(stiffness)
    factorize(columns, diagonal, factor)


@kernel
def _iterate(variables: Variables, u: Array, damping: float, stop: Stop, room: _Room, arrays: _Arrays) -> float:
    factor, columns, residual, model, reached, step, correction, trial = arrays
    cost = earlier_cost = _cost(variables, u, room, residual)
    earlier_damping = damping
    for count in range(1, stop.steps + 1):
        if not stop.cost < cost < np.inf:
            break
        _jacobian(variables, u, room, columns)
        lower = cost
        for _ in range(_ATTEMPTS):
            _factorize(variables, u, residual, columns, damping, factor)
            solve(factor, residual, step)
            copy(residual, model)
            for k in range(len(u)):
                trial[k] = u[k] + step[k]
                add_multiple(step[k], columns[k], model)
            predicted = cost - dot(model, model)
            lower = _cost(variables, trial, room, reached)
            for _ in range(_CORRECTIONS):
                if cost - lower > _GOOD * predicted or not lower < np.inf:
                    break
                add_multiple(-1.0, model, reached)
                solve(factor, reached, correction)
                add_multiple(1.0, model, reached)
                if not dot(correction, correction) < _BEND * dot(step, step):
                    break
                add_multiple(1.0, correction, trial)
                lower = _cost(variables, trial, room, reached)
            if lower < cost:
                share = (cost - lower) / predicted
                change = _LOOSEN if share > _GOOD else _TIGHTEN if share < _POOR else 1.0
                damping = max(_LEAST_DAMPING, damping * change)
                break
            damping *= _RETREAT
        if not lower < cost:
            break
        copy(trial, u)
        copy(reached, residual)
        cost = lower
        if count % _SPELL == 0:
            is_opening = stop.cost > 0 and damping < _OPENING * earlier_damping
            if cost > (1 - stop.progress) * earlier_cost and not is_opening:
                break
            earlier_cost, earlier_damping = cost, damping
    return cost


def minimize(objective: Objective, variables: Variables, u: Array, damping: float, stop: Stop) -> float:
    """Move u towards a minimum, and return the cost there."""
    kind, (value_count, width) = objective.unit.dtype, objective.mixture.shape
    size, half, rows = len(u), len(u) // len(objective.unit), width * len(objective.unit)
    evaluator, *constants = objective
    vectors = (np.empty(length, kind) for length in (half, value_count, value_count * half, width))
    room = _Room(*evaluator.along().ready(kind), *evaluator.jacobian.ready(kind), *constants, *vectors)
    (columns, tails), points = np.empty((2, size, rows)), np.zeros((3, size + -size % LANES))
    factor = Factor(np.empty((size, size)), np.empty(size), np.empty(size), tails, np.empty(rows))
    arrays = _Arrays(factor, columns, *np.empty((3, rows)), *points)
    return _iterate(variables, u, damping, stop, room, arrays)
