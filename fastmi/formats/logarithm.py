"""The logarithm of a step as a display of LaTeX's amsmath."""

import re
from collections.abc import Iterable, Mapping

from fastmi.algebra.brackets import letters


def _typeset(number: str) -> str:
    r"""Return a number with its sign.

    >>> _typeset("-1/12"), _typeset("2.5e-07"), _typeset("1/2-1j/3")
    ('-\\frac{1}{12}', '+2.5\\times10^{-7}', '+\\left(\\frac{1}{2}-\\frac{1\\mathrm{i}}{3}\\right)')
    """
    text = re.sub(r"([0-9j]++)/([0-9]++)", r"\\frac{\1}{\2}", number)
    text = re.sub(r"e([-+][0-9]++)", lambda power: rf"\times10^{{{int(power[1])}}}", text)
    if "j" in text:
        return rf"+\left({text}\right)".replace("j", r"\mathrm{i}")
    return text if text.startswith("-") else f"+{text}"


def latex_logarithm(operators: str, terms: Mapping[str, str], highest: int, vanish: Iterable[str]) -> str:
    """Return the sum of the operators and of the terms through a grade, whose coefficients are spelled already."""
    lines = [rf"\log\Psi_h ={{}}& h({' + '.join(operators)})"]
    lines += [rf"&{_typeset(x)}\,h^{{{letters(key)}}}\,{key}" for key, x in terms.items()]
    assumed = "".join(rf",\quad {bracket} = 0" for bracket in vanish)
    body = " \\\\\n".join([*lines, rf"&+O(h^{{{highest + 1}}}){assumed}"])
    return f"\\begin{{align*}}\n{body}\n\\end{{align*}}\n"
