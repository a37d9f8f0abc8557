import tracemalloc

import numpy as np
import pytest
import samples
from scipy import sparse
from scipy.linalg import expm
from scipy.sparse.linalg import LinearOperator

import fastmi
from fastmi import integrate, load
from fastmi.cases.operators import operators_of
from fastmi.simulation.integrate import stepper_of

A, B = samples.matrices(0, rows=5)
U0 = np.arange(1.0, 6.0)
KINDS = {
    "dense": np.asarray,
    "sparse": sparse.csr_array,
    "operator": lambda m: LinearOperator(m.shape, matvec=m.dot, dtype=m.dtype),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["lie-trotter", "ruth-3", "chin-6", "forward-6-9", "castella-4-complex"])
def test_the_result_is_the_product_of_the_exponentials(name, kind):
    expected = np.linalg.matrix_power(samples.step_matrix(load(name), [A, B], 2.5), 3) @ U0
    assert np.allclose(integrate(load(name), [KINDS[kind](A), KINDS[kind](B)], U0, 7.5, 3), expected, rtol=1e-11)


@pytest.mark.parametrize(("name", "order"), [("rebound-pmlf4", 4), ("blanes-p7-6", 6), ("abc-4-21", 4)])
def test_processors_and_more_operators_show_their_order_at_every_output(name, order):
    operators = samples.matrices(1, load(name).operators, 5)

    def errors(steps):
        states = integrate(load(name), operators, U0, 2j, steps, at=[steps, 0, steps // 2])
        return [np.linalg.norm(u - expm(t * operators.sum(0)) @ U0) for u, t in zip(states, (2j, 0, 1j), strict=True)]

    coarse, fine = errors(6), errors(12)
    assert coarse[1] == 0
    assert np.log2(np.divide(coarse[::2], fine[::2])) == pytest.approx([order] * 2, abs=0.3)


def test_flows_get_joined_steps_and_terms_and_the_state_is_never_touched():
    calls, state = [], object()

    def flow(name):
        return lambda t, u, *terms: calls.append((name, t, *terms)) or u

    assert integrate(load("chin-4a"), [flow("A"), flow("B")], state, 6, 2) is state
    inner = [("A", 1.5), ("B", 2, {"[B,[A,B]]": 27 / 72}), ("A", 1.5)]
    assert calls == [("B", 0.5), *inner, ("B", 1), *inner, ("B", 0.5)]


def test_each_distinct_exponential_is_built_once(monkeypatch):
    built = []
    monkeypatch.setattr("scipy.linalg.expm", lambda m: built.append(m) or expm(m))
    integrate(load("strang"), [A, B], U0, 1, 50)
    assert len(built) == 3  # half a step of A, a whole one, and B


def test_outputs_survive_flows_that_work_in_place():
    def grow(t, u):
        u *= np.exp(t)
        return u

    states = integrate(load("strang"), [grow, grow], np.ones(1), 1, 2, at=range(3))
    assert np.ravel(states) == pytest.approx(np.exp([0, 1, 2]))


def test_a_sparse_problem_stays_sparse():
    n = 100_000
    x = np.arange(n) * 2 * np.pi / n
    laplacian = sparse.diags_array(
        [1, 1, -2, 1, 1], offsets=[1 - n, -1, 0, 1, n - 1], shape=(n, n), dtype=float, format="csr"
    )
    u0, damping = np.cos(1000 * x), sparse.diags_array(np.full(n, -0.5), format="csr")
    tracemalloc.start()
    u = integrate(load("chin-4a"), [laplacian, damping], u0, 2, 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.allclose(u, np.exp(2 * (2 * np.cos(1000 * x[1]) - 2.5)) * u0)
    assert peak < 50 * u0.nbytes


@pytest.mark.parametrize(
    ("name", "operators", "u0", "cause"),
    [
        ("chin-4a", [A, lambda t, u: pytest.fail("a step was taken")], U0, r"flow\(t, u, terms\)"),
        ("chin-4a", [lambda t, u: pytest.fail("a step was taken"), B], U0, "A as a matrix"),
        ("strang", [A, B[:3, :3]], U0, "differ in size"),
        ("strang", [A, B[:3]], U0, "square"),
        ("strang", [A, B], U0[:3], "5 rows"),
        ("chin-4a", [A, B, B], U0, "needs two operators"),
        ("strang", [A, B * np.nan], U0, "finite"),
    ],
)
def test_misfits_are_refused_before_the_first_step(name, operators, u0, cause):
    with pytest.raises(fastmi.InputError, match=cause):
        integrate(load(name), operators, u0, 1, 3)


@pytest.mark.filterwarnings("ignore:(overflow|invalid)")
@pytest.mark.parametrize("kind", ["dense", "sparse"])
def test_a_negative_step_that_blows_up_is_named(kind):
    stiff = KINDS[kind](np.diag([-1.0, -10, -100, -1000, -5000]) + 1e-3)
    with pytest.warns(RuntimeWarning, match="negative steps"):
        integrate(load("forest-ruth-4"), [stiff, KINDS[kind](B)], U0, 1, 1)


@pytest.mark.filterwarnings("ignore:(overflow|invalid)")
@pytest.mark.parametrize(
    ("operators", "u0"),
    [([1e3 * np.eye(5), B], U0), ([A, B], U0 * np.nan), ([lambda t, u: {"x": u["x"] * np.nan}] * 2, {"x": U0})],
)
def test_a_result_that_is_not_finite_is_never_silent(operators, u0):
    with pytest.warns(RuntimeWarning, match="not finite"):
        integrate(load("strang"), operators, u0, 1, 2)


@pytest.mark.parametrize(
    ("name", "counts", "weights"),
    [
        ("strang", (1, 2, 3), ["1/24", "-16/15", "81/40"]),  # Romberg's, for the powers 2 and 4
        ("chin-4a", (1, 2), ["-1/15", "16/15"]),
        ("lie-trotter", (1, 2, 3), ["1/2", "-4", "9/2"]),
        ("ruth-3", (2, 1), ["8/7", "-1/7"]),
    ],
)
def test_the_weights_of_an_extrapolation(name, counts, weights):
    assert list(map(str, fastmi.multi_product(load(name), counts))) == weights


@pytest.mark.parametrize(("name", "order"), [("strang", 6), ("lie-trotter", 3), ("ruth-3", 5), ("rebound-pmlf4", 6)])
def test_an_extrapolation_shows_its_order_at_every_output(name, order):
    def errors(steps):
        states = integrate(load(name), [A, B], U0, 4, steps, at=[steps // 2, steps], extrapolate=(2, 3, 4))
        return [np.linalg.norm(u - expm(t * (A + B)) @ U0) for u, t in zip(states, (2, 4), strict=True)]

    assert min(np.log2(np.divide(errors(4), errors(8)))) > order - 0.4


@pytest.mark.parametrize("counts", [(), (2, 2), (0, 1), 3, "12", (1.5, 2)])
def test_bad_counts_are_refused(counts):
    with pytest.raises(fastmi.InputError, match="of the steps"):
        integrate(load("strang"), [A, B], U0, 1, 1, extrapolate=counts)


def test_a_method_for_two_operators_is_lifted_as_compare_lifts_it():
    a, b, c = operators = samples.matrices(1, 3, 5)
    step = expm(a / 4) @ expm(b / 4) @ expm(c / 2) @ expm(b / 4) @ expm(a / 4)
    assert integrate(load("strang"), operators, U0, 1, 2) == pytest.approx(step @ step @ U0)


def test_a_stepper_takes_steps_of_any_size_and_counts_their_work():
    calls = []
    flows = [lambda t, u, m=m: calls.append(t) or expm(t * m) @ u for m in (A, B)]
    stepper, u = stepper_of(load("blanes-p7-6"), operators_of(flows), extrapolate=(1, 2)), U0
    for time, steps in ((0.1, 1), (0.25, 1), (0.65, 3)):
        u = stepper.run(u, time, steps)
    assert u == pytest.approx(expm(A + B) @ U0, rel=1e-8)
    assert 2 * stepper.work(1) + stepper.work(3) == len(calls)
