"""Pick the lists of coefficients among the names that source code or YAML defines."""

import re
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import Any

from fastmi import limits
from fastmi.algebra.brackets import read_bracket
from fastmi.algebra.literals import EXACT_BELOW, literal, settled
from fastmi.algebra.numbers import ZERO, Number
from fastmi.errors import InputError, naming, quoted
from fastmi.formats.export import B_FIRST, PROCESSOR
from fastmi.method.method import STEP_NAMES, from_rows
from fastmi.readers.figures import Figure, constants_in, derived, figure, figures_in
from fastmi.readers.labelled import numbered_sheet
from fastmi.readers.layouts import GRADIENT_SUM
from fastmi.readers.lookalikes import other_data, step_size_inside
from fastmi.readers.names import GRADIENTS, PAIRS, WEIGHTS, is_bracket, numbered, pair_among, stem_of, words_of
from fastmi.readers.sheet import Contents, NoMethod, Sheet, Step
from fastmi.readers.variants import SUMS_WITHIN

_EXPORTED = "exp(a[j] h A)"  # in the comment that `export` writes
_EXPORTED_BRACKET = r"(?m)^\W{1,9}(\w{1,30})\[j\] h\^[0-9]++ (\[[][AB,]++)$"
_QUOTED_NUMBER = r"[-+ ]*[0-9]*[./][0-9][-+0-9e]*|[01]"
_FURTHER_PART = r"(?i)commutator|processor|corrector"  # of a method, which only a method file can hold
_LABELS = ("op", "operator", "type", "kind")  # the keys of a step's record that name its operator
_STAGE = ("stage", "i", "j")
_NO_COEFFICIENTS = ("name", "order", "note", *_STAGE)  # of a stage's record
_MOST_NAMES = 2000  # in one record, since each list is compared with each
_SHOWN = 8  # names in a message
_ADVICE = "write the method as a = [..] and b = [..], as weights = [..], or as lines such as kick 0.5"
Record = Mapping[str, Any]  # of numbers, strings, lists and further records


def _numbers(name: str, values: list[Any]) -> list[Figure]:
    line = next((f"line {x.line}: " for x in figures_in(values)), "")
    if not all(isinstance(x, Figure | str) for x in values):
        raise InputError(f"{line}{name} is no list of numbers")
    with naming(f"{line}{name}"):
        return [derived(settled, x if isinstance(x, Figure) else figure(literal(x))) for x in values]


def _steps(name: str, row: list[Any]) -> list[Step]:
    """Return the steps of entries such as ("A", 0.5), {op: A, coeff: 0.5} or {drift: 0.5, kick: 1}, if all are such."""
    pairs: list[Any] = []
    for entry in row:
        if isinstance(entry, dict):
            label = next((entry[key] for key in _LABELS if key in entry), None)
            own = [(label or key, x) for key, x in entry.items() if key not in (*_LABELS, *_NO_COEFFICIENTS)]
            pairs += own if len(own) == 1 or not label else [(None, None)]
        else:
            pairs.append(entry if isinstance(entry, list) and len(entry) == 2 else (None, None))
    stages = [x.value for each in row if isinstance(each, dict) for x in figures_in([*map(each.get, _STAGE)])]
    if [x.real for x in stages] != sorted(x.real for x in stages):
        raise InputError(f"the stages of {name} are out of sequence")
    if not all(isinstance(label, str) and label.isalpha() and isinstance(x, Figure | str) for label, x in pairs):
        return []
    return [Step(label, *_numbers(name, [x])) for label, x in pairs]


def _is_row(value: Any) -> bool:
    """Tell a list of numbers, of rows or of steps from one of words or of whole methods."""
    if not isinstance(value, list) or any(map(_is_record_of_lists, value)):
        return False
    return any(figures_in(value)) or any(isinstance(x, str) and re.fullmatch(_QUOTED_NUMBER, x) for x in value)


def _is_family(value: Any) -> bool:
    return isinstance(value, dict) and any(isinstance(key, int) for key in value)


def _is_record_of_lists(value: Any) -> bool:
    return isinstance(value, dict) and any(isinstance(x, list | dict) for x in value.values())


class _Lists:
    """The lists of a record: whole ones, and the families of numbered names such as c1, c2 or of single entries."""

    def __init__(self, record: Record) -> None:
        limits.integer(len(record), "the number of names beside the lists", 0, _MOST_NAMES)
        self.rows = {name: value for name, value in record.items() if _is_row(value)}
        self.families: dict[str, dict[int, Any]] = {}
        for name, value in record.items():
            if _is_family(value):
                self.families[name] = value
            elif isinstance(value, Figure) and (place := numbered(name)) and place[0] not in self.rows:
                self.families.setdefault(place[0], {})[place[1]] = value
        every = self.rows | self.families
        for name, value in record.items():  # the b = 1 of Strang's method needs no brackets
            is_one = isinstance(value, Figure) and value.value == 1 and words_of(name) & {"b", "d", "kick"}
            if is_one and not pair_among(every) and name in (pair_among([*every, name]) or ()):
                every[name] = self.rows[name] = [value]
        self.sources = {
            name: {stem_of(x.name) for x in constants_in(figures_in(row))} - {name} for name, row in every.items()
        }

    def final(self, names: Record) -> list[str]:
        """Return those lists that no other list was computed from."""
        used = {x for other, sources in self.sources.items() for x in sources if other not in self.sources.get(x, ())}
        return [x for x in names if x not in used]

    def _values(self, name: str) -> list[Number]:
        return [x.value for x in figures_in(self.rows.get(name) or dict(sorted(self.families[name].items())))]

    def _are_times(self, name: str, pair: tuple[str, str]) -> bool:
        """Tell whether a list holds the times of the stages, which are the running sums of an operator's steps."""
        times = self._values(name)
        if abs(sum(times) - 1) <= SUMS_WITHIN or not any(abs(x) > SUMS_WITHIN for x in times):
            return False
        sums = [list(accumulate(self._values(each), initial=ZERO)) for each in pair]
        windows = (row[k : k + len(times)] for row in sums for k in range(min(3, len(row) - len(times) + 1)))
        return any(all(abs(x - y) <= SUMS_WITHIN for x, y in zip(times, each, strict=True)) for each in windows)

    def _may_be_gradient(self, name: str, pair: tuple[str, str]) -> bool:
        """Tell whether a list of any name has a small number for each kick."""
        values = self._values(name)
        fits = name in self.rows and 2 < len(values) == len(self._values(pair[1]))
        return is_bracket(name) or (fits and 0 < sum(map(abs, values)) < GRADIENT_SUM)

    def _with_further(self, pair: tuple[str, str]) -> list[str]:
        """Return the pair, and any lists beside it of further operators or of commutators."""
        further = GRADIENTS - {"g"} | (set(STEP_NAMES[2:]) if "a" in words_of(pair[0]) else set())
        others = [
            x for x in self.sources if x not in pair and (words_of(x) & further or self._may_be_gradient(x, pair))
        ]
        own = self.sources[pair[0]] | self.sources[pair[1]]
        return [*pair, *(x for x in others if x not in own and not self._are_times(x, pair))]

    def chosen(self) -> list[str]:
        """Return the method's lists: a pair of arrays, a list made of the others, a pair, or what is left."""
        arrays = self.final(self.rows)
        if pair := pair_among(self.rows):
            return self._with_further(pair)
        pair = pair_among(self.sources)
        made = [name for name in arrays if name not in (pair or ()) and self.sources[name]]
        if pair and not (made and not self.final(dict.fromkeys(pair))):
            return self._with_further(pair)
        left = (made if made and len(arrays) > 2 else arrays) or [
            name for name in self.final(self.families) if words_of(name) or len(self.families[name]) > 1
        ]
        return [name for name in left if words_of(name) & WEIGHTS] or left

    def sheet(self, names: list[str], origin: str) -> Sheet:
        """Return the sheet of these lists."""
        row = self.rows.get(names[0], []) if len(names) == 1 else []
        if steps := _steps(names[0], row):
            return Sheet(origin, steps=steps)
        if row and all(isinstance(each, list) and each for each in row):
            return Sheet(origin, grid=[_numbers(names[0], each) for each in row])
        families = {x: self.families[x] for x in names if x in self.families}
        sheet = numbered_sheet(
            {x: dict(zip(y, _numbers(x, [*y.values()]), strict=True)) for x, y in families.items()}, origin
        )
        lists = {name: sheet.lists.get(name) or _numbers(name, self.rows[name]) for name in names if not sheet.steps}
        further = [families[x] for x in names[2:] if x in families and names[1] in self.rows]
        if any(len(each) != len(lists[names[1]]) for each in further):
            raise InputError(f"it is not clear which kicks {names[2]} belongs to; write it as a list like {names[1]}")
        leader = stem_of(getattr(row[0], "name", "")) if row else names[0]  # as in scheme = [b1, a1, ..]
        return sheet._replace(lists=lists, first=leader if leader != names[0] else sheet.first)


def _exported(record: Record, text: str) -> Sheet:
    """Read the arrays that `export` writes, by the comment above them."""
    brackets = {name: read_bracket(bracket) for name, bracket in re.findall(_EXPORTED_BRACKET, text)}
    arrays = {name: value for name, value in record.items() if isinstance(value, list)}
    if missing := [name for name in ("a", "b", *brackets) if name not in arrays]:
        raise InputError(f"the comment names the array {missing[0]}, but it is missing")

    def rows(prefix: str) -> dict[str, list[Figure]]:
        keys = {prefix + name: name for name in STEP_NAMES}
        keys |= {name: bracket for name, bracket in brackets.items() if name.startswith(PROCESSOR) == bool(prefix)}
        return {key: _numbers(name, arrays[name]) for name, key in keys.items() if name in arrays}

    if (processor := rows(PROCESSOR)) and not processor.keys() >= {"a", "b"}:
        raise InputError("the processor needs both of its arrays a and b")
    details = {"processor": from_rows(processor) if processor else None}
    return Sheet("an export of fastmi", rows(""), is_settled=True, details=details)


def _records(title: str, value: Any) -> Iterator[tuple[str, Record]]:
    """Yield a record and those in it, each under its own `name`, or else under its key."""
    if isinstance(value, dict) and not _is_family(value):
        own = value.get("name")
        yield own if isinstance(own, str) else title, value
        for key, each in value.items():
            is_part = re.search(_FURTHER_PART, key) or (key == "beta" and value.keys() >= {"a", "b"})
            if is_part and isinstance(each, list | dict) and (first := next(figures_in(each), None)):
                raise InputError(f"line {first.line}: {key} is not read beside lists; write a method file or a table")
            yield from _records(key, each)
    for k, each in enumerate(value if isinstance(value, list) else (), 1):
        if _is_record_of_lists(each):
            yield from _records(f"{title}:{k}", each)


def _by_prefix(title: str, record: Record) -> Iterator[tuple[str, Record]]:
    """Yield the names of each method apart, where they stand together as ruth_a, ruth_b, verlet_a and verlet_b do."""
    lists = _Lists(record)
    rows = {name: lists.rows[name] for name in lists.final(lists.rows)}
    tables = [name for name, row in rows.items() if all(isinstance(x, list | dict) for x in row)]
    weights = [name for name in rows if words_of(name) & WEIGHTS]
    for pair in PAIRS:
        methods: dict[str, dict[str, Any]] = {}
        for name in lists.sources:
            for word in words_of(name) & {*pair, *GRADIENTS}:
                rest = re.sub(rf"(?:^|[_.]|(?<=[a-z0-9])(?=[A-Z]))(?i:{word}s?)(?![a-z])", "", name, count=1).strip("_")
                members = [name] if name in record else [x for x in record if (numbered(x) or (0,))[0] == name]
                methods.setdefault(rest, {}).update({x: record[x] for x in members})
        whole = {rest: x for rest, x in methods.items() if {*pair} <= {word for name in x for word in words_of(name)}}
        if len(whole) > 1:
            yield from ((rest or title, x) for rest, x in whole.items())
            yield from ((name, {name: rows[name]}) for name in weights if not words_of(name) & {*pair})
            return
    several = weights if len(weights) > 1 else tables if len(rows) > 1 else []
    yield from ((name, {name: rows[name]}) for name in several)
    if several is not weights:
        yield title, {name: x for name, x in record.items() if name not in several}


def _doubt(sheet: Sheet, chosen: list[str]) -> str | None:
    """Return why the lists may be no method's."""
    numbers = sheet.lists or {chosen[0]: sheet.numbers}
    total = sum(x.value for x in [*numbers.values()][-1])
    if len(numbers) == 3 and not is_bracket(chosen[2]) and abs(total - 1) > SUMS_WITHIN and abs(total) >= GRADIENT_SUM:
        return f"{chosen[2]} does not fit as the steps of a third operator, a force gradient or the times of the stages"
    return None if sheet.steps else other_data(numbers)


def _sheet(record: Record, blank: Sheet) -> Sheet | None:
    lists = _Lists(record)
    if not 0 < len(chosen := lists.chosen()) <= (len(STEP_NAMES) if pair_among(chosen) else 2):
        return None
    sheet = lists.sheet(chosen, blank.origin)
    sheet = step_size_inside(sheet._replace(remarks=blank.remarks, first=blank.first or sheet.first))
    return sheet._replace(doubt=sheet.doubt or _doubt(sheet, chosen))


def contents_among(names: Record, text: str, origin: str, remarks: tuple[str, ...] = ()) -> Contents:
    """Return the methods among all that a text defines. Lists that others were computed from are left out."""
    if _EXPORTED in text:
        return Contents.of(_exported(names, text))
    blank = Sheet(origin, first="b" if B_FIRST in text else None, remarks=remarks)
    found: list[tuple[str, Sheet | InputError]] = []
    for title, record in (each for whole in _records("top", names) for each in _by_prefix(*whole)):
        try:
            found += [(title, sheet)] if (sheet := _sheet(record, blank)) else []
        except InputError as error:
            found.append((title, error))
    if not found:
        numbers = {name: x for name, x in names.items() if isinstance(x, Figure)}
        understood = f"understood {quoted(list(numbers)[:_SHOWN])}, but " if numbers else ""
        long = {name: x.value for name, x in numbers.items() if x.places >= EXACT_BELOW}
        raise NoMethod(f"{understood}found no list of coefficients; {_ADVICE}", long)
    return Contents.of_all([each for each in found if not getattr(each[1], "doubt", None)] or found[:1])
