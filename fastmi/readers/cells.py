"""Cut the text of a table into lines, a line into cells, and read their numbers.

What stands in quotes is hidden first, so that no mark inside a note cuts a comment, a line or a cell.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from typing import NamedTuple

from fastmi import limits
from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.literals import literal
from fastmi.algebra.typography import untypeset
from fastmi.errors import InputError, quoted
from fastmi.readers.figures import Figure, figure
from fastmi.readers.sheet import NOTHING

_DELIMITERS = "\t;|&,"  # the likeliest first; a line without any is cut at its blanks
_LONGEST_LINE, _LONGEST_BRACKET = 10**6, 1000  # characters
_BLANKS = {0xA0: " ", 0x202F: " ", 0x2009: " ", 0x200B: "", 0xFEFF: ""}
_HIDE = {ord(mark): 0xE000 + k for k, mark in enumerate("\n\t;|&, #%!/()[]{}")}  # in Unicode's private area
_SHOW = {hidden: mark for mark, hidden in _HIDE.items()}
_DEPTH = dict.fromkeys("[({", 1) | dict.fromkeys("])}", -1)

_SHEET_ERROR = r"(?:NUM|DIV/0|REF|VALUE|NULL)! | NAME[?] | N/A | \#++(?:$|[\t;,])"  # a bad cell, and no comment
_COMMENT = rf"""(?mx)
    (?: ^\#                                 # at the start of a line
      | ^[ \t]*+(?://|%|!|"?sep=)
      | ^"\#(?:[^"\n]|"")*+"?[\t;, ]*+$     # as a spreadsheet saves a comment
      | [ \t]\#(?!{_SHEET_ERROR})           # after a blank
      | [ \t](?:!|//[ \t]|%[ \t])
    )"""
_QUOTED = r"""(?<![^\s,;|&])"(?:[^"]|""){0,100000}+"(?![^\s,;|&])"""  # a whole cell, which may span lines
_COMMENT_OR_QUOTED = rf"""{_COMMENT}[^"\n]*+(?:"[^"\n]*+)*+ | (?P<quoted>{_QUOTED})"""
_IMAGINARY = r"(?=[0-9.][\w./+-]{0,200}? ?\*? ?(?:[ijI]|im)\b)"
_SPACED_SIGN = rf"(?<=[0-9.]) ++[-+] ++{_IMAGINARY}"  # 0.5 + 0.2i is one number
_LOOSE_SIGN = rf"(?<=[0-9.]) ++[-+]{_IMAGINARY}"  # 0.5 +0.2i is one if the line has several
_SPACED_UNIT = r"(?<=[0-9.]) (?:\* )?(?=(?:[ijI]|im)\b)"
_DECIMAL_COMMAS = re.compile(r"\d\s+[-+]?\d+,\d|\d,\d++\s+[-+]?\d")  # as in 0,5 1
_PADDING = r"\t(?=\s*+[;|&,])|(?<=[;|&,])\s++|(?<=[^\d\s])\s++$"  # tabs that part no cells
_COLON = re.compile(r"^\s*+([^\W\d]\w*+)\s*+:\s*+(?=[-+.(0-9]|\w++\()")  # after a label, it stands for a delimiter
_MISSING = re.compile(r"(?i)n/?a|-{1,3}|\u2014|none|null")


class Cell(str):
    """The text of a cell, which carries its number from the first time that it is asked for."""

    __slots__ = ("_number",)  # a table may have a million cells

    @property
    def number(self) -> Quantity | str:
        """Its number, or why it has none."""
        if not hasattr(self, "_number"):
            try:
                self._number: Quantity | str = literal(self.replace(",", "."))
            except InputError as error:
                self._number = str(error)
        return self._number

    @property
    def is_number(self) -> bool:
        """Whether it has a number."""
        return isinstance(self.number, Quantity)

    @property
    def is_missing(self) -> bool:
        """Whether it is empty, or marks the place where the shorter list has no entry."""
        return not self or bool(_MISSING.fullmatch(self))


class Line(NamedTuple):
    """A line and its number, from 1. It has cells once it is `cut`."""

    number: int
    text: str
    comment: str = ""
    delimiter: str = ""
    cells: Sequence[Cell] = ()
    spans: Sequence[tuple[int, int]] = ()  # where its cells stand, if blanks part them


class Coefficients:
    """Takes the coefficients from the cells of one table, which must have one decimal mark."""

    def __init__(self) -> None:
        self._marks: set[str] = set()

    def take(self, cell: Cell, line: Line, where: str, name: str) -> Figure:
        """Return the number of a cell, or zero if it is empty. `where` is for an error, and `name` for a suspect."""
        if re.fullmatch(r"\([0-9.,]+\)", cell):
            raise InputError(f"{quoted(cell)} may be a negative number in a spreadsheet's style; use a sign or none")
        self._marks.update(re.findall(r"[.,](?=\d)", cell))
        if len(self._marks) > 1:
            raise InputError("the table mixes decimal points and decimal commas")
        number = cell.number if cell else NOTHING
        if isinstance(number, str):
            raise InputError(f"{where}: {number}")
        return figure(number, line.number, name=name)


@contextmanager
def at(number: int) -> Iterator[None]:
    """Put a line's number before the message of an error, unless it has one."""
    try:
        yield
    except InputError as error:
        if not str(error).startswith("line "):
            error.args = (f"line {number}: {error}",)
        raise


def _hidden(match: re.Match[str]) -> str:
    return match[0].translate(_HIDE)


def split_lines(text: str) -> tuple[list[Line], list[Line]]:
    """Return the lines that hold more than a comment, a rule or delimiters, and the # comments above them."""
    if text.count("\n") > 3 * limits.STAGES:
        raise InputError(f"the table is past the limit of {limits.STAGES:,} stages")
    text = text.translate(_BLANKS)
    if '"' in text:
        text = re.sub(_COMMENT_OR_QUOTED, lambda match: _hidden(match) if match["quoted"] else match[0], text)
    lines: list[Line] = []
    comments, number = [], 1
    for raw in text.split("\n"):
        if len(raw) > _LONGEST_LINE:
            raise InputError(f"line {number}: it has more than {_LONGEST_LINE:,} characters")
        comment = re.search(_COMMENT, raw := untypeset(raw))
        kept = (raw[: comment.start()] if comment else raw).rstrip(" ").removesuffix("\\\\")
        if kept.strip(' \t,;|&"-=+:_') or (lines and re.match(r"#[A-Z/0]{3,5}[!?]|#N/A", raw)):
            lines.append(Line(number, kept or raw, raw[comment.start() :] if comment and kept else ""))
        elif raw.startswith("#") and not lines:
            comments.append(Line(number, raw[1:]))
        number += 1 + raw.count("\n".translate(_HIDE))
    return lines, comments


def delimiter_of(lines: Sequence[Line]) -> str:
    """Return the delimiter of the first line, outside its brackets. Any of the lines may show decimal commas."""
    text = re.sub(_PADDING, "", lines[0].text[:_LONGEST_BRACKET]) if lines else ""
    depths = accumulate(_DEPTH.get(each, 0) for each in text)
    outside = {each for each, depth in zip(text, depths, strict=True) if depth <= 0}
    delimiter = next((each for each in _DELIMITERS if each in outside), " ")
    return " " if delimiter == "," and any(_DECIMAL_COMMAS.search(line.text) for line in lines) else delimiter


def _with_brackets_whole(pieces: list[str], delimiter: str, notes: Sequence[int]) -> list[str]:
    """Join the pieces of a cell such as [B,[A,B]]. A bracket in a note need not be closed."""
    joined: list[str] = []
    depth = 0
    for piece in pieces:
        if depth > 0 and len(joined[-1]) < _LONGEST_BRACKET and len(joined) - 1 not in notes:
            joined[-1] += delimiter + piece
        else:
            joined.append(piece)
            depth = 0
        depth += sum(step * piece.count(mark) for mark, step in _DEPTH.items())
    return joined


def cut(line: Line, delimiter: str, notes: Sequence[int] = ()) -> Line:
    """Return a line with its cells. `notes` are the columns of free text, in which no comment starts."""
    text, spans = line.text if notes else _COLON.sub(rf"\1{delimiter}", line.text), []
    if line.comment and (text.lstrip("| ") + line.comment[0]).count(delimiter) in notes:
        text += re.sub(_QUOTED, _hidden, line.comment)
    if delimiter == "|":
        text = text.strip().removeprefix("|").removesuffix("|")
    if delimiter == " ":
        text = re.sub(_SPACED_UNIT, _hidden, re.sub(_SPACED_SIGN, _hidden, text.expandtabs()))
        if len(re.findall(_LOOSE_SIGN, text)) > 1:
            text = re.sub(_LOOSE_SIGN, _hidden, text)
        spans = [match.span() for match in re.finditer(r"\S+", text)]
    pieces = [text[start:end] for start, end in spans] or text.split(delimiter)
    if any(mark in text for mark in "[({"):
        pieces = _with_brackets_whole(pieces, delimiter, notes)
    cells = [Cell(piece.translate(_SHOW).strip().strip('"').strip().removeprefix("'")) for piece in pieces]
    return line._replace(delimiter=delimiter, cells=cells, spans=spans)
