"""What the code around the lists shows of their meaning: a step size in them, and which list it applies first."""

import re
from collections.abc import Collection

from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.numbers import rounded_text
from fastmi.errors import InputError
from fastmi.readers.assignments import Program
from fastmi.readers.lookalikes import Lists
from fastmi.readers.tokens import CLOSING, OPENING, Token, outside_brackets
from fastmi.readers.variants import SUMS_WITHIN

_STEP_SIZE = re.compile(r"(?i)(?:d|delta_?|[\u03b4\u2206])(?:t|tau)|(?:time|t)_?step|step_?(?:size|length)")
_MAYBE_STEP_SIZE = re.compile(r"(?i)h|tau|\u03c4|eps(?:ilon)?|step|d[sxz]")  # these name a method's constants too
_SAME = 1e-9  # relative difference of a sum from the step size; it allows for coefficients of ten digits
_LONGEST_INDEX = 12  # tokens


def _ingredients(program: Program, names: Collection[str]) -> dict[str, Quantity]:
    """Return the single numbers that these names were computed from, directly or not."""
    seen, waiting = set[str](), list(names)
    while waiting:
        new = program.sources.get(waiting.pop(), set()) - seen
        seen |= new
        waiting += new
    return {name: x for name in sorted(seen - set(names)) if isinstance(x := program.names.get(name), Quantity)}


def step_size_inside(program: Program, names: Collection[str], lists: Lists) -> str | None:
    """Return the cause if the lists, which these names make up, may hold the step size. Raise it if they surely do."""
    totals = [sum(x.value for x in numbers) for numbers in lists.values()][:2]
    wanted = (1, 2) if len(totals) == 1 else (1,)  # one list may hold the steps of both operators
    is_off = not any(all(abs(total - each) <= SUMS_WITHIN for total in totals) for each in wanted)
    doubt = None
    for name, (size, *_) in _ingredients(program, names).items():
        if size in (0, 1):
            continue
        cause = f"the coefficients contain the step size {name} = {rounded_text(size, 6)}; set {name} = 1"
        if _STEP_SIZE.fullmatch(name):
            raise InputError(cause)
        is_factor = any(all(abs(total / size - each) <= _SAME for total in totals) for each in wanted)
        if is_factor or (is_off and _MAYBE_STEP_SIZE.fullmatch(name)):
            doubt = doubt or f"it seems that {cause}"
    return doubt


def _loop_names(tokens: list[Token]) -> dict[str, str]:
    """Return the list that each name runs through, in a loop such as "for c, d in zip(self.cs, self.ds)"."""
    texts = [token.text for token in tokens]
    if texts[0] != "for" or "in" not in texts or "zip" not in texts:
        return {}
    targets = [token.text for token in tokens[1 : texts.index("in")] if token.kind == "name"]
    inside = tokens[texts.index("zip") + 2 :]
    ends = [k for k in outside_brackets(inside) if inside[k].text in (",", ")")]
    lists = [inside[k - 1].text for k in ends if inside[k - 1].kind == "name"]
    return dict(zip(reversed(targets), reversed(lists), strict=False))  # from the end, since enumerate adds a first


def _is_factor(tokens: list[Token], k: int) -> bool:
    """Tell whether the name at k, with any index after it, is multiplied by something."""
    after = [token.text for token in tokens[k + 1 : k + _LONGEST_INDEX]]
    if after[:1] and after[0] in OPENING:
        after = after[next((j + 1 for j, text in enumerate(after) if text in CLOSING), 0) :]
    while k > 1 and tokens[k - 1].text == ".":  # as in self.a
        k -= 2
    return after[:1] == ["*"] or (k > 0 and tokens[k - 1].text == "*")


def applied_first(program: Program, pair: Collection[str]) -> str | None:
    """Return the one of two lists that the code multiplies by first, if it uses each in a statement of its own."""
    running: dict[str, str] = {}
    used: list[str] = []
    for tokens in program.actions:
        running |= _loop_names(tokens)
        factors = {
            running.get(x.text, x.text) for k, x in enumerate(tokens) if x.kind == "name" and _is_factor(tokens, k)
        }
        if len(found := factors.intersection(pair)) == 1:
            used += found
    return used[0] if set(used) == set(pair) else None
