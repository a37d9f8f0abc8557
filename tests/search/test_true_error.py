import numpy as np
import pytest
import samples
from scipy.linalg import expm

import fastmi
from fastmi import Problem, load
from fastmi.cases.matrices import matrix_case
from fastmi.search.problem import space_of
from fastmi.search.settings import true_error_system
from fastmi.search.true_error import TrueError
from fastmi.systems.compiled import CompiledSystem

SPINS = samples.spin_chain(3, 0.8)


def run(method, operators, time, steps):
    return np.linalg.matrix_power(samples.step_matrix(method, operators, time / steps), steps)


def real_error(method, operators, time, steps):
    exact = expm(time * sum(operators))
    return np.linalg.norm(run(method, operators, time, steps) - exact) / np.linalg.norm(exact)


def foretold(method, problem, operators, steps, **options):
    space = space_of(problem)
    system = true_error_system(space.settings)
    matrix = TrueError(matrix_case(operators, 6)).matrix(system, steps, **options)
    return np.linalg.norm(
        matrix @ CompiledSystem(system, space.family).defects(space.unknowns(space.point(method))[None])[0]
    )


@pytest.mark.parametrize("operators", [SPINS, 2 * samples.matrices(0)], ids=["spins", "any"])
@pytest.mark.parametrize(
    ("name", "order", "stages", "options"),
    [
        ("blanes-moan-s6", 4, 6, {"form": "ABA"}),
        ("malezic-ostmeyer-6-q14", 6, 14, {"form": "ABA"}),
        ("kahan-li-8", 8, 17, {"family": "strang"}),
        ("chin-4a", 4, 3, {"commutators": {"[B,[A,B]]": "middle"}}),
    ],
)
def test_the_measure_foretells_real_runs(name, order, stages, options, operators):
    problem = Problem(order, stages, positive="none", **options)
    expected = real_error(load(name), operators, 6, 20)
    assert foretold(load(name), problem, operators, 20) == pytest.approx(expected, rel=0.01)


def test_for_a_composition_it_is_exact_on_three_operators():
    method, operators = load("yoshida-6a"), samples.matrices(1, 3)
    expected = real_error(fastmi.lift(method, 3), operators, 6, 30)
    problem = Problem(6, 7, positive="none", family="strang")
    assert foretold(method, problem, operators, 30) == pytest.approx(expected, rel=0.01)


def test_for_a_kernel_it_is_the_error_of_the_eigenvalues():
    kernel = load("bcm-p9-6-kernel")
    phases = np.sort(np.angle(np.linalg.eigvals(samples.step_matrix(kernel, SPINS, 0.3))))
    expected = 20 * np.linalg.norm(phases - 0.3 * np.linalg.eigvalsh(sum(SPINS) / 1j)) / 8**0.5
    problem = Problem(6, 9, form="ABA", positive="none", processed=True)
    assert foretold(kernel, problem, SPINS, 20, is_processed=True) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("options", [{"minimize": "error"}, {"tailor": SPINS}])
def test_a_new_search_on_matrices_is_sent_to_design(options):
    with pytest.raises(fastmi.InputError, match="design"):
        Problem(4, 5, positive="none", **options)
