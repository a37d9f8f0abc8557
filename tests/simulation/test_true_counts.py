"""What `compare` says must hold when the run is repeated, against a solution that is known otherwise."""

import threading
import warnings
from math import cos, exp, pi, sin

import numpy as np
import pytest
import samples
from scipy.linalg import expm

import fastmi
from fastmi import compare, integrate, load
from fastmi.cases.matrices import matrix_case
from fastmi.simulation.entrants import Entrant

X = 2 * np.pi * np.arange(32) / 32


def drift(t, u):
    return u[0] + t * u[1], u[1]


def pendulum(t, u):
    return u[0], u[1] - t * sin(u[0])


def turn(t, u):
    return cos(t) * u[0] + sin(t) * u[1], cos(t) * u[1] - sin(t) * u[0], u[2] + t / 100


def timed_drift(t, u):
    return u[0] + t * u[1], u[1], u[2] + t / 100


@pytest.mark.parametrize(("first", "spring", "width"), [(turn, 0, 0.01), (timed_drift, 1, 0.02)])
def test_a_short_push_is_not_stepped_over(first, spring, width):
    def push(t, u):
        return u[0], u[1] + t * (exp(-(((100 * u[2] - 20) / width) ** 2)) / width - spring * u[0]), u[2]

    impulse = pi**0.5 * exp(-(width**2) / 4)
    exact = np.array([cos(100) + impulse * sin(80), -sin(100) + impulse * cos(80), 1])
    (curve,) = compare(load("strang"), flows=[first, push], u0=(1.0, 0.0, 0.0), time=100, error=1e-2).methods
    u = integrate(curve.method, [first, push], (1.0, 0.0, 0.0), 100, curve.steps_for(1e-2))
    assert np.linalg.norm(u - exact) / np.linalg.norm(exact) == pytest.approx(
        curve.errors[curve.steps.index(curve.steps_for(1e-2))], abs=1e-4
    )


@pytest.mark.parametrize("dip", [6, 13, 50, 400])
@pytest.mark.parametrize("known", [1, 1.01, 0.5, 3])
def test_the_count_is_past_a_dip_whichever_run_comes_first(dip, known, monkeypatch):
    def error(steps):
        return abs(1 - (dip / steps) ** 2) * (dip / steps) ** 4  # after its zero it rises to 4/27

    monkeypatch.setattr(Entrant, "deviation", lambda _, steps: np.array([error(steps)]))
    entrant = Entrant(matrix_case(samples.matrices(0), 1), load("pefrl"))
    entrant.error(round(known * dip))
    assert entrant.fewest_steps(0.135, 10**4) == 1 + max(n for n in range(1, 10**4) if error(n) > 0.135)


def test_the_catalogue_costs_under_half_of_a_run_of_each_method_at_each_tolerance():
    """A contest that ran every method for as long as the winner, and traced the leaders, took 574,000 forces."""
    forces = []
    flows = [drift, lambda t, u: forces.append(t) or pendulum(t, u)]
    best = compare(flows=flows, u0=(2.0, 0.0), time=20, costs=[0, 1], error=1e-8).cheapest(1e-8)
    assert best.work_for(1e-8) <= 405
    assert len(forces) < 250_000


@pytest.mark.parametrize(
    ("problem", "name", "costs"),
    [
        ({"problem": "kepler"}, "chin-4a", [0, 1]),
        ({"flows": fastmi.fourier_operators(np.cos(X), 2 * pi), "u0": np.cos(X)}, "forward-6-5", [2, 0]),
    ],
)
def test_the_unit_of_cost_changes_no_choice(problem, name, costs):
    own, scaled = (
        compare(load(name), error=1e-4, costs=each, **problem).methods[0] for each in (None, [100 * x for x in costs])
    )
    assert scaled.work == pytest.approx([100 * work for work in own.work])


@pytest.mark.parametrize("name", ["blanes-p7-6", "morales-yp8m8"])
def test_a_processed_run_takes_the_calls_that_are_counted_and_joins_all_that_it_can(name):
    (curve,), calls = compare(load(name), flows=[drift, pendulum], u0=(0.0, 1.0), error=1e-2).methods, []
    integrate(load(name), [lambda t, u: calls.append("A"), lambda t, u: calls.append("B")], None, 1, curve.steps[1])
    assert len(calls) == curve.work[1]
    assert "AA" not in "".join(calls) and "BB" not in "".join(calls)


def test_the_error_of_a_complex_method_is_that_of_the_run_that_repeats_it():
    matrices, u0 = samples.matrices(3), np.arange(1.0, 5.0)
    (curve,) = compare(load("complex-3"), matrices=matrices, u0=u0, error=1e-6).methods
    exact = expm(sum(matrices)) @ u0
    u = integrate(curve.method, matrices, u0, 1, curve.steps_for(1e-6))
    assert np.linalg.norm(u - exact) <= 1e-6 * np.linalg.norm(exact)


def test_a_lost_order_is_not_hidden():
    kink = fastmi.fourier_operators(abs(np.sin(X)), 2 * pi)
    with pytest.warns(RuntimeWarning, match="too rough"):
        compare(load("chin-4a"), flows=kink, u0=np.ones(32), error=1e-2)


def test_the_warnings_of_other_threads_are_left_alone():
    def kick(t, u):
        if not seen:
            thread = threading.Thread(target=warnings.warn, args=["from another thread"])
            thread.start()
            seen.append(thread.join())
        return pendulum(t, u)

    seen = []
    with pytest.warns(UserWarning, match="another thread"):
        compare(load("strang"), flows=[drift, kick], u0=(0.0, 1.0), error=1e-2)


def test_the_count_lies_past_a_resonance():
    pair, u0 = [np.array([[0, 100.0], [-100, 0]]), np.array([[0, 0], [-1.0, 0]])], np.array([1.0, 0])
    exact, method = expm(3 * sum(pair)) @ u0, load("ruth-3")
    errors = {
        n: np.linalg.norm(integrate(method, pair, u0, 3, n) - exact) / np.linalg.norm(exact) for n in range(30, 200)
    }
    (curve,) = compare(method, matrices=pair, u0=u0, time=3, error=1e-2).methods
    assert curve.steps_for(1e-2) == 1 + max(n for n in errors if errors[n] > 1e-2)
