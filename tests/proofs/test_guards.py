"""Each test holds one guard of a proof to a case that needs it."""

import gmpy2
import numpy as np
import pytest
import reference

import fastmi
from fastmi import InputError, Method, certify, load, refine
from fastmi.proofs.dependence import without_repeats
from fastmi.proofs.newton import _iterate
from fastmi.proofs.shapes import Goal, kernel_shapes, strang_weights


def test_the_radius_counts_imaginary_parts():
    assert certify(Method([1], ["1+0.0000010j"]), 1).radius >= 1e-6


def test_the_radius_counts_the_processor():
    """Only the step B/2 takes A, then B, to order 2."""
    assert 3e-7 <= certify(Method([1], [1], processor=Method([0], ["0.5000003"])), 2).radius < 4e-7


def test_the_radius_counts_the_ball_that_was_tested():
    """No rational has order 4 here, so the radius is not zero, though Newton's iteration finds nothing to change."""
    with gmpy2.context(precision=1000):
        weight = gmpy2.mpq(1 / (2 - gmpy2.cbrt(2)))
    assert certify(fastmi.from_strang_weights([weight, 1 - 2 * weight, weight]), 4).radius >= 1e-25


def test_few_digits_do_not_widen_the_default_radius_without_bound():
    assert "away" in certify(Method([1], ["1.001001"]), 1).reason


def test_a_positive_method_is_refused_if_its_solution_is_not():
    """The sum is 3e-6 too large, and the least change takes half of that from each a_j."""
    assert "are not" in certify(Method(["0.000001", "1.000002"], ["1/4", "3/4"]), 1).reason


def test_a_step_that_was_joined_with_another_must_outweigh_the_change():
    """The first two steps of A are joined. Their sum is positive, but the proof does not say which of them changes."""
    assert "are not" in certify(Method(["0.000001", "0.500002", "0.500003"], [0, 1, 0]), 2).reason


def test_an_exact_method_is_positive_only_if_its_steps_are():
    certificate = certify(load("ruth-3"), 3)
    assert (certificate.radius, certificate.positive) == (0, False)


def test_exact_low_grades_prove_nothing_of_the_higher():
    assert not certify(load("chin-4a"), 5)
    assert not certify(load("ruth-3"), 4)


def test_the_even_grades_count_if_the_method_is_not_symmetric():
    assert not certify(load("mclachlan-atela-3"), 4)
    assert not certify(Method(["0.3333333", "0.6666667"], [0.5, 0.5]), 2)


def test_the_even_grades_count_if_the_processor_spoils_the_symmetry():
    kernel = Method(["0.5000001", "0.5000001"], [1, 0])
    assert certify(kernel, 2)
    assert not certify(kernel.replace(processor=Method([0], ["0.1"])), 2)


def test_a_lift_is_not_proved_by_a_relation_of_its_base():
    """With three operators, A and C of the lift stand for the A and B of the base, and the relation is not theirs."""
    assert not certify(fastmi.lift(load("blanes-moan-srkn11b"), 3), 6, rkn=True)


def test_weights_do_not_prove_a_generalized_order():
    """Forest and Ruth's nodes are no quadrature rule of order 6."""
    assert not certify(load("forest-ruth-4"), (6, 4))
    assert "Strang" not in certify(load("forest-ruth-4"), (4, 2)).reason


def test_a_composition_has_the_means_of_its_weights_and_no_commutators():
    assert strang_weights(Method(["1/4", "1/2", "1/4"], ["1/2", "1/2", 0]), 0)
    assert not strang_weights(Method(["1/5", "3/5", "1/5"], ["1/2", "1/2", 0]), 0.01)
    assert not strang_weights(load("takahashi-imada"), 0.01)


def test_three_weights_that_sum_to_zero_are_no_triple_jump():
    assert not certify(fastmi.from_strang_weights([1, -2, 1, "1/4", "1/2", "1/4"]), 6)


def test_a_lift_has_the_stages_of_the_lifted_method():
    steps = [("A", 0.5), ("B", "1.0000001"), ("C", 1), ("A", 0.5)]
    assert "lift" not in certify(Method.from_steps(steps), 1).reason


def test_a_processor_of_the_other_strang_step_is_solved_as_plain_steps():
    kernel = fastmi.from_strang_weights(["1.0000001"])
    processor = Method([0, "0.1", "-0.3", "0.2"], ["0.05", "-0.1", "-0.05", "0.1"])
    assert strang_weights(processor, 0)
    assert refine(kernel.replace(processor=processor), 2).processor == processor


def test_a_processor_of_one_exponential_gets_the_commutators_that_it_lacks():
    method = load("takahashi-imada").replace(processor=Method([0], [0], {"[A,[A,[A,B]]]": ["0.0000001"]}))
    assert reference.largest_defect(refine(method, 4), 4) < 1e-38


def test_refine_leaves_a_method_only_if_it_is_the_solution_itself():
    """The mean of the two a_j is a solution, and they are not."""
    assert refine(Method(["0.500001", "0.499999"], [1, 0]), 2) == load("strang")


@pytest.mark.parametrize(("change", "error", "converges"), [(0, 0, True), (1e-3, 1e-20, False), (1e-20, 1e-3, False)])
def test_newtons_iteration_ends_only_if_the_step_and_the_defects_are_both_small(change, error, converges):
    left = _iterate(lambda _: (np.array([change]), error), np.zeros(1), np.arange(1), 1e-10, lambda _: None)
    assert (left is None) == converges


def test_conditions_are_dropped_only_as_far_as_simple_fractions_are_held():
    """With a = (1/2, 1/2) held, the time is met, and grade 2 is a multiple of the condition on the sum of the b_j."""
    general = kernel_shapes(Method(["1/2", "1/2"], ["1.0000001", 0]), Goal((2,), (), False, 0, 0))[-1]
    ((_, conditions, start, *_),) = without_repeats(general)
    assert (len(conditions.rows), start[conditions.moving].tolist()) == (1, [gmpy2.mpq("1.0000001")])


def test_conditions_of_a_complex_method_are_not_dropped():
    general = kernel_shapes(Method(["1/2", "1/2"], ["1.0000001+0.1j", 0]), Goal((2,), (), False, 0, 0))[-1]
    assert not list(without_repeats(general))


@pytest.mark.parametrize(
    ("method", "order", "processed", "cause"),
    [
        (load("takahashi-imada"), (6, 4), True, "generalized order"),
        (load("strang-abc"), 2, True, "two operators"),
        (Method([0], [0]), 1, False, "free coefficients"),
        (Method(["1e200", "-1e200", 1], [1, 2, -2]), 3, False, "too large"),
    ],
)
def test_what_cannot_be_proved_is_refused_with_its_cause(method, order, processed, cause):
    with pytest.raises(InputError, match=cause):
        refine(method, order, processed=processed)
