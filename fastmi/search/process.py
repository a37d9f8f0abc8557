"""`process`: give a kernel its processor, as one exponential of commutators or as plain steps that are searched for."""

from contextlib import suppress
from typing import Any

import numpy as np

from fastmi.algebra.numbers import from_parts, own_context
from fastmi.algebra.relations import relations
from fastmi.analysis.order import default_verdict
from fastmi.analysis.process import order_to_reach, with_commutator_processor
from fastmi.analysis.tolerance import AS_WRITTEN
from fastmi.errors import ConvergenceError
from fastmi.kernels.packed import Array
from fastmi.method.method import Method, kernel_of
from fastmi.proofs.newton import Subsystem, newton
from fastmi.proofs.refine import rounded_method
from fastmi.proofs.shapes import Goal, Part, kernel_shapes
from fastmi.systems.measures import triangular_factor
from fastmi.systems.processing import pivot_rows
from fastmi.systems.system import system_for, to_floats

_PLACES = 40
_STRUCTURED = 100  # roundings from a composition of Strang steps
_SPARE = (1, 2, 4, 8)  # stages beyond the fewest that have an unknown for each condition, tried in turn
_DRAWS, _ENOUGH = 60, 6  # random processors for each length, and solutions to choose the smallest from
_HELD = 1e-100  # the scale of a kernel's unknown, at which no step of the solver changes it
_SOLVED = 1e-10  # the scaled defects of a candidate; Newton's iteration has the last word
_SPREAD = (0.15, 0.8)  # range of the size of a random processor's steps
_DAMPING, _STEPS, _PROGRESS = 1e-4, 500, 0.01  # of the solver
_SHRINK = (1e-1, 1e-2)  # ridges that pull the steps towards zero before the conditions are solved alone


def _candidates(conditions: Subsystem, kernel: Array) -> list[Array]:
    """Return the unknowns of some processors that meet the conditions in float64, the smallest first."""
    from fastmi.kernels.marquardt import Stop, Variables
    from fastmi.search.solver import objective_of, run
    from fastmi.systems.compiled import CompiledSystem

    compiled, rng, count = (
        CompiledSystem(conditions.system, conditions.family),
        np.random.default_rng(0),
        len(conditions.moving),
    )
    copies = 1 + (kernel.dtype.kind == "c")

    def draw() -> Array:
        steps = rng.normal(size=(copies, count)) * rng.uniform(*_SPREAD)
        return np.append(kernel, [1, 1j][:copies] @ steps)

    samples = np.hstack(
        list(compiled.jacobian(np.array([draw() for _ in range(_DRAWS)]))[:, conditions.rows, len(kernel) :])
    )
    whitening = np.linalg.pinv(triangular_factor(samples.conj().T).conj().T) * _DRAWS**0.5
    objective = objective_of(compiled, whitening @ np.eye(len(conditions.system.labels))[conditions.rows], copies == 2)
    is_free = np.tile(np.arange(conditions.family.size) >= len(kernel), copies)

    def solved(x: Array, *ridges: float) -> Array | None:
        for ridge in (*ridges, 0.0):
            variables = Variables(np.full(len(x), -np.inf), np.where(is_free, 1, _HELD), is_free * ridge)
            x, residual = run(objective, variables, x, _DAMPING, Stop(_STEPS, 0.0 if ridge else _SOLVED**3, _PROGRESS))
        return x if residual < _SOLVED else None

    # A ridge must be weak beside what the processor has to remove, or it would pull all steps to zero.
    unprocessed = compiled.defects(np.append(kernel, np.zeros(count))[None])[0, conditions.rows]
    ridges, found = np.linalg.norm(whitening @ unprocessed) * np.array(_SHRINK), []
    for _ in range(_DRAWS):
        if (x := solved(np.concatenate([(z := draw()).real, z.imag][:copies]))) is not None:
            smaller = solved(x, *ridges)
            found.append([1, 1j][:copies] @ (x if smaller is None else smaller)[is_free].reshape(copies, -1))
        if len(found) == _ENOUGH:
            break
    return sorted(found, key=lambda steps: abs(steps).sum())


def _plain_processor(kernel: Part, order: int, vanish: tuple[str, ...]) -> Method | None:
    """Search among Strang steps for a composition of them, and among steps of A and B for any other kernel."""
    family = kernel.conditions.family
    system = system_for(family.alphabet, (order,), () if family.alphabet.composes else vanish)
    rows, keys = pivot_rows(system), ["w"] if family.alphabet.composes else ["a", "b"]
    exact = kernel.start[: family.kernel_size]
    for spare in _SPARE if len(rows) else ():
        longer = family.with_processor({key: np.ones(len(rows) // len(keys) + spare, bool) for key in keys})
        conditions = Subsystem(system, longer, rows, np.arange(longer.kernel_size, longer.size))
        for steps in _candidates(conditions, to_floats(exact)):
            start = np.append(exact, [from_parts(x.real, x.imag) for x in steps.tolist()])
            with suppress(ConvergenceError):
                return rounded_method(longer.processor_at(newton(conditions, start, _PLACES + 5)), _PLACES)
    return None


def _with_plain_processor(kernel: Method, order: int, vanish: tuple[str, ...]) -> Method:
    if default_verdict(kernel, vanish, order).order >= order:
        return kernel
    level = AS_WRITTEN.level(kernel)
    for shape in kernel_shapes(kernel, Goal((order,), vanish, True, level, _STRUCTURED * level)):
        if processor := _plain_processor(shape.parts[0], order, vanish):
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
    result = (_with_plain_processor if plain else with_commutator_processor)(kernel, order, vanish)
    return result.replace(meta=None)
