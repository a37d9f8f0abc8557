from math import sinh

import numpy as np
import pytest
from scipy.linalg import expm

import fastmi
from fastmi import fourier_operators, integrate, load

X, K = 2 * np.pi * np.arange(64) / 64, np.arange(33)
V, U0 = 3 * np.cos(X) + np.sin(2 * X), np.exp(np.cos(X))
A, B = np.fft.irfft(-(K**2) / 2 * np.fft.rfft(np.eye(64))), -np.diag(V)
DIFFUSION = {
    "fourier": fourier_operators(V, 2 * np.pi),
    "dense": [A, B],
    "flows": [lambda t, u: np.fft.irfft(np.exp(-t * K**2 / 2) * np.fft.rfft(u)), lambda t, u: np.exp(-t * V) * u],
}


def error(u, exact):
    return np.linalg.norm(u - exact) / np.linalg.norm(exact)


@pytest.mark.parametrize(
    ("kind", "name", "steps", "cause"),
    [
        *((kind, "yoshida4", 4, "negative steps") for kind in DIFFUSION),
        ("dense", "yoshida4", 7, "negative steps"),  # only joined steps are unstable here
        ("fourier", "rebound-pmlf4", 24, "negative steps"),  # the processor amplifies rounding to the state's size
        ("dense", "forward-6-5", 2, "commutators of stiff"),
    ],
)
def test_finite_garbage_is_refused_and_more_steps_are_right(kind, name, steps, cause):
    with pytest.raises(fastmi.InputError, match=f"unstable.*{cause}"):
        integrate(load(name), DIFFUSION[kind], U0, 2, steps)
    assert error(integrate(load(name), DIFFUSION[kind], U0, 2, 64), expm(2 * (A + B)) @ U0) < 1e-5


def test_an_oscillator_past_the_stability_limit_is_refused():
    flows = [lambda t, u: (u[0] + t * u[1], u[1]), lambda t, u: (u[0], u[1] - t * u[0])]
    with pytest.raises(fastmi.InputError, match="steps are too large"):
        integrate(load("strang"), flows, (1.0, 0.0), 205, 100)
    assert np.hypot(*integrate(load("strang"), flows, (1.0, 0.0), 195, 100)) < 5


def test_a_solution_that_grows_is_no_instability():
    deep = B + 30 * np.eye(64)
    assert error(integrate(load("strang"), [A, deep], U0, 2, 8), expm(2 * (A + deep)) @ U0) < 0.05


def test_noise_on_a_tiny_state_is_no_instability():
    rng = np.random.default_rng(0)
    flows = [lambda t, u: np.exp(-t) * u, lambda t, u: u + t**0.5 * rng.standard_normal(1000)]
    assert integrate(load("strang"), flows, np.full(1000, 1e-9), 10, 20).var() == pytest.approx(0.5, rel=0.2)


@pytest.mark.parametrize(("kinetic", "length"), [(0.2, 2 * np.pi), (0.5, 10)])
def test_a_kick_takes_its_commutators_with_the_a_beside_it(kinetic, length):
    first = fourier_operators(np.zeros(64), length, kinetic=kinetic)[0]
    exact = expm(2 * kinetic * (2 * np.pi / length) ** 2 * A + B) @ U0
    coarse, fine = (
        error(integrate(load("chin-4a"), [first, DIFFUSION["fourier"][1]], U0, 1, n), exact) for n in (8, 16)
    )
    assert np.log2(coarse / fine) == pytest.approx(4, abs=0.2)


@pytest.mark.parametrize("kind", ["dense", "flows"])
def test_a_kick_has_commutators_beside_an_a_of_the_users_only_if_that_is_its_own(kind):
    first, (own, kick) = DIFFUSION[kind][0], DIFFUSION["fourier"]
    expected = integrate(load("chin-4a"), [own, kick], U0, 1, 8)
    assert integrate(load("chin-4a"), [first, kick], U0, 1, 8) == pytest.approx(expected)
    with pytest.raises(fastmi.InputError, match="A is another operator"):
        integrate(load("chin-4a"), [first, fourier_operators(V, 2 * np.pi, kinetic=0.51)[1]], U0, 1, 8)


def drift(t, u):
    return u[0] + t * u[1], u[1]


@pytest.mark.parametrize(
    ("force", "q", "h", "steps"), [(lambda q: 1 - q, 0.0, 2.01, 200), (lambda q: -sinh(q), 1.0, 1.9, 3)]
)
def test_a_blow_up_is_refused_from_rest_and_just_before_an_overflow(force, q, h, steps):
    flows = [drift, lambda t, u: (u[0], u[1] + t * force(u[0]))]
    with pytest.raises(fastmi.InputError, match="unstable"):
        integrate(load("strang"), flows, (q, 0.0), h * steps, steps)


@pytest.mark.parametrize("steps", [4, 9, 14])
def test_a_fast_oscillator_in_si_units_is_not_refused(steps):
    w = 2e4 * np.pi
    flows = [drift, lambda t, u: (u[0], u[1] - t * w**2 * u[0])]
    q, _ = integrate(load("blanes-moan-s6"), flows, (1.0, 0.0), steps * 1e-5, steps)
    assert q == pytest.approx(np.cos(w * steps * 1e-5), abs=1e-4)


def test_a_shift_from_one_operator_to_the_other_changes_nothing():
    a, b, shift = np.array([[-1, 1.0], [1, -1]]), np.diag([-1.0, 0]), 100 * np.eye(2)
    plain, shifted = (integrate(load("yoshida4"), pair, [1, 0], 2, 4) for pair in ([a, b], [a + shift, b - shift]))
    assert shifted == pytest.approx(plain, rel=1e-8)


def test_a_kick_refuses_a_first_operator_that_differs_on_long_waves_alone():
    x, k = 2 * np.pi * np.arange(256) / 256, np.arange(129)

    def nonlocal_flow(t, u):
        return np.fft.irfft(np.exp(t * (np.exp(-(k**2) / 8) - k**2 / 2)) * np.fft.rfft(u))

    with pytest.raises(fastmi.InputError, match="another operator"):
        integrate(
            load("chin-4a"), [nonlocal_flow, fourier_operators(np.cos(x), 2 * np.pi)[1]], np.exp(np.cos(x)), 1, 16
        )
