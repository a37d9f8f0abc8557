import random
from collections import Counter
from itertools import product
from math import factorial

import numpy as np
import pytest
import reference
import samples

import fastmi
from fastmi import Method, lift, load, verify


def random_method(seed, names, count=7):
    rng = random.Random(seed)
    return Method.from_steps([(name, samples.fraction(rng) or 1) for name in [*rng.choices(names, k=count), *names]])


def test_the_counts_of_conditions_are_witts():
    assert list(Counter(map(len, fastmi.lyndon_indices(8, 3))).values()) == [3, 3, 8, 18, 48, 116, 312, 810]


@pytest.mark.parametrize(("seed", "names"), list(product(range(2), ["ABC", "ABCD"])))
def test_exact_and_compiled_values_are_those_of_the_reference(seed, names):
    method, order = random_method(seed, names), 4
    words = reference.step(method, order)
    expected = [
        words.get("".join(names[k] for k in word[::-1]), 0) for word in fastmi.lyndon_indices(order, len(names))
    ]
    assert fastmi.evaluate_exact(method, order) == expected
    sequence, steps = zip(*method.steps, strict=True)
    for count in (1, 300):  # the loop, and unrolled code
        batch = fastmi.evaluate_steps(sequence, np.tile(np.array(steps, float), (count, 1)), order)
        assert np.allclose(batch, np.array(expected, float), rtol=1e-12, atol=1e-12)


def test_the_logarithm_is_that_of_the_reference():
    method = random_method(3, "ABC")
    assert reference.lie_element(fastmi.logarithm(method, 5)) == reference.log(reference.step(method, 5), 5)


def test_the_published_error_measure():
    report = verify(load("auzinger-pp34a-abc"))
    assert (report.order, report.operators, round(report.lem, 1)) == (3, 3, 0.7)


def test_the_error_measure_of_a_symmetric_method_is_its_definition():
    method = load("strang-abc")
    assert verify(method).lem == pytest.approx(reference.lem(method, 2))


@pytest.mark.parametrize(
    ("name", "operators"), [("ruth-3", 3), ("strang", 8), ("lie-trotter", 4), ("blanes-moan-s6", 3)]
)
def test_a_lift_keeps_the_order(name, operators):
    method, order = lift(load(name), operators), load(name).meta["order"]
    assert reference.largest_defect(method, order) < 1e-14
    assert verify(method).order == order


def test_a_method_with_commutators_has_no_lift(cli):
    assert "commutators" in cli("lift", "chin-4a", "--operators", 3, "-o", "x.json").err


def test_parts_that_commute_need_no_symmetry():
    method = Method.from_steps([("A", "1/2"), ("B", 1), ("C", 1), ("A", "1/2")])
    assert [verify(method, vanish=vanish).order for vanish in ((), "[B,C]")] == [1, 2]


def test_the_conditions_hold_at_strangs_coefficients(cli):
    document = cli("conditions", "--order", 2, "--operators", 3, "--stages", 2, "--json").json
    assert [row["target"] for row in document["conditions"]] == [
        f"1/{factorial(n)}".removesuffix("/1") for n in (1, 1, 1, 2, 2, 2)
    ]


def test_refinement_and_convergence(cli):
    cli("refine", "auzinger-pp34a-abc", "--order", 3, "--digits", 50, "-o", "fine.json")
    assert reference.largest_defect(load("fine.json"), 3) < 1e-48
    assert cli("convergence", "fine.json", "--json").json["methods"][0]["slope"] == pytest.approx(3, abs=0.1)


def test_the_limits_are_refused(cli):
    assert "from 1 to 11" in cli("table", "strang-abc", "--order", 12).err
    assert "from 2 to 8" in cli("lift", "strang", "--operators", 9).err


@pytest.mark.parametrize(("names", "order"), [("ABC", 5), ("ABCDE", 4), ("ABCDEFGH", 3)])
def test_the_logarithm_by_residues(names, order, monkeypatch):
    method = random_method(4, names)
    on_big_integers = fastmi.logarithm(method, order)
    monkeypatch.setattr("fastmi.analysis.logarithm._COMPILED_WORDS", 0)
    terms = fastmi.logarithm(method, order)
    assert list(terms.items()) == list(on_big_integers.items())
    assert reference.lie_element(terms) == reference.log(reference.step(method, order), order)


@pytest.mark.parametrize("operators", [2, 3, 5])
@pytest.mark.parametrize("x", [2**16 - 1, -(2**32), f"-1/{2**150 + 1}", 7**1700], ids=["limb", "power", "tiny", "huge"])
def test_the_limbs_hold_huge_and_tiny_coefficients(operators, x, monkeypatch):
    """The largest takes nearly as many primes as are ever used."""
    a, b, *others = [[x, "1/3"][:: (-1) ** k] for k in range(operators)]
    method = fastmi.Method(a, b, others=others)
    monkeypatch.setattr("fastmi.analysis.logarithm._COMPILED_WORDS", 0)
    monkeypatch.delattr("fastmi.analysis.logarithm._exact_values")
    assert reference.lie_element(fastmi.logarithm(method, 4)) == reference.log(reference.step(method, 4), 4)
