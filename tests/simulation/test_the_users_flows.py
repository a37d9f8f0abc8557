from math import sin, sqrt

import numpy as np
import pytest
from scipy.special import ellipj

import fastmi
from fastmi import compare, integrate, load

TIME, U0 = 6.0, (0.0, 1.0)


def drift(t, u):
    return u[0] + t * u[1], u[1]


def kick(t, u):
    return u[0], u[1] - t * sin(u[0])


def forward_drift(t, u):
    if t < 0:
        raise ValueError("no step backward")
    return drift(t, u)


def pendulum_error(u):
    """Against Jacobi's elliptic functions."""
    sn, cn, _, _ = ellipj(TIME, 0.25)
    exact = np.array([2 * np.arcsin(sn / 2), cn])
    return np.linalg.norm(u - exact) / np.linalg.norm(exact)


def test_errors_are_the_true_ones_and_work_is_the_cost_of_the_calls():
    (curve,) = compare(load("blanes-moan-s6"), flows=[drift, kick], u0=U0, time=TIME, costs=[1, 10], error=1e-9).methods
    steps = curve.steps_for(1e-9)
    errors = [pendulum_error(integrate(curve.method, [drift, kick], U0, TIME, n)) for n in (steps - 1, steps)]
    assert errors[0] > 1e-9 >= errors[1] == pytest.approx(curve.errors[curve.steps.index(steps)], rel=1e-2)
    assert curve.work_for(1e-9) == 6 * steps + 1 + 60 * steps


@pytest.mark.parametrize("first", [drift, forward_drift])
def test_the_catalogue_is_cut_to_what_the_flows_can_run(first):
    result = compare(flows=[first, kick], u0=U0, time=TIME, error=1e-7)
    for curve in result.methods:
        steps = curve.steps[-1]
        u = integrate(curve.method, [first, kick], U0, TIME, steps, extrapolate=curve.extrapolate)
        assert pendulum_error(u) == pytest.approx(curve.errors[-1], rel=0.05, abs=1e-9)
    assert result.cheapest(1e-7)


def test_given_methods_that_the_flows_cannot_run_are_left_out():
    methods = list(map(load, ["chin-4a", "castella-4-complex", "strang", "forest-ruth-4"]))
    with pytest.warns(RuntimeWarning, match="leaves out") as caught:
        result = compare(methods, flows=[forward_drift, kick], u0=U0, time=TIME, error=1e-3)
    assert ([curve.name for curve in result.methods], len(caught)) == (["strang"], 3)
    with pytest.raises(fastmi.InputError, match=r"chin-4a: .*flow\(t, u, terms\)"):
        compare(methods[0], flows=[drift, kick], u0=U0, time=TIME, error=1e-3)


def test_a_commutator_costs_what_is_stated():
    def with_gradient(t, u, terms=None):
        return kick(t - 2 * np.cos(u[0]) * (terms["[B,[A,B]]"] if terms else 0), u)

    options = {"flows": [drift, with_gradient], "u0": U0, "time": TIME, "costs": [0, 1], "error": 1e-6}
    (curve,) = compare(load("chin-4a"), commutator_costs={"[[A,B],B]": 0.5}, **options).methods
    assert curve.work[0] == 3.5
    assert curve.steps_for(1e-6) < 100  # as it would not be at order 2


def test_an_error_that_the_reference_cannot_resolve_is_refused():
    def in_single_precision(t, u):
        return tuple(float(np.float32(x)) for x in kick(t, u))

    with pytest.raises(fastmi.InputError, match="reference solution resolve"):
        compare(load("strang"), flows=[drift, in_single_precision], u0=U0, time=TIME, error=1e-9)


def test_flows_with_no_limit_are_refused(monkeypatch):
    monkeypatch.setattr("fastmi.simulation.reference._MOST_STEPS", 200)
    with pytest.raises(fastmi.InputError, match="no reference solution"):
        compare(load("strang"), flows=[drift, lambda t, u: kick(0.1, u)], u0=U0, time=TIME, error=1e-3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"u0": None}, "first state"),
        ({"u0": "text"}, "numbers or arrays"),
        ({"u0": (np.nan, 1)}, "finite"),
        ({"costs": [1]}, "one for each"),
        ({"costs": [0, 0]}, "not all zero"),
        ({"costs": [1, -1]}, "zero or more"),
        ({"commutator_costs": {"[B,": 1}}, "malformed"),
        ({"time": 0}, "end time"),
        ({"error": 2}, "below 1"),
        ({"problem": "kepler"}, "not both"),
        ({"flows": [drift]}, "from 2 to 8"),
    ],
)
def test_bad_arguments_are_refused(options, cause):
    with pytest.raises(fastmi.InputError, match=cause):
        compare(load("strang"), **{"flows": [drift, kick], "u0": U0, "time": TIME} | options)


@pytest.mark.parametrize(("name", "order"), [("strang", 2), ("blanes-moan-s6", 4), ("blanes-moan-srkn11b", 6)])
def test_convergence_on_flows(name, order):
    result = fastmi.convergence(load(name), flows=[drift, kick], u0=U0, time=TIME)
    assert result.slope == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize(
    ("force", "integral"),
    [
        (lambda clock: np.cos(96 * np.pi * clock), 0),
        (lambda clock: np.exp(-(((clock - 0.34) / 0.002) ** 2)), 0.002 * np.pi**0.5),
    ],
)
def test_the_reference_sees_a_force_that_runs_of_few_steps_miss(force, integral):
    flows = [lambda t, u: (u[0] + t, u[1]), lambda t, u: (u[0], u[1] + t * force(u[0]))]
    (curve,) = compare(load("strang"), flows=flows, u0=U0, time=1, error=1e-6).methods
    assert integrate(curve.method, flows, U0, 1, curve.steps_for(1e-6))[1] == pytest.approx(1 + integral, abs=2e-6)


def short_kick(t, u):
    if abs(t) > 0.3:
        raise ValueError("the step is too long")
    return kick(t, u)


@pytest.mark.parametrize("names", [["strang", "forest-ruth-4"], []])
def test_a_flow_that_fails_on_long_steps_rules_out_those_runs_and_no_method(names):
    options = {"methods": list(map(load, names)), "u0": U0, "time": TIME, "error": 1e-10}
    limited, free = (compare(flows=[drift, each], **options).cheapest(1e-10) for each in (short_kick, kick))
    steps = limited.steps_for(1e-10)
    u = integrate(limited.method, [drift, short_kick], U0, TIME, steps, extrapolate=limited.extrapolate)
    assert pendulum_error(u) < 1.1e-10
    assert limited.work_for(1e-10) <= 1.5 * free.work_for(1e-10)


def test_convergence_passes_over_steps_that_a_flow_fails_on():
    result = fastmi.convergence(load("strang"), flows=[drift, short_kick], u0=U0, time=TIME)
    assert (result.errors[0], result.slope) == (np.inf, pytest.approx(2, abs=0.1))


def test_a_flow_that_fails_on_the_way_at_any_step_size_is_quoted(monkeypatch):
    monkeypatch.setattr("fastmi.simulation.reference._MOST_STEPS", 200)
    flows = [lambda t, u: u - t, lambda t, u: u + t * sqrt(u) / 100]
    with pytest.raises(fastmi.InputError, match=r"no reference solution.*math domain error"):
        compare(load("strang"), flows=flows, u0=1.0, time=2, error=1e-3)


def test_convergence_fits_no_slope_to_runs_that_are_all_wrong():
    result = fastmi.convergence(load("pefrl"), flows=[drift, kick], u0=U0, time=60, steps=[2, 4, 8])
    assert min(result.errors) > 1
    assert result.slope is None


def test_costs_may_be_an_array_of_integers_with_a_zero():
    result = compare(load("strang"), flows=[drift, kick], u0=U0, time=TIME, costs=np.array([0, 2]), error=1e-2)
    assert result.methods[0].work[0] == 2


def test_a_name_in_place_of_the_methods_is_quoted_whole():
    with pytest.raises(fastmi.InputError, match="not 'strang'"):
        compare("strang", "kepler")


def test_a_method_whose_commutator_a_flow_passes_over_is_not_compared():
    def gradient_only(t, u, terms=None):
        return kick(t - 2 * np.cos(u[0]) * (terms or {}).get("[B,[A,B]]", 0), u)

    with pytest.raises(fastmi.InputError, match=r"forward-6-5: .* never read"):
        compare(load("forward-6-5"), flows=[drift, gradient_only], u0=U0, error=1e-2)
