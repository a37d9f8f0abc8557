"""Keep users' text as text: on a terminal, in a spreadsheet, and in LaTeX, as ASCII that needs no package."""

import re
import unicodedata

_ESCAPED = {character: f"\\{character}" for character in "#$%&{}"} | {
    character: rf"\symbol{{{ord(character)}}}" for character in '\\_^~<>|"`'
}
_LETTERS = {
    "ø": r"\o", "Ø": r"\O", "æ": r"\ae", "Æ": r"\AE", "œ": r"\oe", "Œ": r"\OE", "ß": r"\ss", "\u0131": r"\i",
    "ł": r"\l", "Ł": r"\L", "đ": r"\dj", "Đ": r"\DJ", "ð": r"\dh", "Ð": r"\DH", "þ": r"\th", "Þ": r"\TH",
}  # fmt: skip
_ACCENTS = {
    "\u0300": r"\`", "\u0301": r"\'", "\u0302": r"\^", "\u0303": r"\~", "\u0304": r"\=", "\u0306": r"\u",
    "\u0307": r"\.", "\u0308": r"\"", "\u030a": r"\r", "\u030b": r"\H", "\u030c": r"\v", "\u0323": r"\d",
    "\u0326": r"\textcommabelow", "\u0327": r"\c", "\u0328": r"\k",
}  # fmt: skip
_PUNCTUATION = dict.fromkeys("\u2010\u2011\u2013\u2014\u2212", "-") | dict.fromkeys("\u2018\u2019", "'")
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"  # those that have a command
_T1_ONLY = re.compile(r"\\(\.|([HkLl]|dj|DJ|dh|DH|th|TH)\b)")  # the default typewriter font lacks these


def one_line(text: str) -> str:
    """Return users' text with line breaks and other control characters spelled out."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)


def spreadsheet_text(text: str) -> str:
    """Return users' text for a CSV cell, such that no spreadsheet takes it for a formula."""
    text = one_line(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _character(character: str) -> str:
    if character.isascii():
        return _ESCAPED.get(character, character)
    if character in _GREEK:
        word = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{word if character.islower() else word.title()}$"
    decomposed = unicodedata.normalize("NFD", character)
    letter, accent = decomposed[0], decomposed[1:]
    if not (letter in _LETTERS or (letter.isascii() and letter.isalpha())) or accent not in ("", *_ACCENTS):
        return _PUNCTUATION.get(character, f"[U+{ord(character):04X}]")
    source = _LETTERS.get(letter, letter)
    source = f"{_ACCENTS[accent]}{{{source}}}" if accent else source
    return rf"{{\fontencoding{{T1}}\selectfont{source}}}" if _T1_ONLY.search(source) else f"{{{source}}}"


def latex_text(text: str) -> str:
    r"""Return text in a typewriter font. A character that LaTeX cannot set without a package shows its code point.

    >>> print(latex_text("Størmer & Nyström, 中"))
    \texttt{St{\o}rmer \& Nystr{\"{o}}m, [U+4E2D]}
    """
    plain = one_line(unicodedata.normalize("NFKC", text))  # with no ligatures, superscripts or wide forms
    return rf"\texttt{{{''.join(map(_character, plain))}}}"
