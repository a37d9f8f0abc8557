"""`convergence(step=..)` gives the order that a step has, or no slope."""

import os
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

from fastmi import InputError, convergence, load

U0 = (1.2, 0.0)
W = 1 / (2 - 2 ** (1 / 3))


def pendulum(t, u):
    return u[1], -np.sin(u[0])


def drift(t, u):
    return u[0] + t * u[1], u[1]


def kick(t, u):
    return u[0], u[1] - t * np.sin(u[0])


def verlet(t, u, h):
    return kick(h / 2, drift(h, kick(h / 2, u)))


def step_of(name):
    steps = [({"A": drift, "B": kick}[operator], float(c)) for operator, c in load(name).steps]

    def step(t, u, h):
        for flow, c in steps:
            u = flow(c * h, u)
        return u

    return step


def midpoint(field):
    return lambda t, u, h: u + h * field(t + h / 2, u + h / 2 * field(t, u))


def order(**arguments):
    slope = convergence(**arguments).slope
    return slope if slope is None else pytest.approx(slope, abs=0.15)


@pytest.mark.parametrize(
    ("name", "expected"), [("lie-trotter", 1), ("ruth-3", 3), ("yoshida-6a", 6), ("yoshida-8a", 8)]
)
def test_the_slope_is_the_order(name, expected):
    assert order(step=step_of(name), u0=U0, time=3, field=pendulum) == expected


A, B = np.random.default_rng(0).normal(size=(2, 3, 3))
REFERENCES = {
    "field": lambda t, u: (A + B) @ u,
    "exact": lambda t: expm(t * (A + B)) @ [1, 2, 3],
    "flows": [A, B],
    "matrices": [A, B],
}


@pytest.mark.parametrize("name", REFERENCES)
def test_each_reference_tells_a_sound_step_from_one_for_half_the_time(name):
    step = midpoint(REFERENCES["field"])
    given = {"u0": np.array([1, 2, 3]), "time": 0.5, "steps": [100, 200, 400, 800], name: REFERENCES[name]}
    result = convergence(step=step, **given)
    u = np.linalg.matrix_power(step(0, np.eye(3), 0.005), 100) @ [1, 2, 3]
    true = REFERENCES["exact"](0.5)
    assert result.errors[0] == pytest.approx(np.linalg.norm(u - true) / np.linalg.norm(true), rel=1e-5)
    assert result.slope == pytest.approx(2, abs=0.01)
    half = convergence(step=lambda t, u, h: step(t, u, h / 2), **given)
    assert half.slope == pytest.approx(0, abs=0.01)
    assert "another equation" in half.remark


@pytest.mark.parametrize(
    ("factor", "steps"),
    [(lambda h: 1 - 1e-3 * h, {}), (lambda h: 1 - 1e-6 * h, {"steps": [9000, 12000, 16000]}), (lambda h: 0.99, {})],
)
def test_a_damping_is_another_equation(factor, steps):
    def damped(t, u, h):
        x, v = verlet(t, u, h)
        return x, v * factor(h)

    assert convergence(step=damped, u0=U0, field=pendulum, **steps).slope == 0


@pytest.mark.parametrize(("speed", "kicked", "expected"), [(1, 0, 1), (2, 0.5, 0), (1, 0.5, 2)])
def test_errors_that_cancel_over_a_period_do_not_raise_the_order(speed, kicked, expected):
    def step(t, u, h):
        v = u[1] - kicked * speed * h * u[0]
        x = u[0] + speed * h * v
        return x, v - (1 - kicked) * speed * h * x

    given = {"u0": U0, "time": 2 * np.pi, "matrices": [[[0, 1], [-1, 0]]], "steps": [100, 200, 400]}
    result = convergence(step=step, **given)
    assert (round(result.slope), "errors cancel" in result.remark) == (expected, expected < 2)


def test_an_end_state_after_a_whole_period_is_refused():
    def euler(t, u, h):  # the symplectic one has order 1, but its errors of that order cancel over a period
        v = u[1] - h * u[0]
        return u[0] + h * v, v

    with pytest.raises(InputError, match="give exact for another time"):
        convergence(step=euler, u0=[1.0, 0.0], time=2 * np.pi, exact=[1.0, 0.0])


def test_an_exact_state_that_was_typed_serves_to_its_digits():
    assert order(step=midpoint(lambda t, u: -u), u0=1.0, exact=0.367879) == 2


@pytest.mark.slow
@pytest.mark.parametrize("slip", [1e-3, 1e-5])
def test_a_term_of_lower_order_is_waited_for(slip):
    def step(t, u, h):
        for w in W + slip, 1 - 2 * W - 2 * slip, W + slip:
            u = verlet(t, u, w * h)
        return u

    assert order(step=step, u0=U0, time=10, field=pendulum) in ([2] if slip > 1e-4 else [2, None])


@pytest.mark.slow
def test_a_stiff_field_is_solved():
    def field(t, u):
        return np.array([-1e7 * (u[0] - np.exp(1j * t)), u[0]])

    def step(t, u, h):
        new = (u[0] + h * 1e7 * np.exp(1j * (t + h))) / (1 + h * 1e7)
        return np.array([new, u[1] + h * new])

    assert order(step=step, u0=np.zeros(2), field=field) == 1


@pytest.mark.slow
def test_a_step_may_blow_up_or_raise_while_it_is_long():
    def step(t, u, h):
        if h > 0.3:
            raise ValueError("too long")
        return u + h * (-300 * (u - np.cos(t)) + u)

    assert order(step=step, u0=1.0, field=lambda t, u: -300 * (u - np.cos(t)) + u) == 1


@pytest.mark.slow
@pytest.mark.parametrize("width", [2e-3, 1e-5])
def test_a_narrow_pulse_gives_no_wrong_order(width):
    def field(t, u):
        return -u + np.exp(-(((t - 0.5) / width) ** 2)) / width

    steps = {} if width > 1e-3 else {"steps": [301, 601, 1201, 2401]}
    assert order(step=midpoint(field), u0=1.0, field=field, **steps) in ([2] if width > 1e-3 else [2, None])


@pytest.mark.parametrize("frequency", [1e6, 1e11])
def test_a_wave_that_is_damped_away_is_not_order_0(frequency):
    rates = np.array([-1, 1j * frequency])
    result = convergence(
        step=lambda t, u, h: u / (1 - h * rates), u0=np.ones(2), matrices=[np.diag(rates)], steps=[200, 400, 800, 1600]
    )
    assert (result.slope, "fast wave" in result.remark) == (None, True)


def decay(t, u, h):
    return u * (1 - h + h**2 / 2 - h**3 / 6 + h**4 / 24)


@pytest.mark.parametrize(
    ("step", "given", "remark"),
    [
        (lambda t, u, h: u * np.exp(-h), {}, "may be exact"),
        (decay, {"exact": np.exp(-1) + 1e-8, "steps": [4, 6, 9, 14, 21, 400, 800, 1600]}, "settle 3e-08 away"),
        (decay, {"steps": [4000, 8000, 16000]}, "rounding"),
        (lambda t, u, h: u * 3, {"steps": [1000, 2000, 4000]}, "blows up"),
        (lambda t, u, h: u * (1 - h) + 0.01, {"steps": [10, 20, 40, 80]}, "do not fall steadily"),
    ],
)
def test_no_slope_is_told_where_there_is_none(step, given, remark):
    result = convergence(step=step, u0=1.0, **{"exact": np.exp(-1)} | given)
    assert (result.slope, any(result.fitted)) == (None, False)
    assert re.match(f"no slope can be told: .*{remark}", result.remark)


def test_single_precision_is_measured_above_its_rounding():
    assert order(step=lambda t, u, h: u * np.float32(1 - h + h * h / 2), u0=np.float32(1), exact=np.exp(-1)) == 2


def keeping():
    kept = []

    def step(t, u, h):
        v = u[1] + h / 2 * (kept.pop() if kept else -np.sin(u[0]))
        kept.append(-np.sin(u[0] + h * v))
        return u[0] + h * v, v + h / 2 * kept[0]

    return step


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"step": keeping()}, "start afresh when t is 0"),
        ({"step": lambda t, u, h: None}, "returned None"),
        ({"step": lambda t, u, h: u[0]}, "u0 has 2 numbers, but .* returns 1"),
        ({"step": lambda u, h: u}, "raised TypeError"),
        ({"step": lambda t, u, h: 1 / 0}, "raised ZeroDivisionError"),
        ({"field": None}, "one reference"),
        ({"exact": U0}, "one reference"),
        ({"field": lambda t, u: u[0]}, "must be 2 finite numbers"),
        ({"field": lambda t, u: u**2}, "blows up, at t = 0.833"),
        ({"field": None, "exact": [0, 0]}, "not all zero"),
        ({"u0": None}, "first state"),
        ({"steps": [4, 8]}, "from 3 to 100"),
        ({"method": load("strang")}, "not both"),
        ({"method": verlet, "step": None}, "step="),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        convergence(**{"step": verlet, "u0": U0, "field": pendulum} | changes)


X = np.linspace(-np.pi, np.pi, 16, endpoint=False)
K2 = np.fft.fftfreq(16, 1 / 16) ** 2
PSI = (1 + np.cos(X) / 2).astype(complex)


def on_modes(factor, u):
    return np.fft.ifft(factor * np.fft.fft(u))


@pytest.mark.parametrize(("is_frozen", "expected"), [(True, 1), (False, 2)])
def test_a_frozen_density_has_order_1_in_imaginary_time(is_frozen, expected):
    def react(t, u):
        return u * np.exp(-t * abs(u) ** 2) if is_frozen else u / np.sqrt(1 + 2 * t * abs(u) ** 2)

    def step(t, u, h):
        return react(h / 2, on_modes(np.exp(-h * K2), react(h / 2, u)))

    assert (
        order(step=step, u0=PSI, field=lambda t, u: on_modes(-K2, u) - abs(u) ** 2 * u, steps=[32, 64, 128]) == expected
    )


@pytest.mark.parametrize(("when", "expected"), [(0, 1), (0.5, 2)])
def test_a_potential_at_the_start_of_the_step_has_order_1(when, expected):
    def potential(t):
        return (1 + np.sin(t)) * np.cos(X)

    def step(t, u, h):
        half = np.exp(-0.5j * h * potential(t + when * h))
        return half * on_modes(np.exp(-1j * h * K2), half * u)

    def field(t, u):
        return -1j * (on_modes(K2, u) + potential(t) * u)

    assert order(step=step, u0=PSI, field=field, steps=[64, 128, 256]) == expected


@pytest.mark.slow
def test_a_qiskit_circuit_is_measured_up_to_a_phase(capsys):
    if not os.environ.get("FASTMI_REQUIRE_EXAMPLES"):
        pytest.importorskip("qiskit")
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "qiskit_circuit.py"))
    assert capsys.readouterr().out == "order 2.0\n"


def test_a_method_for_two_operators_is_lifted_to_three_matrices():
    assert convergence(load("strang"), [A, B, A @ B]).slope == pytest.approx(2, abs=0.05)
