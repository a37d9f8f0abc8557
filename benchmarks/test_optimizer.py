"""The Jacobian beside the residual, the solver beside SciPy's, and whole searches beside the baseline release."""

import json
import os
from itertools import count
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
    "order 6, 15 stages of either sign": "--order 6 --stages 15 --positive none",
    "order 6, 9 stages, two commutators": "--order 6 --stages 9 --commutator (0,1) --commutator (1,2)",
}


def test_the_jacobian(compare, report_cost):
    problem = fastmi.Problem(10, 36, symmetric=False)
    x = problem.random_start(0)
    times = compare(lambda: problem.jacobian(x), lambda: problem.residual(x), repeats=(100, 100))
    report_cost("`jacobian` at one point, order 10, 36 stages", "`residual`", times)


@pytest.mark.parametrize(
    ("work", "problem"),
    [
        ("order 6, 15 stages", fastmi.Problem(6, 15, positive="none")),
        ("order 6, 9 stages, two commutators", fastmi.Problem(6, 9, samples.PAIR)),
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
    """The times are CPU times of the whole command, on one worker."""
    folders = (tmp_path / str(number) for number in count())

    def search(cwd, starts=128):
        before = os.times()
        flags = [*SEARCHES[work].split(), "--starts", starts, "--workers", 1, "-o", next(folders), "--json"]
        found = json.loads(samples.run("search", *flags, cwd=cwd, check=True).stdout)["methods"]
        return sum(os.times()[2:4]) - sum(before[2:4]), found[0]["lem"]

    for cwd in (None, baseline):
        search(cwd, starts=8)  # so that neither compiles
    ours, theirs = zip(*((search(None), search(baseline)) for _ in range(3)), strict=True)
    report(f"`search`, {work}: its best LEM", "the baseline release", value=ours[0][1] / theirs[0][1], unit="times")
    report(
        f"`search`, {work}, 128 starts", "the baseline release", [[run[0] for run in side] for side in (ours, theirs)]
    )
