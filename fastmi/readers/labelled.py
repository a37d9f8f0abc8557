"""Make a sheet of lines with labels: a list a line, an operator a line, numbered coefficients, or operators alone."""

import re
from collections.abc import Mapping
from typing import TypeVar

from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.brackets import OPERATORS
from fastmi.algebra.numbers import ONE
from fastmi.errors import InputError, quoted
from fastmi.readers.cells import Cell, Coefficients, Line, at
from fastmi.readers.header import MOST_TITLES, is_title, own_name
from fastmi.readers.names import GRADIENTS, numbered, words_of
from fastmi.readers.sheet import NOTHING, Sheet, Step

_Entry = TypeVar("_Entry")
_OF_A_BRACKET = r"c_\{?(?P<index>[0-9]{1,6}),(?P<stem>\[[][AB,]++)\}?"  # as the LaTeX export has it
_STEP = "dt|h|tau|eps"
_STEP_SIZE = rf"(?:[ ]*+\*?[ ]*+(?:{_STEP})\b)?"
_SPELLED_STEPS = [
    rf"(?P<label>[A-Za-z]++)\((?:{_STEP}) *+(?P<number>[*/] *+-?[^,+-]{{1,200}})\);?",  # drift(dt/2)
    rf"(?P<label>[A-Za-z]++)\((?P<number>[^,\s][^,]{{0,200}}?){_STEP_SIZE}\);?",  # drift(0.5*dt)
    rf"exp\((?P<number>.{{1,200}}?){_STEP_SIZE}[ *]*+(?P<label>[A-Z])\)",  # exp(0.5 h A)
]
_LETTERS = r"""(?:\w++ *+[=:] *+)?["']?(?P<letters>(?:[A-Z][ ,-]*+){2,1000}+)["']?[;.]?"""
_ALPHABETS = ("ABO", "ABCDEFGH", "RVO", "DK", "TV", "QP", "XV")  # each begins with the letters of A and B
_Labelled = tuple[str, list[Quantity]]


def _is_label(cell: str) -> bool:
    """Tell whether a cell names a list, an operator or one coefficient."""
    if re.match(r"[\[{][\[{A-Z]", cell) or re.fullmatch(_OF_A_BRACKET, cell):
        return True
    return bool(re.fullmatch(r"[^\W\d][\w()\[\]{}]*:?", cell) and words_of(cell))


def _in_order(name: str, entries: Mapping[int, _Entry]) -> list[_Entry]:
    """Return numbered coefficients as a list, unless one is missing between two others."""
    numbers = range(min(entries), min(entries) + len(entries))
    if missing := [number for number in numbers if number not in entries]:
        span = f"{min(entries)} to {max(entries)}"
        raise InputError(f"{name} has the entries {span}, but not {missing[0]}; write 0 if it is")
    return [entries[number] for number in numbers]


def numbered_sheet(families: Mapping[str, Mapping[int, Quantity]], origin: str) -> Sheet:
    """Return the list of each stem. Commutators may stand on only some stages of b.

    Numbers that run through both lists, as in drift1, kick2, drift3, give the sequence of the steps.
    """
    parities = sorted(sorted({number % 2 for number in entries}) for entries in families.values())
    if parities == [[0], [1]] and sum(map(len, families.values())) > 2:
        steps = {number: Step(stem, x) for stem, entries in families.items() for number, x in entries.items()}
        return Sheet(origin, steps=_in_order(" and ".join(families), steps))
    stages = sorted(families.get("b", ()))
    lists = {}
    for stem, entries in families.items():
        if (stem[0] == "[" or words_of(stem) & GRADIENTS) and entries.keys() <= set(stages):
            lists[stem] = [entries.get(number, NOTHING) for number in stages]
        else:
            lists[stem] = _in_order(stem, entries)
    starts = {stem: min(entries) for stem, entries in list(families.items())[:2]}  # b0 acts before a1
    return Sheet(origin, lists, first=min(starts, key=starts.__getitem__) if len({*starts.values()}) > 1 else None)


def _stem_and_number(label: str) -> tuple[str, int] | None:
    match = re.fullmatch(_OF_A_BRACKET, label)
    return (match["stem"], int(match["index"])) if match else numbered(label)


def _cells(line: Line) -> list[Cell]:
    """Return the cells that are not empty; of a line such as drift(0.5*dt), the label and the number."""
    for pattern in _SPELLED_STEPS:
        if (match := re.fullmatch(pattern, line.text.strip())) and _is_label(match["label"]):
            number = "" if re.fullmatch(_STEP_SIZE, match["number"]) else match["number"]
            return [Cell(match["label"]), Cell(f"1{number}" if number[:1] in "*/" else number)]
    return [cell for cell in line.cells if cell]


def _entries(line: Line, cells: list[Cell], coefficients: Coefficients) -> list[_Labelled]:
    """Return each label of a line with the numbers after it."""
    if len(cells) == 2 and not _is_label(cells[0]):  # a lone number before its label
        cells = cells[::-1]
    elif re.fullmatch(r"[0-9]+[.:]?|-", cells[0]):  # a count of the lines, or the dash of a list
        cells = cells[1:]
    entries: list[_Labelled] = []
    for cell in cells[:-1] if cells[-1].is_missing else cells:
        if _is_label(cell):
            entries.append((label := cell.removesuffix(":"), numbers := list[Quantity]()))
        elif entries:
            numbers.append(coefficients.take(cell, line, label, f"number {len(numbers) + 1} of {label}"))
    if not (_is_label(cells[0]) and all(numbers for _, numbers in entries)):
        raise InputError("each label needs its numbers after it, as in 'kick 0.5' or 'a 0.5 0.5'")
    return entries


def _may_stand_above(line: Line, cells: list[Cell], are_calls: bool) -> bool:
    if are_calls and re.search(r"[=;{]|\w ?\((?![0-9]{4})|^(?:for|if|while)\b", line.text):  # it may be code too
        return False
    if re.search(r"[=:] *+(?:[&*]\w|\[ *+[-+.0-9])", line.text):  # a list, as in YAML or in code
        return False
    return is_title(line) or not any(cell.is_number for cell in cells) or bool(own_name(cells[0]))


def _labelled(lines: list[Line]) -> list[_Labelled]:
    """Return the labels of all lines with their numbers. There are none if more than titles stands above them."""
    entries, coefficients = list[_Labelled](), Coefficients()
    are_calls = bool(lines) and lines[-1].text.rstrip("; ").endswith(")")
    for line in lines:
        cells = _cells(line)
        is_heading = is_title(line) and not all(_is_label(x) or x.is_number for x in cells)  # "Strang, of order 2"
        if any(map(_is_label, cells[:2])) and not is_heading and (entries or any(x.is_number for x in cells[:3])):
            with at(line.number):
                entries += _entries(line, cells, coefficients)
        elif entries:
            raise InputError(f"line {line.number}: the lines above name an operator or a list, and this one does not")
        elif line.number > MOST_TITLES or not _may_stand_above(line, cells, are_calls):
            break
    return entries


def labelled_sheet(lines: list[Line]) -> Sheet | None:
    """Return the sheet of lines such as "kick 0.5" or "a: 0.5 0.5", if all are such but for titles."""
    if not (entries := _labelled(lines)):
        return None
    labels, rows = map(list, zip(*entries, strict=True))
    longest, places = max(map(len, rows)), list(filter(None, map(_stem_and_number, labels)))
    if len(set(places)) == len(labels) and longest == 1:
        families: dict[str, dict[int, Quantity]] = {}
        for (stem, number), row in zip(places, rows, strict=True):
            families.setdefault(stem, {})[number] = row[0]
        first = places[0][0] if len(places) > 1 and places[0][0] != places[1][0] else None
        sheet = numbered_sheet(families, "a table of numbered coefficients")
        return sheet._replace(first=sheet.first or first)
    if len(set(labels)) == len(labels) and longest > 1:
        return Sheet("a table with a list in each row", dict(entries), first=labels[0])
    if longest > 2:
        cause = "one stands twice, so they are no lists; and a step has one number"
        raise InputError(f"of the labels {quoted(labels)} {cause}")
    names = [stem for stem, _ in places] if len(places) == len(labels) else labels
    return Sheet("a table", steps=[Step(name, *row) for name, row in zip(names, rows, strict=True)])


def letters_sheet(text: str) -> Sheet | None:
    """Return the steps of a string such as BAOAB or "V R O R V", where each letter's time is shared equally."""
    lines = [line.strip() for line in text.split("\n") if line.strip() and not line.lstrip().startswith("#")]
    match = re.fullmatch(_LETTERS, lines[0]) if len(lines) == 1 else None
    letters = re.findall("[A-Z]", match["letters"]) if match else []
    if not (roles := next((each for each in _ALPHABETS if {*each[:2]} <= {*letters} <= {*each}), None)):
        return None
    operators = dict(zip((x for x in roles if x in letters), OPERATORS, strict=False))
    names = ", ".join(f"{letter} for {operator}" for letter, operator in operators.items() if letter != operator)
    steps = [Step(operators[letter], Quantity(ONE / letters.count(letter))) for letter in letters]
    remarks = tuple(filter(None, [names, "each letter's time shared equally among its places"]))
    return Sheet("a string of operators", steps=steps, is_settled=True, remarks=remarks)
