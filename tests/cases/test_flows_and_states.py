import threading
from collections import namedtuple
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest

import fastmi
from fastmi import integrate, load

Pair = namedtuple("Pair", "q p")


@dataclass(frozen=True, slots=True)
class Record:
    q: np.ndarray
    p: np.ndarray


class Plain:
    def __init__(self, q, p):
        self.q, self.p = q, p


def part(u, name):
    return u[name] if isinstance(u, dict) else getattr(u, name)


def drift(t, u):
    part(u, "q")[:] += t * part(u, "p")
    return u


def kick(t, u, terms=None):
    """Of the oscillator, on which [B,[A,B]] is -2 B."""
    part(u, "p")[:] -= (t - 2 * sum((terms or {}).values())) * part(u, "q")
    return u


@pytest.mark.parametrize("kind", [Pair, dict, Record, SimpleNamespace, Plain])
@pytest.mark.parametrize("name", ["blanes-moan-s6", "rebound-pmlf4", "blanes-p7-6"])
def test_flows_in_place_spoil_neither_the_outputs_nor_the_first_state(kind, name):
    u0 = kind(q=np.ones(1), p=np.zeros(1))
    states = integrate(load(name), [drift, kick], u0, 2, 40, at=[0, 20, 40])
    assert [part(u, "q")[0] for u in states] == pytest.approx(np.cos([0, 1, 2]), abs=1e-6)
    assert {type(u) for u in states} == {kind}
    assert (part(u0, "q"), part(u0, "p")) == (1, 0)


@pytest.mark.parametrize("kind", [Pair, dict, Record])
def test_states_of_any_build_are_extrapolated(kind):
    u = integrate(load("strang"), [drift, kick], kind(q=np.ones(1), p=np.zeros(1)), 2, 4, extrapolate=(2, 3, 4))
    assert (part(u, "q")[0], part(u, "p")[0]) == pytest.approx((np.cos(2), -np.sin(2)), abs=1e-7)


def test_a_state_that_cannot_be_copied_gets_a_warning_where_it_matters():
    u0 = {"q": np.ones(1), "p": np.zeros(1), "lock": threading.Lock()}
    assert integrate(load("strang"), [drift, kick], u0, 1, 100)["q"] == pytest.approx(np.cos(1), abs=1e-4)
    with pytest.warns(RuntimeWarning, match="cannot be copied"):
        integrate(load("strang"), [drift, kick], u0, 1, 2, at=[1, 2])


@pytest.mark.parametrize(
    "flow",
    [
        lambda t, u, verbose=False: kick(t, u),
        lambda t, u, mass=1.0: kick(t / mass, u),
        lambda t, u, log=None: kick(t, u),
        lambda t, u, mass=None: kick(t / (mass or 1), u),
        lambda t, u, **options: kick(t, u),
    ],
)
def test_a_third_parameter_that_is_not_for_terms_is_refused(flow):
    u0 = Pair(np.ones(1), np.zeros(1))
    assert integrate(load("strang"), [drift, flow], u0, 1, 100).q == pytest.approx(np.cos(1), abs=1e-4)
    with pytest.raises(fastmi.InputError, match=r"flow\(t, u, terms\)"):
        integrate(load("chin-4a"), [drift, flow], u0, 1, 2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "flow",
    [
        kick,
        lambda t, u, c: kick(t, u, c),
        lambda t, u, brackets=None: kick(t, u, dict(brackets or {})),
        lambda t, u, *, terms=None: kick(t, u, terms),
        lambda t, u, *, terms: kick(t, u, terms),
        lambda t, u, verbose=False, terms=None: kick(t, u, terms),
        lambda *arguments: kick(*arguments),
    ],
)
def test_terms_reach_a_flow_that_is_meant_for_them(flow):
    u = integrate(load("chin-4a"), [drift, flow], Pair(np.ones(1), np.zeros(1)), 1, 10)
    assert u.q == pytest.approx(np.cos(1), abs=1e-7)


def test_a_flow_that_passes_over_a_commutator_gets_a_warning():
    def gradient_only(t, u, terms=None):
        return kick(t - 2 * (terms or {}).get("[B,[A,B]]", 0), u)

    with pytest.warns(RuntimeWarning, match=r"never read \[B,\[A,\[A,\[A,B\]\]\]\]"):
        integrate(load("forward-6-5"), [drift, gradient_only], Pair(np.ones(1), np.zeros(1)), 1, 2)


@pytest.mark.parametrize("name", ["strang", "takahashi-imada"])
def test_a_flow_that_returns_nothing_is_named(name):
    with pytest.raises(fastmi.InputError, match="the flow of B returned None"):
        integrate(load(name), [drift, lambda t, u, terms=None: None], Pair(np.ones(1), np.zeros(1)), 1, 2)


def test_flows_may_return_an_array_that_they_use_again():
    """As the plans of FFTW do."""
    own = np.zeros(2)

    def shear(row, sign):
        def flow(t, u):
            own[:] = u
            own[row] += sign * t * own[1 - row]
            return own

        return flow

    flows, u0, exact = [shear(0, 1), shear(1, -1)], np.array([1.0, 0.0]), np.array([np.cos(2), -np.sin(2)])
    assert integrate(load("strang"), flows, u0, 2, 4, extrapolate=(2, 3, 4)) == pytest.approx(exact, abs=1e-7)
    best = fastmi.compare(flows=flows, u0=u0, time=2, error=1e-8).cheapest(1e-8)
    u = integrate(best.method, flows, u0, 2, best.steps_for(1e-8), extrapolate=best.extrapolate)
    assert best.extrapolate
    assert np.linalg.norm(u - exact) < 1e-8


@pytest.mark.parametrize("kind", [SimpleNamespace, Plain])
def test_views_of_one_array_stay_views_of_its_copy(kind):
    def kick_of_the_whole(t, u):
        u.whole[1] -= t * u.whole[0]
        return u

    whole = np.array([1.0, 0.0])
    u0 = kind(q=whole[:1], p=whole[1:])
    u0.whole = whole
    states = integrate(load("pefrl"), [drift, kick_of_the_whole], u0, 2, 40, at=[20, 40])
    assert [u.q[0] for u in states] == pytest.approx(np.cos([1, 2]), abs=1e-6)
    assert list(whole) == [1, 0]


def test_a_first_state_of_integers_is_not_rounded_by_flows_in_place():
    def drift_of_array(t, u):
        u[0] += t * u[1]
        return u

    def kick_of_array(t, u):
        u[1] -= t * u[0]
        return u

    u = integrate(load("pefrl"), [drift_of_array, kick_of_array], np.array([1, 0]), 2, 40)
    assert u == pytest.approx([np.cos(2), -np.sin(2)], abs=1e-6)


def test_a_third_parameter_with_no_default_is_named():
    with pytest.raises(fastmi.InputError, match="flow of A failed on its parameter mass"):
        integrate(load("strang"), [lambda t, u, mass: drift(t / mass, u), kick], Pair(np.ones(1), np.zeros(1)), 1, 2)
