import random
from fractions import Fraction as F
from functools import cache
from itertools import accumulate
from math import prod

import pytest
import reference
import samples

import fastmi
from fastmi import conditions

# The paper's appendix. A term is "coefficient beta,..,beta alpha", with one digit for each entry.
APPENDIX = {
    "0": ("1", "1 0 0"),
    "01": ("1/3", "1 01 0; 1 0,1 00; 1 0,0 01"),
    "2": ("1/3", "1 2 0; 2 1 1; 1 0 2"),
    "0001": ("1/30", "1 0001 0; 1 0,001 00; 1 0,0,01 000; 1 0,0,0,1 0000; 1 0,0,0,0 0001"),
    "002": ("1/10", "1 002 0; 2 001 1; 1 0,02 00; 2 0,01 01; 1 0,0,2 000; 2 0,0,1 001; 1 0,0,0 002"),
    "011": ("1/15", "1 011 0; 1 01,1 00; 1 01,0 01; 1 0,1,1 000; 1 0,0,1 010; 1 0,1,0 001; 1 0,0,0 011"),
    "03": ("1/5", "1 03 0; 3 02 1; 3 01 2; 1 0,3 00; 3 0,2 01; 3 0,1 02; 1 0,0 03"),
    "12": ("1/10", "1 12 0; 1 02 1; 1 01 2; 1 1,2 00; 1 0,2 10; 2 1,1 01; 2 0,1 11; 1 1,0 02; 1 0,0 12"),
    "4": ("1/5", "1 4 0; 4 3 1; 6 2 2; 4 1 3; 1 0 4"),
}


def test_the_appendix_term_by_term_with_its_missing_term():
    def digits(mu):
        return "".join(map(str, mu))

    expected = {mu: (target, set(terms.split("; "))) for mu, (target, terms) in APPENDIX.items()}
    expected["011"][1].add("-1 001 1")
    assert expected == {
        digits(mu): (str(target), {f"{x} {','.join(map(digits, beta))} {digits(alpha)}" for x, beta, alpha in terms})
        for mu, _, target, terms in conditions(6, "all", symmetric=True)
    }


def evaluator(method):
    """Return a function that sums the terms of a general equation for this method."""
    betas, nodes = [method.beta(j) for j in range(method.stages)], list(accumulate(method.a))

    @cache
    def value(beta, alpha):
        def summand(lam):
            factors = zip(lam, beta, alpha, strict=True)
            return prod(betas[j].get(eta, 0) * method.b[j] * nodes[j] ** m for j, eta, m in factors)

        return reference.symmetric_sum(method.stages, len(alpha), summand)

    return lambda equation: sum(x * value(beta, alpha) for x, beta, alpha in equation.terms)


def test_the_order_10_table_with_all_commutators_equals_expand():
    rng = random.Random(0)
    terms = [{fastmi.commutator(mu): samples.fraction(rng) for mu in fastmi.lyndon_indices(10)[1:]} for _ in range(2)]
    method = fastmi.Method(["2/7", "5/7"], ["3/5", "-4/3"], terms)
    series, table = fastmi.expand(method, 10), list(conditions(10, "all"))
    assert [equation.index for equation in table] == fastmi.lyndon_indices(10)
    assert list(map(evaluator(method), table)) == [series[equation.index] for equation in table]


@pytest.mark.parametrize("seed", range(4))
def test_named_commutators_keep_all_that_they_feed(seed):
    method = samples.method(seed, commutators=1, longest=7).replace(b=[1, 2, "1/3"])
    table, values = conditions(8, method.brackets), reference.alpha(method, 8)
    assert list(map(evaluator(method), table)) == [values[equation.index] for equation in table]


def test_a_classical_method_has_one_term_and_a_commutator_adds_only_its_own():
    assert all([term.alpha for term in equation.terms] == [equation.index] for equation in conditions(6))
    named = {eta for equation in conditions(6, "[B,[A,B]]") for term in equation.terms for eta in term.beta}
    assert named == {(0,), (0, 1)}


@pytest.mark.parametrize("brackets", [[], ["[B,[A,B]]"], ["[B,A]", "[A,[B,[A,B]]]"]])
def test_explicit_polynomials_equal_the_reference(brackets):
    rng = random.Random(1)
    table = {key: [samples.fraction(rng) for _ in range(3)] for key in ["A", "B", *brackets]}
    equations = conditions(6, brackets, stages=3)
    point = {name: table[key][stage] for name, (key, stage) in equations.variables.items()}
    method = fastmi.Method(table.pop("A"), table.pop("B"), table)
    expected = reference.alpha(method, 6) | {(): sum(method.a)}
    assert len(list(equations)) == 1 + len(fastmi.lyndon_indices(6))
    for mu, _, _, terms in equations:
        assert sum(x * prod(point[name] ** n for name, n in powers) for x, powers in terms) == expected[mu]


def test_sympy_solves_for_chins_method():
    sympy = pytest.importorskip("sympy")
    a1, a2, a3, b1, b2, b3, c1, c2, c3 = sympy.symbols("a1:4 b1:4 c1:4")
    ansatz = {a1: 0, a3: a2, b3: b1, c1: 0, c3: 0}
    equations = [x.subs(ansatz) for x in conditions(4, "[B,[A,B]]", symmetric=True, stages=3).to_sympy()]
    assert sympy.solve(equations, [a2, b1, b2, c2]) == [(F(1, 2), F(1, 6), F(2, 3), F(1, 72))]


def test_conditions_under_a_relation_hold_for_an_rkn_method_and_no_further():
    method = fastmi.load("omelyan-gradient-6")
    value = evaluator(method)
    errors = {x.index: abs(value(x) - x.target) for x in conditions(7, method.brackets, rkn=True)}
    assert max(error for mu, error in errors.items() if fastmi.grade(mu) <= 6) < 1e-14
    assert max(errors.values()) > 1e-6


def test_a_generalized_order_adds_the_short_indices():
    assert [x.index for x in conditions((8, 6, 4), symmetric=True)] == [(0,), (0, 1), (2,), (0, 3), (1, 2), (4,), (6,)]


@pytest.mark.parametrize("options", [{"commutators": "all"}, {"stages": 4}, {"commutators": "[B,[A,B]]", "stages": 4}])
def test_the_estimated_size_is_about_right(options):
    equations = conditions(8, **options)
    assert 0.3 < equations.size / sum(len(x.terms) for x in equations) < 5


@pytest.mark.parametrize("options", [{"order": 10, "stages": 36}, {"order": 20, "commutators": "all"}])
def test_huge_expansions_are_refused_with_their_size(options):
    with pytest.raises(fastmi.InputError, match=r"about \d\.\de\+\d+ terms"):
        conditions(**options)


def test_the_conditions_on_strang_steps_are_those_of_yoshida():
    equations = list(fastmi.conditions(6, symmetric=True, stages=7, family="strang"))
    half = [0.784513610477560, 0.235573213359357, -1.17767998417887]
    weights = {f"w{j}": w for j, w in enumerate([*half, 1 - 2 * sum(half), *half[::-1]], 1)}
    for equation in equations:
        total = sum(float(x) * prod(weights[name] ** n for name, n in powers) for x, powers in equation.terms)
        assert total == pytest.approx(float(equation.target), abs=1e-12)
    assert [each.commutator for each in equations] == ["Y1", "Y3", "[Y1,[Y1,Y3]]", "Y5"]
    assert [term.powers for term in equations[1].terms] == [((name, 3),) for name in weights]


@pytest.mark.parametrize("format", ["text", "json", "csv", "latex", "sympy"])
def test_every_format_writes_the_conditions_on_strang_steps(cli, format):
    for stages in ([], ["--stages", 3]):
        assert "Y3" in cli("conditions", "--order", 4, "--family", "strang", "--format", format, *stages).out
