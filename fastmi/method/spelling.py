"""Spell a method's numbers the way that its coefficients were given: as fractions, or as decimals."""

from collections.abc import Callable
from functools import partial

from fastmi.algebra.literals import EXACT_BELOW
from fastmi.algebra.numbers import Number, denominator, exact_text
from fastmi.method.method import Method, rows


def short_places(method: Method) -> int:
    """Return the places of an exact method that is written in short decimals, such as 0.6756, and otherwise 0."""
    if method.places is not None:
        return 0
    common = denominator(x for row in rows(method).values() for x in row)
    if common % 5:  # halves and quarters read best as fractions
        return 0
    return next((places for places in range(EXACT_BELOW) if 10**places % common == 0), 0)


def is_decimal(method: Method) -> bool:
    """Tell whether a method is written in decimals."""
    return method.places is not None or short_places(method) > 0


def speller(method: Method) -> Callable[[Number], str]:
    """Return a function that spells a coefficient of this method, losing nothing."""
    return partial(exact_text, places=0 if is_decimal(method) else None)
