"""The numbers of a state as programs print them, and how far their digits are rounded."""

import re
import unicodedata
from decimal import Decimal
from math import isfinite

import numpy as np

from fastmi.cases.states import distance
from fastmi.errors import InputError, quoted
from fastmi.simulation.measuring import Result

_REAL = r"(?:(?:\d+\.?\d*|\.\d+)(?:[edq][-+]?\d{1,4})?|nan(?:\(\w*\))?|inf(?:inity)?|\*{4,})"
_UNIT = r"\ ?\*?(?:im|i|j)"
_NUMBER = re.compile(
    rf"""(?: (?<![\w.]) | (?<=\d)(?=[-+]) )  # in columns of fixed width, a sign may follow a digit
    (?: (?P<real>[-+]?{_REAL}) (?: \s*(?P<imag>[-+]\s*{_REAL}){_UNIT} )? | (?P<alone>[-+]?{_REAL}){_UNIT} )
    (?!\.?\w)""",
    re.VERBOSE,
)
_UNCLEAR = re.compile(
    r"(?<![\d.])[\d.]++-(?![\w. ])|(?<!\w)\([\d.]++\)|(?<![\d.])[\d.]++/[\d.]+"
)  # 0.5-, (0.5) and 1/2
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_SINGLE = 1e-6  # the rounding of a run in single precision, however many digits it prints
_BETWEEN = re.compile(r"""[\s,;|&()\[\]{}"']*""")


def _spellings(line: str) -> list[str]:
    """Return the numbers of a line. A complex one gives two, as it does when it is printed as (re, im)."""
    found: list[str] = []
    for match in _NUMBER.finditer(line):
        found += ["0", match["alone"]] if match["alone"] else filter(None, (match["real"], match["imag"]))
    return [re.sub(r".*(nan|inf|\*).*", "nan", re.sub("[dq]", "e", re.sub(r"\s", "", each))) for each in found]


def _rounding(numbers: list[Decimal]) -> float:
    """Return the norm of the units in the last digits. Trailing zeros may be cut, so the longest numbers show them."""
    last = min(int(x.as_tuple().exponent) for x in numbers)
    digits = max(len(x.as_tuple().digits) for x in numbers)
    units = [10.0 ** min(300, max(last, x.adjusted() + 1 - digits) if x else last) for x in numbers]
    return float(np.hypot.reduce(units))


def printed_state(text: str) -> Result:
    """Return the numbers on the lines that hold nothing else, or if there are none, the numbers among the words.

    >>> printed_state("run of 8 steps\\n 0.25D+00, (1.5-2j)").state.tolist()
    [0.25, 1.5, -2.0]
    """
    text = re.sub("[\u2212\u2013]", "-", unicodedata.normalize("NFKC", text).lower())
    lines = [line.partition("#")[0] for line in _COLOUR.sub("", text).splitlines()]
    bare = [line for line in lines if _NUMBER.search(line) and _BETWEEN.fullmatch(_NUMBER.sub("", line))]
    chosen = "\n".join(bare or lines)
    if "." not in chosen and (comma := re.search(r"(?<!\d)\d++,\d\d+", chosen)):
        raise InputError(f"{comma[0][:40]} may be one number or two; write decimal points, and a space after a comma")
    if unclear := _UNCLEAR.search(chosen):
        raise InputError(f"the sign or the value of {quoted(unclear[0].strip())} is unclear; write plain decimals")
    numbers = [Decimal(each) for line in chosen.splitlines() for each in _spellings(line)]
    if not numbers:
        raise InputError("it has no numbers")
    state = np.array(list(map(float, numbers)))
    if not all(map(isfinite, state)) or not state.any():
        return Result(state)
    rounding = _rounding(numbers) / 2 / float(np.hypot.reduce(abs(state)))
    with np.errstate(over="ignore"):
        is_single = distance(state.astype(np.float32), state) <= rounding + np.finfo(float).eps
    return Result(state, max(rounding, _SINGLE) if is_single else rounding)
