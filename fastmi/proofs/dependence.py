"""Drop conditions that repeat others, once the coefficients that are simple fractions are held fixed.

If A takes two half steps about everything else, the conditions of [A,B] and [A,C] say only that the b_j and
the c_j sum to 1. As polynomials in the remaining unknowns they are combinations of other conditions, which
exact linear algebra shows.
"""

from collections.abc import Iterator
from math import comb

import numpy as np
from flint import fmpq_mpoly_ctx

from fastmi.algebra.balls import rational
from fastmi.algebra.matrices import independent_columns
from fastmi.proofs.shapes import Shape

_SIMPLE = 1000  # the largest denominator of a coefficient that was chosen, not solved for
_MONOMIALS = 20_000  # past this many, the polynomials take too long to be worth the attempt


def without_repeats(shape: Shape) -> Iterator[Shape]:
    """Yield the general shape of a real kernel with fewer conditions, if it has one."""
    conditions, start = shape.conditions, shape.start
    if any(x.imag for x in start):
        return
    start = np.array([x.real for x in start], object)  # the mean of two conjugates still has a complex type
    moving = np.flatnonzero([x.denominator > _SIMPLE for x in start])
    if not len(moving) or comb(len(moving) + int(conditions.system.grades.max()), len(moving)) > _MONOMIALS:
        return
    ring = fmpq_mpoly_ctx.get([f"x{k}" for k in moving], "lex")
    x = np.fromiter((ring.constant(rational(value)) for value in start), object)
    x[moving] = np.fromiter(ring.gens(), object)
    defects = [each.to_dict() for each in conditions.defects(x, np.frompyfunc(rational, 1, 1))]
    monomials = {monomial for each in defects for monomial in each}
    table = np.array([[each.get(monomial, 0) for each in defects] for monomial in monomials], object)
    rows = independent_columns(table.reshape(len(monomials), len(defects)))
    if len(rows) < len(defects):
        conditions = conditions._replace(rows=np.array(rows, int), moving=moving)
        yield shape._replace(conditions=conditions, start=start, words=" that imply the others")
