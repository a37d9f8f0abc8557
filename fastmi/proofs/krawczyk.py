"""Krawczyk's test in the form of norms, in ball arithmetic. A certificate rests on this file alone.

Take a polynomial system F, a point y, the ball X of radius r about y in the maximum norm, and any matrix C with a
column for each condition. For |u| <= s = r / |C|, the point y + C u lies in X. Let q bound |I - F'(X) C|. If
|F(y)| + q s < s, then u - F(y + C u) maps those u into themselves and contracts, so F has a zero in X. That holds for
complex unknowns too, and for each value of parameters that are given as balls. C is the pseudo-inverse of F'(y).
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
        identity = matrix(np.eye(len(conditions.rows), dtype=int).tolist())
        adjoint = jacobian.mid().transpose().conjugate() if is_complex else jacobian.mid().transpose()
        try:
            inverse = (adjoint * (jacobian.mid() * adjoint).solve(identity, algorithm="approx")).mid()
        except ZeroDivisionError:
            return False
        norm = max(sum(map(abs, row), arb(0)).upper() for row in inverse.tolist())
        offsets = abs(conditions.defects(point, balls)) * norm / ball(radius)
        slopes = [sum(map(abs, row)) for row in (identity - jacobian * inverse).tolist()]
        return all(offset + slope < 1 for offset, slope in zip(offsets, slopes, strict=True))

    return at_precision(bits, test)
