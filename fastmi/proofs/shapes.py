"""The families that a given method belongs to, in which `refine` and `certify` look for its exact neighbour.

Among all methods, the conditions of one with a special structure are dependent, and no test of a square system
can hold. In the numbers that make the structure they are independent. The structures known here are a
composition of Strang steps, a composition of triple jumps, and the lift of a method to more operators.

A proof rests on two facts about each shape. An exact solution of its conditions builds a method of the order that was
asked for. And that method is zero wherever the given one is. How near the given method is to the structure decides
only whether the shape is tried, since the distance is measured afterwards, on the method that was built.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import gmpy2
import numpy as np

from fastmi import limits
from fastmi.algebra.alphabets import FOURTH_ORDER_TERMS, MULTI_INDICES, STRANG_TERMS, Alphabet, alphabet_of
from fastmi.algebra.numbers import BITS_A_DIGIT, from_parts, magnitude
from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.method.constructors import lift
from fastmi.method.method import Method, kernel_of, require_plain, rows
from fastmi.method.rounding import MISCOPIED
from fastmi.method.sequence import exponentials, from_exponentials, joined, merged, palindromic
from fastmi.proofs.newton import Subsystem
from fastmi.systems.family import Family, nonzero
from fastmi.systems.processing import pivot_rows, processed_family, solve_processor
from fastmi.systems.stages import WEIGHTS, Rows
from fastmi.systems.system import read_order, system_for

MOST_DIGITS = 5000  # of a solution
_JUMP_ORDER = 4  # of a triple jump of Strang steps


class Shape(NamedTuple):
    """Conditions on a kernel or a processor. `build` takes a solution to a method with the stages of `method`."""

    method: Method  # the given one, merged if need be
    conditions: Subsystem
    start: Array  # the unknowns that come nearest to it
    build: Callable[[Array], Method]
    words: str = ""  # what the unknowns are, for a certificate


class Goal(NamedTuple):
    """What is asked of a kernel, and how near it must be to a structure to be taken as having it."""

    orders: tuple[int, ...]  # the first is the highest grade that has conditions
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


def strang_weights(method: Method, tolerance: float) -> Rows | None:
    """Return the one row WEIGHTS of a merged method, if it is a composition of Strang steps within the tolerance.

    The weights (u, v) give the steps u/2, u, (u + v)/2, v, v/2. So every second step is a weight, and each of the
    others must be the mean of its neighbours.
    """
    sequence = exponentials(method)
    if method.brackets or method.others or len(sequence) % 2 == 0 or len(sequence) < 3:
        return None
    steps = np.array([each.coefficient for each in sequence], object)
    outer_steps, weights = steps[::2], steps[1::2]
    means = (np.append(0, weights) + np.append(weights, 0)) / 2
    return {WEIGHTS: weights} if _largest(outer_steps - means) <= tolerance else None


def _largest(values: Array) -> Any:
    return max(map(magnitude, values))


def _shape(kernel: Method, alphabet: Alphabet, given: Rows, symmetric: bool, goal: Goal) -> Shape:
    """Return the goal's conditions, with an unknown for each entry of `given` that is not zero.

    For an effective order, the coefficients of the best processor are further unknowns, after the kernel's.
    """
    kernels = Family(alphabet, nonzero(given), symmetric, b_outside=alphabet.composes and not kernel.a[0])
    if not 0 < kernels.size <= limits.UNKNOWNS:
        raise InputError(f"the method must have 1 to {limits.UNKNOWNS} free coefficients, not {kernels.size:,}")
    # The conditions on weights know no relation. To leave one out only asks for more, so a proof stays true.
    vanish = () if alphabet.composes else goal.vanish
    if goal.processed:
        family = processed_family(kernels, goal.orders[0], vanish)
        start = solve_processor(family, kernels.unknowns(given), goal.orders[0], vanish)
    else:
        family, start = kernels, kernels.unknowns(given)
    system = system_for(alphabet, goal.orders, vanish, family.is_self_adjoint)
    conditions = Subsystem(system, family, rows=np.arange(len(system.labels)), moving=np.arange(family.size))
    return Shape(kernel, conditions, start, family.kernel_at)


@cache
def _jumps() -> list[Array]:
    """Return the weights (p, 1 - 2p, p) of order 4, far beyond `MOST_DIGITS`: p = 1 / (2 - r), where r**3 = 2."""
    with gmpy2.context(precision=int(BITS_A_DIGIT * (MOST_DIGITS + 100))):
        outer = [1 / (2 - gmpy2.cbrt(2) * gmpy2.root_of_unity(3, k)) for k in range(3)]
    return [np.array([p, 1 - 2 * p, p], object) for p in (from_parts(x.real, x.imag) for x in outer)]


def _as_triple_jumps(composition: Shape, weights: Array, goal: Goal) -> Iterator[Shape]:
    """Yield the shape of a composition whose weights come in threes, all in the proportions of one triple jump.

    The weights (x p, x q, x p, y p, y q, y p) are the jump (p, q, p), taken with the sizes x and y. The conditions are
    those on the sizes in a composition of any symmetric step of order 4.
    """
    if len(weights) % 3 or goal.orders[0] <= _JUMP_ORDER or goal.processed or not weights[:3].sum():
        return
    sizes, family = weights.reshape(-1, 3).sum(axis=1), composition.conditions.family
    proportions = weights[:3] / sizes[0]
    jump = min(_jumps(), key=lambda each: _largest(each - proportions))
    is_alike = _largest(np.outer(sizes, proportions).ravel() - weights) <= goal.structured_within
    if is_alike and _largest(jump - proportions) <= MISCOPIED:
        shape = _shape(composition.method, FOURTH_ORDER_TERMS, {WEIGHTS: sizes}, family.symmetric, goal)

        def build(solution: Array) -> Method:
            solved = np.outer(shape.conditions.family.table(solution).entries[0], jump)
            return family.kernel_at(family.unknowns({WEIGHTS: solved.ravel()}))

        yield shape._replace(build=build, words=" on the weights of its triple jumps")


def _as_composition(kernel: Method, symmetric: bool, goal: Goal) -> Iterator[Shape]:
    """Yield the shapes of a merged kernel that composes Strang steps."""
    if weights := strang_weights(kernel, goal.structured_within):
        shape = _shape(kernel, STRANG_TERMS, weights, symmetric, goal)
        yield from _as_triple_jumps(shape, weights[WEIGHTS], goal)
        yield shape._replace(words=" on the weights of its Strang steps")


def _as_lift(kernel: Method, goal: Goal) -> Iterator[Shape]:
    """Yield the shapes of a merged kernel that is a lift, which has the order of its base without any relation.

    The base is what remains when only the first and the last operator are kept: A B C B A leaves A C A.
    """
    kept_as = {0: 0, kernel.operators - 1: 1}
    kept = [each._replace(operator=kept_as[each.operator]) for each in exponentials(kernel) if each.operator in kept_as]
    base = from_exponentials(joined(kept), places=kernel.places)
    try:
        lifted = lift(base, kernel.operators)
    except InputError:  # its two sums differ
        return
    if lifted.stages != kernel.stages:
        return
    changes = np.concatenate(list(changes_between(kernel, lifted).values()))
    if _largest(changes) > goal.structured_within:
        return

    def build(shape_of_base: Shape, solution: Array) -> Method:
        # A solution is near the true one and no more, so `lift` must not ask that its sums agree exactly.
        solved = shape_of_base.build(solution).replace(places=kernel.places or limits.DIGITS)
        return lift(solved, kernel.operators)

    words = " of the method for two operators that it is the lift of"
    for shape in kernel_shapes(base, goal._replace(vanish=())):
        yield shape._replace(method=kernel, build=partial(build, shape), words=words)


def _as_palindrome(kernel: Method, tolerance: float) -> Method | None:
    """Return the kernel, merged if need be, if it is symmetric within the tolerance, and so are its zeros.

    Where a zero mirrors a tiny number, the two would share an unknown, and the zero would not stay zero.
    """
    palindrome = palindromic(kernel, tolerance)
    if palindrome is None:
        return None
    is_free = nonzero(rows_of(palindrome))
    ties = Family(alphabet_of(kernel.operators), is_free, symmetric=True).kernel
    keeps_zeros = all(np.array_equal(ties[key] != 0, row) for key, row in is_free.items())
    return palindrome if keeps_zeros else None


def kernel_shapes(method: Method, goal: Goal) -> list[Shape]:
    """Return the shapes to try for a kernel, from the most special to the general one."""
    kernel = kernel_of(method)
    palindrome = _as_palindrome(kernel, goal.symmetric_within)
    symmetric = palindrome is not None
    written = palindrome or kernel
    general = _shape(written, alphabet_of(kernel.operators), rows_of(written), symmetric, goal)
    if len(goal.orders) > 1:  # a generalized order counts the letters B, which no special shape keeps apart
        return [general]
    if kernel.others:
        return [*_as_lift(merged(kernel), goal), general]
    return [*_as_composition(merged(kernel), symmetric, goal), general]


def _processor_in(family: Family, kernel: Array, processor: Method, given: Rows, goal: Goal) -> Shape:
    """Return the shape in which the kernel's unknowns are held at `kernel`, and the processor's start from `given`.

    Its conditions are the pivots alone, since a processor that meets those removes all that can be removed.
    """
    of_processor = np.arange(family.kernel_size, family.size)
    start = np.append(kernel, family.unknowns({}, given)[of_processor])
    system = system_for(family.alphabet, goal.orders, goal.vanish, family.is_self_adjoint)
    conditions = Subsystem(system, family, pivot_rows(system), moving=of_processor)
    return Shape(processor, conditions, start, family.processor_at)


def _free_in_one_exponential(kernels: Family, given: Rows, goal: Goal) -> Rows:
    """Return the free entries of a processor that is one exponential: those it has, and any more that it needs."""
    has = {key: row for key, row in nonzero(given).items() if row.any()}
    # Odd grades in the processor spoil the symmetry of the whole step, and then the even grades need commutators too.
    stays_symmetric = kernels.with_processor(nonzero(given)).is_self_adjoint
    same_kernels = Family(MULTI_INDICES, nonzero(kernels.kernel), stays_symmetric)
    needs = nonzero(processed_family(same_kernels, goal.orders[0], goal.vanish).processor)
    return needs | has


def processor_shape(processor: Method, family: Family, solution: Array, goal: Goal) -> Shape:
    """Return the shape of a processor, for a kernel of that effective order at the unknowns `solution` of `family`.

    If both compose the same Strang step, the unknowns are weights. Otherwise they are the processor's own
    coefficients. One exponential may use every commutator that it needs, and any other processor keeps its zeros.
    """
    if family.alphabet.composes:
        composition = strang_weights(joined_steps := merged(processor), goal.structured_within)
        if composition and family.b_outside == (not joined_steps.a[0]):
            goal = goal._replace(vanish=())  # as for the kernel's weights
            both = family.with_processor(nonzero(composition))
            return _processor_in(both, solution[: family.kernel_size], joined_steps, composition, goal)
    kernel_rows, given = rows_of(family.kernel_at(solution)), rows_of(processor)
    kernels = Family(MULTI_INDICES, nonzero(kernel_rows), family.symmetric)
    is_one_exponential = processor.stages == 1 and not processor.a[0]
    free = _free_in_one_exponential(kernels, given, goal) if is_one_exponential else nonzero(given)
    return _processor_in(kernels.with_processor(free), kernels.unknowns(kernel_rows), processor, given, goal)


def changes_between(before: Method, after: Method) -> Rows:
    """Return the change of each row, between two kernels with the same stages."""
    old, new = rows_of(before), rows_of(after)
    return {key: np.asarray(new.get(key, 0) - old.get(key, 0)) for key in old | new}
