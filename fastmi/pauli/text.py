"""Read a Hamiltonian file: a term on each line, and lines that begin with "group" between the operators."""

import re
from collections.abc import Iterator

from fastmi import limits
from fastmi.errors import InputError, quoted
from fastmi.pauli.terms import String, Term, string_of

_REAL = r"(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?"
_PLAIN = rf"[-+]?{_REAL}(?:j|[-+]{_REAL}?j)?"
_NUMBER = rf"{_PLAIN}|\(\s*+[-+]?\s*+{_REAL}(?:j|\s*+[-+]\s*+{_REAL}j)?\s*+\)"
_NUMBER_FIRST = re.compile(rf"(?P<sign>[-+]?)\s*+(?P<number>{_NUMBER})?(?![\d.])[\s*,]*+(?P<string>.*)", re.I)
_NUMBER_LAST = re.compile(rf"\(?['\"]?(?P<string>[IXYZ]++)['\"]?[\s,:]++(?P<number>{_NUMBER})\)?", re.I)
_FACTOR = r"([IXYZ])(?:_?(\d{1,9})(?!\d)|\((\d{1,9})\))"
_IDENTITY = re.compile(r"I?|I\((?:\[[\d,\s]*+\])?\)", re.I)  # PennyLane has I() and I([0, 1]) too
_BETWEEN_TERMS = re.compile(r"(?<=\))\s++\+\s++")  # of a sum that PennyLane prints on one line
# At the end of a group's line. A whole number with no colon before it is a name, as in "group 1 ZZ".
_TERM_IN_NAME = re.compile(rf"(?:[:=]\s*+|\s(?=[^\s.]*+\.))(?:{_NUMBER})[\s*]*+[\[(]?[IXYZ][IXYZ\d\s()@\]]*+$")
_PASSED_OVER = {"", "(", ")", "[", "]", "QubitOperator:"}  # what libraries print around the terms
_QISKIT = re.compile(r"SparsePauliOp\(\[(?P<labels>[^\]]*+)\],\s*+coeffs=\[(?P<numbers>[^\]]*+)\]\)")
_SHAPES = 'a term is written as "0.5 [X0 Z3]" or as "0.5 XIIZ"'


class _Strings:
    """Reads the strings of one file. Those with a letter for every qubit must be of one length."""

    def __init__(self) -> None:
        self.length = 0

    def _dense(self, letters: str) -> String:
        if self.length not in (0, len(letters)):
            raise InputError(f"{quoted(letters)} has {len(letters)} letters, but earlier strings have {self.length}")
        self.length = len(letters)
        return string_of(enumerate(letters))

    def __call__(self, text: str) -> String:
        bare = text[1:-1].strip() if text[:1] + text[-1:] in ("[]", "()", "''", '""') else text
        if text and _IDENTITY.fullmatch(bare):
            return ()
        if re.fullmatch("[IXYZ]+", bare, re.I):
            return self._dense(bare.upper())
        if not re.fullmatch(rf"(?:{_FACTOR}[\s@*]*+)++", bare, re.I):
            cause = f"{quoted(text)} is no Pauli string" if text else "there is no Pauli string"
            raise InputError(f"{cause}; {_SHAPES}, one on a line")
        factors = re.findall(_FACTOR, bare.upper())
        return string_of((int(bare_number or bracketed), letter) for letter, bare_number, bracketed in factors)


def _number(text: str) -> complex:
    try:
        return complex("".join(text.split()))
    except ValueError:
        raise InputError(f"{quoted(text.strip())} is no number") from None


def _term(line: str, strings: _Strings) -> tuple[String, complex]:
    if re.fullmatch(r"[XYZ]\s+\d+", line, re.I):
        raise InputError(f"{quoted(line)} may give a qubit or a coefficient; {_SHAPES}")
    if parts := _NUMBER_LAST.fullmatch(line.removeprefix("[").removesuffix("]")):
        return strings(parts["string"]), _number(parts["number"])
    if not (parts := _NUMBER_FIRST.fullmatch(line)):
        raise InputError(f"{quoted(line)} is no term; {_SHAPES}")
    coefficient = _number(parts["number"] or "1")
    return strings(parts["string"]), -coefficient if parts["sign"] == "-" else coefficient


def _qiskit_terms(text: str, strings: _Strings) -> Iterator[tuple[String, complex]]:
    """Yield the terms of a printed SparsePauliOp, in whose labels qubit 0 comes last."""
    if not (parts := _QISKIT.fullmatch(text)) or "..." in text:
        raise InputError("this SparsePauliOp is cut short; pass the object itself in Python")
    labels, numbers = parts["labels"].split(","), parts["numbers"].split(",")
    if len(labels) != len(numbers):
        raise InputError(f"this SparsePauliOp has {len(labels)} labels, but {len(numbers)} coefficients")
    for label, number in zip(labels, numbers, strict=True):
        yield strings(label.strip(" '")[::-1]), _number(number)


def _terms(line: str, strings: _Strings) -> list[tuple[String, complex]]:
    if line.startswith("Sparse"):
        return list(_qiskit_terms(line, strings))
    return [_term(piece, strings) for piece in _BETWEEN_TERMS.split(line)]


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line without its comment, with its number. A SparsePauliOp counts as one line."""
    lines = enumerate((line.partition("#")[0].strip() for line in text.replace("\u2212", "-").split("\n")), 1)
    for number, line in lines:
        pieces = [line]
        while line.startswith("SparsePauliOp") and not pieces[-1].endswith(")") and (following := next(lines, None)):
            pieces.append(following[1])
        yield number, " ".join(pieces)


def read_groups(text: str) -> tuple[list[list[Term]], bool]:
    """Return the terms of each group, and whether the text has lines that begin groups.

    >>> read_groups("(0.5+0j) [X0 Z3] +\\n-1 IY")
    ([[((1, 15), (0.5+0j), 'line 1'), ((6,), (-1-0j), 'line 2')]], False)
    """
    groups: list[list[Term]] = [[]]
    strings, count = _Strings(), 0
    for number, line in _lines(text):
        place, line = f"line {number}", line.rstrip("+,; \t")
        if line[:5].lower() == "group":
            if _TERM_IN_NAME.search(line):
                raise InputError(f"{place}: {quoted(line)} holds a term; put it on the next line, or after a #")
            groups.append([])
        elif line not in _PASSED_OVER:
            try:
                terms = _terms(line, strings)
                count = limits.integer(count + len(terms), "the number of terms", 0, limits.PAULI_TERMS)
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
            groups[-1] += [(*term, place) for term in terms]
    return groups if groups[0] else groups[1:], len(groups) > 1
