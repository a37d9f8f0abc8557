import numpy as np
import pytest
from scipy.linalg import expm

import fastmi
from fastmi.cases.rotations import Rotations


@pytest.mark.parametrize("t", [0.7, -3.0, 0.2 - 0.4j])
@pytest.mark.parametrize("terms", ["1 XXI\n0.4 YYI\n-2 ZZI\n0.3 IIY\n5 III", "1 XYI\n-1 YXI", "1 ZIZ\n0.5 IZI"])
def test_commuting_terms_have_the_exponential_of_their_matrix(terms, t):
    matrix = -1j * sum(fastmi.hamiltonian(terms).matrices())
    move, u = Rotations("A", matrix).exponential(t), np.cos(np.arange(24.0)).reshape(8, 3)
    exact = expm(t * matrix.toarray()) @ u
    assert move(u) == pytest.approx(exact, abs=1e-12)
    assert move(u[:, 0]) == pytest.approx(exact[:, 0], abs=1e-12)


@pytest.mark.parametrize("name", ["blanes-moan-s6", "chin-4a", "castella-4-complex"])
def test_a_run_on_eight_qubits_is_that_of_their_matrices(name):
    chain = fastmi.hamiltonian("".join(f"1 [X{j} X{j + 1}]\n0.{j + 1} [Y{j}]\n" for j in range(7)))
    method, u0 = fastmi.load(name), np.cos(np.arange(256.0))
    expected = fastmi.integrate(method, [-1j * matrix.toarray() for matrix in chain.matrices()], u0, 0.5, 2)
    assert fastmi.integrate(method, chain, u0, 0.5, 2) == pytest.approx(expected, abs=1e-12)
