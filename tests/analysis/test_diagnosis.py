from fractions import Fraction as F

import numpy as np
import pytest

import fastmi
from fastmi import Method, load, verify


def nudged(name, stage, change, both=False):
    b = list(load(name).b)
    for j in {stage, len(b) - 2 - stage} if both else {stage}:
        b[j] += change
    return load(name).replace(b=b)


def cases():
    atela, mclachlan, sb3a, chin = map(load, ("mclachlan-atela-4", "mclachlan-4", "mclachlan-sb3a-5", "chin-4a"))
    yield Method([0.5], [1]), 1, 0, "the a_j sum to 1/2"
    yield Method([1], [2]), 1, 0, "the b_j sum to 2"
    yield load("chin-2"), 4, 2, "at grade 3, are those of [B,[A,B]]"
    yield atela, 4, 3, "has order 4 under --rkn"
    yield Method(atela.b[:-1], atela.a[1:], places=19), 4, 3, "order 4 under --rkn, with A and B exchanged"
    yield Method(load("ruth-3").b, load("ruth-3").a), 3, 1, "order 3 with the lists a and b exchanged"
    yield nudged("blanes-moan-s10", 1, F(1, 10**5)), 6, 0, "almost symmetric: stages 2 and 9 differ in b"
    single = [F(float(np.float32(w))) for w in load("yoshida-6a").b[:3]]
    rounded = fastmi.from_strang_weights([*single, 1 - 2 * sum(single), *single[::-1]]).replace(places=24)
    yield rounded, 6, 2, "order 6 holds to only 8 digits"
    yield rounded, 6, 2, "single-precision"
    yield nudged("kahan-li-8", 3, F(2, 10**24), both=True), 8, 8, "order 8 holds to only 24 digits"
    yield Method([0.6756, -0.1756, -0.1756, 0.6756], [1.3512, -1.7024, 1.3512, 0]), 4, 2, "order 4 holds to only"
    w = "1/(4-4^(1/5))"
    yield (
        fastmi.from_strang_weights([w, w, f"1-4*{w}", w, w]),
        4,
        2,
        "-4^(1/5) times the others; order 4 needs -4^(1/3)",
    )
    merged = Method(sb3a.b[:5], [*sb3a.a[:2], 2 * sb3a.a[2], *sb3a.a[4:]], places=20)
    yield merged, 4, 1, "order 4 with the middle b_j split into two halves"
    first, second = mclachlan.a[0], F(2, 5) - mclachlan.a[0]
    third = mclachlan.a[1] - second
    fourth = F(-1, 10) - third
    half = [second, first, fourth, third, F(1, 5)]
    yield fastmi.from_adjoint_weights(half + half[::-1]).replace(places=40), 4, 2, "of its adjoint change places"
    yield (
        chin.replace(commutators={1: {"[B,[B,A]]": "1/72"}}),
        4,
        2,
        "order 4 with the signs of the commutators changed",
    )
    yield chin.replace(commutators={1: {"[B,[A,B]]": "1/48"}}), 4, 2, "as in the beta form"


@pytest.mark.parametrize(("method", "claimed", "order", "hint"), list(cases()))
def test_each_kind_of_fault_gets_its_true_order_and_its_hint(method, claimed, order, hint):
    report = verify(method, expect_order=claimed)
    assert report.order == order
    assert hint in "\n".join(report.hints)


def test_a_method_that_nearly_has_a_higher_order_is_flagged_unasked():
    assert "order 4 holds to only 12 digits" in verify(nudged("suzuki-4", 0, F(1, 10**12), both=True)).hints


@pytest.mark.parametrize("name", ["strang", "chin-6", "blanes-moan-s6", "kahan-li-8", "forward-8-15", "ruth-3"])
def test_sound_methods_get_no_hint(name):
    assert verify(load(name), expect_order=load(name).meta["order"]).hints == ()
