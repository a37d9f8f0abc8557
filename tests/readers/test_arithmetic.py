"""Each grammar must give an expression the value that Python gives it, whatever the spacing and the brackets."""

import random
import re
from fractions import Fraction

import pytest

import fastmi

FORMS = {  # a text with the constant x and an expression, and the sign of a power
    "Python": ("import numpy\nx = 0.75\ny = {}\na = [y, 1 - y]\nb = [1]", "**"),
    "equations": ("$x = 0.75, y = {}, a_1 = y, a_2 = 1 - y, b_1 = 1$", "^"),
    "C": ("double x = 0.75, y = {};\ndouble a[] = {{y, 1 - y}}, b[] = {{1}};", None),
    "Rust": ("const x: f64 = 0.75; const y: f64 = {};\nconst a: [f64; 2] = [y, 1.0 - y]; let b = [1.0];", None),
    "Fortran": ("real :: x = 0.75\ny = {}\na = (/ y, 1 - y /)\nb = (/ 1.0 /)", "**"),
    "Julia": ("const x = 0.75\nconst y = {}\na = [y, 1 - y]\nb = [1]", "^"),
    "Matlab": ("% steps\nx = 0.75; % start\ny = {};\na = [y, 1 - y];\nb = [1];", "^"),
}


def expression(choose, power, depth=2):
    def factor():
        inner = depth and choose.random() < 0.45
        base = f"({expression(choose, power, depth - 1)})" if inner else choose.choice(["x", "2.0", "0.5", "3.0"])
        return base + (f"{power}{choose.choice(['2', '(2)', '(-1)'])}" if power and choose.random() < 0.25 else "")

    text = choose.choice(["", "", "-"]) + factor()
    for _ in range(choose.randint(1, 3)):
        text += choose.choice(["{}", " {} "]).format(choose.choice("+-*/")) + factor()
    return text


@pytest.mark.parametrize("language", FORMS)
def test_an_expression_has_the_value_that_python_gives_it(language):
    (form, power), choose = FORMS[language], random.Random(1)
    for _ in range(40):
        text = expression(choose, power)
        exact = re.sub(r"[0-9]\.[0-9]", r"Fraction('\g<0>')", text).replace("^", "**")
        try:
            expected = eval(exact, {"Fraction": Fraction, "x": Fraction(3, 4)})
        except ZeroDivisionError:
            continue
        if expected not in (0, 1):
            assert fastmi.parse(form.format(text), read="whole").a[0] == expected, text
