"""The command compare."""

from argparse import Namespace
from math import inf
from typing import Any

import numpy as np

import fastmi
from fastmi.cli.cases import problem_options, steps_text
from fastmi.cli.methods import labelled
from fastmi.cli.terminal import print_json, print_table
from fastmi.jobs.progress import progress
from fastmi.method.method import is_complex
from fastmi.simulation.compare import Comparison, Curve, tolerances_to
from fastmi.simulation.plot import draw_comparison, new_figure


def _curve_document(curve: Curve) -> dict[str, Any]:
    return vars(curve) | {"errors": [x if x < inf else None for x in curve.errors], "method": curve.method.name}


def _cheapest_document(result: Comparison, tolerance: float) -> dict[str, Any]:
    if (curve := result.cheapest(tolerance)) is None:
        return {"tolerance": tolerance, "name": None, "work": None, "steps": None}
    run = {"work": curve.work_for(tolerance), "steps": curve.steps_for(tolerance)}
    return {"tolerance": tolerance, "name": curve.name} | run


def _cell(result: Comparison, curve: Curve, tolerance: float) -> str:
    if (steps := curve.steps_for(tolerance)) is None:
        return "-"
    mark = "*" if result.cheapest(tolerance) is curve else ""
    return f"{curve.work_for(tolerance):.10g} ({steps}){mark}"


def _advice(result: Comparison, error: float) -> str:
    if (curve := result.cheapest(error)) is None:
        return f"none of these methods reaches an error of {error:g} within the limit of work"
    steps = curve.steps_for(error)
    reached = dict(zip(curve.steps, curve.errors, strict=True))[steps or 0]
    advice = (
        f"for an error of {error:g}, use {curve.name}, with {steps_text(steps)}: "
        f"{curve.work_for(error):.10g} {result.unit}, and an error of {reached:.3g}"
    )
    if is_complex(curve.method):
        advice += "\nits steps are complex, which a circuit cannot take"
    return advice


def _print_table(result: Comparison, tolerances: tuple[float, ...]) -> None:
    print(result.hamiltonian.description() if result.hamiltonian else f"{result.problem}: {result.equation}")
    print(f"the {result.unit} (and steps) that reach a relative error; * marks the cheapest\n")
    table = [["method", "order", *(np.format_float_scientific(tolerance, trim="-") for tolerance in tolerances)]]
    for curve in result.methods:
        table.append([curve.name, str(curve.order), *(_cell(result, curve, tolerance) for tolerance in tolerances)])
    print_table(table)


def run(arguments: Namespace) -> int:
    """Print the work that each method needs for each tolerance, and draw error against work."""
    figure = new_figure(arguments.output) if arguments.output else None
    options = problem_options(arguments) | {"error": arguments.error, "order": arguments.order}
    options["complex"] = arguments.complex
    methods = labelled(arguments)
    with progress("integrating", 1) as advance:
        result = fastmi.compare(methods, progress=lambda done, count: advance(done / count), **options)
    if arguments.output:
        draw_comparison(figure, result, arguments.output)
    tolerances = tolerances_to(arguments.error)
    if arguments.json:
        curves = list(map(_curve_document, result.methods))
        cheapest = [_cheapest_document(result, tolerance) for tolerance in tolerances]
        problem = {"problem": result.problem, "equation": result.equation, "unit": result.unit}
        groups = result.hamiltonian.document() if result.hamiltonian else {}
        print_json(problem | groups | {"methods": curves, "cheapest": cheapest})
    else:
        _print_table(result, tolerances)
        if arguments.error:
            print(f"\n{_advice(result, arguments.error)}")
    return bool(arguments.error) and result.cheapest(arguments.error) is None
