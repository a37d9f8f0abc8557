"""Read a number, as people spell it, into the exact number and what its digits say of its accuracy."""

import numbers
import re
from decimal import Decimal
from typing import Any, NoReturn

import numpy as np
from gmpy2 import mpq, mpz

from fastmi import limits
from fastmi.algebra import arithmetic
from fastmi.algebra.arithmetic import FUNCTIONS, UNIT, WORKING_PLACES, Quantity, negated, operate
from fastmi.algebra.numbers import Gaussian, from_parts, rounded
from fastmi.algebra.typography import refuse_if_mangled, untypeset
from fastmi.errors import InputError, quoted

EXACT_BELOW = 6  # decimals with fewer places count as exact
_SPELLINGS = str.maketrans({"\u00d7": "*", "\u00b7": "*", "\u22c5": "*", "[": "(", "]": ")"})
DECIMAL = r"""
    (?=\.?[0-9])(?P<whole>[0-9]*+)(?:\.(?P<part>[0-9]*+))?
    (?:`[0-9.]*+)?                                    # Mathematica's precision
    (?:(?:[edqf]|\*\^)(?P<exponent>[-+]?[0-9]++))?
    (?:_(?:[a-z]\w*+|4|8|10|16)\b|[flq]\b)?           # Fortran's kind, or C's suffix
"""
_TOKEN = re.compile(rf"\s*(?:{DECIMAL}|(?P<symbol>[a-z]+|\*\*|//|[-+*/^()]))", re.VERBOSE)
_PLAIN = re.compile(r"(?P<minus>-?)(?P<whole>[0-9])\.(?P<part>[0-9]++)(?:e(?P<exponent>[-+]?[0-9]{1,3}))?")
_UNITS = ("i", "j", "im")


def decimal(match: re.Match[str]) -> Quantity:
    """Return the number that DECIMAL matched."""
    part, exponent = match["part"] or "", mpz(match["exponent"] or 0)
    if max(len(match["whole"]), len(part)) > limits.DIGITS:
        raise InputError(f"it has more than {limits.DIGITS:,} digits")
    if abs(exponent) > limits.EXPONENT:
        raise InputError(f"its exponent is past the limit of {limits.EXPONENT:,}")
    places, figures = len(part) - int(exponent), match["whole"] + part
    return Quantity(mpz(figures) / mpq(10) ** places, max(places, 0), len(figures.lstrip("0")) if places > 0 else 0)


def settled(number: Quantity) -> Quantity:
    """Round the result of a closed form that is irrational."""
    if not number.irrational:
        return number
    if number.places >= EXACT_BELOW:
        return Quantity(rounded(number.value, WORKING_PLACES), number.places, number.digits)
    return Quantity(rounded(number.value, WORKING_PLACES), WORKING_PLACES, WORKING_PLACES + 1)


class _Parser:
    """Recursive descent over sums, products, powers and a few functions."""

    def __init__(self, text: str) -> None:
        if len(text) > 4 * limits.DIGITS:
            raise InputError(f"it has more than {limits.DIGITS:,} digits")
        refuse_if_mangled(text := untypeset(text))
        clean = text.translate(_SPELLINGS).strip().lower()
        tokens: list[Any] = []
        at = 0
        while at < len(clean):
            if not (match := _TOKEN.match(clean, at)):
                raise InputError(f"unexpected {quoted(clean[at:].strip()[:1])}")
            tokens.append(match["symbol"] or decimal(match))
            at = match.end()
        self.tokens: list[Any] = ["", *reversed(tokens)]

    def take(self, *symbols: str) -> str | None:
        return self.tokens.pop() if isinstance(self.tokens[-1], str) and self.tokens[-1] in symbols else None

    def unexpected(self) -> NoReturn:
        token = self.tokens[-1]
        if not isinstance(token, str):
            raise InputError("an operator is missing")
        if token in ("nan", "inf", "infinity"):
            raise InputError("coefficients must be finite")
        raise InputError(f"unexpected {quoted(token)}" if token else "it ends too early")

    def sum(self, depth: int) -> Quantity:
        value = self.product(depth)
        while operator := self.take("+", "-"):
            value = operate(operator, value, self.product(depth))
        return value

    def product(self, depth: int) -> Quantity:
        value = self.power(depth)
        while operator := self.take("*", "/", "//", *_UNITS):
            value = operate("*", value, UNIT) if operator in _UNITS else operate(operator[0], value, self.power(depth))
        return value

    def power(self, depth: int) -> Quantity:
        if depth > limits.NESTING:
            raise InputError(f"it is nested more than {limits.NESTING} deep")
        if sign := self.take("+", "-"):
            return negated(self.power(depth + 1)) if sign == "-" else self.power(depth + 1)
        base = self.atom(depth)
        return operate("^", base, self.power(depth + 1)) if self.take("^", "**") else base

    def atom(self, depth: int) -> Quantity:
        if not isinstance(self.tokens[-1], str):
            return self.tokens.pop()
        if self.take(*_UNITS):
            return UNIT
        if self.take("pi"):
            return arithmetic.pi()
        name = self.take(*FUNCTIONS)
        if not self.take("("):
            self.unexpected()
        value = self.sum(depth + 1)
        if not self.take(")"):
            self.unexpected()
        return arithmetic.apply(name, value) if name else value

    def whole(self) -> Quantity:
        value = self.sum(0)
        if self.tokens != [""]:
            self.unexpected()
        return settled(value)


def literal(value: Any) -> Quantity:
    """Read a string or a number of any type. A float stands for the shortest decimal that gives it back.

    >>> literal("-.409d0")[:3], literal("7./24")[:3]
    ((mpq(-409,1000), 3, 3), (mpq(7,24), 0, 0))
    """
    if type(value) is mpq and value.numerator.bit_length() + value.denominator.bit_length() < limits.DIGITS:
        return Quantity(value)  # by far the commonest case, inside the package
    if isinstance(value, Quantity):
        return settled(value)
    if isinstance(value, str):
        try:
            if plain := _PLAIN.fullmatch(value):  # as floats and method files are written, and several times as fast
                return negated(decimal(plain)) if plain["minus"] else decimal(plain)
            return _Parser(value).whole()
        except InputError as error:
            raise InputError(f"cannot read {quoted(value)} as a number: {error}") from None
    if isinstance(value, bool) or not isinstance(value, numbers.Complex | Decimal | Gaussian):
        raise InputError(f"{quoted(value)} is not a number")
    if isinstance(value, numbers.Rational):
        value = mpq(int(value.numerator), int(value.denominator))
    elif not isinstance(value, Gaussian):
        real, imag = (literal(_shortest(part) if part else 0) for part in (value.real, value.imag))
        return Quantity(
            from_parts(real.value, imag.value), max(real.places, imag.places), max(real.digits, imag.digits)
        )
    return Quantity(arithmetic.bounded(value))


def _shortest(value: Any) -> str:
    """Return the decimal of a real number, whatever NumPy's print options are."""
    return np.format_float_scientific(value, unique=True) if isinstance(value, np.floating) else str(value)
