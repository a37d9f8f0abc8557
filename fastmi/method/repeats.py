"""Recognize a method that is one shorter step, taken many times."""

from math import ceil, log10

from fastmi.algebra.numbers import magnitude
from fastmi.method.constructors import scaled
from fastmi.method.method import Method, known_places
from fastmi.method.rounding import FEWEST_PLACES
from fastmi.method.sequence import exponentials, from_exponentials, joined

_FEW = 16  # stages: the errors of a shorter method are large enough to see as they are
_FLOAT_SPACING = 2.0**-51  # by which a sum of two steps that was taken in float64 can be off


def repeated_step(method: Method) -> tuple[Method, int]:
    """Return a method and a count, such that so many equal steps of that method make this one.

    Both have the same order, but the errors of n steps are n**order times smaller, and soon below any rounding.
    """
    sequence, places = joined(exponentials(method)), known_places(method)
    if places is None or min(method.stages, len(sequence)) <= _FEW or method.processor:
        return method, 1
    first, last = sequence[0], sequence[-1]
    # Where a step ends as it starts, its last exponential is joined with the first of the next.
    wraps = first.operator == last.operator and not (first.commutators or last.commutators)
    keys = [each[:3] for each in (sequence[1:-1] if wraps else sequence)]
    length = len(sequence) - 1 if wraps else len(sequence)
    for period in (n for n in range(2, length // 2 + 1) if length % n == 0):
        count = length // period
        if keys[period] != keys[0] or keys[period:] != keys[:-period]:
            continue
        left = places - ceil(log10(count))
        gap = magnitude(first.coefficient + last.coefficient - sequence[period].coefficient) if wraps else 0
        allowed = 2 * 10.0**-places + _FLOAT_SPACING * magnitude(sequence[period].coefficient)
        if left >= FEWEST_PLACES and gap <= allowed:
            once = [*sequence[:period], last] if wraps else sequence[:period]
            step = [scaled(each, count) for each in once]
            return from_exponentials(step, method.operators, places=left), count
    return method, 1
