"""Find a method's order, its effective order and its generalized order."""

from math import comb, log
from typing import NamedTuple

import numpy as np

from fastmi import limits
from fastmi.algebra.alphabets import alphabet_of
from fastmi.analysis.evidence import Evidence
from fastmi.analysis.together import Outcome, hold_together
from fastmi.analysis.tolerance import AS_WRITTEN, DOUBLE_PLACES, STRICT_ABOVE, Tolerance
from fastmi.kernels import packed
from fastmi.kernels.packed import Array
from fastmi.method.method import Method, kernel_of, known_places, require_plain
from fastmi.method.repeats import repeated_step
from fastmi.method.sequence import palindromic
from fastmi.systems.system import system_at, system_for

_WORK = 2**27  # the search for the order ends where stages * operators**grade passes this
_LONG, _WORK_IF_LONG = 1000, 2**23  # past so many stages, double precision sees nothing fail at any grade in reach
_PAST_PLACES = 4  # errors shrink with the grade, so a few digits see none fail this many grades past their count
_WIDTH = 1500  # the search for the generalized order ends where one grade and length has this many multi-indices
_FEW = 6  # places
_SHARP = 5  # digits from an order to the next grade, far more than a method with small errors shows by itself
_COSTLY = 9  # from this grade, the whole test of a kernel takes less time than its processor for the next grades
_SURE = 2  # through this order the next errors are too large for the digits to matter
_CLEAR = 1.5  # digits by which a grade must miss, or the grades below may have passed only by being small
_LOST = 1000  # units of the last place; commutators that were rounded to zero cause defects of up to about 400
_TINY = 10  # units; a table that shows a commutator this small may have lost smaller ones
_HIDDEN = 1.1  # digits; an error so far below the rounding could hide in the grades before it too


class Verdict(NamedTuple):
    """An order. If it is not `decided`, nothing fails through that grade, but the digits or the limits end there.

    If the method is `repeats` equal steps, the evidence is that of one, taken with the whole step size.
    """

    order: int
    decided: bool
    tolerance: Tolerance
    evidence: Evidence  # through order + 1 at least, if decided
    failing: Array  # which of its conditions fail
    only_together: bool = False  # each condition of the next grade would hold alone
    repeats: int = 1


def _reach(method: Method, tolerance: Tolerance, vanish: tuple[str, ...], processed: bool) -> int:
    """Return the highest grade that the limits allow."""
    is_hopeless = method.stages > _LONG and tolerance == AS_WRITTEN and tolerance.level(method)
    stages = method.stages * (method.operators if method.others else 1)
    affordable = int(log((_WORK_IF_LONG if is_hopeless else _WORK) / stages, method.operators) + 1e-9)
    ceiling = limits.EFFECTIVE_ORDER if processed else limits.LIE_ORDER + 1
    if tolerance.given is None and (places := known_places(method) or DOUBLE_PLACES) < DOUBLE_PLACES:
        ceiling = min(ceiling, max(limits.SEARCH_ORDER + 1, places + _PAST_PLACES))
    return max(1, min(affordable, ceiling, alphabet_of(method.operators).highest_grade(bool(vanish))))


def _next_grade_fails_clearly(evidence: Evidence, tolerance: Tolerance, order: int) -> bool:
    """Tell whether a condition of the grade after `order` misses by clearly more than the noise of the digits."""
    if order == evidence.last_grade:
        return False
    if order <= _SURE or not tolerance.level(evidence.method):
        return True
    return bool(evidence.excess(tolerance, noise=True)[evidence.grades == order + 1].max() > _CLEAR)


def _possible_orders(evidence: Evidence, tolerance: Tolerance, alone: int) -> list[int]:
    """Return the orders above 1 that the method may have, from `alone` down.

    A symmetric step has an even order, so an odd grade that seems to be the last to hold is below the rounding. The
    evidence's last grade is no such claim, since nothing is known of the next.
    """
    method, level = evidence.method, tolerance.level(evidence.method)
    orders = list(range(alone, 1, -1))
    if level and not method.processor and palindromic(method, level) is not None:
        return [order for order in orders if order % 2 == 0 or order == evidence.last_grade]
    return orders


def _fits_a_lower_order(evidence: Evidence, tolerance: Tolerance, order: int, outcome: Outcome) -> bool:
    """Tell whether the grades that hold may only be small, as they are in a method that was designed for an error.

    That is so if the next grade, which fails, is no larger than the rounding either, and the fit is poor or that
    grade is far smaller. With very few places, rounding alone makes it about that large.
    """
    following = evidence.excess(tolerance)[evidence.grades == order + 1].max(initial=-np.inf)
    is_hidden = following < -_HIDDEN and not evidence.processed  # a kernel's rounding is far overstated
    is_poor = outcome is Outcome.BARELY_HOLD or (known_places(evidence.method) or _FEW) < _FEW
    return bool(order > _SURE and (is_hidden or (following < 0 and is_poor)))


def _may_have_lost_a_commutator(evidence: Evidence, part: Method | None, grade: int) -> bool:
    """Tell whether commutators too small for a part's places could cause a grade's defects. A zero has no radius."""
    if not (part and part.brackets and part.places):
        return False
    smallest = min(abs(x) for stage in part.commutators for x in stage.values())
    largest_defect = max(map(abs, evidence.defects_at(grade)), default=0)
    return bool(smallest * 10**part.places < _TINY and largest_defect * 10**part.places < _LOST)


def _settle(evidence: Evidence, tolerance: Tolerance) -> Verdict:
    """Return the highest order whose conditions hold together, at one point within the radii.

    It is decided if the last order that was ruled out failed clearly. Say that each condition through grade 6 holds
    alone, that no one point meets them all, and that one meets those through grade 4. Then a symmetric method has
    order 4, however clearly grade 7 fails, and that is undecided if grade 6 failed only barely.
    """
    alone = evidence.held_alone(tolerance)
    failing = evidence.excess(tolerance) > 0
    decided = _next_grade_fails_clearly(evidence, tolerance, alone)
    for order in _possible_orders(evidence, tolerance, alone):
        outcome = hold_together(evidence, tolerance, order)
        if outcome in (Outcome.HOLD, Outcome.BARELY_HOLD):
            decided = decided and not _fits_a_lower_order(evidence, tolerance, order, outcome)
            break
        if outcome is Outcome.UNKNOWN:
            return Verdict(order, False, tolerance, evidence, failing)
        decided = outcome is Outcome.FAIL or order - 1 <= _SURE
    else:
        order = min(alone, 1)  # the sums have no unknown in common, so they hold together if they hold alone
    if decided and _may_have_lost_a_commutator(evidence, evidence.method.processor, order + 1):
        decided = find_order(evidence.method, tolerance, evidence.system.vanish, order + 1, processed=True).decided
    if order == alone:
        return Verdict(order, decided, tolerance, evidence, failing)
    decided = decided and not _may_have_lost_a_commutator(evidence, evidence.method, order + 1)
    # No one condition of the next grade is to blame, so all count as failing that are not exactly met.
    failing |= (evidence.grades == order + 1) & evidence.defects.astype(bool)
    return Verdict(order, decided, tolerance, evidence, failing, only_together=True)


def _may_hold(evidence: Evidence, tolerance: Tolerance) -> bool:
    """Tell whether all conditions may hold, so that higher grades are worth a look."""
    if (evidence.excess(tolerance) > 0).any():
        return False
    grade = evidence.last_grade
    if hold_together(evidence, tolerance, grade, linear=True) not in (Outcome.HOLD, Outcome.BARELY_HOLD):
        return False
    if evidence.processed and grade >= _COSTLY:
        return hold_together(evidence, tolerance, grade) is not Outcome.FAIL
    return True


def find_order(
    method: Method,
    tolerance: Tolerance = AS_WRITTEN,
    vanish: tuple[str, ...] = (),
    highest: int = limits.ORDER,
    processed: bool = False,
    expected: int = 0,
) -> Verdict:
    """Return the highest grade through which the conditions hold. Grades past `highest` are not examined.

    With `processed` that is the effective order of the kernel. An `expected` order spares the looks at lower grades.
    """
    if processed:
        method = kernel_of(method)
        require_plain(method, "the effective order")
    step, repeats = repeated_step(method) if tolerance.given is None else (method, 1)
    last = min(highest, _reach(step, tolerance, vanish, processed))
    first = max(3, expected + 1 - expected % 2)  # most orders are even, and show at the odd grade after them
    for grade in [*range(first, last, 2), last]:
        evidence = Evidence(step, system_for(alphabet_of(step.operators), (grade,), vanish), processed)
        if not _may_hold(evidence, tolerance):
            break
    verdict = _settle(evidence, tolerance)._replace(repeats=repeats)
    if verdict.order == evidence.last_grade:  # a relation may leave no conditions from there to `grade`
        return verdict._replace(order=grade)
    return verdict


def _is_sharp(verdict: Verdict) -> bool:
    """Tell whether the order holds to far more digits than the next, or is too low for the digits to matter."""
    if not verdict.decided or verdict.order <= _SURE:
        return verdict.decided
    return verdict.evidence.digits_through(verdict.order) >= verdict.evidence.digits_through(verdict.order + 1) + _SHARP


def default_verdict(
    method: Method,
    vanish: tuple[str, ...] = (),
    highest: int = limits.ORDER,
    processed: bool = False,
    expected: int = 0,
) -> Verdict:
    """Judge the digits as they are written. Where double precision shows no sharp order, long decimals are trusted."""
    verdict = find_order(method, AS_WRITTEN, vanish, highest, processed, expected)
    if (known_places(method) or 0) > STRICT_ABOVE and verdict.order < highest and not _is_sharp(verdict):
        strict = find_order(method, Tolerance(strict=True), vanish, highest, processed, expected)
        if strict.decided and strict.order > 2:  # symmetry alone gives order 2 to any precision
            return strict
    return verdict


def generalized_order(verdict: Verdict) -> tuple[int, ...] | None:
    """Return (r_1, r_2, .., order), where the conditions with at most k entries hold through grade r_k.

    Return None if the digits or the limits end first.
    """
    order, evidence = verdict.order, verdict.evidence
    if not verdict.decided or verdict.only_together or evidence.method.others:
        return None
    if order == 0:
        return (0,)
    result = [order]
    longest = order + 1  # r_k is still open for k up to this
    for grade in range(order + 1, limits.GENERALIZED_ORDER + 2):
        if grade > order + 1:
            if comb(grade - 1, min(longest - 1, grade // 2)) > _WIDTH:
                return None
            system = system_at(evidence.system.alphabet, grade, evidence.system.vanish, longest)
            if not len(system.labels):
                continue
            evidence = Evidence(evidence.method, system)
        own = evidence.grades == grade
        excess, lengths = evidence.excess(verdict.tolerance)[own], packed.lengths(evidence.system.labels[own])
        shortest = int(lengths[excess > 0].min(initial=longest + 1))
        if grade > order + 1:
            if shortest <= longest and np.max(excess[lengths == shortest]) < _CLEAR:
                return None
            result = [grade - 1] * (longest + 1 - shortest) + result
        if (longest := shortest - 1) == 0:
            return tuple(result)
    return None
