"""The command list."""

from argparse import Namespace
from typing import Any

from fastmi.catalog.entries import ALIASES, Entry, documents, entries, entry_method, plain_name
from fastmi.catalog.uses import USES, brackets_of, named_use
from fastmi.cli.terminal import note, print_json, print_table
from fastmi.method.method import is_complex, is_positive
from fastmi.method.sequence import cycles

_COLUMNS = {"name": "name", "order": "order", "rkn_order": "with --rkn", "effective_order": "effective"} | {
    name: name for name in ("operators", "stages", "cycles", "positive", "complex", "efficiency", "use")
}
_NAMED = 2  # commutators of a method; show has them all


def _cell(value: object) -> str:
    return "yes" if value is True else f"{value:.4g}" if isinstance(value, float) else str(value or "")


def _commutators(brackets: list[str]) -> str:
    more = f" and {len(brackets) - _NAMED} more" if len(brackets) > _NAMED else ""
    return " ".join(brackets[:_NAMED]) + more


def _recorded_use(entry: Entry) -> str:
    return documents()[entry.name]["meta"].get("use", "")


def _is_named(entry: Entry, pattern: str) -> bool:
    texts = [entry.name, *ALIASES.get(entry.name, "").split(), _recorded_use(entry)]
    return any(plain_name(pattern) in plain_name(text) for text in texts)


def _found(candidates: list[Entry], pattern: str) -> list[Entry]:
    """Return the entries with this in a name. If it is a use, add those known for the like, then all that can serve."""
    found = [entry for entry in candidates if _is_named(entry, pattern)]
    if use := named_use(pattern):
        others = [entry for entry in candidates if entry not in found and use.admits(entry_method(entry.name))]
        found += sorted(
            others, key=lambda entry: not any(word in _recorded_use(entry) for word in use.words.split(", "))
        )
    return found


def _facts(entry: Entry) -> dict[str, Any]:
    method, meta = entry_method(entry.name), documents()[entry.name]["meta"]
    brackets = brackets_of(method)
    return (
        entry._asdict()
        | {"stages": method.stages, "cycles": cycles(method), "commutators": len(method.brackets), "brackets": brackets}
        | {"positive": is_positive(method), "complex": is_complex(method), "efficiency": meta.get("efficiency")}
        | {"use": meta.get("use"), "aliases": ALIASES.get(entry.name, "").split(), "reference": method.reference}
    )


def run(arguments: Namespace) -> None:
    """List the catalogue, with the orders, efficiencies and uses that its files record."""
    pattern = " ".join(arguments.pattern)
    listed = [_facts(entry) for entry in _found(_found(entries(), arguments.name or ""), pattern)]
    order = "rkn_order" if arguments.rkn else "order"
    listed = [facts for facts in listed if facts[order] and arguments.order in (None, facts[order])]
    listed = [facts for facts in listed if facts["positive"] or not arguments.positive]
    if arguments.json:
        print_json({"methods": listed})
    elif listed:
        rows = ([*(_cell(facts[key]) for key in _COLUMNS), _commutators(facts["brackets"])] for facts in listed)
        print_table([[*_COLUMNS.values(), "commutators"], *rows])
        if use := named_use(pattern or arguments.name or ""):
            print(f"(after those that are known for it come all others that have {use.needs})")
    else:
        known = ", ".join(use.words.partition(",")[0] for use in USES)
        note(f"no method in the catalogue passes these filters; NAME is part of a name, or a use: {known}")
