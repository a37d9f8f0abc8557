"""Problems of the same kind as the user's: *siblings*, on which a gain must hold too, and a quick *miniature*."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from typing import Any

import numpy as np

from fastmi.bounds.miniature import patch_of
from fastmi.cases.case import Case
from fastmi.cases.kick import Kick
from fastmi.cases.matrices import matrix_case
from fastmi.cases.states import as_vector, copied
from fastmi.errors import InputError
from fastmi.pauli.hamiltonian import sparse_matrix
from fastmi.simulation.contest import Winner
from fastmi.simulation.reference import with_solution

_STRONGER = 1.1  # the factor on A in a sibling of matrices
_MANY_NUMBERS = 40  # in all first states together: more than a method has unknowns to fit them with
_SHARES = (0.38, 0.62, 0.24, 0.85, 0.15, 0.53)  # of the time or of the box, at which no symmetry repeats a state


def _other_states(case: Case, rival: Winner) -> Iterator[Any]:
    """Yield first states that are as likely as the given one: shifted in a potential, or else later on its path."""
    for share in _SHARES[: max(2, _MANY_NUMBERS // len(as_vector(case.u0)))]:
        if isinstance(kick := case.operators[1], Kick) and kick.potentials:
            state = np.roll(case.u0, [round(share * points) for points in kick.grid.shape], kick.grid.axes)
            if kick.commutator_error(state) <= 2 * kick.commutator_error(case.u0) + case.resolution:  # it met no kink
                yield state
                continue
        state = rival.entrant.run(copied(case.u0), share * case.time, rival.steps)
        if np.iscomplexobj(as_vector(case.solution)) or not np.iscomplexobj(as_vector(state)):
            yield state


def other_starts(case: Case, rival: Winner, error: float) -> Iterator[Case]:
    """Yield the problem from other first states."""
    for state in _other_states(case, rival):
        with suppress(InputError):  # it has no reference solution
            yield with_solution(case.replace(u0=state, solution=None), error)


def _with_matrices(case: Case, matrices: list[Any], u0: Any) -> Case:
    other = matrix_case(matrices, case.time, u0).priced(case.operators.costs)
    return other.replace(operators=other.operators.with_relations(case.operators.vanish, False), allowed=case.allowed)


def rebalanced(case: Case) -> Case | None:
    """Return a problem of matrices with A stronger, B weaker and so on, so that it has other frequencies."""
    matrices = case.operators.matrices
    if len(matrices) < len(case.operators) or matrices[0].ndim > 2:  # a standard set is many problems already
        return None
    scaled = [_STRONGER ** (-1) ** place * matrix for place, matrix in enumerate(matrices)]
    try:
        return _with_matrices(case, scaled, None if case.is_broad else case.u0)
    except InputError:  # they are known only by their products, or the solution is out of range
        return None


def miniature(case: Case) -> Case:
    """Return a large Hamiltonian on a few of its coupled qubits, or else the problem.

    A miniature need not have a relation that the whole has, and is of no use if its groups commute.
    """
    most = 6 if case.is_broad else 8  # qubits, each of which makes a run of the propagator eight times as slow
    if not case.hamiltonian or case.hamiltonian.qubits <= most or case.operators.vanish:
        return case
    sums = patch_of(case.hamiltonian).sums
    qubits = sorted({factor // 4 for terms in sums for string in terms for factor in string})
    matrices = []
    for terms in sums:
        renumbered = {tuple(4 * qubits.index(f // 4) + f % 4 for f in string): x for string, x in terms.items()}
        matrices.append(-1j * sparse_matrix(renumbered, len(qubits)).toarray())
    if all(np.allclose(a @ b, b @ a, atol=1e-12 * abs(a @ b).max()) for a, b in combinations(matrices, 2)):
        return case
    return _with_matrices(case, matrices, None)
