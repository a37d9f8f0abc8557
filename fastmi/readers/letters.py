"""Parse a string of operators, such as BAOAB."""

import re
from collections import Counter

from gmpy2 import mpq

from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.brackets import OPERATORS
from fastmi.readers.sheet import Sheet, Step

_LETTERS = re.compile(r"""(?:\w++ *+[=:] *+)?["']?(?P<letters>(?:[A-Z][ ,-]*+){2,1000}+)["']?[;.]?""")
_ALPHABETS = ("ABO", "ABCDEFGH", "RVO", "DK", "TV", "QP", "XV")  # each begins with the letters of A and B


def letters_sheet(text: str) -> Sheet | None:
    """Return the steps of a string such as BAOAB or "V R O R V", where each letter's time is shared equally."""
    lines = [line for line in text.split("\n") if line.strip() and not line.lstrip().startswith("#")]
    if len(lines) != 1 or not (match := _LETTERS.fullmatch(lines[0].strip())):
        return None
    letters = re.findall("[A-Z]", match["letters"])
    roles = next((each for each in _ALPHABETS if {*each[:2]} <= {*letters} <= {*each}), None)
    if not roles:
        return None
    operators = dict(zip((x for x in roles if x in letters), OPERATORS, strict=False))
    names = [f"{letter} for {operator}" for letter, operator in operators.items() if letter != operator]
    counts = Counter(letters)
    steps = [Step(operators[letter], Quantity(mpq(1, counts[letter]))) for letter in letters]
    sheet = Sheet("a string of operators", steps=steps, is_settled=True)
    if names:
        sheet = sheet.remarked(", ".join(names))
    return sheet.remarked("each letter's time shared equally among its places")
