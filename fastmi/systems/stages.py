"""From a method's rows to the table that a plan runs on, and to that plan.

*Rows* map names to one entry for each stage: "a", "b" and any further operators, or "w" for Strang weights,
and brackets. The entries are exact numbers or a family's ties; all that is asked of them is a negative.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fastmi.algebra.alphabets import MULTI_INDICES, Alphabet, Channel
from fastmi.algebra.brackets import letters
from fastmi.algebra.indices import pack
from fastmi.algebra.lie import lie_terms
from fastmi.algebra.numbers import ONE, Number, denominator
from fastmi.kernels import packed
from fastmi.kernels.packed import Array
from fastmi.kernels.plan import FIRST_LETTER, Exponent, Plan
from fastmi.method.constructors import inverse_rows
from fastmi.method.method import STEP_NAMES, Method, rows

Rows: TypeAlias = dict[Any, Array]  # a key is a name, or the Channel of several commutators
WEIGHTS = "w"
STEP = Channel(1, (FIRST_LETTER,), (1,))  # B, or a Strang step
_KEPT_WORDS = 2**17  # larger plans take too much memory to keep


class Table(NamedTuple):
    """Row 0 of `entries` gives the nodes, and row 1 + k the coefficients of channel k. A column is a stage."""

    channels: tuple[Channel, ...]
    entries: Array


def is_step(key: Any) -> bool:
    """Tell whether a row holds steps in time, and no commutator's coefficients."""
    return key == WEIGHTS or key in STEP_NAMES


def grade_of_row(alphabet: Alphabet, key: Any) -> int:
    """Return the power of h that goes with a row."""
    return key.grade if isinstance(key, Channel) else 1 if is_step(key) else alphabet.grade_of(key)


def channel_of(alphabet: Alphabet, commutators: Mapping[str, Number]) -> Channel | None:
    """Return the channel of a real sum of commutators with one grade and length, unless it is zero."""
    if not (terms := lie_terms(commutators, alphabet)):
        return None
    divisor = denominator(terms.values())
    values = tuple(int(x * divisor) for x in terms.values())
    return Channel(alphabet.grade_of(next(iter(commutators))), tuple(terms), values, int(divisor))


@lru_cache(maxsize=4096)
def bracket_channel(alphabet: Alphabet, bracket: str) -> Channel:
    """Return the channel of one commutator that is not zero."""
    channel = channel_of(alphabet, {bracket: 1})
    assert channel
    return channel


def letter_channels(operators: int) -> tuple[Channel, ...]:
    """Return a channel for each operator, in the alphabet whose letters they are."""
    return tuple(Channel(1, (pack((operator,)),), (1,)) for operator in range(operators))


def exact_rows(method: Method, order: int, most: int) -> Rows:
    """Return the rows of a method's kernel that matter through an order.

    If there are more than `most` commutators, those whose coefficients are proportional share a row. Its
    entries are those of the largest.
    """
    given = {key: np.array(row, object) for key, row in rows(method).items() if letters(key) <= order}
    if len(given) <= method.operators + most:
        return given
    result: Rows = {key: given.pop(key) for key in "ab"}
    groups: dict[tuple[int, int, tuple[Number, ...]], dict[str, Number]] = defaultdict(dict)
    for bracket, row in given.items():
        lead = next(filter(None, row))
        for part, unit in ((lead.real, ONE), (lead.imag, (lead - lead.real) / (lead.imag or 1))):
            if part:
                groups[letters(bracket), bracket.count("B"), tuple(x / lead * unit for x in row)][bracket] = part
    for (_, _, pattern), group in groups.items():
        largest = max(map(abs, group.values()))
        if channel := channel_of(MULTI_INDICES, {bracket: x / largest for bracket, x in group.items()}):
            result[channel] = result.get(channel, 0) + np.array(pattern, object) * largest
    return result


def _in_turn(*parts: Rows) -> Rows:
    keys = dict.fromkeys(key for part in parts for key in part)
    return {key: np.concatenate([part.get(key, next(iter(part.values())) * 0) for part in parts]) for key in keys}


def table_of(alphabet: Alphabet, kernel: Rows, processor: Rows | None = None) -> Table:
    """Return the table of the processor, the kernel and the processor's inverse, in this order."""
    whole = _in_turn(processor, kernel, inverse_rows(processor)) if processor else dict(kernel)
    if alphabet.operators > 2:
        steps = np.array(list(whole.values()))
        stage, operator = np.nonzero(steps.T) if steps.any() else ([0], [0])
        entries = np.empty((1 + len(steps), len(stage)), steps.dtype)
        entries.fill(steps[0, 0] * 0)  # np.full would take a polynomial for a sequence
        entries[np.add(operator, 1), np.arange(len(stage))] = steps[operator, stage]
        return Table(letter_channels(alphabet.operators), entries)
    first_rows = [whole.pop(WEIGHTS)] * 2 if alphabet.composes else [whole.pop("a"), whole.pop("b")]
    channels = (key if isinstance(key, Channel) else bracket_channel(alphabet, key) for key in whole)
    return Table((STEP, *channels), np.array([*first_rows, *whole.values()]))


def method_table(alphabet: Alphabet, method: Method, order: int) -> Table:
    """Return the exact table of a method, processor and all, with what matters through an order."""
    most = 64  # past this many commutators, finding the proportional ones takes less time than it saves
    processor = exact_rows(method.processor, order, most) if method.processor else None
    return table_of(alphabet, exact_rows(method, order, most), processor)


def new_plan(alphabet: Alphabet, words: Array, channels: tuple[Channel, ...]) -> Plan:
    """Return the plan for these words. A channel that is too long for all of them gets no terms."""
    order, depth = max(1, int(alphabet.grades(words).max())), max(1, int(packed.lengths(words).max()))
    terms = {
        index: alphabet.at_node(channel, order)
        for index, channel in enumerate(channels)
        if channel.grade <= order and channel.codes[0].bit_count() - 1 <= depth
    }
    code, power, weight = (np.concatenate(field) for field in zip(*terms.values(), strict=True))
    channel = np.repeat(list(terms), [len(codes) for codes, _, _ in terms.values()])
    divisors = tuple(each.divisor for each in channels)
    return Plan(words, Exponent(code, channel, power, weight, divisors, running=not alphabet.composes))


@lru_cache(maxsize=32)
def _recent_plan(alphabet: Alphabet, words: bytes, channels: tuple[Channel, ...]) -> Plan:
    return new_plan(alphabet, np.frombuffer(words, np.int64), channels)


def plan_for(alphabet: Alphabet, words: Array, channels: tuple[Channel, ...]) -> Plan:
    """Return `new_plan`. Recent plans are kept, unless they are very large."""
    if len(words) > _KEPT_WORDS:
        return new_plan(alphabet, words, channels)
    return _recent_plan(alphabet, words.tobytes(), channels)
