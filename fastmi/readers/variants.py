"""The methods that one layout can mean: whole or half, either operator first, and so on. Each has its words."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle, product
from typing import Any, NamedTuple

from fastmi.algebra.brackets import letters
from fastmi.algebra.literals import EXACT_BELOW
from fastmi.algebra.numbers import ZERO, Number
from fastmi.errors import InputError
from fastmi.method.constructors import MAP_AND_ADJOINT, STRANG_STEP, composed
from fastmi.method.method import STEP_NAMES, Method
from fastmi.method.rounding import FEWEST_PLACES, Reader, Rounding
from fastmi.method.sequence import Exponential, exponentials, from_exponentials
from fastmi.readers import halves
from fastmi.readers.layouts import ADJOINT, INTERLEAVED, STRANG, Layout

FIRST = ("a-first", "b-first")
LAYOUT_DOUBT = 8  # a doubt of the layout outweighs all doubts of its shape
_LONGEST_HALF = 250  # numbers in a list
SUMS_WITHIN = 1e-3  # of 1, beside rounding: a small typo must not change the reading, and chance seldom comes so near
_SCALES = {"shift": "as the shift 2c/b", "beta": "as a multiple of b"}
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


def _natural_first(layout: Layout, rows: Mapping[str, list[Number]], is_settled: bool) -> int:
    """Return the operator that acts first: the longer list, or the one whose zero would join two steps of the other."""
    a, b = rows.get("a"), rows.get("b")
    if a is None or b is None:
        return layout.first or 0
    if layout.is_ordered or "c" in rows:
        return 0
    if len(a) != len(b):
        return int(len(b) > len(a))
    if is_settled:
        return 0
    for_a, for_b = not (a[0] and b[-1]), not (b[0] and a[-1])
    return (layout.first or 0) if for_a == for_b else int(for_b)


def _in_turn(rows: Mapping[str, list[Number]], first: int) -> list[Exponential]:
    """Return the exponentials of lists, stage by stage. Of lists that differ in length, the short ones end early."""
    steps = [rows[name] for name in STEP_NAMES if name in rows]
    brackets = {key: row for key, row in rows.items() if key not in STEP_NAMES}
    if any(any(row[len(steps[1]) :]) for row in brackets.values()):
        raise InputError("the list of a commutator is longer than that of b")
    operators = [1, 0] if first else range(len(steps))
    return [
        Exponential(
            k, steps[k][j], {key: row[j] for key, row in brackets.items() if k == 1 and j < len(row) and row[j]}
        )
        for j in range(max(map(len, steps)))
        for k in operators
        if j < len(steps[k])
    ]


def _trimmed(sequence: list[Exponential]) -> list[Exponential]:
    """Return the sequence without the identities at its ends."""
    kept = [k for k, each in enumerate(sequence) if each.coefficient or each.commutators]
    return sequence[kept[0] : kept[-1] + 1] if kept else sequence[:1]


def _exchanged(sequence: Sequence[Exponential]) -> list[Exponential]:
    return [each._replace(operator=1 - each.operator) for each in sequence]


class _Shape(NamedTuple):
    """One choice on each count."""

    first: int  # the operator that acts first
    middle: str = ""  # one of `halves.HOW`, or nothing for a whole method
    outward: bool = False  # the half is given from the centre out


def _of_weights(kind: str, weights: list[Number], shape: _Shape, is_settled: bool) -> list[Exponential] | None:
    if kind == ADJOINT and (shape.middle == halves.GIVEN or (len(weights) % 2 and not (shape.middle or is_settled))):
        return None
    if shape.middle:
        weights = halves.whole_weights(weights[::-1] if shape.outward else weights, shape.middle, kind == ADJOINT)
    sequence = composed(cycle(_WEIGHTS[kind]), weights) or [Exponential(0, ZERO, {})]
    return _exchanged(sequence) if shape.first else sequence


def _as_given(rows: Mapping[str, list[Number]], shape: _Shape) -> list[Exponential] | None:
    """Return the exponentials that the lists spell, from the outside in."""
    if INTERLEAVED in rows:
        numbers = rows[INTERLEAVED][::-1] if shape.outward else rows[INTERLEAVED]
        return [Exponential((k + shape.first) % 2, x, {}) for k, x in enumerate(numbers)]
    if "c" in rows:
        return None if shape.first or shape.outward or shape.middle == halves.IMPLIED else _in_turn(rows, 0)
    if abs(surplus := len(rows["b"]) - len(rows["a"])) > 1:
        raise InputError(
            f"the list for A has {len(rows['a'])} numbers and that for B {len(rows['b'])}; they may differ by one"
        )
    if surplus and shape.first != (surplus > 0):
        return None
    return (
        _in_turn(rows, shape.first if surplus else 1 - shape.first)[::-1]
        if shape.outward
        else _in_turn(rows, shape.first)
    )


def _sequence(
    rows: Mapping[str, list[Number]], shape: _Shape, unit: float, is_settled: bool
) -> tuple[list[Exponential] | None, bool]:
    """Return the exponentials, or None if the lists do not allow the shape; and whether the sums test it."""
    if (kind := next(iter(rows))) in _WEIGHTS:
        return _of_weights(kind, rows[kind], shape, is_settled), shape.middle != halves.IMPLIED
    if not (given := _as_given(rows, shape)) or not shape.middle:
        return given and (_trimmed(given) if shape.first or kind == INTERLEAVED else given), True
    half = _trimmed(given)
    if shape.middle == halves.IMPLIED and halves.overrides_middle(half, unit * len(half)):
        return None, False
    whole = halves.whole_steps(half, shape.middle, unit * len(half))
    return whole, shape.middle != halves.IMPLIED or len(whole) == 2 * len(half) + 1  # then one sum was right as given


def _described(layout: Layout, shape: _Shape, natural: int, operators: int) -> dict[str, Any]:
    """Return the fields of a variant that say what it is."""
    first, middle, outward = shape
    own = [middle] if middle else []
    if outward:
        own.append("centre-out")
    if first != natural:
        own.append(FIRST[first])
    how = [layout.how]
    if middle:
        how.append(f"half a palindrome from the {'centre out' if outward else 'outside in'} with {halves.HOW[middle]}")
    if operators == 2 and not layout.is_ordered:
        how.append(f"{'AB'[first]} first")
    extent = ("half", "centre-out" if outward else "outside-in") if middle else ("whole",)
    return {
        "how": tuple(how),
        "words": (*layout.words, *own),
        "tags": frozenset((*layout.words, *own, FIRST[first], *extent)),
        "doubt": LAYOUT_DOUBT * layout.doubt
        + (2 if middle else 0)
        + (first != natural)
        + outward
        + (middle == halves.IMPLIED),
        "is_plain": layout.is_named and not own,
    }


def variants(layout: Layout, is_settled: bool) -> Iterator[Variant]:
    """Yield the variants that the sums can tell apart, beginning with the one that the text suggests."""
    rounding, short = _roundings(layout)
    rows = {key: [x.value for x in row] for key, row in layout.rows.items()}
    if not all(row for key, row in rows.items() if key[0] != "["):
        raise InputError("a method needs at least one stage")
    natural, operators = _natural_first(layout, rows, is_settled), max(2, sum(key in STEP_NAMES for key in rows))
    firsts = (natural,) if layout.is_ordered else (natural, 1 - natural)
    shapes = list(map(_Shape, firsts))
    if max(map(len, rows.values())) <= _LONGEST_HALF:
        shapes += [
            _Shape(first, middle, outward) for middle, outward, first in product(halves.HOW, (False, True), firsts)
        ]
    steps = [x for key, row in rows.items() if key[0] != "[" for x in row]
    for shape in shapes:
        sequence, is_tested = _sequence(rows, shape, _unit(short or rounding), is_settled)
        if sequence:
            known, shortened = rounding, short
            if shape.middle or rows.keys() & _WEIGHTS:  # a sum is known to no more places than its terms
                known, shortened = Rounding(rounding.absolute(steps)), short and Rounding(short.absolute(steps))
            described = _described(layout, shape, natural, operators)
            yield Variant(sequence, operators, known, shortened, is_tested=is_tested, **described)


def _rescaled(variant: Variant, word: str, how: str) -> Variant:
    def value(each: Exponential, key: str, x: Number) -> Number:
        if word == "shift":
            return x * each.coefficient / 2 if letters(key) == 3 else x
        return -x if word == "negated" else x * each.coefficient

    sequence = [
        each._replace(commutators={key: value(each, key, x) for key, x in each.commutators.items()})
        for each in variant.sequence
    ]
    return variant.changed(word, how, sequence=sequence)


def refinements(variant: Variant) -> Iterator[Variant]:
    """Yield a variant, and those with the same sums but other commutators, names or rounding."""
    found = [variant]
    if any(each.commutators for each in variant.sequence):
        found += [_rescaled(variant, word, f"the commutators' coefficients {how}") for word, how in _SCALES.items()]
        found += [_rescaled(each, "negated", "the commutators' signs changed") for each in found]
    elif variant.operators == 2:
        found.append(variant.changed("exchanged", "A and B exchanged", sequence=_exchanged(variant.sequence)))
    yield from found
    if short := variant.short_rounding:
        for each in found:
            yield each.changed("rounded", f"the digits as rounded to {short.places} places", rounding=short)
