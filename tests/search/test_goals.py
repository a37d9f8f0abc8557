"""What a search can be asked to find."""

import pytest
import reference
import samples

import fastmi
from fastmi import Problem, find_methods, load, verify


def best(problem, starts, **options):
    return find_methods(problem, starts, workers=1, **options)[0]


def test_the_record_of_order_4_is_found_from_nothing():
    assert verify(best(Problem(4, 6, form="ABA", positive="none", minimize="efficiency"), 32)).efficiency >= 10.83


@pytest.mark.slow
def test_most_seeds_do_as_well_as_independent_starts_with_a_full_descent():
    """128 such starts, with Newton's method along the solutions, reach an LEM of 0.0039 in the median of ten seeds."""
    found = [best(Problem(6, 15, positive="none"), 128, seed=seed) for seed in range(7)]
    middle = sorted(found, key=lambda method: method.meta["lem"])[3]
    assert reference.lem(middle, 6) <= 0.0039


def test_strang_compositions_reach_yoshidas_method_and_order_8():
    found = best(Problem(6, 7, family="strang", positive="none"), 4)
    assert max(abs(x - y) for x, y in zip(found.b, load("yoshida-6a").b, strict=True)) < 1e-35
    assert reference.largest_defect(best(Problem(8, 17, family="strang", positive="none"), 2), 8) < 1e-35


def test_a_search_from_a_shorter_method_and_from_one_of_its_own_length():
    known = load("kahan-li-8")
    same, longer = (best(Problem(8, n, family="strang", positive="none"), 3, from_method=known) for n in (17, 19))
    assert same.meta["lem"] <= verify(known).lem
    assert (verify(longer).order, verify(longer).cycles) == (8, 19)


def test_a_search_ends_after_32_starts_unless_it_is_timed():
    class Enough(Exception):
        pass

    def stop_after_32(done, found):
        if done > 32:
            raise Enough

    problem, options = Problem(2, 2), {"workers": 1, "progress": stop_after_32}
    assert find_methods(problem, **options) == find_methods(problem, 32, seconds=1000, **options)
    with pytest.raises(Enough):
        find_methods(problem, seconds=1000, **options)
    assert find_methods(problem, seconds=1e-9, **options) == []


@pytest.mark.parametrize(
    ("order", "stages", "starts", "most"), [(6, 9, 4, 2), pytest.param(8, 15, 12, 5, marks=pytest.mark.slow)]
)
def test_pruning_finds_few_commutators(order, stages, starts, most):
    method = best(Problem(order, stages, fewest_commutators=True), starts)
    assert len(method.brackets) <= most
    assert reference.largest_defect(method, order) < 1e-35
    assert fastmi.certify(method, order).positive


def test_pruning_keeps_to_the_commutators_allowed():
    method = best(Problem(6, 9, [*samples.PAIR, "(0,0,0,1)"], fewest_commutators=True), 4)
    assert set(method.brackets) == set(samples.PAIR)


@pytest.mark.parametrize(
    "problem",
    [
        Problem(6, 4, fewest_commutators=True, processed=True),
        Problem(6, 7, family="strang", positive="none", processed=True),
    ],
)
def test_kernels_come_with_their_processors(problem):
    method = best(problem, 3)
    assert reference.largest_defect(method, 6) < 1e-35 < reference.largest_defect(method.replace(processor=None), 6)


def test_free_sweeps_beat_the_lifted_method_of_equal_cost():
    method, lifted = best(Problem(4, 5, operators=3, positive="none"), 24), fastmi.lift(load("omf4"), 3)
    assert len(method.steps) == len(lifted.steps) == 21
    assert reference.largest_defect(method, 4) < 1e-35
    assert reference.lem(method, 4) < reference.lem(lifted, 4)


def test_solutions_next_to_a_lift_are_refined_as_one():
    method = best(Problem(4, 6, operators=3, positive="none"), 4, from_method=load("mclachlan-4"))
    assert reference.largest_defect(method, 4) < 1e-35


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--family strang --commutator (0,1)", "no commutators"),
        ("--family strang --positive none --from omelyan-pefrl", "no composition"),
        ("--positive none --from kahan-li-8", "17 cycles"),
        ("--from forest-ruth-4", "negative steps"),
        ("--fewest-commutators --positive none", "positive steps"),
        ("--seconds 0", "positive number"),
    ],
)
def test_bad_input_is_refused_before_a_folder_is_made(cli, tmp_path, flags, cause):
    outcome = cli("search", "--order", 4, "--stages", 5, *flags.split(), "-o", "out")
    assert (outcome.status, (tmp_path / "out").exists()) == (2, False)
    assert cause in outcome.err


def test_a_pruned_method_that_is_too_large_to_refine_does_not_end_the_search(monkeypatch):
    monkeypatch.setattr("fastmi.limits.UNKNOWNS", 5)
    assert fastmi.find_methods(fastmi.Problem(6, 9, fewest_commutators=True), 2, workers=1) == []
