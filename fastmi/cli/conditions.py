"""The command conditions."""

from argparse import Namespace

import fastmi
from fastmi.cli.terminal import chosen_format, counted, destination, to_terminal
from fastmi.errors import InputError
from fastmi.formats.equations import WRITERS
from fastmi.jobs.progress import progress


def run(arguments: Namespace) -> None:
    """Write the order conditions."""
    format = (chosen_format(arguments) or "text").replace("python", "sympy")
    if format not in WRITERS:
        raise InputError(f"conditions cannot be written as {format}; choose a --format")
    options = {
        name: getattr(arguments, name) for name in ("symmetric", "stages", "rkn", "vanish", "operators", "family")
    }
    equations = fastmi.conditions(arguments.order, arguments.commutator, **options)
    bar = progress("expanding", len(equations), not to_terminal(arguments))
    with destination(arguments) as file, bar as advance:
        WRITERS[format](equations, counted(equations, advance), file)
