"""Each test holds one guard of the verdict to a case that needs it."""

from math import inf

import numpy as np
import pytest
from gmpy2 import mpq

from fastmi import InputError, Method, load, refine, verify
from fastmi.algebra.alphabets import MULTI_INDICES
from fastmi.analysis import order as order_module
from fastmi.analysis import together
from fastmi.analysis.evidence import Evidence
from fastmi.analysis.together import Outcome, hold_together
from fastmi.analysis.tolerance import AS_WRITTEN
from fastmi.systems.system import system_for

FIVE, SEVEN = "[A,[A,[A,[A,B]]]]", "[A,[A,[A,[A,[A,[A,B]]]]]]"


def spoiled(method, bracket, power, places):
    """Return the method with an error of 10**-power, at the grade of a bracket."""
    return method.replace(commutators={3: {bracket: mpq(1, 10**power)}}, places=places)


def verdict(method):
    report = verify(method)
    return report.order, report.decided


def rounded(name, places):
    method = load(name)
    return Method(*([f"{float(x):.{places}f}" for x in row] for row in (method.a, method.b)), places=places)


def test_an_error_near_the_noise_of_doubles_decides_nothing():
    method = refine(load("yoshida-6a"), 6, 18)
    assert verdict(spoiled(method, FIVE, 11, 18)) == (4, True)
    assert verdict(spoiled(method, FIVE, 14, 18)) == (4, False)
    assert verify(spoiled(method, FIVE, 14, 18)).generalized_order is None


def test_long_decimals_are_trusted_only_where_doubles_show_no_sharp_order():
    method = refine(load("yoshida-6a"), 6, 40)
    assert verdict(spoiled(method, FIVE, 14, 40)) == (4, True)
    assert verdict(spoiled(method, FIVE, 22, 40)) == (6, True)


def test_long_decimals_that_were_computed_in_doubles_do_not_fall_to_order_2():
    assert verdict(spoiled(refine(load("yoshida-6a"), 6, 16), FIVE, 14, 40)) == (4, False)


def test_a_generalized_order_needs_a_clear_failure_too():
    method = refine(load("aba-10-6-4"), (10, 6, 4), 18)
    assert verify(spoiled(method, SEVEN, 10, 18)).generalized_order == (6, 6, 4)
    assert verify(spoiled(method, SEVEN, 16, 18)).generalized_order is None


def test_a_symmetric_kernel_may_have_an_odd_order_with_its_processor():
    """A processor of grade 3 changes the step at grade 4."""
    processor = Method([0], [0], {"[A,[A,B]]": ["0.1000000"]})
    assert verdict(load("forest-ruth-4").replace(processor=processor)) == (3, True)


def test_a_processor_has_its_own_rounding():
    assert verdict(load("takahashi-imada").replace(processor=Method([0], [0], {"[A,B]": ["-0.083333"]}))) == (4, True)


def test_a_table_of_significant_digits_knows_its_large_numbers_to_fewer_places():
    method = Method(["0.0000123456", "0.999988"], ["0.5", "0.5"])
    assert verdict(method) == (1, True)


def test_tiny_long_decimals_are_held_to_their_significant_digits():
    radii = AS_WRITTEN.radii(load("forest-ruth-4"), np.array([0.5, 1e-4]))
    assert radii == pytest.approx([1e-14, 1e-17], rel=1e-6, abs=0)


def test_conditions_that_hold_alone_and_to_first_order_may_still_fail_together():
    """The method has order 6, and errors of grade 7 as small as its rounding. So those of grade 5 might be too."""
    method = rounded("malezic-ostmeyer-6-q14", 5)
    evidence = Evidence(method, system_for(MULTI_INDICES, (7,)))
    assert hold_together(evidence, AS_WRITTEN, 7, linear=True) is Outcome.HOLD
    assert hold_together(evidence, AS_WRITTEN, 7) is Outcome.FAIL
    report = verify(method)
    assert (report.order, report.decided, report.generalized_order) == (6, False, None)
    assert sum(not row.holds for row in report.conditions) == 18  # all of grade 7


def test_conditions_that_miss_by_little_more_than_the_noise_fail_only_barely():
    method = load("malezic-ostmeyer-6-q14").replace(places=14)
    outcomes = set()
    for size in np.geomspace(1e-14, 1e-9, 16):
        moved = method.replace(b=[method.b[0] + mpq(size), *method.b[1:]])
        outcomes.add(hold_together(Evidence(moved, system_for(MULTI_INDICES, (6,))), AS_WRITTEN, 6))
    assert outcomes == {Outcome.HOLD, Outcome.BARELY_FAIL, Outcome.FAIL}


def test_an_iteration_that_does_not_settle_decides_nothing(monkeypatch):
    assert verdict(rounded("yoshida-6a", 6)) == (6, True)
    monkeypatch.setattr(together, "_STEPS", 1)
    assert verdict(rounded("yoshida-6a", 6)) == (6, False)


@pytest.mark.parametrize(("outcome", "decided"), [(Outcome.FAIL, True), (Outcome.BARELY_FAIL, False)])
def test_a_symmetric_method_falls_to_the_next_even_order(monkeypatch, outcome, decided):
    def fails_at_grade_6(evidence, tolerance, order, linear=False):
        return outcome if order == 6 else Outcome.HOLD

    monkeypatch.setattr(order_module, "hold_together", fails_at_grade_6)
    assert verdict(rounded("yoshida-6a", 8)) == (4, False)  # grade 5 is so small that grade 3 might hide an error too
    monkeypatch.setattr(order_module, "_HIDDEN", inf)
    assert verdict(rounded("yoshida-6a", 8)) == (4, decided)


def test_a_kernels_slopes_allow_for_the_processor_that_follows_it():
    evidence = Evidence(load("takahashi-imada"), system_for(MULTI_INDICES, (5,)), processed=True)
    step = mpq(1, 10**7)
    for move, slopes in zip(np.eye(len(evidence.coefficients), dtype=object), evidence.slopes.jacobian.T, strict=True):
        ahead, behind = (evidence.at(evidence.coefficients + sign * step * move)[0] for sign in (1, -1))
        assert slopes == pytest.approx((ahead - behind) / (2 * float(step)), abs=1e-8)


def test_an_undecided_effective_order_is_not_reported():
    assert verify(load("strang"), vanish="[A,B]", processed=True).effective_order is None


@pytest.mark.parametrize("tolerance", [-1e-9, 0.5, float("nan")])
def test_a_tolerance_that_would_pass_anything_is_refused(tolerance):
    with pytest.raises(InputError, match="tolerance"):
        verify(load("strang"), tolerance=tolerance)


@pytest.mark.parametrize(("name", "order"), [("lie-trotter", 1), ("forest-ruth-4", 4), ("yoshida-6a", 6)])
@pytest.mark.parametrize("expected", [2, 5, 6, 8])
def test_an_expected_order_does_not_sway_the_verdict(name, order, expected):
    verdict = order_module.default_verdict(load(name), expected=expected)
    assert (verdict.order, verdict.decided) == (order, True)
