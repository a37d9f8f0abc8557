"""Parse source code, or a list of equations, and pick the lists that make the method."""

import re
from collections.abc import Mapping
from typing import Any

from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.brackets import read_bracket
from fastmi.algebra.literals import settled
from fastmi.errors import InputError, quoted
from fastmi.formats.export import B_FIRST, PROCESSOR
from fastmi.method.method import STEP_NAMES, Method, from_rows
from fastmi.readers.assignments import Program
from fastmi.readers.labelled import in_order, numbered_lists
from fastmi.readers.lookalikes import called_multi_product, multi_product, other_data
from fastmi.readers.names import ADJOINT_WEIGHTS, GRADIENTS, STRANG_WEIGHTS, numbered, pair_among, words_of
from fastmi.readers.operations import number
from fastmi.readers.sheet import Sheet, Step
from fastmi.readers.tokens import Language, language_of
from fastmi.readers.usage import applied_first, step_size_inside

_EXPORTED_BRACKET = re.compile(r"^\W{1,9}(\w{1,30})\[j\] h\^[0-9]++ (\[[][AB,]++)$", re.MULTILINE)
_ADVICE = "write it as a = [..] and b = [..], or as weights = [..]"
_SHOWN = 8  # names in a message


def _numbers(name: str, value: Any) -> list[Quantity]:
    if isinstance(value, InputError):
        raise value
    try:
        return in_order(name, value) if isinstance(value, dict) else [settled(Quantity(*number(x))) for x in value]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


class _Lists:
    """The lists that a program defines: arrays, and the families of numbered names such as c1, c2."""

    def __init__(self, program: Program) -> None:
        self.program, names = program, program.names
        self.arrays = {name: x for name, x in names.items() if isinstance(x, list | dict) and x}
        self.spoiled = {name: x for name, x in names.items() if isinstance(x, InputError) and name}
        self.families: dict[str, dict[int, Any]] = {}
        for name, value in names.items():
            if name not in self.arrays and (place := numbered(name)) and place[0] not in self.arrays:
                self.families.setdefault(place[0], {})[place[1]] = value
        self._spent = {  # the lists that another was computed from
            self.list_of(source)
            for name, used in program.sources.items()
            for source in used
            if self.list_of(name) not in (None, self.list_of(source)) and name not in self.spoiled
        }

    def list_of(self, name: str) -> str | None:
        """Return the list that a name is, or is an entry of."""
        return name if name in self.arrays else place[0] if (place := numbered(name)) else None

    def final(self, names: Mapping[str, Any]) -> list[str]:
        """Return those lists that no other list was computed from."""
        return [name for name in names if name not in self._spent]

    def numbers(self, names: list[str]) -> dict[str, list[Quantity]]:
        """Return these lists. One that could not be read raises its error."""
        families = {
            stem: dict(zip(entries, _numbers(stem, list(map(_unspoiled, entries.values()))), strict=True))
            for stem, entries in self.families.items()
            if stem in names
        }
        found = numbered_lists(families)
        return {name: found.get(name) or _numbers(name, self.program.names[name]) for name in names}


def _unspoiled(value: Any) -> Any:
    if isinstance(value, InputError):
        raise value
    return value


def _with_further_lists(lists: _Lists, pair: tuple[str, str]) -> list[str]:
    """Return the pair, and any lists beside it of further operators or of a force gradient."""
    further = GRADIENTS - {"g"} | (set(STEP_NAMES[2:]) if "a" in words_of(pair[0]) else set())
    others = [
        name
        for name in (*lists.arrays, *lists.families, *lists.spoiled)
        if name not in pair and words_of(name) & further
    ]
    helpers = {
        lists.list_of(source)
        for name, used in lists.program.sources.items()
        for source in used
        if lists.list_of(name) in pair
    }
    is_lost = [name for name in others if name.lower() == "c" or name not in lists.spoiled]
    return [*pair, *(name for name in dict.fromkeys(is_lost) if name not in helpers)]


def _chosen(lists: _Lists) -> list[str]:
    """Return the names of the method's lists: a pair of arrays, a list made of the others, a pair, or what is left."""
    final_arrays = lists.final(lists.arrays)
    if pair := pair_among(lists.arrays):
        return _with_further_lists(lists, pair)
    pair = pair_among([*lists.arrays, *lists.families])
    made = [name for name in final_arrays if name not in (pair or ()) and lists.program.sources.get(name)]
    if pair and not (made and not lists.final(dict.fromkeys(pair))):
        return _with_further_lists(lists, pair)
    if made and len(final_arrays) > 2:
        final_arrays = made
    left = final_arrays or [
        stem for stem in lists.final(lists.families) if words_of(stem) or len(lists.families[stem]) > 1
    ]
    if weights := [name for name in left if words_of(name) & (STRANG_WEIGHTS | ADJOINT_WEIGHTS)]:
        left = weights
    else:
        lost = [name for name in pair_among([*lists.arrays, *lists.spoiled]) or () if name in lists.spoiled]
        if lost:
            raise lists.spoiled[lost[0]]
        if lists.spoiled and not left:
            likeliest = min(lists.spoiled, key=lambda name: not words_of(name))
            raise InputError(
                "found no list of coefficients, and steps that are written as calls, updates or products of "
                f"exponentials are not read; {_ADVICE}. What could not be followed: {lists.spoiled[likeliest]}"
            )
    if not 0 < len(left) <= 2:
        understood = [name for name, x in lists.program.names.items() if name and not isinstance(x, InputError)]
        opening = f"understood {quoted(understood[:_SHOWN])}, but " if understood else ""
        raise InputError(f"{opening}{'several lists could be' if left else 'no list is'} the method; {_ADVICE}")
    return left


def _exported(lists: _Lists, text: str) -> Sheet:
    """Read the arrays that `export` writes, by the comment above them."""
    brackets = {name: read_bracket(bracket) for name, bracket in _EXPORTED_BRACKET.findall(text)}
    if missing := [name for name in ("a", "b", *brackets) if name not in lists.program.names]:
        raise InputError(f"the comment names the array {missing[0]}, but it is missing")

    def rows(prefix: str) -> dict[str, list[Quantity]]:
        keys = {prefix + name: name for name in STEP_NAMES} | {
            name: bracket for name, bracket in brackets.items() if name.startswith(PROCESSOR) == bool(prefix)
        }
        names = [name for name in keys if isinstance(lists.program.names.get(name), list | InputError)]
        return {keys[name]: row for name, row in lists.numbers(names).items()}

    processor: Method | None = None
    if given := rows(PROCESSOR):
        if not given.keys() >= {"a", "b"}:
            raise InputError("the processor needs both of its arrays a and b")
        processor = from_rows(given)
    return Sheet("an export of fastmi", rows(""), is_settled=True, details={"processor": processor})


def _of_one(name: str, lists: _Lists, origin: str, text: str) -> Sheet:
    rows = lists.arrays.get(name)
    if not (isinstance(rows, list) and all(isinstance(row, list) and row for row in rows)):
        leader = lists.program.leaders.get(name, "")
        first = "b" if B_FIRST in text else (numbered(leader) or (leader,))[0]
        return Sheet(origin, lists.numbers([name]), first=first or None)
    if all(len(row) == 2 and isinstance(row[0], str) and row[0].isalpha() for row in rows):
        return Sheet(origin, steps=[Step(label, *_numbers(name, [x])) for label, x in rows])
    return Sheet(origin, grid=[_numbers(name, row) for row in rows])


def _doubt(sheet: Sheet, names: list[str], lists: _Lists, text: str) -> str | None:
    """Return why the chosen lists may be no method's coefficients."""
    program = lists.program
    parts = [name for name in program.names if lists.list_of(name) in names]
    cells = [step.coefficient for step in sheet.steps] + [x for row in sheet.grid for x in row]
    numbers = sheet.lists or {names[0]: cells}
    if cause := step_size_inside(program, parts, numbers):
        return cause
    arrays = (row for row in lists.arrays.values() if isinstance(row, list))
    beside = [[x.value for x in row] for row in arrays if all(isinstance(x, Quantity) for x in row)]
    if sum(all(not x.value.imag and x.value >= 1 for x in row) for row in numbers.values()) == len(numbers) - 1:
        cause = multi_product(numbers, beside)  # of one list, or of one beside its counts of steps
    if len(sheet.lists) == 1:
        cause = cause or called_multi_product(names[0], text)
    return cause or (None if sheet.steps else other_data(numbers, bool(program.actions)))


def source_sheet(text: str, origin: str = "") -> Sheet:
    """Return the lists of the method in source code. With an `origin`, the text is plain equations."""
    language = Language.JULIA_OR_MATLAB if origin else language_of(text)
    lists = _Lists(program := Program(text, language))
    if "exp(a[j] h A)" in text:
        return _exported(lists, text)
    origin = origin or ("source code" if language is Language.PYTHON else f"{language.value} source")
    names = _chosen(lists)
    sheet = _of_one(names[0], lists, origin, text) if len(names) == 1 else Sheet(origin, lists.numbers(names))
    remarks = [
        f"with {division}, since {language.value} divides integers" for division in program.evaluate.truncated[:1]
    ]
    if len(names) == 1 and (lost := [name for name in lists.spoiled if words_of(name)]):
        remarks.append(f"without the code that makes {lost[0]}")
    is_stagewise = len(names) > 1 and len(sheet.lists[names[0]]) == len(sheet.lists[names[1]])
    first = applied_first(program, names[:2]) if is_stagewise else None
    return sheet._replace(remarks=tuple(remarks), doubt=_doubt(sheet, names, lists, text), applied_first=first)
