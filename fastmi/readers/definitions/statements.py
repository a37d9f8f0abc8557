"""Cut a text into statements, and spell each in Python's syntax, so that one parser serves all languages.

MATLAB's `w = [g 1-g(2)]'` becomes `w = rows([g, b"1" - g[b"2"]]).adjoint()`.
"""

import keyword
import re
from collections.abc import Iterator
from typing import NamedTuple

from fastmi import limits
from fastmi.readers.definitions.functions import function_of
from fastmi.readers.definitions.languages import EQUATIONS, FORTRAN, JULIA, MATLAB, PYTHON, RUST, WITH_ROWS, C, Language

_STRING = r""""[^"\n]*+"|(?<![\w)\].'])'[^'\n]*+'"""  # after a value, an apostrophe transposes
_DIGITS = r"(?:[0-9]++(?:_[0-9]++)*+(?:\.(?!\.|[a-z]{3})(?:_?[0-9])*+)?|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_KEYWORDS = """if else elif elseif for while do end case switch try except with def class function subroutine fn pub
    impl struct call return del goto load run import from static const double float real int integer long void
    implicit complex dimension common data"""
_KEYWORD = rf"(?:{'|'.join(f'{_KEYWORDS} {_KEYWORDS.upper()}'.split())})\b"
_SENTENCE = rf"""(?!{_KEYWORD}) (?= [A-Z][a-z] | (?:[^\W\d_]++,?[ ]){{2}}[^\W\d_] | [^\x00-\x7f]{{2}} )
    (?: [\w,.:?!'\u2019/)-]++ | [ ]++\(? )++"""
_TITLE = rf"(?!{_KEYWORD}|[\[{{(\#])(?:(?!\w[(\[])[^=;{{\n])++$"  # above all definitions, it can change none
_LOOSE_MACRO = r"(?m)^[ \t]*+\# *+define[ \t]++({})[ \t]++(?!-?[\w.]++\s*?$(?<=[0-9].|.[0-9])|\([^()]*+\)\s*?$)(\S.*)"
_WITH_ROWS = {"^": "**", "'": ".adjoint()", ".'": ".transpose()", "...": ".entries", "//": "/"}
_MOST_MACROS = 200  # that are written out, each in a pass over the text
_ROW = "])"  # closes a list of MATLAB or Julia


class Statement(NamedTuple):
    line: int
    text: str
    python: str
    declaration: str


def _with_macros(text: str) -> str:
    """Write out each macro that is more than a numeral or a bracket: after `#define W 1 - 2*X`, W/2 is 1 - X."""
    macros = re.findall(_LOOSE_MACRO.format(r"\w++"), text)
    limits.integer(len(macros), "the number of macros with no brackets around them", 0, _MOST_MACROS)
    for word, _ in macros:
        if macro := re.search(_LOOSE_MACRO.format(word), text):
            uses = re.split(rf"(?<!define )\b{word}\b", text)
            limits.integer(len(text) + len(uses) * len(macro[2]), "the length with all macros", 0, limits.SOURCE_BYTES)
            text = macro[2].join(uses)
    return text


def _plain(text: str, language: Language) -> str:
    if language is FORTRAN:
        is_fixed_form = not re.search(r"(?im)^(?![c*!\t]|[ 0-9]{5}|\s*+$)", text) and re.search(
            r"(?m)^(?: {6}|\t)", text
        )
        text = re.sub(r"(?m)^(?!c\w*+ *+=)[c*].*", "", text.lower()) if is_fixed_form else text.lower()
    comments = f"(?m)(?P<comment>{language.comment})|{_STRING}"
    text = re.sub(comments, lambda match: "\n" * match[0].count("\n") if match["comment"] else match[0], text)
    text = _with_macros(text) if language is C else text
    for pattern, replacement in language.rewrites.items():
        text = re.sub(pattern, replacement, text)
    return text


class _Translation:
    """One statement in Python's syntax, as far as its tokens have come. A question mark spoils it on purpose."""

    def __init__(self, language: Language) -> None:
        self.language, self.pieces = language, list[str]()
        self.closers: list[str] = []  # of the brackets that are open
        self.words = ["", ""]  # the tokens so far

    @property
    def is_in_row(self) -> bool:
        return self.closers[-1:] == [_ROW]

    @property
    def follows_value(self) -> bool:
        return bool(re.search(r"""[\w)\]}'"]$|[0-9.]\.$""", self.words[-1]))

    def _joint(self, word: str, is_apart: bool) -> str:
        """Return the comma or the sign that is implied before a token, as in [a -b], 2a or 1/2a."""
        before, last = self.words[-2:]
        if self.is_in_row and is_apart and re.match(r"[-+\w(\[]|\.[0-9]", word):
            return ","
        if not re.match(r"[^\W\d]|\(", word) or self.language not in (JULIA, EQUATIONS):
            return "=" if word == "{" else ""
        if re.match(r"\.?[0-9]", last) and not is_apart:
            return "/" if before in ("/", "//") and word != "(" else "?" if before in ("/", "//", "^") else "*"
        return "*" if self.language is EQUATIONS and not (word == "(" and last.isidentifier()) else ""

    def _brackets(self, opening: str, is_attached: bool) -> tuple[str, str]:
        language, last = self.language, self.words[-1]
        if opening == "(":
            is_index = is_attached and language in (MATLAB, FORTRAN, EQUATIONS) and not function_of(last)
            return ("[", "]") if is_index else ("(", ")")
        if opening == "{":
            return ("[", "]") if language in (C, EQUATIONS) else ("{", "}") if language is PYTHON else ("?", "?")
        if is_attached:
            return ("?", "?") if language in (MATLAB, FORTRAN) else ("[", "]")
        return ("rows([", _ROW) if language in WITH_ROWS else ("[", "]")

    def _spelled(self, word: str) -> str:
        if re.match(r"\.?[0-9]", word):
            return repr(re.sub("_.*" if self.language is FORTRAN else "_", "", word).encode())
        if re.fullmatch(_STRING, word):
            return repr(word[1:-1])
        if self.language in WITH_ROWS:
            word = "?" if word == "**" and self.language is not EQUATIONS else _WITH_ROWS.get(word, word)
        return f"{word}_" if keyword.iskeyword(word) and word.islower() else word

    def add(self, word: str, is_apart: bool) -> None:
        """Take a token. It `is_apart` if a blank stands before it, and none after it if it is a sign."""
        joint = self._joint(word, is_apart) if self.follows_value else ""
        if word in "([{":
            spelled, closer = self._brackets(word, self.follows_value and not joint)
            self.closers.append(closer)
            limits.integer(len(self.closers), "the depth of brackets", 1, limits.NESTING)
        elif word in ")]}":
            spelled = self.closers.pop() if self.closers else "?"
        else:
            spelled = "],[" if word == ";" and self.is_in_row else self._spelled(word)
        self.pieces += [joint, spelled]
        self.words.append(word)


def _translated(text: str, start: int, language: Language, is_declaration: bool) -> tuple[str, int]:
    """Return the statement that starts at a position in Python's syntax, and where it ends."""
    token = rf"{_DIGITS}{language.numeral}|{_STRING}|[^\W\d]\w*+|\*\*|//|\.\.\.|\.'|[-+*/=]=|[^ \t]|\Z"
    result = _Translation(language)
    for match in re.compile(token).finditer(text, start):
        word, last = match[0], result.words[-1]
        ends_line = word == "\n" and last not in "=+-*/,[;" and language not in (C, RUST)
        opens_block = word == "{" and (last == ")" or re.match(_KEYWORD, "".join(result.words[2:3])))
        if not word or (not result.closers and (word == ";" or ends_line or opens_block)):
            break
        if ends_line and result.is_in_row and language is not EQUATIONS:
            result.add(";", False)
        if word in "\n\r":
            result.pieces.append("\\\n")
        else:
            is_between = word in "+-" and text[match.end() : match.end() + 1].isspace()
            word = ";" if word == "," and is_declaration and not result.closers else word
            result.add(word, text[match.start() - 1].isspace() and not is_between)
    return " ".join(result.pieces).lstrip("\\\n "), match.end()


def statements(text: str, language: Language) -> Iterator[Statement]:
    """Yield all statements but comments, imports, guards, the ends of a module, titles and sentences."""
    inert = re.compile(rf"(?x) [\s;]++ | (?:{language.inert}|{_SENTENCE}) (?:(?<=[{{}}])|[ \t]*+(?=[;\n]|\Z))")
    declaration = re.compile(f"(?x)(?:{language.declaration})?")
    text, end, line, title = _plain(text, language), 0, 1, re.compile(_TITLE, re.MULTILINE)
    is_at_top = True
    while (start := end) < len(text):
        if skipped := inert.match(text, start) or (title.match(text, start) if is_at_top else None):
            end = skipped.end()
        elif declared := declaration.match(text, start):
            python, end = _translated(text, declared.end(), language, bool(declared[0]))
            is_at_top = False
            yield Statement(line, text[start:end], python, declared[0])
        line += len(re.findall("[\n\r]", text[start:end]))
