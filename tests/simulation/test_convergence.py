import numpy as np
import pytest
from scipy.linalg import expm

import fastmi


@pytest.mark.parametrize(
    "name", ["strang", "complex-3", "chin-4a", "chin-6", "blanes-moan-s10", "kahan-li-8", "sofroniou-spaletta-10"]
)
def test_the_slope_is_the_order(name):
    method = fastmi.load(name)
    assert fastmi.convergence(method).slope == pytest.approx(method.meta["order"], abs=0.2)


def test_errors_are_those_of_plain_matrix_products():
    a, b = np.random.default_rng(1).normal(size=(2, 3, 3))
    step, exact = expm(b / 2) @ expm(a / 2), expm(2 * (a + b))
    expected = np.linalg.norm(np.linalg.matrix_power(step, 4) - exact) / np.linalg.norm(exact)
    result = fastmi.convergence(fastmi.load("lie-trotter"), (a, b), steps=[4, 8], time=2)
    assert (result.step_sizes, result.errors[0]) == ((0.5, 0.25), pytest.approx(expected, rel=1e-10))


def test_no_slope_is_fitted_to_noise():
    assert fastmi.convergence(fastmi.load("strang"), (np.eye(2), np.ones((2, 2)))).slope is None
    assert fastmi.convergence(fastmi.load("blanes-moan-s10"), steps=[1000, 2000]).slope is None


@pytest.mark.parametrize("matrices", [(np.eye(2), np.eye(3)), np.ones((2, 2, 3)), np.full((2, 2, 2), np.nan)])
def test_bad_matrices_are_refused(matrices):
    with pytest.raises(fastmi.InputError, match="matrices"):
        fastmi.convergence(fastmi.load("strang"), matrices)


def test_steps_that_do_not_resolve_a_periodic_force_give_no_slope():
    def turn(t, u):
        return np.cos(t) * u[0] + np.sin(t) * u[1], np.cos(t) * u[1] - np.sin(t) * u[0], u[2] + t

    problem = {"flows": [turn, lambda t, u: (u[0], u[1] + t * np.cos(60 * u[2]), u[2])], "u0": (1.0, 0.0, 0.0)}
    coarse = fastmi.convergence(fastmi.load("strang"), time=10, **problem)
    assert coarse.slope is None
    assert "steadily" in coarse.remark
    assert fastmi.convergence(fastmi.load("strang"), time=0.1, **problem).slope == pytest.approx(2, abs=0.01)
