"""The families that a given method belongs to, in which `refine` and `certify` look for its exact neighbour.

Among all methods, the conditions of one with a special structure are dependent, and no test of a square system
can hold. In the numbers that make the structure they are independent. The structures known here are a
composition of Strang steps, a composition of triple jumps, and the lift of a method to more operators.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from fastmi import limits
from fastmi.algebra.alphabets import FOURTH_ORDER_TERMS, MULTI_INDICES, STRANG_TERMS, Alphabet, alphabet_of
from fastmi.algebra.numbers import magnitude
from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.method.constructors import compose_methods, lift
from fastmi.method.method import Method, kernel_of, require_plain, rows
from fastmi.method.sequence import exponentials, from_exponentials, joined, merged, palindromic
from fastmi.proofs.newton import Subsystem, whole_system
from fastmi.systems.family import Family, nonzero, one_exponential
from fastmi.systems.processing import pivot_rows, processed_family, solve_processor
from fastmi.systems.stages import WEIGHTS, Rows
from fastmi.systems.system import read_order, system_for


class Part(NamedTuple):
    """Conditions, and the unknowns that come nearest to the given method."""

    conditions: Subsystem
    start: Array


class Shape(NamedTuple):
    """A kernel or a processor as parts that are solved apart. `build` takes their solutions to a method.

    That has the stages of `method`, which is the given one, merged if need be.
    """

    method: Method
    parts: tuple[Part, ...]
    build: Callable[..., Method]
    words: str = ""  # what the unknowns are, for a certificate


class Goal(NamedTuple):
    """What is asked of a kernel, and how near it must be to a structure to be taken as having it."""

    orders: tuple[int, ...]
    vanish: tuple[str, ...]
    processed: bool  # the order is the effective one
    symmetric_within: float
    structured_within: float


def orders_for(method: Method, order: Any, vanish: tuple[str, ...], processed: bool) -> tuple[int, ...]:
    """Return the generalized order that is asked for, if the method and that are within the limits."""
    orders = read_order(alphabet_of(method.operators), order, vanish, limits.SEARCH_ORDER)
    limits.integer(method.stages, "the number of stages", 1, limits.SEARCH_STAGES * (method.operators - 1) + 1)
    if processed or method.processor:
        require_plain(method, "an effective order", processor=True)
        if len(orders) > 1:
            raise InputError("a generalized order cannot be asked of a processed method")
    return orders


def rows_of(method: Method) -> Rows:
    """Return the rows of a kernel as arrays."""
    return {key: np.array(row, object) for key, row in rows(method).items()}


def strang_weights(method: Method, tolerance: float) -> tuple[Rows, bool] | None:
    """Return the weights of a merged method that composes Strang steps, and whether B stands outside in each."""
    sequence = exponentials(method)
    if method.brackets or method.others or len(sequence) % 2 == 0 or len(sequence) < 3:
        return None
    weights = np.array([0, *(each.coefficient for each in sequence[1::2]), 0], object)
    gaps = np.array([each.coefficient for each in sequence[::2]], object) - (weights[:-1] + weights[1:]) / 2
    if max(map(magnitude, gaps)) > tolerance:
        return None
    return {WEIGHTS: weights[1:-1]}, sequence[0].operator == 1


def _part(alphabet: Alphabet, given: Rows, symmetric: bool, goal: Goal, b_outside: bool = False) -> Part:
    family = Family(alphabet, nonzero(given), symmetric, b_outside=b_outside)
    if not 0 < family.size <= limits.UNKNOWNS:
        raise InputError(f"the method must have 1 to {limits.UNKNOWNS} free coefficients, not {family.size:,}")
    vanish = () if alphabet.composes else goal.vanish  # to leave a relation out only asks for more
    start = family.unknowns(given)
    if goal.processed:
        family = processed_family(family, goal.orders[0], vanish)
        start = solve_processor(family, start, goal.orders[0], vanish)
    return Part(whole_system(system_for(alphabet, goal.orders, vanish, family.is_self_adjoint), family), start)


def _composed(kernel: Method, symmetric: bool, goal: Goal) -> Iterator[Shape]:
    if not (found := strang_weights(kernel, goal.structured_within)):
        return
    given, b_outside = found
    weights = given[WEIGHTS]
    if (
        len(weights) % 3 == 0
        and goal.orders[0] > 4
        and not goal.processed
        and (outer := weights.reshape(-1, 3).sum(1))[0]
    ):
        inner = weights[:3] / outer[0]
        if max(map(magnitude, np.outer(outer, inner).ravel() - weights)) <= goal.structured_within:
            jump = _part(STRANG_TERMS, {WEIGHTS: inner}, True, goal._replace(orders=(4,)), b_outside)
            jumps = _part(FOURTH_ORDER_TERMS, {WEIGHTS: outer}, symmetric, goal)

            def build(x: Array, y: Array) -> Method:
                sizes = jumps.conditions.family.table(y).entries[0]
                return compose_methods(jump.conditions.family.kernel_at(x), sizes)

            yield Shape(kernel, (jump, jumps), build, " on the weights of its triple jumps")
    part = _part(STRANG_TERMS, given, symmetric, goal, b_outside)
    yield Shape(kernel, (part,), part.conditions.family.kernel_at, " on the weights of its Strang steps")


def _lifted(kernel: Method, goal: Goal) -> Iterator[Shape]:
    """Without its inner operators, a lift is the method that it came from."""
    last = kernel.operators - 1
    outer = (
        each._replace(operator=each.operator // last) for each in exponentials(kernel) if each.operator % last == 0
    )
    base = from_exponentials(joined(outer), places=kernel.places)
    try:
        again = lift(base, kernel.operators)
    except InputError:
        return
    if again.stages != kernel.stages:
        return
    if max(map(magnitude, np.concatenate(list(changes_between(kernel, again).values())))) <= goal.structured_within:
        for shape in kernel_shapes(base, goal._replace(vanish=())):

            def build(*solutions: Array, shape: Shape = shape) -> Method:
                return lift(shape.build(*solutions).replace(places=kernel.places or limits.DIGITS), kernel.operators)

            yield Shape(kernel, shape.parts, build, " of the method for two operators that it is the lift of")


def kernel_shapes(method: Method, goal: Goal) -> list[Shape]:
    """Return the shapes to try for a kernel, from the most special to the general one."""
    kernel, alphabet = kernel_of(method), alphabet_of(method.operators)
    mirrored = palindromic(kernel, goal.symmetric_within)
    if mirrored:
        ties = Family(alphabet, free := nonzero(rows_of(mirrored)), symmetric=True).kernel
        if any(((ties[key] != 0) != row).any() for key, row in free.items()):
            mirrored = None  # a zero mirrors a tiny number, and symmetry would keep neither as it is
    general = _part(alphabet, rows_of(mirrored or kernel), mirrored is not None, goal)
    special: Iterator[Shape] = iter(())
    if len(goal.orders) == 1:
        special = _lifted(merged(kernel), goal) if kernel.others else _composed(merged(kernel), bool(mirrored), goal)
    return [*special, Shape(mirrored or kernel, (general,), general.conditions.family.kernel_at)]


def processor_shape(processor: Method, family: Family, solution: Array, goal: Goal) -> Shape:
    """Return the shape of a processor, for a kernel of that effective order at the unknowns `solution`.

    Its conditions are the pivots alone, since a processor that meets those removes all that can be removed. A
    processor that is one exponential may use every commutator that it needs; any other keeps its zeros.
    """
    order, vanish = goal.orders[0], goal.vanish
    found = strang_weights(merged(processor), goal.structured_within) if family.alphabet.composes else None
    if found and found[1] == family.b_outside:
        processor, given, vanish = merged(processor), found[0], ()
        free, kernel = nonzero(given), solution[: family.kernel_size]
    else:
        exact, given = rows_of(family.kernel_at(solution)), rows_of(processor)
        family, free = Family(MULTI_INDICES, nonzero(exact), family.symmetric), nonzero(given)
        kernel = family.unknowns(exact)
        if processor.stages == 1 and not processor.a[0]:
            stays_symmetric = family.with_processor(free).is_self_adjoint
            needed = processed_family(Family(MULTI_INDICES, nonzero(exact), stays_symmetric), order, vanish).processor
            free = one_exponential(MULTI_INDICES, ()) | nonzero(needed) | {k: v for k, v in free.items() if v.any()}
    family = family.with_processor(free)
    start = np.append(kernel, family.unknowns({}, given)[family.kernel_size :])
    system = system_for(family.alphabet, (order,), vanish, family.is_self_adjoint)
    conditions = Subsystem(system, family, pivot_rows(system), np.arange(family.kernel_size, family.size))
    return Shape(processor, (Part(conditions, start),), family.processor_at)


def changes_between(before: Method, after: Method) -> Rows:
    """Return the change of each row, between two kernels with the same stages."""
    old, new = rows_of(before), rows_of(after)
    return {key: np.asarray(new.get(key, 0) - old.get(key, 0)) for key in old | new}
