"""Cut the text of a table into lines and cells.

What stands in quotes is hidden first, so that no mark inside a note cuts a comment, a line or a cell.
"""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from fastmi import limits
from fastmi.algebra.typography import untypeset
from fastmi.errors import InputError

DELIMITERS = ("\t", ";", "|", "&", ",", " ")  # in the order in which they are tried
_LONGEST_LINE, _LONGEST_BRACKET = 10**6, 1000  # characters
_BLANKS = {0xA0: " ", 0x202F: " ", 0x2009: " ", 0x200B: "", 0xFEFF: ""}
_MARKS = "\n\t;|&, #%!/()[]{}"
_HIDE = {ord(mark): 0xE000 + k for k, mark in enumerate(_MARKS)}  # as characters of Unicode's private area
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


class Line(NamedTuple):
    """A line and its number, from 1. `text` is the `whole` line less any comment."""

    number: int
    text: str
    whole: str = ""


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
    for raw in text.split("\n"):
        if len(raw) > _LONGEST_LINE:
            raise InputError(f"line {number}: it has more than {_LONGEST_LINE:,} characters")
        comment = _COMMENT_START.search(raw := untypeset(raw))
        kept = (raw[: comment.start()] if comment else raw).rstrip(" ").removesuffix("\\\\")
        if kept.strip(' \t,;|&"-=+:_') or (lines and _BAD_FIRST_CELL.match(raw)):
            lines.append(Line(number, kept or raw, raw))
        elif raw.startswith("#") and not lines:
            comments.append(Line(number, f" {raw[1:]}"))
        number += 1 + raw.count("\n".translate(_HIDE))
    return lines, comments


def _with_numbers_whole(text: str) -> str:
    """Hide the blanks inside complex numbers."""
    text = _SPACED_UNIT.sub(_hidden, _SPACED_SIGN.sub(_hidden, text))
    return _LOOSE_SIGN.sub(_hidden, text) if len(_LOOSE_SIGN.findall(text)) > 1 else text


def split_cells(line: Line, delimiter: str, notes: Collection[int] = ()) -> list[str]:
    """Split a line. A delimiter inside brackets does not count, except in the columns of `notes`."""
    text = line.text.strip().removeprefix("|").removesuffix("|") if delimiter == "|" else line.text
    cells: list[str] = []
    depth = 0
    for piece in _with_numbers_whole(text).split() if delimiter == " " else text.split(delimiter):
        if depth > 0 and len(cells[-1]) < _LONGEST_BRACKET and len(cells) - 1 not in notes:
            cells[-1] += delimiter + piece
        else:
            cells.append(piece)
            depth = 0
        depth += sum(map(piece.count, "[({")) - sum(map(piece.count, "])}"))
    return [cell.translate(_SHOW).strip().strip('"').strip().removeprefix("'") for cell in cells]


def uncut(line: Line) -> Line:
    """Return the line with what looked like a comment in it."""
    return line._replace(text=re.sub(_QUOTED, _hidden, line.whole))


def stands_under(line: Line, full: Line) -> bool:
    """In columns of text, tell whether no cell of a short row lies under a later cell of a full row."""
    texts = (_with_numbers_whole(each.text.expandtabs()) for each in (line, full))
    short, long = ([match.span() for match in re.finditer(r"\S+", text)] for text in texts)
    neighbours = zip(short, long, long[1:], strict=False)
    return not any(low >= end and high > following for (low, high), (_, end), (following, _) in neighbours)
