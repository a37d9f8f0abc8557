"""Make a sheet of lines with labels: a list a line, an operator a line, or numbered coefficients."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import TypeVar

from gmpy2 import mpq

from fastmi import limits
from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.brackets import OPERATORS
from fastmi.errors import InputError, quoted
from fastmi.readers.cells import Line, at
from fastmi.readers.figures import figure
from fastmi.readers.names import GRADIENTS, numbered, words_of
from fastmi.readers.sheet import NOTHING, Sheet, Step

_Entry = TypeVar("_Entry")
_OF_A_BRACKET = re.compile(r"c_\{?(?P<index>[0-9]{1,6}),(?P<stem>\[[][AB,]++)\}?")  # as the LaTeX export has it
_STEP_SIZE = r"(?:[ ]*+\*?[ ]*+(?:dt|h|tau|eps)\b)?"
_LETTERS = re.compile(r"""(?:\w++ *+[=:] *+)?["']?(?P<letters>(?:[A-Z][ ,-]*+){2,1000}+)["']?[;.]?""")
_ALPHABETS = ("ABO", "ABCDEFGH", "RVO", "DK", "TV", "QP", "XV")  # each begins with the letters of A and B
_SPELLED_STEPS = [
    re.compile(rf"(?P<label>[A-Za-z]++)\((?P<number>[^,\s][^,]{{0,200}}?){_STEP_SIZE}\);?"),  # drift(0.5*dt)
    re.compile(rf"exp\((?P<number>.{{1,200}}?){_STEP_SIZE}[ *]*+(?P<label>[A-Z])\)"),  # exp(0.5 h A)
    re.compile(r"(?P<label>[A-Za-z]++) *+= *+(?P<number>[-+.0-9][^,;=]{0,200});?"),  # A = 0.5
]


def spelled_step(text: str) -> list[str] | None:
    """Return the label and the number of a line such as drift(0.5*dt), exp(0.5 h A) or A = 0.5."""
    for pattern in _SPELLED_STEPS:
        if (match := pattern.fullmatch(text.strip())) and is_label(match["label"]):
            return [match["label"], "1" if re.fullmatch(_STEP_SIZE, match["number"]) else match["number"]]
    return None


def is_label(cell: str) -> bool:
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


def _entries(cells: list[str], read: Callable[[str, str], Quantity]) -> list[tuple[str, list[Quantity]]]:
    """Return each label of a line with the numbers after it. A lone number may stand before its label."""
    if not is_label(cells[0]):
        cells = cells[::-1] if len(cells) == 2 else cells[1:] if cells[0].rstrip(".:").isdigit() else ["", *cells]
    entries: list[tuple[str, list[Quantity]]] = []
    for cell in cells:
        if is_label(cell):
            entries.append((cell.removesuffix(":"), []))
        elif entries:
            entries[-1][1].append(read(cell, entries[-1][0]))
    if not cells[0] or not all(numbers for _, numbers in entries):
        raise InputError("each label needs its numbers after it, as in 'kick 0.5' or 'a 0.5 0.5'")
    return entries


def labelled_sheet(rows: list[tuple[Line, list[str]]], read: Callable[[str, str], Quantity]) -> Sheet:
    """Return the sheet of lines and their cells."""
    limits.integer(sum(len(cells) for _, cells in rows), "the number of cells", 1, limits.FILE_NUMBERS)
    entries: list[tuple[str, list[Quantity]]] = []
    for line, cells in rows:
        with at(line):
            entries += [(label, [figure(x, line.number) for x in row]) for label, row in _entries(cells, read)]
    labels, longest = [label for label, _ in entries], max(len(numbers) for _, numbers in entries)
    places = list(filter(None, map(_stem_and_number, labels)))
    if len(set(places)) == len(labels) and longest == 1:
        families: dict[str, dict[int, Quantity]] = {}
        for (stem, number), (_, (value,)) in zip(places, entries, strict=True):
            families.setdefault(stem, {})[number] = value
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
    return Sheet("a table", steps=[Step(name, *numbers) for name, (_, numbers) in zip(names, entries, strict=True)])


def letters_sheet(text: str) -> Sheet | None:
    """Return the steps of a string such as BAOAB or "V R O R V", where each letter's time is shared equally."""
    lines = [line for line in text.split("\n") if line.strip() and not line.lstrip().startswith("#")]
    if len(lines) != 1 or not (match := _LETTERS.fullmatch(lines[0].strip())):
        return None
    letters = re.findall("[A-Z]", match["letters"])
    roles = next((each for each in _ALPHABETS if {*each[:2]} <= {*letters} <= {*each}), None)
    if not roles:
        return None
    operators = dict(zip((x for x in roles if x in letters), OPERATORS, strict=False))
    names = [f"{letter} for {operator}" for letter, operator in operators.items() if letter != operator]
    steps = [
        Step(operators[x], Quantity(mpq(1, count)))
        for x, count in zip(letters, map(Counter(letters).get, letters), strict=True)
    ]
    remarks = (*[", ".join(names)] * bool(names), "each letter's time shared equally among its places")
    return Sheet("a string of operators", steps=steps, is_settled=True, remarks=remarks)
