"""Cut source code into statements of tokens. The languages differ little in what a list of numbers needs."""

import re
from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.literals import DECIMAL, decimal
from fastmi.algebra.typography import untypeset
from fastmi.errors import InputError


class Language(Enum):
    """Python stands for any text that shows no sign of another."""

    PYTHON = "Python"
    C = "C"
    FORTRAN = "Fortran"
    JULIA_OR_MATLAB = "Julia or Matlab"


class Token(NamedTuple):
    """`kind` is "number", "name", "string" or "mark"."""

    kind: str
    text: str
    line: int = 0
    spaced: bool = False  # a blank stands before it
    number: Quantity | None = None


OPENING, CLOSING = ("(", "[", "{"), (")", "]", "}")
_OPERATORS = ("+", "-", "*", "/", "**", "//")
_SPELLINGS = str.maketrans(
    "\u2080\u2081\u2082\u2083\u2084\u2085\u2086\u2087\u2088\u2089\u00d7\u00b7\u00a0", "0123456789** "
)
_SAME_MARK = {"^": "**", ".^": "**", ".*": "*", "./": "/", ".+": "+", ".-": "-", ":=": "=", "<-": "=", ".=": "="}
_ANY_COMMENT = re.compile(r"(?:\#(?!define|include)|!|%|(?<![\w)])//|/\*|^[ \t]*+\*).*", re.MULTILINE)
_SIGNS = {  # tried in turn, on the text without its comments
    Language.FORTRAN: r"""(?imx)
        ^[ \t]*+(?: real\b(?!\ ?=) | double\ precision | complex\b.{0,60}:: | data\b.{0,60}/ )
        | \(/ | [0-9.](?:d[-+]?[0-9] | _[a-z]p\b)      # (/ .. /), 1.d0 or 1.0_dp""",
    Language.C: r"\b(?:double|float|constexpr|static)[ \t]++[\w*]|\#define|std::|=\s*+\{\s*+[-+.0-9{]",
    Language.PYTHON: r"\b(?:np|numpy|jnp|math|import|def|self)\b|\*\*|\[0\]|\[-1\]|::-1",
    Language.JULIA_OR_MATLAB: r"""(?x)
        \^ | // | \]; | \b(?:const|end|function|vcat|reverse|flip\w*+|Float64|im)\b
        | \w\[[0-9] | \w\([0-9]++\)\ *+=               # an index, where none is 0""",
}
_TOKEN = r"""
      (?P<blank>[ \t\f]++ | (?:\\|\.\.\.|&)[ \t]*+(?:[!%].*)?\n(?:[ \t]*+&)?    # or a line that is continued
        | (?<=[\w)\]])\.?'(?![\w.-]))                                          # Matlab's transpose
    | (?P<comment>/\*(?s:.*?)(?:\*/|\Z) | \#=(?s:.*?)(?:=\#|\Z) | \#(?!define).* | (?<![a-z])!(?!=).*
        | (?!(?<=["'][ ])%[ ]?\(|(?<=["'])%[ ]?\()                             # "%d" % (n, ..) formats
          %(?![ ]*+[0-9]++[ ]*+[;)\]=\n]).* | {slashes}.*)
    | (?P<string>\"{{3}}(?s:.*?)(?:\"{{3}}|\Z) | "[^"\n]*+" | '[^'\n]*+')
    | (?P<number>{decimal})
    | (?P<name>\#?[^\W\d]\w*+!?)
    | (?P<mark>\*\*|//|::|->|\.[-+*/^=]|[-+*/=!<>:]=|<-|\(/|/\)|\+\+|(?s:.))
"""
_PATTERNS = {
    is_c: re.compile(
        _TOKEN.format(
            decimal=DECIMAL, slashes="//" if is_c else r"//(?![ ]?[-(]*+[0-9]++[ ]*+(?:[-+*/,;)\]\n]|\Z|[0-9]))"
        ),
        re.VERBOSE | re.IGNORECASE,
    )
    for is_c in (False, True)
}


def without_comments(text: str) -> str:
    """Return the text less all that is a comment in any of the languages."""
    return _ANY_COMMENT.sub("", text)


def language_of(text: str) -> Language:
    """Return the language, as far as the text shows it."""
    code = without_comments(text)
    return next((language for language, signs in _SIGNS.items() if re.search(signs, code)), Language.PYTHON)


def _tokens(text: str, language: Language) -> Iterator[Token]:
    text = re.sub("\u221a([0-9.]++|(?=\\())", lambda root: f"sqrt({root[1]})" if root[1] else "sqrt", untypeset(text))
    if language is Language.FORTRAN:
        text = re.sub(r"(?<=\w)%(?=[a-zA-Z])", ".", text)  # a field of a type
        text = re.sub(r"(?:&[ \t]*+)?\n {5}[&$>]", " &\n", text)  # a continuation in the fixed form
    line, spaced = 1, False
    for match in _PATTERNS[language is Language.C].finditer(text.translate(_SPELLINGS) + "\n"):
        kind, word = match.lastgroup or "", match[0]
        if kind == "number":
            try:
                yield Token(kind, word, line, spaced, decimal(match))
            except InputError as error:
                raise InputError(f"line {line}: cannot read a number: {error}") from None
        elif kind == "name":
            yield Token(kind, word.lower() if language is Language.FORTRAN else word, line, spaced)
        elif kind in ("string", "mark"):
            yield Token(kind, {"(/": "[", "/)": "]"}.get(word, _SAME_MARK.get(word, word)), line, spaced)
        line, spaced = line + word.count("\n"), kind in ("blank", "comment") or word == "\n"


def statements(text: str, language: Language) -> Iterator[list[Token]]:
    """Yield the statements. One ends at a line's end or a semicolon outside brackets, or at the brace of a block."""
    statement: list[Token] = []
    depth, has_value = 0, False
    for token in _tokens(text, language):
        last = statement[-1] if statement else Token("mark", "")
        is_block = (
            token.text in ("{", "}") and not depth and not (has_value or (last.kind == "name" and not token.spaced))
        )
        if token.text == "{" and not depth and last.kind == "name" and any(x.text == ">" for x in statement[-9:]):
            is_block = False  # as in std::vector<double> a {..}
        goes_on = last.text in (*_OPERATORS, "=") and last.kind == "mark" and language is not Language.FORTRAN
        if is_block or (not depth and token.text in (";", "\n", "}") and not (goes_on and token.text == "\n")):
            if statement:
                yield statement
            statement, has_value = [], False
        elif depth or token.text != "\n":
            depth = max(0, depth + (token.text in OPENING) - (token.text in CLOSING))
            has_value |= token.text == "=" and not depth
            statement.append(token)
    if depth:
        raise InputError(f"line {statement[0].line}: a bracket is opened here and never closed")
    if statement:
        yield statement


def outside_brackets(tokens: list[Token]) -> Iterator[int]:
    """Yield the positions of the tokens that no bracket encloses, and those of the outermost opening brackets."""
    depth = 0
    for position, token in enumerate(tokens):
        if not depth:
            yield position
        depth = max(0, depth + (token.text in OPENING) - (token.text in CLOSING))
