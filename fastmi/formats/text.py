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
_ABOVE = 230  # Unicode's combining class of an accent above its letter
_SIGNS = {
    "\u2010": "-", "\u2011": "-", "\u2212": "-", "\u2044": "/",
    "\u2013": r"\textrm{--}", "\u2014": r"\textrm{---}",
    "\u2018": r"\textrm{`}", "\u2019": r"\textrm{'}", "\u201c": r"\textrm{``}", "\u201d": r"\textrm{''}",
    "\u00d7": r"$\times$", "·": r"$\cdot$", "±": r"$\pm$", "°": r"$^\circ$", "≤": r"$\le$", "≥": r"$\ge$",
    "≈": r"$\approx$", "→": r"$\to$", "∞": r"$\infty$",
}  # fmt: skip
_GREEK = (
    r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o \pi \rho "
    r"\varsigma \sigma \tau \upsilon \varphi \chi \psi \omega "
    r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma T \Upsilon \Phi X \Psi \Omega"
)
_MATH = dict(zip("αβγδεζηθικλμνξοπρςστυφχψωΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ", _GREEK.split(), strict=True))
_SCRIPTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}
# The default typewriter font has braces and other signs where the roman one has these. And these need the T1 fonts.
_ROMAN_ONLY = re.compile(r"\\(\.|[HlL]\b)")
_T1_ONLY = re.compile(r"\\(k|dj|DJ|dh|DH|th|TH)\b")


def one_line(text: str) -> str:
    """Return users' text with line breaks and other control characters spelled out."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)


def spreadsheet_text(text: str) -> str:
    """Return users' text for a CSV cell, such that no spreadsheet takes it for a formula."""
    text = one_line(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _latin(letter: str, accent: str) -> str | None:
    """Return a Latin letter with its accent, if it has one, or None if it is something else."""
    if not (letter in _LETTERS or (letter.isascii() and letter.isalpha())) or accent not in ("", *_ACCENTS):
        return None
    source = _LETTERS.get(letter, letter)
    if accent:
        if letter in "ij" and unicodedata.combining(accent) == _ABOVE:
            source = f"\\{letter}"  # without its dot
        source = f"{_ACCENTS[accent]}{{{source}}}"
    if _T1_ONLY.search(source):
        return rf"{{\fontencoding{{T1}}\selectfont{source}}}"
    return rf"\textrm{{{source}}}" if _ROMAN_ONLY.search(source) else f"{{{source}}}"


def _character(character: str) -> str:
    if character.isascii():
        return _ESCAPED.get(character, character)
    if character in _SIGNS:
        return _SIGNS[character]
    if character in _MATH:
        return f"${_MATH[character]}$"
    decomposed = unicodedata.normalize("NFD", character)
    if latin := _latin(decomposed[0], decomposed[1:]):
        return latin
    plain = unicodedata.normalize("NFKC", character)  # of a ligature, a superscript, the micro sign and the like
    if plain != character:
        script = _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0], "")
        return f"{script}{{{''.join(map(_character, plain))}}}"
    return f"[U+{ord(character):04X}]"


def latex_text(text: str) -> str:
    r"""Return text in a typewriter font. A character that LaTeX cannot set without a package shows its code point.

    >>> print(latex_text("Størmer & Nyström, 中"))
    \texttt{St{\o}rmer \& Nystr{\"{o}}m, [U+4E2D]}
    """
    spaced = "".join(" " if unicodedata.category(character) == "Zs" else character for character in text)
    return rf"\texttt{{{''.join(map(_character, one_line(unicodedata.normalize('NFC', spaced))))}}}"
