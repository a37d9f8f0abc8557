import numpy as np
import pytest
import samples

import fastmi

OSCILLATOR = [[0, 1], [0, 0]], [[0, 0], [-1, 0]]


def interval(method):
    return fastmi.verify(method).stability_interval


@pytest.mark.parametrize("steps", [1, 2, 7])
def test_equal_strang_steps_are_stable_up_to_2_each(steps):
    """Between them the step touches 1 or -1, which is no gap."""
    assert interval(fastmi.from_strang_weights([f"1/{steps}"] * steps)) == pytest.approx(2 * steps, rel=1e-12)


def test_takahashi_and_imada_are_stable_up_to_the_root_of_12():
    assert interval(fastmi.load("takahashi-imada")) == pytest.approx(12**0.5, rel=1e-12)


def test_a_gap_narrower_than_any_grid_ends_the_interval():
    """With a = (1/2 - b, ..) and b near 1/4, the step is unstable between the roots of 2/b and of 2/(1/2 - b)."""
    b = 0.25 + 2**-30
    method = fastmi.Method([0, 0.5, 0.5], [b, 1 - 2 * b, b])
    assert interval(method) == pytest.approx((2 / b) ** 0.5, rel=1e-12)


@pytest.mark.parametrize("name", ["forest-ruth-4", "blanes-moan-s6", "chin-4a", "forward-6-5", "ruth-3"])
def test_the_matrix_of_a_step_is_stable_inside_and_not_just_outside(name):
    def trace(h):
        return abs(np.trace(samples.step_matrix(method, OSCILLATOR, h)))

    edge = interval(method := fastmi.load(name))
    assert max(map(trace, np.linspace(0.01, edge * (1 - 1e-6), 50))) < 2 + 1e-12 < trace(edge * (1 + 1e-4))


def test_verify_prints_it_for_real_methods_of_two_operators(cli):
    assert "for h up to 1.5734 " in cli("verify", "forest-ruth-4").out
    assert [cli("verify", name, "--json").json["stability_interval"] for name in ("complex-3", "strang-abc")] == [
        None
    ] * 2
