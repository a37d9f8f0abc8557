"""Parse a table, as CSV, TSV or columns of text: under a header, with a label on each line, or bare."""

import re
from itertools import zip_longest

from fastmi import limits
from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.typography import DATE
from fastmi.errors import InputError, quoted
from fastmi.readers import header
from fastmi.readers.cells import EMPTY, Cell, Coefficients, Line, at, delimiter_of, split_lines, stands_under
from fastmi.readers.header import Table, is_title, under_header
from fastmi.readers.labelled import labelled_sheet
from fastmi.readers.sheet import Sheet

_ORIGIN = "a table"
_OWN_LIST = re.compile("a|b|[][AB,]{5,}")
_NAME = re.compile(r"(?!nan|inf)[^\W\d]\S*", re.IGNORECASE)
_SUMS_LABEL = re.compile(
    r"""(?:^|[\t;|&,]) [ "]*+
        (?:column\ )? (?:sums?|totals?|summe|somme|suma|\u03a3|\u2211) (?:\ of\ (?:the\ )?(?:above|columns?|rows))? :?
        (?:[ "]*+(?:$|[\t;|&,]) | \ ++[-+.0-9])      # a whole cell, or a word before the numbers""",
    re.VERBOSE | re.IGNORECASE,
)
_MISSING = re.compile(r"(?i)n/?a|-{1,3}|\u2014|none|null")  # in the last row, where the shorter list has no entry


def _row(line: Line, table: Table, notes: tuple[int, ...], full: Line) -> dict[str, Cell]:
    """Return the cells of a line by column. `full` is the last line that had all its cells."""
    columns, delimiter = table.columns, table.delimiter
    cells = line.cells(delimiter, notes)
    if len(cells) < len(columns) and line.text != line.whole:  # a note may hold what looks like a comment
        ends_in_note, ends_before_note = len(cells) - 1 in notes, len(cells) in notes
        if ends_in_note or (ends_before_note and delimiter == "\t"):
            cells = line.with_comment().cells(delimiter, notes)
    if delimiter == " " and columns[-1] == "note":
        cells = cells[: len(columns)]
    if any(cell for name, cell in zip_longest(columns, cells) if not name):
        hint = "; with decimal commas, separate the columns by semicolons" if delimiter == "," else ""
        raise InputError(f"it has more cells than there are columns{hint}")
    if delimiter == " " and len(cells) < len(columns) and not stands_under(line, full):
        raise InputError("a cell is empty and it is not clear which; write 0 there")
    return dict(zip(columns, cells, strict=False))


def _stage(cell: Cell, allowed: tuple[int, ...], is_last: bool) -> int:
    """Return the stage number in a cell such as 3, "3." or "3:". An error names the last of those `allowed`."""
    if cell.endswith((".", ":")):
        cell = Cell(cell.rstrip(".:"))
    number = cell.number
    if isinstance(number, Quantity) and number.value in allowed:
        return allowed[allowed.index(number.value)]
    hint = "; if this is a row of sums, delete it" if is_last and not cell else ""
    raise InputError(f"expected stage {allowed[-1]}, not {quoted(cell.replace(',', '.'))}{hint}")


def _lists(table: Table) -> dict[str, list[Quantity]]:
    """Return the columns of numbers. An empty cell is zero."""
    limits.integer(len(table.rows), "the number of stages", 0, limits.STAGES)
    limits.integer(len(table.rows) * len(table.columns), "the number of cells", 0, limits.FILE_NUMBERS)
    lists: dict[str, list[Quantity]] = {name: [] for name in table.lists}
    notes = tuple(position for position, name in enumerate(table.columns) if name == "note")
    all_columns = set(table.columns)
    coefficients, full = Coefficients(), table.top
    next_stages: tuple[int, ...] = (0, 1)
    for line in table.rows:
        with at(line):
            row, is_last = _row(line, table, notes, full), line is table.rows[-1]
            if row.keys() == all_columns:
                full = line
            if "stage" in table.columns:
                next_stages = (_stage(row.get("stage", EMPTY), next_stages, is_last) + 1,)
            for name, column in lists.items():
                cell = row.get(name, EMPTY)
                if is_last and _MISSING.fullmatch(cell):
                    cell = EMPTY
                column.append(coefficients.take(cell, line, f"column {name}"))
    return lists


def _grid(rows: list[Line], delimiter: str) -> list[list[Quantity]]:
    """Return the numbers of rows of any lengths. Delimiters at the end of a row make no cells."""
    grid: list[list[Quantity]] = []
    coefficients, count = Coefficients(), 0
    for line in rows:
        with at(line):
            cells = line.with_text(line.text.rstrip(delimiter + " ")).cells(delimiter)
            count = limits.integer(count + len(cells), "the number of cells", 0, limits.STAGES)
            grid.append([coefficients.take(cell, line, f"cell {position}") for position, cell in enumerate(cells, 1)])
    return grid


def _bare_sheet(lines: list[Line]) -> Sheet:
    """Return the numbers under the titles. Two columns are a and b."""
    titles = next((count for count, line in enumerate(lines) if not is_title(line)), len(lines))
    if not (rows := lines[titles:]):
        raise InputError("found no table of coefficients, no lists in source code and no JSON object")
    delimiter = delimiter_of(rows)
    for line in lines[max(0, titles - 1) : titles + 1]:
        cells = line.cells(delimiter)
        are_names = all(_NAME.fullmatch(cell) and not DATE.fullmatch(cell) for cell in cells)
        if are_names and not all(cell.is_number for cell in cells) and (len(cells) == 2 or line is rows[0]):
            raise InputError(
                f"line {line.number}: this looks like a header, {quoted(list(cells))}; "
                "name the columns a and b and any brackets, or put # before a title"
            )
    first_row = rows[0].cells(delimiter)
    if len(first_row) > 1 and not any(first_row[2:]):
        try:
            columns = _lists(Table(delimiter, ["a", "b"], rows[0], rows)).values()
            return Sheet(_ORIGIN, grid=list(zip(*columns, strict=True)), is_settled=True)
        except InputError:
            if len(rows) != 2 or len(rows[1].cells(delimiter)) != 3:  # else they are rows of two and three
                raise
    return Sheet(_ORIGIN, grid=_grid(rows, delimiter))


def _named_sheet(table: Table) -> Sheet:
    return Sheet(_ORIGIN, _lists(table), first=table.lists[0])


def table_sheet(text: str) -> Sheet:
    """Return the numbers of a table. Its own forms come first: a header with a and b, then two bare columns."""
    lines, comments = split_lines(text)
    if len(lines) > 2 and _SUMS_LABEL.search(lines[-1].text):
        raise InputError(f"line {lines[-1].number}: a row of sums is no stage; delete it, or put # before it")
    table = under_header(lines, header.names_a_and_b)
    if not table and (table := under_header(comments, header.names_only_a_and_b)):  # as numpy.savetxt writes it
        table = table._replace(rows=lines)
    if table and all(map(_OWN_LIST.fullmatch, table.lists)):
        return Sheet(_ORIGIN, _lists(table), is_settled=True)
    table = table or under_header(lines, header.names_other_lists)
    if table and len(table.lists) > 1:
        return _named_sheet(table)
    try:
        bare = _bare_sheet(lines)
    except InputError:
        if sheet := _named_sheet(table) if table else labelled_sheet(lines):
            return sheet
        raise
    if bare.is_settled:
        return bare
    if table:
        return _named_sheet(table)
    table = under_header(comments[-1:], header.names_other_lists)
    if table and len(table.columns) == len(bare.grid[0]):
        return _named_sheet(table._replace(rows=lines))
    return labelled_sheet(lines) or bare
