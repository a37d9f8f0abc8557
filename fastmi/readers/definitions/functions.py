"""The functions that a definition may call, by their names in all languages. None changes its arguments."""

import re
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from fastmi import limits
from fastmi.algebra import arithmetic
from fastmi.algebra.literals import literal
from fastmi.errors import InputError
from fastmi.readers.figures import Figure, combined, conjugate, derived, figure, whole

Value = Any  # a number, a string, a list or a record
_LONGEST_FILLED = 1000  # entries; a longer array of zeros is a program's storage


class Array(list[Value]):
    """Numbers that add entry by entry, unlike a list of Python."""


class Column(Array):
    """An array that stands upright in MATLAB."""


def as_number(x: Value) -> Figure:
    """Return a number, or the one that a string spells."""
    if not isinstance(x, Figure | str):
        raise InputError("a list stands where a number belongs")
    return x if isinstance(x, Figure) else figure(literal(x))


def as_integer(x: Value) -> int:
    if (value := as_number(x).value).imag or value.denominator != 1:
        raise InputError("an index, a count or a variable of an integer type cannot hold a fraction")
    return int(value)


def each_of(function: Callable[[Figure], Figure], x: Value) -> Value:
    """Return a function of a number, or of each one in a list."""
    if isinstance(x, list):
        return (Column if isinstance(x, Column) else Array)(each_of(function, y) for y in x)
    return function(as_number(x))


def joined(*parts: Value) -> Array:
    return Array(y for x in parts for y in (x if isinstance(x, list) else [x]))


def _transposed(x: Value) -> Value:
    return (Array if isinstance(x, Column) else Column)(map(as_number, x)) if isinstance(x, list) else x


def _reversed(x: Value) -> Value:
    return type(x)(map(as_number, x[::-1])) if isinstance(x, list) else x


def _filled(x: Value, first: Value, second: Value = "1") -> Array:
    """Return copies of a number. The second size of zeros(n, 1) makes a column."""
    sizes = [limits.integer(as_integer(n), "the length of a list", 1, _LONGEST_FILLED) for n in (first, second)]
    limits.integer(min(sizes), "the shorter side of an array that is filled", 1, 1)
    return (Column if sizes[0] > 1 and second != "1" else Array)([as_number(x)] * max(sizes))


floating = partial(each_of, lambda x: derived(lambda y: y, x) if x.is_integer else x)  # as a real type has it
_FUNCTIONS: dict[str, Callable[..., Value]] = {
    **{f"d?{x}[fl]?": partial(each_of, partial(derived, partial(arithmetic.apply, x))) for x in arithmetic.FUNCTIONS},
    "pow[fil]?|power": lambda x, y: combined("^", as_number(x), as_number(y)),
    "nthroot": lambda x, n: combined("^", as_number(x), combined("/", whole(1), as_number(n))),
    "float(?:64)?|double|dble|Float64|BigFloat|big|convert|parse|T|mpf|Decimal": floating,
    "real": partial(each_of, partial(derived, lambda y: y._replace(value=y.value.real))),
    "Fraction|Rational|mpq": lambda x, y="1": combined("/", as_number(x), as_number(y)),
    "[cC]omplex|d?cmplx|CMPLX|mpc": lambda x, y="0": combined(
        "+", as_number(x), combined("*", as_number("i"), as_number(y))
    ),
    "conj(?:g|ugate)?": partial(each_of, conjugate),
    "adjoint": lambda x: _transposed(each_of(conjugate, x)),
    "transpose": _transposed,
    "sum": lambda x: reduce(partial(combined, "+"), map(as_number, joined(x))),
    "(?:as)?array|tensor": partial(each_of, as_number),
    "len|length|numel|size": lambda x: whole(len(joined(x))),
    "inv": lambda x: combined("/", whole(1), as_number(x)),
    "list|tuple": lambda x: list(joined(x)),
    "reversed?|flip": _reversed,
    "fliplr": lambda x: x if isinstance(x, Column) else _reversed(x),
    "flipud": lambda x: _reversed(x) if isinstance(x, Column) else x,
    "vcat|append|SVector": joined,
    "concatenate|hstack": lambda parts: joined(*joined(parts)),
    "fill": _filled,
    "zeros|empty": partial(_filled, "0"),
    "ones": partial(_filled, "1"),
}


def function_of(word: str) -> Callable[..., Value] | None:
    return next((function for names, function in _FUNCTIONS.items() if re.fullmatch(names, word)), None)
