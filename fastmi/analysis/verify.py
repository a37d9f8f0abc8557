"""Judge a method, measure its leading error, and gather the findings in a report."""

from math import floor, inf
from numbers import Real
from typing import Any

from fastmi import limits
from fastmi.algebra.indices import unpack
from fastmi.algebra.numbers import own_context
from fastmi.algebra.relations import relations
from fastmi.analysis.diagnosis import diagnose
from fastmi.analysis.evidence import Evidence
from fastmi.analysis.order import Verdict, default_verdict, find_order, generalized_order
from fastmi.analysis.report import Condition, Report, WordCondition
from fastmi.analysis.tolerance import Tolerance
from fastmi.errors import InputError, quoted
from fastmi.method.method import Method, is_positive, require_method
from fastmi.method.sequence import cycles, palindromic
from fastmi.systems.measures import beyond_processing, efficiency_measure, lem, lem_measure, measured
from fastmi.systems.system import TIME, system_at


def judge(method: Method, vanish: tuple[str, ...], tolerance: Any, processed: bool = False) -> Verdict:
    """Return the verdict at the user's tolerance, or at the default one for None."""
    if tolerance is None:
        return default_verdict(method, vanish, processed=processed)
    if not (isinstance(tolerance, Real) and 0 <= float(tolerance) <= 0.01):
        raise InputError(f"the tolerance must be from 0 to 0.01, not {quoted(tolerance)}")
    return find_order(method, Tolerance(float(tolerance)), vanish, processed=processed)


def leading_lem(verdict: Verdict) -> float | None:
    """Return the LEM, or for an effective order the least that a processor leaves. Order 0 has none."""
    if not (verdict.decided and verdict.order):
        return None
    alphabet, vanish, grade = verdict.evidence.system.alphabet, verdict.evidence.system.vanish, verdict.order + 1
    defects = verdict.evidence.defects_at(grade)
    if verdict.evidence.processed:
        measure = beyond_processing(lem_measure(alphabet, grade, vanish), grade, vanish)
        return measured(measure, defects) / verdict.repeats**verdict.order
    return lem(system_at(alphabet, grade, vanish), defects) / verdict.repeats**verdict.order


def efficiency(verdict: Verdict) -> float | None:
    """Return Eff_p, where it is defined: at orders 2, 4, 6 and 8, for A and B alone and with no relation."""
    method = verdict.evidence.method
    if not verdict.decided or method.brackets or method.others or verdict.evidence.system.vanish:
        return None
    measure = efficiency_measure(verdict.order + 1)
    error = measured(measure, verdict.evidence.defects_at(verdict.order + 1)) if measure else 0
    return 1 / (cycles(method) ** verdict.order * error) if error else None


def _conditions(method: Method, verdict: Verdict) -> tuple[Condition, ...]:
    system = verdict.evidence.system
    defects = (verdict.evidence if verdict.repeats == 1 else Evidence(method, system)).defects
    shown = (system.grades <= verdict.order + 1) & (system.labels != TIME)
    indices, targets = map(unpack, system.labels[shown].tolist()), system.targets[shown]
    columns = targets, targets + defects[shown], -defects[shown], (~verdict.failing[shown]).tolist()
    return tuple(map(WordCondition if method.others else Condition, indices, *columns))


@own_context
def verify(
    method: Method,
    *,
    rkn: bool = False,
    vanish: Any = (),
    tolerance: float | None = None,
    expect_order: int | None = None,
    processed: bool = False,
) -> Report:
    """Find the order of a method, and report on it.

    Exact coefficients get an exact verdict. Decimals have order p if a method of that order lies within their
    rounding, or within `tolerance`. `vanish` names commutators that are zero, and `rkn` adds [B,[B,[A,B]]].
    `processed` also finds the effective order of the kernel. If the order falls short of `expect_order`, the
    report's hints look for the cause.

    >>> from fastmi import load
    >>> verify(load("chin-6")).order
    6
    """
    require_method(method)
    vanish = relations(vanish, rkn, method.operators)
    expected = 0 if expect_order is None else limits.integer(expect_order, "the expected order", 0, limits.ORDER)
    verdict = judge(method, vanish, tolerance)
    effective = judge(method, vanish, tolerance, processed=True) if processed else None
    if effective and not verdict.decided and effective.order <= verdict.order:  # the same doubt holds for the kernel
        effective = effective._replace(decided=False)
    level = verdict.tolerance.level(method)
    digits = (
        min(verdict.evidence.digits_through(verdict.order), method.places or inf) if level and verdict.order else inf
    )
    return Report(
        method=method,
        order=verdict.order,
        decided=verdict.decided,
        exact=not level,
        digits=None if digits == inf else floor(digits),
        tolerance=level,
        vanish=vanish,
        symmetric=palindromic(method, level) is not None,
        positive=is_positive(method),
        time=sum(method.a),
        generalized_order=generalized_order(verdict),
        lem=leading_lem(verdict),
        hints=diagnose(verdict, expected, effective),
        conditions=_conditions(method, verdict),
        operators=method.operators,
        cycles=cycles(method),
        efficiency=efficiency(verdict),
        effective_order=effective.order if effective and effective.decided else None,
        effective_lem=leading_lem(effective) if effective else None,
    )
