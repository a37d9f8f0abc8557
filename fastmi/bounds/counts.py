"""`error_bound` and `steps_for`, and the catalogue's cheapest proved run."""

from collections.abc import Callable
from contextlib import suppress
from math import inf
from typing import Any, NamedTuple

from fastmi import limits
from fastmi.algebra.numbers import own_context
from fastmi.bounds.formula import has_commutators, rotations, schedule_on, uses
from fastmi.bounds.matrix_space import MatrixSpace
from fastmi.bounds.pauli_space import PauliSpace
from fastmi.bounds.proof import Proof
from fastmi.bounds.space import Space
from fastmi.catalog.entries import entries, entry_method
from fastmi.errors import InputError
from fastmi.method.constructors import compose_methods
from fastmi.method.method import Method
from fastmi.method.sequence import Exponential
from fastmi.pauli.hamiltonian import hamiltonian, is_hamiltonian
from fastmi.simulation.schedule import Schedule

_BEYOND_THE_ORDER = 2  # the powers that an estimate takes after the leading one
_LUCK = 0.9  # a proof is taken to come out no lower than this, against its estimate, than any before it
_MOST_PROOFS = 16
_SUZUKI_ORDERS = (2, 4, 6, 8)


class Count(NamedTuple):
    """A run, and the proved bound on its error."""

    name: str
    steps: int
    bound: float
    exponentials: int
    rotations: int | None  # None unless every exponential is a product of commuting Pauli rotations

    @property
    def cost(self) -> int:
        """The rotations, or else the exponentials."""
        return self.rotations or self.exponentials


class Evolution:
    """The flow of some operators until a time, and the proofs of methods on it."""

    def __init__(self, operators: Any, time: Any) -> None:
        self.time = limits.positive(time, "the end time")
        self.hamiltonian = hamiltonian(operators) if is_hamiltonian(operators) else None
        self._space: Space = PauliSpace(self.hamiltonian) if self.hamiltonian else MatrixSpace(operators)

    def _schedule(self, method: Method) -> Schedule[Exponential]:
        return schedule_on(method, len(self._space.operators))

    def _count(self, name: str, schedule: Schedule[Exponential], steps: int, bound: float) -> Count:
        of_each = self.hamiltonian.rotations if self.hamiltonian else None
        return Count(name, steps, bound, uses(schedule, steps).total(), rotations(schedule, steps, of_each))

    def with_steps(self, method: Method, steps: Any) -> Count:
        """Return the run with so many steps."""
        schedule, steps = self._schedule(method), limits.integer(steps, "the number of steps", 1, limits.BOUND_STEPS)
        return self._count(method.name, schedule, steps, Proof(self._space, schedule, self.time).bound(steps))

    def for_error(self, method: Method, error: Any) -> Count:
        """Return the shortest run that is proved to meet an error."""
        schedule, error = self._schedule(method), limits.positive(error, "the error")
        proof = Proof(self._space, schedule, self.time)
        if not (steps := proof.steps(error)):
            raise InputError(
                f"no count of steps proves an error of {error:g}: even {limits.BOUND_STEPS:.0e} steps leave a bound of "
                f"{proof.bound(limits.BOUND_STEPS):.2g}, from the method's low order or few digits, or from rounding"
            )
        return self._count(method.name, schedule, steps, proof.bound(steps))

    def _estimate(self, method: Method, order: int, error: float) -> float:
        """Return about the cost of a method's proved run, or infinity if it is not made of the operators' steps."""
        with suppress(InputError):
            if not has_commutators(schedule := self._schedule(method)):
                steps = Proof(self._space, schedule, self.time).rough_steps(error, order + _BEYOND_THE_ORDER)
                return self._count("", schedule, steps, inf).cost if steps else inf
        return inf

    def cheapest(self, methods: list[tuple[Method, int]], error: Any, progress: Callable[[], None]) -> Count:
        """Return the cheapest proved run of methods with their orders. Those far behind by estimate are not proved."""
        error, estimates = limits.positive(error, "the error"), []
        for method, order in methods:
            estimates.append((self._estimate(method, order, error), method))
            progress()
        counts: list[Count] = []
        least_ratio, refusal = inf, InputError(f"no count of steps proves an error of {error:g} for any method")
        for estimate, method in sorted(estimates, key=lambda pair: pair[0])[:_MOST_PROOFS]:
            if estimate == inf or (counts and _LUCK * least_ratio * estimate > min(each.cost for each in counts)):
                break
            try:
                counts.append(self.for_error(method, error))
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


@own_context
def error_bound(method: Method, operators: Any, time: float, steps: int) -> float:
    """Return a proved bound on the spectral norm of the error of so many steps, against exp(-i time H).

    `operators` is what `hamiltonian` takes, or Hermitian matrices whose sum is H, or their .npz file. A method for two
    operators is lifted to their number.

    >>> from fastmi import load
    >>> round(error_bound(load("lie-trotter"), "group\\n1 X\\ngroup\\n1 Z", 1, 1000), 4)  # |[X,Z]| / 2000
    0.001
    """
    return Evolution(operators, time).with_steps(method, steps).bound


@own_context
def steps_for(method: Method, operators: Any, time: float, error: float) -> int:
    """Return the fewest steps whose `error_bound` is at most `error`."""
    return Evolution(operators, time).for_error(method, error).steps
