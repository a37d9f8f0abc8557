"""Derivatives beside the values, the solver beside SciPy's, and whole searches beside the baseline release."""

import json
import os
from functools import partial
from itertools import count
from statistics import median
from time import perf_counter

import numpy as np
import pytest
import samples
from scipy.optimize import least_squares
from threadpoolctl import threadpool_limits

import fastmi
from fastmi.search.problem import space_of
from fastmi.search.solver import Solver

SEARCHES = {
    "order 6, 15 kicks of either sign": "--order 6 --stages 15 --positive none",
    "order 6, 9 kicks, two commutators": "--order 6 --stages 9 --commutator (0,1) --commutator (1,2)",
}
TIMED_SEEDS, SEEDS = 3, 9  # the baseline, whose runs are long, gets only the timed ones
SAME_MINIMUM = 1.001  # two searches that end in one minimum agree to this factor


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


@pytest.mark.parametrize(
    ("work", "problem"),
    [
        ("order 6, 15 kicks", fastmi.Problem(6, 15, positive="none")),
        ("order 6, 9 kicks, two commutators", fastmi.Problem(6, 9, samples.PAIR)),
    ],
)
def test_the_solver_beside_scipy(report, work, problem):
    """Both get the same starts, the analytic Jacobian and the preconditioner. A time is for one solution."""
    solver, matrix = Solver(space_of(problem)), problem.preconditioner
    solver.prepare()

    def scipys(x):
        functions = (lambda x: matrix @ problem.residual(x)), (lambda x: matrix @ problem.jacobian(x))
        return least_squares(functions[0], x, functions[1], problem.bounds, gtol=1e-15, xtol=1e-15, max_nfev=400).x

    def time_a_solution(solve, starts):
        begun, found = perf_counter(), [x for x in map(solve, starts) if x is not None]
        return (perf_counter() - begun) / sum(abs(matrix @ problem.residual(x)).max() < 1e-10 for x in found)

    rounds = [[problem.random_start(rng) for _ in range(40)] for rng in map(np.random.default_rng, range(5))]
    with threadpool_limits(1):
        times = zip(
            *([time_a_solution(solve, starts) for solve in (solver.solve, scipys)] for starts in rounds), strict=True
        )
    report(f"one solution, {work}", "SciPy's `least_squares`", list(times), unit="times as many a second")


@pytest.mark.parametrize("work", SEARCHES)
def test_a_whole_search_beside_the_baseline(report, baseline, tmp_path, work):
    """The times are CPU times of the whole command, on one worker. The LEM is the median over the seeds."""
    folders = (tmp_path / str(number) for number in count())

    def search(cwd, seed, starts=128):
        before = os.times()
        flags = [*SEARCHES[work].split(), "--starts", starts, "--seed", seed, "--workers", 1, "-o", next(folders)]
        found = json.loads(samples.run("search", *flags, "--json", cwd=cwd, check=True).stdout)["methods"]
        return sum(os.times()[2:4]) - sum(before[2:4]), found[0]["lem"]

    for cwd in (None, baseline):
        search(cwd, seed=0, starts=8)  # so that neither compiles
    ours, theirs = zip(*((search(None, seed), search(baseline, seed)) for seed in range(TIMED_SEEDS)), strict=True)
    times = [[seconds for seconds, _ in side] for side in (ours, theirs)]
    ours += tuple(search(None, seed) for seed in range(TIMED_SEEDS, SEEDS))
    ratio = median(lem for _, lem in ours) / median(lem for _, lem in theirs)
    report(f"`search`, {work}: its best LEM, median of seeds", "the baseline release", value=ratio, unit="times")
    report(f"`search`, {work}, 128 starts", "the baseline release", times)
    assert ratio <= SAME_MINIMUM
