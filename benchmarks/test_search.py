"""The solver beside SciPy's, and whole searches beside SciPy's from random starts on conditions in plain NumPy."""

from collections import defaultdict
from contextlib import suppress
from functools import reduce
from itertools import product
from math import factorial, inf
from time import perf_counter, process_time

import numpy as np
import pytest
import samples
from scipy.optimize import least_squares
from scipy.sparse import csr_array
from threadpoolctl import threadpool_limits

import fastmi
from fastmi.search.problem import space_of
from fastmi.search.solver import Solver

ORDER = 6
PROBLEMS = {
    "order 6, 15 kicks of either sign": fastmi.Problem(ORDER, 15, positive="none"),
    "order 6, 9 positive kicks, two commutators": fastmi.Problem(ORDER, 9, samples.PAIR),
}
SEEDS, SECONDS = 3, 7  # of CPU time, that the rival has for each seed
SAME_MINIMUM = 1.001  # two searches that end in one minimum agree to this factor


class PlainConditions:
    """The defects of a symmetric family at the Lyndon words in A and B, of odd length. It takes the x of a Problem.

    A series is a row with an entry for each prefix of those words, so a letter acts on it as a matrix.
    """

    def __init__(self, kicks, has_commutators):
        every = ("".join(word) for n in range(1, ORDER + 2, 2) for word in product("AB", repeat=n))
        words = [word for word in every if all(word < word[k:] for k in range(1, len(word)))]
        prefixes = sorted({word[:k] for word in words for k in range(len(word) + 1)})
        a, b = (np.array([[u + letter == v for v in prefixes] for u in prefixes], float) for letter in "AB")
        ab = b @ a - a @ b  # a row meets the factors in the order of their application
        aab = ab @ a - a @ ab
        self.drift = self._exponential({1: a})
        self.kick = self._exponential({1: b, 3: ab @ b - b @ ab, 5: aab @ ab - ab @ aab} if has_commutators else {1: b})
        self.pairs, self.columns = kicks // 2, [prefixes.index(word) for word in words]
        self.factorials = np.array([factorial(len(word)) for word in words])
        self.is_error = self.factorials == factorial(ORDER + 1)  # the norm of these defects is the LEM

    @staticmethod
    def _exponential(by_grade):
        """Return exp of a sum of matrices as a polynomial in their factors: its powers, and its sparse coefficients."""
        terms = defaultdict(int)
        for n in range(ORDER + 2):
            for grades in filter(lambda grades: sum(grades) <= ORDER + 1, product(by_grade, repeat=n)):
                term = reduce(np.matmul, map(by_grade.get, grades), np.eye(len(by_grade[1])))
                terms[tuple(map(grades.count, by_grade))] += term / factorial(n)
        return np.array(list(terms)), csr_array(np.vstack(list(terms.values())).T)

    def of_rows(self, x):
        on_kicks, half = x[:, self.pairs :].reshape(len(x), -1, self.pairs + 1), []

        def factor(exponential, values):
            powers, matrix = exponential
            return (values.T ** powers[:, :, None]).prod(axis=1)[:, None], matrix

        for j in range(self.pairs):
            half += [factor(self.kick, on_kicks[:, :, j]), factor(self.drift, x[:, j, None])]
        series = np.tile(np.eye(self.drift[1].shape[0], 1), len(x))
        for monomials, matrix in [*half, factor(self.kick, on_kicks[:, :, -1]), *reversed(half)]:
            series = matrix @ (monomials * series).reshape(-1, len(x))
        return series[self.columns].T * self.factorials - 1

    def defects(self, x):
        return self.of_rows(x[None])[0]

    def jacobian(self, x):
        """By complex steps, all in one batch."""
        return self.of_rows(x + 1e-30j * np.eye(len(x))).imag.T * 1e30


def scipys_best(problem, seed):
    """Return the least LEM that MINPACK finds from random starts, and the time at which it first had that.

    It gets the search's own tricks: preconditioned conditions, which the error joins with falling weights, and
    positive steps as squares above a floor. SLSQP and the method "trf" do worse, and seldom meet the conditions.
    """
    kicks, is_positive, rng = problem.settings["stages"], problem.bounds[0] == 0, np.random.default_rng(seed)
    plain, floor = PlainConditions(kicks, bool(problem.settings["commutators"])), 0.01 / kicks
    conditions, error = (np.eye(len(plain.is_error))[rows] for rows in (~plain.is_error, plain.is_error))
    spread = 1 if is_positive.any() else 0.3  # good methods have shorter steps than a random start
    slopes = np.hstack([conditions @ plain.jacobian(spread * problem.random_start(rng)) for _ in range(20)])
    whitened = np.linalg.solve(np.linalg.qr(slopes.T / 20**0.5, mode="r").T, conditions)

    def point(u):
        return np.where(is_positive, floor + u**2, u)

    def residual(u, rows):
        return rows @ plain.defects(point(u))

    def jacobian(u, rows):
        return rows @ plain.jacobian(point(u)) * np.where(is_positive, 2 * u, 1)

    begun, best = process_time(), (inf, inf)
    while process_time() - begun < SECONDS:
        u = problem.random_start(rng)
        u[is_positive] **= 0.5
        for weight in (1, 1e-1, 1e-2, 1e-3, 0):
            rows, most = np.vstack([whitened, weight * error]), 100 if weight else 400
            u = least_squares(residual, u, jacobian, method="lm", ftol=1e-4, x_scale=1.0, max_nfev=most, args=[rows]).x
        lem = np.linalg.norm(residual(u, error))
        if abs(residual(u, conditions)).max() < 1e-9 and lem * SAME_MINIMUM < best[0]:
            assert problem.lem(point(u)) == pytest.approx(lem, rel=1e-3)
            best = lem, process_time() - begun
    assert best[0] < inf
    return best


def time_to_reach(problem, seed, lem, folder):
    """Return the time at which a search has stored a method with that LEM, refined to 40 places and verified."""

    def stop_there(*_):
        if (folder / "best.json").exists() and fastmi.load(folder / "best.json").meta["lem"] <= SAME_MINIMUM * lem:
            raise StopIteration

    begun = process_time()
    with suppress(StopIteration):
        fastmi.find_methods(problem, seed=seed, seconds=SECONDS, workers=1, folder=folder, progress=stop_there)
        return inf
    return process_time() - begun


@pytest.mark.parametrize("work", PROBLEMS)
def test_a_whole_search_beside_scipy(report, tmp_path, work):
    """The times are CPU times on one core, without imports and compilation."""
    problem = PROBLEMS[work]
    fastmi.find_methods(problem, 1, seed=SEEDS, workers=1)
    with threadpool_limits(1):
        lems, theirs = zip(*(scipys_best(problem, seed) for seed in range(SEEDS)), strict=True)
    ours = [time_to_reach(problem, seed, lem, tmp_path / str(seed)) for seed, lem in enumerate(lems)]
    report(f"`search`, {work}, to the rival's best LEM", "`least_squares` on conditions in NumPy", (ours, theirs))


@pytest.mark.parametrize("work", PROBLEMS)
def test_the_solver_beside_scipy(report, work):
    """Both get the same starts, the analytic Jacobian and the preconditioner. A time is for one solution."""
    problem = PROBLEMS[work]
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
