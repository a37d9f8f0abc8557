"""The command show."""

import csv
import io
import json
import sys
from argparse import Namespace
from functools import partial

import fastmi
from fastmi import limits
from fastmi.algebra.brackets import OPERATORS
from fastmi.algebra.numbers import ZERO, rounded_text
from fastmi.cli.methods import loaded, method_text
from fastmi.cli.terminal import aligned, chosen_format, destination
from fastmi.errors import InputError
from fastmi.formats.export import LANGUAGES, arrays
from fastmi.method.constructors import to_digits
from fastmi.method.method import Method
from fastmi.method.rounding import FEWEST_PLACES
from fastmi.method.sequence import from_exponentials

_DIGITS = 30  # of an estimator, whose exact weights have thousands


def _estimator_text(method: Method, format: str, arguments: Namespace) -> str:
    """Return a row for each state of a step: the exponential that leads to it, and its weight."""
    found = fastmi.estimator(method, rkn=arguments.rkn, vanish=arguments.vanish)
    if format in LANGUAGES:
        return arrays(format, from_exponentials(found.exponentials, method.operators, name=method.name), found.weights)
    digits = _DIGITS if arguments.digits is None else limits.integer(arguments.digits, "--digits", 1, limits.DIGITS)
    spell = partial(rounded_text, digits=digits)
    brackets = list(dict.fromkeys(bracket for each in found.exponentials for bracket in each.commutators))
    header = ["operator", "coefficient", *brackets, "weight"]
    rows = [["start", *["0"] * (1 + len(brackets)), spell(found.weights[0])]]
    for each, weight in zip(found.exponentials, found.weights[1:], strict=True):
        numbers = each.coefficient, *(each.commutators.get(bracket, ZERO) for bracket in brackets), weight
        rows.append([OPERATORS[each.operator], *map(spell, numbers)])
    facts = {"name": method.name, "estimator_order": found.order, "steps": found.steps}
    if format == "json":
        return json.dumps(facts | dict(zip(header, zip(*rows, strict=True), strict=True))) + "\n"
    if format == "csv":
        csv.writer(file := io.StringIO(), lineterminator="\n").writerows([header, *rows])
        return file.getvalue()
    if format != "text":
        raise InputError(f"an estimator has the formats text, json, csv, {', '.join(LANGUAGES)}")
    return f"{aligned((key.replace('_', ' '), str(x)) for key, x in facts.items())}\n\n{aligned([header, *rows])}\n"


def _method_text(method: Method, format: str, digits: int | None) -> str:
    if digits is not None:
        method = to_digits(method, digits)
        if format in ("json", "beta") and max(map(abs, method.a + method.b)) >= 10 ** (digits - FEWEST_PLACES):
            raise InputError(f"a method file records its rounding from {FEWEST_PLACES} places on; give more --digits")
    if format != "text":
        return fastmi.export(method, format)
    facts = aligned(fact for fact in (("name", method.name), ("reference", method.reference)) if fact[1])
    return f"{facts}\n\n{method_text(method)}\n".lstrip("\n")


def run(arguments: Namespace) -> None:
    """Print a method or its estimator, in one of the export formats or as a table."""
    method, format = loaded(arguments.method, arguments), chosen_format(arguments) or "text"
    if arguments.estimator:
        text = _estimator_text(method, format, arguments)
    elif arguments.rkn or arguments.vanish:
        raise InputError("--rkn and --vanish go with --estimator")
    else:
        text = _method_text(method, format, arguments.digits)
    if format != "text" and not sys.stdout.isatty() and hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")  # as the file of -o would be
    with destination(arguments) as file:
        file.write(text)
