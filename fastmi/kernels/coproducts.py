"""Compiled loops that list the terms of both coproducts.

Both sum over the *lowerings* p <= mu, with the weight binom(mu, p). For mu = (0,1) these are p = (0,0) and
(0,1). `algebra.coproducts.CoproductTable` describes the arrays.
"""

from typing import NamedTuple

from fastmi.kernels.jit import kernel
from fastmi.kernels.packed import Array


class Columns(NamedTuple):
    """The terms of a coproduct."""

    left: Array
    right: Array
    weight: Array
    extra: Array


@kernel
def _first_lowering(rank: int, mu: Array, p: Array) -> int:
    """Unpack a rank into mu, last entry first, set p to zero, and return the length."""
    length, code = 0, 2 * rank + 1
    while code > 1:
        length += code & 1
        mu[length - 1] = 0 if code & 1 else mu[length - 1] + 1
        p[length - 1] = 0
        code >>= 1
    return length


@kernel
def _next_lowering(mu: Array, p: Array, length: int) -> bool:
    """Count p up by one, like an odometer. Return False after the last."""
    for i in range(length):
        if p[i] < mu[i]:
            p[i] += 1
            return True
        p[i] = 0
    return False


@kernel
def _lowered(mu: Array, p: Array, length: int) -> tuple[int, int, int]:
    """Return the code of mu - p, binom(mu, p) and the sum of p."""
    code, binomial, total = 1, 1, 0
    for i in range(length - 1, -1, -1):
        code = code << mu[i] - p[i] + 1 | 1
        total += p[i]
        for k in range(p[i]):
            binomial = binomial * (mu[i] - k) // (k + 1)
    return code, binomial, total


@kernel
def list_graft_terms(terms: Columns, ranks: int, mu: Array, p: Array) -> None:
    """Fill `terms` from its second entry on. The right factor takes the last entries of mu, and all of p."""
    term = 1
    for rank in range(1, ranks):
        length, more = _first_lowering(rank, mu, p), True
        while more:
            code, binomial, total = _lowered(mu, p, length)
            right_bits, right_total = 0, 0
            for taken in range(length + 1):
                if right_total == total:
                    terms.left[term] = code >> right_bits + 1
                    terms.right[term] = (1 << right_bits | code & (1 << right_bits) - 1) >> 1
                    terms.weight[term], terms.extra[term] = binomial, total
                    term += 1
                right_bits += mu[taken] - p[taken] + 1
                right_total += p[taken]
            more = _next_lowering(mu, p, length)


@kernel
def list_insertion_terms(terms: Columns, ranks: int, mu: Array, p: Array) -> None:
    """Fill `terms` from its second entry on. Cuts part mu - p into the etas; the right factor sums p on each part."""
    term = 1
    for rank in range(1, ranks):
        length, more = _first_lowering(rank, mu, p), True
        while more:
            code, binomial, _ = _lowered(mu, p, length)
            for cuts in range(1 << length - 1):
                sums, marks = 1, 0
                for i in range(length - 1, -1, -1):
                    ends_a_part = (2 * cuts + 1) >> i & 1
                    sums = sums << p[i] + ends_a_part | ends_a_part
                    marks = marks << mu[i] - p[i] + 1 | ends_a_part
                terms.left[term], terms.right[term] = code >> 1, sums >> 1
                terms.weight[term], terms.extra[term] = binomial, marks
                term += 1
            more = _next_lowering(mu, p, length)
