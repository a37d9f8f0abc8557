from decimal import Decimal, getcontext
from fractions import Fraction as F

import gmpy2
import numpy as np
import pytest

import fastmi
from fastmi.algebra.literals import literal


@pytest.mark.parametrize(
    ("spelling", "real", "imag"),
    [
        ("1/6", F(1, 6), 0),
        ("1//6", F(1, 6), 0),
        ("7./24", F(7, 24), 0),
        ("-.409", F(-409, 1000), 0),
        ("1.0d0", 1, 0),
        ("1.5D-01", F(3, 20), 0),
        ("0.5_dp", F(1, 2), 0),
        ("1.0_8/3.0_8", F(1, 3), 0),
        ("0.25L", F(1, 4), 0),
        ("4.86*^-6", F(486, 10**8), 0),
        ("\u22120.5e\u22121", F(-1, 20), 0),
        ("-2^2", -4, 0),
        ("2**-2", F(1, 4), 0),
        ("0.1+0.2j", F(1, 10), F(1, 5)),
        ("0.1 - 0.2i", F(1, 10), F(-1, 5)),
        ("1//2 + 3im", F(1, 2), 3),
        ("(1+I)/(1-I)", 0, 1),
        ("1/10-1/30j", F(1, 10), F(-1, 30)),
        (0.1, F(1, 10), 0),
        (np.float32(0.1), F(1, 10), 0),
        (np.int64(3), 3, 0),
        (0.5 - 2j, F(1, 2), -2),
        (Decimal("1.25"), F(5, 4), 0),
        (gmpy2.mpq(1, 3), F(1, 3), 0),
        (gmpy2.mpfr("0.75"), F(3, 4), 0),
        (gmpy2.mpc("0.75+1j"), F(3, 4), 1),
    ],
)
def test_spellings_give_the_exact_number(spelling, real, imag):
    value = literal(spelling).value
    assert (value.real, value.imag) == (real, imag)


def test_closed_forms_have_sixty_places():
    getcontext().prec = 80
    for text, expected in [
        ("1/(2-2^(1/3))", 1 / (2 - Decimal(2) ** (Decimal(1) / 3))),
        ("(3-sqrt(3))/6", (3 - Decimal(3).sqrt()) / 6),
        ("(3-Sqrt[3])/6", (3 - Decimal(3).sqrt()) / 6),
    ]:
        value, places, *_ = literal(text)
        assert places == 60
        assert abs(value - F(expected)) < F(1, 10**60)


@pytest.mark.parametrize(
    ("spelling", "cause"),
    [
        ("1/0", "denominator is zero"),
        ("0^-1", "denominator is zero"),
        ("nan", "finite"),
        (float("-inf"), "finite"),
        ("1e999999999", "exponent"),
        ("9^9^9^9", "too large"),
        ("1" * 20_000, "digits"),
        ("(" * 1000 + "1" + ")" * 1000, "nested"),
        ("0.123 456", "operator is missing"),
        ("0.123_456", "unexpected"),
        ("(-8)^(1/3)", "ambiguous"),
        ("__import__('os')", "unexpected"),
        ("", "ends too early"),
        ("2i^2", "unexpected"),
        (True, "not a number"),
        (None, "not a number"),
    ],
    ids=lambda value: str(value)[:15],
)
def test_bad_numbers_are_refused(spelling, cause):
    with pytest.raises(fastmi.InputError, match=cause):
        literal(spelling)


@pytest.mark.parametrize("text", ["0.0", "-0.000", "0.012500", "-1.5e-7", "3.25e+2", "9.1e300", "-0." + "37" * 40])
def test_a_plain_decimal_reads_as_it_does_in_a_closed_form(text):
    assert literal(text) == literal(f"({text})")
    assert literal(text).value == F(text)
