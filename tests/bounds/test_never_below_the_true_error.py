from itertools import product

import numpy as np
import paulis
import pytest
from scipy.linalg import expm

import fastmi
from fastmi import Method, error_bound, limits, load
from fastmi.bounds import clusters, proof
from fastmi.bounds.counts import algebra_of
from fastmi.bounds.formula import exponents
from fastmi.bounds.generator import mismatch
from fastmi.bounds.matrix_algebra import MatrixAlgebra
from fastmi.bounds.spectral import spectral_bounds
from fastmi.pauli.terms import padded, string_of
from fastmi.simulation.schedule import schedule_of

PLAIN = ["lie-trotter", "strang", "ruth-3", "suzuki-4", "blanes-moan-s6", "yoshida-6a", "blanes-moan-srkn6b"]
OF_TWO = ["chin-4a", "takahashi-imada", "rebound-pmlf4", "blanes-p7-6", "forward-6-5", "forward-kernel-6-3"]


def random_groups(rng, qubits, count):
    def term():
        return rng.normal(), "".join(rng.choice(list("IXYZ"), qubits))

    return [[term() for _ in range(rng.integers(1, 5))] for _ in range(count)]


def random_method(rng, operators):
    """From the catalogue, the same with few digits, or with steps that need not even sum to 1."""
    kind = rng.integers(4)
    if kind == 0:
        a, b, *others = rng.normal(1 / 3, 10.0 ** -rng.integers(1, 4), (operators, 3))
        terms = {"[A,B]": rng.normal(0, 0.1, 3), "[A,[B,[A,B]]]": rng.normal(0, 0.1, 3)}
        return Method(a, b, None if others else terms, others=others)
    if kind == 1 and operators == 2:
        method = load(rng.choice(OF_TWO))
        return fastmi.process(method) if method.name == "takahashi-imada" else method
    method = fastmi.lift(load(rng.choice(PLAIN)), operators)
    return method if kind == 2 else Method.from_steps([(name, f"{float(x):.6f}") for name, x in method.steps])


@pytest.mark.parametrize("seed", range(60))
def test_on_random_hamiltonians_methods_times_and_steps(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    groups = random_groups(rng, rng.integers(1, 5), rng.integers(2, 5))
    method, matrices = random_method(rng, len(groups)), list(map(paulis.matrix, groups))
    monkeypatch.setattr(proof, "_DEPTHS", (int(rng.integers(0, 10)),))  # a shallow series leans on its cut
    time = 10 ** rng.uniform(-1.5, 0.5)
    for steps in (1, int(rng.integers(2, 10)), int(rng.integers(10, 200))):
        true = paulis.true_error(method, matrices, time, steps) - 2e-14 * steps  # less its own rounding
        assert error_bound(method, paulis.text(groups) if seed % 3 else matrices, time, steps) >= true


@pytest.mark.parametrize("name", [*PLAIN, *OF_TWO])
def test_one_short_step_is_bounded_closely(name):
    groups, method = [[(1, "XXI"), (0.7, "IYZ")], [(0.8, "ZIX"), (0.5, "YYI"), (0.4, "IIZ")]], load(name)
    true = paulis.true_error(method, list(map(paulis.matrix, groups)), 0.1, 1)
    assert true <= error_bound(method, paulis.text(groups), 0.1, 1) < 1.3 * true


def test_the_cut_alone_is_the_classical_bound_of_the_first_order(monkeypatch):
    """That is |[X,Z]| T**2 / 2N, and [X,Z] has the norm 2."""
    monkeypatch.setattr(proof, "_DEPTHS", (0,))
    assert error_bound(load("lie-trotter"), "group\n1 X\ngroup\n1 Z", 1, 1000) == pytest.approx(1e-3, rel=1e-4)


def test_rounding_is_covered():
    """The steps sum to 1 in double precision, but miss it by 1e-17, which a long time adds up."""
    method = Method(["0.50000000000000001", "0.5"], [1, 0])
    assert error_bound(method, "group\n1 ZI\ngroup\n1 IZ", 1e9, 10**15) >= 1e-8


def test_the_rounding_that_a_space_states_for_its_commutators_is_covered(monkeypatch):
    """Here rounding takes the whole commutator."""
    monkeypatch.setattr(MatrixAlgebra, "commutator", lambda self, operator, depth, y: 0 * y)
    monkeypatch.setattr(MatrixAlgebra, "rounding", lambda self, operator, depth: 1)
    method, matrices = load("lie-trotter"), [paulis.PAULI["X"], paulis.PAULI["Z"]]
    assert error_bound(method, matrices, 1, 100) >= paulis.true_error(method, matrices, 1, 100)


@pytest.mark.parametrize("operators", ["group\n1 X\ngroup\n1 Z", [paulis.PAULI["X"], paulis.PAULI["Z"]]])
def test_the_stretch_is_reached_by_strings_that_anticommute(operators):
    algebra = algebra_of(operators)
    y = algebra.operators[algebra.deepest(1)]
    reached = algebra.size(algebra.commutator(0, 0, y)) / algebra.size(y)
    assert reached <= algebra.stretch(0, 0) < 1.01 * reached


@pytest.mark.parametrize(
    "method",
    [
        pytest.param(Method([1], [1], {"[A,[A,[A,[A,B]]]]": [1e5]}), id="a commutator far past the cut"),
        pytest.param(Method([1e-3, 0.999], [1e-3, 0.999]), id="all in the second half"),
        pytest.param(Method([0.999, 1e-3], [0.999, 1e-3]), id="all in the first half"),
    ],
)
def test_the_cut_alone_bounds_an_uneven_method(method, monkeypatch):
    monkeypatch.setattr(proof, "_DEPTHS", (0,))
    groups = [[(0.9, "X" + "".join(rest)) for rest in product("IZ", repeat=3)], [(0.9, "ZIII")]]
    true = paulis.true_error(method, list(map(paulis.matrix, groups)), 0.01, 1)
    assert error_bound(method, paulis.text(groups), 0.01, 1) >= true


def test_a_palindrome_with_an_even_commutator_is_not_taken_for_symmetric():
    method, matrices = Method([0.5, 0.5], [1, 0], {"[A,B]": [1, 0]}), [paulis.PAULI["X"], paulis.PAULI["Z"]]
    true = paulis.true_error(method, matrices, 0.1, 1)
    assert true <= error_bound(method, matrices, 0.1, 1) < 1.3 * true


def test_strings_that_overflow_their_table_leave_the_depth_where_it_was(monkeypatch):
    """The 12 products of [A,B] are within the limit, but their 6 strings of 6 factors are not."""
    text = "group\n1 XXXXXX\ngroup\n" + "".join(f"1 Z{j}\n" for j in range(6))
    monkeypatch.setattr(limits, "PAULI_NUMBERS", 20)
    assert algebra_of(text).deepest(1) == 0


@pytest.mark.parametrize("letters", [["Z" * 12, "X" * 12], ["Z" * 12, "X" * 12, "ZZ"]])
def test_strings_that_are_too_wide_for_a_cluster_count_in_full(letters):
    """They commute and are independent, so the norm is their number."""
    strings = padded([string_of(enumerate(each)) for each in letters])
    assert len(letters) <= clusters.clustered_norm(strings, np.ones(len(letters))) < 1.01 * len(letters)


def test_a_large_identity_term_does_not_make_the_high_powers_underflow():
    method = load("omelyan-12-over-triple-jump")
    true = paulis.true_error(method, [paulis.PAULI["X"], paulis.PAULI["Z"]], 2.2, 1)
    assert error_bound(method, "group\n1 X\n5e12 I\ngroup\n1 Z", 2.2, 1) >= true


def test_a_full_table_lowers_the_depth_and_the_bound_holds(monkeypatch):
    groups, method = paulis.heisenberg(6), load("blanes-moan-s6")
    deep = error_bound(method, paulis.text(groups), 1, 20)
    monkeypatch.setattr(limits, "PAULI_NUMBERS", 1500)
    true = paulis.true_error(fastmi.lift(method, 3), list(map(paulis.matrix, groups)), 1, 20)
    assert true < deep < error_bound(method, paulis.text(groups), 1, 20) / 3 < 0.1


@pytest.mark.parametrize("width", [2, 4, 7])
def test_clusters_bound_the_norm_and_one_cluster_nearly_is_it(width, monkeypatch):
    rng = np.random.default_rng(width)
    terms = [(rng.normal(), "".join(rng.choice(list("IIIIXYZ"), 7))) for _ in range(80)]
    monkeypatch.setattr(clusters, "_WORK", {width: 1e9})
    strings, coefficients = padded([string_of(enumerate(each)) for _, each in terms]), np.array([x for x, _ in terms])
    true, bound = np.linalg.norm(paulis.matrix(terms), 2), clusters.clustered_norm(strings, coefficients)
    assert true <= bound < (1.02 * true if width == 7 else abs(coefficients).sum())


def test_spectral_bounds_of_a_unitary_a_projection_and_zero():
    turn = expm(np.triu(np.ones((8, 8))) - np.tril(np.ones((8, 8))))
    bounds = spectral_bounds(np.array([3 * turn, np.full((8, 8), 1 / 8), np.zeros((8, 8))]))
    assert bounds == pytest.approx([3 * 8 ** (1 / 128), 1, 0])
    assert bounds[1] >= 1


@pytest.mark.parametrize("name", ["blanes-moan-s6", "forward-6-5", "ruth-3"])
def test_a_deeper_series_has_the_same_first_terms_to_the_bit(name):
    """A proof takes the norm of each power once, for all depths."""
    algebra = algebra_of("group\n1 ZZI\n0.7 IZZ\ngroup\n0.3 XII\n0.9 IXI\n0.4 IIY")
    factors = exponents(schedule_of(load(name), 2))
    shallow, deep = (mismatch(algebra, factors, algebra.deepest(depth)).terms for depth in (4, 8))
    assert all(np.array_equal(y, deep[power]) for power, y in shallow.items())
