"""PyTorch's tensors and JAX's arrays pass through the kernels, and so do their derivatives."""

import importlib
import os

import numpy as np
import pytest
import samples

import fastmi

PROBLEM = fastmi.Problem(4, 3, ["[B,[A,B]]"], symmetric=False)
COMPLEX = fastmi.Problem(4, 3, complex=True, rkn=True)
RNG = np.random.default_rng(0)
FUNCTIONS = {
    "residual": (PROBLEM.residual, RNG.normal(size=PROBLEM.size)),
    "complex residual": (COMPLEX.residual, RNG.normal(size=(2, COMPLEX.size))),
    "error": (PROBLEM.error, RNG.normal(size=(2, PROBLEM.size))),
    "lem": (COMPLEX.lem, RNG.normal(size=COMPLEX.size)),
    "evaluate": (lambda x: fastmi.evaluate(x[0], x[1], 4, {"[A,B]": x[2]}), RNG.normal(size=(3, 2, 2))),
    "complex evaluate": (lambda x: fastmi.evaluate(x[0], x[1] * (1 + 2j), 3), RNG.normal(size=(2, 3))),
    "evaluate with a list": (lambda b: fastmi.evaluate([0.5, 0.25], b, 3), RNG.normal(size=2)),
    "evaluate_steps": (lambda x: fastmi.evaluate_steps("ABCA", x, 3), RNG.normal(size=4)),
}
NAMES = [name if name == "evaluate" else pytest.param(name, marks=pytest.mark.slow) for name in FUNCTIONS]


def library(name):
    return importlib.import_module(name) if os.environ.get("FASTMI_REQUIRE_EXAMPLES") else pytest.importorskip(name)


@pytest.fixture
def torch():
    return library("torch")


@pytest.fixture
def jax():
    jax = library("jax")
    before = jax.config.jax_enable_x64
    jax.config.update("jax_enable_x64", True)
    yield jax
    jax.config.update("jax_enable_x64", before)


@pytest.mark.parametrize("name", NAMES)
def test_torch_checks_first_and_second_derivatives(torch, name):
    function, x = FUNCTIONS[name]
    tensor = torch.tensor(x, requires_grad=True)
    assert np.allclose(function(tensor).detach().numpy(), function(x), rtol=1e-14, atol=0)
    assert torch.autograd.gradcheck(function, [tensor], check_forward_ad=True, fast_mode=True)
    assert torch.autograd.gradgradcheck(function, [tensor], check_fwd_over_rev=True, fast_mode=True)


@pytest.mark.parametrize("name", NAMES)
def test_jax_checks_first_and_second_derivatives(jax, name):
    function, x = FUNCTIONS[name]
    found = jax.jit(function)(x)
    assert isinstance(found, jax.Array)
    assert np.allclose(found, function(x), rtol=1e-14, atol=0)
    check_grads = importlib.import_module("jax.test_util").check_grads
    check_grads(lambda x: function(jax.numpy.asarray(x)), [x], order=2, eps=1e-6)


def test_the_transforms_of_torch_give_the_kernels_derivatives(torch):
    x, v = RNG.normal(size=(3, PROBLEM.size)), RNG.normal(size=len(PROBLEM.indices) + 1)
    tensor, func = torch.tensor(x), torch.func
    assert np.allclose(func.vmap(func.jacrev(PROBLEM.residual))(tensor), PROBLEM.jacobian(x))
    assert np.allclose(func.vmap(PROBLEM.residual, 1)(tensor.T), PROBLEM.residual(x))
    hessian = func.hessian(lambda x: PROBLEM.residual(x) @ torch.tensor(v))
    assert np.allclose(hessian(tensor[0]), PROBLEM.hessian(x[0], v))


def test_the_transforms_of_jax_give_the_kernels_derivatives(jax):
    x = RNG.normal(size=(3, PROBLEM.size))
    assert np.allclose(jax.jit(jax.vmap(jax.jacfwd(PROBLEM.residual)))(x), PROBLEM.jacobian(x))
    assert np.allclose(jax.jit(jax.vmap(jax.grad(PROBLEM.lem), 1))(x.T), PROBLEM.lem_gradient(x))
    assert np.allclose(jax.jit(jax.hessian(PROBLEM.lem))(x[0]), PROBLEM.lem_hessian(x[0]))


def test_float32_is_computed_and_returned_in_float64(torch, jax):
    x = PROBLEM.random_start(0).astype(np.float32)
    tensor = torch.tensor(x, requires_grad=True)
    assert np.array_equal(PROBLEM.residual(tensor).detach(), PROBLEM.residual(x.astype(float)))
    assert np.array_equal(PROBLEM.residual(jax.numpy.asarray(x)), PROBLEM.residual(x.astype(float)))
    PROBLEM.lem(tensor).backward()
    assert np.allclose(tensor.grad, PROBLEM.lem_gradient(x), rtol=1e-6, atol=0)


def test_jax_without_float64_is_refused(jax):
    jax.config.update("jax_enable_x64", False)
    with pytest.raises(fastmi.InputError, match="jax_enable_x64"):
        jax.grad(PROBLEM.lem)(PROBLEM.random_start(0))


def test_float64_may_hold_for_one_thread_alone(jax):
    jax.config.update("jax_enable_x64", False)
    x = RNG.normal(size=(50_000, 3))  # so many that JAX hands the work to another thread
    with jax.enable_x64():
        assert np.allclose(jax.jit(lambda x: fastmi.evaluate(x, x / 3, 1))(x)[:, 0], x.sum(1) / 3, rtol=0, atol=1e-14)


def test_misuse_names_its_cause(torch, jax):
    x = torch.ones(PROBLEM.size, requires_grad=True)
    for misuse, cause in [
        (lambda: PROBLEM.jacobian(x), "detach"),
        (lambda: jax.grad(lambda x: PROBLEM.lem_gradient(x)[0])(np.ones(PROBLEM.size)), "no gradient passes"),
        (lambda: PROBLEM.residual(x[1:]), "shape"),
        (lambda: PROBLEM.residual(x * 1j), "real"),
        (lambda: PROBLEM.residual(x.to("meta")), "CPU"),
        (lambda: fastmi.evaluate(x, x[1:], 3), "shape"),
        (lambda: fastmi.evaluate(x, x * np.inf, 3), "finite"),
        (lambda: fastmi.evaluate(x, jax.numpy.ones(len(x)), 3), "mix"),
    ]:
        with pytest.raises(fastmi.InputError, match=cause):
            misuse()


def test_neither_library_loads_for_numpy():
    code = "import fastmi, sys; fastmi.Problem(2, 2).residual([1, 1]); print({'torch', 'jax'} & {*sys.modules})"
    assert samples.python(code) == "set()"


def test_the_old_vectorizer_of_pytorch_is_told_what_to_use(torch):
    problem = fastmi.Problem(2, 2)
    with pytest.raises(fastmi.InputError, match="jacrev"):
        torch.autograd.functional.jacobian(problem.residual, torch.ones(problem.size).double(), vectorize=True)
