"""Find the header of a table among its titles, and name its columns."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from fastmi.algebra.brackets import read_bracket
from fastmi.algebra.typography import DATE
from fastmi.errors import InputError, quoted
from fastmi.readers.cells import DELIMITERS, Line, at, delimiter_of
from fastmi.readers.names import ADJOINT_WEIGHTS, STRANG_WEIGHTS, is_bracket, pair_among, words_of

MOST_TITLES = 100  # lines above the table
_MOST_COLUMNS = 100  # of a header without a and b
_STAGE = ("stage", "stages", "step", "j", "i", "k", "n", "no", "index", "")
_NOTES = re.compile(r"(?:note|comment|remark|description)s?[ _.]?[0-9]*")
_A_OR_B = re.compile(r"\$?([ab])(?:_?\{?[ijkn]\}?|[(\[][ijkn][)\]])?\$?")  # such as a, a_j, $b_{i}$ or b(k)
_WORD = re.compile(
    r"""[\s"]*(?!nan\b|inf|sqrt|cbrt|exp\W|sin\W|cos\W|tan\W)   # none of these starts a title
        (?:[^\W\d]{3}|\d+(?:st|nd|rd|th))""",
    re.VERBOSE | re.IGNORECASE,
)
_COEFFICIENT = re.compile(r"[.,]\d{3}|\d/\d")


class Table(NamedTuple):
    """Rows, and the names of their columns."""

    delimiter: str
    columns: list[str]  # a list's name, "stage", "note", or "" for one that must be empty
    top: Line  # the header, or else the first row
    rows: list[Line]

    @property
    def lists(self) -> list[str]:
        """The columns of numbers."""
        return [name for name in self.columns if name not in ("", "stage", "note")]


def is_title(line: Line) -> bool:
    """A title starts with a word, and holds nothing like a coefficient."""
    if not _WORD.match(line.text) or _COEFFICIENT.search(line.text):
        return False
    return not DATE.fullmatch(line.cells(delimiter_of([line]))[0])


def own_name(cell: str) -> str | None:
    """Return the name of a column of fastmi's own tables, or None for any other text."""
    word = cell.lower().rstrip(".")
    if match := _A_OR_B.fullmatch(word):
        return match[1]
    if word in _STAGE:
        return "stage"
    if _NOTES.fullmatch(word):
        return "note"
    return cell if cell[0] in "[(" else None


def names_a_and_b(cells: Sequence[str], delimiter: str) -> bool:
    """Tell whether the cells name a and b. Between blanks they may name nothing else, or a sentence would pass."""
    names = list(map(own_name, cells))
    return {"a", "b"} <= set(names) and not (delimiter == " " and None in names)


def names_only_a_and_b(cells: Sequence[str], delimiter: str) -> bool:
    """Tell whether the cells name a and b and nothing unknown, as a header in a comment must."""
    return names_a_and_b(cells, " ")


def names_other_lists(cells: Sequence[str], delimiter: str) -> bool:
    """Tell whether the cells name a pair of operators, or one list of weights, and nothing unknown."""
    if len(cells) > _MOST_COLUMNS or not all(own_name(cell) or is_bracket(cell) or words_of(cell) for cell in cells):
        return False
    if any(re.search(r"[0-9]", cell) and cell[0] not in "[{" and own_name(cell) != "note" for cell in cells):
        return False
    if delimiter != " " and any(len(cell.split()) > 2 and not is_bracket(cell) for cell in cells):
        return False
    lists = [cell for cell in cells if own_name(cell) not in ("stage", "note")]
    return bool(pair_among(dict.fromkeys(cells))) or (
        len(lists) == 1 and bool(words_of(lists[0]) & (STRANG_WEIGHTS | ADJOINT_WEIGHTS))
    )


def _columns(cells: Sequence[str]) -> list[str]:
    pair = () if names_a_and_b(cells, ",") else pair_among(dict.fromkeys(cells)) or ()
    columns: list[str] = []
    for position, cell in enumerate(cells):
        name = own_name(cell)
        if name is None or (name == "stage" and cell in pair):
            if not (words_of(name := cell) or is_bracket(cell)):
                raise InputError(
                    f"unknown column {quoted(cell)}; the columns are a, b, brackets, notes and a stage number"
                )
        elif is_bracket(name) and re.fullmatch(r"[][(),AaBb0-9\s]*", name):
            name = read_bracket(name)
        name = "" if position and not cell else name
        if name not in ("", "note") and name in columns:
            raise InputError(f"the column {name} stands twice")
        columns.append(str(name))
    return columns


def under_header(lines: list[Line], is_header: Callable[[Sequence[str], str], bool]) -> Table | None:
    """Return the table under the first line that is a header, with the delimiter that makes it one."""
    for position, line in enumerate(lines[:MOST_TITLES]):
        for delimiter in (each for each in DELIMITERS if each in line.text or each == " "):
            if not is_header(cells := line.cells(delimiter), delimiter):
                continue
            for above in lines[:position]:
                if not _WORD.match(above.text) and sum(cell.is_number for cell in above.cells(delimiter)) > 1:
                    raise InputError(f"line {above.number}: numbers stand above the header on line {line.number}")
            with at(line):
                return Table(delimiter, _columns(cells), line, lines[position + 1 :])
    return None
