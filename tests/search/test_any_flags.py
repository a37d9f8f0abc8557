"""Whatever its flags, a search ends in a result or in a clear error."""

import random

import numpy as np
import pytest
import reference

import fastmi

ORDERS = ["1", "2", "3", "4", "5", "2,1", "4,2", "6,4"]
OPTIONS = [  # the chance of each group of flags, and its members
    (0.3, ["--form ABA"]),
    (0.4, ["--positive none", "--positive none", "--positive a"]),
    (0.3, ["--asymmetric"]),
    (0.15, ["--complex"]),
    (0.15, ["--processed"]),
    (0.3, ["--rkn", "--rkn", "--vanish [A,B]", "--vanish [A,[A,B]]"]),
    (0.3, ["--family strang", "--operators 3", "--fewest-commutators"]),
    (0.2, ["--commutator [B,[A,B]]", "--commutator [A,B]@1", "--commutator (1,2)@middle"]),
    (0.15, ["--minimize efficiency"]),
    (0.15, ["--from strang", "--from lie-trotter", "--from chin-4a", "--from castella-4-complex"]),
]


def drawn(seed):
    rng = random.Random(seed)
    flags = [rng.choice(members) for chance, members in OPTIONS if rng.random() < chance]
    return " ".join([f"--order {rng.choice(ORDERS)} --stages {rng.randint(1, 5)}", *flags])


@pytest.fixture
def search(cli):
    return lambda flags: cli("search", *flags.split(), "--starts", 2, "--workers", 1, "-o", "out", "--json")


@pytest.mark.parametrize("flags", [*map(drawn, range(50)), "--order 1 --stages 2 --vanish [A,B]"])
def test_any_flags_end_in_a_result_or_a_clear_error(search, flags):
    outcome = search(flags)
    if outcome.status:
        assert outcome.err.startswith({1: "fastmi: no method was found: ", 2: "fastmi: error: "}[outcome.status])
    elif "--rkn" not in flags and "--vanish" not in flags:  # the reference knows no relations
        order = int(flags.split()[1].split(",")[-1])
        bound = 1e-13 if "--complex" in flags else 1e-30  # the reference takes complex numbers in float64
        assert reference.largest_defect(fastmi.load(outcome.json["best"]), order) < bound


def test_a_generalized_order_under_a_relation_with_unknowns_to_spare(search):
    method = fastmi.load(search("--order 8,4 --stages 6 --form ABA --positive none --rkn").json["best"])
    assert reference.largest_defect(method, 4) < 1e-35
    nodes, weights = np.cumsum(np.array(method.a, float)), np.array(method.b, float)
    assert [weights @ nodes**k for k in range(8)] == pytest.approx([1 / (k + 1) for k in range(8)], abs=1e-12)


@pytest.mark.parametrize(
    "flags",
    [
        "--order 2 --stages 3 --fewest-commutators",
        "--order 1 --stages 3 --fewest-commutators --asymmetric",
        "--order 1 --stages 4 --family strang --asymmetric",
    ],
)
def test_the_lowest_orders_need_no_commutators(search, flags):
    method = fastmi.load(search(flags).json["best"])
    assert not method.brackets
    assert reference.largest_defect(method, int(flags.split()[1])) < 1e-35


@pytest.mark.filterwarnings("error")
def test_a_positive_search_can_start_from_a_method_that_lacks_an_operator():
    (best, *_) = fastmi.find_methods(fastmi.Problem(2, 2), 1, workers=1, from_method=fastmi.Method([1], [0]))
    assert reference.largest_defect(best, 2) < 1e-35
