"""The command list."""

from argparse import Namespace

from fastmi.catalog.entries import ALIASES, documents, entries, entry_method, plain_name
from fastmi.cli.terminal import note, print_json, print_table
from fastmi.method.method import is_positive
from fastmi.method.sequence import cycles

_COLUMNS = {"name": "name", "order": "order", "rkn_order": "with --rkn", "effective_order": "effective"} | {
    name: name for name in ("operators", "stages", "cycles", "commutators", "positive", "efficiency")
}


def _cell(value: object) -> str:
    return "yes" if value is True else f"{value:.4g}" if isinstance(value, float) else str(value or "")


def run(arguments: Namespace) -> None:
    """List the catalogue, with the orders and efficiencies that its files record."""
    listed, patterns = [], [plain_name(arguments.pattern), plain_name(arguments.name or "")]
    for entry in entries():
        aliases = ALIASES.get(entry.name, "").split()
        is_named = all(any(pattern in plain_name(name) for name in (entry.name, *aliases)) for pattern in patterns)
        if not is_named or arguments.order not in (None, entry.order):
            continue
        if is_positive(method := entry_method(entry.name)) or not arguments.positive:
            listed.append(
                entry._asdict()
                | {"stages": method.stages, "cycles": cycles(method), "commutators": len(method.brackets)}
                | {"positive": is_positive(method), "efficiency": documents()[entry.name]["meta"].get("efficiency")}
                | {"aliases": aliases, "reference": method.reference}
            )
    if arguments.json:
        print_json({"methods": listed})
    elif listed:
        print_table([[*_COLUMNS.values()], *([_cell(entry[key]) for key in _COLUMNS] for entry in listed)])
    else:
        note("no method in the catalogue passes these filters")
