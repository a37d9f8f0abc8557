"""The command increase-order."""

from argparse import Namespace

import fastmi
from fastmi import limits
from fastmi.algebra.brackets import standard_bracket
from fastmi.algebra.indices import index_text
from fastmi.algebra.numbers import ZERO, brief
from fastmi.cli.methods import loaded, method_text, store
from fastmi.cli.terminal import print_json, print_short
from fastmi.formats.method_file import to_document
from fastmi.jobs.progress import progress
from fastmi.method.method import Method


def _commutator_table(method: Method) -> list[list[str]]:
    table, exact = [["stage", "multi-index", "commutator", "coefficient", "beta"]], method.places is None
    for j, stage in enumerate(method.commutators):
        beta = method.beta(j) if method.b[j] else {}
        named = {standard_bracket(mu): mu for mu in list(beta)[1:]}
        for bracket in named | dict(stage):
            mu = named.get(bracket)
            paper = (index_text(mu), brief(beta[mu], exact, 12)) if mu else ("", "")
            table.append([str(j + 1), paper[0], bracket, brief(stage.get(bracket, ZERO), exact, 12), paper[1]])
    return table


def run(arguments: Namespace) -> None:
    """Write the method of higher order, and show its commutators."""
    method, stage = loaded(arguments.method, arguments), arguments.stage
    if stage is not None:
        stage = limits.integer(stage, "--stage", 1, method.stages) - 1
    with progress("cancelling errors"):
        result = fastmi.increase_order(method, stage, to=arguments.to)
    is_stored = store(result, arguments.output)
    if arguments.json:
        print_json(to_document(result))
        return
    if result is method:
        print(f"the method has order {arguments.to} or more already, so nothing was added")
    else:
        print_short(_commutator_table(result), "commutators")
    if is_stored:
        print(f"wrote {arguments.output}")
    elif arguments.output:
        print(f"\n{method_text(result)}")
