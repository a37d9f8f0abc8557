"""Parse a table, as CSV, TSV or columns of text: under a header, with a label on each line, or bare."""

import re
from itertools import dropwhile, zip_longest

from fastmi import limits
from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.typography import DATE
from fastmi.errors import InputError, quoted
from fastmi.readers.cells import Cell, Coefficients, Line, at, cut, delimiter_of, split_lines
from fastmi.readers.header import MOST_TITLES, Table, is_title, names_a_and_b, names_other_lists, table_of, under
from fastmi.readers.labelled import labelled_sheet
from fastmi.readers.sheet import Sheet

_ORIGIN, _EMPTY = "a table", Cell()
_SUMS_LABEL = r"""(?ix) (?:^|[\t;|&,]) [ "]*+
    (?:column\ )? (?:sums?|totals?|summe|somme|suma|\u03a3|\u2211) (?:\ of\ (?:the\ )?(?:above|columns?|rows))? :?
    (?:[ "]*+(?:$|[\t;|&,]) | \ ++[-+.0-9])      # a whole cell, or a word before the numbers"""


def _by_column(line: Line, table: Table, full: Line) -> dict[str, Cell]:
    """Return the cells of a line by column. `full` is the last line that had all its cells."""
    columns = table.columns
    cells = line.cells[: len(columns)] if line.delimiter == " " and columns[-1] == "note" else line.cells
    if any(cell for name, cell in zip_longest(columns, cells) if not name):
        hint = "; with decimal commas, separate the columns by semicolons" if line.delimiter == "," else ""
        raise InputError(f"it has more cells than there are columns{hint}")
    for (low, high), (_, end), (following, _) in zip(line.spans, full.spans, full.spans[1:], strict=False):
        if len(cells) < len(columns) and low >= end and high > following:  # it stands under a later column
            raise InputError("a cell is empty and it is not clear which; write 0 there")
    return dict(zip(columns, cells, strict=False))


def _stage(cell: Cell, allowed: tuple[int, ...], is_last: bool) -> int:
    """Return the stage number in a cell such as 3, "3." or "3:". An error names the last of those `allowed`."""
    number = (Cell(cell[:-1]) if cell.endswith(":") else cell).number
    if isinstance(number, Quantity) and number.value in allowed:
        return int(number.value)
    hint = "; if this is a row of sums, delete it" if is_last and not cell else ""
    raise InputError(f"expected stage {allowed[-1]}, not {quoted(cell.replace(',', '.'))}{hint}")


def _lists(table: Table) -> dict[str, list[Quantity]]:
    """Return the columns of numbers. An empty cell is zero, and so is a mark such as NA in the last row."""
    limits.integer(len(table.rows), "the number of stages", 0, limits.STAGES)
    limits.integer(len(table.rows) * len(table.columns), "the number of cells", 0, limits.FILE_NUMBERS)
    lists: dict[str, list[Quantity]] = {name: [] for name in table.lists}
    coefficients, full = Coefficients(), table.header or table.rows[0]
    next_stages: tuple[int, ...] = (0, 1)
    for j, line in enumerate(table.rows, 1):
        with at(line.number):
            row, is_last = _by_column(line, table, full), line is table.rows[-1]
            if len(line.cells) >= len(table.columns):
                full = line
            if "stage" in table.columns:
                next_stages = (_stage(row.get("stage", _EMPTY), next_stages, is_last) + 1,)
            for name, column in lists.items():
                cell = row.get(name, _EMPTY)
                is_absent = is_last and cell.is_missing
                column.append(coefficients.take(_EMPTY if is_absent else cell, line, f"column {name}", f"{name}_{j}"))
    return lists


def _bare_sheet(lines: list[Line]) -> Sheet:
    """Return the numbers under the titles. Two columns are a and b; other rows may have any lengths."""
    if not (rows := list(dropwhile(is_title, lines))):
        raise InputError("found no table of coefficients, no lists in source code and no JSON object")
    for line in lines[-len(rows) - 1 :][: 1 + (len(rows) < len(lines))]:  # the last title and the first row
        are_names = all(re.fullmatch(r"(?i)(?!nan|inf)[^\W\d]\S*", x) and not DATE.fullmatch(x) for x in line.cells)
        is_likely = line is rows[0] or (len(line.cells) == 2 and line.delimiter == rows[0].delimiter)
        if are_names and is_likely and not all(cell.is_number for cell in line.cells):
            advice = "name the columns a and b and any brackets, or put # before a title"
            raise InputError(f"line {line.number}: this looks like a header, {quoted(line.cells)}; {advice}")
    widths = [max((k for k, cell in enumerate(line.cells, 1) if cell), default=0) for line in rows]
    if len(rows[0].cells) > 1 and widths[0] <= 2 and widths[1:] != [3]:  # else they are rows of two and three
        return Sheet(_ORIGIN, grid=list(zip(*_lists(Table(rows, "ab")).values(), strict=True)), is_settled=True)
    limits.integer(sum(widths), "the number of cells", 0, limits.STAGES)
    grid, coefficients = [], Coefficients()
    for line, width in zip(rows, widths, strict=True):
        is_absent = line is rows[-1] and width > 1 and line.cells[width - 1].is_missing
        cells = line.cells[: width - is_absent]
        with at(line.number):
            grid.append([coefficients.take(cell, line, f"cell {k}", f"number {k}") for k, cell in enumerate(cells, 1)])
    return Sheet(_ORIGIN, grid=grid)


def _named_sheet(table: Table) -> Sheet:
    if {"a", "b"} <= {*table.lists} and all(re.fullmatch("a|b|[][AB,]{5,}", name) for name in table.lists):
        return Sheet(_ORIGIN, _lists(table), is_settled=True)
    return Sheet(_ORIGIN, _lists(table), first=table.lists[0])


def table_sheet(text: str) -> Sheet:
    """Return the numbers of a table. Its own forms come first: a header with a and b, then two bare columns."""
    lines, comments = split_lines(text)
    if len(lines) > 2 and re.search(_SUMS_LABEL, lines[-1].text):
        raise InputError(f"line {lines[-1].number}: a row of sums is no stage; delete it, or put # before it")
    if (table := table_of(lines)).columns:
        return _named_sheet(table)
    rows, comments = table.rows, [cut(line, delimiter_of([line])) for line in comments[:MOST_TITLES]]
    if header := next((line for line in comments if names_a_and_b(line, is_strict=True)), None):  # numpy.savetxt's
        return _named_sheet(under(header, rows))
    try:
        bare = _bare_sheet(rows)
    except InputError:
        if sheet := labelled_sheet(rows):
            return sheet
        raise
    titles, width = [*comments, *rows[: -len(bare.grid)]], max(map(len, bare.grid))
    if header := next((line for line in titles[::-1] if len(line.cells) == width and names_other_lists(line)), None):
        return _named_sheet(under(header, [line for line in rows if line.number > header.number]))
    return bare if bare.is_settled else labelled_sheet(rows) or bare
