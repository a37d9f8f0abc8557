"""Tell what kind of text a method is in, and read it."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from fastmi import limits
from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.literals import literal, settled
from fastmi.algebra.numbers import Number, own_context
from fastmi.algebra.typography import ungrouped
from fastmi.analysis.suspects import Constant, Suspect, suspects
from fastmi.errors import InputError
from fastmi.formats.method_file import WEIGHTS, from_document, parse_json
from fastmi.method.method import STEP_NAMES, Method, rows
from fastmi.method.rounding import listed
from fastmi.readers import formulas, latex, yaml
from fastmi.readers.choice import Reading
from fastmi.readers.code.languages import EQUATIONS, parsed, program_of, without_comments
from fastmi.readers.code.source import source_contents
from fastmi.readers.figures import Figure, constants_in, figure, named, recomputed
from fastmi.readers.labelled import letters_sheet
from fastmi.readers.lookalikes import multi_product, other_data
from fastmi.readers.menu import Menu
from fastmi.readers.names import pair_among, words_of
from fastmi.readers.sheet import Contents, Sheet, Step
from fastmi.readers.support import says_half
from fastmi.readers.table import table_sheet

_Parser = Callable[[str, bool], Contents]
_JSON = re.compile(r"(?:\s|(?:#|//).*+)*+\{(?!\s*+[-+.0-9])")  # a comment above JSON is an error, but one of JSON
_CODE = re.compile(
    r"=|^[ \t]*+(?:\[(?!\[*+[AB],)|\{\s*+[-+.0-9]|np\.|array\()|^[ \t]*+(?:data |DATA |#define)|\w\{[-+.0-9]|\w\(.*\);?$",
    re.MULTILINE,
)
_SURELY_CODE = re.compile(r"=\s*+[-+.\w(\[{]|[\[{]\s*+[-+.0-9]|#define|(?i:data) |(?m:^\s*+[\w.>-]++\(.*\);?$)")
_PROGRAM = re.compile(
    r"""(?mx) ^[ \t]*+ (?: def\ \w++\( | (?:pub\ )?fn\ \w | import\ \w | \#include | function\ .*[(=] | (?i:subroutine\ \w|end\ ?do\b)
        | \#ifndef | use\ \w++:: | for\ ?\(.*;.*; | for\ .*\ in\ .*[:{]$ | for\ \w++\ ?=.*: | (?:void|double|static|const)\ .*[;{)]$ ) | \b(?:np|std)(?:\.|::)\w"""
)
_OF_A_STEP = {"whole", "exchanged", "rounded"}  # any other word is about lists
_FEW_STAGES = 250  # of a method file whose other readings are looked at unasked
_NOTES = ("name", "reference", "meta")


def _numbers(values: Any, name: str) -> list[Quantity]:
    return list(map(literal, listed(values, name)))


def _method_file_sheet(document: dict[str, Any], method: Method) -> Sheet:
    details = {key: getattr(method, key) for key in (*_NOTES, "processor")}
    if document.get("places"):
        details["places"] = method.places
    sheet = Sheet("a method file", is_settled=True, details=details)
    if document.get("steps"):
        return sheet._replace(steps=[Step(name, literal(x)) for name, x in document["steps"]])
    if weights := [key for key in WEIGHTS if document.get(key)]:
        return sheet._replace(lists={weights[0].removesuffix("_weights"): _numbers(document[weights[0]], "weights")})
    skipped = len(document["b"]) - len(document["a"]) if len(document["a"]) > len(document["b"]) else None
    brackets = {key: list(map(Quantity, row[:skipped])) for key, row in rows(method).items() if key not in STEP_NAMES}
    return sheet._replace(lists={key: _numbers(document[key], key) for key in "ab"} | brackets)


def _foreign_json_sheet(document: Any) -> Sheet | None:
    """Return the lists of a JSON object that is no method file, but names its lists as people do."""
    if not isinstance(document, dict) or document.keys() & {"format", "steps", *WEIGHTS} or len(document) > 100:
        return None
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    if {"a", "b"} & lists.keys() and not lists.keys() >= {"a", "b", "c"}:
        return None
    if not (pair_among(lists) or (len(lists) == 1 and (words_of(*lists) or "coef" in next(iter(lists))))):
        return None
    name, numbers = document.get("name"), {key: _numbers(x, key) for key, x in lists.items()}
    doubt = multi_product(numbers) if len(numbers) == 1 else other_data(numbers, is_program=False)
    return Sheet("JSON", numbers, doubt=doubt, details={"name": name} if isinstance(name, str) else {})


def _only(sheet: Sheet) -> Contents:
    return Contents({"": sheet})


def _latex_contents(text: str, lists_only: bool) -> Contents:
    plain = latex.plain_text(text)
    if "=" in plain:
        return source_contents(parsed(plain, EQUATIONS), plain, "LaTeX")
    sheet, is_export = table_sheet(plain), "exp(a_j hA)" in text
    return _only(sheet._replace(origin="a LaTeX table", is_settled=is_export, is_table=not is_export))


def _formula_contents(text: str, lists_only: bool) -> Contents:
    return source_contents(formulas.formula_program(text), text, "equations", lists_only)


def _yaml_contents(text: str, lists_only: bool) -> Contents:
    return source_contents(parsed(as_assignments := yaml.as_assignments(text), EQUATIONS), as_assignments, "YAML")


def _code_contents(text: str, lists_only: bool) -> Contents:
    return source_contents(program_of(text), text, lists_only=lists_only)


def _parsers(text: str) -> list[_Parser]:
    """Return the parsers other than that of tables which a text may be for, the likeliest first."""
    if len(text) > limits.SOURCE_BYTES:
        return []
    code = without_comments(text)
    is_program = bool(_PROGRAM.search(text))
    is_latex = not is_program and bool(latex.SIGNS.search(code))
    signs = {
        _formula_contents: not is_program and formulas.SIGNS.search(code),
        _latex_contents: is_latex,
        _yaml_contents: not is_program and "=" not in code and yaml.SIGNS.search(text),
        _code_contents: is_program or (not is_latex and _CODE.search(code)),
    }
    return [parse for parse, is_shown in signs.items() if is_shown]


def _contents(text: str, lists_only: bool) -> Contents:
    """Parse a text that is no JSON. A table of fastmi's own forms stays one, whatever else it looks like."""
    if sheet := letters_sheet(text):
        return _only(sheet)
    parsers, errors = _parsers(text), []
    try:
        sheet = table_sheet(text)._replace(is_table=True)
    except InputError as error:
        is_long_code = len(text) > limits.SOURCE_BYTES and "=" in text[:1000]
        limit = f"; source code is limited to {limits.bytes_text(limits.SOURCE_BYTES)}" if is_long_code else ""
        if not parsers or (
            parsers == [_code_contents]
            and not _PROGRAM.search(text)
            and not _SURELY_CODE.search(without_comments(text))
        ):
            errors.append(InputError(f"{error}{limit}"))
    is_spelled = sheet and sheet.steps and not _PROGRAM.search(text)  # as in exp(0.5 h A), one below the other
    for parse in () if sheet and (sheet.is_settled or is_spelled) else parsers:
        try:
            return parse(text, lists_only)
        except RecursionError:
            errors.append(InputError("it is nested too deeply"))
        except InputError as error:
            errors.append(error)
            if parse is _formula_contents and str(error).startswith(
                "line "
            ):  # it is a formula, so no list may stand in
                break
    if sheet and (not errors or (sheet.numbers and not _PROGRAM.search(text))):  # a title may hold an equals sign
        return _only(sheet)
    raise min(errors, key=lambda error: not str(error).startswith("line "))


def _fenced(text: str) -> list[str]:
    """Return the code blocks of a message alone, if it has any, and then all of it. Lines keep their numbers."""
    pieces = re.split(r"(?m)^[ \t]*+```.*$", text)
    blocks = "".join(piece if k % 2 else "\n" * piece.count("\n") for k, piece in enumerate(pieces))
    return [blocks, "".join(pieces)] if len(pieces) > 2 else ["".join(pieces)]


def _named_cells(sheet: Sheet) -> Sheet:
    """Return a table with each of its numbers as a constant, such as b_2."""

    def cell(x: Quantity, name: str) -> Quantity:
        return named(figure(x), name, getattr(x, "line", 0))

    columns = "ab" if all(len(row) == 2 for row in sheet.grid) else None
    return sheet._replace(
        lists={key: [cell(x, f"{key}_{j}") for j, x in enumerate(row, 1)] for key, row in sheet.lists.items()},
        grid=[
            [cell(x, f"{columns[k]}_{j}" if columns else f"number {k + 1}") for k, x in enumerate(row)]
            for j, row in enumerate(sheet.grid, 1)
        ],
        steps=[
            x._replace(coefficient=cell(x.coefficient, f"step {j} ({x.name})")) for j, x in enumerate(sheet.steps, 1)
        ],
    )


class Text:
    """The method in a text, how it was read, and its other readings."""

    read_as: str | None  # None for a method file or a table of a and b, as it stands

    @own_context
    def __init__(
        self,
        text: str,
        words: frozenset[str],
        vanish: tuple[str, ...] = (),
        tolerance: float | None = None,
        pick: str | None = None,
    ) -> None:
        own, self.read_as, self._choice = None, None, None
        *blocks, text = _fenced(text if _JSON.match(text) else ungrouped(text))
        contents = None
        for each in blocks:
            with suppress(InputError):
                contents = None if _JSON.match(each) else _contents(each, bool(words - _OF_A_STEP))
        if contents or not _JSON.match(text):
            contents = contents or _contents(text, bool(words - _OF_A_STEP))
        elif foreign := _foreign_json_sheet(document := parse_json(text)):
            contents = _only(foreign)
        else:
            self.method = own = from_document(document)
            if len(document.get("a") or ()) != len(document.get("b") or ()):
                self.read_as = "a method file: lists that differ in length; the longer acts first and last"
            if own.stages > _FEW_STAGES and not (words or pick):
                return
            contents = _only(_method_file_sheet(document, own))
        self._menu = Menu(contents, says_half(text), vanish, tolerance)
        self._name, self._choice = self._menu.picked(pick)
        self._variant, sheet = self._choice.select(words), self._choice.sheet
        if own is None or words:
            self.method = self._variant.method(sheet.details)
            if words or not (sheet.is_settled and sheet.is_table):
                self.read_as = self._choice.how(self._variant)

    @own_context
    def better_than(self, order: int) -> list[Reading]:
        """Return the other readings that give a higher order."""
        return self._choice.better_than(self._variant, order) if self._choice else []

    @own_context
    def other_methods(self) -> list[Reading]:
        """Return the text's other methods."""
        return [each for each in self._menu.listed(but=self._name) if each.pick] if self._choice else []

    @own_context
    def suspects(self, order: int, vanish: tuple[str, ...], tolerance: float | None) -> list[Suspect]:
        """Return the constants of the text that would give a higher order, if one of them had another value."""
        if (choice := self._choice) is None or len(choice.sheet.numbers) > _FEW_STAGES:
            return []
        has_names = bool(constants_in(choice.sheet.numbers))
        sheet = choice.sheet if has_names else _named_cells(choice.sheet)
        figures = [each for each in constants_in(sheet.numbers) if each.value and each.name != "pi"]
        entries = (
            {id(y) for x in sheet.numbers for y in (x, *getattr(x, "operands", ()))}
            if not sheet.is_settled or not has_names
            else set()
        )

        def method_with(changes: Mapping[int, Number]) -> Method:
            known: dict[int, Quantity] = {}
            by_identity = {
                id(each): changes[k] for k, same in enumerate(sites.values()) if k in changes for each in same
            }
            changed = sheet.mapped(lambda x: settled(recomputed(x, by_identity, known)))
            return choice.remade(self._variant, changed).method(sheet.details)

        sites: dict[tuple[str, int, Number], list[Figure]] = {}  # a function makes its constants anew at each call
        for each in figures:
            sites.setdefault((each.name, each.line, each.value), []).append(each)
        constants = [Constant(x.name, x.line or None, settled(x), id(x) in entries) for x, *_ in sites.values()]
        with suppress(RecursionError):
            return suspects(self.method, order, constants, method_with, vanish, tolerance)
        return []
