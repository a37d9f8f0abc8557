from fractions import Fraction as F

import numpy as np
import pytest
import reference
import samples

import fastmi
from fastmi import Method, load, verify
from fastmi.algebra.relations import RKN


def test_the_papers_table():
    report = verify(load("chin-2"))
    assert (report.order, report.exact, report.digits, report.symmetric, report.positive) == (2, True, None, True, True)
    assert [tuple(row) for row in report.conditions] == [
        ((0,), 1, 1, 0, True),
        ((1,), F(1, 2), F(1, 2), 0, True),
        ((0, 1), F(1, 3), F(23, 72), F(1, 72), False),
        ((2,), F(1, 3), F(1, 3), 0, True),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("name", fastmi.catalogue())
def test_the_catalogue_has_its_recorded_orders(name):
    method = load(name)
    report, meta = verify(method), method.meta
    assert (report.order, report.decided) == (meta["order"], True)
    assert method.others or verify(method, rkn=True).order == meta.get("rkn_order", meta["order"])
    if "generalized_order" in meta:
        assert list(report.generalized_order) == meta["generalized_order"]


def test_exact_input_has_no_tolerance():
    chin = load("chin-4a")
    assert verify(chin.replace(commutators={1: {"[B,[A,B]]": F(1, 72) + F(1, 10**500)}})).order == 2
    castella = Method([0, *["1/4"] * 4], ["1/10-1j/30", "4/15+2j/15", "4/15-1j/5", "4/15+2j/15", "1/10-1j/30"])
    assert (verify(castella).order, verify(castella).exact) == (4, True)
    assert verify(load("forest-ruth-4"), tolerance=0).order < 4


def test_the_sum_of_the_a_j_is_a_condition():
    report = verify(Method(["1/2", "1/4"], [1, 0]))
    assert all(row.holds for row in report.conditions)
    assert (report.order, report.time) == (0, F(3, 4))


@pytest.mark.parametrize("places", [8, 11, 14, 20])
@pytest.mark.parametrize("name", ["forest-ruth-4", "yoshida-6a", "yoshida-8a", "sofroniou-spaletta-10", "chin-6"])
def test_rounded_coefficients_keep_their_order_to_their_digits(name, places):
    def cut(value):
        return f"{round(value * 10**places)}e-{places}"

    method = load(name)
    terms = [{key: cut(x) for key, x in stage.items()} for stage in method.commutators]
    report = verify(Method(map(cut, method.a), map(cut, method.b), terms))
    assert (report.order, report.exact, report.digits) == (method.meta["order"], False, places)


def test_many_small_steps_in_floats_do_not_pass_for_a_higher_order():
    assert verify(fastmi.from_strang_weights([1 / 2999] * 2999)).order == 2


@pytest.mark.parametrize(
    ("name", "lem"),
    [
        ("strang", 0.559017),
        ("forest-ruth-4", 3.716317),
        ("blanes-moan-s6", 0.013634),
        ("blanes-moan-s10", 0.050233),
        ("chin-6", 1.200169),
    ],
)
def test_the_lem_has_its_check_values(name, lem):
    assert verify(load(name)).lem == pytest.approx(lem, abs=5e-7)


@pytest.mark.parametrize("name", ["lie-trotter", "ruth-3", "complex-3", "auzinger-pp56-a", "chin-4c"])
def test_the_lem_follows_its_definition(name):
    expected = reference.lem(load(name), load(name).meta["order"])
    assert verify(load(name)).lem == pytest.approx(expected, rel=1e-10)


def test_long_decimals_settle_what_fourteen_digits_cannot():
    many_steps = fastmi.compose_methods(load("suzuki-4"), ["1/900"] * 900)
    assert verify(many_steps).order == 4
    short = verify(fastmi.refine(load("forward-8-15"), 8, 8))
    assert short.order <= 8 or not short.decided


def test_symmetry_is_that_of_the_step():
    even = [{"[A,B]": 1, "[B,[A,B]]": 1}, {"[B,A]": 1, "[B,[B,A]]": -1}]
    assert verify(Method([0, 1], [0.5, 0.5], even)).symmetric
    assert not verify(Method([0, 1], [0.5, 0.5], [even[0], even[0]])).symmetric
    assert verify(Method([0.2, 0.3, 0, 0.5], [0, 0.4, 0.6, 0])).symmetric
    assert not verify(Method([0.5, 0.5], [0.5, 0.5])).symmetric


def test_gauss_nodes_have_generalized_order_twice_their_number():
    nodes, weights = np.polynomial.legendre.leggauss(7)
    method = Method(np.diff([-1, *nodes, 1]) / 2, [*weights / 2, 0])
    assert verify(method).generalized_order == (14, 2)
    assert verify(load("strang")).generalized_order == (2,)


def test_the_rkn_relation_leaves_the_known_numbers_of_conditions():
    grades = [fastmi.grade(equation.index) for equation in fastmi.conditions(10, rkn=True)]
    assert [grades.count(n) for n in range(4, 11)] == [2, 4, 5, 10, 15, 26, 42]


def test_elements_of_the_ideal_change_nothing_under_the_relation():
    method = load("blanes-casas-escorihuela-b17")
    spoiled = method.replace(commutators={3: {RKN: "1/3", f"[[A,B],[A,{RKN}]]": 2}, 7: {f"[A,{RKN}]": 1}})
    assert verify(spoiled).order == 3
    assert verify(spoiled, vanish=["[[[B,A],B],B]"]).order == 8
    assert fastmi.logarithm(spoiled, 9, vanish=RKN) == fastmi.logarithm(method, 9, vanish=RKN)


@pytest.mark.parametrize("seed", range(3))
def test_the_reduced_logarithm_differs_from_the_whole_by_the_ideal(seed):
    """Operators with [B,[B,[A,B]]] = 0: A is the second derivative and B a polynomial, acting on polynomials."""
    sympy = pytest.importorskip("sympy")
    x = sympy.Symbol("x")
    potential, function = sympy.Poly(x**5 + 2 * x**2, x), sympy.Poly(x**9 + x, x)

    def apply(terms):
        total = 0 * function
        for word, value in reference.lie_element(terms).items():
            result = function
            for letter in reversed(word):
                result = result.diff((x, 2)) if letter == "A" else result * potential
            total += result * value
        return total

    method = samples.method(seed)
    whole, reduced = fastmi.logarithm(method, 7), fastmi.logarithm(method, 7, vanish=RKN)
    assert len(reduced) < len(whole)
    assert apply(reduced) == apply(whole) != 0


def test_an_order_past_reach_is_reported_as_undecided():
    report = verify(load("lie-trotter"), vanish="[A,B]")
    assert (report.decided, report.lem, report.generalized_order) == (False, None, None)
    assert report.order >= 10
