"""The command show."""

import sys
from argparse import Namespace

import fastmi
from fastmi.cli.methods import loaded, method_text
from fastmi.cli.terminal import aligned, chosen_format, destination, written
from fastmi.errors import InputError
from fastmi.method.constructors import to_digits
from fastmi.method.rounding import FEWEST_PLACES


def run(arguments: Namespace) -> None:
    """Print a method in one of the export formats, or as a table."""
    method, format = loaded(arguments.method, arguments), chosen_format(arguments) or "text"
    if arguments.digits is not None:
        method = to_digits(method, arguments.digits)
        if format in ("json", "beta") and max(map(abs, method.a + method.b)) >= 10 ** (
            arguments.digits - FEWEST_PLACES
        ):
            raise InputError(f"a method file records its rounding from {FEWEST_PLACES} places on; give more --digits")
    if format == "text":
        facts = aligned(fact for fact in (("name", method.name), ("reference", method.reference)) if fact[1])
        text = f"{facts}\n\n{method_text(method)}\n".lstrip("\n")
    else:
        text = fastmi.export(method, format)
        if not sys.stdout.isatty() and hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")  # as the file of -o would be
    with destination(arguments.output) as file:
        file.write(text)
    written(arguments)
