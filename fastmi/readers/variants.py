"""The methods that one layout can mean: whole or half, either operator first, and so on. Each has its words."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, cycle, product
from typing import Any, NamedTuple

from fastmi.algebra.brackets import GRADIENT, letters
from fastmi.algebra.literals import EXACT_BELOW
from fastmi.algebra.numbers import ZERO, Number
from fastmi.errors import InputError
from fastmi.method.constructors import MAP_AND_ADJOINT, STRANG_STEP, composed
from fastmi.method.method import STEP_NAMES, Method
from fastmi.method.rounding import FEWEST_PLACES, Reader, Rounding
from fastmi.method.sequence import Exponential, exponentials, from_exponentials, joined
from fastmi.readers import halves
from fastmi.readers.layouts import ADJOINT, INTERLEAVED, STRANG, Layout

FIRST = ("a-first", "b-first")
LAYOUT_DOUBT = 8  # a doubt of the layout outweighs all doubts of its shape
_LONGEST_HALF = 250  # numbers in a list
SUMS_WITHIN = 1e-3  # of 1, beside rounding: a small typo must not change the reading, and chance seldom comes so near
_FACTORS: dict[str, tuple[str, Callable[[str, Number], Number]]] = {  # of a commutator, given its kick's coefficient b
    "shift": ("coefficients as the shift 2c/b", lambda key, b: b / 2 if letters(key) == 3 else 1),
    "beta": ("coefficients as a multiple of b", lambda key, b: b),
    "negated": ("signs changed", lambda key, b: -1),
}
_Rows = Mapping[str, list[Number]]
_WEIGHTS = {STRANG: [exponentials(STRANG_STEP)], ADJOINT: list(map(exponentials, MAP_AND_ADJOINT))}


class Variant(NamedTuple):
    """One meaning of a sheet. Its `words` select it, and it answers to its `tags` as well."""

    sequence: Sequence[Exponential]
    operators: int
    rounding: Rounding
    short_rounding: Rounding | None  # what it would be, if decimals that count as exact were rounded
    how: tuple[str, ...]
    words: tuple[str, ...]
    tags: frozenset[str]
    doubt: int
    is_plain: bool  # the named lists, as they stand
    is_tested: bool  # its sums could have been wrong

    def method(self, details: Mapping[str, Any]) -> Method:
        """Return the method, with further arguments of its constructor."""
        rounding = {} if "places" in details else self.rounding._asdict()
        return from_exponentials(self.sequence, self.operators, **rounding, **details)

    @property
    def sums(self) -> list[Number]:
        """The sum of each operator's steps."""
        return [sum((x.coefficient for x in self.sequence if x.operator == k), ZERO) for k in range(self.operators)]

    @property
    def is_consistent(self) -> bool:
        """Whether each sum is about 1."""
        allowed = SUMS_WITHIN + _unit(self.short_rounding or self.rounding) * len(self.sequence) / 4
        return all(abs(total - 1) <= allowed for total in self.sums)

    def changed(self, word: str, how: str, **fields: Any) -> "Variant":
        """Return a variant of this one, which only its word selects."""
        return self._replace(words=(*self.words, word), how=(*self.how, how), tags=self.tags | {word}, **fields)


def _unit(rounding: Rounding) -> float:
    return 0.0 if rounding.places is None else 10.0 ** -min(rounding.places, rounding.digits or 14, 14)


def _roundings(layout: Layout) -> tuple[Rounding, Rounding | None]:
    read = Reader()
    for key, row in layout.rows.items():
        for x in row:
            read(x, key, key[0] != "[")
    steps = [x for key, row in layout.rows.items() if key[0] != "[" for x in row]
    digits = max((x.digits for x in steps), default=0)
    is_short = FEWEST_PLACES <= min(read.longest, digits) < EXACT_BELOW and read.longest < 3 * EXACT_BELOW
    return read.rounding, Rounding(read.longest, digits) if is_short else None


def _natural_first(layout: Layout, rows: _Rows, is_settled: bool) -> int:
    """Return the operator that acts first: the longer list, or the one whose zero would join two steps of the other."""
    if "a" not in rows or "c" in rows:
        return 0 if "a" in rows else layout.first or 0
    a, b = rows["a"], rows["b"]
    if len(a) != len(b) or is_settled:
        return int(len(b) > len(a))
    for_a, for_b = not (a[0] and b[-1]), not (b[0] and a[-1])
    return (layout.first or 0) if for_a == for_b else int(for_b)


def _in_turn(rows: _Rows, first: int) -> list[Exponential]:
    """Return the exponentials of lists, stage by stage. Of lists that differ in length, the short ones end early."""
    steps = [rows[name] for name in STEP_NAMES if name in rows]
    brackets = {key: row for key, row in rows.items() if key not in STEP_NAMES}
    if any(any(row[len(steps[1]) :]) for row in brackets.values()):
        raise InputError("the list of a commutator is longer than that of b")
    places = product(range(max(map(len, steps))), [1, 0] if first else range(len(steps)))
    return [
        Exponential(k, steps[k][j], {key: row[j] for key, row in brackets.items() if k == 1 and any(row[j : j + 1])})
        for j, k in places
        if j < len(steps[k])
    ]


def _trimmed(sequence: list[Exponential]) -> list[Exponential]:
    """Return the sequence without the identities at its ends."""
    kept = [k for k, each in enumerate(sequence) if each.coefficient or each.commutators]
    return sequence[kept[0] : kept[-1] + 1] if kept else sequence[:1]


def _exchanged(sequence: Sequence[Exponential]) -> list[Exponential]:
    return [each._replace(operator=1 - each.operator) for each in sequence]


def _as_given(layout: Layout, rows: _Rows, first: int, outward: bool) -> list[Exponential]:
    """Return the exponentials that the lists spell, from the outside in, or none if they do not allow the shape."""
    direction = -1 if outward else 1
    if layout.operators:
        steps = zip(layout.operators, rows[INTERLEAVED], rows[GRADIENT], strict=True)
        return [Exponential(k, x, {GRADIENT: c} if c else {}) for k, x, c in steps][::direction]
    if INTERLEAVED in rows:
        return [Exponential((k + first) % 2, x, {}) for k, x in enumerate(rows[INTERLEAVED][::direction])]
    if "c" in rows:
        return _in_turn(rows, 0)
    if abs(surplus := len(rows["b"]) - len(rows["a"])) > 1:
        lengths = f"the list for A has {len(rows['a'])} numbers and that for B {len(rows['b'])}"
        raise InputError(f"{lengths}; they may differ by one")
    if surplus and first != (surplus > 0):
        return []
    return _in_turn(rows, 1 - first if outward and not surplus else first)[::direction]


def _sequence(layout: Layout, first: int, middle: str, outward: bool, unit: float) -> tuple[list[Exponential], bool]:
    """Return the exponentials of one shape, if it has any, and whether the sums test it."""
    rows = {key: [x.value for x in row] for key, row in layout.rows.items()}
    if (kind := next(iter(rows))) in _WEIGHTS:
        weights = rows[kind][::-1] if outward else rows[kind]
        weights = halves.whole_weights(weights, middle, kind == ADJOINT) if middle else weights
        sequence = composed(cycle(_WEIGHTS[kind]), weights) or [Exponential(0, ZERO, {})]
        return _exchanged(sequence) if first else sequence, middle != halves.IMPLIED
    if not (given := _as_given(layout, rows, first, outward)) or not middle:
        return _trimmed(given) if first or kind == INTERLEAVED else given, True
    half = _trimmed(given)
    whole = halves.whole_steps(half, middle, unit * len(half))
    return whole, middle != halves.IMPLIED or len(whole) == 2 * len(half) + 1  # then one sum was right as given


def variants(layout: Layout, is_settled: bool, with_halves: bool) -> Iterator[Variant]:
    """Yield the variants that the sums can tell apart, beginning with the one that the text suggests."""
    rounding, short = _roundings(layout)
    rows = {key: [x.value for x in row] for key, row in layout.rows.items()}
    if not all(steps := [row for key, row in rows.items() if key[0] != "["]):
        raise InputError("a method needs at least one stage")
    natural, operators = _natural_first(layout, rows, is_settled), 1 + max(1, len(steps) - 1, *layout.operators)
    is_product = is_settled and bool(layout.operators)  # a formula, whose neighbouring factors are joined
    middles = ["", *halves.HOW] if with_halves and max(map(len, rows.values())) <= _LONGEST_HALF else [""]
    if ADJOINT in rows:  # these weights come in pairs
        middles = [x for x in middles if x != halves.GIVEN and (x or is_settled or len(rows[ADJOINT]) % 2 == 0)]
    summed = [each and Rounding(each.absolute(chain(*steps))) for each in (rounding, short)]  # no finer than the terms
    firsts = (natural,) if layout.operators or operators > 2 else (natural, 1 - natural)
    for middle, outward, first in ((x, y, z) for x in middles for y in (False, True)[: 2 if x else 1] for z in firsts):
        sequence, is_tested = _sequence(layout, first, middle, outward, _unit(short or rounding))
        if not sequence or (operators > 2 and (outward or middle == halves.IMPLIED)):
            continue
        sequence = joined(sequence) if is_product else sequence
        direction = "centre-out" if outward else "outside-in"
        departures = (middle, direction if outward else "", FIRST[first] if first != natural else "")
        own = list(filter(None, departures))
        how = [layout.how]
        if middle:
            how.append(f"half a palindrome from the {direction.replace('-', ' ')} with {halves.HOW[middle]}")
        if firsts[1:]:
            how.append(f"{'AB'[first]} first")
        words, extent = (*layout.words, *own), ["half", direction] if middle else ["whole"]
        doubt = LAYOUT_DOUBT * layout.doubt + len(own) + bool(middle) + (middle == halves.IMPLIED)
        known, shortened = summed if middle or rows.keys() & _WEIGHTS or is_product else (rounding, short)
        tags, is_plain = frozenset((*words, FIRST[first], *extent)), layout.is_named and not own
        yield Variant(
            sequence, operators, known or rounding, shortened, tuple(how), words, tags, doubt, is_plain, is_tested
        )


def _rescaled(variant: Variant, word: str) -> Variant:
    how, factor = _FACTORS[word]
    sequence = [
        Exponential(operator, b, {key: c * factor(key, b) for key, c in terms.items()})
        for operator, b, terms, _ in variant.sequence
    ]
    return variant.changed(word, f"the commutators' {how}", sequence=sequence)


def refinements(variant: Variant) -> Iterator[Variant]:
    """Yield a variant, and those with the same sums but other commutators, names or rounding."""
    found = [variant]
    if any(each.commutators for each in variant.sequence):
        if "shift" not in variant.tags:  # else its column is named so, and is converted already
            found += [_rescaled(variant, "shift"), _rescaled(variant, "beta")]
        found += [_rescaled(each, "negated") for each in found]
    elif variant.operators == 2:
        found.append(variant.changed("exchanged", "A and B exchanged", sequence=_exchanged(variant.sequence)))
    yield from found
    if short := variant.short_rounding:
        for each in found:
            yield each.changed("rounded", f"the digits as rounded to {short.places} places", rounding=short)
