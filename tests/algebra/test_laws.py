from fractions import Fraction as F
from itertools import pairwise
from math import prod

import numpy as np
import pytest
import reference
import samples
from hypothesis import given
from hypothesis import strategies as st

import fastmi
from fastmi import Series, compose, expand, rescale, substitute

seeds = st.integers(0, 10**6)
steps = st.fractions(-2, 2, max_denominator=7)


def close(x, y):
    scale = abs(y.astype(complex).values).max()
    return abs((x - y).astype(complex).values).max() <= 1e-11 * scale and abs(complex(x.time) - complex(y.time)) < 1e-12


@given(seeds)
def test_composition_is_associative(seed):
    x, y, z = (samples.series(seed + k, 6) for k in range(3))
    assert compose(compose(x, y), z) == compose(x, compose(y, z)) == compose(x, y, z)


@given(seeds, steps, st.sampled_from(["1", "-2/3", "1/2+1j/3"]))
def test_composition_is_the_series_of_the_joined_method_for_unequal_steps(seed, first, second):
    x, y = samples.method(seed), samples.method(seed + 1)
    joined = expand(fastmi.compose_methods([x, y], [first, second]), 6)
    assert compose(rescale(expand(x, 6), first), rescale(expand(y, 6), second)) == joined
    assert close(
        compose(rescale(expand(x, 6).astype(float), first), rescale(expand(y, 6).astype(float), second)), joined
    )


@given(steps)
def test_the_exact_flow_composes_to_itself(time):
    assert compose(fastmi.exact_flow(7, time), fastmi.exact_flow(7, 1 - time)) == fastmi.exact_flow(7)


def test_the_exact_flow_is_the_exponential_of_the_sum():
    assert fastmi.to_words(fastmi.exact_flow(7, "2/3")) == reference.exp({"A": F(2, 3), "B": F(2, 3)}, 7)


@given(seeds)
def test_inverse_and_adjoint(seed):
    x, method = samples.series(seed, 6, constant=1), samples.method(seed)
    assert compose(x, fastmi.inverse(x)) == Series.from_terms({(): 1}, 6)
    assert fastmi.adjoint(expand(method, 6)) == expand(fastmi.adjoint_method(method), 6)


@pytest.mark.parametrize(
    ("name", "order", "weights"),
    [("lie-trotter", 1, ["1/2+1j/2", "1/2-1j/2"]), ("strang", 2, ["1/2", "2/3", "5/6", "-1"])],
)
def test_a_composition_gains_an_order_if_and_only_if_the_power_sum_vanishes(name, order, weights):
    x, flow = expand(fastmi.load(name), order + 1), fastmi.exact_flow(order + 1)
    assert compose(*(rescale(x, w) for w in weights)) == flow
    error = compose(rescale(x, "1/3"), rescale(x, "2/3")) - flow
    assert error == (x - flow) * (F(1, 3) ** (order + 1) + F(2, 3) ** (order + 1))
    assert error.terms()


@given(seeds)
def test_the_insertion_coproduct_is_adjoint_to_insertion(seed):
    x, etas = samples.series(seed, 5), [samples.series(seed + k, 5, constant=0) for k in range(1, 2 + seed % 3)]
    inserted = fastmi.insert(etas, x)
    for nu in reference.indices(5):
        terms = [
            (left, right, n) for (left, right), n in fastmi.insertion_coproduct(nu).items() if len(left) == len(etas)
        ]
        assert inserted[nu] == sum(n * prod(map(Series.__getitem__, etas, left)) * x[right] for left, right, n in terms)


@given(seeds)
def test_substitution_is_the_series_of_the_modified_method(seed):
    plain = samples.method(seed, commutators=0, imaginary=seed % 3 == 0)
    terms = samples.method(seed + 1).commutators
    betas = [Series.from_commutators({"B": 1, **stage}, 6) for stage in terms]

    def modified(stages):
        scaled = [{key: b * x for key, x in stage.items()} for b, stage in zip(plain.b, stages, strict=True)]
        return expand(plain.replace(commutators=scaled), 6)

    assert substitute(betas, fastmi.decorated(plain)) == modified(terms)
    assert substitute(betas[0], expand(plain, 6)) == modified([terms[0]] * 3)
    assert close(substitute([x.astype(float) for x in betas], fastmi.decorated(plain)), modified(terms))
    assert close(substitute(betas[0].astype(float), expand(plain, 6)), modified([terms[0]] * 3))


def test_a_decorated_series_sums_to_the_series():
    method, mu = samples.method(5, commutators=0), (1, 0, 2)
    assert reference.symmetric_sum(3, 3, lambda lam: fastmi.decorated(method)[mu, lam]) == expand(method, 6)[mu]


def test_only_lie_elements_are_substituted():
    flow = fastmi.exact_flow(4)
    for beta in (Series.from_terms({(0,): 1, (0, 1): 1}, 4), Series.from_terms({(0, 0): 1}, 4).astype(float)):
        for alpha in (flow, fastmi.decorated(fastmi.load("strang"))):
            with pytest.raises(fastmi.InputError, match="Lie element"):
                substitute(beta, alpha)


def term_by_term(table, x, y):
    """Return the values of the convolution, from the rows of a table."""

    def left(rank, extra):
        if table.kind == "graft":
            return x.values[rank] * x.time**extra
        bits = bin(2 * rank + 1)[3:]
        ends = [0] + [k for k in range(1, len(bits) + 1) if extra >> len(bits) - k & 1]
        return prod(x.values[int("1" + bits[start:end], 2) >> 1] for start, end in pairwise(ends))

    rows = zip(*(column.tolist() for column in (table.left, table.extra, table.right, table.weight)), strict=True)
    return np.add.reduceat(
        [left(rank, extra) * y.values[right] * n for rank, extra, right, n in rows], table.starts[:-1]
    )


@pytest.mark.parametrize("kind", ["graft", "insertion"])
def test_the_rows_of_a_table_sum_to_its_convolution(kind):
    table, x, y = fastmi.coproduct_table(kind, 5), samples.series(1, 6), samples.series(2, 6)
    assert table.convolve(x, y).values.tolist() == term_by_term(table, x, y).tolist()


@pytest.mark.parametrize("kind", ["float64", "complex128"])
def test_compiled_laws_agree_with_the_tables(kind):
    x, y, beta = (each.astype(kind) for each in (samples.series(1, 6), samples.series(2, 6), samples.lie(3, 6)))
    assert compose(x, y).values == pytest.approx(term_by_term(fastmi.coproduct_table("graft", 6), x, y))
    assert substitute(beta, y).values == pytest.approx(term_by_term(fastmi.coproduct_table("insertion", 6), beta, y))


def test_tables_have_the_known_sizes_and_refuse_what_cannot_be_held():
    assert len(fastmi.coproduct_table("graft", 10).left) - 1 == 27_632  # without the empty multi-index
    assert len(fastmi.coproduct_table("insertion", 10).left) - 1 == 206_701
    with pytest.raises(fastmi.InputError, match="GiB"):
        fastmi.coproduct_table("insertion", 16)


def test_coproducts_print_as_sums():
    assert str(fastmi.graft_coproduct((2,))) == "1 ⊗ (2) + 2 · 1 ⊗ (1) + 1 ⊗ (0) + (2) ⊗ 1"
    assert str(fastmi.insertion_coproduct((0, 0))) == "(0,0) ⊗ (0) + (0) ⊙ (0) ⊗ (0,0)"


def test_the_compiled_laws_reach_grade_16():
    flow = fastmi.exact_flow(16).astype(float)
    assert np.allclose(compose(rescale(flow, 0.3), rescale(flow, 0.7)).values, flow.values, rtol=1e-12, atol=0)
    beta = Series.from_commutators({"B": 1, "[B,[A,B]]": "1/48"}, 16).astype(float)
    plain = fastmi.load("takahashi-imada").replace(commutators=None)
    result = substitute(beta, expand(plain, 16).astype(float))
    expected = fastmi.evaluate([0, 1], [0.5, 0.5], 16, {"[B,[A,B]]": [1 / 96, 1 / 96]})
    assert np.allclose([result[mu] for mu in fastmi.lyndon_indices(16)], expected, rtol=1e-11, atol=0)


@pytest.mark.parametrize("seed", range(4))
def test_the_logarithm_is_that_of_the_product_of_exponentials(seed):
    method = samples.method(seed)
    assert reference.lie_element(fastmi.logarithm(method, 7)) == reference.log(reference.step(method, 7), 7)


def test_the_logarithm_of_a_complex_method_gives_the_step_back():
    method = samples.method(3, imaginary=True)
    assert fastmi.flow(Series.from_commutators(fastmi.logarithm(method, 7), 7)) == expand(method, 7)


def test_the_logarithm_of_chins_method_through_grade_14():
    chin = fastmi.load("chin-4a")
    terms = fastmi.logarithm(chin, 14)
    assert terms["[A,[A,[A,[A,B]]]]"] == F(1, 2880)
    assert terms["[B,[B,[B,[A,B]]]]"] == F(41, 155520)
    assert {key.count(",") + 1 for key in terms} == {1, 5, 7, 9, 11, 13}
    assert fastmi.flow(Series.from_commutators(terms, 13)) == expand(chin, 13)


@pytest.mark.parametrize("method", [samples.method(2, longest=9), fastmi.load("omelyan-gradient-4")])
def test_the_logarithm_by_residues_is_that_on_big_integers(method):
    by_residues = Series.from_commutators(fastmi.logarithm(method, 13), 13)
    assert by_residues == fastmi.modified_generator(expand(method, 13))
