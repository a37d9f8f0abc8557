"""The command list."""

from argparse import Namespace
from typing import Any

from fastmi.catalog.entries import ALIASES, Entry, documents, entries, entry_method, plain_name
from fastmi.cli.terminal import note, print_json, print_table
from fastmi.method.method import is_complex, is_positive, parts
from fastmi.method.sequence import cycles

_COLUMNS = {"name": "name", "order": "order", "rkn_order": "with --rkn", "effective_order": "effective"} | {
    name: name for name in ("operators", "stages", "cycles", "positive", "complex", "efficiency", "use")
}
_NYSTROM = "Nyström nystroem rkn"
_NAMED = 2  # commutators of a method; show has them all


def _cell(value: object) -> str:
    return "yes" if value is True else f"{value:.4g}" if isinstance(value, float) else str(value or "")


def _commutators(brackets: list[str]) -> str:
    more = f" and {len(brackets) - _NAMED} more" if len(brackets) > _NAMED else ""
    return " ".join(brackets[:_NAMED]) + more


def _is_wanted(entry: Entry, arguments: Namespace) -> bool:
    """Tell by what a file records, without reading its numbers."""
    names = [entry.name, *ALIASES.get(entry.name, "").split(), documents()[entry.name]["meta"].get("use", "")]
    names += _NYSTROM.split() if entry.rkn_order else []
    patterns = [plain_name(arguments.pattern), plain_name(arguments.name or "")]
    is_named = all(any(pattern in plain_name(name) for name in names) for pattern in patterns)
    order = entry.rkn_order if arguments.rkn else entry.order
    return is_named and order is not None and arguments.order in (None, order)


def _facts(entry: Entry) -> dict[str, Any]:
    method, meta = entry_method(entry.name), documents()[entry.name]["meta"]
    brackets = sorted(dict.fromkeys(bracket for part in parts(method) for bracket in part.brackets), key=len)
    return (
        entry._asdict()
        | {"stages": method.stages, "cycles": cycles(method), "commutators": len(method.brackets), "brackets": brackets}
        | {"positive": is_positive(method), "complex": is_complex(method), "efficiency": meta.get("efficiency")}
        | {"use": meta.get("use"), "aliases": ALIASES.get(entry.name, "").split(), "reference": method.reference}
    )


def run(arguments: Namespace) -> None:
    """List the catalogue, with the orders, efficiencies and uses that its files record."""
    listed = [_facts(entry) for entry in entries() if _is_wanted(entry, arguments)]
    listed = [facts for facts in listed if facts["positive"] or not arguments.positive]
    if arguments.json:
        print_json({"methods": listed})
    elif listed:
        rows = ([*(_cell(facts[key]) for key in _COLUMNS), _commutators(facts["brackets"])] for facts in listed)
        print_table([[*_COLUMNS.values(), "commutators"], *rows])
    else:
        note("no method in the catalogue passes these filters")
