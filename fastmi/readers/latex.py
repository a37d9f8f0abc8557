"""Rewrite LaTeX as plain text, a table or a list of equations, for the other parsers. Lines keep their numbers."""

import re

from fastmi import limits
from fastmi.algebra.typography import untypeset
from fastmi.errors import InputError

_MOST_TERMS = 100  # that one sum is written out to
_MOST_SUMS = 100  # that are written out at once, so that a text stays short
_GROUP = r"\{[^{}]*+(?:\{[^{}]*+\}[^{}]*+)*+\}"  # braces, with one level inside
_DROPPED = re.compile(
    rf"""
      (?<!\\)%.*
    | \\begin\{{(?:tabular|array|longtable|alignat\*?)\}}(?:\[\w*\])?{_GROUP}
    | \\(?:begin|end)\{{[\w*]*+\}}(?:\[[\w!]*+\])?
    | \\(?:caption|label|tag|cline|cmidrule|[hv]?phantom|[hv]space|noalign|rule\{{[^{{}}]*+\}})(?:\(\w*+\))?{_GROUP}
    | \\multicolumn\{{[0-9]++\}}{_GROUP}\{{\\texttt.*        # a title
    | \\multicolumn\{{[0-9]++\}}{_GROUP}
    | \\(?:hline|[a-z]++(?<=rule)|left|right|[bB]igg?[lr]?|nonumber|notag)(?![a-z])
    | \\(?:centering|displaystyle|small|footnotesize)(?![a-z])
    | \\(?:math(?:rm|bf|it)|text(?:rm|bf|it|tt)?|mbox|num|operatorname)(?=\{{)
    | (?<=[0-9])[ ]?\\[lc]?dots(?![a-z])                      # more digits would follow
    | (?<=[0-9])(?:~|\\[ ;:])(?=[0-9])                        # between groups of digits
    | (?<=\.[0-9]{{15}})[ ](?=[0-9][ ]*+(?:$|[,$]|\\\\))     # before a last group of one digit
    | \\[,!] | \$ | (?<!\\)\\[][()]
    """,
    re.VERBOSE,
)
_ROW_END = re.compile(r"\\\\(?:\[[\w. -]*+\])?")
_TERM = r"(?P<stem>\\?[a-zA-Z]{1,9}+)_\{?"
_SUM = re.compile(
    rf"\\sum(?:\\limits)?_\{{(?P<i>[a-z]) ?= ?(?P<low>\d{{1,4}})\}}\^\{{?(?P<high>\d{{1,4}})\}}? *+{_TERM}(?P=i)\}}?"
)
_DOTS = re.compile(
    rf"(?<![a-zA-Z]){_TERM}(?P<low>\d{{1,4}})\}}?"
    rf" *+\+ *+(?:\\[lc]?dots|\.\.\.) *+\+ *+(?P=stem)_\{{?(?P<high>\d{{1,4}})\}}?"
)
_ARGUMENT = r" *+(\{[^{}]*+\}|[0-9])"
_INNERMOST = [  # each needs arguments that hold no braces any more
    (re.compile(rf"\\(?:[tdcs]|nice)?frac{_ARGUMENT}{_ARGUMENT}"), "(({0})/({1}))"),
    (re.compile(rf"\\sqrt\[([0-9]++)\]{_ARGUMENT}"), "(({1})^(1/{0}))"),
    (re.compile(rf"\\sqrt{_ARGUMENT}"), "(sqrt({0}))"),
    (re.compile(r"\^(\{[^{}]*+\})"), "^({0})"),
    (re.compile(r"_(\{[^{}]*+\})"), "_{0}"),
]


def _written_out(match: re.Match[str]) -> str:
    numbers = range(int(match["low"]), int(match["high"]) + 1)
    if not 0 < len(numbers) <= _MOST_TERMS:
        raise InputError(f"a sum must have from 1 to {_MOST_TERMS} terms")
    terms = "+".join(f"{match['stem']}_{number}" for number in numbers)
    return f"({terms})" if match[0].startswith("\\sum") else terms


def without_sums(text: str) -> str:
    r"""Return the text with the terms of each \sum, and of each sum with dots, written out."""
    return _DOTS.sub(_written_out, _SUM.sub(_written_out, text, _MOST_SUMS), _MOST_SUMS)


def _formula(text: str) -> str:
    text = without_sums(text)
    for _ in range(limits.NESTING):
        before = text
        for pattern, form in _INNERMOST:
            text = pattern.sub(lambda match, form=form: form.format(*(x.strip("{}") for x in match.groups())), text)  # type: ignore[misc]
        if text == before:
            break
    text = re.sub(r"\\(?:cdot|times)(?![a-z])", "*", text)
    text = re.sub(r"\\q?quad", ";", text).replace("\\{", "\0").replace("\\}", "\1")
    text = re.sub(r"\\[ ;:]|~", " ", text).replace("{,}", ",")
    text = re.sub(r"[{}\\]", "", text).replace("\0", "{").replace("\1", "}")
    return re.sub(r"(?:(?<=[0-9)])|(?<=(?<![a-zA-Z_])i)) *+(?=\()", "*", text)


def without_layout(text: str) -> str:
    """Return the text less its comments, environments and spacing."""
    return _DROPPED.sub(lambda match: " $ " if match[0] == "$" else " ", text)


def tables(plain: str) -> list[str]:
    """Return a plain table, and the processor under the heading that `export` writes. Lines keep their numbers."""
    kernel, heading, processor = plain.partition("Processor, applied before the steps and undone after them")
    return [kernel, "\n" * kernel.count("\n") + processor.replace("hat ", "")] if heading else [kernel]


def plain_text(text: str) -> str:
    r"""Return the text without its markup. Several rows of a table on one line become several lines.

    >>> plain_text(r"$a_{1} = -\frac{\sqrt{3}}{6}$")
    'a_1=-(((sqrt(3)))/(6))'
    """
    if text.count("=") > limits.DEFINITIONS:
        raise InputError(f"the text is past the limit of {limits.DEFINITIONS:,} formulas; paste the method alone")
    lines = []
    for line in re.sub(r"\\(?:equiv|approx|simeq|coloneqq)\b|\u2261", "=", text).split("\n"):
        rows = [_formula(row) for row in _ROW_END.split(untypeset(_DROPPED.sub("", line)))]
        lines.append("\n".join(row for row in rows if row.strip()))
        if sum(map(len, rows)) > limits.SOURCE_BYTES:
            raise InputError(f"a formula is past the limit of {limits.bytes_text(limits.SOURCE_BYTES)}")
    plain = "\n".join(lines)
    return re.sub(r"&? *= *&?", "=", re.sub(" +", " ", plain)).replace("&", ";") if "=" in plain else plain
