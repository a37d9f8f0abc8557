"""The command steps."""

from argparse import Namespace
from decimal import ROUND_CEILING, Context
from itertools import count
from typing import Any

import fastmi
from fastmi.bounds.cheapest import catalogue_methods, cheapest, sample_of, suzuki_methods
from fastmi.bounds.counts import Count, Evolution
from fastmi.cli.methods import labelled
from fastmi.cli.terminal import print_json, print_table, progress
from fastmi.errors import InputError
from fastmi.formats.files import atomic
from fastmi.method.method import Method


def _run_of(method: Method, evolution: Evolution, arguments: Namespace) -> Count:
    try:
        if arguments.steps is None:
            return evolution.for_error(method, arguments.error)
        return evolution.with_steps(method, arguments.steps)
    except InputError as error:
        raise InputError(f"{method.name or 'the method'}: {error}") from None


def _best_and_suzuki(evolution: Evolution, error: float) -> list[Count]:
    """Return the cheapest run, and the cheapest of Suzuki's formulas."""
    ours, suzuki, done = catalogue_methods(), suzuki_methods(), count(1)
    with progress("bounding", len(ours) + len(suzuki)) as advance:
        sample = sample_of(evolution)
        return [cheapest(evolution, sample, methods, error, lambda: advance(next(done))) for methods in (ours, suzuki)]


def _print_runs(evolution: Evolution, runs: list[Count]) -> None:
    if evolution.hamiltonian:
        print(evolution.hamiltonian.description())
    print(f"proved bounds on the error at the time {evolution.time:g}, in the spectral norm\n")
    rounded_up = Context(prec=3, rounding=ROUND_CEILING)
    table = [["method", "steps", "bound", "exponentials", "rotations"]]
    for each in runs:
        bound = f"{float(rounded_up.create_decimal(repr(each.bound))):.3g}"
        rotations = "-" if each.rotations is None else str(each.rotations)
        table.append([each.name, str(each.steps), bound, str(each.exponentials), rotations])
    print_table(table)


def run(arguments: Namespace) -> None:
    """Print the proved count of steps of each method, or of the catalogue's cheapest."""
    methods = labelled(arguments)
    if not methods and arguments.error is None:
        raise InputError("--steps needs a METHOD; with --error, the catalogue's cheapest is found")
    if arguments.output and arguments.matrices:
        raise InputError("-o writes the groups of a Hamiltonian, and matrices have none")
    operators = arguments.matrices or fastmi.hamiltonian(arguments.hamiltonian)
    evolution = Evolution(operators, arguments.time, are_matrices=bool(arguments.matrices))
    runs = [_run_of(method, evolution, arguments) for method in methods] or _best_and_suzuki(evolution, arguments.error)
    document: dict[str, Any] = {"methods": [each._asdict() for each in runs]}
    if not methods:
        best, suzuki = runs
        document = {"methods": [best._asdict()], "suzuki": suzuki._asdict(), "saving": suzuki.cost / best.cost}
    if arguments.output:
        with atomic(arguments.output) as file:
            file.write(str(evolution.hamiltonian))
    if arguments.json:
        print_json(document | (evolution.hamiltonian.document() if evolution.hamiltonian else {}))
        return
    _print_runs(evolution, runs)
    if not methods:
        unit = "rotations" if best.rotations else "exponentials"
        print(f"\nuse {best.name}: it needs {best.cost / suzuki.cost:.0%} of the {unit} of Suzuki's cheapest formula")
