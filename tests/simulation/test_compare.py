import numpy as np
import pytest
import samples
from scipy import sparse
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

import fastmi
from fastmi import compare, load
from fastmi.simulation.compare import Curve

ORDERS = {
    "kepler": {"strang": 2, "chin-4a": 4, "castella-4-complex": 4, "blanes-moan-srkn11b": 6, "rebound-pmlf6": 6},
    "schrodinger": {"strang": 2, "chin-4a": 4, "blanes-moan-srkn11b": 6, "chin-6": 6, "kahan-li-8": 8},
    "diffusion": {"chin-4a": 4, "castella-4-complex": 4, "forward-6-5": 6, "forward-kernel-6-3": 6, "forward-8-11": 8},
    "heisenberg": {"ruth-3": 3, "chin-4a": 4, "blanes-moan-srkn11b": 4, "blanes-p7-6": 6, "kahan-li-8": 8},
}


def slope(curve):
    """Between the last run above rounding and one with at most half its steps."""
    errors = dict(zip(curve.steps, curve.errors, strict=True))
    fine = max(steps for steps, error in errors.items() if error > 5e-12)
    coarse = max(steps for steps in errors if 2 * steps <= fine)
    return np.log(errors[coarse] / errors[fine]) / np.log(fine / coarse)


@pytest.mark.parametrize("problem", ORDERS)
def test_each_method_shows_its_order(problem):
    curves = compare(map(load, ORDERS[problem]), problem).methods
    assert {curve.name: curve.order for curve in curves} == ORDERS[problem]
    assert {curve.name: slope(curve) for curve in curves} == pytest.approx(ORDERS[problem], rel=0.2)


@pytest.mark.parametrize(
    ("problem", "name", "first", "further"),
    [
        ("kepler", "forest-ruth-4", 3, 3),
        ("kepler", "chin-4a", 5, 4),  # the gradient costs two forces
        ("diffusion", "chin-4a", 4, 4),  # and nothing here
        ("diffusion", "castella-4-complex", 16, 16),
        ("diffusion", "forward-6-7", 12 + 7 * 3, 12 + 6 * 3),  # a second derivative takes three FFTs
    ],
)
def test_work_is_counted_as_the_manual_says(problem, name, first, further):
    (curve,) = compare(load(name), problem).methods
    assert curve.work[:2] == (first, first + further)


def test_a_negative_step_blows_up_on_diffusion():
    result = compare(map(load, ["forest-ruth-4", "chin-4a"]), "diffusion", error=1e-4)
    assert min(result.methods[0].errors) > 1
    assert result.methods[0].steps_for(1e-2) is None
    assert result.cheapest(1e-4).name == "chin-4a"


def propagator_error(method, operators, time, steps):
    exact = expm(time * sum(operators))
    reached = np.linalg.matrix_power(samples.step_matrix(method, operators, time / steps), steps)
    return np.linalg.norm(reached - exact) / np.linalg.norm(exact)


@pytest.mark.parametrize("operators", [samples.spin_chain(3, 0.7), samples.matrices(2, rows=5)], ids=["spins", "any"])
@pytest.mark.parametrize(("name", "each_step"), [("strang", 2), ("blanes-moan-s6", 12), ("chin-4a", 6)])
def test_the_work_is_that_of_the_shortest_run_that_meets_the_error(operators, name, each_step):
    (curve,) = compare(load(name), matrices=operators, time=3, error=3e-7).methods
    for tolerance in (1e-4, 3e-7):
        steps = curve.steps_for(tolerance)
        before, at, after = (propagator_error(load(name), operators, 3, n) for n in (steps - 1, steps, steps + 1))
        assert before > tolerance >= max(at, after)
        assert curve.errors[curve.steps.index(steps)] == pytest.approx(at, rel=1e-4)
        assert curve.work_for(tolerance) == each_step * steps + 1
    assert min(curve.errors) > 1e-9  # it stopped there


def test_a_lucky_dip_does_not_count():
    curve = Curve("dip", 2, (1, 2, 3, 4, 8), (3, 5, 7, 9, 17), (1, 1e-5, 1e-2, 1e-3, 1e-4), load("strang"))
    assert [curve.steps_for(tolerance) for tolerance in (1e-4, 1e-3, 1e-2)] == [None, 4, 2]


def test_the_command_says_what_to_use(cli):
    flags = ["compare", "strang", "blanes-moan-s6", "--problem", "kepler", "--error", "2e-5"]
    result = cli(*flags, "--json").json
    assert [each["tolerance"] for each in result["cheapest"]] == [1e-2, 1e-4, 2e-5]
    best, curve = result["cheapest"][-1], result["methods"][1]
    assert (best["steps"], best["work"]) in zip(curve["steps"], curve["work"], strict=True)
    assert f"use blanes-moan-s6, with {best['steps']} steps" in cli(*flags).out
    assert "double precision" in cli("compare", "strang", "--error", 1e-16).err


def test_the_advice_says_when_its_steps_are_complex(cli):
    said = {
        name: "its steps are complex" in cli("compare", name, "--problem", "heisenberg", "--error", 1e-2).out
        for name in ("complex-3", "strang")
    }
    assert said == {"complex-3": True, "strang": False}


def test_with_no_method_nothing_in_the_catalogue_is_cheaper():
    operators = samples.spin_chain(2, 0.1)
    result = compare(matrices=operators, time=20, error=1e-6)
    names = ["blanes-moan-s6", "malezic-ostmeyer-6-q14", "aba-10-6-4", "saba4", "malezic-ostmeyer-8-q30"]
    for naming in (operators, operators[::-1]):
        some = compare(map(load, names), matrices=naming, time=20, error=1e-6)
        for tolerance in (1e-2, 1e-4, 1e-6):
            assert result.cheapest(tolerance).work_for(tolerance) <= some.cheapest(tolerance).work_for(tolerance)
    best = result.cheapest(1e-6)
    u = fastmi.integrate(best.method, operators, np.eye(4), 20, best.steps_for(1e-6), extrapolate=best.extrapolate)
    assert np.linalg.norm(u - expm(20 * sum(operators))) / 2 <= 1e-6


def test_both_namings_are_tried():
    large, small = samples.spin_chain(2, 0.01)
    one, other = (compare(matrices=pair, time=30, error=1e-6, order=2) for pair in ([large, small], [small, large]))
    assert one.cheapest(1e-6).work_for(1e-6) == other.cheapest(1e-6).work_for(1e-6)
    assert one.cheapest(1e-6).exchanged != other.cheapest(1e-6).exchanged


def test_a_large_propagator_is_measured_on_a_few_states():
    operators = samples.spin_chain(8, 1.0)
    (curve,) = compare(load("strang"), matrices=operators, error=1e-4).methods
    steps = curve.steps_for(1e-4)
    assert propagator_error(load("strang"), operators, 1, steps) == pytest.approx(1e-4, rel=0.06)


def test_a_large_propagator_that_a_few_modes_rule_is_measured_on_those():
    x, k = 2 * np.pi * np.arange(160) / 160, np.arange(81)
    kinetic = np.fft.irfft(-(k**2) / 2 * np.fft.rfft(np.eye(160)))
    operators = [(kinetic + kinetic.T) / 2, -np.diag(3 * np.cos(x + 1) + np.sin(2 * x))]
    (curve,) = compare(load("strang"), matrices=operators, time=2, error=1e-2).methods
    fewer, enough = (propagator_error(load("strang"), operators, 2, curve.steps_for(1e-2) + more) for more in (-1, 0))
    assert fewer > 1e-2 >= enough
    with pytest.raises(fastmi.InputError, match="out of the range"):
        compare(load("strang"), matrices=[-operators[0], operators[1]], time=2)


def test_sparse_matrices_past_the_dense_limit():
    n = 1500
    hopping = sparse.diags_array([-1j, -1j], offsets=[-1, 1], shape=(n, n), format="csr")
    field, u0 = sparse.diags_array(-1j * np.cos(np.arange(n)), format="csr"), np.sin(np.arange(n) ** 2)
    (curve,) = compare(load("blanes-moan-s6"), matrices=[hopping, field], u0=u0, error=1e-6).methods
    u = fastmi.integrate(curve.method, [hopping, field], u0, 1, curve.steps[-1])
    error = np.linalg.norm(u - expm_multiply(hopping + field, u0)) / np.linalg.norm(u0)
    assert curve.errors[-1] == pytest.approx(error, rel=1e-4)


def test_a_relation_that_matrices_lack_is_refused():
    with pytest.raises(fastmi.InputError, match="is not zero on these matrices"):
        compare(load("strang"), matrices=samples.matrices(0), rkn=True)
    drift, kick = np.array([[[0, 1], [0, 0]], [[0, 0], [-1, 0]]])
    (curve,) = compare(load("blanes-moan-srkn11b"), matrices=[drift, kick], rkn=True, error=1e-3).methods
    assert curve.order == 6


def test_contenders_and_a_plot_for_the_users_matrices(cli, tmp_path):
    pytest.importorskip("matplotlib")
    np.savez("m.npz", **dict(zip("ABC", samples.matrices(0, 3), strict=True)))
    result = cli("compare", "--order", 4, "--matrices", "m.npz", "-o", "plot.png", "--json").json
    assert len(result["methods"]) > 2
    assert all(curve["order"] == 4 and len(curve["work"]) == len(curve["errors"]) for curve in result["methods"])
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_commutator_that_a_problem_lacks_is_refused():
    with pytest.raises(fastmi.InputError, match="forward-6-9: the problem kepler has the force gradient"):
        compare(load("forward-6-9"), "kepler")


def test_convergence_takes_the_relation_and_labels_a_file_by_its_name(cli):
    fastmi.save(load("blanes-moan-srkn11b"), "mine.json")
    (result,) = cli("convergence", "mine.json", "--rkn", "--json").json["methods"]
    assert (result["name"], round(result["slope"])) == ("mine", 6)


def test_a_built_in_problem_takes_no_relation_that_it_lacks(cli):
    assert "not known to be zero" in cli("compare", "strang", "--problem", "kepler", "--vanish", "[A,B]").err
    assert cli("compare", "strang", "--problem", "kepler", "--rkn", "--error", 0.1).status == 0


@pytest.mark.parametrize("rows", [8, 1100])
def test_sparse_matrices_are_read_from_their_files(cli, rows):
    hopping = sparse.diags_array([-1j, -1j], offsets=[-1, 1], shape=(rows, rows), format="coo")
    field = sparse.diags_array(-1j * np.cos(np.arange(rows)))
    sparse.save_npz("a.npz", hopping)
    sparse.save_npz("b.npz", field)
    (expected,) = compare(load("strang"), matrices=[hopping, field], error=1e-2).methods
    (curve,) = cli("compare", "strang", "--matrices", "a.npz,b.npz", "--error", 1e-2, "--json").json["methods"]
    assert curve["errors"] == pytest.approx(expected.errors)
    assert "a file for each operator" in cli("compare", "strang", "--matrices", "a.npz").err
