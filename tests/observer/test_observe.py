"""`observe` returns the method that a step runs, or says how the step differs."""

from fractions import Fraction
from functools import partial

import numba
import numpy as np
import pytest

import fastmi
from fastmi import InputError, load, observe, verify

W = 1 / (2 - 2 ** (1 / 3))
VERLET = (("B", Fraction(1, 2)), ("A", 1), ("B", Fraction(1, 2)))


def verlet(x, v, h, force):
    f = force(x)
    x = x + h * v + h**2 / 2 * f
    return x, v + h / 2 * (f + force(x))


def composed(weights, step=verlet):
    def whole(x, v, h, force):
        for w in weights:
            x, v = step(x, v, w * h, force)
        return x, v

    return whole


def in_place(x, v, h, force):
    f = force(x)
    f *= h / 2
    np.add(v, f, out=v)
    x[:] += h * v
    v += h / 2 * force(x)
    return x, v


def with_a_buffer(x, v, h, force, work=np.empty((5, 3))):  # noqa: B008
    v = v + np.multiply(h / 2, force(x), out=work)
    x = x + h * v
    return x, v + h / 2 * force(x)


def for_floats(x, v, h, force):
    v = float(v) + h / 2 * force(x)
    x = float(x) + h * v
    return [x, v + h / 2 * force(x)]


def by_positions(x, v, h, force):
    new = x + h * v + h * h / 2 * force(x)
    return np.array([new, (new - x) / h + h / 2 * force(new)])


def with_unused_forces(x, v, h, force):
    force(x + 0.3 * h * v)
    x, v = verlet(x, v, h, force)
    force(2 * x)
    return x, v


def forward_only(x, v, h, force):
    assert 0 < h < 1
    return verlet(x, v, h, force)


def on_components(count):
    def step(x, v, h, force):
        for state, rate in (v, lambda: force(x) / 2), (x, lambda: v), (v, lambda: force(x) / 2):
            values = rate()
            for i in range(count or len(x) - 1):
                state[i] += h * values[i]
        return x, v

    return step


class Keeping:
    """It keeps the last force, and perhaps asks whether x is still the same."""

    def __init__(self, is_same=lambda x, last: True, first=None):
        self.is_same, self.x, self.f = is_same, None, first

    def __call__(self, x, v, h, force):
        if self.f is None or not self.is_same(x, self.x):
            self.f = force(x)
        v = v + h / 2 * self.f
        self.x = x + h * v
        self.f = force(self.x)
        return self.x, v + h / 2 * self.f


@pytest.mark.parametrize(
    "step",
    [
        *(verlet, in_place, with_a_buffer, for_floats, by_positions, with_unused_forces, forward_only),
        *(on_components(2), on_components(3), on_components(6), numba.njit(verlet)),
        *(Keeping(), Keeping(np.array_equal), Keeping(np.allclose), Keeping(lambda x, last: x is last)),
    ],
)
def test_every_way_to_write_verlet_gives_its_fractions_each_time(step):
    for _ in range(2):
        method = observe(step)
        assert (method.steps, method.places) == (VERLET, None)


def test_a_kept_force_serves_within_a_composition():
    assert verify(observe(composed([W, 1 - 2 * W, W], Keeping()))).order == 4


@pytest.mark.parametrize("name", ["ruth-3", "complex-3", "kahan-li-8", "sofroniou-spaletta-10"])
def test_a_method_of_the_catalogue_comes_back_with_its_order(name):
    method = load(name)

    def step(x, v, h, force):
        flows = [lambda t, u: (u[0] + t * u[1], u[1]), lambda t, u: (u[0], u[1] + t * force(u[0]))]
        for operator, c in method.steps:
            x, v = flows["AB".index(operator)]((complex(c) if c.imag else float(c)) * h, (x, v))
        return x.real, v.real

    report = verify(observe(step))
    assert (report.order, report.decided) == (method.meta["order"], True)
    seen, given = ([complex(c) for _, c in each.steps] for each in (report.method, method))
    assert seen == pytest.approx(given, abs=2e-15)


def test_many_substeps_do_not_pass_for_a_higher_order():
    report = verify(observe(composed([W / 20, (1 - 2 * W) / 20, W / 20] * 20, Keeping())))
    assert (report.order, report.decided) == (4, True)


@pytest.mark.parametrize(
    ("weights", "order"),
    [
        ([1.0000001], 0),
        ([1 + 1e-12], 0),
        ([W + 1e-11, 1 - 2 * W - 2e-11, W + 1e-11], 2),
        ([1.351207, -1.702414, 1.351207], 2),
        ([np.float32(W), 1 - 2 * np.float32(W), np.float32(W)], 2),
    ],
)
def test_a_constant_counts_with_all_its_digits(weights, order):
    assert verify(observe(composed(weights))).order == order


@pytest.mark.parametrize("places", [7, 10, 12])
def test_typed_constants_come_with_their_rounding(places):
    outer, inner = round(W, places), round(1 - 2 * W, places)
    method = observe(composed([outer, inner, outer]))
    assert (verify(method).order, method.places) == (4, places)
    outer += 21 * 10.0**-places
    assert verify(observe(composed([outer, 1 - 2 * outer, outer]))).order == 2


def test_a_compensated_sum_may_keep_its_remainders():
    remainders = {}

    def plus(name, total, term):
        term = term + remainders.get((name, np.shape(total)), 0)
        remainders[name, np.shape(total)] = term + (total - (total + term))
        return total + term

    def step(x, v, h, force):
        v = plus("v", v, h / 2 * force(x))
        x = plus("x", x, h * v)
        return x, plus("v", v, h / 2 * force(x))

    assert observe(step).steps == VERLET
    assert verify(observe(composed([W, 1 - 2 * W, W], step))).order == 4


def test_a_mass_is_another_equation():
    def step(x, p, h, force):
        return x + h * p / 2, p + h * force(x + h * p / 2)

    assert verify(observe(step)).order == 0


def stale(x, v, h, force):
    f = force(x)
    return x + h * (v + h / 2 * f), v + h * f


def gradient_by_differences(x, v, h, force):
    v = v + h / 6 * force(x)
    x = x + h / 2 * v
    v = v + 2 * h / 3 * force(x + h**2 / 24 * force(x))
    x = x + h / 2 * v
    return x, v + h / 6 * force(x)


def aliased(x, v, h, force):
    old = v
    v += h * force(x)
    return x + h * old, v


def aliased_on_arrays(x, v, h, force):
    old = x
    x += h * v + h * h / 2 * force(x)
    return x, v + h / 2 * (force(old) + force(x))


def then(change):
    return lambda x, v, h, force: change(*verlet(x, v, h, force), h)


def unless(is_special):
    return lambda x, v, h, force: (stale if is_special(x, h) else verlet)(x, v, h, force)


def every(period):
    calls = iter(range(1, 10**6))
    return unless(lambda x, h: next(calls) % period == 0)


def endless(x, v, h, force):
    while True:
        force(x)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (stale, "force 1 .* stale"),
        (gradient_by_differences, "force 3 is taken 0.041666.* force gradient"),
        (then(lambda x, v, h: (x, 0.999 * v)), "scales v by 0.999"),
        (then(lambda x, v, h: (x, v - h * x)), "a force or a gradient of its own"),
        (then(lambda x, v, h: (x, v + 1e-11)), "a constant"),
        (then(lambda x, v, h: (x + h**9 * v, v)), "h = 0.11"),
        (then(lambda x, v, h: (x, np.clip(v, -1e6, 1e6))), "size 1e\\+09"),
        (then(lambda x, v, h: (np.float32(x), v)), "float32"),
        (then(lambda x, v, h: (x, v * np.nan)), "not finite"),
        (then(lambda x, v, h: (v, x)), "no splitting method"),
        (lambda x, v, h, force: (x + h * v, v + force(x + h * v)), "a term is not in proportion to h.* h = 0.11"),
        (lambda x, v, h, force: verlet(x, v, abs(h), force), "h = -0.3"),
        (unless(lambda x, h: h > 10), "h = 17"),
        (unless(lambda x, h: np.size(x) > 50), r"shape \(101,\)"),
        (every(10), "no splitting method"),
        (every(100), "now and then.* step 100"),
        (on_components(None), "leaves the last component"),
        (Keeping(first=0.0), "method: its first call"),
        (aliased, "on floats.* arrays=True"),
        (aliased_on_arrays, "force 1 .* stale"),
        (then(lambda x, v, h: None), r"must return \(x, v\).* not None"),
        (then(lambda x, v, h: (x, v, h)), r"must return \(x, v\)"),
        (lambda x, v, h: (x, v), r"step\(x, v, h, force\) raised TypeError"),
        (endless, "at most 1,000 calls"),
        ("verlet", "takes a function"),
    ],
)
def test_a_step_that_is_no_method_is_refused_with_the_cause(step, message):
    with pytest.raises(InputError, match=message):
        observe(step)


def test_a_step_may_be_for_arrays_alone():
    assert observe(aliased, arrays=True).steps == (("B", 1), ("A", 1))


def strang(u, h, A, B):
    return A(h / 2, B(h, A(h / 2, u)))


def strang_in_place(u, h, A, B):
    A(h / 2, u)
    B(h, u)
    A(h / 2, u)
    return u


def strang_with_an_estimate(u, h, A, B):
    np.linalg.norm(B(h, A(h, u)))
    x, v = A(h / 4, np.fft.ifft(np.fft.fft(A(h / 4, u))))
    return A(h / 2, B(h, (x, v)))


@pytest.mark.parametrize("step", [strang, strang_in_place, strang_with_an_estimate])
def test_flows_give_their_fractions(step):
    assert observe(step, flows=2) == load("strang")


@pytest.mark.parametrize("name", ["strang-abc", "abc-4-21", "chin-4a", "castella-4-complex", "kahan-li-8"])
def test_integrate_is_seen_to_run_its_method(name):
    method = load(name)
    seen = observe(lambda u, h, *flows: fastmi.integrate(method, flows, u, h, 1), flows=method.operators)
    assert (verify(seen).order, seen.brackets) == (method.meta["order"], method.brackets)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda u, h, A, B: A(h / 2, B(1, A(h / 2, u))), "flow 2, of B, is not in proportion to h"),
        (lambda u, h, A, B: A(h / 2, 0.999 * B(h, A(h / 2, u))), "call 3, to A, .* scaled"),
        (lambda u, h, A, B: (A(h, B(h, u)) + B(h, A(h, u))) / 2, "a sum of states"),
        (lambda u, h, A, B: A(h / 2, B(h, A(h / 2, u).conj())), "no splitting method"),
        (lambda u, h, A, B: strang(u, h, A, B) if h < 1 else A(h, B(h, u)), "h = 17 .* other flows"),
        (lambda u, h, A, B: A(u, h), r"as flow\(t, u\)"),
        (lambda u, h, A, B: None, "must return the state"),
        (partial(strang, B=None), "raised TypeError"),
    ],
)
def test_a_step_of_flows_that_is_no_method_is_refused(step, message):
    with pytest.raises(InputError, match=message):
        observe(step, flows=2)
