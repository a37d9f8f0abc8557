"""Maps from multi-indices to other formalisms: words in A and B, planar trees and commuting monomials."""

from collections import defaultdict
from math import factorial
from typing import Any

import numpy as np

from fastmi import limits
from fastmi.algebra.dense import order_of
from fastmi.algebra.indices import Index, checked
from fastmi.algebra.numbers import Number
from fastmi.algebra.series import Series, table_of
from fastmi.errors import InputError
from fastmi.kernels.packed import Array


def multiply_out(table: Array) -> None:
    """Turn multi-indices of one grade into words. The last axis has their bits: 0 for A, and 1 for B.

    From the last bit to the first, each A of an ad_A^m(B) stays, or moves behind its B with the other sign.
    """
    for bits in range(2, table.shape[-1].bit_length()):
        suffixes = table.reshape(-1, 2**bits)
        for rest in range(bits - 2, -1, -1):  # A..AB and so many letters more
            suffixes[:, 2 << rest : 3 << rest] -= suffixes[:, 1 << rest : 2 << rest]


def to_words(series: Series) -> dict[str, Number]:
    """Return the non-zero coefficients of a step as a word series. Words are operator products: AB is A B.

    >>> from fastmi import expand, load
    >>> sorted(to_words(expand(load("lie-trotter"), 2)))
    ['', 'A', 'AA', 'B', 'BA', 'BB']
    """
    order = limits.order(order_of(table_of(series)), limits.LIE_ORDER, 0)
    by_code = np.stack([np.zeros_like(table_of(series)), table_of(series)], 1).ravel()
    for grade in range(order + 1):
        multiply_out(by_code[2**grade : 2 ** (grade + 1)])
    words: dict[str, Number] = defaultdict(int)
    for code in np.flatnonzero(by_code).tolist():
        word = bin(code)[:2:-1].translate(str.maketrans("01", "AB"))
        for power in range(order - len(word) + 1):
            words["A" * power + word] += by_code[code] * series.time**power / factorial(power)
    return {word: value for word, value in words.items() if value}


def to_tree(mu: Index) -> tuple[Any, ...]:
    """Return the planar tree, as nested tuples of children, whose i-th branch has mu[i] leaves.

    >>> to_tree((1, 0))
    (((),), ())
    """
    return tuple(((),) * entry for entry in checked(mu))


def from_tree(tree: Any) -> Index:
    """Return the multi-index of a planar tree of height at most 2."""
    try:
        if not any(len(leaf) for branch in tree for leaf in branch):
            return tuple(map(len, tree))
    except TypeError:
        raise InputError("a tree is a tuple of its children, which are trees") from None
    raise InputError("only trees of height at most 2 have a multi-index")


def to_monomials(series: Series) -> dict[Index, Number]:
    """Return the image in commuting variables z_k. The key (0, 1, 1) stands for z_0 z_1**2."""
    monomials: dict[Index, Number] = defaultdict(int)
    for mu, value in series.terms().items():
        monomials[tuple(sorted(mu))] += value
    return {monomial: value for monomial, value in monomials.items() if value}
