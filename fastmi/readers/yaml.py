"""Read the lists of a YAML text. PyYAML's nodes keep each number as text, with its line."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import count, islice
from typing import Any

import yaml

from fastmi import limits
from fastmi.algebra.literals import literal
from fastmi.errors import InputError, quoted
from fastmi.readers.figures import figure
from fastmi.readers.lists import contents_among
from fastmi.readers.sheet import Contents

_TITLES = r"\A(?:[^\W\d][^:\n]*+\n|\s)++"
_MISSING = ("null", "~", "NA")  # where the shorter list has no entry
_TOO_LONG = f"a YAML text is limited to about {limits.YAML_ENTRIES:,} entries in all; write a table or JSON"


def _value(node: yaml.Node, name: str, counter: Iterator[int]) -> Any:
    """Return a record, a list, a number or a string. An alias counts as often as it stands."""
    line = node.start_mark.line + 1
    if next(counter) > limits.YAML_ENTRIES:
        raise InputError(f"line {line}: {_TOO_LONG}")
    if isinstance(node, yaml.SequenceNode):
        entries = node.value[:-1] if node.value and node.value[-1].value in _MISSING else node.value
        return [_value(each, f"{name}_{k}", counter) for k, each in enumerate(entries, 1)]
    if isinstance(node, yaml.MappingNode):
        return _record(node, counter)
    with suppress(InputError):
        if name != "name" and re.search("[0-9]", node.value):
            return figure(literal(node.value), line, name=name)
    return node.value


def _record(node: yaml.MappingNode, counter: Iterator[int]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, value in node.value:
        if not isinstance(key, yaml.ScalarNode) or key.value == "<<":
            raise InputError(f"line {key.start_mark.line + 1}: a key is no name; quote it, or write out a merge")
        if key.value in record:
            raise InputError(f"line {key.start_mark.line + 1}: the key {quoted(key.value)} stands twice")
        record[key.value] = _value(value, key.value, counter)
    return {key: x for key, x in record.items() if x not in _MISSING}


def yaml_contents(text: str) -> Contents:
    """Return the methods of all documents in a text."""
    if excess := next(islice(re.finditer(",|- ", text), limits.YAML_ENTRIES, None), None):
        raise InputError(f"line {len(text[: excess.end()].splitlines())}: {_TOO_LONG}")
    plain = re.sub(_TITLES, lambda titles: "\n" * titles[0].count("\n"), text).expandtabs()
    try:
        documents = list(yaml.compose_all(plain, yaml.BaseLoader))
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", "a character is not allowed")
        raise InputError(f"{f'line {mark.line + 1}: ' if mark else ''}invalid YAML: {problem}") from None
    counter = count()
    found = {f"line {each.start_mark.line + 1}": _value(each, "entry", counter) for each in documents}
    return contents_among(found, text, "YAML")
