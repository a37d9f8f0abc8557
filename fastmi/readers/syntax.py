"""Turn the tokens of an expression, in any of the languages, into a Python syntax tree. Nothing is run.

Each number and name goes in as a placeholder, so no digit is lost and no name clashes with a keyword.
"""

import ast
from dataclasses import dataclass
from typing import NamedTuple

from fastmi import limits
from fastmi.errors import InputError, quoted
from fastmi.readers.tokens import CLOSING, OPENING, Language, Token

ROWS = "rows"  # the name of the call that a matrix [1 2; 3 4] becomes
_KEYWORDS = ("for", "in")
_CASTS = ("double", "float", "long", "real_t", "Real")
_TYPES = (*_CASTS, "T", "Float64", "Float32", "ComplexF64", "BigFloat", "SA", "SVector")


class Expression(NamedTuple):
    """A tree, whose name `_k` stands for tokens[k]."""

    tree: ast.expr
    tokens: list[Token]


@dataclass
class _Bracket:
    start: int  # its place in the output
    is_list: bool
    closing: str
    has_commas: bool = False
    has_rows: bool = False


def _is_operand(token: Token) -> bool:
    return token.text in CLOSING or (token.kind != "mark" and token.text not in _KEYWORDS)


def _without_types(tokens: list[Token]) -> list[Token]:
    """Drop casts, template arguments, and the types before a list or a string."""
    kept, texts, skip_to = [], [token.text for token in tokens] + [""] * 3, 0
    for k, token in enumerate(tokens):
        if k < skip_to:
            continue
        if texts[k] == "(" and texts[k + 1] in _CASTS and texts[k + 2] == ")":
            skip_to = k + 3
        elif texts[k] == "<" and ">" in texts[k : k + 12]:
            skip_to = texts.index(">", k) + 1
        elif texts[k : k + 2] == ["SVector", "{"] and "}" in texts[k : k + 9]:
            kept.append(token)
            skip_to = texts.index("}", k) + 1
        elif not (
            (texts[k] in _TYPES and texts[k + 1] == "[")
            or (texts[k] in ("big", "new", "@", "&") and texts[k + 1] != "(")
        ):
            kept.append(token._replace(text=".") if texts[k] == "::" and texts[k - 1] in ("std", "numbers") else token)
    return kept


def _between(last: Token, token: Token, following: Token, inside: _Bracket | None) -> str:
    """Return what is understood between an operand and the next token: a comma, a product, or nothing."""
    starts_operand = token.text in OPENING or (_is_operand(token) and token.text not in CLOSING)
    is_sign = token.text in ("+", "-") and not following.spaced
    if inside and inside.is_list and token.spaced and not inside.has_commas and (starts_operand or is_sign):
        return ","
    if starts_operand and token.text != "[" and (last.kind == "number" or last.text == ")"):
        return "" if token.kind == "number" else "*"
    return ""


def _binds(out: list[str], following: Token) -> bool:
    """Tell whether a number and the name after it are one factor of a quotient, as in 1/2w and 1/2j."""
    return out[-3:-2] + out[-4:-3] in (["", "/"], ["", "//"]) and following.text not in ("**", *OPENING)


def _python(tokens: list[Token], language: Language) -> str:
    out: list[str] = []
    brackets: list[_Bracket] = []
    last, has_blanks = Token("mark", ""), language is not Language.C
    for k, token in enumerate(tokens):
        inside, text = brackets[-1] if brackets else None, token.text
        following = tokens[k + 1] if k + 1 < len(tokens) else token
        if text in (";", "\n"):
            ends_row = text == ";" or (
                inside and not inside.has_commas and following.text not in (",", "+", "*", "/", "for")
            )
            if inside and inside.is_list and ends_row and _is_operand(last) and following.text not in CLOSING:
                out.append("],[")
                inside.has_rows, last = True, Token("mark", ",")
            continue
        between = _between(last, token, following, inside if has_blanks else None) if _is_operand(last) else ""
        out.append(between)
        if text in OPENING:
            is_dictionary = text == "{" and [x.text for x in tokens[k + 1 : k + 4] if x.text != "\n"][1:2] == [":"]
            is_list = text != "(" and not is_dictionary and (text == "{" or bool(between) or not _is_operand(last))
            opening = "[" if is_list else text
            brackets.append(_Bracket(len(out), is_list, CLOSING[OPENING.index(opening)]))
            limits.integer(len(brackets), "the depth of brackets", 0, limits.NESTING)
            out.append(opening)
        elif text in CLOSING and inside:
            brackets.pop()
            out[inside.start] = f"{ROWS}([" if inside.has_rows else out[inside.start]
            out.append("])" if inside.has_rows else inside.closing)
        elif token.kind == "mark" and not text.isascii():
            raise InputError(f"unexpected {quoted(text)}")
        elif token.kind == "mark" or text in _KEYWORDS:
            out.append(text)
            if inside and text == ":" and inside.closing == ")":  # a range, as in a(1:3)
                out[inside.start], inside.closing = "[", "]"
            if inside and text in (",", "for"):
                inside.has_commas = True
        elif between == "*" and last.kind == "number" and not token.spaced and _binds(out, following):
            out[-2:] = [f"({out[-2]} * _{k})"]
        else:
            out.append(f"_{k}")
        last = token
    return " ".join(out).strip()


def parsed(tokens: list[Token], language: Language) -> Expression:
    """Return the tree of an expression."""
    text = _python(tokens := _without_types(tokens), language)
    try:
        return Expression(ast.parse(text, mode="eval").body, tokens)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f"{quoted(' '.join(token.text for token in tokens[:40]))} is no expression") from None
