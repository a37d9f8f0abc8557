"""The command steps."""

from argparse import Namespace
from decimal import ROUND_CEILING, Context
from typing import Any

from fastmi import limits
from fastmi.bounds.cheapest import catalogue_methods, cheapest, suzuki_methods
from fastmi.bounds.counts import Count, algebra_of, for_error, with_steps
from fastmi.bounds.lie_algebra import LieAlgebra
from fastmi.bounds.matrix_algebra import MatrixAlgebra
from fastmi.bounds.proof import Proof
from fastmi.cli.methods import labelled
from fastmi.cli.terminal import counted, print_json, print_table
from fastmi.errors import InputError, naming
from fastmi.formats.files import atomic
from fastmi.jobs.progress import progress
from fastmi.method.method import Method


def _run_of(method: Method, algebra: LieAlgebra, arguments: Namespace) -> Count:
    with naming(method.name or "the method"):
        proof = Proof(algebra, method, arguments.time)
        return for_error(proof, arguments.error) if arguments.steps is None else with_steps(proof, arguments.steps)


def _best_and_suzuki(algebra: LieAlgebra, time: float, error: float) -> list[Count]:
    """Return the cheapest run, and the cheapest of Suzuki's formulas."""
    error, ours = limits.positive(error, "the error"), catalogue_methods()
    with progress("bounding", len(ours)) as advance:
        return [cheapest(algebra, each, time, error) for each in (counted(ours, advance), suzuki_methods())]


def _print_runs(runs: list[Count], time: float) -> None:
    print(f"proved bounds on the error at the time {time:g}, in the spectral norm\n")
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
    limits.positive(arguments.time, "the end time")
    algebra = MatrixAlgebra(arguments.matrices) if arguments.matrices else algebra_of(arguments.hamiltonian)
    source, equation = algebra.hamiltonian, algebra.equation if isinstance(algebra, MatrixAlgebra) else ""
    if arguments.output and not source:
        raise InputError("-o writes the groups of a Hamiltonian, and matrices have none")
    runs = [_run_of(method, algebra, arguments) for method in methods]
    runs = runs or _best_and_suzuki(algebra, arguments.time, arguments.error)
    document: dict[str, Any] = {"methods": [each._asdict() for each in runs]}
    if not methods:
        best, suzuki = runs
        document = {"methods": [best._asdict()], "suzuki": suzuki._asdict(), "saving": suzuki.cost / best.cost}
    if arguments.output:
        with atomic(arguments.output) as file:
            file.write(str(source))
    if arguments.json:
        print_json(document | (source.document() if source else {"equation": equation}))
        return
    print(source.description() if source else equation)
    _print_runs(runs, arguments.time)
    if not methods:
        unit = "rotations" if best.rotations else "exponentials"
        print(f"\nuse {best.name}: it needs {best.cost / suzuki.cost:.0%} of the {unit} of Suzuki's cheapest formula")
