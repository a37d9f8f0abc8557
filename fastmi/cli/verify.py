"""The command verify."""

from argparse import Namespace
from math import isfinite
from typing import TYPE_CHECKING, Any

import fastmi
from fastmi import limits
from fastmi.algebra.numbers import exact_text
from fastmi.algebra.relations import relations
from fastmi.analysis.report import SIGNS, condition_table, summary
from fastmi.catalog.entries import documents
from fastmi.catalog.loading import opened
from fastmi.catalog.matching import Match
from fastmi.cli.methods import number_text
from fastmi.cli.terminal import aligned, print_json, print_table
from fastmi.jobs.progress import progress
from fastmi.readers.choice import Ambiguous, Reading

if TYPE_CHECKING:
    from fastmi.analysis.suspects import Suspect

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
    figures = {"lem": report.lem, "efficiency": report.efficiency, "stability_interval": report.stability_interval}
    if processed:
        facts["effective_order"] = report.effective_order
        figures["effective_lem"] = report.effective_lem
    return (
        {"name": method.name}
        | facts
        | {name: x if x is not None and isfinite(x) else None for name, x in figures.items()}
        | {"time": number_text(method, report.time), "conditions": conditions}
    )


def _is_known(matches: list[Match], expected: int | None, report: fastmi.Report) -> bool:
    """Tell whether the method is one of the catalogue's, with that one's order, and no more is expected of it."""
    orders = [documents()[each.name]["meta"]["order"] for each in matches if "but for" not in each.how]
    return bool(orders) and report.order >= max(expected or 0, min(orders))


def _suspect_text(suspect: "Suspect") -> str:
    where = f" on line {suspect.line}" if suspect.line else ""
    along = f", if {', '.join(suspect.along)} change with it" if suspect.along else ""
    return f"{suspect.name}{where} is {suspect.value}; {suspect.better} would give order {suspect.order}{along}"


def run(arguments: Namespace) -> int:
    """Report a method's order, how its file was read, and which known method it is."""
    try:
        vanish = relations(arguments.vanish, arguments.rkn, limits.OPERATORS)
        source = opened(arguments.method, arguments.read, vanish, arguments.tolerance, arguments.pick)
    except Ambiguous as error:
        if arguments.json:
            print_json({"error": str(error), "order": None, "read_as": None, "readings": _readings(error.readings)})
        raise
    method, expected = source.method, arguments.expect_order
    options = {name: getattr(arguments, name) for name in ("rkn", "vanish", "tolerance", "processed")}
    with progress("verifying"):
        report = fastmi.verify(method, expect_order=expected, **options)
        readings = source.text.better_than(report.order) if source.text else []
        matches = fastmi.matches(method)
        others = source.text.other_methods() if source.text else []
        is_open = source.text and report.decided and not (arguments.processed or _is_known(matches, expected, report))
        suspects = source.text.suspects(report.order) if source.text and is_open else []
    reached = report.effective_order if arguments.processed else report.order if report.decided else None
    is_short = expected is not None and (reached is None or reached < expected)
    if arguments.json:
        found = {"read_as": source.read_as, "readings": _readings(readings), "methods": _readings(others)}
        known = {"suspects": [each._asdict() for each in suspects], "matches": [each._asdict() for each in matches]}
        print_json(_document(report, arguments.processed) | found | known)
        return is_short
    table, notes = condition_table(report, arguments.all)
    print_table(table)
    print(*(f"({note}; --all shows every row)\n" for note in notes), f"({SIGNS})\n", sep="")
    facts = [("method", method.name), ("read as", source.read_as or ""), *summary(report)]
    if is_short:
        facts.append(("expected order", f"{expected}, {'not reached' if reached is not None else 'not shown'}"))
    facts += [("matches", f"{each.name}, {each.how}") for each in matches if each.name != source.label]
    facts += [("other reading", f"order {each.order} with {' '.join(each.flags)}: {each.how}") for each in readings]
    facts += [("other method", str(each)) for each in others]
    facts += [("suspect", _suspect_text(each)) for each in suspects]
    print(aligned([fact for fact in facts if fact[1]] + [("hint", hint) for hint in report.hints]))
    return is_short
