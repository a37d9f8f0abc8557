"""A search answers what was asked: at the user's prices, with every isolated solution, and not behind a barrier."""

import json

import pytest

import fastmi
from fastmi import InputError, Problem, find_methods

GRADIENT, FIVE_LETTERS = "[B,[A,B]]", "[[A,B],[A,[A,B]]]"


@pytest.mark.slow
def test_with_a_free_gradient_one_commutator_on_the_middle_kick_gives_order_6(cli):
    flags = ["--fewest-commutators", "--commutator-cost", f"{GRADIENT}=0", "--starts", 8, "--workers", 1]
    document = json.loads(cli("search", "--order", 6, "--stages", 9, *flags, "--json", "-o", "out").out)
    method = fastmi.load(document["best"])
    dear = [(kick, key) for kick, stage in enumerate(method.commutators) for key in stage if key != GRADIENT]
    assert dear == [(4, FIVE_LETTERS)]
    assert document["methods"][0]["cost"] == 3
    assert fastmi.certify(method, 6).positive


@pytest.mark.parametrize("kicks", [3, 5])
def test_at_order_4_one_gradient_on_the_middle_kick_is_the_cheapest(kicks):
    best, *_ = find_methods(Problem(4, kicks, fewest_commutators=True, commutator_costs={GRADIENT: 1}), 8, workers=1)
    assert [kick for kick, stage in enumerate(best.commutators) if stage] == [kicks // 2]


@pytest.mark.parametrize(("arguments", "cause"), [
    ({"commutator_costs": {GRADIENT: 0}}, "fewest commutators"),
    ({"commutator_costs": {GRADIENT: -1}, "fewest_commutators": True}, "the cost of"),
    ({"commutator_costs": {"[A,B]": 1}, "fewest_commutators": True}, "none of the commutators"),
])  # fmt: skip
def test_costs_that_cannot_apply_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Problem(6, 9, **arguments)


@pytest.mark.slow
def test_all_three_solutions_of_yoshida_are_listed():
    """Their outer weights are from table 1 of Yoshida, Phys. Lett. A 150 (1990) 262."""
    found = find_methods(Problem(6, 7, family="strang", positive="none"), 300, workers=1)
    outer = sorted(float(method.b[0]) for method in found)
    assert outer == pytest.approx([0.784513610477560, 1.43984816797678, 1.44778256239930], abs=1e-10)


@pytest.mark.parametrize("ansatz", [
    ["--order", "8,6,4", "--stages", 7, "--commutator", GRADIENT],
    ["--order", 4, "--stages", 5, "--commutator", FIVE_LETTERS],
    ["--order", 6, "--stages", 7, "--rkn", "--commutator", GRADIENT, "--commutator", "[[B,[A,B]],[A,B]]"],
])  # fmt: skip
def test_a_barrier_is_named_before_any_start(cli, tmp_path, ansatz):
    outcome = cli("search", *ansatz, "--seconds", 1000, "-o", "out")
    assert outcome.status == 1
    assert "barrier" in outcome.err
    assert not (tmp_path / "out").exists()


def test_find_methods_names_a_barrier_too():
    with pytest.warns(UserWarning, match="Sheng and Suzuki"):
        assert find_methods(Problem(4, 5), seconds=1000) == []


def test_a_step_that_ends_on_the_floor_is_reported(cli):
    flags = ["--commutator", GRADIENT, "--commutator", FIVE_LETTERS, "--starts", 4, "--workers", 1]
    command = ["search", "--order", 6, "--stages", 9, *flags, "-o", "out"]
    methods = json.loads(cli(*command, "--json").out)["methods"]
    for entry in methods:
        method = fastmi.load(entry["file"])
        assert entry["on_floor"] == (min(float(x) for x in (*method.a, *method.b) if x) < 0.0105 / 9)
    assert any(entry["on_floor"] for entry in methods)
    assert ("floor" in cli(*command).out) == methods[0]["on_floor"]
