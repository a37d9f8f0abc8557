"""Exact numbers: gmpy2 rationals, complex numbers with rational parts, and their exact text."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import gmpy2
import numpy as np
from gmpy2 import mpq, mpz

from fastmi.kernels.packed import Array

Number: TypeAlias = Any  # an mpq or a Gaussian, unless said otherwise
ZERO, ONE = mpq(0), mpq(1)
BITS_A_DIGIT = 3.33
_LONGEST_FRACTION = 28  # characters


@contextmanager
def _default_context() -> Iterator[None]:
    with gmpy2.context():
        yield


own_context = _default_context()  # a decorator: the caller's precision, rounding and traps in gmpy2 do not matter


class Gaussian:
    """An exact complex number. `real` and `imag` are gmpy2 rationals, and `complex(z)` rounds it."""

    __slots__ = ("imag", "real")

    def __init__(self, real: Any, imag: Any) -> None:
        self.real, self.imag = real, imag

    def __add__(self, other: Any) -> "Gaussian":
        return Gaussian(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: Any) -> "Gaussian":
        return Gaussian(self.real - other.real, self.imag - other.imag)

    def __rsub__(self, other: Any) -> "Gaussian":
        return Gaussian(other.real - self.real, other.imag - self.imag)

    def __mul__(self, other: Any) -> "Gaussian":
        if not hasattr(other, "imag") or getattr(other, "ndim", 0) > 0:  # a series or an array does the work
            return NotImplemented
        real, imag = other.real, other.imag
        return Gaussian(self.real * real - self.imag * imag, self.real * imag + self.imag * real)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> "Gaussian":
        norm = mpq(other.real**2 + other.imag**2)
        return self * Gaussian(other.real / norm, -other.imag / norm)

    def __rtruediv__(self, other: Any) -> "Gaussian":
        return Gaussian(other.real, other.imag) / self

    def __floordiv__(self, divisor: int) -> "Gaussian":
        return Gaussian(self.real // divisor, self.imag // divisor)

    def __pow__(self, exponent: int) -> "Gaussian":
        if exponent < 0:
            return 1 / self**-exponent
        half = self ** (exponent // 2) if exponent > 1 else Gaussian(ONE, ZERO)
        return half * half * self if exponent % 2 else half * half

    def __neg__(self) -> "Gaussian":
        return Gaussian(-self.real, -self.imag)

    def __abs__(self) -> Any:
        return gmpy2.hypot(self.real, self.imag)

    def __eq__(self, other: Any) -> bool:
        return hasattr(other, "imag") and self.real == other.real and self.imag == other.imag

    def __hash__(self) -> int:
        return hash((self.real, self.imag) if self.imag else self.real)

    def __bool__(self) -> bool:
        return bool(self.real or self.imag)

    def __complex__(self) -> complex:
        return complex(self.real, self.imag)

    def __repr__(self) -> str:
        return exact_text(self)


def from_parts(real: Any, imag: Any) -> Number:
    """Return real + i imag exactly, as an mpq if it is real."""
    return Gaussian(mpq(real), mpq(imag)) if imag else mpq(real)


def denominator(values: Iterable[Number]) -> Any:
    """Return the least common denominator."""
    return gmpy2.lcm(1, *{part.denominator for value in values for part in (value.real, value.imag)})


def integral(value: Number) -> Any:
    """Return the value with mpz parts, which are faster, if it is an integer. Otherwise return it as it is."""
    if isinstance(value, Gaussian):
        return Gaussian(integral(value.real), integral(value.imag))
    return value.numerator if value.denominator == 1 else value


integrals = np.frompyfunc(integral, 1, 1)


def _quotient(value: Any, divisor: Any) -> Number:
    return from_parts(mpq(value.real, divisor), mpq(value.imag, divisor))


def quotients(values: Array, divisors: Any) -> Array:
    """Return integers or Gaussian integers over integers, reduced."""
    is_real = Gaussian not in set(map(type, values.flat))
    return np.frompyfunc(mpq if is_real else _quotient, 2, 1)(values, divisors)  # mpq alone is several times as fast


def graded_scale(denominators: Iterable[tuple[int, Any]]) -> Any:
    """Return a small D such that, for each (grade, denominator), the denominator divides D**grade."""
    scale = mpz(1)
    for grade, wanted in sorted(denominators):
        missing = wanted // gmpy2.gcd(wanted, scale**grade)
        for prime in (2, 3, 5, 7, 11, 13, 17, 19, 23):
            missing, count = gmpy2.remove(missing, prime)
            scale *= mpz(prime) ** -(-count // grade)
        scale *= missing
    return scale


def rounded(value: Any, places: int) -> Number:
    """Round an exact number or a big float to decimal places."""
    unit = mpz(10) ** places
    return from_parts(*(mpq(round(mpq(part) * unit), unit) for part in (value.real, value.imag)))


@own_context
def magnitude(value: Number) -> Any:
    """Return the absolute value as an mpfr, whose exponent does not overflow."""
    return gmpy2.mpfr(abs(value))


def log_size(value: Number) -> float:
    """Return log10 of the absolute value, however large or small that is."""
    return float(gmpy2.context().log10(magnitude(value)))


def _join(real: str, imag: str) -> str:
    top, bar, bottom = imag.partition("/")
    sign = "" if imag.startswith("-") else "+"
    return f"{real}{sign}{top}j{bar}{bottom}"


def _real_text(value: Any, places: int | None) -> str:
    rest, twos = gmpy2.remove(value.denominator, 2)
    rest, fives = gmpy2.remove(rest, 5)
    if places is None or rest != 1 or not (count := max(twos, fives, places)):
        return str(value)
    digits = str(abs(value.numerator) * mpz(10) ** count // value.denominator).zfill(count + 1)
    sign = "-" if value < 0 else ""
    return f"{sign}{digits[:-count]}.{digits[-count:]}"


def exact_text(value: Number, places: int | None = None) -> str:
    """Return text that loses nothing: a fraction, or given `places`, a decimal that long or longer if it ends.

    >>> exact_text(mpq(1, 8)), exact_text(mpq(1, 8), 0), exact_text(Gaussian(mpq(1, 2), mpq(-1, 3)))
    ('1/8', '0.125', '1/2-1j/3')
    """
    real = _real_text(value.real, places)
    return _join(real, _real_text(value.imag, places)) if value.imag else real


@own_context
def rounded_text(value: Number, digits: int) -> str:
    """Return the value rounded to significant digits."""
    real, imag = (format(gmpy2.mpfr(part, 4 * digits + 64), f".{digits}g") for part in (value.real, value.imag))
    return _join(real.removesuffix(".0"), imag.removesuffix(".0")) if value.imag else real.removesuffix(".0")


def brief(value: Number, as_fraction: bool, digits: int) -> str:
    """Return a number for a table: the fraction if that is wanted and short, and otherwise rounded."""
    return text if as_fraction and len(text := exact_text(value)) <= _LONGEST_FRACTION else rounded_text(value, digits)
