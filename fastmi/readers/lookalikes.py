"""Numbers that pass for a method's and are something else. Each check returns the cause, or None."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, pairwise, product

from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.literals import EXACT_BELOW
from fastmi.algebra.numbers import Number, rounded_text
from fastmi.errors import InputError, quoted
from fastmi.method.rounding import FEWEST_PLACES
from fastmi.readers.figures import Figure, combined, constants_in, recomputed
from fastmi.readers.names import STEP_SIZE, STRANG_WEIGHTS, WEIGHTS, pair_among, words_of
from fastmi.readers.sheet import Sheet
from fastmi.readers.variants import SUMS_WITHIN

Lists = Mapping[str, Sequence[Quantity]]

_MOST_PRODUCTS = 8  # of a multi-product formula whose counts of steps are guessed, and the largest such count
_MOST_STEPS = 12  # of any run but the longest, where the weights meet all conditions of a symmetric method's
_BASE_ORDERS = (1, 2, 4)  # of the methods that people extrapolate
_CANCELS = 1e-5  # of the terms' size; weights that are printed to six digits cancel so far
_SAME = 1e-9  # relative difference of a sum from the step size; it allows for coefficients of ten digits
_COMBINATION = (
    "the weights of a multi-product formula or an extrapolation. That is a linear combination of products, and only a "
    "single product can be judged"
)
_COMBINING = r"(?i)multi[-_ ]?product|extrapolat[a-z]*|richardson"
_OF_STEPS = {"a", "b", "c", "d", "drift", "kick", "beta"} | WEIGHTS
_OF_A_STATE = {"q", "p", "x", "v", "r", "u", "position", "momentum", "velocity", "pos", "vel", "mom"}
_COEFFICIENTS = r"(?i)coef|scheme|method|step|stage|tableau|split|frac|seq|^line "
_INITIAL = r"(?i)[^\W\d]0$|init|start"


def _total(numbers: Iterable[Quantity]) -> Number:
    return sum(x.value for x in numbers)


def _is_one(total: Number) -> bool:
    return bool(abs(total - 1) <= SUMS_WITHIN)


def _cancels(
    weights: Sequence[Number], counts: Sequence[Number], power: int, share: float, slack: Sequence[float]
) -> bool:
    """Tell whether the sum of w / k^power is zero, within a share of its terms and the `slack` of each weight."""
    allowed = sum((share * abs(w) + x) / k**power for w, x, k in zip(weights, slack, counts, strict=False))
    return bool(abs(sum(w / k**power for w, k in zip(weights, counts, strict=True))) <= allowed)


def _solved_counts(numbers: Sequence[Quantity]) -> list[int]:
    """Return rising counts k for which the weights cancel one even power of 1/k after another, within their rounding.

    Such weights alternate in sign. The first condition gives the last count, so that one may be of any size.
    """
    weights = [float(x.value) for x in numbers if not x.value.imag and _CANCELS**6 < abs(x.value) < _CANCELS**-6]
    if not _MOST_PRODUCTS >= len(weights) == len(numbers) or any(x * y > 0 for x, y in pairwise(weights)):
        return []
    slack = [10.0**-x.places / 2 if x.places >= FEWEST_PLACES else 0 for x in numbers]
    for order, first in product(_BASE_ORDERS[1:], combinations(range(1, _MOST_STEPS + 1), len(weights) - 1)):
        rest = -sum(w / k**order for w, k in zip(weights, first, strict=False)) / weights[-1]
        counts = [*first, round(rest ** (-1 / order)) if rest > _SAME else 0]
        powers = range(order, order + 2 * len(first), 2)
        if counts[-1] > first[-1] and all(_cancels(weights, counts, power, _SAME, slack) for power in powers):
            return counts
    return []


def _counts(numbers: Sequence[Quantity], given: list[Sequence[Number]]) -> Sequence[Number]:
    """Return the counts of steps whose runs these weights combine: given ones, the usual ones, or any others."""
    weights, length = [x.value for x in numbers], len(numbers)
    usual = [*combinations(range(1, _MOST_PRODUCTS + 1), length), [2**k for k in range(_MOST_PRODUCTS)][:length]]
    for counts, power in product([*given, *(x for row in usual for x in (row, row[::-1]))], _BASE_ORDERS):
        if len(counts) == length and _cancels(weights, counts, power, _CANCELS, [0] * length):
            return counts
    return _solved_counts(numbers) or _solved_counts(numbers[::-1])[::-1]


def multi_product(lists: Lists, beside: Iterable[Sequence[Number]] = ()) -> str | None:
    """Find weights w that sum to 1 and cancel the error of runs of k steps: the sum of w / k^p is zero.

    The counts k are the usual ones, or one of the lists `beside` the weights.

    >>> from fastmi.algebra.literals import literal
    >>> multi_product({"w": [literal("-1/3"), literal("4/3")]})[:32]
    'w holds, for runs of 1, 2 steps,'
    """
    given = [row for row in beside if all(not k.imag and k >= 1 and k.denominator == 1 for k in row)]
    for name, numbers in lists.items():
        weights = [x.value for x in numbers]
        is_possible = weights != weights[::-1] and all(weights) and _is_one(sum(weights))
        if is_possible and (counts := _counts(numbers, given)):
            return f"{name} holds, for runs of {', '.join(map(str, counts))} steps, {_COMBINATION}"
    return None


def called_multi_product(name: str, text: str) -> str | None:
    """Find words in a text that make its one list the weights of a linear combination."""
    found = re.search(_COMBINING, text)
    return found and f"the text has the word {quoted(found[0])}, so {name} may hold {_COMBINATION}"


def other_data(lists: Lists) -> str | None:
    """Find lists in source code that nothing shows to be coefficients."""
    words = [words_of(name) for name in lists]
    is_initial = any(re.search(_INITIAL, name) for name in lists)
    (name, first), *others = lists.items()
    is_average = len(first) > 1 and len({x.value for x in first}) == 1 and _is_one(_total(first))
    if not others and is_average and words[0] & STRANG_WEIGHTS:
        return f"{name} has equal numbers, so it may average several products, and hold {_COMBINATION}"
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
            return divided.remarked(f"with {size.name} as the step size")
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
    if min(map(len, steps)) < 2 or max(map(len, steps)) < 3:
        return None
    for at, where in ((-1, "last"), (0, "first")):
        is_target = len(steps) > 1 and all(numbers[at].value == 1 for numbers in steps)
        if is_target or all(_is_sum_of_rest(numbers, at) for numbers in steps):
            return f"its {where} stage looks like a row of sums of the others; delete it"
    return None
