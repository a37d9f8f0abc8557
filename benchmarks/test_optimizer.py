"""The derivatives of a Problem beside its values."""

from functools import partial

import numpy as np
import pytest

import fastmi


@pytest.mark.parametrize(("order", "count"), [*((order, 4096) for order in (10, 6, 8)), (12, 1024), (10, 1)])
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
