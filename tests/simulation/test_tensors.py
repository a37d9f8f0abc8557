"""The oscillator from (q, 0) is at q cos(t), so its derivatives are cos(t) by q, and -q sin(t) by t."""

import numpy as np
import pytest

import fastmi
from fastmi import compare, integrate, load

GRADIENTS = pytest.approx((np.cos(2), -3 * np.sin(2)), abs=1e-4)
RUNS = [("pefrl", {}), ("chin-4a", {}), ("strang", {"extrapolate": (1, 2, 3)}), ("blanes-p7-6", {"at": [4, 10]})]


def drift(t, u):
    return u[0] + t * u[1], u[1]


def kick(t, u, terms=None):
    return u[0], u[1] - (t - 2 * (terms or {}).get("[B,[A,B]]", 0)) * u[0]


def position(name, options, q, time, flows=(drift, kick)):
    result = integrate(load(name), flows, (q, 0 * q), time, 10, **options)
    return (result[-1] if "at" in options else result)[0]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "options"), RUNS)
def test_gradients_of_pytorch_pass_through_the_state_and_the_time(name, options):
    torch = pytest.importorskip("torch")
    q, time = (torch.tensor(x, dtype=torch.float64, requires_grad=True) for x in (3.0, 2.0))
    position(name, options, q, time).backward()
    assert (q.grad.item(), time.grad.item()) == GRADIENTS


@pytest.mark.slow
@pytest.mark.parametrize(("name", "options"), RUNS)
def test_jax_differentiates_and_compiles_a_run(name, options):
    jax = pytest.importorskip("jax")
    gradient = jax.grad(lambda q, time: position(name, options, q, time), (0, 1))
    assert tuple(map(float, jax.jit(gradient)(3.0, 2.0))) == GRADIENTS


@pytest.mark.slow
def test_a_flow_that_jax_has_compiled_gets_its_terms():
    jax = pytest.importorskip("jax")
    flows = [jax.jit(drift), jax.jit(kick)]
    assert float(position("chin-4a", {}, jax.numpy.array(3.0), 2, flows)) == pytest.approx(3 * np.cos(2), abs=1e-4)


@pytest.mark.slow
def test_compare_gives_the_flows_their_own_tensors():
    torch = pytest.importorskip("torch")

    def by_autograd(t, u):
        return u[0], u[1] - t * torch.autograd.grad(u[0] ** 2 / 2, u[0])[0]

    u0 = torch.tensor(3.0, dtype=torch.float64, requires_grad=True), torch.tensor(0.0, dtype=torch.float64)
    time, options = torch.tensor(2.0, requires_grad=True), {"methods": load("pefrl"), "error": 1e-6}
    tensors = compare(flows=[drift, by_autograd], u0=u0, time=time, **options).methods[0]
    assert tensors.errors == pytest.approx(
        compare(flows=[drift, kick], u0=(3.0, 0.0), time=2, **options).methods[0].errors
    )


@pytest.mark.slow
def test_matrices_refuse_to_lose_a_gradient():
    torch = pytest.importorskip("torch")
    matrices, tracked = [np.eye(2), np.ones((2, 2))], torch.ones(2, requires_grad=True)
    for u0, time in ((tracked, 1), ([1, 1], tracked[0])):
        with pytest.raises(fastmi.InputError, match="gradient"):
            integrate(load("strang"), matrices, u0, time, 2)


@pytest.mark.slow
def test_matrices_refuse_to_lose_a_gradient_of_jax():
    jax, matrices = pytest.importorskip("jax"), [np.eye(2), np.ones((2, 2))]
    with pytest.raises(fastmi.InputError, match="gradient"):
        jax.grad(lambda time: integrate(load("strang"), matrices, [1, 1], time, 2)[0])(1.0)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"requires_grad": True}])
def test_a_time_in_single_precision_does_not_round_the_coefficients(options):
    torch = pytest.importorskip("torch")
    q = position("kahan-li-8", {}, torch.tensor(1.0, dtype=torch.float64), torch.tensor(1.0, **options))
    assert q.item() == pytest.approx(np.cos(1), abs=1e-12)
