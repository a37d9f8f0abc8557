"""A fastmi method as a Qiskit product formula, on an Ising chain. Usage: python qiskit_formula.py [METHOD]"""

import sys

import numpy as np
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.synthesis import ProductFormula
from scipy.linalg import expm

import fastmi


class Splitting(ProductFormula):
    """Evolves a list of operators A, B, .., each a sum of Pauli terms that commute."""

    def __init__(self, method, reps=1):
        super().__init__(order=fastmi.verify(method).order, reps=reps)
        self.steps = [("ABCDEFGH".index(name), float(x)) for name, x in method.steps]  # as --format trotter prints them

    def expand(self, evolution):
        h = evolution.time / self.reps
        return self.reps * [
            (pauli, qubits, 2 * h * x * weight.real)  # Qiskit takes the angle of a rotation
            for operator, x in self.steps
            for pauli, qubits, weight in evolution.operator[operator].to_sparse_list()
        ]


method = fastmi.load(sys.argv[1] if len(sys.argv) > 1 else "blanes-moan-s6")
coupling = SparsePauliOp.from_sparse_list([("ZZ", [k, k + 1], 1) for k in range(3)], 4)
field = SparsePauliOp.from_sparse_list([("X", [k], 0.7) for k in range(4)], 4)
gate = PauliEvolutionGate([coupling, field], time=1.0)
exact = expm(-1j * (coupling + field).to_matrix())


def error(reps):
    return np.linalg.norm(Operator(Splitting(method, reps).synthesize(gate)).data - exact, 2)


print(f"{method.name}: observed order {np.log2(error(8) / error(16)):.1f}")
