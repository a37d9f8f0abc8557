from fractions import Fraction as F

import gmpy2
import numpy as np
import pytest
import samples
from scipy.optimize import least_squares

import fastmi
from fastmi import certify, load, refine, verify
from fastmi.proofs.krawczyk import contracts
from fastmi.proofs.newton import Subsystem, newton
from fastmi.proofs.shapes import Goal, kernel_shapes

ROUGH = fastmi.Method(["0.675604", "-0.175604", "-0.175604", "0.675604"], ["1.351207", "-1.702414", "1.351207", 0])
with gmpy2.context(precision=4000):
    WEIGHT = gmpy2.mpq(1 / (2 - gmpy2.cbrt(2)))


def test_refinement_reaches_the_closed_form_to_a_thousand_digits():
    method = refine(ROUGH, 4, 1000)
    assert abs(method.b[0] - WEIGHT) <= F(1, 2 * 10**1000)
    assert (method.a, method.b[3], method.places) == (method.a[::-1], 0, 1000)


@pytest.mark.parametrize(
    ("name", "order", "rkn"),
    [("yoshida-8a", 8, False), ("kahan-li-6", 6, False), ("omelyan-gradient-6", 6, True), ("complex-3", 3, False)],
)
def test_refinement_moves_published_methods_no_more_than_their_rounding(name, order, rkn):
    method = load(name)
    result = refine(method, order, 60, rkn=rkn)
    report = verify(result, rkn=rkn)
    assert (report.order, report.digits, report.symmetric) == (order, 60, verify(method).symmetric)
    assert max(abs(x - y) for x, y in zip(method.a + method.b, result.a + result.b, strict=True)) < 1e-14


def test_the_change_is_the_least():
    problem = fastmi.Problem(4, 6, form="ABA")
    start = problem.vector(load("blanes-moan-s6")) + 1e-7 * np.arange(7)
    least = np.linalg.pinv(problem.jacobian(start)) @ problem.residual(start)
    assert np.linalg.norm(problem.vector(refine(problem.method(start), 4)) - start) < 1.2 * np.linalg.norm(least)


def test_a_generalized_order_is_kept():
    method = refine(load("aba-10-6-4"), (10, 6, 4), 70)
    assert verify(method, tolerance=1e-68).generalized_order == (10, 6, 4)
    assert certify(method, (10, 6, 4))


def test_exact_methods_stay_as_they_are():
    assert refine(load("chin-6"), 6) == load("chin-6")
    assert certify(load("chin-6"), 6).radius == 0


def test_the_certified_radius_holds_the_closed_form():
    certificate = certify(ROUGH, 4)
    assert abs(ROUGH.a[0] - WEIGHT / 2) <= certificate.radius < 1e-6
    assert not certificate.positive
    assert not certify(ROUGH, 4, radius=1e-7)


def test_krawczyks_test_fails_off_the_solution_and_on_too_wide_a_ball():
    _, conditions, start, *_ = kernel_shapes(ROUGH, Goal((4,), (), False, 1e-6, 0))[-1]
    centre = newton(conditions, start, 30)
    assert contracts(conditions, centre, gmpy2.mpq(1, 10**20), 300)
    assert not contracts(conditions, centre + gmpy2.mpq(2, 10**20), gmpy2.mpq(1, 10**20), 300)
    assert not contracts(conditions, centre, gmpy2.mpq(1, 2), 300)


def test_a_near_miss_is_neither_refined_to_a_positive_method_nor_certified():
    problem = fastmi.Problem(6, 8, samples.PAIR[:1])
    fit = least_squares(problem.residual, problem.random_start(0), problem.jacobian, problem.bounds, gtol=1e-15)
    assert abs(fit.fun).max() < 1e-4
    assert not certify(problem.method(fit.x), 6)
    assert not certify(problem.method(fit.x), 6, radius=1)


def test_what_is_not_there_is_not_reported():
    with pytest.raises(fastmi.ConvergenceError):
        refine(load("strang"), 4)
    assert not certify(load("blanes-moan-srkn11b"), 6)
    assert "only 8" in certify(load("yoshida-6a"), 8).reason


@pytest.mark.parametrize("needed", range(6))
@pytest.mark.parametrize("unit", [1, 1j])
def test_the_test_moves_an_unknown_whose_part_float64_cannot_see(needed, unit):
    class NearlyDependent:
        def jacobian(self, family, x, convert, moving):
            rows = np.array([[gmpy2.mpq(k) for k in (3, 1, 4, 1, 5, 9)]] * 2)
            rows[1, needed] += gmpy2.mpq(1, 10**20)
            return convert(rows) * x[0]

        def defects(self, family, x, convert):
            return convert(np.array([gmpy2.mpq(0), gmpy2.mpq(1, 10**60)]))

    conditions = Subsystem(NearlyDependent(), None, np.arange(2), np.arange(6))
    centre = np.array(fastmi.Method([unit] * 6, [1] * 6).a, object)
    assert contracts(conditions, centre, gmpy2.mpq(1, 10**35), 400)
    assert not contracts(conditions, centre, gmpy2.mpq(1, 10**41), 400)  # the solution is 1e-40 away


def test_a_positive_method_stays_positive():
    """Two tiny steps stand beside Chin's method, and the shortest way back to order 4 takes them below zero."""
    tiny, off = 1e-14, 1e-12
    kicks = [1 / 12, 1 / 12, 2 / 3, 1 / 12, 1 / 12]
    method = fastmi.Method([0, tiny, 0.5 + off, 0.5 + off, tiny], kicks, {2: {"[B,[A,B]]": 1 / 72}})
    report = fastmi.verify(fastmi.refine(method, 4))
    assert (report.order, report.positive) == (4, True)


@pytest.mark.parametrize("root", [1, complex(-0.5, 0.75**0.5)], ids=["real", "complex"])
@pytest.mark.parametrize("outside", ["A", "B"])
def test_triple_jumps_of_order_8_are_refined_and_certified_in_their_sizes(root, outside):
    weights = np.ones(1)
    for power in (3, 5, 7):
        outer = 1 / (2 - 2 ** (1 / power) * (root if power == 3 else 1))
        weights = np.outer([outer, 1 - 2 * outer, outer], weights).ravel()
    strang = load("strang") if outside == "A" else fastmi.Method([0, 1], ["1/2", "1/2"])
    method = fastmi.compose_methods(strang, weights.tolist())
    certificate = certify(method, 8)
    assert (certificate.radius < 1e-13, "triple jumps" in certificate.reason) == (True, True)
    report = verify(refine(method, 8, 300))
    assert (report.order, report.digits) == (8, 300)
