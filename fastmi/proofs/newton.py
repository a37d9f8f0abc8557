"""Newton's iteration on a system of conditions, to any number of digits.

Every step is the shortest one, damped by |defects|**1.75 (Levenberg and Marquardt's method). That keeps fast
convergence where the conditions are dependent, with no decision on their rank.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import gmpy2
import numpy as np

from fastmi.algebra.numbers import BITS_A_DIGIT, from_parts
from fastmi.errors import ConvergenceError, InputError
from fastmi.kernels.packed import Array
from fastmi.systems.family import Family
from fastmi.systems.system import SINGULAR_NOISE, Convert, System, to_floats

Progress = Callable[[str], None]
_Step = tuple[Array, Any]  # the change of the moving unknowns, in gmpy2's floats, and the backward error before it
_DAMPING_POWER = 1.75  # below 2, so that the damping outweighs singular values that vanish at the solution
_STEPS = 40
_PATIENCE = 3  # steps that may fail to lower the defects
_LOWER = 0.7  # by this factor
_THROWN = 1e10  # a step that raises the defects by this factor was aimed at a near miss
_ESCAPED = 1e6  # a step this long has left every method behind
_GUARD_DIGITS = 30  # for cancellation in the conditions, and for their conditioning
_VISIBLE_MOVE = 1e-15  # a shorter one leaves the Jacobian in float64 as it is
_WELL_SEEN = 1e-12  # with no singular value below this, a Jacobian in float64 is as good as an exact one
_FLOAT_DIGITS = 200  # each step with that gains a dozen digits at most, so past this many, doubling them is faster


class Subsystem(NamedTuple):
    """Some conditions of a system, in some unknowns of a family."""

    system: System
    family: Family
    rows: Array
    moving: Array

    def defects(self, x: Array, convert: Convert | None = None) -> Array:
        """Return `System.defects` at these rows."""
        return self.system.defects(self.family, x, convert)[self.rows]

    def jacobian(self, x: Array, convert: Convert) -> Array:
        """Return `System.jacobian` at these rows."""
        return self.system.jacobian(self.family, x, convert, self.moving)[self.rows]


def _big_floats(values: Array) -> Array:
    """Round to gmpy2's floats. A number of a complex type becomes real if it has no imaginary part."""
    return np.array([gmpy2.mpc(x.real, x.imag) if x.imag else gmpy2.mpfr(x.real) for x in values.tolist()], object)


def _exact(values: Iterable[Any]) -> Array:
    return np.array([from_parts(x.real, x.imag) for x in values], object)


class _FloatSteps:
    """Steps from precise defects and a Jacobian in float64, which is renewed while the point moves visibly."""

    def __init__(self, conditions: Subsystem) -> None:
        self._conditions, self._point = conditions, np.empty(0)
        self.sees_all = False

    def __call__(self, x: Array) -> _Step:
        if not len(self._point) or abs(to_floats(x) - self._point).max() > _VISIBLE_MOVE:
            try:
                with np.errstate(over="raise", invalid="raise"):
                    jacobian = self._conditions.jacobian(to_floats(x), to_floats)
            except ArithmeticError:
                raise InputError("the coefficients are too large for Newton's iteration") from None
            self._point, self._norms = to_floats(x), abs(jacobian).sum(axis=1)
            self._norms[self._norms == 0] = 1
            self._factors = np.linalg.svd(jacobian / self._norms[:, None], full_matrices=False)
            self.sees_all = self._factors.S[-1] > _WELL_SEEN
        left, singular, right = self._factors
        defects = self._conditions.defects(x, _big_floats) / self._norms
        if not (size := abs(defects).max()):
            return x[self._conditions.moving] * 0, size
        damping = float(min(size, 1) ** _DAMPING_POWER)
        gains = np.where(singular > SINGULAR_NOISE, singular, 0) / (singular**2 + damping + SINGULAR_NOISE**4)
        change = right.conj().T @ (gains * (left.conj().T @ to_floats(defects / size)))
        return _big_floats(change) * size, size


def _precise_step(conditions: Subsystem, goal: Any, x: Array) -> _Step:
    """Take a step with the Jacobian in the precision of x, by the normal equations."""
    from flint import acb_mat, arb_mat

    from fastmi.algebra.balls import at_precision, balls, midpoint

    def solve() -> _Step:
        point = balls(_exact(x))
        jacobian = conditions.jacobian(point, balls)
        norms = np.array([(total + balls(_exact([goal]))[0]).mid() for total in abs(jacobian).sum(axis=1)])
        defects = conditions.defects(point, balls) / norms
        size = abs(_big_floats(np.array(list(map(midpoint, defects))))).max()
        is_complex = any(value.imag for value in x)
        kind = acb_mat if is_complex else arb_mat
        matrix, right = kind((jacobian / norms[:, None]).tolist()).mid(), kind(defects[:, None].tolist()).mid()
        adjoint = matrix.transpose().conjugate() if is_complex else matrix.transpose()
        is_wide = matrix.nrows() <= matrix.ncols()
        gram = (matrix * adjoint if is_wide else adjoint * matrix).mid()
        damping = balls(_exact([max(size, goal) ** _DAMPING_POWER]))[0]
        for i in range(gram.nrows()):
            gram[i, i] += damping
        solved = gram.solve(right if is_wide else adjoint * right, algorithm="approx")
        change = (adjoint * solved if is_wide else solved).entries()
        return _big_floats(np.array(list(map(midpoint, change)))), size

    return at_precision(gmpy2.get_context().precision, solve)


def _iterate(step_at: Callable[[Array], _Step], x: Array, moving: Array, goal: Any, progress: Progress) -> Any:
    """Move x until it is within `goal` of a solution, and return None; or give up, and return the least error."""
    best, best_x, stalled = gmpy2.inf(), x.copy(), 0
    for _ in range(_STEPS):
        change, error = step_at(x)
        progress(f"backward error {error:.0e}")
        if error < goal and abs(change).max() < goal:
            return None
        stalled = 0 if error < _LOWER * best else stalled + 1
        if error < best:
            best, best_x = error, x.copy()
        if stalled > _PATIENCE or error > _THROWN * best or not abs(change).max() < _ESCAPED:
            break
        x[moving] -= change
    x[:] = best_x
    return best


def newton(conditions: Subsystem, start: Array, digits: int, progress: Progress | None = None) -> Array:
    """Return exact unknowns within 10**-digits of a solution near `start`."""
    if not len(conditions.rows):
        return start
    say, moving, steps = progress or (lambda _: None), conditions.moving, _FloatSteps(conditions)
    with gmpy2.context(precision=int(BITS_A_DIGIT * (min(digits, _FLOAT_DIGITS) + _GUARD_DIGITS))):
        x = _big_floats(start)
        error = _iterate(steps, x, moving, gmpy2.exp10(-min(digits, _FLOAT_DIGITS)), say)
    if (error is None and digits > _FLOAT_DIGITS) or (error is not None and not steps.sees_all):
        with gmpy2.context(precision=int(2 * BITS_A_DIGIT * (digits + _GUARD_DIGITS))):  # normal equations lose half
            reached, x, goal = x, _big_floats(start), gmpy2.exp10(-digits)
            x[moving] = reached[moving]
            error = _iterate(partial(_precise_step, conditions, goal), x, moving, goal, say)
    if error is not None:
        raise ConvergenceError(
            f"Newton's iteration does not converge: the backward error stays near {error:.1e}, so there seems to be "
            "no solution nearby with this symmetry and these zeros"
        )
    result = start.copy()
    result[moving] = _exact(x[moving])
    return result
