"""`error_bound` and `steps_for`: the proved runs of one method."""

from math import inf
from typing import Any, NamedTuple

from fastmi import limits
from fastmi.algebra.numbers import own_context
from fastmi.bounds.formula import uses
from fastmi.bounds.matrix_algebra import MatrixAlgebra
from fastmi.bounds.pauli_algebra import PauliAlgebra
from fastmi.bounds.proof import Proof
from fastmi.errors import InputError
from fastmi.method.method import Method
from fastmi.pauli.hamiltonian import hamiltonian, is_hamiltonian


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


def algebra_of(operators: Any) -> PauliAlgebra | MatrixAlgebra:
    """Return the algebra of a Hamiltonian's groups, or of Hermitian matrices."""
    return PauliAlgebra(hamiltonian(operators)) if is_hamiltonian(operators) else MatrixAlgebra(operators)


def count_of(proof: Proof, steps: int, bound: float = inf) -> Count:
    """Return a run with its cost."""
    counts, source = uses(proof.schedule, steps), proof.algebra.hamiltonian
    rotations = None
    if source and None not in source.rotations and not any(x.commutators for part in proof.schedule for x in part):
        rotations = sum(count * (source.rotations[operator] or 0) for operator, count in counts.items())
    return Count(proof.method.name, steps, bound, counts.total(), rotations)


def with_steps(proof: Proof, steps: Any) -> Count:
    """Return the run with so many steps."""
    steps = limits.integer(steps, "the number of steps", 1, limits.BOUND_STEPS)
    return count_of(proof, steps, proof.bound(steps))


def for_error(proof: Proof, error: Any) -> Count:
    """Return the shortest run that is proved to meet an error."""
    if not (steps := proof.steps(error := limits.positive(error, "the error"))):
        raise InputError(
            f"no count of steps proves an error of {error:g}: even {limits.BOUND_STEPS:.0e} steps leave a bound of "
            f"{proof.bound(limits.BOUND_STEPS):.2g}, from the method's low order or few digits, or from rounding"
        )
    return with_steps(proof, steps)


@own_context
def error_bound(method: Method, operators: Any, time: float, steps: int) -> float:
    """Return a proved bound on the spectral norm of the error of so many steps, against exp(-i time H).

    `operators` is what `hamiltonian` takes, or Hermitian matrices whose sum is H, or their .npz file. A method for two
    operators is lifted to their number.

    >>> from fastmi import load
    >>> round(error_bound(load("lie-trotter"), "group\\n1 X\\ngroup\\n1 Z", 1, 1000), 4)  # |[X,Z]| / 2000
    0.001
    """
    return with_steps(Proof(algebra_of(operators), method, time), steps).bound


@own_context
def steps_for(method: Method, operators: Any, time: float, error: float) -> int:
    """Return the fewest steps whose `error_bound` is at most `error`."""
    return for_error(Proof(algebra_of(operators), method, time), error).steps
