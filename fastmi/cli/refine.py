"""The command refine."""

from argparse import Namespace

from fastmi.algebra.numbers import rounded_text
from fastmi.algebra.relations import relations
from fastmi.cli.methods import loaded, method_text, store
from fastmi.cli.terminal import print_json, print_short
from fastmi.formats.method_file import to_document
from fastmi.jobs.progress import progress
from fastmi.proofs.refine import refinement


def run(arguments: Namespace) -> None:
    """Write the refined method, and say what moved."""
    method = loaded(arguments.method, arguments)
    vanish = relations(arguments.vanish, arguments.rkn, method.operators)
    with progress("refining") as advance:
        result, moves = refinement(
            method, arguments.order, arguments.digits, vanish, arguments.processed, lambda text: advance(0, f": {text}")
        )
    is_stored = store(result, arguments.output)
    rows = [[str(stage + 1), name, rounded_text(change, 2)] for name, stage, change in moves]
    if arguments.json:
        moved = [{"stage": int(stage), "coefficient": name, "change": change} for stage, name, change in rows]
        print_json({"method": to_document(result), "moved": moved})
        return
    if moves:
        print(f"{len(moves)} coefficients moved, by at most {rounded_text(abs(moves[0].change), 2)}")
        print_short([["stage", "coefficient", "moved by"], *rows], "smaller moves")
    else:
        print("no coefficient moved")
    print(f"wrote {arguments.output}" if is_stored else f"\n{method_text(result)}")
