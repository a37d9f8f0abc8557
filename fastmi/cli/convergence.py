"""The command convergence."""

from argparse import Namespace
from math import inf

import fastmi
from fastmi.cli.methods import labelled
from fastmi.cli.terminal import print_json, print_table, progress
from fastmi.simulation.convergence import STEPS
from fastmi.simulation.plot import draw_convergence, new_figure


def run(arguments: Namespace) -> None:
    """Print error against step size for each method, and draw it."""
    figure = new_figure(arguments.output) if arguments.output else None
    methods, results = labelled(arguments), []
    options = {name: getattr(arguments, name) for name in ("matrices", "time", "seed", "size", "rkn")}
    with progress("integrating", len(methods)) as advance:
        for method in methods:
            results.append(fastmi.convergence(method, steps=arguments.steps or STEPS, **options))
            advance(len(results))
    if arguments.output:
        draw_convergence(figure, results, arguments.output)
    if arguments.json:
        print_json({"methods": [x._asdict() | {"errors": [e if e < inf else None for e in x.errors]} for x in results]})
        return
    table = [["steps", "h", *(result.name for result in results)]]
    for i, count in enumerate(results[0].steps):
        errors = (f"{result.errors[i]:.3e}{'*' if result.fitted[i] else ''}" for result in results)
        table.append([str(count), f"{results[0].step_sizes[i]:.5g}", *errors])
    print_table([*table, ["slope", "", *("none" if x.slope is None else f"{x.slope:.2f}" for x in results)]])
    print("* fitted: the smallest steps whose error stands clear of the rounding of the coefficients")
