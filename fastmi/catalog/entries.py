"""The catalogue's files, their names and their aliases."""

import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from fastmi.formats.method_file import from_document, parse_json
from fastmi.method.method import Method

_FOLDER = Path(__file__).with_name("methods")
ALIASES = {
    "strang": "leapfrog verlet velocity-verlet stormer-verlet stoermer-verlet position-verlet strang-marchuk saba1",
    "lie-trotter": "lie trotter symplectic-euler godunov",
    "forest-ruth-4": "forest-ruth yoshida4 triple-jump candy-rozmus creutz-gocksch",
    "yoshida-6a": "yoshida6",
    "yoshida-8a": "yoshida8",
    "omelyan-pefrl": "pefrl",
    "mclachlan-2": "2mn omf2 omelyan2",
    "omelyan-4mn5fv": "omf4 4mn5fv",
    "ruth-3": "ruth",
    "suzuki-4": "suzuki",
    "blanes-moan-s6": "bm4 blanes-moan-4",
    "blanes-moan-s10": "bm6 blanes-moan-6",
    "takahashi-imada": "rowlands",
}


def catalogue() -> list[str]:
    """Return the names of the methods that come with fastmi."""
    return sorted(path.stem for path in _FOLDER.glob("*.json"))


def plain_name(name: str) -> str:
    """Return a name in lower case, without what parts its words, and with a plain o in Störmer and Størmer."""
    return re.sub(r"[-_ \u2013]", "", name.lower()).replace("ö", "o").replace("ø", "o")


def known_names() -> dict[str, str]:
    """Return the catalogue's name for each `plain_name` and each alias."""
    aliases = {plain_name(alias): name for name, text in ALIASES.items() for alias in text.split()}
    return aliases | {plain_name(name): name for name in catalogue()}


def _text(name: str) -> str:
    return (_FOLDER / f"{name}.json").read_text(encoding="utf-8")


def entry_method(name: str) -> Method:
    """Return the method of a catalogue name."""
    return from_document(parse_json(_text(name)))


@cache
def documents() -> dict[str, dict[str, Any]]:
    """Return every file as plain JSON. The result is shared: do not change it."""
    return {name: json.loads(_text(name)) for name in catalogue()}


def entries() -> list[Method]:
    """Return every method. Its `meta` has its `order`, and any higher `rkn_order` or `effective_order`."""
    return list(map(entry_method, catalogue()))
