"""The command conditions."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import fastmi
from fastmi.cli.terminal import chosen_format, destination, progress, to_terminal, written
from fastmi.errors import InputError
from fastmi.formats.equations import WRITERS


def run(arguments: Namespace) -> None:
    """Write the order conditions."""
    format = (chosen_format(arguments) or "text").replace("python", "sympy")
    if format not in WRITERS:
        raise InputError(f"conditions cannot be written as {format}; choose a --format")
    options = {
        name: getattr(arguments, name) for name in ("symmetric", "stages", "rkn", "vanish", "operators", "family")
    }
    equations = fastmi.conditions(arguments.order, arguments.commutator, **options)
    with progress("expanding", len(equations), not to_terminal(arguments)) as advance:

        def counted() -> Iterator[Any]:
            for done, equation in enumerate(equations, 1):
                yield equation
                advance(done)

        with destination(arguments.output) as file:
            WRITERS[format](equations, counted(), file)
    written(arguments)
