"""Make a step of a product: find its step size, its operators and their times.

In exp(-0.5j c h k^2) the factor -i/2 is the operator's. Such a factor is taken out only if the text shows it in every
flow of that operator, so a step whose times do not sum to 1 is never repaired.
"""

import re
from collections.abc import Iterator
from itertools import product
from math import prod
from typing import NamedTuple

from fastmi import limits
from fastmi.algebra.arithmetic import UNIT, Quantity
from fastmi.algebra.brackets import OPERATORS
from fastmi.algebra.literals import settled
from fastmi.algebra.numbers import ONE, Number, rounded_text
from fastmi.errors import InputError, quoted
from fastmi.readers.figures import Figure, combined, constants_in, derived, figure, whole
from fastmi.readers.formulas.parser import COUNTS, STEPS
from fastmi.readers.formulas.terms import Factor, Monomial, Product, Sum, constant, symbol
from fastmi.readers.formulas.values import STRANG
from fastmi.readers.names import pair_among
from fastmi.readers.sheet import Sheet, Step
from fastmi.readers.variants import SUMS_WITHIN

_COEFFICIENT = re.compile(r"(?:[a-dw]|theta|xi|chi|lambda)~?_?(?:[0-9]*|[a-z][0-9]++)(?:\(.*)?").fullmatch
_KINETIC = r"\b(?:A|[TK](?:_\w+)?|[pk]\^2|nabla|Delta|partial|kin\w*|drift|\w+_[AT])\b"
_POTENTIAL = r"\b(?:B|V(?:_\w+)?|pot\w*|kick|\w+_[BV])\b"
_UNITS = (ONE, -ONE, UNIT.value, -UNIT.value)
_HIGHEST_POWER = 6  # of an operator's constant
_SAME = 1e-40  # closed forms that differ by less are equal


class _Flow(NamedTuple):
    """The exponent `time` times `operator`, whose first term has the coefficient 1."""

    operator: tuple[tuple[Monomial, str], ...]
    time: Figure


def _flows(factors: Product, step: str) -> list[Factor]:
    """Return the flows, less a phase such as e^{i phi} and a state. Other factors must be constants at the ends."""
    *others, last = factors
    is_lone = last.name and last.name not in [each.name for each in others]
    if is_lone and (last.name.lower() == "psi" or step not in last.terms.words):
        factors = Product(others)  # it only looks like a flow, as Psi(0) does
    kept = [x for x in factors if not x.is_flow or step in x.terms.words or not all(map(str.islower, x.terms.words))]
    places = [k for k, each in enumerate(kept) if each.is_flow]
    for k, (terms, is_flow, *_) in enumerate(kept):
        if is_flow and step and not terms.is_proportional_to(step):
            cause = "is not proportional to the step size; a commutator needs a table with a column such as [B,[A,B]]"
            raise InputError(f"the exponent {quoted(str(terms))} {cause}")
        is_inverse = any(n < 0 for monomial in terms for _, n in monomial)
        is_inside = places[1:] and (places[0] < k < places[-1] or is_inverse or step in terms.words)
        if not is_flow and (is_inside if terms.words else abs(abs(terms.get((), whole(0)).value) - 1) > _SAME):
            raise InputError(f"the factor {quoted(str(terms))} is no exponential, and no formula of the text")
    return [each for each in kept if each.is_flow and each.terms]


def _step_size(factors: Product, parameter: str) -> str:
    """Return the step size that most flows are proportional to. A formula may show none."""
    exponents = [each.terms for each in factors if each.is_flow and each.terms]
    steps = [word for word in (parameter, *STEPS) if any(word in each.words for each in exponents)]
    if not steps and exponents:  # it may have another name, as in e^{xA} e^{xB}
        steps = sorted(filter(str.islower, set.intersection(*(each.words for each in exponents)) - COUNTS))
    return max(steps, key=lambda word: sum(each.is_proportional_to(word) for each in exponents), default="")


def _timed(factor: Factor) -> _Flow:
    for monomial in factor.terms:
        symbols = [word for word, _ in monomial if word not in STEPS and word not in COUNTS]
        if symbols[1:] and (unknown := next(filter(_COEFFICIENT, symbols), None)):
            raise InputError(f"{quoted(unknown)} has no value in the text")
    time = next(iter(factor.terms.values()))
    shares = tuple((monomial, rounded_text(x.value / time.value, 30)) for monomial, x in factor.terms.items())
    return _Flow(shares, time)


def _with_strang_steps(flows: list[Factor]) -> tuple[list[Factor], list[str]]:
    """Write out a base method that the text only names."""
    word, names = flows[0].name, dict.fromkeys(each.name for each in flows)
    if composed := [x for x in names if re.fullmatch("S(?:_?[0-9]+)?", x) and len(names) > 1]:
        word = composed[0]
    elif not word or len(flows) < 2 or len(names) > 1:
        return flows, []
    if composed or not STRANG.search(word):
        raise InputError(f"the step composes {word}, which is not in the text; paste it too")
    half = symbol("A") * constant(2) ** constant(-1)
    parts = [each * symbol(word) ** constant(-1) for each in (half, symbol("B"), half)]
    return [x._replace(terms=x.terms * part) for x in flows for part in parts], [f"{word} taken for a Strang step"]


def _labels(flows: list[_Flow]) -> dict[object, str]:
    """Return the name of each operator, less the symbols that all have, with A first. Refuse two that overlap."""
    operators = dict.fromkeys(each.operator for each in flows)
    if len(operators) > limits.OPERATORS:
        raise InputError(f"the step has more than {limits.OPERATORS} operators")
    shared = set.intersection(*({*monomial} for operator in operators for monomial, _ in operator))
    labels, owners = dict[object, str](), dict[object, object]()
    for operator in operators:
        terms = [tuple(x for x in monomial if x not in shared) for monomial, _ in operator]
        labels[operator] = str(Sum(dict.fromkeys(terms, whole(1))))
        for monomial, own in zip((x for x, _ in operator), terms, strict=True):
            capitals = tuple(x for x, _ in monomial if x[0].isupper() and x not in COUNTS)
            for core in [capitals or own, *(x for x in capitals if x in "AB")]:
                if owners.setdefault(core, operator) != operator:
                    cause = f"{labels[owners[core]]} and {labels[operator]} are no distinct operators"
                    raise InputError(f"{cause}; give each constant a value, and each operator a name")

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
    elif x.operator == "*":
        for each in x.operands:
            yield from _constants(each, power)
    elif x.operator == "^" and x.operands[1].value in range(-_HIGHEST_POWER, _HIGHEST_POWER):
        yield from _constants(x.operands[0], power * int(x.operands[1].value))


def _scale(own: list[_Flow], target: Sum) -> Number:
    """Return what the times of an operator are multiples of, as the `target` has it or else as their sum suggests."""
    if (monomial := own[0].operator[0][0]) in target:
        return target[monomial].value
    found, total = [list(_constants(each.time)) for each in own], sum(each.time.value for each in own)
    shared = prod(x for x in found[0] if all(x in each for each in found))
    halves = [ONE, ONE / 2] if any(n == 2 for _, n in monomial) else [ONE]  # as k^2/2 has
    scales = [half * factor * unit for half, factor, unit in product(halves, (shared, ONE), _UNITS)]
    fitting = [each for each in scales if abs(total / each - 1) <= SUMS_WITHIN]
    return min(fitting[:1] or _UNITS, key=lambda each: abs(total / each - 1))


def step_sheet(factors: Product, parameter: str, target: Sum, line: int) -> Sheet | None:
    """Return the sheet of a product, or None if it has one operator. `target` is the exponent that it is equated to."""
    if not (kept := _flows(factors, _step_size(factors, parameter))):
        return None
    if len({each.powers for each in kept}) > 1:
        cause = "only some of the flows are raised to a power with no value"
        raise InputError(f"{cause}; put a whole number in its place, or paste one step alone")
    kept, remarks = _with_strang_steps(kept)
    flows = list(map(_timed, reversed(kept)))
    if len(labels := _labels(flows)) < 2:
        return None
    letters, scales, doubt = dict(zip(labels, OPERATORS, strict=False)), {}, None
    remarks += [f"{labels[x]} for {letter}" for x, letter in letters.items() if labels[x] != letter]
    remarks += ["the step that it repeats"] if kept[0].powers else []
    for operator, label in labels.items():
        own = [each for each in flows if each.operator == operator]
        scales[operator] = figure(Quantity(scale := _scale(own, target)))
        total, names = sum(each.time.value for each in own) / scale, constants_in(each.time for each in own)
        is_round = all((8 * part).denominator == 1 for part in (total.real, total.imag))  # and so may be a convention
        is_typo = len(labels) == 2 and not is_round and any(_COEFFICIENT(each.name) for each in names)  # of order 0
        if abs(total - 1) > SUMS_WITHIN and not is_typo:
            doubt = f"line {line}: the times of {label} do not sum to 1, but to {rounded_text(total, 6)}"
        if scale != 1:
            shown = rounded_text(scale, 6) if scale.real else f"{rounded_text(scale.imag, 6)}i"
            remarks.append(f"the factor {shown} taken as part of {letters[operator]}")
    timed = [Step(letters[x.operator], derived(settled, combined("/", x.time, scales[x.operator]))) for x in flows]
    return Sheet("equations", steps=timed, is_settled=True, remarks=tuple(remarks), doubt=doubt)
