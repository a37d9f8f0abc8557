"""Move along the solutions of a space with many spare unknowns, to make chosen ones zero or to lower the error.

Every move is the shortest in scaled unknowns. A positive step is measured against its own height above the
floor, which keeps it positive, and anything else against a scale that the caller gives.
"""

from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr, solve_triangular
from scipy.linalg.lapack import dtrcon

from fastmi.kernels.householder import magnified
from fastmi.kernels.packed import Array
from fastmi.search.descent import SHORTEST, Chart, descent
from fastmi.search.space import Space
from fastmi.systems.system import SINGULAR_NOISE

_SETTLED = 1e-9  # a Newton step this short ends the iteration, if the scales are about the unknowns' sizes
_SETTLED_ABOVE = 1e-14  # the same above order 10, where the first scales are far above those sizes
_PRECISE_FROM = 9  # the order from which defects in float64 cannot make it so short
_MAGNIFIED_FROM, _BLURRED = 11, 1e-13  # the order, and the singular value, from which the Jacobian needs them too
_OWN_SIZES = 10  # a commutator's scale there; from 1 to 30, the ways bend about alike
_NOISY = 1000  # so does one so many times as long that is no shorter than the last: rounding has the rest
_CONTRACTION = 0.6  # each step must be this much shorter than the last, or the guess was too far off
_CHORD = 0.1  # while steps shrink this fast, they can share a Jacobian
_NEWTON_STEPS = 20
_STRIDE, _LONGEST = 0.7, 30.0  # lengths of a move along the solutions: the first, and the limit
_PATIENCE = 30  # a way that has become this many times longer than it first seemed leads nowhere
_MOVES = 200
_DESCENT_STEPS, _SPELL, _PROGRESS = 300, 10, 0.98  # a descent also ends once a spell of steps lowers by less than this
_STIFF = 1e-14  # stands in for zero where the solutions do not let a group move


class Tangents(NamedTuple):
    """A solution, which unknowns are free, their scales, and orthonormal normals to the solutions there."""

    x: Array
    free: Array
    scale: Array
    normals: Array  # (unknowns, conditions)
    triangle: Array  # the scaled Jacobian is (normals @ triangle).T
    lens: Array | None = None  # a triangle that the conditions are `magnified` by first


def _sees_all(triangle: Array, least: float) -> bool:
    """Tell whether conditions of unit length are independent by more than `least`, as LAPACK estimates it."""
    lengths = np.linalg.norm(triangle, axis=0)
    return bool(lengths.all() and dtrcon(triangle / lengths)[0] > least)


class Continuation:
    """Newton's method and continuation in one space, with fixed scales for the unknowns that have no bound."""

    def __init__(self, space: Space, floor: float, scale: Array) -> None:
        self._space, self._floor, self._scale = space, floor, scale
        self._may_blur = space.settings.order[-1] >= _MAGNIFIED_FROM
        self._settled = _SETTLED_ABOVE if self._may_blur else _SETTLED

    def _defects(self, x: Array, at: Tangents) -> Array:
        conditions = self._space.conditions
        if at.lens is not None:
            return magnified(at.lens, conditions.precise_values(x))
        if self._space.settings.order[-1] >= _PRECISE_FROM:
            return conditions.precise_defects(x)
        return conditions.defects(x[None])[0]

    def _linearized(self, x: Array, free: Array) -> Tangents:
        space = self._space
        scale = np.where(space.positive, x - self._floor, self._scale) * free
        jacobian = space.conditions.jacobian(x[None])[0][:, free] * scale[free]
        normals = np.zeros((len(x), len(jacobian)))
        normals[free], triangle = qr(jacobian.T, mode="economic", check_finite=False)
        if not self._may_blur or space.vanish or _sees_all(triangle, _BLURRED):
            return Tangents(x, free, scale, normals, triangle)
        slopes = space.conditions.precise_slopes(x)[:, free]
        normals[free], finer = qr((magnified(triangle, slopes) * scale[free]).T, mode="economic", check_finite=False)
        return Tangents(x, free, scale, normals, finer, lens=triangle)

    def rescaled(self, at: Tangents) -> Tangents:
        """Where the conditions are magnified, measure each grade of commutators by its own size from here on.

        The caller's scales are far above those sizes, which suits the first removals, but bends the later ways.
        """
        if at.lens is None:
            return at
        grades, self._scale, self._settled = self._space.grades, np.ones(len(at.x)), _SETTLED
        for grade in np.unique(grades[at.free & self._space.commutators]):
            own = at.free & self._space.commutators & (grades == grade)
            self._scale[own] = _OWN_SIZES * np.sqrt(np.mean(at.x[own] ** 2))
        return self._linearized(at.x, at.free)

    def _moved(self, x: Array, move: Array) -> Array:
        height = (x - self._floor) * np.exp(move * self._space.positive)
        return np.where(self._space.positive, self._floor + height, x + move * self._scale)

    def _stepped(self, at: Tangents, x: Array) -> Array:
        """Return a guess, with all but the top grade met again if the conditions are magnified.

        What is left of a lower grade would be magnified in the higher ones, far beyond the reach of Newton's method.
        """
        grades = self._space.system.grades
        for top in np.unique(grades)[-3:-1] if at.lens is not None else ():
            last = np.inf
            for _ in range(_NEWTON_STEPS):
                along = solve_triangular(at.triangle, -self._defects(x, at), trans="T", check_finite=False)
                if not self._settled < (length := float(np.linalg.norm(along[grades <= top]))) < _CONTRACTION * last:
                    break
                x, last = self._moved(x, at.normals @ (along * (grades <= top))), length
        return x

    def settle(self, x: Array, free: Array) -> Tangents | None:
        """Return the solution next to x in which only the free unknowns differ, if Newton's method finds it."""
        if free.sum() < len(self._space.system.labels):
            return None
        at, last, is_current = self._linearized(x, free), _LONGEST / _CONTRACTION, True
        for _ in range(_NEWTON_STEPS):
            if not at.triangle.diagonal().all():
                return None
            move = at.normals @ solve_triangular(at.triangle, -self._defects(x, at), trans="T", check_finite=False)
            length = float(np.linalg.norm(move))
            if length < self._settled or _CONTRACTION * last < length < _NOISY * self._settled:
                return self._linearized(x, free)
            if not is_current and not length < _CHORD * last:
                at, is_current = self._linearized(x, free), True
                continue
            if not length < _CONTRACTION * last:
                return None
            x, last, is_current = self._moved(x, move), length, False
        return None

    def way_to_zero(self, at: Tangents, group: Array) -> Array:
        """Return the shortest move along the solutions that makes a group of unknowns zero, to first order."""
        normals = at.normals[group]
        along = np.eye(len(group)) * (1 + _STIFF) - normals @ normals.T
        pull = np.linalg.solve(along, -at.x[group] / at.scale[group])
        move = -at.normals @ (normals.T @ pull)
        move[group] = -at.x[group] / at.scale[group]
        return move

    def without(self, at: Tangents, group: Array) -> Tangents | None:
        """Return a solution at which a group of unknowns is zero and no longer free, if one can be reached."""
        held, stride = at.free.copy(), _STRIDE
        held[group] = False
        if held.sum() < len(self._space.system.labels):
            return None
        if self._may_blur and not _sees_all(self._linearized(at.x, held).triangle, SINGULAR_NOISE):
            return None  # some combination of the conditions would move by no more than rounding: a near miss
        first = float(np.linalg.norm(move := self.way_to_zero(at, group)))
        for _ in range(_MOVES):
            length = float(np.linalg.norm(move))
            if stride < SHORTEST or not length < _PATIENCE * max(first, 1):
                return None
            if length <= stride:
                guess = np.where(held, self._moved(at.x, move), 0)
                guess = guess if at.lens is None else self._stepped(self._linearized(at.x, held), guess)
                if done := self.settle(guess, held):
                    return done
                stride = length / 2
            elif further := self.settle(self._stepped(at, self._moved(at.x, move * stride / length)), at.free):
                at, stride = further, min(_LONGEST, 1.5 * stride)
                move = self.way_to_zero(at, group)
            else:
                stride /= 2
        return None

    def _chart(self, natural: Array, at: Tangents) -> Chart[Tangents]:
        """Return a chart whose residual has the error and the commutators, each over its present norm.

        If that residual gets shorter, then the product of the two norms falls.
        """
        space = self._space
        matrix = space.measure.best(space.measured.defects(at.x[None])[0])
        matrix = np.vstack([matrix.real, matrix.imag]) if matrix.dtype.kind == "c" else matrix
        sizes = np.diag(1 / natural)[space.commutators]
        matrix, sizes = matrix / (space.error(at.x) or 1), sizes / (np.linalg.norm(sizes @ at.x) or 1)

        def residual(x: Array) -> Array:
            return np.append(matrix @ space.measured.defects(x[None])[0], sizes @ x)

        def reach(move: Array) -> tuple[Tangents, Array] | None:
            there = self.settle(self._moved(at.x, move), at.free)
            return there and (there, residual(there.x))

        slopes = np.vstack([matrix @ space.measured.jacobian(at.x[None])[0], sizes]) * at.scale
        return Chart(residual(at.x), slopes - slopes @ at.normals @ at.normals.T, reach)

    def descend(self, at: Tangents, natural: Array, check: Callable[[], None]) -> Tangents:
        """Lower the error times the size of the commutators, which are measured against their `natural` scales."""
        space, lowest, costs = self._space, at, []
        for lowest in islice(descent(at, partial(self._chart, natural), _STRIDE), _DESCENT_STEPS):
            check()
            costs.append(space.error(lowest.x) * (np.linalg.norm((lowest.x / natural)[space.commutators]) or 1))
            if len(costs) > _SPELL and costs[-1] > _PROGRESS * costs[-_SPELL]:
                break
        return lowest
