"""How well a method's coefficients are known, as told by the way they were written."""

from collections.abc import Iterable, Mapping
from math import floor
from typing import Any, NamedTuple

import numpy as np

from fastmi import limits
from fastmi.algebra.literals import EXACT_BELOW, literal
from fastmi.algebra.numbers import Number, log_size
from fastmi.errors import InputError, quoted

FEWEST_PLACES = 3  # with fewer, almost anything would pass for a method of high order
MISCOPIED = 1e-3  # a given method this close to symmetric, or to a composition, may be taken to be that
SUM_ROUNDINGS = 100  # roundings by which a sum of several rounded numbers may be off, as a composition's steps are
_SINGLE_DIGITS = 7  # one unit in this digit covers the spacing of float32


class Rounding(NamedTuple):
    """A table was rounded to decimal places or to significant digits, and may have lost its trailing zeros.

    Its longest numbers show both counts, and each coefficient is known to the coarser of the two. In
    (0.0687532, 1.31519) they are 7 places and 6 digits, so the second number is known to 5 places.
    """

    places: int | None = None  # None if the numbers are exact
    digits: int | None = None  # None if the places alone count

    def absolute(self, values: Iterable[Number]) -> int | None:
        """Return the places to which all these coefficients are known, and so are sums of a few."""
        if self.places is None:
            return None
        largest = max(values, key=lambda x: abs(x.real) + abs(x.imag), default=0)
        by_digits = self.digits - 1 - floor(log_size(largest)) if self.digits and largest else self.places
        return max(FEWEST_PLACES, min(self.places, by_digits))


def listed(values: Any, name: str) -> list[Any]:
    """Return a list with one entry for each stage."""
    if (
        isinstance(values, str | bytes | Mapping | set)
        or not isinstance(values, Iterable)
        or getattr(values, "ndim", 1) != 1
    ):
        raise InputError(f"{name} must be a list with one entry for each stage, not {quoted(values)}")
    result = list(values)
    if len(result) > limits.STAGES:
        raise InputError(f"{len(result):,} stages are past the limit of {limits.STAGES:,}")
    return result


class Reader:
    """Reads the numbers of one method, and keeps what their spelling says of their rounding."""

    def __init__(self) -> None:
        self.longest = 0  # the most decimal places
        self._digits = {True: 0, False: 0}  # the most significant digits, of steps and of commutators
        self._single = False

    def __call__(self, value: Any, where: str, is_step: bool = True) -> Number:
        try:
            number = literal(value)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        self.longest = max(self.longest, number.places)
        self._digits[is_step] = max(self._digits[is_step], number.digits)
        self._single |= isinstance(value, np.float32 | np.complex64) and number.places >= EXACT_BELOW
        return number.value

    def each(self, values: Any, name: str) -> tuple[Number, ...]:
        """Read one number for each stage."""
        return tuple(self(value, f"{name}_{j}") for j, value in enumerate(listed(values, name), 1))

    @property
    def rounding(self) -> Rounding:
        """The steps set the digits if they can, since tiny commutators are often printed in another way."""
        if self.longest < EXACT_BELOW:
            return Rounding()
        digits = next((count for count in self._digits.values() if count >= EXACT_BELOW), None)
        return Rounding(self.longest, min(digits or _SINGLE_DIGITS, _SINGLE_DIGITS) if self._single else digits)
