"""Build a kernel's processor as one exponential of commutators."""

from typing import Any

from fastmi import limits
from fastmi.algebra.alphabets import MULTI_INDICES
from fastmi.algebra.numbers import ZERO, own_context
from fastmi.analysis.increase import shortened
from fastmi.analysis.order import default_verdict
from fastmi.analysis.tolerance import AS_WRITTEN
from fastmi.errors import InputError
from fastmi.method.method import Method, kernel_of, require_plain
from fastmi.method.sequence import palindromic
from fastmi.systems.family import Family, nonzero
from fastmi.systems.processing import processed_family, solve_processor
from fastmi.systems.stages import exact_rows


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
        x[family.kernel_size :] = [shortened(value, kernel.places) for value in x[family.kernel_size :]]
        x[family.kernel_size :][[abs(value) * 10**kernel.places < 1e-3 for value in x[family.kernel_size :]]] = ZERO
    if not x[family.kernel_size :].any():
        return kernel
    return kernel.replace(processor=family.processor_at(x, places=kernel.places, digits=kernel.digits))
