"""Krawczyk's test in the form of norms, in ball arithmetic. A certificate rests on this file alone.

For a square polynomial system F, a point y, a radius r and any matrix C, let X be the ball of radius r about y
in the maximum norm, and q a bound on |I - C F'(X)|. If |C F(y)| + q r < r, then x - C F(x) maps X into itself
and contracts, and C is invertible, so F has exactly one zero in X. That holds for complex unknowns too, and for
each value of parameters that are given as balls.
"""

import numpy as np
from flint import acb, acb_mat, arb, arb_mat

from fastmi.algebra.balls import at_precision, ball, balls
from fastmi.algebra.numbers import ZERO, Number
from fastmi.kernels.packed import Array
from fastmi.proofs.newton import Subsystem


def contracts(conditions: Subsystem, centre: Array, radius: Number, bits: int, fixed_within: Number = ZERO) -> bool:
    """Run the test about an exact centre. The unknowns that do not move may lie anywhere within `fixed_within`.

    `bits` decides only whether the test can succeed, never whether its answer is true.
    """
    is_complex = any(x.imag for x in centre)
    matrix = acb_mat if is_complex else arb_mat

    def around_zero(size: Number) -> arb | acb:
        real = ball(size) * arb(0, 1)
        return acb(real, real) if is_complex else real

    def test() -> bool:
        point = balls(centre) + around_zero(fixed_within)
        point[conditions.moving] = balls(centre[conditions.moving])
        box = point.copy()
        box[conditions.moving] += around_zero(radius)
        jacobian = matrix(conditions.jacobian(box, balls).tolist())
        identity = matrix(np.eye(len(conditions.moving), dtype=int).tolist())
        try:
            inverse = jacobian.mid().solve(identity, algorithm="approx").mid()
        except ZeroDivisionError:
            return False
        offsets = (inverse * matrix(conditions.defects(point, balls)[:, None].tolist())).entries()
        slopes = [sum(map(abs, row)) for row in (identity - inverse * jacobian).tolist()]
        return all(abs(offset) / ball(radius) + slope < 1 for offset, slope in zip(offsets, slopes, strict=True))

    return at_precision(bits, test)
