"""Ask whether conditions can hold together, at one point within the coefficients' radii.

A method of many small steps nearly meets its next conditions, so each of them alone may lie within what
rounding explains. But each needs another move of the coefficients, and no one move serves them all.

With the move u counted in radii, the test minimizes the misfit |u|**2 + |defects(u) / slack|**2. If the true
method is in reach, the least misfit is about the number of coefficients at most. The slack starts at what a
linear model leaves out, and Gauss-Newton steps take it down to the noise of double precision.
"""

from enum import Enum

import numpy as np

from fastmi.algebra.numbers import from_parts
from fastmi.analysis.evidence import Evidence
from fastmi.analysis.tolerance import Tolerance
from fastmi.kernels.packed import Array
from fastmi.systems.system import to_floats

_CURVATURE = (
    4.0  # the second-order terms are below this times the grade, the sum of the radii and the first-order bound
)
_LINEAR_ALGEBRA = 1e-12  # the share of the first-order bound that rounding in float64 can leave
_RADII_EACH, _RADII_ONCE = 2.0, 6.0  # room for sums of rounded numbers: in every coefficient, and in one of them
_ROUNDED = 0.5  # radii; rounding alone moves a method by less than this across each condition
_TIGHTEN = 1e-2  # the slack falls by this at each step, slowly enough for a failure to show while the move is short
_STEPS = 14


class Outcome(Enum):
    """What the test found."""

    HOLD = "a point within the radii meets the conditions"
    BARELY_HOLD = "one does, but farther off than rounding alone would put it"
    FAIL = "no such point exists"
    BARELY_FAIL = "none exists, but only the last step could tell"
    UNKNOWN = "the iteration did not settle"


def _least_misfit(matrix: Array, right: Array) -> tuple[Array, float]:
    """Return the u that minimizes |u|**2 + |matrix @ u + right|**2, and that minimum."""
    left, singular, axes = np.linalg.svd(matrix, full_matrices=False)
    along = left.conj().T @ right
    outside = np.linalg.norm(right - left @ along) ** 2
    u = -axes.conj().T @ (along * singular / (1 + singular**2))
    return u, float((abs(along) ** 2 / (1 + singular**2)).sum() + outside)


def hold_together(evidence: Evidence, tolerance: Tolerance, order: int, linear: bool = False) -> Outcome:
    """Test the conditions through a grade, each of which holds alone. With `linear`, take the first step only."""
    if evidence.is_grouped or not tolerance.level(evidence.method):
        return Outcome.HOLD
    radii = evidence.radii(tolerance)
    bound = evidence.slopes.sizes @ radii
    rows = np.flatnonzero((evidence.grades <= order) & (bound > 0))
    if not evidence.defects[rows].any():
        return Outcome.HOLD
    noise = (evidence.slopes.sizes @ evidence.radii(tolerance, noise=True) + _LINEAR_ALGEBRA * bound)[rows]
    slack = np.maximum(noise, _CURVATURE * order * radii.sum() * bound[rows])
    limit = _RADII_EACH**2 * len(radii) + _RADII_ONCE**2 + len(rows)

    defects, jacobian = to_floats(evidence.defects), evidence.slopes.jacobian
    u, failed_before = np.zeros(len(radii)), True  # the first slack covers the linear model's error, so one is enough
    for step in range(_STEPS):
        matrix, at_noise = jacobian[rows] * radii / slack[:, None], bool((slack <= noise).all())
        if at_noise and np.linalg.norm(u) ** 2 + np.linalg.norm(defects[rows] / slack) ** 2 <= limit:
            return Outcome.HOLD if np.linalg.norm(u) ** 2 <= _ROUNDED**2 * len(rows) else Outcome.BARELY_HOLD
        u, misfit = _least_misfit(matrix, defects[rows] / slack - matrix @ u)
        if misfit > limit and failed_before:
            is_clear = misfit * np.median(slack / noise) ** 2 > limit / _TIGHTEN
            return Outcome.FAIL if is_clear else Outcome.BARELY_FAIL
        if not (failed_before := misfit > limit):
            if step == 0 and (linear or at_noise):
                return Outcome.HOLD
            slack = np.maximum(noise, slack * _TIGHTEN)
        move = np.array([from_parts(x.real, x.imag) for x in (u * radii).tolist()], object)
        defects, jacobian = evidence.at(evidence.coefficients + move)
    return Outcome.UNKNOWN
