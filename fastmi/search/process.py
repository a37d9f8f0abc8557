"""`process`: give a kernel its processor, as one exponential of commutators or as plain steps that are searched for."""

from contextlib import suppress
from typing import Any

import numpy as np

from fastmi.algebra.numbers import from_parts, own_context
from fastmi.algebra.relations import relations
from fastmi.analysis.increase import order_to_reach, with_commutator_processor
from fastmi.analysis.order import default_verdict
from fastmi.analysis.tolerance import AS_WRITTEN
from fastmi.errors import ConvergenceError
from fastmi.method.method import Method, kernel_of
from fastmi.method.rounding import SUM_ROUNDINGS
from fastmi.proofs.newton import Subsystem, newton
from fastmi.proofs.refine import rounded_method
from fastmi.proofs.shapes import Goal, Shape, kernel_shapes
from fastmi.systems.processing import pivot_rows
from fastmi.systems.stages import WEIGHTS
from fastmi.systems.system import system_for, to_floats

_PLACES = 40  # of a processor for an exact kernel, as of every method that a search finds
_GUARD_PLACES = 5  # Newton's iteration goes this much further, so that the places kept are rounded rightly
_SPARE = (1, 2, 4, 8)  # stages beyond the fewest that have an unknown for each condition, tried in turn


def _plain_processor(kernel: Shape, order: int) -> Method | None:
    """Search among Strang steps for a composition of them, and among steps of A and B for any other kernel."""
    from fastmi.search.plain_processor import processor_steps  # it loads Numba

    family = kernel.conditions.family
    step_names = [WEIGHTS] if family.alphabet.composes else ["a", "b"]
    system = system_for(family.alphabet, (order,), kernel.conditions.system.vanish)
    rows = pivot_rows(system)  # the conditions that a processor can set; the kernel meets the others
    if not len(rows):
        return None
    exact_kernel = kernel.start[: family.kernel_size]
    for spare in _SPARE:
        stages = len(rows) // len(step_names) + spare
        processed = family.with_processor({name: np.ones(stages, bool) for name in step_names})
        conditions = Subsystem(system, processed, rows, moving=np.arange(processed.kernel_size, processed.size))
        for steps in processor_steps(conditions, to_floats(exact_kernel)):
            start = np.append(exact_kernel, [from_parts(x.real, x.imag) for x in steps.tolist()])
            with suppress(ConvergenceError):  # a near miss
                solution = newton(conditions, start, _PLACES + _GUARD_PLACES)
                return rounded_method(processed.processor_at(solution), _PLACES)
    return None


def _with_plain_processor(kernel: Method, order: int, vanish: tuple[str, ...]) -> Method:
    if default_verdict(kernel, vanish, order).order >= order:
        return kernel
    level = AS_WRITTEN.level(kernel)
    goal = Goal((order,), vanish, processed=True, symmetric_within=level, structured_within=SUM_ROUNDINGS * level)
    for shape in kernel_shapes(kernel, goal):
        if processor := _plain_processor(shape, order):
            # The kernel's rounding limits the order to its places, so the processor is worth no more of them.
            result = kernel.replace(processor=rounded_method(processor, min(_PLACES, kernel.places or _PLACES)))
            if default_verdict(result, vanish, order).order >= order:
                return result
    raise ConvergenceError(
        f"no processor of plain steps was found for order {order}; ask for a lower order, or take commutators"
    )


@own_context
def process(
    method: Method, *, plain: bool = False, order: int | None = None, rkn: bool = False, vanish: Any = ()
) -> Method:
    """Return the kernel with a processor that gives it its effective order, or a lower `order`.

    The processor is one exponential of commutators, exact for an exact kernel. With `plain` it is made of steps
    of A and B alone, which are searched for. A kernel that has the order by itself gets none.

    >>> from fastmi import load
    >>> dict(process(load("takahashi-imada")).processor.commutators[0])
    {'[A,B]': mpq(-1,12)}
    """
    vanish = relations(vanish, rkn)
    order, kernel = order_to_reach(method, order, vanish), kernel_of(method)
    with_processor = _with_plain_processor if plain else with_commutator_processor
    return with_processor(kernel, order, vanish).replace(meta=None)
