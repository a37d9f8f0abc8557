"""What must be the same for a design to resume from a folder."""

from hashlib import sha256
from typing import Any

import numpy as np

from fastmi.formats.arrays import square_matrices
from fastmi.limits import DENSE_ROWS
from fastmi.pauli.hamiltonian import hamiltonian
from fastmi.problems.case import Case
from fastmi.problems.given import Given
from fastmi.problems.states import as_vector, copied

_PROBE = 0.01  # of the end time: the step by which a flow is known
_DIGITS = 6  # of the sums that stand for a state, which another CPU's rounding does not reach


def _fingerprint(state: Any) -> str:
    vector = as_vector(state)
    mixed = np.cos(np.arange(len(vector))) @ vector
    return f"{np.linalg.norm(vector):.{_DIGITS}g} {mixed.real + mixed.imag:.{_DIGITS}g}"


def _operators(given: Given, case: Case) -> str:
    """Return a built-in problem's name, or a checksum of the operators.

    Flows are known by what each makes of the first state, and by the solution, since they may differ only on the way.
    """
    if given.matrices is None and given.hamiltonian is None and given.flows is None:
        return case.name
    if case.is_dense:
        if given.hamiltonian is None:
            numbers = square_matrices(given.matrices, None, DENSE_ROWS).tobytes()
        else:
            numbers = str(hamiltonian(given.hamiltonian)).encode()
        return sha256(numbers + (b"" if given.u0 is None else np.asarray(given.u0, complex).tobytes())).hexdigest()
    state, marks = copied(case.u0), [_fingerprint(case.u0), _fingerprint(case.solution)]
    for operator in case.operators * 2:
        state = operator.move(_PROBE * case.time, {}, lambda: 2)(state)
        marks.append(_fingerprint(state))
    return sha256(" ".join(marks).encode()).hexdigest()


def identity(given: Given, case: Case, error: float, is_processed: bool) -> dict[str, Any]:
    """Return the settings of a design, in a form that JSON can hold."""
    costs = case.costs
    return {
        "problem": _operators(given, case),
        "time": str(case.time),
        "error": error,
        "processed": is_processed,
        "vanish": sorted(case.vanish),
        "costs": list(map(float, costs.exponentials)),
        "commutators": [[bracket, float(costs.commutators((bracket,), 4))] for bracket in costs.offered],
    }
