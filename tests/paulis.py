"""Pauli Hamiltonians as plain matrices, and the true error of a run, with no code of the package."""

from functools import reduce

import numpy as np
from scipy.linalg import expm

PAULI = {"I": np.eye(2), "X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}


def matrix(group):
    return sum(x * reduce(np.kron, map(PAULI.get, letters)) for x, letters in group)


def text(groups):
    return "".join("group\n" + "".join(f"{x} {letters}\n" for x, letters in group) for group in groups)


def placed(letters, site, qubits):
    return "I" * site + letters + "I" * (qubits - site - len(letters))


def heisenberg(qubits):
    """Even bonds, odd bonds and a field."""
    bonds = [[(1, placed(2 * x, j, qubits)) for j in range(first, qubits - 1, 2) for x in "XYZ"] for first in (0, 1)]
    return [*bonds, [(np.cos(j), placed("Z", j, qubits)) for j in range(qubits)]]


def _bracket(name, operators):
    stack = []
    for symbol in name:
        if symbol.isalpha():
            stack.append(operators["AB".index(symbol)])
        elif symbol == "]":
            right, left = stack.pop(), stack.pop()
            stack.append(left @ right - right @ left)
    return stack[0]


def _step(method, operators):
    step = np.eye(len(operators[0]))
    for terms, *stage in zip(method.commutators, method.a, method.b, *method.others, strict=True):
        exponents = [float(x) * operator for x, operator in zip(stage, operators, strict=True)]
        exponents[1] = exponents[1] + sum(float(x) * _bracket(name, operators) for name, x in terms.items())
        for exponent in exponents:
            step = expm(exponent) @ step
    return step


def true_error(method, matrices, time, steps):
    operators = [-1j * time / steps * each for each in matrices]
    run = np.linalg.matrix_power(_step(method, operators), steps)
    if method.processor:
        processor = _step(method.processor, operators)
        run = processor.conj().T @ run @ processor
    return np.linalg.norm(run - expm(-1j * time * sum(matrices)), 2)
