"""Numbers that pass for a method's and are something else. Each check returns the cause, or None."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.literals import EXACT_BELOW
from fastmi.algebra.numbers import Number, rounded_text
from fastmi.errors import InputError, quoted
from fastmi.readers.figures import Figure, combined, constants_in, recomputed
from fastmi.readers.names import STEP_SIZE, STRANG_WEIGHTS, WEIGHTS, pair_among, words_of
from fastmi.readers.sheet import Sheet
from fastmi.readers.variants import SUMS_WITHIN

Lists = Mapping[str, Sequence[Quantity]]

_SAME = 1e-9  # relative difference of a sum from the step size; it allows for coefficients of ten digits
_COMBINATION = (
    "the weights of a multi-product formula or an extrapolation. That is a linear combination of products, and only a "
    "single product can be judged"
)
_OF_STEPS = {"a", "b", "c", "d", "drift", "kick", "beta"} | WEIGHTS
_OF_A_STATE = {"q", "p", "x", "v", "r", "u", "position", "momentum", "velocity", "pos", "vel", "mom"}
_COEFFICIENTS = r"(?i)coef|scheme|method|step|stage|tableau|split|frac|seq|^line "
_INITIAL = r"(?i)[^\W\d]0$|init|start"


def _total(numbers: Iterable[Quantity]) -> Number:
    return sum(x.value for x in numbers)


def _is_one(total: Number) -> bool:
    return bool(abs(total - 1) <= SUMS_WITHIN)


def multi_product(lists: Sequence[Sequence[Quantity]]) -> str | None:
    """Find weights that combine runs of several counts of steps. A list before them may hold those counts.

    To cancel an error they must sum to 1 and have both signs. A composition would repeat some of its weights.

    >>> from fastmi.algebra.literals import literal
    >>> multi_product([[literal("-1/3"), literal("4/3")]])[:57]
    'its numbers may be the weights of a multi-product formula'
    """
    *counts, weights = ([x.value for x in row] for row in lists)
    if any(x.imag for x in weights) or any(k.real < 1 for row in counts for k in row) or not _is_one(sum(weights)):
        return None
    is_repeated = any(y - x <= SUMS_WITHIN * abs(x) for x, y in pairwise(sorted(weights)))
    return f"its numbers may be {_COMBINATION}" if min(weights) < 0 and not is_repeated else None


def other_data(lists: Lists) -> str | None:
    """Find lists in source code that nothing shows to be coefficients."""
    words = [words_of(name) for name in lists]
    is_initial = any(re.search(_INITIAL, name) for name in lists)
    (name, first), *others = lists.items()
    is_average = len(first) > 1 and len({x.value for x in first}) == 1 and _is_one(_total(first))
    if not others and is_average and words[0] & STRANG_WEIGHTS:
        return f"{name} has equal numbers, so it may average several products, and hold {_COMBINATION}"
    if not others and words[0] in ({"drift"}, {"kick"}):
        return f"{name} has the steps of one operator, and the list of the other is missing"
    if not is_initial and (any(each & _OF_STEPS for each in words) or any(re.search(_COEFFICIENTS, x) for x in lists)):
        return None
    values = [x.value for numbers in lists.values() for x in numbers]
    is_whole = all(not x.imag and x.denominator == 1 for x in values)
    is_state = pair_among(lists) and all(each & _OF_A_STATE for each in words)
    if not (is_initial or is_whole or (is_state and not all(_is_one(_total(numbers)) for numbers in lists.values()))):
        return None
    advice = "write the method as a = [..] and b = [..], or as weights = [..]"
    return f"{' and '.join(map(quoted, lists))} may be an initial state or other data, and not coefficients; {advice}"


def step_size_inside(sheet: Sheet) -> Sheet:
    """Take out a constant such as h or tau, if the lists are multiples of it and sum to it. Doubt any other factor.

    A step size that the text does not define has no line.
    """
    totals = [_total(numbers) for numbers in sheet.lists.values() or [sheet.numbers]][:2]
    wanted = (1, 2) if len(totals) == 1 else (1,)  # one list may hold the steps of both operators
    is_off = not any(all(_is_one(total / each) for total in totals) for each in wanted)
    own = {id(x.operands[0]) for x in sheet.numbers if isinstance(x, Figure) and x.operands}
    for size in constants_in(sheet.numbers):
        is_named = STEP_SIZE.fullmatch(size.name)
        if size.value in (0, 1) or (id(size) in own and not is_named) or not (is_off or size.name == "dt"):
            continue
        is_factor = any(all(abs(total / size.value - each) <= _SAME for total in totals) for each in wanted)
        doubled = (recomputed(x, {id(size): 2 * size.value}, {}).value - 2 * x.value for x in sheet.numbers)
        if is_named and is_factor and all(abs(gap) <= _SAME for gap in doubled):
            divided = sheet.mapped(lambda x, size=size: combined("/", x, size))  # type: ignore[misc]
            return divided._replace(remarks=(*sheet.remarks, f"with {size.name} as the step size"))
        if size.line and (is_named or is_factor):
            cause = f"the coefficients contain the step size {size.name} = {rounded_text(size.value, 6)}"
            return sheet._replace(doubt=f"it seems that {cause}; set {size.name} = 1")
    if unset := [x.name for x in constants_in(sheet.numbers) if not x.line]:
        raise InputError(f"{quoted(unset[0])} has no value, and the coefficients are no multiples of it")
    return sheet


def _is_sum_of_rest(numbers: Sequence[Quantity], at: int) -> bool:
    total = numbers[at]
    shown = 10.0**-total.places / 2 if 0 < total.places < EXACT_BELOW else 0  # a spreadsheet may show few places
    return bool(abs(_total(numbers) - 2 * total.value) <= SUMS_WITHIN + shown)


def row_of_sums(steps: Sequence[Sequence[Quantity]]) -> str | None:
    """Find a first or last entry that is, in each list of steps, the sum of the others, or the 1 that it should be."""
    if min(map(len, steps)) < 2 or all(sum(bool(x.value) for x in numbers) < 3 for numbers in steps):
        return None
    for at, where in ((-1, "last"), (0, "first")):
        is_target = len(steps) > 1 and all(numbers[at].value == 1 != _total(numbers) for numbers in steps)
        if is_target or all(_is_sum_of_rest(numbers, at) for numbers in steps):
            return f"its {where} stage looks like a row of sums of the others; delete it"
    return None
