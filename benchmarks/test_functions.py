"""The time of each public function that does real work, on a small input and on a large one."""

import inspect
from functools import partial
from statistics import median_low

import chains
import numpy as np
import page
import pytest
import samples

import fastmi
from fastmi import load

CASES = {}
# These have rows in the other files, or take microseconds on any input within the limits.
ELSEWHERE = "compose design evaluate evaluate_exact evaluate_steps find_methods integrate logarithm substitute"
TRIVIAL = """
    adjoint_method catalogue commutator deconcatenate decorated from_tree gamma grade index_factorial rank set_threads
    to_tree unrank
"""


def case(name, label, small, large):
    """Register a function, with a maker of its call. That takes a size, which the label words."""

    def register(make):
        CASES[name] = label, make, (small, large)

    return register


def on_method(name, small, large, *arguments, **options):
    case(name, "`{}`", small, large)(lambda method: partial(getattr(fastmi, name), load(method), *arguments, **options))


def by_order(name, small, large, arguments):
    case(name, "grade {}", small, large)(lambda order: partial(getattr(fastmi, name), *arguments(order)))


def weights(count):
    return [f"{x:.16f}" for x in np.random.default_rng(0).random(count) / count]


def table(stages):
    return fastmi.export(fastmi.Method(weights(stages), weights(stages)[::-1]), "csv")


def step(order):
    return fastmi.expand(load("chin-4a"), order)


def lie(order):
    return samples.lie(0, order)


def chain(spins):
    return chains.text(chains.chains(spins)["Heisenberg"])


def drift(t, u):
    return u[0] + t * u[1], u[1]


def kick(t, u):
    return u[0], u[1] - t * np.sin(u[0])


def stepper(name):
    """Return a catalogue's method as a user's step(x, v, h, force)."""
    stages = [(float(a), float(b)) for a, b in zip(load(name).a, load(name).b, strict=True)]

    def run(x, v, h, force):
        for a, b in stages:
            x = x + a * h * v
            v = v + b * h * force(x)
        return x, v

    return run


def waves(points):
    """Return a potential and a state on so many points squared."""
    x, y = np.meshgrid(*2 * [2 * np.pi * np.arange(points) / points])
    return 3 * np.cos(x) + np.sin(x + 2 * y), np.exp(np.cos(x) + np.sin(y))


case("load", "`{}`", "strang", "forward-12-31")(lambda name: partial(load, name))
case("parse", "{:,} stages", 4, 10_000)(lambda stages: partial(fastmi.parse, table(stages)))
case("readings", "{:,} stages", 4, 200)(lambda stages: partial(fastmi.readings, table(stages)))
on_method("matches", "strang", "forward-12-31")
on_method("export", "strang", "forward-12-31", "latex")
on_method("save", "strang", "forward-12-31", "saved.json")
for name in ("from_strang_weights", "from_adjoint_weights"):
    case(name, "{:,} weights", 4, 10_000)(lambda count, name=name: partial(getattr(fastmi, name), weights(count)))
case("compose_methods", "{:,} steps", 3, 1000)(lambda n: partial(fastmi.compose_methods, load("chin-4a"), weights(n)))
on_method("lift", "strang", "composition-10-39", 8)
on_method("verify", "chin-4a", "forward-12-31")
case("observe", "`{}`", "strang", "kahan-li-8")(lambda name: partial(fastmi.observe, stepper(name)))
case("increase_order", "to order {}", 4, 12)(lambda order: partial(fastmi.increase_order, load("chin-2"), to=order))
on_method("process", "takahashi-imada", "bcm-p23-10")
case("conditions", "order {}, every commutator", 4, 10)(lambda order: lambda: list(fastmi.conditions(order, "all")))
case("Problem", "order {}, 36 kicks, with its first `residual`", 4, 12)(
    lambda order: lambda: (problem := fastmi.Problem(order, 36)).residual(problem.random_start(0))
)


@case("Problem.hessian", "order {}, 36 kicks, one point", 4, 12)
def hessian(order):
    problem = fastmi.Problem(order, 36)
    return partial(problem.hessian, x := problem.random_start(0), problem.residual(x))


for name in ("refine", "certify"):
    case(name, "`{}`", "blanes-moan-s6", "forward-10-31")(
        lambda method, name=name: partial(getattr(fastmi, name), load(method), load(method).meta["order"])
    )
on_method("convergence", "strang", "sofroniou-spaletta-10")


@case("convergence(step=..)", "`{}` as a step on a pendulum", "strang", "blanes-moan-s10")
def measuring(name):
    run = stepper(name)
    return partial(
        fastmi.convergence,
        step=lambda t, u, h: np.array(run(*u, h, lambda x: -np.sin(x))),
        field=lambda t, u: np.array([u[1], -np.sin(u[0])]),
        u0=np.array([0.0, 1.0]),
        time=10,
    )


case("multi_product", "{} runs", 2, 20)(lambda runs: partial(fastmi.multi_product, load("strang"), range(1, runs + 1)))


@case("fourier_operators", "{0} x {0} points, with a step of `diffusion-1e-8`", 32, 1024)
def fourier(points):
    (potential, u0), method = waves(points), load("diffusion-1e-8")
    return lambda: fastmi.integrate(method, fastmi.fourier_operators(potential, 2 * [2 * np.pi]), u0, 0.1, 1)


@case("fourier_operators(reaction=..)", "Allen-Cahn on {0} x {0} points, with `solve` to 1e-6", 32, 256)
def reacting(points):
    def run():
        operators = fastmi.fourier_operators(
            None, 2 * [2 * np.pi], kinetic=0.1, reaction=lambda u: u - u**3, shape=u0.shape
        )
        return fastmi.solve(operators, u0, 1)

    u0 = waves(points)[0] / 4
    return run


@case("solve", "a pendulum until t = {:,}, to 1e-8", 10, 1000)
def solving(time):
    return partial(fastmi.solve, [drift, kick], (0.0, 1.0), time, rtol=1e-8, costs=[0, 1], rkn=True)


on_method("estimator", "strang", "sofroniou-spaletta-10")


@case("compare", "the catalogue on a pendulum, to {:g}", 1e-3, 1e-10)
def comparing(error):
    return partial(fastmi.compare, flows=[drift, kick], u0=(0.0, 1.0), time=20, costs=[0, 1], rkn=True, error=error)


case("hamiltonian", "a chain of {:,} spins", 8, 10_000)(lambda spins: partial(fastmi.hamiltonian, chain(spins)))
for name, goal in [("steps_for", 1e-3), ("error_bound", 100)]:
    case(name, "`suzuki-4` on {} spins", 8, 100)(
        lambda spins, name=name, goal=goal: partial(
            getattr(fastmi, name), load("suzuki-4"), fastmi.hamiltonian(chain(spins)), 1, goal
        )
    )

by_order("expand", 6, 16, lambda order: (load("chin-4a"), order))
for name in ("lyndon_indices", "multi_indices", "exact_flow"):
    by_order(name, 6, 18, lambda order: [order])
by_order("character", 6, 12, lambda order: (dict.fromkeys(fastmi.lyndon_indices(order), "1/3"), order))
by_order("rescale", 6, 14, lambda order: (step(order), "1/3"))
for name in ("inverse", "adjoint", "modified_generator", "log", "antipode", "derivation", "to_words", "to_monomials"):
    by_order(name, 6, 14, lambda order: [step(order)])
by_order("flow", 6, 14, lambda order: [fastmi.modified_generator(step(order))])
by_order("exp", 6, 14, lambda order: [fastmi.log(step(order))])
for name in ("concatenate", "graft", "inner"):
    by_order(name, 6, 14, lambda order: 2 * [step(order)])
by_order("shuffle", 6, 12, lambda order: 2 * [step(order)])
by_order("insert", 6, 14, lambda order: (3 * [lie(order)], step(order)))
for name in ("deshuffle", "graft_coproduct", "insertion_coproduct"):
    by_order(name, 6, 18, lambda order: [(0, 1, 2) * (order // 6)])
by_order("coproduct_table", 6, 13, lambda order: ("insertion", order))


@pytest.mark.parametrize("name", CASES)
def test_a_function(name, tables, best_time, rounds_for, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    label, make, sizes = CASES[name]
    row = [f"`{name}`"]
    for size in sizes:
        first = best_time(call := make(size))
        seconds = median_low(best_time(call) for _ in range(rounds_for(5, 3 * first)))
        row += [label.format(size), page.duration(seconds)]
    tables["Function", "Small input", "Time", "Large input", "Time"].append(row)


def test_no_function_is_left_out():
    functions = {name for name in fastmi.__all__ if inspect.isroutine(getattr(fastmi, name))}
    assert functions - {*CASES, *ELSEWHERE.split(), *TRIVIAL.split()} == set()
