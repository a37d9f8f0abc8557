"""The command list."""

from argparse import Namespace
from typing import Any

from fastmi.catalog.entries import ALIASES, entries, plain_name
from fastmi.catalog.uses import USES, brackets_of, named_use
from fastmi.cli.terminal import note, print_json, print_table
from fastmi.method.method import Method, is_complex, is_positive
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


def _is_named(method: Method, pattern: str) -> bool:
    texts = [method.name, *ALIASES.get(method.name, "").split(), method.meta.get("use", "")]
    return any(plain_name(pattern) in plain_name(text) for text in texts)


def _found(methods: list[Method], pattern: str) -> list[Method]:
    """Return the methods with this in a name. If it is a use, add those known for the like, then all that can serve."""
    found = [method for method in methods if _is_named(method, pattern)]
    if use := named_use(pattern):
        others = [method for method in methods if not _is_named(method, pattern) and use.admits(method)]
        found += sorted(others, key=lambda method: not any(word in method.meta.get("use", "") for word in use.words))
    return found


def _facts(method: Method) -> dict[str, Any]:
    return (
        {name: getattr(method, name) for name in ("name", "operators", "stages", "reference")}
        | {key: method.meta.get(key) for key in ("order", "rkn_order", "effective_order", "efficiency", "use")}
        | {"cycles": cycles(method), "commutators": len(method.brackets), "brackets": brackets_of(method)}
        | {"positive": is_positive(method), "complex": is_complex(method), "processed": bool(method.processor)}
        | {"aliases": ALIASES.get(method.name, "").split()}
    )


def run(arguments: Namespace) -> None:
    """List the catalogue, with the orders, efficiencies and uses that its files record."""
    pattern = " ".join(arguments.pattern)
    listed = [_facts(method) for method in _found(entries(), pattern)]
    order = "rkn_order" if arguments.rkn else "order"
    listed = [facts for facts in listed if facts[order] and arguments.order in (None, facts[order])]
    listed = [facts for facts in listed if facts["positive"] or not arguments.positive]
    if arguments.json:
        print_json({"methods": listed})
    elif listed:
        rows = ([*(_cell(facts[key]) for key in _COLUMNS), _commutators(facts["brackets"])] for facts in listed)
        print_table([[*_COLUMNS.values(), "commutators"], *rows])
        if use := named_use(pattern):
            print(f"(after those that are known for it come all others that have {use.needs})")
    else:
        known = ", ".join(use.words[0] for use in USES)
        note(f"no method in the catalogue passes these filters; NAME is part of a name, or a use: {known}")
