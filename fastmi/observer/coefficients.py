"""From the floats that a step was seen to use to a `Method`."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from gmpy2 import mpq

from fastmi.algebra.numbers import Number, from_parts
from fastmi.method.method import Method
from fastmi.method.sequence import Exponential, from_exponentials, joined

_PLACES = 15  # to which an observed coefficient is known
_NOISE = 1e-15  # that a few operations in double precision leave in a number of size 1
_SIMPLE = 10**5  # a denominator; one irrational number in 100,000 is within the noise of such a fraction
_TYPED = range(7, 14)  # places of a rounded constant; with fewer, a run shows the lower order
_SLIP = 20  # units in the last place: 0.5000001 is so near a short decimal that it is no rounded constant


def _exact(x: float, is_step: bool, rounded: list[float]) -> Number:
    """Return a float as an exact number. One that is no simple fraction is noted among the `rounded`."""
    noise = _NOISE * (max(1, abs(x)) if is_step else abs(x))  # a step is a difference of places
    if abs((simple := Fraction(x).limit_denominator(_SIMPLE)) - x) <= noise:
        return mpq(simple)
    if is_step:  # steps that differ only by noise are made equal
        x = next((known for known in rounded if abs(known - x) <= noise), round(x, _PLACES + 1))
    rounded.append(x)
    return mpq(Fraction(repr(x)))


def _known_places(rounded: Sequence[float]) -> int:
    """Return the places with which the constants were typed, or else those of double precision."""
    doubled = 2 * np.array(rounded)  # a composition halves its weights

    def gap(places: int) -> float:
        return float(abs(doubled - doubled.round(places)).max())

    places = next((places for places in range(_PLACES - 1) if gap(places) <= 4 * _NOISE), _PLACES)
    return places if places in _TYPED and gap(3) > _SLIP * 10.0**-places else _PLACES


def method_of(sequence: Sequence[Exponential], operators: int) -> Method:
    """Return the method of a step of size 1: exact if its numbers are simple fractions, and else rounded."""
    rounded: list[float] = []

    def read(x: complex, is_step: bool) -> Number:
        return from_parts(*(_exact(float(part), is_step, rounded) for part in (x.real, x.imag)))

    exact = [
        Exponential(operator, read(x, True), {bracket: read(c, False) for bracket, c in commutators.items()})
        for operator, x, commutators, _ in joined(sequence, _NOISE)
    ]
    return from_exponentials(exact, operators, places=_known_places(rounded) if rounded else None)
