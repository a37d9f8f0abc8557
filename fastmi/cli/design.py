"""The command design."""

from argparse import Namespace
from pathlib import Path

import fastmi
from fastmi.cli.cases import problem_options, steps_text
from fastmi.cli.terminal import aligned, print_json
from fastmi.designer.run import Design
from fastmi.jobs.cluster import workplace
from fastmi.jobs.progress import progress
from fastmi.method.sequence import cycles


def _facts(result: Design, file: Path) -> list[tuple[str, str]]:
    method, rival = result.best, result.rival
    relation = f" if {' and '.join(vanish)} = 0" if (vanish := method.meta.get("vanish")) else ""
    kind = f"order {result.order}{relation}, {cycles(method)} cycles{', a processor' if method.processor else ''}"
    naming = ", with A and B exchanged" if rival.exchanged else ""
    if result.gain > 1:
        gain = f"{result.gain:.3g}: it needs {100 / result.gain:.0f}% of the rival's work"
    else:
        gain = "none: nothing beat the catalogue, so the file holds the rival"
    return [
        ("method", f"{file}: {kind}, {'certified' if result.certified else 'not certified'}"),
        ("take", f"{steps_text(result.steps)}: {result.work:.10g} {result.unit}"),
        ("error", f"{result.error:.3g}, in a real run"),
        ("rival", f"{rival.name}{naming}, {steps_text(rival.steps)}: {rival.work:.10g} {result.unit}"),
        ("gain", gain),
    ]


def run(arguments: Namespace) -> None:
    """Run or resume a design, and say how to use its method."""
    options = {name: getattr(arguments, name) for name in ("error", "processed", "seconds", "seed")}
    place, file = workplace(arguments.scheduler, arguments.workers), Path(arguments.output) / "best.json"
    with place as where, progress("designing", arguments.seconds) as advance:

        def show(seconds: float, gain: float | None) -> None:
            advance(seconds, ": running the catalogue" if gain is None else f": {1 / gain:.2f} of the rival's work")

        result = fastmi.design(folder=arguments.output, progress=show, **where, **options, **problem_options(arguments))
    if arguments.json:
        same = ("steps", "work", "unit", "error", "order", "certified", "gain", "equation")
        figures = {"best": str(file), "rival": result.rival._asdict()} | {name: getattr(result, name) for name in same}
        print_json(figures | (result.hamiltonian.document() if result.hamiltonian else {}))
    else:
        print(aligned(_facts(result, file)))
        print(result.hamiltonian.description() if result.hamiltonian else f"for {result.equation}")
