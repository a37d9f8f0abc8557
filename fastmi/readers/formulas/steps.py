"""Make one step of a product: find its step size and its operators, and how often the step is repeated.

In exp(-0.5j c h k^2) the factor -i/2 is the operator's. Such a factor is taken out only if the text shows it in every
flow of that operator, so a step whose times do not sum to 1 is never repaired.
"""

import re
from collections.abc import Iterator
from itertools import combinations, product
from math import prod
from typing import NamedTuple

from fastmi import limits
from fastmi.algebra.arithmetic import UNIT, WORKING_PLACES, Quantity
from fastmi.algebra.brackets import OPERATORS
from fastmi.algebra.literals import EXACT_BELOW, settled
from fastmi.algebra.numbers import ONE, Number, rounded_text
from fastmi.errors import InputError, quoted
from fastmi.method.rounding import Reader
from fastmi.readers.figures import Figure, combined, constants_in, derived, whole
from fastmi.readers.formulas.parser import COUNTS, STEPS
from fastmi.readers.formulas.terms import Factor, Monomial, Product, Sum, symbol
from fastmi.readers.formulas.values import STRANG
from fastmi.readers.names import pair_among
from fastmi.readers.sheet import Sheet, Step
from fastmi.readers.variants import SUMS_WITHIN

_COEFFICIENT = re.compile(r"(?:[a-dw]|theta|xi|chi|lambda)~?_?[0-9]*(?:\(.*)?").fullmatch
_KINETIC = r"\b(?:A|[TK](?:_\w+)?|[pk]\^2|nabla|Delta|partial|kin\w*|drift|\w+_[AT])\b"
_POTENTIAL = r"\b(?:B|V(?:_\w+)?|pot\w*|kick|\w+_[BV])\b"
_UNITS = (ONE, -ONE, UNIT.value, -UNIT.value)
_MOST_SHARED = 6  # constants of an operator; all their subsets are tried
_SAME = 1e-40  # closed forms that differ by less are equal


class _Flow(NamedTuple):
    """The exponent `time` times `operator`, whose first term has the coefficient 1."""

    operator: tuple[tuple[Monomial, str], ...]
    time: Figure
    line: int


def _is_state(factor: Factor, step: str) -> bool:
    """Tell whether the last factor only looks like a flow, as Psi(0) does."""
    return bool(factor.name) and (factor.name.lower() == "psi" or step not in factor.terms.words)


def _flows_in_step(factors: Product, step: str) -> list[Factor]:
    """Return the flows, less a phase such as e^{i phi} and a state. Other factors must be constants at the ends."""
    if factors[-1].name not in [each.name for each in factors[:-1]] and _is_state(factors[-1], step):
        factors = Product(factors[:-1])
    kept = [x for x in factors if not x.is_flow or step in x.terms.words or not all(map(str.islower, x.terms.words))]
    places = [k for k, each in enumerate(kept) if each.is_flow]
    for k, (terms, line, is_flow, *_) in enumerate(kept):
        if is_flow and step and not terms.is_proportional_to(step):
            cause = "is not proportional to the step size; a commutator needs a table with a column such as [B,[A,B]]"
            raise InputError(f"line {line}: the exponent {quoted(str(terms))} {cause}")
        is_inverse = any(n < 0 for monomial in terms for _, n in monomial)
        is_inside = places[1:] and (places[0] < k < places[-1] or is_inverse or step in terms.words)
        if not is_flow and (is_inside if terms.words else abs(abs(terms.get((), whole(0)).value) - 1) > _SAME):
            raise InputError(
                f"line {line}: the factor {quoted(str(terms))} is no exponential, and no formula of the text"
            )
    return [each for each in kept if each.is_flow]


def _flows(factors: Product, parameter: str) -> list[Factor]:
    """Return the flows by the first step size that they are all proportional to. A formula may show none."""
    exponents = [each.terms.words for each in factors if each.is_flow and each.terms]
    steps = [word for word in (parameter, *STEPS) if any(word in each for each in exponents)]
    if not steps and exponents:  # it may have another name, as in e^{xA} e^{xB}
        steps = sorted(filter(str.islower, set.intersection(*exponents) - COUNTS))
    errors = []
    for step in steps or [""]:
        try:
            return _flows_in_step(factors, step)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _timed(factor: Factor) -> _Flow:
    for monomial in factor.terms:
        symbols = [word for word, _ in monomial if word not in STEPS and word not in COUNTS]
        if symbols[1:] and (unknown := next(filter(_COEFFICIENT, symbols), None)):
            raise InputError(f"line {factor.line}: {quoted(unknown)} has no value in the text")
    time = next(iter(factor.terms.values()))
    shares = tuple((monomial, rounded_text(x.value / time.value, 30)) for monomial, x in factor.terms.items())
    return _Flow(shares, time, factor.line)


def _with_strang_steps(flows: list[Factor]) -> tuple[list[Factor], list[str]]:
    """Write out a base method that the text only names."""
    word, line = flows[0].name, flows[0].line
    names = dict.fromkeys(each.name for each in flows)
    if composed := [x for x in names if re.fullmatch("S(?:_?[0-9]+)?", x) and len(names) > 1]:
        word = composed[0]
    elif not word or len(flows) < 2 or len(names) > 1:
        return flows, []
    if composed or not STRANG.search(word):
        raise InputError(f"line {line}: the step composes {word}, which is not in the text; paste it too")
    half = symbol("A").times(Sum({(): combined("/", whole(1), whole(2))}))
    parts = [each.times(symbol(word).power(-1)) for each in (half, symbol("B"), half)]
    return [x._replace(terms=x.terms.times(part)) for x in flows for part in parts], [f"{word} taken for a Strang step"]


def _labels(flows: list[_Flow]) -> dict[object, str]:
    """Return the name of each operator, less the symbols that all have, with A first. Refuse two that overlap."""
    lines = {each.operator: each.line for each in flows}
    if len(lines) > limits.OPERATORS:
        raise InputError(f"line {flows[0].line}: the step has more than {limits.OPERATORS} operators")
    shared = set.intersection(*({*monomial} for operator in lines for monomial, _ in operator))
    labels, owners = dict[object, str](), dict[object, object]()
    for operator, line in lines.items():
        terms = [tuple(x for x in monomial if x not in shared) for monomial, _ in operator]
        labels[operator] = str(Sum(dict.fromkeys(terms, whole(1))))
        for monomial, own in zip((x for x, _ in operator), terms, strict=True):
            capitals = tuple(x for x, _ in monomial if x[0].isupper() and x not in COUNTS)
            for core in [capitals or own, *(x for x in capitals if x in "AB")]:
                if owners.setdefault(core, operator) != operator:
                    cause = f"{labels[owners[core]]} and {labels[operator]} are no distinct operators"
                    raise InputError(f"line {line}: {cause}; give each constant a value, and each operator a name")

    pair = pair_among([x for x in labels.values() if x.isalpha()]) or ("", "")

    def rank(operator: object) -> tuple[bool, ...]:
        is_potential = bool(re.search(_POTENTIAL, labels[operator]))  # it is B: the last of two, or else the second
        return (
            labels[operator] != pair[0],
            not re.search(_KINETIC, labels[operator]),
            is_potential == (len(labels) == 2),
        )

    return {operator: labels[operator] for operator in sorted(labels, key=rank)}


def _constants(x: Figure, power: int = 1) -> Iterator[Number]:
    """Yield the factors of a number that may be constants of the problem, to their powers."""
    if x.name or not x.operands:
        is_plain = not x.name and (x.value.imag or (x.value * 8).denominator == 1)
        if x.value and not is_plain and not _COEFFICIENT(x.name):
            yield x.value**power
    elif x.operator in ("*", "/"):
        for k, each in enumerate(x.operands):
            yield from _constants(each, -power if k and x.operator == "/" else power)
    elif x.operator == "^" and x.operands[1].value in range(-_MOST_SHARED, _MOST_SHARED):
        yield from _constants(x.operands[0], power * int(x.operands[1].value))


def _scales(own: list[_Flow]) -> list[Number]:
    """Return what the times of an operator may be multiples of, the likeliest first."""
    found = [list(_constants(each.time)) for each in own]
    shared = [x for x in found[0] if all(x in each for each in found)][:_MOST_SHARED]
    has_square = any(n == 2 for _, n in own[0].operator[0][0])  # as k^2/2 has
    subsets = [each for size in range(len(shared), -1, -1) for each in combinations(shared, size)]
    return [half * prod(each) * unit for half, each, unit in product([ONE, ONE / 2][: 1 + has_square], subsets, _UNITS)]


def _joined(flows: list[_Flow]) -> list[_Flow]:
    result: list[_Flow] = []
    for each in flows:
        if result and result[-1].operator == each.operator:
            each = each._replace(time=combined("+", result.pop().time, each.time))
        if each.time.value:
            result.append(each)
    return result


def _repeated_steps(flows: list[_Flow]) -> Iterator[list[_Flow]]:
    """Yield each step that the flows are repetitions of, the longest first."""
    is_closed = flows[0].operator == flows[-1].operator  # then the end of one step is joined to the start of the next
    for count in range(1, len(flows)):
        length, rest = divmod(len(flows) - is_closed, count)
        if not rest and length > 1:
            step = flows[:length] + flows[len(flows) - is_closed :]
            pairs = zip(again := _joined(step * count), flows, strict=False)
            is_same = (x.operator == y.operator and abs(x.time.value - y.time.value) < _SAME for x, y in pairs)
            if len(again) == len(flows) and all(is_same):
                yield step


def _require_one_count(factors: list[Factor]) -> bool:
    """A power with no value counts whole steps. Tell whether it is n - 1, of n steps with their ends joined."""
    counts = {each.power for each in factors}
    texts = [each[1] for each in counts if each]
    is_merged = len(texts) == 1 and bool(re.fullmatch(r"-1 \+ [a-zN]", texts[0]))
    if len(counts) > 1 and not is_merged:
        cause = f"only some of the flows are raised to {quoted(texts[0])}"
        raise InputError(f"line {factors[0].line}: {cause}; put a whole number in its place, or paste one step alone")
    return len(counts) > 1


def _divided(x: Figure, scale: Number, places: int | None) -> Figure:
    """Return a time without its scale. A sum of steps is known to the places of its terms, and not to their digits."""

    def divided(time: Quantity) -> Quantity:
        result = settled(time._replace(value=time.value / scale))
        return result._replace(places=min(result.places, places), digits=0) if places else result

    return derived(divided, x)


def _places(flows: list[_Flow]) -> int | None:
    read = Reader()
    values = [read(each.time, "a time") for each in flows]
    is_rounded = read.rounding.places and read.rounding.places < WORKING_PLACES
    return max(EXACT_BELOW, read.rounding.absolute(values) or 0) if is_rounded else None


def _total(flows: list[_Flow], operator: object) -> Number:
    return sum(each.time.value for each in flows if each.operator == operator)


def _fitting(steps: list[list[_Flow]], scales: dict[object, list[Number]]) -> tuple[list[_Flow], dict[object, Number]]:
    """Return the first step whose times sum to 1 and the scale of each operator; or else the last, and the nearest."""
    for step in steps:
        fits = {x: [y for y in scales[x] if abs(_total(step, x) / y - 1) <= SUMS_WITHIN] for x in scales}
        if all(fits.values()):
            break
    return step, {x: min(fits[x][:1] or scales[x][:4], key=lambda y: abs(_total(step, x) / y - 1)) for x in scales}


def _doubt(own: list[_Flow], total: Number, label: str, may_be_typo: bool) -> str | None:
    """Return why an operator's times get no verdict. A round sum may be a convention, but a typo gets order 0."""
    if any(abs(total - unit) <= SUMS_WITHIN for unit in _UNITS[1:]):
        cause = f"the factors of {label} differ by a sign or an i from the exponential that they approximate"
        raise InputError(f"line {own[0].line}: {cause}; make them agree, or paste the product alone")
    is_round = all((8 * part).denominator == 1 for part in (total.real, total.imag))
    if abs(total - 1) <= SUMS_WITHIN or (may_be_typo and not is_round):
        return None
    return f"line {own[0].line}: the times of {label} do not sum to 1 in one step, but to {rounded_text(total, 6)}"


def step_sheet(factors: Product, parameter: str, target: Sum) -> Sheet | None:
    """Return the sheet of a product, or None if it has one operator. `target` is the exponent that it is equated to."""
    if not (kept := [each for each in _flows(factors, parameter) if each.terms]):
        return None
    is_run = _require_one_count(kept)
    kept, remarks = _with_strang_steps(kept)
    flows = list(map(_timed, reversed(kept)))
    if len({each.operator for each in _joined(flows)}) < 2:
        return None
    labels = _labels(flows)
    own = {operator: [each for each in flows if each.operator == operator] for operator in labels}
    candidates = {x: [target[y].value] if (y := own[x][0].operator[0][0]) in target else _scales(own[x]) for x in own}
    steps = list(_repeated_steps(_joined(flows)))
    if not steps[is_run:]:
        raise InputError(f"line {flows[0].line}: the flows around its power are not the ends of the steps inside it")
    step, scales = _fitting(steps[is_run:], candidates)
    letters, doubt = dict(zip(labels, OPERATORS, strict=False)), None
    remarks += [f"{labels[x]} for {letter}" for x, letter in letters.items() if labels[x] != letter]
    remarks += ["the step that it repeats"] if step is not steps[0] or kept[0].power else []
    for operator, scale in scales.items():
        has_coefficients = kept[0].name or any(
            _COEFFICIENT(x.name) for x in constants_in(y.time for y in own[operator])
        )
        may_be_typo = len(letters) == 2 and bool(has_coefficients)
        doubt = doubt or _doubt(own[operator], _total(step, operator) / scale, labels[operator], may_be_typo)
        if scale != 1:
            shown = rounded_text(scale, 6) if scale.real else f"{rounded_text(scale.imag, 6)}i"
            remarks.append(f"the factor {shown} taken as part of {letters[operator]}")
    places = _places(flows)
    timed = [Step(letters[x.operator], _divided(x.time, scales[x.operator], places)) for x in step]
    return Sheet("equations", steps=timed, is_settled=True, remarks=tuple(remarks), doubt=doubt)
