"""Raise a method's order with commutators: within its step (the paper's Theorem 5.4), or as its processor."""

from typing import Any

from fastmi import limits
from fastmi.algebra.alphabets import MULTI_INDICES
from fastmi.algebra.lie import in_commutators
from fastmi.algebra.numbers import ZERO, Number, log_size, own_context, rounded
from fastmi.analysis.evidence import Evidence
from fastmi.analysis.order import default_verdict
from fastmi.analysis.tolerance import AS_WRITTEN
from fastmi.errors import InputError
from fastmi.method.method import Method, kernel_of, require_plain
from fastmi.method.sequence import exponentials, palindromic
from fastmi.systems.family import Family, nonzero
from fastmi.systems.measures import error_terms
from fastmi.systems.processing import processed_family, solve_processor
from fastmi.systems.stages import exact_rows
from fastmi.systems.system import system_at


def _shortened(value: Number, places: int | None) -> Number:
    """Round a correction of an inexact method to as many significant digits as it has places, and two more."""
    return value if places is None or not value else rounded(value, places + 2 + max(0, -int(log_size(value))))


@own_context
def increase_order(method: Method, stage: int | None = None, *, to: int | None = None) -> Method:
    """Return the method with commutators added that cancel its leading error, exactly for exact input.

    `to` repeats this until the order is at least that. The commutators go to `stage`, counted from 0. By
    default they go to the middle exponential of B, or for a symmetric method with two in the middle, half to
    each. A symmetric method then stays symmetric, and gains two orders a step.

    >>> from fastmi import load
    >>> increase_order(load("chin-2")).beta(1)[(0, 1)]
    mpq(1,48)
    """
    require_plain(method, "increase-order")
    if stage is not None:
        stage = limits.integer(stage, "the stage", 0, method.stages - 1)
    if to is not None:
        to = limits.order(to, limits.LIE_ORDER)
    verdict = default_verdict(method, highest=to or limits.ORDER)
    order = verdict.order
    if order == 0:
        raise InputError("the method has order 0: commutators cannot mend that the a_j and b_j must each sum to 1")
    to = to or limits.order(order + 1, limits.LIE_ORDER)
    if order >= to:
        return method
    mirrored = palindromic(method, verdict.tolerance.level(method))
    method = mirrored if mirrored and stage is None else method
    kicks = [each.stage for each in exponentials(method) if each.operator == 1]
    middle = sorted({kicks[(len(kicks) - 1) // 2], kicks[len(kicks) // 2]})
    chosen = [stage] if stage is not None else middle if mirrored else middle[:1]
    symmetric = mirrored is method and chosen == middle
    for grade in range(order + 1, to + 1, 2 if symmetric else 1):
        evidence = Evidence(method, system := system_at(MULTI_INDICES, grade))
        defects = evidence.defects.copy()  # those that rounding explains need no commutators
        defects[evidence.excess(verdict.tolerance, noise=verdict.only_together) <= 0] = 0
        commutators = [dict(terms) for terms in method.commutators]
        for bracket, value in in_commutators(error_terms(system, defects)).items():
            share = _shortened(value / len(chosen), method.places)
            for j in chosen:
                commutators[j][bracket] = commutators[j].get(bracket, 0) - share
        method = method.replace(commutators=commutators)
    name = f"{method.name}-order-{to + (symmetric and to % 2)}" if method.name else ""
    return method.replace(name=name, reference="", meta=None)


def order_to_reach(method: Method, order: Any, vanish: tuple[str, ...]) -> int:
    """Return the order that a processor is to give: the effective order, unless a lower one is asked for."""
    require_plain(method, "a processor", processor=True)
    wanted = None if order is None else limits.order(order, limits.SEARCH_ORDER)
    verdict = default_verdict(method, vanish, wanted or limits.ORDER, processed=True)
    if verdict.order == 0:
        raise InputError("the method has order 0: no processor can mend that the a_j and b_j must each sum to 1")
    if wanted and verdict.order < wanted:
        raise InputError(f"the kernel has effective order {verdict.order}, so no processor gives it order {wanted}")
    if not (wanted or verdict.decided):
        raise InputError(f"the effective order is undecided, through grade {verdict.order}; name the order to reach")
    return verdict.order


@own_context
def with_commutator_processor(method: Method, order: int, vanish: tuple[str, ...]) -> Method:
    """Return the kernel with the processor that gives it this order, which is at most its effective order."""
    kernel = kernel_of(method)
    mirrored = palindromic(kernel, AS_WRITTEN.level(kernel))
    rows = exact_rows(mirrored or kernel, order, most=limits.UNKNOWNS)
    family = processed_family(Family(MULTI_INDICES, nonzero(rows), mirrored is not None), order, vanish)
    x = solve_processor(family, family.unknowns(rows), order, vanish)
    if kernel.places is not None:
        x[family.kernel_size :] = [_shortened(value, kernel.places) for value in x[family.kernel_size :]]
        x[family.kernel_size :][[abs(value) * 10**kernel.places < 1e-3 for value in x[family.kernel_size :]]] = ZERO
    if not x[family.kernel_size :].any():
        return kernel
    return kernel.replace(processor=family.processor_at(x, places=kernel.places, digits=kernel.digits))
