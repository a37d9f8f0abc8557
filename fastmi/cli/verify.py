"""The command verify."""

from argparse import Namespace
from math import isfinite
from typing import Any

import fastmi
from fastmi import limits
from fastmi.algebra.numbers import exact_text
from fastmi.algebra.relations import relations
from fastmi.analysis.report import SIGNS, condition_table, summary
from fastmi.catalog.loading import opened
from fastmi.cli.methods import number_text
from fastmi.cli.terminal import aligned, print_json, print_table, progress
from fastmi.readers.choice import Ambiguous, Reading

_FACTS = "order decided exact digits tolerance vanish symmetric positive generalized_order hints cycles operators"


def _readings(readings: list[Reading]) -> list[dict[str, Any]]:
    return [{"order": each.order, "how": each.how, "flags": each.flags} for each in readings]


def _document(report: fastmi.Report, processed: bool) -> dict[str, Any]:
    method = report.method
    conditions = [
        {"index": row.index, "commutator": row.commutator, "target": exact_text(row.target), "holds": row.holds}
        | {"value": number_text(method, row.value), "error": number_text(method, row.error)}
        for row in report.conditions
    ]
    facts = {name: getattr(report, name) for name in _FACTS.split()}
    figures = {"lem": report.lem, "efficiency": report.efficiency}
    if processed:
        facts["effective_order"] = report.effective_order
        figures["effective_lem"] = report.effective_lem
    return (
        {"name": method.name}
        | facts
        | {name: x if x is not None and isfinite(x) else None for name, x in figures.items()}
        | {"time": number_text(method, report.time), "conditions": conditions}
    )


def run(arguments: Namespace) -> int:
    """Report a method's order, how its file was read, and which known method it is."""
    try:
        vanish = relations(arguments.vanish, arguments.rkn, limits.OPERATORS)
        source = opened(arguments.method, arguments.read, vanish, arguments.tolerance)
    except Ambiguous as error:
        if arguments.json:
            print_json({"error": str(error), "order": None, "read_as": None, "readings": _readings(error.readings)})
        raise
    method, expected = source.method, arguments.expect_order
    options = {name: getattr(arguments, name) for name in ("rkn", "vanish", "tolerance", "processed")}
    with progress("verifying"):
        report = fastmi.verify(method, expect_order=expected, **options)
        readings = source.better_than(report.order)
        matches = fastmi.matches(method)
    reached = report.effective_order if arguments.processed else report.order if report.decided else None
    is_short = expected is not None and (reached is None or reached < expected)
    if arguments.json:
        found = {"read_as": source.read_as, "readings": _readings(readings)}
        print_json(_document(report, arguments.processed) | found | {"matches": [each._asdict() for each in matches]})
        return is_short
    table, notes = condition_table(report, arguments.all)
    print_table(table)
    print(*(f"({note}; --all shows every row)\n" for note in notes), f"({SIGNS})\n", sep="")
    facts = [("method", method.name), ("read as", source.read_as or ""), *summary(report)]
    if is_short:
        facts.append(("expected order", f"{expected}, {'not reached' if reached is not None else 'not shown'}"))
    facts += [("matches", f"{each.name}, {each.how}") for each in matches if each.name != source.label]
    facts += [("other reading", f"order {each.order} with {' '.join(each.flags)}: {each.how}") for each in readings]
    print(aligned([fact for fact in facts if fact[1]] + [("hint", hint) for hint in report.hints]))
    return is_short
