"""Hints on why a method falls short. Each one is a fact that was computed."""

from collections.abc import Iterator
from contextlib import suppress
from math import floor, log
from statistics import median_low

import numpy as np

from fastmi.algebra.numbers import exact_text, rounded_text
from fastmi.algebra.relations import RKN
from fastmi.analysis.evidence import Evidence
from fastmi.analysis.order import Verdict, find_order
from fastmi.analysis.tolerance import AS_WRITTEN, Tolerance
from fastmi.errors import InputError
from fastmi.method.constructors import from_adjoint_weights, paired_weights
from fastmi.method.method import STEP_NAMES, Method, is_complex, known_places, rows, short_places, speller, step_rows
from fastmi.method.rounding import FEWEST_PLACES, SUM_ROUNDINGS
from fastmi.method.sequence import exponentials, merged, mismatches
from fastmi.systems.processing import changes
from fastmi.systems.system import system_for, to_floats

_EXCHANGED_RKN = "[A,[A,[A,B]]]"
_STAGES, _ORDER = 200, 11  # past these, variants of the method are not tried
_OPERATOR_WORDS = 7000  # and past this many words of more operators, looser tolerances are not
_NAMED = 4  # failing conditions that a hint names
_TYPO = Tolerance(1e-3)  # how far off a method may be that was meant to have the expected order
_SINGLE = Tolerance(1e-7)  # and one that is flagged unasked: about single precision
_GAP = 3  # digits; a good method nearly meets its next conditions anyway, so the grade after must be far worse
# The exact test of a processor runs only if least squares leave no more of the leading error than this share,
_SOLVED, _AMPLIFIED = 1e-9, 10  # and this many times what rounding explains


def _sums(verdict: Verdict) -> Iterator[str]:
    method = verdict.evidence.method
    failing = verdict.failing[verdict.evidence.grades == 1]
    for name, row, fails in zip(STEP_NAMES, step_rows(method), failing, strict=False):
        if fails:
            total = rounded_text(sum(row), min(method.places + 1, 17)) if method.places else speller(method)(sum(row))
            yield f"the {name}_j sum to {total}, not 1"


def _first_failures(verdict: Verdict) -> Iterator[str]:
    system, grade = verdict.evidence.system, verdict.order + 1
    labels = system.labels[verdict.failing & (system.grades == grade)].tolist()
    if verdict.order and labels and not verdict.only_together:
        names = ", ".join(map(system.alphabet.bracket, labels[:_NAMED]))
        more = f" and {len(labels) - _NAMED} more" if len(labels) > _NAMED else ""
        yield f"the first conditions to fail, at grade {grade}, are those of {names}{more}"


def _usual_places(method: Method) -> int:
    """Return the median length of the long decimals among the steps, but no more than the method's places."""
    most = known_places(method) or 0
    lengths = (len(exact_text(x.real, 0).partition(".")[2]) for row in step_rows(method) for x in row)
    return min(most, median_low([length for length in lengths if 2 * length > most] or [most]))


def _precision(verdict: Verdict) -> Iterator[str]:
    order, method = verdict.order, verdict.evidence.method
    if not (order and verdict.tolerance.level(method)):
        return
    if method.places:
        digits, places = verdict.evidence.digits_through(order), _usual_places(method)
        if digits < places - (0.5 if places > 18 else 2):  # those computed in doubles lose a digit or two
            yield (
                f"order {order} holds to only {floor(digits)} digits, though the coefficients have about "
                f"{places} places; refine shows which ones move"
            )
    if not verdict.decided:
        doubt = "higher or lower" if verdict.only_together else "lower"
        yield f"these digits cannot settle the order, which may be {doubt}; give more digits, or fractions"
    elif verdict.only_together:
        yield f"rounding could explain each error of grade {order + 1} alone, but not all of them together"


def _near_order(verdict: Verdict, expected: int) -> Iterator[str]:
    """Say if a higher order holds to fewer digits, each condition taken alone."""
    method, system = verdict.evidence.method, verdict.evidence.system
    level = verdict.tolerance.level(method)
    highest = min(_ORDER + 1, system.alphabet.highest_grade(bool(system.vanish)))
    for loose, top, wanted, gap in ((_TYPO, expected, expected, 0), (_SINGLE, highest, verdict.order + 1, _GAP)):
        if loose.level(method) <= level or not verdict.order < wanted <= min(top, highest):
            continue
        evidence, grade = verdict.evidence, int(system.grades.max())
        while (near := evidence.held_alone(loose)) == grade < top:
            grade = min(grade + 2, top)
            if method.others and method.operators**grade > _OPERATOR_WORDS:
                return
            evidence = Evidence(method, system_for(system.alphabet, (grade,), system.vanish))
        near = min(near, top)
        digits = evidence.digits_through(near)
        if near >= wanted and digits - evidence.digits_through(near + 1) >= gap:
            yield f"order {near} holds to only {floor(digits)} digits"
            return


def _if_processed(verdict: Verdict) -> Iterator[str]:
    evidence, grade, allowed = verdict.evidence, verdict.order + 1, _SOLVED
    method, vanish = evidence.method, evidence.system.vanish
    if method.others or not verdict.order or verdict.only_together:
        return
    defects, removable = evidence.defects_at(grade), changes(evidence.system.alphabet, grade, vanish)[1].astype(float)
    scale = max(abs(part) for x in defects for part in (x.real, x.imag))
    error = to_floats(defects / scale)
    if verdict.tolerance.level(method):
        doubts = (evidence.slopes.sizes @ evidence.radii(verdict.tolerance))[evidence.grades == grade]
        allowed += _AMPLIFIED * np.linalg.norm(doubts) / float(scale)
    if np.linalg.norm(error - removable @ np.linalg.lstsq(removable, error)[0]) < allowed:
        effective = find_order(method, verdict.tolerance, vanish, grade, processed=True)
        if effective.order > verdict.order:
            yield "a processor would raise the order: verify --processed finds the effective order"


def _single_precision(method: Method) -> Iterator[str]:
    long = {x for x in method.a + method.b if not x.imag and 2**16 < x.denominator < 2**60 and abs(x) < 1e6}
    if count := sum(np.float32(x).item() == float(x) for x in long):
        yield f"{count} different coefficients are exactly single-precision numbers: is a kind suffix missing?"


def _asymmetry(method: Method, tolerance: float) -> Iterator[str]:
    pairs, count = mismatches(method, tolerance), len(exponentials(method))
    if pairs and len(pairs) <= max(1, count // 6) < count // 2:
        for left, right in pairs:
            where = STEP_NAMES[left.operator]
            if left.commutators or right.commutators:
                where += " or the commutators"
            yield f"almost symmetric: stages {left.stage + 1} and {right.stage + 1} differ in {where}"
    elif pairs is None and method.stages > 2 and all(row == row[::-1] for row in (method.a, method.b)):
        yield "a and b are palindromes of one length, so the step is not symmetric: one list needs one more entry"


def _composition(method: Method, order: int, tolerance: float) -> Iterator[str]:
    weights = paired_weights(method)
    if order != 2 or any(abs(x - y) > 10 * tolerance for x, y in zip(weights[::2], weights[1::2], strict=True)):
        return
    *outer, middle = sorted((x for x in method.b if x), key=abs)
    if len(outer) > 1 and abs(cubes := sum(x**3 for x in method.b)) > SUM_ROUNDINGS * tolerance:
        total = rounded_text(cubes, 4)
        yield f"it composes Strang steps with the weights b_j, whose cubes sum to {total}; order 4 needs 0"
        if len(set(outer)) == 1 and not is_complex(method) and 1.001 < (ratio := -middle / outer[0]) < 1e6:
            count, root = len(outer), log(len(outer)) / log(ratio)
            yield f"one weight is -{count}^(1/{root:.6g}) times the others; order 4 needs -{count}^(1/3)"


def _variants(method: Method) -> Iterator[tuple[str, Method]]:
    """Yield methods that the same numbers may have been meant to give."""
    a, b, stages, places = method.a, method.b, method.stages, known_places(method)
    if method.brackets:
        columns = list(rows(method).items())[2:]
        for words, scale in (
            ("with the signs of the commutators changed", [-1] * stages),
            ("if each commutator's coefficient is multiplied by b_j, as in the beta form", b),
        ):
            changed = {key: [x * y for x, y in zip(row, scale, strict=True)] for key, row in columns}
            yield words, method.replace(commutators=changed)
        return
    yield "with the lists a and b exchanged", method.replace(a=b, b=a)
    yield "with the list b reversed", method.replace(b=b[::-1])
    weights = paired_weights(method)
    swapped = from_adjoint_weights([weights[k ^ 1] for k in range(len(weights))])
    yield "if the weights of the first-order map and of its adjoint change places", swapped.replace(places=places)
    if stages % 2 and a == a[::-1] and b == b[::-1]:
        half = stages // 2
        a_split, b_split = ((*row[:half], row[half] / 2, row[half] / 2, *row[half + 1 :]) for row in (a, b))
        yield "with the middle a_j split into two halves", Method(a_split, (*b, 0), places=places)
        yield "with the middle b_j split into two halves, and B first", Method((0, *a), b_split, places=places)


def _alternatives(verdict: Verdict, expected: int) -> Iterator[str]:
    order, method, vanish = verdict.order, verdict.evidence.method, verdict.evidence.system.vanish

    def order_of(other: Method, relations: tuple[str, ...]) -> int:
        found = find_order(other, verdict.tolerance, relations, _ORDER + 1)
        return found.order if found.decided else 0

    places = short_places(method) if verdict.tolerance == AS_WRITTEN else 0
    if places >= FEWEST_PLACES and (rounded := order_of(method.replace(places=places), vanish)) > order:
        yield f"it has order {rounded} if the digits are rounded to {places} places; they were taken as exact"
    if method.others:
        return
    newtonian = max(order, order_of(method, (RKN,))) if not vanish and order > 2 else order
    if newtonian > order:
        yield f"it has order {newtonian} under --rkn"
    if expected <= newtonian or order == 0 or method.processor:
        return
    if vanish in ((), (RKN,)) and order > 2 and (exchanged := order_of(method, (_EXCHANGED_RKN,))) > newtonian:
        yield f"it would have order {exchanged} under --rkn, with A and B exchanged"
    for words, other in _variants(method):
        if (reached := order_of(other, vanish)) >= expected:
            yield f"it would have order {reached} {words}"
        elif not vanish and reached > 2 and (reached := order_of(other, (RKN,))) >= expected:
            yield f"it would have order {reached} under --rkn, {words}"


def diagnose(verdict: Verdict, expected: int, effective: Verdict | None) -> tuple[str, ...]:
    """Return hints for a method that falls short of the expected order, or nearly has a higher one."""
    method, hints = verdict.evidence.method, list(_sums(verdict))
    is_short, level = verdict.order < expected, verdict.tolerance.level(verdict.evidence.method)
    if is_short:
        hints += _first_failures(verdict)
    if effective and not effective.decided:
        hints.append(f"the effective order is undecided: nothing fails through grade {effective.order}")
    if verdict.repeats > 1:
        hints.append(f"it is {verdict.repeats:,} equal steps of a method of {method.stages} stages, and has its order")
        return tuple(hints)
    with suppress(InputError):  # a hint whose computation is past a limit is left out
        hints += _precision(verdict)
        if verdict.decided and verdict.order <= _ORDER and method.stages <= _STAGES:
            hints += _near_order(verdict, expected)
            if is_short or any("only" in hint for hint in hints):
                hints += [*_single_precision(method), *_asymmetry(method, level)]
            if is_short and not (method.brackets or method.others or method.processor):
                hints += _composition(merged(method), verdict.order, level)
            hints += _alternatives(verdict, expected)
            if effective is None:
                hints += _if_processed(verdict)
    return tuple(hints)
