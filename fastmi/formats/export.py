"""Methods as CSV, LaTeX and arrays to paste into programs. A method's name always stays text."""

import csv
import io
import json
from collections.abc import Callable, Mapping, Sequence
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
    parts,
    require_method,
    require_plain,
    rows,
    speller,
    stage_table,
)
from fastmi.method.sequence import merged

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


def _latex_number(value: Number, spell: Callable[[Number], str]) -> str:
    imaginary = f" {'+' if value.imag > 0 else '-'} {spell(abs(value.imag))}\\,\\mathrm{{i}}"
    return spell(value.real) + (imaginary if value.imag else "")


def _latex(method: Method) -> str:
    ending = "), and so on." if method.others else " + the sum of c_{j,K} h^(letters of K) K)."
    lines = [f"% For j = 1, 2, ..: apply exp(a_j hA), then exp(b_j hB{ending}", r"\begin{tabular}{ll}"]
    titles = latex_text(method.name), "Processor, applied before the steps and undone after them"
    for part, title, accent in zip(parts(method), titles, ("", r"\hat "), strict=False):
        lines.append(rf"\multicolumn{{2}}{{l}}{{{title}}} \\ \hline")
        spell = speller(part)
        for key, row in rows(part).items():
            for j, value in enumerate(row, 1):
                if value or key in STEP_NAMES:
                    symbol = f"{key}_{{{j}}}" if key in STEP_NAMES else f"c_{{{j},{key}}}"
                    lines.append(rf"${accent}{symbol}$ & ${_latex_number(value, spell)}$ \\")
        lines.append(r"\hline")
    return "\n".join([*lines, r"\end{tabular}", ""])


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


def _source(format: str, method: Method, notes: list[str], lists: Mapping[str, list[str]]) -> str:
    """Return comments, and lists whose entries are spelled already.

    The method's name must not be on the first two lines, where Python reads an encoding. It ends in a quote.
    """
    language, kind = LANGUAGES[format], is_complex(method)
    spelled = (json.dumps(letter, ensure_ascii=not letter.isprintable())[1:-1] for letter in method.name)
    title = "".join(spelled).replace("*/", r"*\/").replace("/*", r"/\u002a").replace("??", r"?\u003f")
    notes = [*notes, "The numbers are rounded to double precision.", f'Method: "{title}"']
    lines = [f"{language.comment} {note}" for note in notes] + [language.preamble[kind]]
    for name, entries in lists.items():
        lines.append(language.opening[kind].format(name=name, size=len(entries)))
        lines.append(f"{language.separator}\n".join(f"    {entry}" for entry in entries) + language.closing)
    return "\n".join(filter(None, lines)) + "\n"


def arrays(format: str, method: Method, weights: Sequence[Number] = ()) -> str:
    """Return a method in a programming language, with the weights of its estimator if there are any."""
    further = "".join(f", then exp({name}[j] h {name.upper()})" for name in STEP_NAMES[2 : method.operators])
    notes = [
        "One step applies, for each stage j from first to last, exp(a[j] h A) and then",
        f"exp(b[j] h B{' + the terms below' if method.brackets else ''}){further}.",
    ]
    lists: dict[str, Sequence[Number]] = {}
    for part, prefix in zip(parts(method), ("", PROCESSOR), strict=False):
        names = {key: f"c{k}" for k, key in enumerate(part.brackets, 1)}
        notes += [f"  {prefix}{name}[j] h^{letters(key)} {key}" for key, name in names.items()]
        lists |= {prefix + names.get(key, key): row for key, row in rows(part).items()}
    if method.processor:
        notes.append("The processor is applied in the same way before the first step, and undone after the last.")
    if weights:
        notes.append("The error is about the sum of w times the states: the first, then the one after each exponential")
        notes.append("that is not the identity.")
        lists["w"] = weights
    spell = LANGUAGES[format].number[is_complex(method)].format
    return _source(format, method, notes, {name: [spell(*_doubles(x)) for x in row] for name, row in lists.items()})


def _blackjax(method: Method) -> str:
    require_plain(method, "BlackJAX", commutators=False)
    if is_complex(method):
        raise InputError("BlackJAX takes real coefficients only")
    kernel = merged(method)
    steps = [_doubles(x)[0] for stage in zip(kernel.a, kernel.b, strict=True) for x in stage]
    numbers = [0.0, *steps] if kernel.a[0] else steps[1:]
    if any(abs(x - mirror) > _MIRRORED for x, mirror in zip(numbers, reversed(numbers), strict=True)):
        raise InputError(
            "BlackJAX takes palindromes only, since its samplers need a reversible step, and this method is not "
            "symmetric; refine mends one that is nearly so"
        )
    notes = ["For blackjax.mcmc.integrators.generate_euclidean_integrator.", B_FIRST]
    return _source("python", method, notes, {"coefficients": list(map(repr, numbers))})


def _trotter(method: Method) -> str:
    require_plain(method, "a list of (operator, coefficient)", commutators=False, operators=True)
    number = _CALL[is_complex(method)]
    entries = [f'("{name}", {number.format(*_doubles(x))})' for name, x in method.steps]
    note = "One step applies exp(coefficient h operator) for each pair in turn."
    return _source("python", method, [note], {"steps": entries})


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
