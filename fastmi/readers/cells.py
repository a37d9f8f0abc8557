"""Cut the text of a table into lines, its lines into cells, and read their numbers.

What stands in quotes is hidden first, so that no mark inside a note cuts a comment, a line or a cell.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from fastmi import limits
from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.literals import literal
from fastmi.algebra.typography import untypeset
from fastmi.errors import InputError, quoted
from fastmi.readers.figures import Figure, figure
from fastmi.readers.sheet import NOTHING

DELIMITERS = ("\t", ";", "|", "&", ",", " ")  # in the order in which they are tried
_LONGEST_LINE, _LONGEST_BRACKET = 10**6, 1000  # characters
_LONGEST_KEPT = 2**20  # characters; the cells of a longer text could take gigabytes, so its lines do not keep them
_BLANKS = {0xA0: " ", 0x202F: " ", 0x2009: " ", 0x200B: "", 0xFEFF: ""}
_MARKS = "\n\t;|&, #%!/()[]{}"
_HIDE = {ord(mark): 0xE000 + k for k, mark in enumerate(_MARKS)}  # as characters of Unicode's private area
_HIDDEN_NEWLINE = "\n".translate(_HIDE)
_SHOW = {hidden: mark for mark, hidden in _HIDE.items()}

_SHEET_ERROR = r"(?:NUM|DIV/0|REF|VALUE|NULL)! | NAME[?] | N/A | \#++(?:$|[\t;,])"  # a bad cell, and no comment
_COMMENT = rf"""
    (?: ^\#                                 # at the start of a line
      | ^[ \t]*+(?://|%|!|"?sep=)
      | ^"\#(?:[^"\n]|"")*+"?[\t;, ]*+$     # as a spreadsheet saves a comment
      | [ \t]\#(?!{_SHEET_ERROR})           # after a blank
      | [ \t](?:!|//[ \t]|%[ \t])
    )"""
_QUOTED = r"""(?<![^\s,;|&])"(?:[^"]|""){0,100000}+"(?![^\s,;|&])"""  # a whole cell, which may span lines
_COMMENT_START = re.compile(_COMMENT, re.VERBOSE)
_COMMENT_OR_QUOTED = re.compile(
    rf"""{_COMMENT}[^"\n]*+(?:"[^"\n]*+)*+ | (?P<quoted>{_QUOTED})""", re.VERBOSE | re.MULTILINE
)
_BAD_FIRST_CELL = re.compile(r"#[A-Z/0]{3,5}[!?]|#N/A")
_IMAGINARY = r"(?=[0-9.][\w./+-]{0,200}?\ ?\*?\ ?(?:[ijI]|im)\b)"
_SPACED_SIGN = re.compile(rf"(?<=[0-9.])\ ++[-+]\ ++{_IMAGINARY}", re.VERBOSE)  # 0.5 + 0.2i is one number
_LOOSE_SIGN = re.compile(rf"(?<=[0-9.])\ ++[-+]{_IMAGINARY}", re.VERBOSE)  # 0.5 +0.2i is one if the line has several
_SPACED_UNIT = re.compile(r"(?<=[0-9.])\ (?:\*\ )?(?=(?:[ijI]|im)\b)")
_DECIMAL_COMMAS = re.compile(r"\d\s+[-+]?\d+,\d|\d,\d++\s+[-+]?\d")  # as in 0,5 1
_DECIMAL_MARK = re.compile(r"[.,](?=\d)")
_IN_PARENTHESES = re.compile(r"\([0-9.,]+\)")
_OPENING = re.compile(r"[\[({]")


class Cell(str):
    """The text of a cell, which carries its number from the first time that it is asked for."""

    __slots__ = ("_number",)  # a table may have a million cells

    def __init__(self, text: str) -> None:
        self._number: Quantity | InputError | None = None

    @property
    def number(self) -> Quantity | InputError:
        """Its number, or why it has none."""
        if self._number is None:
            try:
                self._number = literal(self.replace(",", "."))
            except InputError as error:
                self._number = InputError(str(error))  # without the traceback, which would keep the parser alive
        return self._number

    @property
    def is_number(self) -> bool:
        """Whether it has a number."""
        return isinstance(self.number, Quantity)


EMPTY = Cell("")


@dataclass(slots=True)
class Line:
    """A line and its number, from 1. `text` is the `whole` line less any comment."""

    number: int
    text: str
    whole: str = ""
    keeps_cells: bool = True
    _cuts: dict[tuple[str, tuple[int, ...]], tuple[Cell, ...]] = field(default_factory=dict)

    def cells(self, delimiter: str, notes: tuple[int, ...] = ()) -> tuple[Cell, ...]:
        """Return its cells, which every form of table that is tried shares. `notes` are the columns of free text."""
        if not self.keeps_cells:
            return _cut(self.text, delimiter, notes)
        if (delimiter, notes) not in self._cuts:
            self._cuts[delimiter, notes] = _cut(self.text, delimiter, notes)
        return self._cuts[delimiter, notes]

    def with_text(self, text: str) -> "Line":
        """Return the line with another text. If that is the same, so are its cells."""
        return self if text == self.text else Line(self.number, text)

    def with_comment(self) -> "Line":
        """Return the line with what looked like a comment in it."""
        return self.with_text(re.sub(_QUOTED, _hidden, self.whole))


class Coefficients:
    """Takes the coefficients from the cells of one table, which must have one decimal mark."""

    def __init__(self) -> None:
        self._marks: set[str] = set()

    def take(self, cell: Cell, line: Line, where: str) -> Figure:
        """Return the number of a cell, or zero if it is empty. `where` names the cell in an error."""
        if _IN_PARENTHESES.fullmatch(cell):
            raise InputError(f"{quoted(cell)} may be a negative number in a spreadsheet's style; use a sign or none")
        self._marks.update(_DECIMAL_MARK.findall(cell))
        if len(self._marks) > 1:
            raise InputError("the table mixes decimal points and decimal commas")
        number = cell.number if cell else NOTHING
        if isinstance(number, InputError):
            raise InputError(f"{where}: {number}")
        return figure(number, line.number)


@contextmanager
def at(line: Line) -> Iterator[None]:
    """Put the line's number before the message of an error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"line {line.number}: {error}") from None


def _hidden(match: re.Match[str]) -> str:
    return match[0].translate(_HIDE)


def split_lines(text: str) -> tuple[list[Line], list[Line]]:
    """Return the lines that hold more than a comment, a rule or delimiters, and the # comments above them."""
    if text.count("\n") > 3 * limits.STAGES:
        raise InputError(f"the table is past the limit of {limits.STAGES:,} stages")
    text = text.translate(_BLANKS)
    if '"' in text:
        text = _COMMENT_OR_QUOTED.sub(lambda match: _hidden(match) if match["quoted"] else match[0], text)
    lines: list[Line] = []
    comments, number = [], 1
    keeps_cells = len(text) <= _LONGEST_KEPT
    for raw in text.split("\n"):
        if len(raw) > _LONGEST_LINE:
            raise InputError(f"line {number}: it has more than {_LONGEST_LINE:,} characters")
        comment = _COMMENT_START.search(raw := untypeset(raw))
        kept = (raw[: comment.start()] if comment else raw).rstrip(" ").removesuffix("\\\\")
        if kept.strip(' \t,;|&"-=+:_') or (lines and _BAD_FIRST_CELL.match(raw)):
            lines.append(Line(number, kept or raw, raw, keeps_cells))
        elif raw.startswith("#") and not lines:
            comments.append(Line(number, f" {raw[1:]}", keeps_cells=keeps_cells))
        number += 1 + raw.count(_HIDDEN_NEWLINE)
    return lines, comments


def _with_numbers_whole(text: str) -> str:
    """Hide the blanks inside complex numbers."""
    if not any(unit in text for unit in "ijI"):
        return text
    text = _SPACED_UNIT.sub(_hidden, _SPACED_SIGN.sub(_hidden, text))
    return _LOOSE_SIGN.sub(_hidden, text) if len(_LOOSE_SIGN.findall(text)) > 1 else text


def delimiter_of(rows: Sequence[Line]) -> str:
    """Return the delimiter of rows that have no header to show it."""
    delimiter = next(each for each in DELIMITERS if each in rows[0].text.strip(" ") or each == " ")
    return " " if delimiter == "," and any(_DECIMAL_COMMAS.search(row.text) for row in rows) else delimiter


def _with_brackets_whole(pieces: list[str], delimiter: str, notes: tuple[int, ...]) -> list[str]:
    """Join the pieces of a cell such as [B,[A,B]]. A bracket in a note need not be closed."""
    joined: list[str] = []
    depth = 0
    for piece in pieces:
        if depth > 0 and len(joined[-1]) < _LONGEST_BRACKET and len(joined) - 1 not in notes:
            joined[-1] += delimiter + piece
        else:
            joined.append(piece)
            depth = 0
        depth += sum(map(piece.count, "[({")) - sum(map(piece.count, "])}"))
    return joined


def _cut(text: str, delimiter: str, notes: tuple[int, ...]) -> tuple[Cell, ...]:
    if delimiter == "|":
        text = text.strip().removeprefix("|").removesuffix("|")
    pieces = _with_numbers_whole(text).split() if delimiter == " " else text.split(delimiter)
    if _OPENING.search(text):
        pieces = _with_brackets_whole(pieces, delimiter, notes)
    if not all(map(str.isascii, pieces)):
        pieces = [piece.translate(_SHOW) for piece in pieces]
    return tuple(Cell(piece.strip().strip('"').strip().removeprefix("'")) for piece in pieces)


def stands_under(line: Line, full: Line) -> bool:
    """In columns of text, tell whether no cell of a short row lies under a later cell of a full row."""
    texts = (_with_numbers_whole(each.text.expandtabs()) for each in (line, full))
    short, long = ([match.span() for match in re.finditer(r"\S+", text)] for text in texts)
    neighbours = zip(short, long, long[1:], strict=False)
    return not any(low >= end and high > following for (low, high), (_, end), (following, _) in neighbours)
