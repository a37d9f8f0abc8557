"""Index arrays that evaluate a product of stage exponentials at chosen words, over any alphabet.

With S the product before a stage and X the stage's exponent, U_r = S (1/r! + X/(r+1)! + ...) obeys

    U_r(w) = S(w)/r! + sum over w = u v of U_{r+1}(u) X(v),

and U_0 is the product after the stage. Only prefixes w of the wanted words occur, and r goes up to the
*height* of w: the most letters that follow it in a wanted word. A *slot* is one pair (w, r).

For the one word (0,1), and an X that is not zero at (0), (1) and (0,1), there are six slots:

    slot  w      r  terms U(source) X(factor)
    0-2   ()     0-2
    3     (0)    0  U(1) X(0)
    4     (0)    1  U(2) X(0)
    5     (0,1)  0  U(4) X(1) + U(1) X(0,1)

The derivative of a word in one stage's coefficient is a sum over its *splits* into a head and a tail: the derivative of
U_0 at the head, times the product of the later stages at the tail. For that word and the coefficient b, it is

    d(0,1)/db_j = dU_0(0)/db_j * later_j(1) + dU_0(0,1)/db_j * later_j().
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fastmi import limits
from fastmi.kernels import packed
from fastmi.kernels.packed import Array

_LEVELS = 64  # more than any height, so that length * _LEVELS + level sorts the slots
FIRST_LETTER = 0b11  # a word that every alphabet has
_BYTES_A_TERM = 100.0  # at the peak of building a plan


class Exponent(NamedTuple):
    """How a stage's numbers make its exponent X. Each entry of the arrays is one term:

        X(code) += weight / divisors[channel] * coefficient[channel] * node**power.

    A method comes as a *table* with a column for each stage. Row 0 gives the node, and row 1 + k the
    coefficient of channel k. With `running`, the node is the sum of row 0 so far, as c_j is of the a_j.
    """

    code: Array
    channel: Array
    power: Array
    weight: Array  # Python integers
    divisors: tuple[int, ...]
    running: bool


class Slots(NamedTuple):
    """The slots, sorted by (length of w, r, w), and the terms of their sums."""

    code: Array  # w
    level: Array  # r
    base: Array  # the slot (w, 0)
    start: Array  # the first term, with one more entry at the end
    source: Array  # for each term, the slot (u, r + 1)
    factor: Array  # for each term, the position of v in the plan's factors


class Layer(NamedTuple):
    """The slots whose words have one length. They depend on shorter words only."""

    first: int
    level_1: int  # the first with r >= 1
    level_2: int  # the first with r >= 2, from where r! is not 1
    end: int


class Splits(NamedTuple):
    """Each way to split each word into a head that is not empty, and a tail. They are sorted by word."""

    word: Array  # its position
    head: Array  # the slot
    tail: Array  # the slot in `later`
    later: "Plan"  # run on the stages from last to first, it multiplies from the left


class _Cuts(NamedTuple):
    """Each way to cut a prefix w into u v with X(v) not zero, sorted by w."""

    whole: Array  # the position of w among the prefixes
    head: Array  # that of u
    tail: Array  # the code of v


def _prefix_tree(words: Array) -> tuple[list[Array], list[Array]]:
    """Return the sorted prefixes of each length, and the height of each."""
    length = packed.lengths(words)
    prefixes, heights = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for wanted in range(length.max(), -1, -1):
        parents = packed.parents(prefixes[-1])
        both = np.sort(np.concatenate([words[length == wanted], parents]))
        prefixes.append(both[packed.group_starts(both)])
        heights.append(np.zeros(len(prefixes[-1]), np.int64))
        np.maximum.at(heights[-1], np.searchsorted(prefixes[-1], parents), heights[-2] + 1)
    return prefixes[:0:-1], heights[:0:-1]


def _cuts(prefixes: Array, support: Array) -> _Cuts:
    """Walk up from every prefix at once, a letter at a time, and keep the tails that lie in `support`."""
    length, tail_lengths = packed.lengths(prefixes), set(packed.lengths(support).tolist())
    parent = np.append(0, packed.positions(prefixes, packed.parents(prefixes[1:])))
    whole = head = np.arange(len(prefixes))
    found = []
    for tail_length in range(1, max(tail_lengths) + 1):
        long_enough = length[whole] >= tail_length
        whole, head = whole[long_enough], parent[head[long_enough]]
        if tail_length in tail_lengths:
            tail = packed.remainders(prefixes[whole], prefixes[head])
            found.append(np.array([whole, head, tail])[:, np.isin(tail, support)])
    cuts = np.hstack(found)
    return _Cuts(*cuts[:, np.argsort(cuts[0], kind="stable")])


def _slots(prefixes: Array, heights: Array, cuts: _Cuts, factor_of_cut: Array) -> Slots:
    """Give each prefix a slot for each level, and each slot a term for each cut of its prefix."""
    # First number the pairs (w, r) by w and then r, so that (w, r) is first_pair[w] + r.
    first_pair = np.cumsum(heights + 1) - (heights + 1)
    owner = np.repeat(np.arange(len(prefixes)), heights + 1)
    level = np.arange(len(owner)) - first_pair[owner]
    # Then sort them into layers.
    pair_of_slot = np.argsort((packed.lengths(prefixes)[owner] * _LEVELS + level).astype(np.int16), kind="stable")
    slot_of_pair = np.empty_like(pair_of_slot)
    slot_of_pair[pair_of_slot] = np.arange(len(owner))
    owner, level = owner[pair_of_slot], level[pair_of_slot]

    cut_counts = np.bincount(cuts.whole, minlength=len(prefixes))
    first_cut = np.cumsum(cut_counts) - cut_counts
    term_counts = cut_counts[owner]
    cut = packed.ranges(first_cut[owner], term_counts)
    return Slots(
        code=prefixes[owner],
        level=level,
        base=slot_of_pair[first_pair[owner]],
        start=np.append(0, np.cumsum(term_counts)),
        source=slot_of_pair[first_pair[cuts.head[cut]] + np.repeat(level, term_counts) + 1],
        factor=factor_of_cut[cut],
    )


class Plan:
    """How to evaluate, at `words`, any table whose stages have this kind of exponent.

    `factors` are the codes v at which X is needed. `exponent` keeps the terms of those alone, sorted by code,
    and `term_factor` has the position of each one's code in `factors`.
    """

    def __init__(self, words: Array, exponent: Exponent) -> None:
        self.words, self._whole_exponent = words, exponent
        self.prefixes, self.heights = _prefix_tree(words)
        self.depth = len(self.prefixes) - 1
        tail_lengths = np.unique(packed.lengths(exponent.code))
        terms = sum(int((h + 1).sum()) * (tail_lengths <= length).sum() for length, h in enumerate(self.heights))
        limits.memory(_BYTES_A_TERM * terms, "this order with these commutators")

        prefixes = np.concatenate(self.prefixes)
        cuts = _cuts(prefixes, exponent.code)
        self.factors, factor_of_cut = np.unique(cuts.tail, return_inverse=True)
        self.slots = _slots(prefixes, np.concatenate(self.heights), cuts, factor_of_cut)
        self.outputs = self.locate(words)

        used = np.flatnonzero(np.isin(exponent.code, self.factors))
        used = used[np.argsort(exponent.code[used], kind="stable")]
        arrays = {name: getattr(exponent, name)[used] for name in ("code", "channel", "power", "weight")}
        self.exponent = exponent._replace(**arrays)
        self.term_factor = np.searchsorted(self.factors, self.exponent.code)
        self.rows = 1 + len(exponent.divisors)  # of a table
        self.powers = 1 + int(self.exponent.power.max(initial=0))  # how many powers of the node occur, from 0

    def locate(self, codes: Array) -> Array:
        """Return the slot (w, 0) of each prefix w."""
        bases = np.flatnonzero(self.slots.level == 0)
        return bases[packed.positions(self.slots.code[bases], codes)]

    @cached_property
    def layers(self) -> list[Layer]:
        """The layer of each length, from the empty word on."""
        key = packed.lengths(self.slots.code) * _LEVELS + self.slots.level
        bounds = np.searchsorted(key, _LEVELS * np.arange(self.depth + 1)[:, None] + [0, 1, 2, _LEVELS])
        return [Layer(*row) for row in bounds.tolist()]

    @cached_property
    def float_weights(self) -> Array:
        """The weights of the exponent's terms, each over its channel's divisor."""
        return (self.exponent.weight / np.array(self.exponent.divisors, object)[self.exponent.channel]).astype(float)

    @cached_property
    def splits(self) -> Splits:
        """What derivatives need."""
        words, heads = [np.arange(len(self.words))], [self.words]
        while (longer := packed.lengths(heads[-1]) > 1).any():
            words.append(words[-1][longer])
            heads.append(packed.parents(heads[-1][longer]))
        by_word = np.argsort(word := np.concatenate(words), kind="stable")
        word, head = word[by_word], np.concatenate(heads)[by_word]
        tail = packed.reversals(packed.remainders(self.words[word], head))
        exponent = self._whole_exponent._replace(code=packed.reversals(self._whole_exponent.code))
        later = Plan(np.unique(np.append(tail, FIRST_LETTER)), exponent)
        return Splits(word, self.locate(head), later.locate(tail), later)
