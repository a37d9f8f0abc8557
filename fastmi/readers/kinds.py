"""Tell what kind of text a method is in, and parse it.

A table is read sooner than the other parsers load, so they are imported, and their signs compiled, when needed.
"""

import re

from fastmi import limits
from fastmi.algebra.typography import ungrouped
from fastmi.errors import InputError
from fastmi.method.method import from_rows
from fastmi.readers.labelled import letters_sheet
from fastmi.readers.sheet import Contents
from fastmi.readers.table import table_sheet

_FACTOR = r"""(?x:
      \be\ *+\}?\^ | \bexpm?\ *+(?:\\left|\\[bB]igg?l?)?[({\[] | \\circ | \u2218    # e^, exp( or a composition
    | \b[SU] (?: _?\{?[0-9][-+k0-9]{0,3}\}? | [\u2080-\u2089] ) \ *+\(              # S2( or U_{2k}(
    | \b[A-Z] (?:_\{?\w{1,9}\}?)? \([^()\n]{1,99}\) \ *+(?:\\,|\\cdot)?\ *+ [A-Z][_(]  # K(h/2) D(h)
)"""
_LATEX = r"\\(?:begin|[tdc]?frac|sqrt|hline|[a-z]*rule|q?quad|alpha|beta|gamma|cdot|times|equiv)|[$\u2261]|_\{|\\\\"
_YAML = r"(?m)^[ \t]*+(?:[^\s=#:][^=#:\n]*+:[ \t]*+(?:[\[{&*]|(?:#.*)?$|[-+.0-9][^ \n]*+$)|- ++(?:[-\[{&]|\w++:))"
_CODE = r"""(?mx) = | \w\{[-+.0-9] | \w\(.{0,200}\);?$
    | ^[ \t]*+(?: \[(?!\[*+[AB],) | \{\s*+[-+.0-9] | np\. | array\( | data\  | DATA\  | \#define )"""
_PROGRAM = r"""(?mx) \b(?:np|std)(?:\.|::)\w | fft\w*+\( | \)\.(?!exp|e\^)[A-Za-z]\w*+(?:\(|$)
    | \w[ ]*+[-+*/]=[ ]*+\w | ^[ \t]*+
    (?: def\ \w++\( | (?:pub\ )?fn\ \w | function\ .*[(=] | (?i:subroutine\ \w|end\ ?(?:do|if)\b|do\ \w++\ ?=)
      | import\ \w | \#include | \#if | use\ \w++:: | (?:void|double|static|const)\ .*[;{})]$ | end;?$ | OPENQASM
      | (?:for|while|if)\ ?\(.*[{;)]$ | for\ \w++\ ?=.*:
      | (?:for\ .*\ in|while|if|class)\ [^$\\\n]*[\w)\]][ ]?[:{]\n(?=[ \t]) )"""
_COMMENT = r"(?m)(?:\#(?!define|include|if)|(?<!\w)!|(?<=%).|(?<![\w)])//|/\*|^[ \t]*+\*).*"  # MATLAB's mark stays
_NOT_PLAIN = r"[=:\\$(\[{^\u2218\u2261]|(?i:data|define)"  # a text of any kind but a table has one of these
_BOLD = r"(?<!\S)\*\*([A-Za-z][\w :-]{0,80}+)\*\*(?!\w)"  # in Markdown
YAML_SUFFIXES = (".yaml", ".yml")
FENCE = r"(?m)^[ \t]*+```.*$"


def _parsed(kind: str, text: str, suffix: str) -> Contents:
    """Parse a text of one of the `_kinds`. LaTeX is rewritten as a table or as equations."""
    if kind == "formulas":
        from fastmi.readers.formulas.methods import formula_contents

        return formula_contents(text)
    if kind == "YAML":
        from fastmi.readers.yaml import yaml_contents

        return yaml_contents(text)
    from fastmi.readers import latex
    from fastmi.readers.definitions.languages import EQUATIONS, of_suffix
    from fastmi.readers.definitions.source import source_contents

    if kind == "code":
        return source_contents(text, of_suffix(suffix))
    if "=" in (plain := latex.plain_text(text)):
        return source_contents(plain, [EQUATIONS], kind)
    sheet, *processors = map(table_sheet, latex.tables(plain))
    details = {}
    for each in processors:
        if not each.lists.keys() >= {"a", "b"}:
            raise InputError("the processor needs its coefficients a and b")
        details["processor"] = from_rows(each.lists)
    is_export, sheet = "exp(a_j hA)" in text, sheet._replace(origin="a LaTeX table", details=details)
    return Contents.of(sheet._replace(is_settled=is_export, is_table=not is_export))


def _kinds(text: str) -> list[str]:
    """Return the kinds other than a table that a text may be, the likeliest first."""
    code = re.sub(_COMMENT, "", re.sub(r"(?m)^\* ", "", text))  # a bullet is no comment
    is_latex = re.search(_LATEX, code)
    signs = {
        "YAML": not re.search(r"(?m)^[^:\n]*=", code) and re.search(_YAML, text),
        "formulas": re.search(_FACTOR, code),
        "LaTeX": is_latex,
        "code": not is_latex and re.search(_CODE, code),
    }
    return [kind for kind, is_shown in signs.items() if is_shown]


def _names_a_line(error: InputError) -> bool:
    return str(error).startswith("line ")


def _contents(text: str, suffix: str) -> Contents:
    """A table of fastmi's own forms stays one, whatever else it looks like."""
    errors: list[InputError] = []
    sheet = letters_sheet(text)
    try:
        sheet = sheet or table_sheet(text)._replace(is_table=True)
    except InputError as error:
        if len(text) > limits.SOURCE_BYTES:
            limit = f"; source code is limited to {limits.bytes_text(limits.SOURCE_BYTES)}"
            raise InputError(f"{error}{limit if '=' in text[:1000] else ''}") from None
        errors.append(error)
    if sheet and (sheet.is_settled or len(text) > limits.SOURCE_BYTES or not re.search(_NOT_PLAIN, text)):
        return Contents.of(sheet)
    from fastmi.readers.definitions.languages import of_suffix

    is_program = bool(re.search(_PROGRAM, re.sub(r"(?m)[ \t]++$", "", re.sub(_COMMENT, "", text))))
    is_program |= bool(sheet and sheet.steps and of_suffix(suffix) and "(" in text)  # calls, in their language
    if sheet and sheet.steps and not is_program:
        return Contents.of(sheet)
    kinds = ["code"] if is_program or of_suffix(suffix) else _kinds(text)
    errors = [] if kinds else errors
    for kind in kinds:
        try:
            return _parsed(kind, text, suffix)
        except InputError as error:
            errors.append(error)
            if kind == "formulas" and _names_a_line(error):  # so no list may stand in for it
                break
    if sheet and (not errors or (sheet.numbers and not is_program)):  # a title may hold an equals sign
        return Contents.of(sheet)
    raise next(filter(_names_a_line, errors), errors[0])


def contents_of(text: str, suffix: str) -> Contents:
    """Parse a text that is no method file. The `suffix` of its file's name may tell its language.

    Of a message, the code blocks are tried alone first; lines keep their numbers.
    """
    if suffix.lower() in YAML_SUFFIXES:
        return _parsed("YAML", text, suffix)
    pieces = re.split(FENCE, ungrouped(re.sub(_BOLD, r"\1", text)))
    blocks = "".join(x if k % 2 else "\n" * x.count("\n") for k, x in enumerate(pieces))
    errors = []
    for part in [blocks, "".join(pieces)] if pieces[2:] else ["".join(pieces)]:
        try:
            return _contents(part, suffix)
        except InputError as error:
            errors.append(error)
    raise next(filter(_names_a_line, errors), errors[-1])
