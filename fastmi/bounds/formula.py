"""What a proof needs of a method's schedule: its exponents as words, and its cost."""

from collections import Counter, defaultdict
from typing import Any, TypeAlias

from fastmi import limits
from fastmi.algebra.brackets import OPERATORS, expansion, letters
from fastmi.algebra.indices import unpack
from fastmi.errors import InputError
from fastmi.method.sequence import Exponential
from fastmi.simulation.schedule import Schedule, machine_number

Word: TypeAlias = tuple[int, ...]  # a product of operators, by their numbers
# The sum of each coefficient times its word times t**len(word). 2 t B + t**2 [A,B] is {(1,): 2, (0,1): 1, (1,0): -1}.
Exponent: TypeAlias = dict[Word, float]


def _exponent(each: Exponential) -> Exponent:
    words: dict[Word, Any] = defaultdict(int, {(each.operator,): each.coefficient})
    for bracket, coefficient in each.commutators.items():
        limits.integer(letters(bracket), "the letters of a commutator in a bound", 2, limits.BOUND_LETTERS)
        for code, count in expansion(bracket, OPERATORS).items():
            words[unpack(code)] += count * coefficient
    if any(x.imag for x in words.values()):
        raise InputError("the method has complex steps, which are not unitary, so the bound does not hold")
    return {word: machine_number(x).real for word, x in words.items() if x}


def exponents(schedule: Schedule[Exponential]) -> list[Exponent]:
    """Return the exponents of one step within its processor. Many such steps are the whole run."""
    return list(map(_exponent, schedule.opening + schedule.inner + schedule.closing))


def uses(schedule: Schedule[Exponential], steps: int) -> Counter[int]:
    """Return how many exponentials of each operator a run has."""
    if not schedule.seam and len(schedule.inner) == 1 and not schedule.inner[0].commutators:
        steps = 1  # each step is one exponential, and all of them join
    counts = Counter(each.operator for part in schedule for each in part)
    counts.subtract(each.operator for each in schedule.seam)  # which leaves one step
    for each in [*schedule.seam, *schedule.inner]:
        counts[each.operator] += steps - 1
    return counts
