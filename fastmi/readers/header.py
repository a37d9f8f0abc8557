"""Find the header of a table among its titles, name its columns, and so decide where each line is cut."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from fastmi import limits
from fastmi.algebra.brackets import read_bracket
from fastmi.algebra.typography import DATE
from fastmi.errors import InputError, quoted
from fastmi.readers.cells import Line, at, cut, delimiter_of
from fastmi.readers.names import WEIGHTS, is_bracket, pair_among, words_of

MOST_TITLES = 100  # lines above the table
_MOST_COLUMNS = 100  # of a header without a and b
_STAGE = ("stage", "stages", "step", "j", "i", "k", "n", "no", "index", "")
_A_OR_B = re.compile(r"\$?([ab])(?:_?\{?[ijkn]\}?|[(\[][ijkn][)\]])?\$?")  # such as a, a_j, $b_{i}$ or b(k)
_WORD = r'(?i)[\s"]*(?!nan\b|inf|sqrt|cbrt|(?:exp|sin|cos|tan)\W)(?:[^\W\d]{3}|\d+(?:st|nd|rd|th))'
_NUMERIC = re.compile(r"""[\s"'|]*+[-+.,;0-9]""")
_DECIMAL_COMMA = re.compile(r" *+[-+]?[0-9]++,[0-9]++")  # one number, if it stands under one name


class Table(NamedTuple):
    """Rows that are cut into cells, and the names of their columns if a header gives them."""

    rows: list[Line]
    columns: Sequence[str] = ()  # a list's name, "stage", "note", or "" for one that must be empty
    header: Line | None = None

    @property
    def lists(self) -> list[str]:
        """The columns of numbers."""
        return [name for name in self.columns if name not in ("", "stage", "note")]


def is_title(line: Line) -> bool:
    """A title starts with a word, and holds nothing like a coefficient."""
    has_coefficient = re.search(r"[.,]\d{3}|\d/\d", line.text) or DATE.fullmatch(line.cells[0])
    return bool(re.match(_WORD, line.text)) and not has_coefficient


def own_name(cell: str) -> str | None:
    """Return the name of a column of fastmi's own tables, or None for any other text."""
    word = cell.lower().rstrip(".")
    if match := _A_OR_B.fullmatch(word):
        return match[1]
    if word in _STAGE:
        return "stage"
    if re.fullmatch(r"(?:note|comment|remark|description)s?[ _.]?[0-9]*", word):
        return "note"
    return cell if cell[0] in "[(" else None


def names_a_and_b(line: Line, is_strict: bool) -> bool:
    """Tell whether a line names a and b; if `is_strict`, and nothing unknown, or a sentence would pass."""
    names = set(map(own_name, line.cells))
    return {"a", "b"} <= names and not (is_strict and None in names)


def names_other_lists(line: Line) -> bool:
    """Tell whether a line names a pair of operators, or one list of weights, and nothing unknown."""
    lists = [cell for cell in line.cells if own_name(cell) not in ("stage", "note")]
    names = [cell for cell in lists if not cell.startswith(("[", "{"))]
    if len(line.cells) > _MOST_COLUMNS or any(re.search("[0-9]", x) or x.split()[2:] or not words_of(x) for x in names):
        return False
    return bool(pair_among(dict.fromkeys(line.cells)) or (len(lists) == 1 and words_of(lists[0]) & WEIGHTS))


def under(header: Line, rows: list[Line]) -> Table:
    """Return rows with the columns that a header names."""
    pair = () if names_a_and_b(header, False) else pair_among(dict.fromkeys(header.cells)) or ()
    columns: list[str] = []
    with at(header.number):
        for cell in header.cells:
            name = str(cell) if cell in pair else own_name(cell) or str(cell)
            if not (own_name(cell) or words_of(cell) or is_bracket(cell)):
                known = "the columns are a, b, brackets, notes and a stage number"
                raise InputError(f"unknown column {quoted(cell)}; {known}")
            if is_bracket(name) and re.fullmatch(r"[][(),AaBb0-9\s]*", name):
                name = read_bracket(name)
            name = "" if columns and not cell else name
            if name not in ("", "note") and name in columns:
                raise InputError(f"the column {name} stands twice")
            columns.append(name)
    return Table(rows, columns, header)


def _counted(rows: Iterable[Line]) -> Iterator[Line]:
    count = 0
    for row in rows:
        count = limits.integer(count + len(row.cells), "the number of cells", 0, limits.FILE_NUMBERS + _MOST_COLUMNS)
        yield row


def table_of(lines: list[Line]) -> Table:
    """Cut each line once. A header sets the delimiter below it; without one, the lines of numbers share theirs."""
    shared = delimiter_of([line for line in lines if _NUMERIC.match(line.text)])
    rows = _counted(cut(line, shared if _NUMERIC.match(line.text) else delimiter_of([line])) for line in lines)
    above: list[Line] = []
    for position, row in enumerate(islice(rows, MOST_TITLES), 1):
        below = lines[position].text if position < len(lines) else ""
        may_be_title = len(row.cells) == 1 and is_title(row) and not _DECIMAL_COMMA.fullmatch(below)  # such as Strang
        heads_numbers = not may_be_title and re.search("[0-9]", below)
        if names_a_and_b(row, is_strict=row.delimiter == " ") or (heads_numbers and names_other_lists(row)):
            for each in above:
                if not re.match(_WORD, each.text) and sum(cell.is_number for cell in each.cells) > 1:
                    raise InputError(f"line {each.number}: numbers stand above the header on line {row.number}")
            table = under(row, [])
            notes = [k for k, name in enumerate(table.columns) if name == "note"]
            return table._replace(rows=list(_counted(cut(line, row.delimiter, notes) for line in lines[position:])))
        above.append(row)
    return Table([*above, *rows])
