"""The cheapest proved run among many methods. All are tried on a miniature, and those near the lead on the whole."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import tee
from math import inf

from fastmi import limits
from fastmi.bounds.counts import Count, count_of, for_error
from fastmi.bounds.lie_algebra import LieAlgebra
from fastmi.bounds.miniature import miniature_of
from fastmi.bounds.proof import Proof
from fastmi.cases.case import CIRCUIT
from fastmi.catalog.entries import catalogue, entry_method
from fastmi.errors import InputError
from fastmi.method.constructors import compose_methods
from fastmi.method.method import Method

_NEAR = 1.04  # times the least cost on a miniature: within this, the whole may rank the methods otherwise
_SUZUKI_ORDERS = (2, 4, 6, 8)


def _is_cheaper(proof: Proof, error: float, cost: float) -> bool:
    """Tell whether a method meets an error for less than a cost."""
    steps = bisect_left(range(1, limits.BOUND_STEPS + 1), cost, key=lambda steps: count_of(proof, steps).cost)
    return steps > 0 and proof.meets(steps, error)


def _proofs(algebra: LieAlgebra, methods: Iterable[Method], time: float) -> Iterator[Proof]:
    """Yield the proofs of those methods that can run on the operators."""
    for method in methods:
        with suppress(InputError):
            yield Proof(algebra, method, time)


def _leader(proofs: Iterable[Proof], error: float) -> tuple[Proof | None, float]:
    """Return the proof of the cheapest run, if any meets the error, and its cost."""
    leader, least = None, inf
    for proof in proofs:
        if _is_cheaper(proof, error, least) and (cost := for_error(proof, error).cost) < least:
            leader, least = proof, cost
    return leader, least


def _finalists(
    whole: LieAlgebra, small: LieAlgebra, methods: Iterable[Method], time: float, error: float
) -> Iterator[Proof]:
    """Yield the proofs on the whole that are worth their time.

    The miniature is first asked for an error in proportion to its size. Its leader is proved on the whole, which tells
    the error at which it takes as many steps on the miniature. There the methods are ranked again.
    """
    own, theirs = (each.scale * sum(map(each.size, each.operators)) for each in (small, whole))
    ranked, again, kept = tee(_proofs(small, methods, time), 3)
    leader, _ = _leader(ranked, error * own / theirs)
    if leader and (steps := (first := Proof(whole, leader.method, time)).steps(error)):
        yield first
        aim = error * leader.bound(steps) / first.bound(steps)
        _, least = _leader(again, aim)
        kept = (each for each in kept if each is not leader and _is_cheaper(each, aim, _NEAR * least))
    yield from _proofs(whole, (each.method for each in kept), time)


def cheapest(whole: LieAlgebra, methods: Iterable[Method], time: float, error: float) -> Count:
    """Return the cheapest proved run. It is exactly that if the operators have no miniature."""
    small = miniature_of(whole)
    leader, _ = _leader(
        _finalists(whole, small, methods, time, error) if small else _proofs(whole, methods, time), error
    )
    if not leader:
        raise InputError(f"no count of steps proves an error of {error:g} for any method")
    return for_error(leader, error)


def catalogue_methods() -> list[Method]:
    """Return the catalogue's methods for a circuit. Short ones come first, since they set a mark quickly."""
    return sorted(filter(CIRCUIT.admits, map(entry_method, catalogue())), key=lambda method: method.stages)


def suzuki_methods() -> list[Method]:
    """Return the formulas of Suzuki's recursion, which quantum libraries offer."""
    methods = [entry_method("strang")]
    for order in _SUZUKI_ORDERS[1:]:
        outer = f"1/(4 - 4^(1/{order - 1}))"
        methods.append(compose_methods([methods[-1]] * 5, [outer, outer, f"1 - 4*{outer}", outer, outer]))
    return [method.replace(name=f"suzuki-{p}") for method, p in zip(methods, _SUZUKI_ORDERS, strict=True)]
