"""Rewrite the lists of a YAML text as assignments. Lines keep their numbers."""

import re

_ITEM = r"[ \t]*+- ++[\"']?[-+.(0-9s][^:\n]*+"
SIGNS = re.compile(rf"(?m)^[ \t-]*+[\w-]++:[ \t]*+(?:\[[-+ \"'.0-9\n]|(?:#.*)?\n{_ITEM}$)")
_KEY = re.compile(r"(?P<indent>[ \t-]*+)(?P<key>[\w-]++):[ \t]*+(?P<value>.*)")


def as_assignments(text: str) -> str:
    r"""Return each list under its key. Where two have one key, the names of their parents go before it.

    >>> as_assignments("name: x\na:\n  - 0.5\n  - 1/2\nb: [1]").split()
    ['a', '=', '[', '0.5,', '1/2,', ']', 'b', '=', '[1]']
    """
    lines = [re.sub(r"(?:^|\s)#.*|[\"']", "", line).rstrip() for line in text.split("\n")]
    keys = [match["key"] for match in map(_KEY.fullmatch, lines) if match]
    parents: dict[int, str] = {}  # by their indentation
    result, is_open = [], False
    for at, line in enumerate(lines):
        following = next((each for each in lines[at + 1 : at + 9] if each), "")
        has_items = bool(re.fullmatch(_ITEM, following))
        if match := _KEY.fullmatch(line):
            depth, key, value = len(match["indent"]), match["key"], match["value"]
            parents = {k: word for k, word in parents.items() if k < depth}
            if key == "name" or not (value or has_items):
                parents[depth - (key == "name")] = value or key
            word = re.sub(r"\W", "_", f"{parents[max(parents)]}_{key}" if parents and keys.count(key) > 1 else key)
            is_open = value.startswith("[") or (has_items and not value)
            result.append(f"{word} = {value or '['}" if is_open else "")
        elif is_open and re.fullmatch(_ITEM, line):
            result.append(f"{line.partition('- ')[2]}, {'' if has_items else ']'}")
        else:
            result.append(line if is_open and not line.startswith("---") else "")
    return "\n".join(result)
