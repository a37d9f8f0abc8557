"""Read a number, as people spell it, into the exact number and what its digits say of its accuracy."""

import numbers
import re
from decimal import Decimal
from typing import Any

import numpy as np
from gmpy2 import mpq, mpz

from fastmi import limits
from fastmi.algebra import arithmetic
from fastmi.algebra.arithmetic import FUNCTIONS, UNIT, WORKING_PLACES, Quantity, operate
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
_PLAIN = re.compile(r"(?P<whole>-?[0-9])\.(?P<part>[0-9]++)(?:e(?P<exponent>[-+]?[0-9]{1,3}))?")
_UNITS = ("i", "j", "im")
_SUM, _PRODUCT, _POWER = 1, 2, 3  # how tightly operators bind. A unit after a number multiplies it
_BINDING = {"+": _SUM, "-": _SUM, "^": _POWER, "**": _POWER} | dict.fromkeys(("*", "/", "//", *_UNITS), _PRODUCT)


def decimal(match: re.Match[str]) -> Quantity:
    """Return the number that DECIMAL matched."""
    part, exponent = match["part"] or "", mpz(match["exponent"] or 0)
    if max(len(match["whole"]), len(part)) > limits.DIGITS:
        raise InputError(f"it has more than {limits.DIGITS:,} digits")
    if abs(exponent) > limits.EXPONENT:
        raise InputError(f"its exponent is past the limit of {limits.EXPONENT:,}")
    places, figures = len(part) - int(exponent), match["whole"] + part
    return Quantity(mpz(figures) / mpq(10) ** places, max(places, 0), len(figures.lstrip("-0")) if places > 0 else 0)


def settled(number: Quantity) -> Quantity:
    """Round the result of a closed form that is irrational."""
    if not number.irrational:
        return number
    if number.places >= EXACT_BELOW:
        return Quantity(rounded(number.value, WORKING_PLACES), number.places, number.digits)
    return Quantity(rounded(number.value, WORKING_PLACES), WORKING_PLACES, WORKING_PLACES + 1)


def _tokens(text: str) -> list[Any]:
    """Return the numbers and symbols of a closed form from last to first, after an empty symbol for its end."""
    if len(text) > 4 * limits.DIGITS:
        raise InputError(f"it has more than {limits.DIGITS:,} digits")
    refuse_if_mangled(text := untypeset(text))
    clean, tokens, at = text.translate(_SPELLINGS).strip().lower(), [], 0
    while at < len(clean):
        if not (match := _TOKEN.match(clean, at)):
            raise InputError(f"unexpected {quoted(clean[at:].strip()[:1])}")
        tokens.append(match["symbol"] or decimal(match))
        at = match.end()
    return ["", *reversed(tokens)]


def _expect(token: Any, symbol: str) -> None:
    if not isinstance(token, str):
        raise InputError("an operator is missing")
    if token in ("nan", "inf", "infinity"):
        raise InputError("coefficients must be finite")
    if token != symbol:
        raise InputError(f"unexpected {quoted(token)}" if token else "it ends too early")


def _operand(tokens: list[Any], depth: int) -> Quantity:
    if depth > limits.NESTING:
        raise InputError(f"it is nested more than {limits.NESTING} deep")
    if isinstance(token := tokens.pop(), Quantity):
        return token
    if token in ("+", "-"):
        number = _expression(tokens, _POWER, depth + 1)
        return number._replace(value=-number.value) if token == "-" else number
    if token in (*_UNITS, "pi"):
        return arithmetic.pi() if token == "pi" else UNIT
    _expect(tokens.pop() if token in FUNCTIONS else token, "(")
    value = _expression(tokens, _SUM, depth + 1)
    _expect(tokens.pop(), ")")
    return arithmetic.apply(token, value) if token in FUNCTIONS else value


def _expression(tokens: list[Any], least: int, depth: int) -> Quantity:
    """Take an operand off the tokens, and then all that operators bind to it at least so tightly."""
    value = _operand(tokens, depth)
    while (binding := _BINDING.get(tokens[-1], 0)) >= least:
        if (operator := tokens.pop()) in _UNITS:
            value = operate("*", value, UNIT)
            if _BINDING.get(tokens[-1]) == _POWER:  # 2i^2 could be -2 or -4
                raise InputError(f"unexpected {quoted(tokens[-1])}")
        elif binding == _POWER:  # powers group from the right, and so they nest
            value = operate("^", value, _expression(tokens, binding, depth + 1))
        else:
            value = operate(operator[0], value, _expression(tokens, binding + 1, depth))
    return value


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
                return decimal(plain)
            number = _expression(tokens := _tokens(value), _SUM, 0)
            _expect(tokens.pop(), "")
            return settled(number)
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
