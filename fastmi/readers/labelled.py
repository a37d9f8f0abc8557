"""Make a sheet of lines with labels: a list a line, an operator a line, or numbered coefficients."""

import re
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from fastmi import limits
from fastmi.algebra.arithmetic import Quantity
from fastmi.errors import InputError, quoted
from fastmi.readers.cells import Cell, Coefficients, Line, at, delimiter_of
from fastmi.readers.header import MOST_TITLES, is_title, own_name
from fastmi.readers.names import GRADIENTS, numbered, words_of
from fastmi.readers.sheet import NOTHING, Sheet, Step

_Entry = TypeVar("_Entry")
_OF_A_BRACKET = re.compile(r"c_\{?(?P<index>[0-9]{1,6}),(?P<stem>\[[][AB,]++)\}?")  # as the LaTeX export has it
_STEP_SIZE = r"(?:[ ]*+\*?[ ]*+(?:dt|h|tau|eps)\b)?"
_COLON = re.compile(r"^\s*+(\w++)\s*+:\s*+")  # after the first word, it stands for a delimiter
_SPELLED_STEPS = [
    re.compile(rf"(?P<label>[A-Za-z]++)\((?P<number>[^,\s][^,]{{0,200}}?){_STEP_SIZE}\);?"),  # drift(0.5*dt)
    re.compile(rf"exp\((?P<number>.{{1,200}}?){_STEP_SIZE}[ *]*+(?P<label>[A-Z])\)"),  # exp(0.5 h A)
    re.compile(r"(?P<label>[A-Za-z]++) *+= *+(?P<number>[-+.0-9][^,;=]{0,200});?"),  # A = 0.5
]


class _Labelled(NamedTuple):
    label: str
    numbers: list[Quantity]


def _is_label(cell: str) -> bool:
    """Tell whether a cell names a list, an operator or one coefficient."""
    if re.match(r"[\[{][\[{A-Z]", cell) or _OF_A_BRACKET.fullmatch(cell):
        return True
    return bool(re.fullmatch(r"[^\W\d][\w()\[\]{}]*:?", cell) and words_of(cell))


def in_order(name: str, entries: Mapping[int, _Entry]) -> list[_Entry]:
    """Return numbered coefficients as a list, unless one is missing between two others."""
    numbers = range(min(entries), min(entries) + len(entries))
    if missing := [number for number in numbers if number not in entries]:
        raise InputError(
            f"{name} has the entries {min(entries)} to {max(entries)}, but not {missing[0]}; write 0 if it is"
        )
    return [entries[number] for number in numbers]


def numbered_sheet(families: Mapping[str, Mapping[int, Quantity]], origin: str) -> Sheet:
    """Return the list of each stem. Commutators may stand on only some stages of b.

    Numbers that run through both lists, as in drift1, kick2, drift3, give the sequence of the steps.
    """
    parities = sorted(sorted({number % 2 for number in entries}) for entries in families.values())
    if parities == [[0], [1]] and sum(map(len, families.values())) > 2:
        steps = {number: Step(stem, x) for stem, entries in families.items() for number, x in entries.items()}
        return Sheet(origin, steps=in_order(" and ".join(families), steps))
    stages = sorted(families.get("b", ()))
    lists = {}
    for stem, entries in families.items():
        if (stem[0] == "[" or words_of(stem) & GRADIENTS) and entries.keys() <= set(stages):
            lists[stem] = [entries.get(number, NOTHING) for number in stages]
        else:
            lists[stem] = in_order(stem, entries)
    return Sheet(origin, lists)


def _stem_and_number(label: str) -> tuple[str, int] | None:
    match = _OF_A_BRACKET.fullmatch(label)
    return (match["stem"], int(match["index"])) if match else numbered(label)


def _cells(line: Line) -> list[Cell]:
    """Return the cells that are not empty; of a line such as drift(0.5*dt), the label and the number."""
    for pattern in _SPELLED_STEPS:
        if (match := pattern.fullmatch(line.text.strip())) and _is_label(match["label"]):
            return [Cell(match["label"]), Cell("1" if re.fullmatch(_STEP_SIZE, match["number"]) else match["number"])]
    delimiter = delimiter_of([line])
    return [cell for cell in line.with_text(_COLON.sub(rf"\1{delimiter}", line.text)).cells(delimiter) if cell]


def _rows(lines: list[Line]) -> list[tuple[Line, list[Cell]]]:
    """Return the lines that have labels, with their cells. There are none if more than titles stands above them."""
    rows: list[tuple[Line, list[Cell]]] = []
    for line in lines:
        cells = _cells(line)
        has_label = any(map(_is_label, cells[:2])) and not _is_heading(line, cells)
        if has_label and (rows or any(cell.is_number for cell in cells[:3])):
            rows.append((line, cells))
        elif rows:
            raise InputError(f"line {line.number}: the lines above name an operator or a list, and this one does not")
        elif line.number > MOST_TITLES or not _may_stand_above(line, cells):
            break
    return rows


def _may_stand_above(line: Line, cells: list[Cell]) -> bool:
    return is_title(line) or not any(cell.is_number for cell in cells) or bool(own_name(cells[0]))


def _is_heading(line: Line, cells: list[Cell]) -> bool:
    """Tell whether a line such as "Strang, of order 2" starts with a label by chance."""
    return is_title(line) and not all(_is_label(cell) or cell.is_number for cell in cells)


def _entries(line: Line, cells: list[Cell], coefficients: Coefficients) -> list[_Labelled]:
    """Return each label of a line with the numbers after it."""
    if not _is_label(cells[0]):
        if len(cells) == 2:  # a lone number before its label
            cells = cells[::-1]
        elif cells[0].rstrip(".:").isdigit():  # a count of the lines
            cells = cells[1:]
    entries: list[_Labelled] = []
    for cell in cells:
        if _is_label(cell):
            entries.append(_Labelled(cell.removesuffix(":"), []))
        elif entries:
            entries[-1].numbers.append(coefficients.take(cell, line, entries[-1].label))
    if not (_is_label(cells[0]) and all(entry.numbers for entry in entries)):
        raise InputError("each label needs its numbers after it, as in 'kick 0.5' or 'a 0.5 0.5'")
    return entries


def labelled_sheet(lines: list[Line]) -> Sheet | None:
    """Return the sheet of lines such as "kick 0.5" or "a: 0.5 0.5", if all are such but for titles."""
    if not (rows := _rows(lines)):
        return None
    limits.integer(sum(len(cells) for _, cells in rows), "the number of cells", 1, limits.FILE_NUMBERS)
    entries, coefficients = list[_Labelled](), Coefficients()
    for line, cells in rows:
        with at(line):
            entries += _entries(line, cells, coefficients)
    labels = [entry.label for entry in entries]
    longest = max(len(entry.numbers) for entry in entries)
    places = list(filter(None, map(_stem_and_number, labels)))
    if len(set(places)) == len(labels) and longest == 1:
        families: dict[str, dict[int, Quantity]] = {}
        for (stem, number), entry in zip(places, entries, strict=True):
            families.setdefault(stem, {})[number] = entry.numbers[0]
        in_turn = len(places) > 1 and places[0][0] != places[1][0]
        return numbered_sheet(families, "a table of numbered coefficients")._replace(
            first=places[0][0] if in_turn else None
        )
    if len(set(labels)) == len(labels) and longest > 1:
        return Sheet("a table with a list in each row", dict(entries), first=labels[0])
    if longest > 2:
        raise InputError(
            f"of the labels {quoted(labels)} one stands twice, so they are no lists; and a step has one number"
        )
    names = [stem for stem, _ in places] if len(places) == len(labels) else labels
    return Sheet("a table", steps=[Step(name, *entry.numbers) for name, entry in zip(names, entries, strict=True)])
