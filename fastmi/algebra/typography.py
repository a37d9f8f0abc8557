"""Undo what typesetting and spreadsheets do to numbers."""

import re
from collections import Counter

from fastmi.errors import InputError

_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2010": "-", "\u2011": "-", "\u2044": "/", "\u2215": "/"})
_RAISED = "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079\u207a\u207b"
_LOWERED = str.maketrans(_RAISED, "0123456789+-")
_SUPERSCRIPT = re.compile(f"[{_RAISED}]++")
_TIMES = r"(?:[\u00d7\u00b7\u22c5\u2219xX]|\\times|\\cdot)"  # as print has it, where code has an asterisk
_POWER_OF_TEN = re.compile(
    rf"""
    (?P<binds>(?:/|\^|\*\*)[ ]*+[-+]?)?           # in 1/3*10^2, the 3 is no mantissa
    (?<![\w.])(?P<mantissa>[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)[ ]*+
    (?: (?:{_TIMES}|\*)[ ]*+10[ ]*+(?:\^|\*\*)[ ]*+
        (?: \{{[ ]*+(?P<braced>[-+]?[0-9]++)[ ]*+\}} | \((?P<grouped>[-+]?[0-9]++)\) | (?P<bare>[-+]?[0-9]++) )
      | {_TIMES}[ ]*+10(?P<flat>[-+][0-9]++)      # copied from a PDF, which lost the raising
    )(?![0-9^]|\.[0-9]|\*\*)
    """,
    re.VERBOSE,
)
_GAP = r"(?:[ \u2009\u202f\u00a0~]|\\[, ;:])"
_GROUPED = re.compile(
    rf"""(?P<full>\.[0-9]{{5}}(?:{_GAP}[0-9]{{5}}(?![0-9./]))++ | \.[0-9]{{3}}(?:{_GAP}[0-9]{{3}}(?![0-9./])){{2,}}+)
         (?P<rest>{_GAP}[0-9]{{1,4}}+(?![0-9/]|\.[0-9]))?""",
    re.VERBOSE,
)
_LOST_EXPONENT = re.compile(rf"\.[0-9]*+ *+{_TIMES} *+10[0-9]")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
DATE = re.compile(
    rf"""
    (?: [0-9]{{1,2}}(?P<mark>[-/.])[0-9]{{1,2}}(?P=mark)(?:[0-9]{{4}}|[0-9]{{2}})   # 1/6/2026, 06.01.26
      | [0-9]{{4}}(?P<other>[-/.])[0-9]{{1,2}}(?P=other)[0-9]{{1,2}}                # 2026-01-06
      | [0-9]{{1,2}}[-./ ]+{_MONTH}(?:[-./ ][0-9]{{2,4}})?                          # 6-Jan
      | {_MONTH}[-./][0-9]{{1,4}}                                                   # Jan-06
    )(?:[ T][0-9]{{1,2}}:[0-9:]{{2,5}})?
    """,
    re.VERBOSE | re.IGNORECASE,
)


def _scientific(match: re.Match[str]) -> str:
    exponent = match["braced"] or match["grouped"] or match["bare"] or match["flat"]
    if match["binds"]:
        return f"{match['binds']}{match['mantissa']}*10^({exponent})"
    return f"{match['mantissa']}e{exponent}"


def untypeset(text: str) -> str:
    r"""Return text with plain signs, and with powers of ten as exponents.

    >>> untypeset("6.756\u00d710\u22121, 6.756 \u00d7 10\u207b\u00b9, 6.756 \\times 10^{-1}")
    '6.756e-1, 6.756e-1, 6.756e-1'
    """
    if not text.isascii():
        text = _SUPERSCRIPT.sub(lambda match: f"^({match[0].translate(_LOWERED)})", text.translate(_SIGNS))
    return _POWER_OF_TEN.sub(_scientific, text) if "10" in text else text


def ungrouped(text: str) -> str:
    """Join decimals that are printed in groups of five or three digits.

    A last single digit could be the next cell, so it is joined only if most of the numbers end in one.

    >>> ungrouped("0.67560 35959 79 1.35120 71919 59 0")
    '0.675603595979 1.351207191959 0'
    """
    endings = Counter(len(re.sub(r"\D", "", match["rest"] or "")) for match in _GROUPED.finditer(text))

    def joined(match: re.Match[str]) -> str:
        rest = re.sub(r"\D", "", match["rest"] or "")
        is_own = len(rest) > 1 or 2 * endings[len(rest)] > endings.total()
        return re.sub(_GAP, "", match["full"]) + (rest if is_own else match["rest"] or "")

    return _GROUPED.sub(joined, text) if endings else text


def refuse_if_mangled(text: str) -> None:
    """Refuse a number that arithmetic could read, but not as it was meant."""
    if DATE.fullmatch(text.strip()):
        raise InputError(
            "it is a date, as a spreadsheet makes of a fraction; format the cells as text, and type it again"
        )
    if _LOST_EXPONENT.search(text):
        raise InputError("its power of ten may have lost its exponent in copying; write it as in 1.35e0")
