"""The order of a Qiskit circuit against its Hamiltonian. A density matrix as the state has no global phase."""

from qiskit import QuantumCircuit
from qiskit.quantum_info import DensityMatrix, SparsePauliOp

import fastmi

H = SparsePauliOp(["ZZ", "XI", "IX", "II"], [1, 0.7, 0.7, 5]).to_matrix()


def step(t, rho, h):
    circuit = QuantumCircuit(2)
    circuit.rx(0.7 * h, [0, 1])  # an angle is twice the time times the weight
    circuit.rzz(2 * h, 0, 1)
    circuit.rx(0.7 * h, [0, 1])
    return DensityMatrix(rho).evolve(circuit).data


def field(t, rho):
    return -1j * (H @ rho - rho @ H)


result = fastmi.convergence(step=step, u0=DensityMatrix.from_label("0+").data, field=field, steps=[8, 16, 32, 64])
print(f"order {result.slope:.1f}")
