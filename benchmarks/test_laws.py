"""Compiled composition and substitution beside plain Python over dictionaries of coproduct terms."""

import numpy as np
import pytest

import fastmi


def operands(order):
    """A step with time 1 and a Lie element, both with no zeros to skip."""
    step = fastmi.rescale(fastmi.expand(fastmi.Method([0.25, 0.75], [0.5, 0.25]), order).astype(float), 1)
    return step, fastmi.log(step) - fastmi.Series(np.zeros(2**order), 1)


def plain_composition(coproducts, x, y):
    return [sum(n * x[left] * y[right] for (left, right), n in terms.items()) for terms in coproducts]


def plain_substitution(coproducts, beta, alpha):
    values = []
    for terms in coproducts:
        total = 0.0
        for (etas, right), n in terms.items():
            term = n * alpha[right]
            for eta in etas:
                term *= beta[eta]
            total += term
        values.append(total)
    return values


LAWS = {
    "compose": (lambda step, beta: (step, step), fastmi.graft_coproduct, plain_composition),
    "substitute": (lambda step, beta: (beta, step), fastmi.insertion_coproduct, plain_substitution),
}


@pytest.mark.parametrize("name", LAWS)
def test_beside_dictionaries(compare, report, name):
    (choose, coproduct, plain), law, indices = LAWS[name], getattr(fastmi, name), fastmi.multi_indices(12)
    pair = choose(*operands(12))
    tables = [dict(zip(indices, series.values.tolist(), strict=True)) for series in pair]
    coproducts = list(map(coproduct, indices))
    assert np.allclose(law(*pair).values, plain(coproducts, *tables), rtol=1e-9, atol=1e-12)
    times = compare(lambda: law(*pair), lambda: plain(coproducts, *tables), 5, (30, 1))
    report(f"`{name}`, grade 12", "dictionaries of coproduct terms", times)


@pytest.mark.parametrize("name", LAWS)
def test_growth_to_grade_16(compare, report, name):
    law, (small, large) = getattr(fastmi, name), (LAWS[name][0](*operands(order)) for order in (12, 16))
    times = compare(lambda: law(*large), lambda: law(*small), 5, (3, 30))
    report(
        f"`{name}`, grade 16", "grade 12", times, unit="times a grade", of=lambda ours, theirs: (ours / theirs) ** 0.25
    )
