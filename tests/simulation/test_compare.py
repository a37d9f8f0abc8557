import numpy as np
import pytest
import samples

import fastmi
from fastmi import compare, load

ORDERS = {
    "kepler": {"strang": 2, "chin-4a": 4, "castella-4-complex": 4, "blanes-moan-srkn11b": 6, "rebound-pmlf6": 6},
    "schrodinger": {"strang": 2, "chin-4a": 4, "blanes-moan-srkn11b": 6, "chin-6": 6, "forward-rkn-8-8": 8},
    "diffusion": {"chin-4a": 4, "castella-4-complex": 4, "forward-6-5": 6, "forward-kernel-6-3": 6, "forward-8-11": 8},
    "heisenberg": {"ruth-3": 3, "chin-4a": 4, "blanes-moan-srkn11b": 4, "blanes-p7-6": 6, "kahan-li-8": 8},
}


def slope(curve):
    """Between the last run above rounding and the one with half its steps."""
    last = max(k for k, error in enumerate(curve.errors) if error > 5e-12)
    return np.log(curve.errors[last - 2] / curve.errors[last]) / np.log(curve.steps[last] / curve.steps[last - 2])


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


def test_on_diffusion_positive_high_order_wins_at_tight_tolerances():
    names = ["forest-ruth-4", "chin-4a", "blanes-casas-chartier-murua-6-s16", "forward-rkn-8-8"]
    result = compare(map(load, names), "diffusion")
    assert [result.cheapest(tolerance).name for tolerance in (1e-2, 1e-10)] == ["chin-4a", "forward-rkn-8-8"]
    assert min(result.methods[0].errors) > 1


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
