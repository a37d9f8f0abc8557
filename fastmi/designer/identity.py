"""What must be the same for a design to resume from a folder."""

import warnings
from dataclasses import replace
from hashlib import sha256
from itertools import permutations
from typing import Any

import numpy as np

from fastmi.cases.case import Case
from fastmi.cases.given import Given, case_of
from fastmi.cases.quantum import matrix_generators
from fastmi.cases.states import as_vector, copied
from fastmi.formats.arrays import square_matrices
from fastmi.jobs.clock import Clock
from fastmi.jobs.folder import Document
from fastmi.limits import DENSE_ROWS
from fastmi.pauli.hamiltonian import Hamiltonian


def _fingerprint(state: Any) -> str:
    """Return two sums that stand for a state, to six digits, which another CPU's rounding does not reach."""
    vector = as_vector(state)
    mixed = np.cos(np.arange(len(vector))) @ vector
    return f"{np.linalg.norm(vector):.6g} {mixed.real + mixed.imag:.6g}"


def _checksum(numbers: bytes, u0: Any) -> str:
    return sha256(numbers + (b"" if u0 is None else np.asarray(u0, complex).tobytes())).hexdigest()


def _of_terms(source: Hamiltonian, u0: Any) -> str:
    text = "".join("group\n" + "".join(f"{x!r} [{key}]\n" for key, x in each.items()) for each in source.groups)
    if u0 is not None and source.qubit_0 == "last":
        text += "qubit 0 last"
    return _checksum(text.encode(), u0)


def _operators(given: Given, case: Case) -> str:
    """Return a built-in problem's name, or a checksum of the operators.

    Flows are known by what short steps make of the first state, and by the solution: they may differ only on the way.
    """
    if given.matrices is None and given.hamiltonian is None and given.flows is None:
        return case.name
    if case.hamiltonian and 2**case.hamiltonian.qubits <= DENSE_ROWS:
        return _of_terms(case.hamiltonian, given.u0)
    if not case.is_dense:
        state, marks = copied(case.u0), [_fingerprint(case.u0), _fingerprint(case.solution)]
        for operator in case.operators.each * 2:
            state = operator.move(0.01 * case.time, {}, lambda: 2)(state)
            marks.append(_fingerprint(state))
        return _checksum(" ".join(marks).encode(), None)
    if given.matrices is None:
        return _checksum(matrix_generators(given.hamiltonian)[0].tobytes(), given.u0)
    return _checksum(square_matrices(given.matrices, None, DENSE_ROWS).tobytes(), given.u0)


def identity(given: Given, case: Case, error: float, is_processed: bool) -> Document:
    """Return the settings of a design. The prices of commutators are those before `costs` has scaled them."""
    costs = prices = case.operators.costs
    if costs.offered and given.costs is not None and not given.commutator_costs:
        prices = case_of(given._replace(costs=None)).operators.costs
    return {
        "problem": _operators(given, case),
        "time": str(case.time),
        "error": error,
        "processed": is_processed,
        "vanish": sorted(case.operators.vanish),
        "costs": list(map(float, costs.exponentials)),
        "commutators": [[bracket, float(prices.commutators((bracket,), 4))] for bracket in costs.offered],
    }


def remarks(case: Case) -> Document:
    """Return the equation, and a Hamiltonian's groups."""
    return case.hamiltonian.document() if case.hamiltonian else {"equation": case.equation}


def as_stored(given: Given, case: Case, stored: Document | None, clock: Clock) -> Case:
    """Return the problem, with its groups in the order of a folder that has only a checksum of the same ones.

    Such a folder was made when groups came in another order, and no idle qubits or order of qubits were kept.
    """
    source = case.hamiltonian
    if not (source and stored) or "groups" in stored or _operators(given, case) == stored.get("problem"):
        return case
    if given.u0 is None:
        qubits = 1 + max((string[-1] // 4 for terms in source.sums for string in terms if string), default=0)
        source = replace(source, qubits=qubits, qubit_0="first")
    for sums in permutations(source.sums):
        old = given._replace(hamiltonian=replace(source, sums=sums))
        is_dense = 2**source.qubits <= DENSE_ROWS
        if (_of_terms(old.hamiltonian, old.u0) if is_dense else _operators(old, case_of(old))) == stored.get("problem"):
            if sums != source.sums:
                warnings.warn("the folder has the groups in another order, and the design keeps that", stacklevel=4)
            return case_of(old)
        if not clock.left():
            break
    return case
