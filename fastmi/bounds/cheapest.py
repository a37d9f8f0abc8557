"""The cheapest proved run among many methods. All are tried on a miniature, and those near the lead on the whole."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import tee
from math import inf

from fastmi import limits
from fastmi.bounds.counts import Count, count_of, for_error
from fastmi.bounds.lie_algebra import LieAlgebra
from fastmi.bounds.proof import Proof
from fastmi.cases.case import CIRCUIT
from fastmi.catalog.entries import catalogue, entry_method
from fastmi.errors import InputError
from fastmi.method.constructors import compose_methods
from fastmi.method.method import Method

_LUCK = 1.5  # a miniature's bound is taken to be too high by at most this, times the most that it was seen to be
_WORTH_A_PROOF = 0.97  # of the leader's cost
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


def _leaders(proofs: Iterable[Proof], error: float) -> Iterator[Count]:
    """Yield each run that is cheaper than all before it."""
    cost = inf
    for proof in proofs:
        if _is_cheaper(proof, error, cost) and (run := for_error(proof, error)).cost < cost:
            cost = run.cost
            yield run


def _proved_leaders(whole: LieAlgebra, estimates: Iterable[Proof], time: float, error: float) -> Iterator[Count]:
    """Yield ever cheaper runs on the whole. The miniature's best is tried first, and then those that may beat it."""
    ranked, kept = tee(estimates)
    rank = {run.name: run.cost for run in _leaders(ranked, error)}
    cost, excess = inf, 1.0
    for estimate in sorted(kept, key=lambda each: rank.get(each.method.name, inf)):
        if _is_cheaper(estimate, _LUCK * excess * error, cost):
            proof = Proof(whole, estimate.method, time)
            if _is_cheaper(proof, error, cost) and (run := for_error(proof, error)).cost < cost:
                cost, excess = _WORTH_A_PROOF * run.cost, max(excess, estimate.bound(run.steps) / run.bound)
                yield run


def cheapest(whole: LieAlgebra, miniature: LieAlgebra, methods: Iterable[Method], time: float, error: float) -> Count:
    """Return the cheapest proved run. It is exactly that if the miniature is the whole."""
    proofs = _proofs(miniature, methods, time)
    runs = list(_leaders(proofs, error) if miniature is whole else _proved_leaders(whole, proofs, time, error))
    if not runs:
        raise InputError(f"no count of steps proves an error of {error:g} for any method")
    return runs[-1]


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
