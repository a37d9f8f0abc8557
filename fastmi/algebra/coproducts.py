"""The grafting and insertion coproducts, written out: for one multi-index, or as packed tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise, product
from math import comb, prod
from typing import Any

import numpy as np

from fastmi import limits
from fastmi.algebra.composition import compose
from fastmi.algebra.indices import Index, checked, index_text
from fastmi.algebra.series import Series, aligned
from fastmi.algebra.substitution import substituted
from fastmi.errors import InputError, quoted
from fastmi.kernels import packed
from fastmi.kernels.packed import Array


class Coproduct(dict[tuple[Any, Index], int]):
    """A dictionary from (left, right) to an integer, which prints as a sum."""

    def __str__(self) -> str:
        def text(part: Any) -> str:
            if part and isinstance(part[0], tuple):
                return " \u2299 ".join(map(index_text, part))
            return index_text(part) if part else "1"

        def term(left: Any, right: Index, count: int) -> str:
            pair = f"{text(left)} \u2297 {text(right)}"
            return pair if count == 1 else f"{count} \u00b7 {pair}"

        return " + ".join(term(left, right, count) for (left, right), count in self.items())


def _lowerings(mu: Index, copies: int) -> Iterator[tuple[Index, Index, int]]:
    """Yield mu - p, p and binom(mu, p) for each p <= mu."""
    limits.memory(400 * copies * prod(m + 1 for m in mu[:500]), "this coproduct")
    for p in product(*(range(m + 1) for m in mu)):
        yield tuple(m - k for m, k in zip(mu, p, strict=True)), p, prod(map(comb, mu, p))


def graft_coproduct(mu: Index) -> Coproduct:
    """Return Delta_graft(mu) as {(left, right): integer}, for a first step of time 1.

    >>> graft_coproduct((1,))
    {((), (1,)): 1, ((), (0,)): 1, ((1,), ()): 1}
    """
    mu = checked(mu)
    return Coproduct({(mu[:i], rest): n for i in range(len(mu) + 1) for rest, _, n in _lowerings(mu[i:], 2)})


def insertion_coproduct(mu: Index) -> Coproduct:
    """Return Delta_ins(mu) as {((eta_1, .., eta_k), right): integer}.

    >>> insertion_coproduct((1,))
    {(((1,),), (0,)): 1, (((0,),), (1,)): 1}
    """
    if not (mu := checked(mu)):
        return Coproduct({((), ()): 1})
    result = Coproduct()
    for rest, p, weight in _lowerings(mu, 2 ** min(len(mu) - 1, 200)):
        for cuts in (cuts for count in range(len(mu)) for cuts in combinations(range(1, len(mu)), count)):
            parts = [slice(*ends) for ends in pairwise((0, *cuts, len(mu)))]
            result[tuple(rest[part] for part in parts), tuple(sum(p[part]) for part in parts)] = weight
    return result


@dataclass(frozen=True, eq=False)
class CoproductTable:
    """The terms of one coproduct for every multi-index through a grade, as compressed rows of int32.

    The terms of rank r are those from starts[r] to starts[r + 1]. `left` and `right` are ranks. For "graft",
    `extra` is the power of the first step's time. For "insertion", `left` is the concatenation of the etas,
    and `extra` has a bit set at the last bit of each eta in its code.
    """

    kind: str
    order: int
    starts: Array
    left: Array
    right: Array
    weight: Array
    extra: Array

    def convolve(self, x: Series, y: Series) -> Series:
        """Return the convolution through this order. `compose` and `substitute` have it in factored form."""
        x, y, _ = aligned(x, y, Series.from_terms({}, self.order))
        return compose(x, y) if self.kind == "graft" else substituted(x, y)


def _with_entry(terms: Array, entry: int, lowering: int, insertion: bool, is_first: bool) -> list[tuple[Array, ...]]:
    """Return what becomes of terms when their multi-index gains a last entry, of which the right factor takes some.

    In Delta_graft, what is left of the entry follows the right factor. In Delta_ins it makes a new eta or joins the
    last one, and the lowering does the same in the right factor.
    """
    left, right, weight, extra = terms
    weight, bits = weight * comb(entry, lowering), entry - lowering + 1
    if not insertion:
        return [(left, 2 * right + 1 << bits - 1, weight, extra + lowering)]
    left = 2 * left + 1 << bits - 1
    apart = left, 2 * right + 1 << lowering, weight, extra << bits | 1
    return [apart] if is_first else [apart, (left, right << lowering, weight, extra - 1 << bits | 1)]


def coproduct_table(kind: str, order: int) -> CoproductTable:
    """Return the "graft" or "insertion" coproduct of every multi-index through a grade."""
    if kind not in ("graft", "insertion"):
        raise InputError(f"the coproduct is 'graft' or 'insertion', not {quoted(kind)}")
    order, insertion = limits.order(order), kind == "insertion"
    counts = np.ones(2**order, np.int64)
    for size in range(1, order + 1):
        above = packed.parents(np.arange(2**size + 1, 2 ** (size + 1), 2))
        grown = counts[above >> 1] * (size - packed.grades(above))
        counts[2 ** (size - 1) : 2**size] = grown * np.where(above > 1, 2, 1) if insertion else grown + 1
    starts = np.append(0, counts.cumsum())
    limits.memory(16.0 * starts[-1], f"the {starts[-1]:,} terms of this table")
    terms = np.zeros((4, starts[-1]), np.int32)  # a weight is below 2**order
    terms[2] = 1  # as in the one term of the empty multi-index
    if not insertion:  # the last term of each mu is mu times the empty one
        terms[0, starts[1:] - 1] = np.arange(2**order)
    for size in range(order):  # the multi-indices of this grade are done, and each longer one has a prefix that is
        ranks = np.arange(2**size // 2, 2**size)
        known = terms[:, starts[ranks[0]] : starts[2**size]]
        stride = np.repeat(counts[ranks], counts[ranks])
        for entry in range(order - size):
            places = packed.ranges(starts[2 * ranks + 1 << entry], counts[ranks])
            for lowering in range(entry + 1):
                for new in _with_entry(known, entry, lowering, insertion, size == 0):
                    for column, values in zip(terms, new, strict=True):
                        column[places] = values
                    places += stride
    return CoproductTable(kind, order, starts, *terms)
