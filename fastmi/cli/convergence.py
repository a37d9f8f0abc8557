"""The command convergence."""

from argparse import Namespace
from math import inf
from typing import Any

import fastmi
from fastmi import limits
from fastmi.cli.methods import labelled
from fastmi.cli.terminal import counted, print_json, print_table
from fastmi.errors import InputError
from fastmi.jobs.progress import progress
from fastmi.simulation.convergence import STEPS, end_time, step_counts
from fastmi.simulation.plot import draw_convergence, new_figure
from fastmi.simulation.slopes import Convergence
from fastmi.simulation.user_program import program_convergence


def _of_methods(arguments: Namespace) -> list[Convergence]:
    if not arguments.methods or arguments.exact:
        raise InputError("give a METHOD, or --run with your program; --exact goes with --run")
    methods, steps = labelled(arguments), arguments.steps or STEPS
    options = {name: getattr(arguments, name) for name in ("matrices", "time", "seed", "size", "rkn")}
    with progress("integrating", len(methods)) as advance:
        return [fastmi.convergence(method, steps=steps, **options) for method in counted(methods, advance)]


def _of_program(arguments: Namespace) -> Convergence:
    if arguments.methods or arguments.matrices or arguments.rkn:
        raise InputError("--run takes no METHOD, --matrices or --rkn; put the whole command in quotes")
    if arguments.output and not arguments.exact:
        raise InputError("a plot shows errors, which need --exact")
    counts = step_counts(arguments.steps, fewest=3) if arguments.steps else None
    time, timeout = float(end_time(arguments.time)), limits.positive(arguments.timeout, "the timeout")
    with progress("running") as advance:
        return program_convergence(
            arguments.run, arguments.exact, time, counts, timeout, lambda count: advance(0, f" {count:,} steps")
        )


def _document(result: Convergence, has_errors: bool) -> dict[str, Any]:
    """With no reference, the numbers stand under other names, so that no program takes them for an order."""
    numbers = [error if error < inf else None for error in result.errors]
    changes = {"errors": [None] * len(numbers), "slope": None, "changes": numbers, "settling": result.slope}
    return result._asdict() | ({"errors": numbers} if has_errors else changes)


def _print(results: list[Convergence], headings: list[str], last_row: str) -> None:
    table = [["steps", "h", *headings]]
    for i, count in enumerate(results[0].steps):
        errors = (f"{result.errors[i]:.3e}{'*' if result.fitted[i] else ''}" for result in results)
        table.append([str(count), f"{results[0].step_sizes[i]:.5g}", *errors])
    if last_row == "settling":
        table[1][2] = ""  # the first run has none before it
    print_table([*table, [last_row, "", *("none" if x.slope is None else f"{x.slope:z.2f}" for x in results)]])


def run(arguments: Namespace) -> None:
    """Print error against step size for each method, or for a program, and draw it."""
    figure = new_figure(arguments.output) if arguments.output else None
    is_program = arguments.run is not None
    results = [_of_program(arguments)] if is_program else _of_methods(arguments)
    has_errors = not is_program or bool(arguments.exact)
    if arguments.output:
        draw_convergence(figure, results, arguments.output)
    if arguments.json:
        print_json({"methods": [_document(result, has_errors) for result in results]})
    elif not is_program:
        _print(results, [result.name for result in results], "slope")
        print("* fitted: the smallest steps whose error stands clear of the rounding of the coefficients")
    elif has_errors:
        _print(results, ["error"], "slope")
        print(results[0].remark or "* fitted: the smallest steps whose error stands clear of rounding")
    else:
        _print(results, ["change"], "settling")
        print(results[0].remark or "* fitted: the results settle as this power of h")
        print("That is no order, since a step that solves another equation settles too. For the order, give --exact.")
