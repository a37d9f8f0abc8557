"""The arithmetic of closed forms: exact where it can be, and within limits on every result."""

from typing import Any, NamedTuple

import gmpy2

from fastmi import limits
from fastmi.algebra.numbers import BITS_A_DIGIT, ONE, ZERO, Gaussian, Number, from_parts, own_context
from fastmi.errors import InputError

WORKING_PLACES = 60  # to which an irrational closed form is rounded
_WORKING_BITS = 8 * WORKING_PLACES  # over twice as many digits, so that cancellation leaves those places right
_BITS = int(BITS_A_DIGIT * (limits.DIGITS + limits.EXPONENT))
_LARGEST_ARGUMENT = {"sqrt": 10**30, "cbrt": 10**30, "exp": 1000, "sin": 1000, "cos": 1000, "tan": 1000}
FUNCTIONS = tuple(_LARGEST_ARGUMENT)


class Quantity(NamedTuple):
    """A number, and what the decimals that it was made of say of its accuracy."""

    value: Number
    places: int = 0  # the most decimal places among them
    digits: int = 0  # the most significant digits
    irrational: bool = False


UNIT = Quantity(Gaussian(ZERO, ONE))


def bits(value: Number) -> int:
    """Return the length of the longest integer in an exact number."""
    return max(max(x.numerator.bit_length(), x.denominator.bit_length()) for x in (value.real, value.imag))


def bounded(value: Number) -> Number:
    """Return an exact number in its plain type, unless it is too long."""
    if bits(value) > _BITS:
        raise InputError(f"a number has more than {limits.DIGITS:,} digits")
    return from_parts(value.real, value.imag)


def _made_of(value: Number, *parts: Quantity, irrational: bool = False) -> Quantity:
    places, digits = max(x.places for x in parts), max(x.digits for x in parts)
    return Quantity(bounded(value), places, digits, irrational or any(x.irrational for x in parts))


def _approximate(function: Any, *arguments: Quantity) -> Quantity:
    with gmpy2.context(precision=_WORKING_BITS, allow_complex=True, emax=_BITS, emin=-_BITS):
        value = function(*(gmpy2.mpc(x.real, x.imag) if x.imag else gmpy2.mpfr(x) for x, *_ in arguments))
    if not gmpy2.is_finite(value):
        raise InputError("it is not finite")
    return _made_of(from_parts(value.real, value.imag), Quantity(ZERO), *arguments, irrational=True)


def pi() -> Quantity:
    """Return pi."""
    return _approximate(gmpy2.const_pi)


@own_context
def _power(base: Quantity, exponent: Quantity) -> Quantity:
    x, n = base.value, exponent.value
    if not x and n.real < 0:
        raise InputError("a denominator is zero")
    if abs(n) * bits(x) > _BITS:
        raise InputError("the power is too large")
    if not n.imag and n.denominator == 1:
        return _made_of(x ** int(n), base, exponent)
    if not x.imag and x < 0:
        raise InputError("a root of a negative number is ambiguous")
    return _approximate(pow, base, exponent)


def operate(operator: str, x: Quantity, y: Quantity) -> Quantity:
    """Return x + y, x - y, x * y, x / y or x ^ y."""
    if operator == "^":
        return _power(x, y)
    if operator == "/":
        if not y.value:
            raise InputError("a denominator is zero")
        return _made_of(x.value / y.value, x, y)
    if operator == "*":
        return _made_of(x.value * y.value, x, y)
    return _made_of(x.value + y.value if operator == "+" else x.value - y.value, x, y)


@own_context
def apply(name: str, x: Quantity) -> Quantity:
    """Return one of the FUNCTIONS of x."""
    if name == "cbrt" and x.value.imag:
        raise InputError("cbrt takes a real number")
    if abs(x.value) > _LARGEST_ARGUMENT[name]:
        raise InputError(f"the argument of {name} is too large")
    return _approximate(getattr(gmpy2, name), x)
