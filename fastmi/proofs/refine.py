"""Take a method to any number of digits."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from fastmi import limits
from fastmi.algebra.literals import EXACT_BELOW
from fastmi.algebra.numbers import Number, own_context, rounded
from fastmi.algebra.relations import relations
from fastmi.analysis.tolerance import AS_WRITTEN
from fastmi.errors import ConvergenceError
from fastmi.kernels.packed import Array
from fastmi.method.method import Method, from_rows, require_method, rows
from fastmi.method.rounding import MISCOPIED, SUM_ROUNDINGS
from fastmi.proofs.newton import Progress, newton
from fastmi.proofs.shapes import MOST_DIGITS, Goal, Shape, changes_between, kernel_shapes, orders_for, processor_shape
from fastmi.systems.stages import is_step

_SPARE_DIGITS = 5  # beyond those asked for, so that the last one is rounded rightly


class Change(NamedTuple):
    """A coefficient that changed. `name` is "a", "b" or a bracket, and the stage counts from 0."""

    name: str
    stage: int
    change: Number


def rounded_method(method: Method, places: int) -> Method:
    """Return a kernel with every coefficient rounded."""
    return from_rows({key: [rounded(x, places) for x in row] for key, row in rows(method).items()}, places=places)


def _solution(shape: Shape, digits: int, progress: Progress | None) -> Array:
    """Solve a shape so that an operator whose steps all go forward keeps them so. One that would turn is held."""
    conditions, start = shape.conditions, shape.start
    steps = [abs(row[row != 0]) - 1 for key, row in conditions.family.kernel.items() if is_step(key)]
    forward = [k for row in steps if all(x.real > 0 for x in start[row]) for k in row]
    solution = newton(conditions, start, digits, progress)
    while turned := [k for k in forward if solution[k].real < 0]:
        conditions = conditions._replace(moving=np.setdiff1d(conditions.moving, turned))
        try:
            solution = newton(conditions, start, digits, progress)
        except ConvergenceError:
            raise ConvergenceError("the solution nearby has a backward step, where all went forward") from None
    return solution


def _refined(given: Method, shape: Shape, digits: int, progress: Progress | None) -> tuple[Method, Array, list[Change]]:
    """Return the method, its unknowns and its changes. A solution as it stands stays the given one."""
    if not shape.conditions.defects(shape.start).any() and shape.build(shape.start) == shape.method:
        same = given if given.places is None else given.replace(places=max(digits, given.places))
        return same, shape.start, []
    solution = _solution(shape, digits + _SPARE_DIGITS, progress)
    result = rounded_method(shape.build(solution), digits)
    changes = changes_between(shape.method, result).items()
    moves = [Change(name, stage, change) for name, row in changes for stage, change in enumerate(row) if change]
    return result.replace(name=given.name, reference=given.reference, meta=given.meta), solution, moves


@own_context
def refinement(
    method: Method,
    order: Any,
    digits: int,
    vanish: tuple[str, ...],
    processed: bool = False,
    progress: Progress | None = None,
    structured_within: float = 0.0,
) -> tuple[Method, list[Change]]:
    """Return `refine`'s method, and the changes from the largest down.

    A method that is within its rounding of a structure, or within `structured_within`, is refined in that first.
    """
    digits = limits.integer(digits, "the number of digits", EXACT_BELOW, MOST_DIGITS)
    orders = orders_for(method, order, vanish, processed)
    structured_within = max(structured_within, SUM_ROUNDINGS * AS_WRITTEN.level(method))
    goal = Goal(orders, vanish, processed or bool(method.processor), MISCOPIED, structured_within)
    *special, general = kernel_shapes(method, goal)
    for shape in special:
        with suppress(ConvergenceError):
            result, solution, moves = _refined(method, shape, digits, progress)
            break
    else:
        result, solution, moves = _refined(method, shape := general, digits, progress)
    if method.processor:
        shape = processor_shape(method.processor, shape.conditions.family, solution, goal)
        processor, _, own = _refined(method.processor, shape, digits, progress)
        result = result.replace(processor=processor)
        moves += [move._replace(name=f"processor {move.name}") for move in own]
    return result, sorted(moves, key=lambda move: -abs(move.change))


def refine(
    method: Method,
    order: int | tuple[int, ...],
    digits: int = 40,
    *,
    rkn: bool = False,
    vanish: Any = (),
    processed: bool = False,
) -> Method:
    """Return the nearby method of that order, or generalized order, to `digits` decimal places.

    Newton's iteration takes the shortest steps, and keeps the method's symmetry, zeros and positivity. A
    composition of Strang steps stays one, and a processor is refined too. With `processed`, the order is the kernel's
    effective one. A method that has the order exactly stays as it is. If no solution is near, it raises
    ConvergenceError.

    >>> rough = Method([0.6756, -0.1756, -0.1756, 0.6756], [1.3512, -1.7024, 1.3512, 0])
    >>> float(refine(rough, 4, 12).b[0])
    1.35120719196
    """
    require_method(method)
    return refinement(method, order, digits, relations(vanish, rkn, method.operators), processed)[0]
