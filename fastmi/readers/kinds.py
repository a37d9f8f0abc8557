"""Tell what kind of text a method is in, and parse it."""

import re
from collections.abc import Callable
from contextlib import suppress

from fastmi import limits
from fastmi.algebra.typography import ungrouped
from fastmi.errors import InputError
from fastmi.readers import formulas, latex, yaml
from fastmi.readers.code.languages import EQUATIONS, Program, parsed, program_of, without_comments
from fastmi.readers.letters import letters_sheet
from fastmi.readers.sheet import Contents
from fastmi.readers.table import table_sheet

_Parser = Callable[[str, bool], Contents]
_CODE = re.compile(
    r"""(?mx) = | \w\{[-+.0-9] | \w\(.{0,200}\);?$
    | ^[ \t]*+(?: \[(?!\[*+[AB],) | \{\s*+[-+.0-9] | np\. | array\( | data\  | DATA\  | \#define )"""
)
_OPERATOR_STRING = re.compile(r"""(?:splitting|scheme|method) *+= *+["']([A-Z ]{3,99})["']""")
_FENCE = re.compile(r"(?m)^[ \t]*+```.*$")
_SURELY_CODE = re.compile(r"=\s*+[-+.\w(\[{]|[\[{]\s*+[-+.0-9]|#define|(?i:data) |(?m:^\s*+[\w.>-]++\(.*\);?$)")
_PROGRAM = re.compile(
    r"""(?mx) \b(?:np|std)(?:\.|::)\w | ^[ \t]*+
    (?: def\ \w++\( | (?:pub\ )?fn\ \w | function\ .*[(=] | (?i:subroutine\ \w|end\ ?do\b)
      | import\ \w | \#include | \#ifndef | use\ \w++:: | (?:void|double|static|const)\ .*[;{})]$
      | for\ ?\(.*;.*; | for\ .*\ in\ .*[:{]$ | for\ \w++\ ?=.*: )"""
)


def _followed(program: Program, text: str, origin: str = "", lists_only: bool = False) -> Contents:
    from fastmi.readers.code.source import source_contents  # the interpreter takes longer to load than a table to read

    return source_contents(program, text, origin, lists_only)


def _latex_contents(text: str, lists_only: bool) -> Contents:
    plain = latex.plain_text(text)
    if "=" in plain:
        return _followed(parsed(plain, EQUATIONS), plain, "LaTeX")
    sheet, is_export = table_sheet(plain), "exp(a_j hA)" in text
    return Contents.of(sheet._replace(origin="a LaTeX table", is_settled=is_export, is_table=not is_export))


def _formula_contents(text: str, lists_only: bool) -> Contents:
    return _followed(formulas.formula_program(text), text, "equations", lists_only)


def _yaml_contents(text: str, lists_only: bool) -> Contents:
    return _followed(parsed(as_assignments := yaml.as_assignments(text), EQUATIONS), as_assignments, "YAML")


def _code_contents(text: str, lists_only: bool) -> Contents:
    return _followed(program_of(text), text, lists_only=lists_only)


def _parsers(text: str, is_program: bool) -> list[_Parser]:
    """Return the parsers other than that of tables which a text may be for, the likeliest first."""
    if len(text) > limits.SOURCE_BYTES:
        return []
    code = without_comments(text)
    is_latex = not is_program and bool(latex.SIGNS.search(code))
    signs = {
        _formula_contents: not is_program and formulas.SIGNS.search(code),
        _latex_contents: is_latex,
        _yaml_contents: not is_program and "=" not in code and yaml.SIGNS.search(text),
        _code_contents: is_program or (not is_latex and _CODE.search(code)),
    }
    return [parse for parse, is_shown in signs.items() if is_shown]


def _names_a_line(error: InputError) -> bool:
    return str(error).startswith("line ")


def _contents(text: str, lists_only: bool) -> Contents:
    """A table of fastmi's own forms stays one, whatever else it looks like."""
    if sheet := letters_sheet(text):
        return Contents.of(sheet)
    is_program = bool(_PROGRAM.search(text[: limits.SOURCE_BYTES]))
    parsers = _parsers(text, is_program)
    errors: list[InputError] = []
    try:
        sheet = table_sheet(text)._replace(is_table=True)
    except InputError as error:
        if len(text) > limits.SOURCE_BYTES and "=" in text[:1000]:
            raise InputError(f"{error}; source code is limited to {limits.bytes_text(limits.SOURCE_BYTES)}") from None
        is_barely_code = parsers == [_code_contents] and not (is_program or _SURELY_CODE.search(without_comments(text)))
        if not parsers or is_barely_code:
            errors.append(error)
    if sheet and (sheet.is_settled or (sheet.steps and not is_program)):
        return Contents.of(sheet)
    for parse in parsers:
        try:
            return parse(text, lists_only)
        except RecursionError:
            errors.append(InputError("it is nested too deeply"))
        except InputError as error:
            errors.append(error)
            if parse is _formula_contents and _names_a_line(error):  # so no list may stand in for it
                break
    strings = set(_OPERATOR_STRING.findall(text)) if errors and not _names_a_line(errors[0]) else set()
    if len(strings) == 1 and (spelled := letters_sheet(*strings)):
        return Contents.of(spelled)
    if sheet and (not errors or (sheet.numbers and not is_program)):  # a title may hold an equals sign
        return Contents.of(sheet)
    raise next(filter(_names_a_line, errors), errors[0])


def unfenced(text: str) -> str:
    """Return a text without the fences of its code blocks."""
    return _FENCE.sub("", text) if "```" in text else text


def contents_of(text: str, lists_only: bool) -> Contents:
    """Parse a text that is no JSON. Of a message, the code blocks are tried alone first; lines keep their numbers."""
    pieces = _FENCE.split(text := ungrouped(text))
    if len(pieces) > 2 and "".join(pieces[::2]).strip():
        with suppress(InputError):
            return _contents("".join(x if k % 2 else "\n" * x.count("\n") for k, x in enumerate(pieces)), lists_only)
    return _contents("".join(pieces), lists_only)
