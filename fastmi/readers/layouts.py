"""The ways in which a sheet's numbers can be the lists of a method."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from fastmi import limits
from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.brackets import GRADIENT, OPERATORS
from fastmi.errors import InputError, quoted
from fastmi.method.method import STEP_NAMES
from fastmi.readers import names
from fastmi.readers.names import bracket_of, is_bracket, pair_among, words_of
from fastmi.readers.sheet import NOTHING, Sheet, Step

STRANG, ADJOINT, INTERLEAVED = "strang-weights", "adjoint-weights", "interleaved"
_KINDS = {
    STRANG: "the weights of Strang steps",
    ADJOINT: "the weights of the first-order map and its adjoint",
    INTERLEAVED: "the steps of both operators in turn",
}
GRADIENT_SUM = 0.25  # a third list that sums to less is a force gradient, since even half an operator has more


class Layout(NamedTuple):
    """Lists with their roles. `rows` has a, b and so on as a method has them, or one list under its kind."""

    rows: Mapping[str, Sequence[Quantity]]
    how: str
    words: tuple[str, ...] = ()
    doubt: int = 0  # how much the names and the structure speak against it
    first: int | None = None  # the operator that the text puts first
    is_named: bool = False  # the names alone make it the one meant, whatever its sums are
    operators: Sequence[int] = ()  # that of each step, if the text spells out which follows which


def _of_one_list(name: str, numbers: Sequence[Quantity], first: str | None, is_settled: bool) -> Iterator[Layout]:
    known = words_of(name)
    starts = [k for k in (1, 0) if any(words_of(first or "") & {pair[k]} for pair in names.PAIRS[:3])]
    named = ((ADJOINT, known & names.ADJOINT_WEIGHTS), (STRANG, known & names.STRANG_WEIGHTS), (INTERLEAVED, starts))
    meant = next((kind for kind, is_shown in named if is_shown), None)
    ends_agree = len(numbers) > 2 and numbers[0].value == numbers[-1].value
    for kind, text in _KINDS.items():
        leading = starts[0] if starts and kind == INTERLEAVED else None
        doubt, is_named = int(meant not in (None, kind)), kind == meant and (is_settled or ends_agree)
        yield Layout({kind: numbers}, f"{name} as {text}", (kind,), doubt, leading, is_named)


def _with_third(layout: Layout, name: str, numbers: Sequence[Quantity], may_be_operator: bool) -> Iterator[Layout]:
    """Yield a third list as an operator, and as a force gradient."""
    is_small = abs(sum(x.value for x in numbers)) < GRADIENT_SUM or not may_be_operator

    def extended(key: str, row: Sequence[Quantity], role: str, word: str, doubt: int) -> Layout:
        rows, how = {**layout.rows, key: row}, f"{layout.how}, and {name} as {role}"
        return Layout(
            rows, how, (*layout.words, word), layout.doubt + doubt, layout.first, layout.is_named and not doubt
        )

    if may_be_operator:
        yield extended("c", numbers, "a third operator", "operator", int(is_small))
    if GRADIENT in layout.rows:
        return
    role, doubt = f"the force gradient {GRADIENT}", 0 if is_small else 2
    if "shift" in words_of(name):
        numbers = [x._replace(value=x.value * b.value / 2) for x, b in zip(numbers, layout.rows["b"], strict=False)]
        yield extended(GRADIENT, numbers, f"the shift 2c/b of {role}", "shift", doubt)
    else:
        yield extended(GRADIENT, numbers, role, "gradient", doubt)


def _of_bare_lists(lists: Sequence[Sequence[Quantity]], noun: str, is_numbered: bool) -> Iterator[Layout]:
    """Yield the layouts of columns or of rows that have no names."""
    numbering = ("numbered",) if is_numbered else ()
    if len(lists) == 1:
        for layout in _of_one_list("the numbered list" if is_numbered else "the list", lists[0], None, False):
            yield layout._replace(words=(*numbering, *layout.words))
    elif len(lists) <= limits.OPERATORS:
        *others, last = list(OPERATORS[: 2 if len(lists) == 3 else len(lists)])
        how = f"{' '.join((*numbering, noun))} for {', '.join(others)} and {last}"
        rows = dict(zip(STEP_NAMES[: len(others) + 1], lists, strict=False))
        layout = Layout(rows, how, (noun, *numbering), doubt=int(len(lists) > 2))
        yield from _with_third(layout, "the last", lists[2], True) if len(lists) == 3 else [layout]


def _of_grid(grid: Sequence[Sequence[Quantity]]) -> Iterator[Layout]:
    widest = max(map(len, grid))
    has_columns = widest <= (2 if len(grid) == 1 else limits.OPERATORS + 1)
    columns = list(zip_longest(*grid, fillvalue=NOTHING)) if has_columns else []
    for noun, lists in (("columns", columns), ("rows", grid)):
        if lists and not (widest == 1 < len(grid) and noun == "rows"):
            yield from _of_bare_lists(lists, noun, False)
        if len(lists) > 1 < len(lists[0]) and {x.value - k for k, x in enumerate(lists[0])} in ({0}, {1}):
            yield from _of_bare_lists(lists[1:], noun, True)
    if len(grid) > 1 < widest:
        for layout in _of_one_list("all lines", [x for row in grid for x in row], None, False):
            yield layout._replace(words=("one-list", *layout.words), doubt=3)


def _of_named_lists(sheet: Sheet, pair: tuple[str, str]) -> Iterator[Layout]:
    rows = dict(zip("ab", (sheet.lists[name] for name in pair), strict=True))
    how = "the lists a and b" if pair == ("a", "b") else f"{pair[0]} for A and {pair[1]} for B"
    further = {name: row for name, row in sheet.lists.items() if name not in pair and not is_bracket(name)}
    for name in filter(is_bracket, sheet.lists):
        if (bracket := bracket_of(name, pair)) in rows:
            raise InputError(f"the commutator {bracket} stands twice")
        rows[bracket] = sheet.lists[name]
        how += f", {name} as {bracket}" if name != bracket else ""
    layout = Layout(rows, how, first=pair.index(sheet.first) if sheet.first in pair else None, is_named=True)
    letters = dict(zip(STEP_NAMES[2:], sorted(further, key=lambda name: sorted(words_of(name))), strict=False))
    are_operators = len(rows) == 2 and sum(x in words_of(name) for x, name in letters.items()) == len(further)
    if not further:
        yield layout
    elif are_operators and (len(further) > 1 or sheet.is_settled):
        rows |= {letter: further[name] for letter, name in letters.items()}
        yield layout._replace(how=f"a list for each of {len(rows)} operators")
    elif len(further) == 1 and words_of(name := next(iter(further))) & names.GRADIENTS:
        yield from _with_third(layout, name, further[name], are_operators)
    else:
        raise InputError(
            f"{pair[0]} and {pair[1]} are the steps, but {quoted(list(further))} is not understood; "
            f"name a commutator by its bracket, such as {GRADIENT}, and further operators c, d, .."
        )


def _of_steps(steps: Sequence[Step]) -> Layout:
    labels = list(dict.fromkeys(step.name for step in steps))
    if all(label.lower() in STEP_NAMES for label in labels) and {"a", "b"} & {label.lower() for label in labels}:
        roles = {label: label.lower() for label in labels}
    elif len(labels) == 2 and (pair := pair_among(labels)):
        roles = dict(zip(pair, "ab", strict=True))
    else:
        raise InputError(f"the operators {quoted(labels)} are not known; call them A, B, C, .., or drift and kick")
    operators = [STEP_NAMES.index(roles[step.name]) for step in steps]
    for step in steps:
        if step.gradient.value and (roles[step.name] != "b" or max(operators) > 1):
            raise InputError(f"a step {step.name} has a second number, which only a kick can have")
    how = ", ".join(["one operator a step", *(f"{y} for {x.upper()}" for y, x in roles.items() if y.lower() != x)])
    rows = {INTERLEAVED: [step.coefficient for step in steps], GRADIENT: [step.gradient for step in steps]}
    return Layout(rows, how, first=0, is_named=True, operators=operators)


def layouts(sheet: Sheet) -> list[Layout]:
    """Return the layouts of a sheet. Of a settled one, the first is its meaning."""
    if sheet.steps:
        return [_of_steps(sheet.steps)]
    if sheet.grid:
        return list(_of_grid(sheet.grid))
    if pair := pair_among(sheet.lists):
        return list(_of_named_lists(sheet, pair))
    if len(sheet.lists) == 1:
        found = _of_one_list(*next(iter(sheet.lists.items())), sheet.first, sheet.is_settled)
        return sorted(found, key=lambda layout: layout.doubt)
    if len(sheet.lists) == 2:
        how = "{} for A and {} for B".format(*sheet.lists)
        return [Layout(dict(zip("ab", sheet.lists.values(), strict=True)), how)]
    raise InputError(f"of the lists {quoted(list(sheet.lists))}, name those of the two operators a and b")
