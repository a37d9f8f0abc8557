"""From the floats that a step was seen to use to a `Method`."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from gmpy2 import mpq

from fastmi.algebra.numbers import Number, from_parts
from fastmi.method.method import Method
from fastmi.method.sequence import Exponential, from_exponentials

_PLACES = 15  # to which an observed coefficient is known
_NOISE = 1e-15  # that a few operations in double precision leave in a number of size 1
_SIMPLE = 10**5  # a denominator; one irrational number in 100,000 is within the noise of such a fraction


class Seen(NamedTuple):
    """One exponential of a step of size 1. The operators are numbered from 0."""

    operator: int
    coefficient: complex
    commutators: Mapping[str, complex] = {}


def _joined(sequence: Sequence[Seen]) -> list[Seen]:
    result: list[Seen] = []
    for each in sequence:
        if result and result[-1].operator == each.operator and not (each.commutators or result[-1].commutators):
            each = each._replace(coefficient=result.pop().coefficient + each.coefficient)
        if abs(each.coefficient) > _NOISE or each.commutators:
            result.append(each)
    return result


class _Reader:
    """Reads floats as exact numbers, and notes whether all were simple fractions."""

    def __init__(self) -> None:
        self.is_exact = True
        self._steps: list[float] = []

    def _real(self, x: float, is_step: bool) -> Number:
        """A step is a difference of places, so its noise is absolute. Steps that differ by no more are made equal."""
        noise = _NOISE * (max(1, abs(x)) if is_step else abs(x))
        if abs((simple := Fraction(x).limit_denominator(_SIMPLE)) - x) <= noise:
            return mpq(simple)
        self.is_exact = False
        if is_step:
            x = next((known for known in self._steps if abs(known - x) <= noise), round(x, _PLACES + 1))
            self._steps.append(x)
        return mpq(Fraction(repr(x)))

    def __call__(self, x: complex, is_step: bool) -> Number:
        return from_parts(self._real(float(x.real), is_step), self._real(float(x.imag), is_step))


def method_of(sequence: Sequence[Seen], operators: int) -> Method:
    """Return the method of these exponentials: exact if all are simple fractions, and else good to double precision.

    A short decimal is not taken for a rounded one, as in a table: 0.5000001 is what the step runs with.
    """
    read = _Reader()
    exact = [
        Exponential(operator, read(x, True), {bracket: read(c, False) for bracket, c in commutators.items()})
        for operator, x, commutators in _joined(sequence)
    ]
    return from_exponentials(exact, operators, places=None if read.is_exact else _PLACES)
