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


# The one solution with these zeros is a = b = 1, which is 1.04e-6 away.
LIE_TROTTER = Method([1], ["1.00000104"])


@pytest.mark.parametrize("asked", [1.05e-6, 1.09e-6, 1e-5])
def test_the_radius_lies_between_the_true_distance_and_the_one_asked_for(asked):
    certificate = certify(LIE_TROTTER, 1, radius=asked)
    assert certificate.certified
    assert 1.04e-6 <= certificate.radius <= asked


def test_a_solution_beyond_the_radius_is_refused():
    assert "1.04e-06 away" in certify(LIE_TROTTER, 1, radius=1.03e-6).reason


def test_the_order_is_a_lower_bound_and_too_high_a_one_is_named(cli):
    assert "order at least 2" in cli("certify", "blanes-moan-s6", "--order", 2).out
    assert "order 6 is too high" in cli("certify", "blanes-moan-s6", "--order", 6).out


def test_a_composition_is_refined_in_its_weights_with_either_operator_outside():
    for method in (load("yoshida-6a"), exchanged(load("yoshida-6a"))):
        assert "Strang" in certify(method, 6).reason
    fine = refine(load("kahan-li-8"), 8, 60)
    assert max(abs(x - y) for x, y in zip(fine.a, fastmi.from_strang_weights(fine.b[:-1]).a, strict=True)) < 1e-59


@pytest.mark.parametrize(("name", "order"), [("rebound-pmlf4", 4), ("wisdom-holman-corrector-5", 2)])
def test_a_processor_that_steps_backward_is_not_positive(cli, name, order):
    assert min(load(name).processor.a) < 0
    assert cli("certify", name, "--order", order).out.startswith("certified: a method of order")
    assert cli("verify", name, "--json").json["positive"] is False
    assert "the kernel is, but the processor steps backward" in cli("verify", name).out
    of_kernel = cli("certify", name, "--order", order, "--processed").out
    assert "a positive kernel" in of_kernel
    assert "steps backward" in of_kernel


@pytest.mark.parametrize("half", ["1/2", "0.5000001"])
def test_a_processor_that_steps_forward_is_undone_backward(half):
    """A, then B, is Strang's method once B/2 goes before it and -B/2 after it."""
    certificate = certify(Method([1], [1], processor=Method([0], [half])), 2)
    assert (certificate.certified, certificate.positive) == (True, False)


def test_a_processor_of_commutators_is_positive_unless_the_solution_needs_a_step():
    assert certify(load("forward-kernel-6-3"), 6).positive
    # This kernel misses order 2 by 1e-7, which the processor mends with a step of B.
    kernel = Method(["1/4", "3/4"], ["0.6666668", "0.3333332"])
    certificate = certify(kernel.replace(processor=Method([0], [0], {"[A,B]": ["0.0100000"]})), 2)
    assert (certificate.certified, certificate.positive) == (True, False)
