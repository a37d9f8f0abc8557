"""Parse a table, as CSV, TSV or columns of text: under a header, with a label on each line, or bare."""

import re
from collections.abc import Callable
from itertools import zip_longest
from typing import NamedTuple

from fastmi import limits
from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.brackets import read_bracket
from fastmi.algebra.literals import literal
from fastmi.algebra.typography import DATE
from fastmi.errors import InputError, quoted
from fastmi.readers.cells import DELIMITERS, Line, at, split_cells, split_lines, stands_under, uncut
from fastmi.readers.figures import figure
from fastmi.readers.labelled import is_label, labelled_sheet, spelled_step
from fastmi.readers.names import ADJOINT_WEIGHTS, STRANG_WEIGHTS, is_bracket, pair_among, words_of
from fastmi.readers.sheet import NOTHING, Sheet

_ORIGIN = "a table"
_STAGE = ("stage", "stages", "step", "j", "i", "k", "n", "no", "index", "")
_NOTES = re.compile(r"(?:note|comment|remark|description)s?[ _.]?[0-9]*")
_A_OR_B = re.compile(r"\$?([ab])(?:_?\{?[ijkn]\}?|[(\[][ijkn][)\]])?\$?")  # such as a, a_j, $b_{i}$ or b(k)
_WORD = re.compile(
    r"""[\s"]*(?!nan\b|inf|sqrt|cbrt|exp\W|sin\W|cos\W|tan\W)   # none of these starts a title
        (?:[^\W\d]{3}|\d+(?:st|nd|rd|th))""",
    re.VERBOSE | re.IGNORECASE,
)
_COEFFICIENT = re.compile(r"[.,]\d{3}|\d/\d")
_DECIMAL_COMMAS = re.compile(r"\d\s+[-+]?\d+,\d|\d,\d++\s+[-+]?\d")  # as in 0,5 1
_SUMS_LABEL = re.compile(
    r"""(?:^|[\t;|&,]) [ "]*+
        (?:column\ )? (?:sums?|totals?|summe|somme|suma|\u03a3|\u2211) (?:\ of\ (?:the\ )?(?:above|columns?|rows))? :?
        (?:[ "]*+(?:$|[\t;|&,]) | \ ++[-+.0-9])      # a whole cell, or a word before the numbers""",
    re.VERBOSE | re.IGNORECASE,
)
_MISSING = re.compile(r"(?i)n/?a|-{1,3}|\u2014|none|null")  # in the last row, where the shorter list has no entry
_TITLES = 100  # lines above the table


class _Layout(NamedTuple):
    delimiter: str
    columns: list[str]  # a list's name, "stage", "note", or "" for one that must be empty
    top: Line  # the header, or else the first row
    rows: list[Line]

    @property
    def lists(self) -> list[str]:
        """The columns of numbers."""
        return [name for name in self.columns if name not in ("", "stage", "note")]


class _Numbers:
    """Reads the cells of one table, which must have one decimal mark."""

    def __init__(self) -> None:
        self._marks: set[str] = set()

    def __call__(self, cell: str, where: str) -> Quantity:
        if re.fullmatch(r"\([0-9.,]+\)", cell):
            raise InputError(f"{quoted(cell)} may be a negative number in a spreadsheet's style; use a sign or none")
        self._marks.update(re.findall(r"[.,](?=\d)", cell))
        if len(self._marks) > 1:
            raise InputError("the table mixes decimal points and decimal commas")
        try:
            return literal(cell.replace(",", ".")) if cell else NOTHING
        except InputError as error:
            raise InputError(f"{where}: {error}") from None


def _is_number(cell: str) -> bool:
    try:
        literal(cell.replace(",", "."))
    except InputError:
        return False
    return True


def _own_name(cell: str) -> str | None:
    """Return the name of a column of fastmi's own tables, or None for any other text."""
    word = cell.lower().rstrip(".")
    if match := _A_OR_B.fullmatch(word):
        return match[1]
    return "stage" if word in _STAGE else "note" if _NOTES.fullmatch(word) else cell if cell[0] in "[(" else None


def _names_a_and_b(cells: list[str], delimiter: str) -> bool:
    """Tell whether the cells name a and b. Between blanks they may name nothing else, or a sentence would pass."""
    names = list(map(_own_name, cells))
    return {"a", "b"} <= set(names) and not (delimiter == " " and None in names)


def _names_only_a_and_b(cells: list[str], delimiter: str) -> bool:
    return _names_a_and_b(cells, " ")


def _names_other_lists(cells: list[str], delimiter: str) -> bool:
    """Tell whether the cells name a pair of operators, or one list of weights, and nothing unknown."""
    if len(cells) > _TITLES or not all(_own_name(cell) or is_bracket(cell) or words_of(cell) for cell in cells):
        return False
    if any(re.search(r"[0-9]", cell) and cell[0] not in "[{" and _own_name(cell) != "note" for cell in cells):
        return False
    if delimiter != " " and any(len(cell.split()) > 2 and not is_bracket(cell) for cell in cells):
        return False
    lists = [cell for cell in cells if _own_name(cell) not in ("stage", "note")]
    return bool(pair_among(set(cells))) or (
        len(lists) == 1 and bool(words_of(lists[0]) & (STRANG_WEIGHTS | ADJOINT_WEIGHTS))
    )


def _columns(cells: list[str]) -> list[str]:
    columns, pair = [], () if _names_a_and_b(cells, ",") else pair_among(set(cells)) or ()
    for position, cell in enumerate(cells):
        name = _own_name(cell)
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
        columns.append(name)
    return columns


def _under_header(lines: list[Line], is_header: Callable[[list[str], str], bool]) -> _Layout | None:
    """Find the first line that is a header."""
    for position, line in enumerate(lines[:_TITLES]):
        for delimiter in (each for each in DELIMITERS if each in line.text or each == " "):
            if not is_header(cells := split_cells(line, delimiter), delimiter):
                continue
            for above in lines[:position]:
                if sum(map(_is_number, split_cells(above, delimiter))) > 1 and not _WORD.match(above.text):
                    raise InputError(f"line {above.number}: numbers stand above the header on line {line.number}")
            with at(line):
                return _Layout(delimiter, _columns(cells), line, lines[position + 1 :])
    return None


def _row(line: Line, layout: _Layout, full: Line) -> dict[str, str]:
    """Return the cells of a line by column. `full` is the last line that had all its cells."""
    columns, delimiter = layout.columns, layout.delimiter
    notes = [position for position, name in enumerate(columns) if name == "note"]
    cells = split_cells(line, delimiter, notes)
    if len(cells) < len(columns) and line.text != line.whole and {len(cells) - 1, len(cells)} & {*notes}:
        whole = split_cells(uncut(line), delimiter, notes)  # a note may hold what looks like a comment
        cells = whole if len(cells) - 1 in notes or delimiter == "\t" else cells
    if delimiter == " " and columns[-1] == "note":
        cells = cells[: len(columns)]
    if any(cell for name, cell in zip_longest(columns, cells) if not name):
        hint = "; with decimal commas, separate the columns by semicolons" if delimiter == "," else ""
        raise InputError(f"it has more cells than there are columns{hint}")
    if delimiter == " " and len(cells) < len(columns) and not stands_under(line, full):
        raise InputError("a cell is empty and it is not clear which; write 0 there")
    return dict(zip(columns, cells, strict=False))


def _lists(layout: _Layout) -> dict[str, list[Quantity]]:
    """Return the columns of numbers. An empty cell is zero."""
    limits.integer(len(layout.rows), "the number of stages", 0, limits.STAGES)
    limits.integer(len(layout.rows) * len(layout.columns), "the number of cells", 0, limits.FILE_NUMBERS)
    lists: dict[str, list[Quantity]] = {name: [] for name in layout.lists}
    read, full, first = _Numbers(), layout.top, 1
    for count, line in enumerate(layout.rows):
        with at(line):
            row = _row(line, layout, full)
            full = line if row.keys() == {*layout.columns} else full
            if "stage" in layout.columns:
                text = row.get("stage", "").rstrip(".:").replace(",", ".")
                number = literal(text).value if _is_number(text) else None
                first = 0 if number == 0 == count else first
                if number != first + count:
                    hint = "; if this is a row of sums, delete it" if not text and line is layout.rows[-1] else ""
                    raise InputError(f"expected stage {first + count}, not {quoted(text)}{hint}")
            for name, column in lists.items():
                cell = "" if line is layout.rows[-1] and _MISSING.fullmatch(row.get(name, "")) else row.get(name, "")
                column.append(figure(read(cell, f"column {name}"), line.number))
    return lists


def _delimiter(rows: list[Line]) -> str:
    delimiter = next(each for each in DELIMITERS if each in rows[0].text.strip(" ") or each == " ")
    return " " if delimiter == "," and any(_DECIMAL_COMMAS.search(row.text) for row in rows) else delimiter


def _is_title(line: Line) -> bool:
    """A title starts with a word, and holds nothing like a coefficient."""
    first = split_cells(line, _delimiter([line]))[0]
    return bool(_WORD.match(line.text)) and not (_COEFFICIENT.search(line.text) or DATE.fullmatch(first))


def _without_header(lines: list[Line]) -> Sheet:
    titles = next((count for count, line in enumerate(lines) if not _is_title(line)), len(lines))
    if not (rows := lines[titles:]):
        raise InputError("found no table of coefficients, no lists in source code and no JSON object")
    delimiter = _delimiter(rows)
    for line in lines[max(0, titles - 1) : titles + 1]:
        cells = split_cells(line, delimiter)
        words = all(re.fullmatch(r"(?!nan|inf)[^\W\d]\S*", cell, re.I) and not DATE.fullmatch(cell) for cell in cells)
        if words and not all(map(_is_number, cells)) and (len(cells) == 2 or line is rows[0]):
            raise InputError(
                f"line {line.number}: this looks like a header, {quoted(cells)}; "
                "name the columns a and b and any brackets, or put # before a title"
            )
    if len(cells := split_cells(rows[0], delimiter)) > 1 and not any(cells[2:]):
        try:
            columns = _lists(_Layout(delimiter, ["a", "b"], rows[0], rows)).values()
            return Sheet(_ORIGIN, grid=list(zip(*columns, strict=True)), is_settled=True)
        except InputError:
            if len(rows) != 2 or len(split_cells(rows[1], delimiter)) != 3:  # else they are rows of two and three
                raise
    read, grid, count = _Numbers(), [], 0
    for line in rows:
        with at(line):
            cells = split_cells(line._replace(text=line.text.rstrip(delimiter + " ")), delimiter)
            count = limits.integer(count + len(cells), "the number of cells", 0, limits.STAGES)
            grid.append([figure(read(cell, f"cell {position}"), line.number) for position, cell in enumerate(cells, 1)])
    return Sheet(_ORIGIN, grid=grid)


def _labelled(lines: list[Line]) -> Sheet | None:
    """Return the sheet of lines such as "kick 0.5" or "a: 0.5 0.5", if all are such but for titles."""
    rows: list[tuple[Line, list[str]]] = []
    for line in lines:
        text = re.sub(r"^\s*+(\w++)\s*+:\s*+", rf"\1{_delimiter([line])}", line.text)
        cells = spelled_step(line.text) or list(filter(None, split_cells(line._replace(text=text), _delimiter([line]))))
        if any(map(is_label, cells[:2])) and (rows or any(map(_is_number, cells[:3]))) and not _is_heading(line, cells):
            rows.append((line, cells))
        elif rows:
            raise InputError(f"line {line.number}: the lines above name an operator or a list, and this one does not")
        elif line.number > _TITLES or not (_is_title(line) or not any(map(_is_number, cells)) or _own_name(cells[0])):
            return None
    return labelled_sheet(rows, _Numbers()) if rows else None


def _is_heading(line: Line, cells: list[str]) -> bool:
    """Tell whether a line such as "Strang, of order 2" starts with a label by chance."""
    return _is_title(line) and any(not (is_label(cell) or _is_number(cell)) for cell in cells)


def table_sheet(text: str) -> Sheet:
    """Return the numbers of a table. Its own forms come first: a header with a and b, then two bare columns."""
    lines, comments = split_lines(text)
    if len(lines) > 2 and _SUMS_LABEL.search(lines[-1].text):
        raise InputError(f"line {lines[-1].number}: a row of sums is no stage; delete it, or put # before it")
    layout = _under_header(lines, _names_a_and_b)
    if not layout and (layout := _under_header(comments, _names_only_a_and_b)):  # as numpy.savetxt writes it
        layout = layout._replace(rows=lines)
    if layout and all(re.fullmatch("a|b|[][AB,]{5,}", name) for name in layout.lists):
        return Sheet(_ORIGIN, _lists(layout), is_settled=True)
    try:
        bare: Sheet | InputError = _without_header(lines)
    except InputError as error:
        bare = error
    layout = layout or _under_header(lines, _names_other_lists)
    if isinstance(bare, Sheet) and bare.is_settled and not (layout and len(layout.lists) > 1):
        return bare
    if not layout and isinstance(bare, Sheet) and (layout := _under_header(comments[-1:], _names_other_lists)):
        layout = layout._replace(rows=lines) if len(layout.columns) == len(bare.grid[0]) else None
    if layout:
        return Sheet(_ORIGIN, _lists(layout), first=layout.lists[0])
    if sheet := _labelled(lines):
        return sheet
    if isinstance(bare, InputError):
        raise bare
    return bare
