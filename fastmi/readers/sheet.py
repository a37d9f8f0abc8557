"""What a parser finds in a text: numbers under the text's own names, with no meaning yet."""

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.numbers import ZERO

NOTHING = Quantity(ZERO)  # an empty cell
_EMPTY: Mapping[str, Any] = MappingProxyType({})


class Step(NamedTuple):
    """One line such as "kick 0.5". A second number on it is a force gradient."""

    name: str
    coefficient: Quantity
    gradient: Quantity = NOTHING


class Sheet(NamedTuple):
    """One of `lists`, `grid` and `steps` holds the numbers."""

    origin: str  # in words, such as "Fortran source"
    lists: Mapping[str, Sequence[Quantity]] = _EMPTY  # by name
    grid: Sequence[Sequence[Quantity]] = ()  # rows without names
    steps: Sequence[Step] = ()
    first: str | None = None  # the name of the list or the operator that the text puts first
    is_settled: bool = False  # the text has a meaning in fastmi's own formats, which no sum can overrule
    says_half: bool = False  # a comment or a title calls the numbers half a palindrome
    doubt: str | None = None  # why the numbers may be no method's; then only words, or an order above 2, get a verdict
    applied_first: str | None = None  # the list that the code around the numbers seems to apply first
    remarks: tuple[str, ...] = ()  # for the sentence on how it was read
    details: Mapping[str, Any] = _EMPTY  # further arguments of Method


def padded(rows: Iterable[Sequence[Quantity]]) -> list[list[Quantity]]:
    """Return the columns of rows, with empty cells at the end of the short ones."""
    rows = list(rows)
    return [[row[k] if k < len(row) else NOTHING for row in rows] for k in range(max(map(len, rows)))]
