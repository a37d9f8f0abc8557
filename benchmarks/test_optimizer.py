"""Gradients beside pysiglib's, and the other derivatives beside the values."""

from functools import partial

import numpy as np
import pytest
from signatures import STAGES, batch, paths_of, peer

import fastmi


@pytest.mark.parametrize(("order", "count"), [*((order, 4096) for order in (6, 8, 10, 12)), (10, 1)])
def test_a_gradient_beside_pysiglib(compare, report, order, count):
    """Both get dense weights, and pysiglib gets its signature too. The gradients of the word AB are compared."""
    pysiglib, problem, (a, b) = peer(), fastmi.Problem(order, STAGES, symmetric=False), batch(count)
    a[:, 0], threads = 0, min(2, count)
    x, paths = np.hstack([a[:, 1:], b]), paths_of(a, b)
    signatures = pysiglib.sig(paths, order, n_jobs=threads)
    ours, theirs = np.zeros_like(problem.residual(x)), np.zeros_like(signatures)
    ours[:, 1 + problem.indices.index((1,))] = theirs[:, 5 - 2 ** (order + 1)] = 1
    in_steps = pysiglib.sig_backprop(paths, signatures, theirs, order, n_jobs=threads)[:, ::-1].cumsum(1)[:, ::-1]
    assert np.allclose(problem.vjp(x, ours), np.hstack([in_steps[:, 3::2, 0], in_steps[:, 2::2, 1]]))
    ours, theirs = (np.random.default_rng(0).normal(size=each.shape) for each in (ours, theirs))
    times = compare(
        lambda: problem.vjp(x, ours),
        lambda: pysiglib.sig_backprop(paths, signatures, theirs, order, n_jobs=threads),
        rounds=5,
        repeats=(5, 1) if count > 1 else (200, 200),
    )
    report(f"`vjp`{' at one point' if count == 1 else ''}, order {order}", "`pysiglib.sig_backprop`", times)


@pytest.mark.parametrize(("order", "count"), [(6, 4096), (10, 4096), (12, 1024), (10, 1)])
@pytest.mark.parametrize("names", [("jacobian", "residual"), ("lem_gradient", "residual"), ("hvp", "vjp")])
def test_derivatives_beside_the_values(compare, report_cost, names, order, count):
    problem, rng = fastmi.Problem(order, 36, symmetric=False), np.random.default_rng(0)
    x, d = rng.random((2, count, problem.size)).squeeze() / 18
    v = rng.normal(size=problem.residual(x).shape)
    arguments = {"vjp": [x, v], "hvp": [x, v, d]}
    calls = [partial(getattr(problem, name), *arguments.get(name, [x])) for name in names]
    times = compare(*calls, rounds=5, repeats=(3, 10) if count > 1 else (100, 100))
    points = {1: " at one point", 4096: ""}.get(count, f" at {count:,} points")
    report_cost(f"`{names[0]}`{points}, order {order}", f"`{names[1]}`", times)
