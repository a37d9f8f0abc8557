"""The substitution law: Lie elements in the place of B, the same everywhere or one for each stage."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import prod

import numpy as np

from fastmi import limits
from fastmi.algebra import dense
from fastmi.algebra.indices import Index, checked
from fastmi.algebra.numbers import ONE, Number
from fastmi.algebra.series import Series, aligned, table_of, wrap
from fastmi.errors import InputError
from fastmi.kernels.packed import Array


@dataclass(frozen=True)
class DecoratedSeries:
    """The series of a method whose operators B_j are left open; `decorated(method)` makes one.

    `series[mu, stages]` is the product of b_j c_j**m over the entries m and their stages j, counted from 0.
    """

    b: tuple[Number, ...]
    nodes: tuple[Number, ...]

    def __getitem__(self, key: tuple[Index, Sequence[int]]) -> Number:
        mu, stages = checked(key[0]), [limits.integer(j, "a stage", 0, len(self.b) - 1) for j in key[1]]
        if len(mu) != len(stages) or any(i > j for i, j in pairwise(stages)):
            raise InputError("a decoration has one stage for each entry, and does not decrease")
        return prod((self.b[j] * self.nodes[j] ** m for m, j in zip(mu, stages, strict=True)), start=ONE)


def _derivatives(x: Array) -> list[Array]:
    result = [x]
    for _ in range(1, dense.order_of(x)):
        result.append(dense.derivative(result[-1]))
    return result


def insert(etas: Sequence[Series], x: Series) -> Series:
    """Return the insertion product: each entry m, at place i of a multi-index of x, becomes d**m etas[i].

    Multi-indices of another length give zero.
    """
    x, *etas = aligned(x, *etas)
    if any(table_of(eta)[0] for eta in etas):
        raise InputError("an inserted series must be zero at the empty multi-index")
    images, table = [_derivatives(table_of(eta)) for eta in etas], table_of(x)

    def following(code: int, place: int) -> Array:
        """Return the image of the part of x that follows a prefix, through the grade that is left."""
        out = np.zeros(2 * len(table) >> code.bit_length(), table.dtype)
        if place == len(images):
            out[0] = table[code >> 1]
            return out
        for entry in range(dense.order_of(out)):
            if (rest := following(code << entry + 1 | 1, place + 1)).any():
                out += dense.concatenation(images[place][entry], np.append(rest, np.zeros_like(out[len(rest) :])))
        return out

    return wrap(following(1, 0), 0)


def _require_lie(beta: Series) -> None:
    if beta.time:
        raise InputError("a substituted series must have time 0: it stands for B and commutators, without A")
    if not beta.is_infinitesimal_character():
        raise InputError("a substituted series must be a Lie element (an infinitesimal character)")


def substituted(x: Series, y: Series) -> Series:
    """Return y with each entry m replaced by d**m x, for aligned series. The constant term of x is left aside."""
    table = np.append(table_of(x)[:1] * 0, table_of(x)[1:])
    return wrap(dense.substitution(_derivatives(table).__getitem__, table_of(y)), y.time)


def substitute(beta: Series | Sequence[Series], alpha: Series | DecoratedSeries) -> Series:
    """Return beta * alpha, the series of `alpha` with the Lie element `beta` in the place of hB.

    A decorated `alpha` also takes a list with one beta for each stage.

    >>> from fastmi import decorated, load
    >>> plain = Series.from_commutators({"B": 1}, 3)
    >>> modified = Series.from_commutators({"B": 1, "[B,[A,B]]": "1/48"}, 3)
    >>> substitute([plain, modified, plain], decorated(load("chin-2")))[(0, 1)]
    mpq(1,3)
    """
    if not isinstance(alpha, DecoratedSeries):
        if not isinstance(beta, Series):
            raise InputError("a list of betas needs a decorated series, from decorated(method)")
        beta, alpha = aligned(beta, alpha)
        _require_lie(beta)
        return substituted(beta, alpha)
    betas = [beta] * len(alpha.b) if isinstance(beta, Series) else list(beta)
    if len(betas) != len(alpha.b):
        raise InputError(f"there are {len(betas)} betas for {len(alpha.b)} stages")
    betas = aligned(*betas)
    if betas[0].kind == "float64" and any(x.imag for x in alpha.b + alpha.nodes):
        betas = [each.astype(complex) for each in betas]
    for each in betas:
        _require_lie(each)
    b, nodes = np.array([alpha.b, alpha.nodes], object).astype(table_of(betas[0]).dtype)
    exponents = (table_of(each) * weight for each, weight in zip(betas, b, strict=True))
    return wrap(dense.product_of_stages(zip(exponents, nodes, strict=True)), nodes[-1])
