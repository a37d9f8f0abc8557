from fractions import Fraction as F

import pytest

import fastmi
from fastmi import Method, certify, load, refine, verify
from fastmi.method.constructors import exchanged


def test_steps_that_cancel_do_not_make_a_method_positive():
    m = load("forward-6-9")
    split = Method(
        [m.a[0], m.a[1] + 1, -1, *m.a[2:]], [m.b[0], 0, *m.b[1:]], [m.commutators[0], {}, *m.commutators[1:]], places=40
    )
    certificate = certify(split, 6)
    assert (certificate.certified, certificate.positive, verify(split).positive) == (True, False, False)


def test_a_zero_stays_zero_though_its_mirror_image_is_tiny():
    m = load("omelyan-gradient-4")
    stage = next(j for j in range(m.stages) if m.b[j])
    terms = [dict(each) for each in m.commutators]
    terms[stage]["[A,[A,B]]"] = F(1, 10**18)
    result = refine(m.replace(commutators=terms), 4)
    assert sum("[A,[A,B]]" in each for each in result.commutators) <= 1


@pytest.mark.parametrize("share", [0.5, 0.95, 0.99, 1.0])
def test_the_radius_never_exceeds_the_one_asked_for(share):
    method = load("blanes-moan-s6")
    asked = certify(method, 4).radius * share
    assert (certify(method, 4, radius=asked).radius or 0) <= asked


def test_the_order_is_a_lower_bound_and_too_high_a_one_is_named(cli):
    assert "order at least 2" in cli("certify", "blanes-moan-s6", "--order", 2).out
    assert "order 6 is too high" in cli("certify", "blanes-moan-s6", "--order", 6).out


def test_a_composition_is_refined_in_its_weights_with_either_operator_outside():
    for method in (load("yoshida-6a"), exchanged(load("yoshida-6a"))):
        assert "Strang" in certify(method, 6).reason
    fine = refine(load("kahan-li-8"), 8, 60)
    assert max(abs(x - y) for x, y in zip(fine.a, fastmi.from_strang_weights(fine.b[:-1]).a, strict=True)) < 1e-59
