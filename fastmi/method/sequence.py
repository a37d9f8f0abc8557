"""A method's kernel as a sequence of exponentials: joined, counted, and compared with its mirror image."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from fastmi.algebra.brackets import letters, sign
from fastmi.algebra.lie import lie_terms
from fastmi.algebra.numbers import ZERO, Number, magnitude
from fastmi.method.method import Method, known_places, step_rows

_COMMUTATOR_SHARE = 1000  # a commutator may differ from its mirror image by this many tolerances of its own size


class Exponential(NamedTuple):
    """One factor of a step. The operators are numbered from 0, and only B, which is 1, has commutators."""

    operator: int
    coefficient: Number
    commutators: Mapping[str, Number]
    stage: int = 0


def exponentials(method: Method) -> list[Exponential]:
    """Return the exponentials that are not the identity, in the order of application."""
    return [
        Exponential(operator, x, terms if operator == 1 else {}, j)
        for j, (terms, *stage) in enumerate(zip(method.commutators, *step_rows(method), strict=True))
        for operator, x in enumerate(stage)
        if x or (terms and operator == 1)
    ]


def from_exponentials(sequence: Iterable[Exponential], operators: int = 2, **details: Any) -> Method:
    """Return the method that applies these exponentials, in as few stages as hold them."""
    stages: list[list[Number]] = []
    commutators: dict[int, Mapping[str, Number]] = {}
    last = operators
    for each in sequence:
        if each.operator <= last:
            stages.append([ZERO] * operators)
        stages[-1][each.operator], last = each.coefficient, each.operator
        if each.commutators:
            commutators[len(stages) - 1] = each.commutators
    a, b, *others = zip(*stages or [[ZERO] * operators], strict=True)
    return Method(a, b, commutators, others=others, **details)


def joined(sequence: Iterable[Exponential], noise: float = 0) -> list[Exponential]:
    """Return the same product with neighbouring exponentials of one operator alone joined, and none within `noise`."""
    result: list[Exponential] = []
    for each in sequence:
        if result and result[-1].operator == each.operator and not (each.commutators or result[-1].commutators):
            before = result.pop()
            each = before._replace(coefficient=before.coefficient + each.coefficient)
        if (abs(each.coefficient) > noise if noise else each.coefficient) or each.commutators:
            result.append(each)
    return result


def merged(method: Method) -> Method:
    """Return the same method with its exponentials `joined`."""
    sequence = joined(given := exponentials(method))
    kernel = from_exponentials(sequence, method.operators)
    # A sum of two steps may be much smaller than either, and is known to no more places for that.
    places = {"places": known_places(method)} if len(sequence) < len(given) else {}
    return method.replace(a=kernel.a, b=kernel.b, commutators=kernel.commutators, others=kernel.others, **places)


def cycles(method: Method) -> int:
    """Return the number of sweeps there and back that hold the exponentials: q, for two operators and 2q + 1."""
    count = len(joined(exponentials(method)))
    return max(1, -(-(count - 1) // (2 * method.operators - 2)))


def commutator_gap(first: Mapping[str, Number], second: Mapping[str, Number]) -> Number:
    """Return the largest coefficient by which two sums of commutators differ, however they are bracketed."""
    gaps = {key: gap for key in {*first, *second} if (gap := first.get(key, 0) - second.get(key, 0))}
    return max(map(magnitude, lie_terms(gaps).values()), default=ZERO)


def _differ(left: Exponential, right: Exponential, tolerance: float) -> bool:
    mirrored = {key: sign(letters(key)) * x for key, x in right.commutators.items()}
    largest = max(map(magnitude, [*left.commutators.values(), *mirrored.values()]), default=0)
    if commutator_gap(left.commutators, mirrored) > tolerance * min(1, _COMMUTATOR_SHARE * largest):
        return True
    return bool(magnitude(left.coefficient - right.coefficient) > tolerance)


def mismatches(method: Method, tolerance: float) -> list[tuple[Exponential, Exponential]] | None:
    """Return the mirrored pairs that differ, or None if the operators do not even mirror."""
    sequence = exponentials(method)
    pairs = list(zip(sequence, sequence[::-1], strict=True))[: (len(sequence) + 1) // 2]
    if any(left.operator != right.operator for left, right in pairs):
        return None
    return [(left, right) for left, right in pairs if _differ(left, right, tolerance)]


def palindromic(method: Method, tolerance: float) -> Method | None:
    """Return the method, merged if need be, if its kernel's exponentials mirror each other within the tolerance."""
    if mismatches(method, tolerance) == []:
        return method
    return method if mismatches(method := merged(method), tolerance) == [] else None
