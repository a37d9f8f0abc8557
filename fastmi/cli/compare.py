"""The command compare."""

from argparse import Namespace
from math import inf

import fastmi
from fastmi.cli.methods import labelled
from fastmi.cli.terminal import print_json, print_table, progress
from fastmi.simulation.compare import TOLERANCES
from fastmi.simulation.plot import draw_comparison, new_figure


def run(arguments: Namespace) -> None:
    """Print the work that each method needs for each tolerance, and draw error against work."""
    figure = new_figure(arguments.output) if arguments.output else None
    options = {name: getattr(arguments, name) for name in ("problem", "matrices", "time", "order")}
    if len(arguments.methods) == 1 and arguments.methods[0].isdecimal() and len(arguments.methods[0]) < 3:
        options["order"] = int(arguments.methods.pop())  # an order in place of methods
    methods = labelled(arguments)
    with progress("integrating", 1) as advance:
        result = fastmi.compare(methods, progress=lambda done, count: advance(done / count), **options)
    if arguments.output:
        draw_comparison(figure, result, arguments.output)
    winners = {tolerance: result.cheapest(tolerance) for tolerance in TOLERANCES}
    if arguments.json:
        curves = [
            x._asdict() | {"errors": [error if error < inf else None for error in x.errors]} for x in result.methods
        ]
        cheapest = [{"tolerance": t, "name": x and x.name, "work": x and x.work_for(t)} for t, x in winners.items()]
        print_json({"problem": result.problem, "unit": result.unit, "methods": curves, "cheapest": cheapest})
        return
    print(f"{result.problem}: the {result.unit} that each method needs for a relative error; * marks the cheapest\n")
    table = [["method", "order", *(f"{tolerance:.0e}" for tolerance in TOLERANCES)]]
    for curve in result.methods:
        works = ((curve.work_for(tolerance), winner is curve) for tolerance, winner in winners.items())
        table.append(
            [curve.name, str(curve.order), *(f"{x:.0f}" + "*" * wins if x < inf else "-" for x, wins in works)]
        )
    print_table(table)
    print()
    print_table(
        [["error", "cheapest"], *([f"{t:.0e}", x.name if x else "none reaches it"] for t, x in winners.items())]
    )
