"""Choose one reading of a sheet, and offer the others.

A settled sheet keeps its meaning. For any other, the names and the structure choose, and then the sums. The
order of a method never chooses among readings, but a half that nothing bears out is refused.
"""

import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

from fastmi.algebra.numbers import rounded_text
from fastmi.analysis.verify import judge
from fastmi.errors import InputError, quoted, suggestion
from fastmi.method.sequence import joined
from fastmi.readers import halves
from fastmi.readers.layouts import ADJOINT, INTERLEAVED, STRANG, layouts
from fastmi.readers.lookalikes import multi_product, row_of_sums
from fastmi.readers.names import is_bracket
from fastmi.readers.sheet import Sheet
from fastmi.readers.support import SHIFTS_ORDER, beats_order, is_borne_out, require_order_of_shifts
from fastmi.readers.variants import FIRST, LAYOUT_DOUBT, Variant, refinements, variants

_REFINING = ("shift", "beta", "negated", "exchanged", "rounded")
WORDS = (
    *("columns", "rows", "one-list", "numbered", STRANG, ADJOINT, INTERLEAVED, "operator", "gradient"),
    *(*FIRST, "whole", "half", *halves.HOW, "outside-in", "centre-out", *_REFINING),
)
_HALF = frozenset({"half", "centre-out", "outside-in", *halves.HOW})  # each says that the text is a half
_FAR_FETCHED = frozenset({halves.IMPLIED, "one-list"})  # such a reading is offered only if it is the best
_MOST_JUDGED = 500  # exponentials of a reading whose order is looked up unasked
_LISTED = 12
_SUM_DIGITS = 14  # in a message, which hides a double's noise
Judging = tuple[tuple[str, ...], float | None]  # the relations and the tolerance that the user judges by


class Reading(NamedTuple):
    """A way to read a text, and the order that it gives. `words` select it, as the `read` of `load` and `parse`."""

    order: int | None  # None if it is undecided, or the method is too long to judge in passing
    how: str
    words: tuple[str, ...]
    pick: str | None = None  # the `pick` that selects it, among several methods

    @property
    def flags(self) -> list[str]:
        """The arguments that select it on the command line."""
        return ["--pick", self.pick] if self.pick else ["--read", ",".join(self.words)]

    def __str__(self) -> str:
        return f"{shlex.join(self.flags)}  (order {'unknown' if self.order is None else self.order}): {self.how}"


class Ambiguous(InputError):
    """No reading of a text is left, or several are."""

    def __init__(self, request: str, readings: Sequence[Reading] = ()) -> None:
        super().__init__("\n  ".join([request, *map(str, readings)]))
        self.readings = list(readings)


def read_words(read: Any) -> frozenset[str]:
    """Return the words of one string or several, with commas or blanks between them."""
    texts = [read] if isinstance(read, str) or not isinstance(read, Iterable) else read
    words = {word.replace("center", "centre") for text in texts for word in str(text).lower().replace(",", " ").split()}
    if unknown := min(words - set(WORDS), default=None):
        advice = suggestion(unknown, WORDS) or f"; use {', '.join(WORDS)}"
        raise InputError(f"{quoted(unknown)} is no way to read a method{advice}")
    return frozenset(words)


def _distinct(found: Iterable[Variant]) -> list[Variant]:
    """Return the first variant that gives each method."""
    kept: dict[tuple[Any, ...], Variant] = {}
    for variant in found:
        steps = tuple((*each[:2], frozenset(each.commutators.items())) for each in joined(variant.sequence))
        kept.setdefault((steps, "rounded" in variant.words), variant)
    return list(kept.values())


def _least_doubtful(found: list[Variant]) -> list[Variant]:
    least = min((variant.doubt for variant in found), default=0)
    return _distinct(variant for variant in found if variant.doubt == least)


def _adds_nothing(reading: Reading, others: list[Reading]) -> bool:
    """Tell whether a reading has no higher order than one that differs only by asking for less."""
    words = set(reading.words)
    plainer = (x for x in others if set(x.words) - {"whole"} < words and words - set(x.words) <= {*_REFINING, *FIRST})
    return any((other.order or 0) >= (reading.order or 0) for other in plainer if other is not reading)


def _sums_text(variant: Variant) -> str:
    return " and ".join(dict.fromkeys(rounded_text(total, _SUM_DIGITS) for total in variant.sums))


def _variants(sheet: Sheet, with_halves: bool = True) -> Iterator[Variant]:
    for position, layout in enumerate(layouts(sheet)):
        is_meant = sheet.is_settled and position == 0
        try:
            for variant in variants(layout, is_meant, with_halves):
                yield variant._replace(words=variant.words[len(layout.words) :]) if is_meant else variant
        except InputError:
            if is_meant or not sheet.grid:  # of a grid, another layout may fit
                raise


def remade(chosen: Variant, sheet: Sheet) -> Variant:
    """Return the same reading of a sheet that has other numbers in the same places."""
    plain = (variant for variant in _variants(sheet) if variant.tags <= chosen.tags)
    return next((x for variant in plain for x in refinements(variant) if x.tags == chosen.tags), chosen)


class Choice:
    """The readings of a sheet."""

    def __init__(self, sheet: Sheet, judging: Judging) -> None:
        self.sheet, self.judging, self._vanish = sheet, judging, judging[0]

    @cached_property
    def _all(self) -> list[Variant]:
        return list(_variants(self.sheet))

    def how(self, variant: Variant) -> str:
        """Return the sentence on a reading."""
        return f"{self.sheet.origin}: " + "; ".join([*variant.how, *self.sheet.remarks])

    def reading(self, variant: Variant) -> Reading:
        order = None
        with suppress(InputError):
            if len(variant.sequence) <= _MOST_JUDGED:
                verdict = judge(variant.method(self.sheet.details), *self.judging)
                order = verdict.order if verdict.decided else None
        order = min(order, SHIFTS_ORDER) if order and "shift" in variant.tags else order
        sums = [] if variant.is_consistent else [f"it sums to {_sums_text(variant)}"]
        return Reading(order, "; ".join([*variant.how, *sums]), variant.words or ("whole",))

    def _readings(self, found: Iterable[Variant], but: Variant | None = None) -> list[Reading]:
        """Return the readings of variants and their refinements, the highest order first."""
        refined = [each for variant in found for each in refinements(variant)]
        refined = [each for each in refined if self._vanish or "exchanged" not in each.words]  # else it has that order
        refined.sort(key=lambda variant: (variant.doubt, len(variant.words)))
        others = _distinct([but, *refined])[1:] if but else _distinct(refined)
        readings = list(map(self.reading, others))
        kept = [reading for reading in readings if not _adds_nothing(reading, readings)]
        return sorted(kept, key=lambda reading: -(reading.order or 0))[:_LISTED]

    def better_than(self, chosen: Variant, order: int) -> list[Reading]:
        """Return the other readings that give a higher order. An implied middle needs more than its sums."""
        is_whole = chosen.is_consistent and "whole" in chosen.tags
        others = _variants(self.sheet, with_halves=not is_whole) if len(chosen.sequence) <= _MOST_JUDGED else ()
        fitting = (x for x in others if x.is_consistent and (x.is_tested or is_borne_out(x, False, self._vanish)))
        better = [reading for reading in self._readings(fitting, chosen) if (reading.order or 0) > order]
        return better[:1] + [reading for reading in better[1:] if _FAR_FETCHED.isdisjoint(reading.words)]

    def _refusal(self, cause: str, offered: list[Variant]) -> Ambiguous:
        return Ambiguous(f"it is {self.sheet.origin}, {cause}. Choose a reading:", self._readings(offered))

    def _may_take(self, variant: Variant, words: frozenset[str]) -> bool:
        """Tell whether a reading whose sums fit is no repair, or is what the user asks for."""
        is_asked = words.intersection(halves.HOW) or (words & _HALF and halves.IMPLIED not in variant.tags)
        return bool("whole" in variant.tags or is_asked) or is_borne_out(variant, self.sheet.says_half, self._vanish)

    def _wrong_sums(self, left: list[Variant]) -> Ambiguous:
        """Return the refusal of numbers that do not sum to 1. It offers the halves that would, and a given middle."""
        first, *_ = likely = _least_doubtful(left)
        near = [variant for variant in left if variant.doubt < first.doubt + LAYOUT_DOUBT]
        offered = [x for x in near if x.is_consistent or (self.sheet.says_half and x.words[-1:] == (halves.GIVEN,))]
        sums = "1 only if it is mirrored" if _sums_text(first) == "1" else f"{_sums_text(first)}, not 1"
        cause = f"but read as {first.how[0]} it sums to {sums}; completing it to a palindrome could hide a mistake"
        return self._refusal(cause, likely + offered)

    def _by_sums(self, left: list[Variant], words: frozenset[str]) -> Variant:
        """Choose among variants. One whose sums cannot fail is taken only if the user says that it is a half."""
        consistent = [variant for variant in left if variant.is_consistent]
        fitting = [variant for variant in consistent if variant.is_tested] or (consistent if words & _HALF else [])
        likely = _least_doubtful(fitting)
        if likely[1:] and (words & _HALF or any(self._may_take(each, words) for each in likely)):
            raise self._refusal("which can be read in more than one way", fitting)
        if likely and self._may_take(likely[0], words):
            return likely[0]
        if not (likely or self.sheet.says_half) and (named := [variant for variant in left if variant.is_plain]):
            return named[0]
        raise self._wrong_sums(left)

    def _lookalike(self, tags: frozenset[str]) -> str | None:
        """Return why the numbers may be something other than a method, in the layouts that these tags allow."""
        if self.sheet.doubt or self.sheet.steps or (self.sheet.is_settled and not self.sheet.is_table):
            return self.sheet.doubt
        likely = [layout for layout in layouts(self.sheet) if tags.issuperset(layout.words)]
        cause = next(filter(None, (multi_product([*each.rows.values()]) for each in likely)), None)
        if cause or not self.sheet.is_table:
            return cause
        steps = ([row for key, row in layout.rows.items() if not is_bracket(key)] for layout in likely)
        return next(filter(None, map(row_of_sums, steps)), None)

    def _unasked(self) -> Variant:
        """Return the reading that the text itself suggests."""
        try:
            variant = next(_variants(self.sheet)) if self.sheet.is_settled else self._asked(frozenset())
        except InputError as error:
            raise (InputError(doubt) if (doubt := self._lookalike(frozenset(WORDS))) else error) from None
        if (doubt := self._lookalike(variant.tags)) and not beats_order(variant, self._vanish):
            flags = ",".join(variant.words) or "whole"
            raise InputError(f"{doubt}. To judge the numbers as they are, use --read {flags}")
        return variant

    def _asked(self, words: frozenset[str]) -> Variant:
        """Return the variant that has all these tags. Words that spell out a reading get it, whatever its sums."""
        if not self._all:
            raise InputError("its numbers are neither one list nor lists of about one length; name the columns a and b")
        if not (left := [variant for variant in self._all if words <= variant.tags]):
            fitting = ", ".join(word for word in WORDS if any(word in variant.tags for variant in self._all))
            raise InputError(f"it cannot be read as {','.join(sorted(words))}; the words that fit it are {fitting}")
        said = words - {"whole", "outside-in", *FIRST}
        for variant in left if said or "whole" in words or self.sheet.is_settled else ():
            if set(variant.words) - set(FIRST) <= said:
                return variant
        return self._by_sums(left, words)

    def select(self, words: frozenset[str]) -> Variant:
        """Return the reading that the words ask for, or that the text itself suggests."""
        choosing = words.difference(_REFINING)
        variant = self._asked(choosing) if choosing else self._unasked()
        wanted = words.intersection(_REFINING) - ({"rounded"} if variant.short_rounding is None else set())
        for each in refinements(variant) if wanted else [variant]:
            if each.tags.intersection(_REFINING) == wanted | (variant.tags & {"shift"}):
                require_order_of_shifts(each)
                return each
        cause = "shift, beta and negated need commutators, and exchanged needs two operators without any"
        raise InputError(f"it cannot be read as {','.join(sorted(wanted))}: {cause}")
