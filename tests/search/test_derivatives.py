"""The compiled derivatives, against differences of the exact defects over a step far below rounding."""

import tracemalloc

import numpy as np
import pytest
import samples
from gmpy2 import mpq
from scipy.optimize import Bounds

import fastmi
from fastmi import Problem
from fastmi.algebra.numbers import from_parts
from fastmi.kernels import derivatives
from fastmi.search.problem import space_of
from fastmi.systems.system import to_floats

STEP = mpq(1, 10**30)
PROBLEMS = {
    "plain": Problem(6, 7, symmetric=False),
    "symmetric": Problem(8, 21, form="ABA"),
    "commutators": Problem(6, 10, {"[A,B]": "all", "[B,[A,B]]": [0], (0, 3): "middle"}),
    "relations": Problem(6, 5, samples.PAIR, rkn=True),
    "generalized": Problem((8, 6, 4), 6, form="ABA"),
    "complex": Problem(4, 5, ["[B,[A,B]]"], symmetric=False, complex=True),
    "processed": Problem(6, 4, processed=True),
    "strang": Problem(8, 15, family="strang"),
    "operators": Problem(4, 3, operators=3),
    "long": Problem(4, 41, symmetric=False),
    "first order": Problem(1, 2, ["[A,[A,[A,B]]]"]),
}


def exact_residual(problem, x, *directions):
    """Return the residual at x, or its derivative in some directions, as exact numbers."""
    if directions:
        *others, last = directions
        step = np.array([STEP * mpq(entry) for entry in last])
        return (exact_residual(problem, x + step, *others) - exact_residual(problem, x - step, *others)) / (2 * STEP)
    space = space_of(problem)
    if not space.settings.complex:
        return space.system.defects(space.family, x)
    defects = space.system.defects(space.family, np.array(list(map(from_parts, *np.split(x, 2)))))
    return np.array([mpq(x.real) for x in defects] + [mpq(x.imag) for x in defects])


def assert_close(found, expected, rtol=1e-12):
    """Each row must be right to a share of its own largest entry."""
    assert found.shape == expected.shape
    assert (abs(found - expected) <= rtol * abs(expected).max(axis=-1, keepdims=True)).all()


@pytest.mark.parametrize("steps", ["small", "large, of both signs"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_derivatives_are_the_exact_ones(name, steps):
    problem, rng = PROBLEMS[name], np.random.default_rng(0)
    x = problem.random_start(rng) if steps == "small" else rng.uniform(-4, 4, problem.size)
    v, d, units = rng.normal(size=len(problem.residual(x))), rng.normal(size=problem.size), np.eye(problem.size)
    exact = np.array(list(map(mpq, x)))
    jacobian = to_floats(np.array([exact_residual(problem, exact, unit) for unit in units])).T
    assert_close(problem.jacobian(x), jacobian)
    assert_close(problem.vjp(x, v), v @ jacobian)

    some = rng.permutation(problem.size)[:6]
    curvature = to_floats(np.array([exact_residual(problem, exact, d, unit) for unit in units[some]])) @ v
    assert_close(problem.hvp(x, v, d)[some], curvature)
    assert_close((problem.hessian(x, v) @ d)[some], curvature)


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_lems_derivatives_agree_with_differences(name):
    problem = PROBLEMS[name]
    x, steps = problem.random_start(3), 1e-6 * np.eye(problem.size)
    error = problem.error(x)
    assert_close(problem.lem_gradient(x), error @ problem.error_jacobian(x) / np.linalg.norm(error), 1e-9)
    differences = (problem.lem_gradient(x + steps) - problem.lem_gradient(x - steps)) / 2e-6
    assert_close(problem.lem_hessian(x).ravel(), differences.ravel(), 1e-5)


def test_strangs_method_has_the_hessian_of_its_closed_form():
    """With x = (a, b), the values are 2 a, b, a b**2 / 2 and a**2 b."""
    problem = Problem(3, 1, form="ABA")
    assert problem.names == ["a[0]", "b[0]"]
    assert problem.indices == [(0,), (0, 1), (2,)]
    assert problem.hessian([3, 5], [0, 0, 0, 1]).tolist() == [[10, 6], [6, 0]]
    assert problem.hessian([3, 5], [7, 7, 1, 0]).tolist() == [[0, 5], [5, 3]]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["symmetric", "relations", "complex", "strang", "long"])
def test_machine_code_and_threads_change_no_bit(name, monkeypatch):
    settings = PROBLEMS[name].settings
    problem, rng = Problem(**settings | {"order": min(np.max(settings["order"]), 4)}), np.random.default_rng(0)
    x, d = rng.normal(size=(2, derivatives.FUSE_POINTS + 3, problem.size))
    v = rng.normal(size=(len(x), len(problem.residual(x[0]))))
    monkeypatch.setattr("fastmi.kernels.threads._CHUNK", 2**10)
    monkeypatch.setattr("fastmi.kernels.threads._SHORT", 1000)
    for function, arrays in [(problem.jacobian, [x]), (problem.vjp, [x, v]), (problem.hvp, [x, v, d])]:
        alone = np.array([function(*(array[row] for array in arrays)) for row in range(0, len(x), 41)])
        function(*arrays)  # the code is compiled on the way
        mixing = 1e-13 if settings.get("vanish") else 0  # BLAS rounds by the shape
        assert_close(function(*arrays)[::41], alone, mixing)
    assert any(each.code.address for each in space_of(problem).conditions.evaluator.jacobian._fused.values())
    assert_close(problem.residual(x)[::41], problem.residual(x[::41]))


def test_a_vector_serves_each_row_of_a_batch():
    problem, rng = Problem(4, 4), np.random.default_rng(0)
    x, v = rng.normal(size=(3, problem.size)), rng.normal(size=4)
    assert_close(problem.vjp(x[0], np.eye(4)), problem.jacobian(x[0]))
    assert_close(problem.hvp(x[0], v, np.eye(problem.size)), problem.hessian(x[0], v))
    assert np.array_equal(problem.hessian(x, v), [problem.hessian(row, v) for row in x])
    assert_close(problem.lem_hessian(x), np.array([problem.lem_hessian(row) for row in x]), 1e-10)
    assert problem.vjp(x[:0], v).shape == (0, problem.size)
    assert problem.hessian(x[:0], v).shape == problem.lem_hessian(x[:0]).shape == (0, problem.size, problem.size)


def test_problems_that_share_their_kernels_do_not_disturb_each_other():
    for stages in ("all", "middle"):
        problem = Problem(4, 3, {"[B,[A,B]]": stages})
        x = problem.random_start(0)
        assert_close(problem.residual(x), to_floats(exact_residual(problem, np.array(list(map(mpq, x))))))


def test_a_nan_stays_in_its_own_row():
    problem = Problem(4, 5, symmetric=False)
    x = np.array([problem.random_start(k) for k in range(3)])
    x[1, 2], v = np.nan, np.ones(len(problem.residual(x[0])))
    for function in (problem.jacobian, problem.lem_gradient, problem.lem_hessian, lambda x: problem.hvp(x, v, x)):
        assert [np.isnan(row).any() for row in function(x)] == [False, True, False]


def test_working_memory_does_not_grow_with_the_batch(monkeypatch):
    monkeypatch.setattr("fastmi.kernels.threads._chosen", 1)
    monkeypatch.setattr("fastmi.kernels.derivatives.FUSE_POINTS", np.inf)
    problem = Problem(4, 12)

    def beyond_the_result(function, count):
        x = np.ones((count, problem.size))
        tracemalloc.start()
        result = function(x)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - result.nbytes

    v = np.ones(4)
    for function in (problem.lem_gradient, lambda x: problem.hvp(x, v, x), lambda x: problem.hessian(x, v)):
        function(np.ones((300, problem.size)))
        assert beyond_the_result(function, 120_000) < 1.5 * beyond_the_result(function, 20_000)


@pytest.mark.parametrize(
    ("problem", "names"),
    [
        (Problem(2, 2, symmetric=False, form="ABA"), "a[0] a[1] a[2] b[0] b[1]"),
        (Problem(4, 4, ["[A,B]"]), "a[1] a[2] b[0] b[1] [A,B][0] [A,B][1]"),
        (Problem(4, 3, family="strang", complex=True), "Re w[0] Re w[1] Im w[0] Im w[1]"),
        (Problem(4, 2, processed=True), "a[1] b[0] processor [A,B][0]"),
        (Problem(2, 1, operators=3), "a[0] b[0] c[0]"),
    ],
)
def test_names(problem, names):
    assert " ".join(problem.names) == names


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("chin-4a", Problem(4, 3, {"[B,[A,B]]": "middle"})),
        ("yoshida-8a", Problem(8, 15, form="ABA", positive="none")),
        ("strang", Problem(2, 1, form="ABA", complex=True)),
    ],
)
def test_the_box_is_finite_and_holds_published_methods(name, problem):
    box, x = Bounds(*problem.box), problem.vector(fastmi.load(name))
    assert np.isfinite([box.lb, box.ub]).all()
    assert np.min(box.residual(x)) >= 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((np.ones(3), np.ones(3), np.ones(3)), r"v must be real, with the shape \(4,\)"),
        ((np.ones(3), np.ones(4), np.ones(4)), r"d must be real, with the shape \(3,\)"),
        ((np.ones(3), 1j * np.ones(4), np.ones(3)), "v must be real"),
        ((np.ones((2, 3)), np.ones((5, 4)), np.ones(3)), "one length"),
    ],
)
def test_wrong_shapes_are_named(arguments, cause):
    with pytest.raises(fastmi.InputError, match=cause):
        Problem(4, 3).hvp(*arguments)
