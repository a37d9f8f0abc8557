"""A method as it acts on a given number of operators: its exponentials, their exponents as words, and their cost."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, TypeAlias

from fastmi import limits
from fastmi.algebra.brackets import OPERATORS, free_expansion, letters
from fastmi.algebra.indices import unpack
from fastmi.errors import InputError
from fastmi.method.constructors import lifted_exponentials, needs_lift
from fastmi.method.method import Method, is_complex, require_method
from fastmi.method.sequence import Exponential
from fastmi.simulation.schedule import Schedule, machine_number, schedule_from, schedule_of

Word: TypeAlias = tuple[int, ...]  # a product of operators, by their numbers
# The sum of each coefficient times its word times t**len(word). 2 t B + t**2 [A,B] is {(1,): 2, (0,1): 1, (1,0): -1}.
Exponent: TypeAlias = dict[Word, float]


def schedule_on(method: Method, operators: int) -> Schedule[Exponential]:
    """Return the exponentials of a method on so many operators. One for two operators is lifted."""
    require_method(method)
    if is_complex(method):
        raise InputError("the method has complex steps, which are not unitary, so the bound does not hold")
    if needs_lift(method, operators, "the Hamiltonian"):
        return schedule_from(lifted_exponentials(method, operators), [])
    return schedule_of(method)


def _exponent(each: Exponential) -> Exponent:
    words: dict[Word, Any] = defaultdict(int, {(each.operator,): each.coefficient})
    for bracket, coefficient in each.commutators.items():
        limits.integer(letters(bracket), "the letters of a commutator in a bound", 2, limits.BOUND_LETTERS)
        for code, count in free_expansion(bracket, OPERATORS.index).items():
            words[unpack(code)] += count * coefficient
    return {word: machine_number(x).real for word, x in words.items() if x}


def exponents(schedule: Schedule[Exponential]) -> list[Exponent]:
    """Return the exponents of one step within its processor. Many such steps are the whole run."""
    return list(map(_exponent, schedule.opening + schedule.inner + schedule.closing))


def uses(schedule: Schedule[Exponential], steps: int) -> Counter[int]:
    """Return how many exponentials of each operator a run has."""
    if not schedule.opening and not has_commutators(schedule):
        steps = 1  # a step is one exponential, and all of them join
    counts = Counter(each.operator for part in schedule for each in part)
    counts.subtract(each.operator for each in schedule.seam)  # which leaves one step
    for each in [*schedule.seam, *schedule.inner]:
        counts[each.operator] += steps - 1
    return counts


def has_commutators(schedule: Schedule[Exponential]) -> bool:
    """Tell whether any exponential has one."""
    return any(each.commutators for part in schedule for each in part)


def rotations(schedule: Schedule[Exponential], steps: int, of_each: Sequence[int | None] | None) -> int | None:
    """Return the Pauli rotations of a run, from those of each operator, or None if it is not made of rotations."""
    if of_each is None or None in of_each or has_commutators(schedule):
        return None
    return sum(count * (of_each[operator] or 0) for operator, count in uses(schedule, steps).items())
