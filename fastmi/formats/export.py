"""Methods as CSV, LaTeX and arrays to paste into programs. A method's name always stays text."""

import csv
import io
import json
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from fastmi import limits
from fastmi.algebra.brackets import letters
from fastmi.algebra.numbers import Number
from fastmi.analysis.equations import Equations
from fastmi.errors import InputError, quoted, suggestion
from fastmi.formats.equations import WRITERS
from fastmi.formats.method_file import to_json
from fastmi.formats.text import latex_text, one_line
from fastmi.method.method import (
    STEP_NAMES,
    Method,
    is_complex,
    require_method,
    require_plain,
    rows,
    speller,
    stage_table,
)
from fastmi.method.sequence import exponentials, joined

PROCESSOR = "processor_"  # before the names of a processor's arrays
B_FIRST = "B, the momentum update, acts first and last, in turn with A."
_MIRRORED = 1e-14  # mirror images that were computed in double precision can differ by some of its roundings


def _csv(method: Method) -> str:
    require_plain(method, "a CSV table", operators=True)
    file = io.StringIO()
    if method.name:
        csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL).writerow([f"# {one_line(method.name)}"])
    csv.writer(file, lineterminator="\n").writerows(row[1:] for row in stage_table(method))
    return file.getvalue()


def _latex_rows(part: Method, accent: str) -> list[str]:
    spell, lines = speller(part), []

    def number(value: Number) -> str:
        real, imag = spell(value.real), spell(abs(value.imag))
        return real + (f" {'+' if value.imag > 0 else '-'} {imag}\\,\\mathrm{{i}}" if value.imag else "")

    for key, row in rows(part).items():
        for j, value in enumerate(row, 1):
            if value or key in STEP_NAMES:
                symbol = f"{key}_{{{j}}}" if key in STEP_NAMES else f"c_{{{j},{key}}}"
                lines.append(rf"${accent}{symbol}$ & ${number(value)}$ \\")
    return lines


def _latex(method: Method) -> str:
    lines = [
        "% For j = 1, 2, ..: apply exp(a_j hA), then exp(b_j hB"
        + ("), and so on." if method.others else " + the sum of c_{j,K} h^(letters of K) K)."),
        r"\begin{tabular}{ll}",
        rf"\multicolumn{{2}}{{l}}{{{latex_text(method.name)}}} \\ \hline",
        *_latex_rows(method, ""),
    ]
    if method.processor:
        lines.append(r"\hline \multicolumn{2}{l}{Processor, applied before the steps and undone after them} \\ \hline")
        lines += _latex_rows(method.processor, r"\hat ")
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


class _Language(NamedTuple):
    comment: str
    preamble: tuple[str, str]  # for real numbers and for complex ones, as below
    opening: tuple[str, str]
    number: tuple[str, str]
    separator: str
    closing: str


_KIND = "integer, parameter :: dp = kind(1.0d0)"
_CALL = ("{0!r}", "complex({0!r}, {1!r})")
LANGUAGES = {
    "python": _Language("#", ("", ""), ("{name} = [",) * 2, _CALL, ",", "\n]"),
    "julia": _Language("#", ("", ""), ("{name} = Float64[", "{name} = ComplexF64["), _CALL, ",", "\n]"),
    "c": _Language(
        "//", ("", "#include <complex.h>"),
        ("static const double {name}[{size}] = {{", "static const double complex {name}[{size}] = {{"),
        ("{0!r}", "{0!r} + {1!r} * I"), ",", "\n};",
    ),
    "fortran": _Language(
        "!", (_KIND, _KIND),
        ("real(dp), parameter :: {name}({size}) = [ &", "complex(dp), parameter :: {name}({size}) = [ &"),
        ("{0!r}_dp", "({0!r}_dp, {1!r}_dp)"), ", &", " ]",
    ),
}  # fmt: skip


def _doubles(value: Number) -> tuple[float, float]:
    try:
        return float(value.real), float(value.imag)
    except OverflowError:
        raise InputError("a coefficient is too large for double precision") from None


def _name_note(method: Method) -> str:
    """The name must not be on the first two lines, where Python reads an encoding. It ends in a quote."""
    spelled = (json.dumps(letter, ensure_ascii=not letter.isprintable())[1:-1] for letter in method.name)
    name = "".join(spelled).replace("*/", r"*\/").replace("/*", r"/\u002a").replace("??", r"?\u003f")
    return f'Method: "{name}"'


def _named_rows(part: Method, prefix: str) -> dict[str, tuple[str, tuple[Number, ...]]]:
    """Return each array's name, with the key of its row and that row."""
    names = [*STEP_NAMES[: part.operators], *(f"c{k + 1}" for k in range(len(part.brackets)))]
    return dict(zip((prefix + name for name in names), rows(part).items(), strict=True))


def arrays(format: str, method: Method, weights: Sequence[Number] = ()) -> str:
    """Return a method in a programming language, with the weights of its estimator if there are any."""
    language = LANGUAGES[format]
    kind = is_complex(method)
    named = _named_rows(method, "") | (_named_rows(method.processor, PROCESSOR) if method.processor else {})
    further = "".join(f", then exp({name}[j] h {name.upper()})" for name in STEP_NAMES[2 : method.operators])
    terms = " + the terms below" if method.brackets else ""
    notes = [
        "One step applies, for each stage j from first to last, exp(a[j] h A) and then",
        f"exp(b[j] h B{terms}){further}. The numbers are rounded to double precision.",
        *(f"  {name}[j] h^{letters(key)} {key}" for name, (key, _) in named.items() if key not in STEP_NAMES),
    ]
    if method.processor:
        notes.append("The processor is applied in the same way before the first step, and undone after the last.")
    if weights:
        notes.append("The error is about the sum of w times the states: the first, then the one after each exponential")
        notes.append("that is not the identity.")
        named["w"] = ("", tuple(weights))
    notes.append(_name_note(method))
    lines = [f"{language.comment} {note}" for note in notes] + [language.preamble[kind]]
    for name, (_, row) in named.items():
        numbers = [language.number[kind].format(*_doubles(x)) for x in row]
        lines.append(language.opening[kind].format(name=name, size=len(row)))
        lines.append(f"{language.separator}\n".join(f"    {number}" for number in numbers) + language.closing)
    return "\n".join(filter(None, lines)) + "\n"


def _python_list(method: Method, notes: list[str], name: str, entries: list[str]) -> str:
    notes = [*notes, "The numbers are rounded to double precision.", _name_note(method)]
    return "\n".join([*(f"# {note}" for note in notes), f"{name} = [", *(f"    {x}," for x in entries), "]\n"])


def _blackjax(method: Method) -> str:
    require_plain(method, "BlackJAX", commutators=False)
    if is_complex(method):
        raise InputError("BlackJAX takes real coefficients only")
    sequence = joined(exponentials(method))
    numbers = [_doubles(each.coefficient)[0] for each in sequence]
    if not sequence or sequence[0].operator == 0:
        numbers.insert(0, 0.0)
    if sequence and sequence[-1].operator == 0:
        numbers.append(0.0)
    if any(abs(x - mirror) > _MIRRORED for x, mirror in zip(numbers, reversed(numbers), strict=True)):
        raise InputError(
            "BlackJAX takes palindromes only, since its samplers need a reversible step, and this method is not "
            "symmetric; refine mends one that is nearly so"
        )
    notes = ["For blackjax.mcmc.integrators.generate_euclidean_integrator.", B_FIRST]
    return _python_list(method, notes, "coefficients", list(map(repr, numbers)))


def _trotter(method: Method) -> str:
    require_plain(method, "a list of (operator, coefficient)", commutators=False, operators=True)
    number = _CALL[is_complex(method)]
    entries = [f'("{name}", {number.format(*_doubles(x))})' for name, x in method.steps]
    return _python_list(
        method, ["One step applies exp(coefficient h operator) for each pair in turn."], "steps", entries
    )


_FORMATS: dict[str, Callable[[Method], str]] = {
    "json": to_json,
    "beta": partial(to_json, beta=True),
    "csv": _csv,
    "latex": _latex,
    "blackjax": _blackjax,
    "trotter": _trotter,
    **{name: partial(arrays, name) for name in LANGUAGES},
}


def export(subject: Method | Equations, format: str) -> str:
    """Return a method, or the result of `conditions`, as text.

    A method has the formats "json", "beta", "csv", "latex", "python", "julia", "c", "fortran", "blackjax" and
    "trotter". Conditions have "text", "json", "csv", "latex" and "sympy".
    """
    known = list(WRITERS if isinstance(subject, Equations) else _FORMATS)
    if format not in known:
        raise InputError(
            f"unknown format {quoted(format)}{suggestion(str(format), known) or '; use ' + ', '.join(known)}"
        )
    if isinstance(subject, Equations):
        limits.memory(500 * subject.size, "this text")
        WRITERS[format](subject, subject, file := io.StringIO())
        return file.getvalue()
    require_method(subject)
    return _FORMATS[format](subject)
