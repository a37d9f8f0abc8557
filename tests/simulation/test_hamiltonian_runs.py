import numpy as np
import pytest
from scipy.linalg import expm

import fastmi
from fastmi import compare, integrate, load
from fastmi.method.method import is_complex

CHAIN = "0.3 XII\n0.3 IXI\n0.5 IIX\n1 ZZI\n1 IZZ\n"
X, Z = np.array([[0, 1.0], [1, 0]]), np.diag([1.0, -1])


def is_a_circuit(curve):
    return not (is_complex(curve.method) or curve.method.brackets or curve.extrapolate)


def test_only_steps_that_a_circuit_can_take_are_advised_unless_others_are_asked_for():
    real, every = (compare(hamiltonian=CHAIN, time=10, error=1e-8, complex=asked) for asked in (False, True))
    assert all(map(is_a_circuit, real.methods))
    assert is_complex(every.cheapest(1e-8).method)


@pytest.mark.parametrize("labels", [[["ZZI", "IZZ"], ["XII", "IIY"]], [["ZZI"], ["XII"]], [["IZZ"], ["IIX"]]])
def test_a_state_of_qiskit_is_not_mirrored(labels):
    info = pytest.importorskip("qiskit.quantum_info")
    groups = [info.SparsePauliOp(each, [1.0, 0.4][: len(each)]) for each in labels]
    u0, (a, b) = info.random_statevector(8, seed=1), (group.to_matrix() for group in groups)
    (curve,) = compare(load("strang"), hamiltonian=groups, u0=u0, time=2, error=1e-2).methods
    steps = curve.steps_for(1e-2)
    half, kick = expm(-1j * a / steps), expm(-2j * b / steps)
    u = np.linalg.matrix_power(half @ kick @ half, steps) @ u0.data
    assert curve.errors[curve.steps.index(steps)] == pytest.approx(np.linalg.norm(u - expm(-2j * (a + b)) @ u0.data))
    assert integrate(curve.method, groups, u0, 2, steps) == pytest.approx(u)


def test_pauli_operators_are_never_taken_for_another_equation():
    z, x = map(pytest.importorskip("qiskit.quantum_info").SparsePauliOp, "ZX")
    with pytest.raises(fastmi.InputError, match="real time"):
        integrate(load("strang"), [z, x], [1, 0], -1j, 4)
    with pytest.raises(fastmi.InputError, match="as a Hamiltonian"):
        compare(load("strang"), matrices=[z, x])
    with pytest.raises(fastmi.InputError):
        integrate(load("strang"), [z, X], [1, 0], 1, 4)


def test_the_groups_are_printed_and_returned(cli, tmp_path):
    (tmp_path / "h.txt").write_text(CHAIN)
    flags = ["compare", "strang", "--hamiltonian", "h.txt", "--error", 1e-2]
    groups = compare(load("strang"), hamiltonian=CHAIN, error=1e-2).hamiltonian.groups
    assert sorted(map(len, groups)) == [2, 3]
    assert cli(*flags, "--json").json["groups"] == groups
    first = next(iter(groups[0].items()))
    assert f"A = {first[1]:g} {first[0]}" in cli(*flags).out


@pytest.mark.parametrize(
    ("flag", "factor", "equation"),
    [("--matrices", 1, "u' = (A + B) u, with no factor -i"), ("--hamiltonian", -1j, "u' = -i (A + B) u")],
)
def test_the_flag_says_what_hermitian_matrices_mean_and_that_is_printed(cli, flag, factor, equation):
    np.savez("h.npz", A=Z, B=X)
    result = cli("compare", "lie-trotter", flag, "h.npz", "--error", 0.1, "--json").json
    exact = expm(factor * (Z + X))
    error = np.linalg.norm(expm(factor * X) @ expm(factor * Z) - exact) / np.linalg.norm(exact)
    assert (result["equation"], result["methods"][0]["errors"][0]) == (equation, pytest.approx(error))
    assert equation in cli("compare", "lie-trotter", flag, "h.npz", "--error", 0.1).out


@pytest.mark.slow
def test_a_state_of_qiskit_is_refused_beside_terms_that_number_the_other_way():
    state = pytest.importorskip("qiskit.quantum_info").Statevector.from_label("01")
    with pytest.raises(fastmi.InputError, match="qubit 0 last"):
        integrate(load("strang"), "Z0 Z1 + X0", state, 1, 1)
