"""Find the equations among the prose of a text, and what each defines.

`S_2(h) = e^{hA/2} e^{hB} e^{hA/2}` defines a function, and `w = 1/3` a constant. A rule for S_{2k} is written out for
the orders 4 and 6.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate, groupby, product
from typing import NamedTuple

from fastmi import limits
from fastmi.algebra.typography import untypeset
from fastmi.errors import InputError
from fastmi.readers.formulas.parser import BRACKETS, EXPONENTIALS, FLOW, LONG_WORD, WORDS, Parser
from fastmi.readers.latex import without_layout, without_sums

_EQUATION_NUMBER = r"""(?mx)
    (?: ^ | \t | (?<=[ 0-9)},.])\  )                      # set off from the formula
    \( [0-9]{1,3} (?:\.[0-9]{1,2})? [a-d]? \) [ \t\r]*+$  # (3), (2.14) or (5b)
"""
_DOLLAR_IN_A_NUMBER = r"\$(?=[ $]{0,9}+(?:[=^]|\\times))|(?:(?<==)|(?<=\\times))[ $]++"  # $g$ = 13.5 $\times 10^{-1}$
_BRACED_NAME = r"""(?x)
      \{ \ *+ (\\?[A-Za-z]++) \ *+ \} (?=\ *+[_^(])  # {\Phi}_h
    | (?<![_^}a-z]) \{ ([A-Za-z]) \}                 # {A}, but not x_{A} or \frac{A}{2}
"""
_REWRITTEN = {  # in this sequence
    r"(?<!\\)#.*": "",  # a comment
    _EQUATION_NUMBER: "",
    r"(?m)^ *+[-*] (?=[\w\\{} $]{1,20}=)": "",  # the dash of a list
    r"(?m)^\+1(?=[,.!]?(?: ++[A-Za-z]{2}|[ \r]*+$))": "",  # a vote under an issue
    r"\{,\}": ",",
    r"(?<=sqrt)(?=[0-9]\b)|\u0302": " ",  # \sqrt3 is no name, and a hat is no part of one
    r"\\?\b[Dd]elta *+(?:t|\\?tau)\b": " dt",
    _DOLLAR_IN_A_NUMBER: " ",
    r"\\(?:math[a-z]++|cal|hat|widehat|rm|bf|bm|boldsymbol|limits)\b|(?<!\\)\\[ ;:]|&|\\(?=[{}])": " ",  # fonts, spaces
    _BRACED_NAME: r" \1\2",
    r"\| *+\\?[A-Za-z][^|=^\n]{0,40}?(?:\\rangle|[>\u27e9])|->|\u2192": ",",  # a ket or an arrow ends a formula
    r"(?<=[A-Za-z0-9}])\( *+[xrz](?: ?\+ ?\w++)? *+,[^()=\n]{1,20}\)": " ",  # the arguments of a field V(x, t)
    r"\\lim *+_ *+\{[^{}]*+\}": " ",
    r"(?<=[)}])\.(?=exp|e\^)": "*",
    r"\\(?:wide)?tilde *+(?:\{(\\?\w++)\})?": r" tilde \1",
    r":=|\\(?:approx|simeq|equiv|sim)\b|[\u2248\u2261]|(?<= )~(?= )": "=",
    r"\\\\": "\r",  # the end of a row, on the same line
    r"(?<=[\n\r]) *+\\q?quad\b|~": " ",
    r"\\q?quad\b": ",",
    r"\\(?:[tdcs]|nice)frac": r"\\frac",
    r"\\imath\b": " i ",
    r"\\(?:pm|mp)\b": "\u00b1",
    r"\bPi(?=_\{[a-z] ?=)|\u220f": "prod",
    "\u221a": " sqrt ",
    "\u221b": " cbrt ",
    "\u2020": " dagger ",
}
_TOKEN = r"""(?x)
      [0-9]++,[0-9]++                                       # a decimal comma, which is refused
    | [0-9]*+\.[0-9]++(?:[eEdD][-+]?[0-9]++)?
    | [0-9]++(?:\.?[eE][-+]?[0-9]++ | \.(?=\ *+[-+*/^)]))?  # the point of 1./3 ends no sentence
    | \\?[A-Za-z]++[0-9]*+ | \*\* | [\n\r] | [^\s\\]
"""
_NEXT_COLUMN = r"""(?x)                                     # the gap in a = 1/2   b = 1
    (?<=[0-9a-z})]) (?: \ *+& | \ [ \t] | \t ) [ \t]*+      # an ampersand, two spaces or a tab
    (?= \\?[A-Za-z]\w{0,20}+ (?:\{\w++\})? \ *+&?= )        # before the next name and its equals sign
"""
_SHORT_WORDS = """all an and are as at be but by can for get has if in is it its let map my not now of on one or our see
    set so the to two use via was we"""
_OTHER_SCRIPTS = "[\u0400-\u04ff\u3000-\ud7af\uff00-\uff1f]"  # Cyrillic, Chinese, Japanese and Korean
_PROSE = rf"[,;:.$`?]|{_OTHER_SCRIPTS}|{LONG_WORD}|(?i:{'|'.join(_SHORT_WORDS.split())})"
_NO_END = r"""(?x)                                                         # words that may go on with a constant:
    \\(?! cite | [a-z]*ref | foot | item | new | \w*arrow | implies ) \w++  # a command, unless it is one of prose
    | over | plus | minus | divided | squared | cubed
"""
_OPENING = r"(?:[-*] (?=[AI]\b))?(?:\b(?:[A-Za-z]{1,3}|[0-9]{1,2})\b ?)++"  # of a sentence: "I get", "3 stages"
_NUMBERED_STEP = r"\b[SU](?: _ )?(?:[2468]|\{ [2468][^{}]{0,12}\}) \("  # S2(, U_4( or S_{2k-2}(, as tokens
_HIGHEST_RULE = 6  # the order up to which a recursive rule is written out


class _Equation(NamedTuple):
    line: int
    sides: list[list[str]]


class Definition(NamedTuple):
    """The side of an equation that gives a name its value."""

    line: int
    tokens: list[str]
    parameter: str = ""  # of a function
    counters: tuple[tuple[str, int], ...] = ()  # of a rule
    targets: tuple[list[str], ...] = ()  # the single exponentials that a product is equated to


def _spelled(letter: re.Match[str]) -> str:
    """Return a Greek letter as a word, and lowered digits as an index."""
    if letter["index"]:
        return "_" + unicodedata.normalize("NFKC", letter["index"])
    words = unicodedata.name(letter[0][0], "x").replace(" SYMBOL", "").replace("LAMDA", "LAMBDA").split()
    return f" {words[-1].title() if 'CAPITAL' in words else words[-1].lower()}{letter[0][1:]} "


def _tokens(text: str) -> list[str]:
    """Return the numbers, words, signs and line ends of a text, with LaTeX and Unicode spelled alike."""
    text = without_layout(re.sub(_NEXT_COLUMN, ", ", untypeset(text)))
    with suppress(InputError):  # a long sum is seldom one that the method needs
        text = without_sums(text)
    text = re.sub("[\u0391-\u03c9\u03d5\u03f5][0-9]*|(?P<index>[\u2080-\u2089]+)", _spelled, text)
    for pattern, replacement in _REWRITTEN.items():
        text = re.sub(pattern, replacement, text)
    return re.findall(_TOKEN, text)


def _has_factors(side: list[str]) -> bool:
    return any(x in EXPONENTIALS or (x != "I" and FLOW.match(x)) for x in side)


def _long_names(tokens: list[str]) -> set[str]:
    """Return the words that are no prose: those of functions, and those that have a value and stand in a formula."""
    text = " ".join(tokens)
    with_values = set(re.findall(r"(?<!\w)(\w++) =", text)) & set(re.findall(r"[-+*/({] (\w++)", text))
    return WORDS | with_values | set(re.findall(r"(?<!\w)(\w++) \( \w++ \) =", text))


def _pieces(text: str) -> Iterator[tuple[_Equation, str]]:
    r"""Cut a text at its prose, punctuation and line ends, but not inside brackets. Yield each piece and what ends it.

    A constant keeps a word that may be a part of it, as \over is, and is refused for that.
    """
    line, depth, spellings = 1, 0, [*_tokens(text), "."]
    tokens = [x.lstrip("\\") for x in spellings]
    names, padded = _long_names(tokens), ["", *tokens, "", ""]
    start, sides = 1, [list[str]()]
    for k, spelling in enumerate(spellings):
        last, token, following, third = padded[k : k + 4]
        line += token == "\n"
        is_aside = token == "(" and following.isalpha() and third not in "+-*/^_" and re.search(r"[)}]|\.[0-9]", last)
        word = following if is_aside else token  # prose may begin with a bracket, as in 1.35 (see below)
        is_prose = re.fullmatch(_PROSE, word) and word not in names and last != "_"
        if not following or (depth == 0 and (is_prose or token in "\n\r")):
            if sides[1:] and re.fullmatch(_NO_END, spelling) and not _has_factors(sides[-1]):
                sides[-1].append(spelling)
            yield _Equation(start, sides), token
            start, sides = line, [[]]
        elif token == "=" and depth == 0:
            sides.append([])
        elif token not in "\n\r":
            depth = max(0, depth + BRACKETS.get(token, 0))
            sides[-1].append(token)


def _equations(text: str) -> list[_Equation]:
    """Return the equations of a text. A line goes on from the one before, unless it defines something or is prose."""
    found: list[_Equation] = []
    goes_on = False
    for each, ending in _pieces(text):
        first, *others = each.sides
        if (first and others) or (not goes_on and (first or others)):
            found.append(each)
        elif goes_on and (others or ending in "\n\r" or not re.fullmatch(_OPENING, " ".join(first))):
            found[-1].sides[-1] += first
            found[-1].sides.extend(others)
        goes_on = ending in "\n\r" and bool(goes_on or first or others)
    return found


def is_product(side: list[str]) -> bool:
    """Tell whether a side has several flows, even if it does not parse."""
    factors = sum(x in EXPONENTIALS for x in side) + len(re.findall(_NUMBERED_STEP, " ".join(side)))
    return factors > 1 or not {"prod", "circ", "\u2218"}.isdisjoint(side)


def _head(side: list[str], counters: dict[str, int]) -> tuple[str, str, str] | None:
    """Return the name, the parameter and the free index of a side such as S_{2k}(t), if it is only that."""
    parser = Parser(side, dict.fromkeys(side[:1], True), counters)
    with suppress(InputError):
        word, argument = parser.symbol()
        if side[0] not in EXPONENTIALS and parser.tokens == [""]:
            return word, "".join(argument or ()), parser.free
    return None


def _entries(side: list[str]) -> list[list[str]]:
    """Return the entries of a list of constants in brackets. Any other side has none."""
    if "," not in side or _has_factors(side) or 0 in accumulate(BRACKETS.get(x, 0) for x in side[:-1]):
        return []
    return [list(entry) for is_comma, entry in groupby(side[1:-1], ",".__eq__) if not is_comma]


def _unpacked(equations: list[_Equation]) -> Iterator[_Equation]:
    """Yield c_1 = 1/6 and c_2 = 5/6 for (c_1, c_2) = (1/6, 5/6), and for c = [1/6, 5/6] if no c_i is defined."""
    indexed = {each.sides[0][0] for each in equations if each.sides[1:] and each.sides[0][1:2] == ["_"]}
    for line, (first, *others) in equations:
        values, heads = _entries(others[0] if others else []), _entries(first)
        if not heads and first and first[0] not in indexed:
            heads = [[first[0], "_", str(k)] for k in range(1, len(values) + 1)]
        if len(heads) == len(values):
            yield from (_Equation(line, [head, value]) for head, value in zip(heads, values, strict=True))


def _definitions(line: int, sides: list[list[str]]) -> Iterator[tuple[str, Definition]]:
    """Yield what an equation defines. A formula with no name is called after its line."""
    targets = tuple(side for side in sides if side and side[0] in EXPONENTIALS and not is_product(side))
    while any(map(is_product, sides)) and not is_product(sides[-1]):  # as in e^A e^B = e^{A+B} + O(h^2)
        sides = sides[:-1]
    heads = [(side, head) for side in sides[:-1] if (head := _head(side, {}))]
    if _has_factors(sides[-1]) and not heads:
        yield f"line-{line}", Definition(line, sides[-1], targets=targets)
    others = [] if _has_factors(sides[-1]) else [side for side in sides[:-1] if not _head(side, {})]  # as in 1/3 = 0.33
    for (side, (word, parameter, free)), value in product(heads, [*others, sides[-1]]):
        is_rule = free and free in "kmnpj" and any(free in x for x in value) and (parameter or not is_product(value))
        if not is_rule:
            yield word, Definition(line, value, parameter, targets=targets)
            continue
        for k in range(1, _HIGHEST_RULE + 1):
            word, *_ = _head(side, {free: k}) or (word,)
            if word.endswith(("_4", "_6")) or not parameter:
                yield word, Definition(line, value, parameter, ((free, k),))


def definitions_in(text: str) -> dict[str, list[Definition]]:
    """Return the definitions of each name."""
    if max(map(len, re.findall(r"[(\[{]+", text)), default=0) > limits.NESTING:
        raise InputError(f"the depth of brackets is past the limit of {limits.NESTING}")
    if len(equations := _equations(text)) > limits.DEFINITIONS:
        cause = f"the text is past the limit of {limits.DEFINITIONS:,} formulas; paste the method alone"
        raise InputError(f"line {equations[limits.DEFINITIONS].line}: {cause}")
    found = defaultdict[str, list[Definition]](list)
    for line, sides in [*equations, *_unpacked(equations)]:
        for word, each in _definitions(line, sides):
            found[word].append(each)
    return dict(found)
