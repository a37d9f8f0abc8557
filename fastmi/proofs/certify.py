"""Prove that an exact solution of the order conditions lies near a method.

This file chooses what to prove and words the answer. Newton's iteration finds a centre, and `krawczyk` proves
that a tiny ball about it holds a solution.
"""

from dataclasses import dataclass
from itertools import chain
from typing import Any

import gmpy2

from fastmi import limits
from fastmi.algebra.alphabets import alphabet_of
from fastmi.algebra.numbers import BITS_A_DIGIT, ONE, ZERO, Number, own_context
from fastmi.algebra.relations import relations
from fastmi.analysis.evidence import Evidence
from fastmi.analysis.order import default_verdict
from fastmi.analysis.tolerance import AS_WRITTEN
from fastmi.errors import ConvergenceError
from fastmi.kernels.packed import Array
from fastmi.method.method import Method, is_positive, kernel_of, require_method, step_rows
from fastmi.method.rounding import SUM_ROUNDINGS
from fastmi.proofs.dependence import without_repeats
from fastmi.proofs.krawczyk import contracts
from fastmi.proofs.newton import Progress, newton
from fastmi.proofs.shapes import Goal, Shape, changes_between, kernel_shapes, orders_for, processor_shape
from fastmi.systems.stages import is_step
from fastmi.systems.system import system_for

_DEFAULT_RADIUS = 1e4  # times the rounding, since the conditions amplify it,
_LEAST_RADIUS, _MOST_RADIUS = 1e-10, 1e-4  # but room for numbers that were solved for in doubles, and no more
_SYMMETRIC = 2  # roundings between mirror images, since each of the two has its own
_MOST_PLACES = 100  # a radius smaller than this interests no one
_MARGIN = 25  # digits, more than the conditions lose at order 12. Each length below is this much smaller than the last:
# the rounding of the method; the processor's ball; the kernel's ball; the error of a centre; that of the arithmetic.


@dataclass(frozen=True)
class Certificate:
    """The outcome of `certify`; it is true if `certified`.

    Then a method of at least that order differs from the given one by at most `radius` in each coefficient, and
    its kernel is zero wherever the given one is. `positive` says that its other steps have positive real parts,
    and that its processor, if any, is made of commutators alone.
    """

    certified: bool
    reason: str
    radius: float | None = None
    positive: bool = False

    def __bool__(self) -> bool:
        return self.certified


def _enclose(shape: Shape, places: int, fixed_within: Number, progress: Progress) -> Array:
    """Return a centre within 10**-places of a solution, or raise ConvergenceError with the reason."""
    conditions = shape.conditions
    if len(conditions.rows) > len(conditions.moving):
        raise ConvergenceError(
            f"the test needs an unknown for each of the {len(conditions.rows)} conditions, and there are only "
            f"{len(conditions.moving)}; if the method has the order, its conditions are dependent"
        )
    centre = newton(conditions, shape.start, places + _MARGIN, progress)
    progress("Krawczyk's test")
    bits = int(BITS_A_DIGIT * (places + 2 * _MARGIN))
    if len(conditions.rows) and not contracts(conditions, centre, ONE / 10**places, bits, fixed_within):
        raise ConvergenceError("Krawczyk's test fails: the conditions are dependent or singular here")
    return centre


def _distance(given: Method, centre: Method) -> Number:
    """Return a rational that is at least the largest change of a coefficient."""
    return max(abs(x.real) + abs(x.imag) for row in changes_between(given, centre).values() for x in row)


def _attempt(method: Method, shape: Shape, goal: Goal, radius: float, progress: Progress) -> Certificate:
    places = min(method.places or 0, _MOST_PLACES) + _MARGIN
    kernel_places = places + _MARGIN
    centre = _enclose(shape, kernel_places, ZERO, progress)
    distance = _distance(shape.method, kernel := shape.build(centre))
    count, unknowns = len(shape.conditions.rows), len(shape.conditions.moving)
    reason = f"Krawczyk's test holds for {count} conditions{shape.words}, in {unknowns} unknowns"
    processor_may_step = False  # by however little, within its ball
    if method.processor:
        second = processor_shape(method.processor, shape.conditions.family, centre, goal)
        free = second.conditions.family.processor
        processor_may_step = any(is_step(key) and ties.any() for key, ties in free.items())
        centre = _enclose(second, places, ONE / 10**kernel_places, progress)
        distance = max(distance, _distance(second.method, second.build(centre)))
        reason += f", and for {len(second.conditions.rows)} on the processor"
    distance += (ball := ONE / 10**places)
    if distance > radius:
        away = f"{gmpy2.mpfr(distance):.2e} away, more than the radius {radius:.2e}"
        raise ConvergenceError(f"the solution that was found is {away}; refine the method first")
    # Where steps were joined, one of them takes the change of their sum, and so each must outweigh any change.
    steps, least = (kernel, ball) if shape.method == kernel_of(method) else (method, distance)
    if is_positive(method) and not all(x.real > least for row in step_rows(steps) for x in row if x):
        raise ConvergenceError("the coefficients are positive, but those of the solution near them are not")
    positive = is_positive(method) and not processor_may_step
    rounded_up = float(f"{1.06 * float(distance):.1e}")  # to two digits; the factor outweighs rounding them down
    return Certificate(True, reason, min(rounded_up, radius), positive)


@own_context
def certify(
    method: Method,
    order: int | tuple[int, ...],
    *,
    rkn: bool = False,
    vanish: Any = (),
    radius: float | None = None,
    processed: bool = False,
    progress: Progress = lambda _: None,
) -> Certificate:
    """Try to prove that a method of at least this order, or generalized order, lies within `radius` of `method`.

    The default radius is 10,000 times the tolerance of `verify`, but from 1e-10 to 1e-4. If the method is
    positive, the solution's kernel must be so too. With `processed`, all is said of the kernel and its effective order.
    `progress` is called with a few words on each step of the work.

    >>> from fastmi import load
    >>> certify(load("blanes-moan-s6"), 4).radius < 1e-14
    True
    """
    require_method(method)
    vanish = relations(vanish, rkn, method.operators)
    method = kernel_of(method) if processed else method
    orders, level = orders_for(method, order, vanish, processed), AS_WRITTEN.level(method)
    if radius is None:
        radius = min(_MOST_RADIUS, max(_LEAST_RADIUS, _DEFAULT_RADIUS * level))
    radius = limits.positive(radius, "the radius")
    goal = Goal(orders, vanish, processed or bool(method.processor), _SYMMETRIC * level, SUM_ROUNDINGS * level)
    shapes = kernel_shapes(method, goal)
    alphabet = alphabet_of(method.operators)
    if not any(
        Evidence(method, system_for(alphabet, through, vanish), processed).defects.any()
        for through in ((min(3, orders[-1]),), orders)  # most decimals fail the first, which costs little
    ):
        return Certificate(True, "the coefficients satisfy the conditions exactly", 0.0, is_positive(method))
    reasons = []
    for shape in chain(shapes, without_repeats(shapes[-1])):
        try:
            return _attempt(method, shape, goal, radius, progress)
        except ConvergenceError as error:
            reasons.append(str(error))
    progress("finding the order")
    verdict = default_verdict(method, vanish, orders[-1], processed)
    if verdict.order < orders[-1]:
        kind = "effective order" if processed else "order"
        return Certificate(
            False, f"{kind} {orders[-1]} is too high: as it stands, it has {verdict.order} ({reasons[len(shapes) - 1]})"
        )
    return Certificate(False, reasons[0])
