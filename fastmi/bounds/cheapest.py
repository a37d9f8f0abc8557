"""The cheapest proved run among many methods: all are estimated on a small patch, and the leaders are proved."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from math import inf
from typing import Any, NamedTuple

from fastmi import limits
from fastmi.bounds.counts import Count, count_of, for_error
from fastmi.bounds.lie_algebra import LieAlgebra
from fastmi.bounds.pauli_algebra import PauliAlgebra
from fastmi.bounds.proof import Proof
from fastmi.catalog.entries import entries, entry_method
from fastmi.errors import InputError
from fastmi.method.constructors import compose_methods
from fastmi.method.method import Method
from fastmi.pauli.hamiltonian import Hamiltonian
from fastmi.problems.allowed import CIRCUIT

_PATCH_QUBITS = 6
_BEYOND_THE_ORDER = 2  # the powers that an estimate takes after the leading one
_LUCK = 0.95  # a proof is taken to come out no lower than this, against its estimate, than any before it
_MOST_PROOFS, _MOST_OF_AN_ORDER = 6, 3
_SUZUKI_ORDERS = (2, 4, 6, 8)


class Sample(NamedTuple):
    """The operators that estimates are made on, and about their share of the error."""

    algebra: LieAlgebra
    share: float


def _patch(hamiltonian: Hamiltonian) -> Hamiltonian:
    """Return the terms on a few coupled qubits around the strongest coupling. Groups may be left empty."""
    terms = sorted(((-abs(x), string) for each in hamiltonian.sums for string, x in each.items() if len(string) > 1))
    couplings = [{factor // 4 for factor in string} for _, string in terms]
    qubits: set[int] = set()

    def fits(coupling: set[int]) -> bool:
        is_joined = bool(coupling & qubits) or not qubits
        return is_joined and len(qubits) < len(qubits | coupling) <= _PATCH_QUBITS

    while joining := next(filter(fits, couplings), None):
        qubits |= joining
    sums = [{key: x for key, x in each.items() if all(f // 4 in qubits for f in key)} for each in hamiltonian.sums]
    return Hamiltonian(tuple(sums), hamiltonian.qubits, hamiltonian.was_grouped)


def _first_commutators(algebra: LieAlgebra) -> float:
    total = sum(algebra.operators[1:], algebra.operators[0])
    return algebra.scale**2 * sum(algebra.commutator_size(j, 0, total - y) for j, y in enumerate(algebra.operators))


def sample_of(whole: LieAlgebra) -> Sample:
    """Return a patch of a Hamiltonian where that has an error, and otherwise the whole."""
    if whole.hamiltonian and any((patch := _patch(whole.hamiltonian)).sums):
        with suppress(OverflowError):
            if own := _first_commutators(algebra := PauliAlgebra(patch)):
                return Sample(algebra, own / _first_commutators(whole))
    return Sample(whole, 1)


def _estimate(whole: LieAlgebra, sample: Sample, method: Method, order: int, time: float, error: float) -> float:
    """Return about the cost of a method's proved run, or infinity if it is not made of the operators' steps."""
    with suppress(InputError):
        if CIRCUIT.admits(method):
            depth = whole.deepest(order + _BEYOND_THE_ORDER)
            proof = Proof(sample.algebra, method, time)
            steps = proof.rough_steps(sample.share * error, depth, depth < order + _BEYOND_THE_ORDER)
            return count_of(Proof(whole, method, time), steps).cost if steps else inf
    return inf


def cheapest(
    whole: LieAlgebra,
    sample: Sample,
    methods: list[tuple[Method, int]],
    time: float,
    error: Any,
    tick: Callable[[], None],
) -> Count:
    """Return the cheapest proved run of methods with their orders. `tick` is called after each estimate."""
    error, estimates = limits.positive(error, "the error"), []
    for method, order in methods:
        estimates.append((_estimate(whole, sample, method, order, time, error), method, order))
        tick()
    counts: list[Count] = []
    tries: Counter[int] = Counter()
    least_ratio, refusal = inf, InputError(f"no count of steps proves an error of {error:g} for any method")
    for estimate, method, order in sorted(estimates, key=lambda each: each[0]):
        is_hopeless = estimate == inf or (counts and _LUCK * least_ratio * estimate > min(x.cost for x in counts))
        if is_hopeless or tries.total() == _MOST_PROOFS:
            break
        if tries[order] < _MOST_OF_AN_ORDER:
            tries[order] += 1
            try:
                counts.append(for_error(Proof(whole, method, time), error))
                least_ratio = min(least_ratio, counts[-1].cost / estimate)
            except InputError as reason:
                refusal = reason
    if not counts:
        raise refusal
    return min(counts, key=lambda each: (each.cost, each.bound))


def catalogue_methods() -> list[tuple[Method, int]]:
    """Return every method of the catalogue with its order."""
    return [(entry_method(entry.name), entry.order) for entry in entries()]


def suzuki_methods() -> list[tuple[Method, int]]:
    """Return the formulas of Suzuki's recursion, which quantum libraries offer, with their orders."""
    methods = [entry_method("strang")]
    for order in _SUZUKI_ORDERS[1:]:
        outer = f"1/(4 - 4^(1/{order - 1}))"
        methods.append(compose_methods([methods[-1]] * 5, [outer, outer, f"1 - 4*{outer}", outer, outer]))
    return [(method.replace(name=f"suzuki-{p}"), p) for method, p in zip(methods, _SUZUKI_ORDERS, strict=True)]
