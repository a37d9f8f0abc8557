"""Spell a method's numbers the way that its coefficients were given: as fractions, or as decimals."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Protocol

from fastmi.algebra.literals import EXACT_BELOW
from fastmi.algebra.numbers import Number, denominator, exact_text, rounded_text

_LONGEST_FRACTION = 28  # characters


class Written(Protocol):
    """What spelling needs of a `Method`, which itself spells its numbers for a notebook."""

    @property
    def places(self) -> int | None:
        """The decimal places that are known, or None if the numbers are exact."""

    def _coefficients(self) -> Iterable[Number]: ...


def short_places(method: Written) -> int:
    """Return the places of an exact method that is written in short decimals, such as 0.6756, and otherwise 0."""
    if method.places is not None:
        return 0
    common = denominator(method._coefficients())
    if common % 5:  # halves and quarters read best as fractions
        return 0
    return next((places for places in range(EXACT_BELOW) if 10**places % common == 0), 0)


def is_decimal(method: Written) -> bool:
    """Tell whether a method is written in decimals."""
    return method.places is not None or short_places(method) > 0


def speller(method: Written) -> Callable[[Number], str]:
    """Return a function that spells a coefficient of this method, losing nothing."""
    return partial(exact_text, places=0 if is_decimal(method) else None)


def brief(value: Number, as_fraction: bool, digits: int) -> str:
    """Return a number for a table: the fraction if that is wanted and short, and otherwise rounded."""
    return text if as_fraction and len(text := exact_text(value)) <= _LONGEST_FRACTION else rounded_text(value, digits)
