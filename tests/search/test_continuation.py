from functools import partial

import numpy as np
import pytest
from gmpy2 import mpq

import fastmi
from fastmi.kernels.double_double import pairs_of
from fastmi.kernels.householder import magnified
from fastmi.search.continuation import Continuation
from fastmi.search.problem import space_of


def test_no_group_goes_that_leaves_fewer_unknowns_than_conditions():
    space = space_of(fastmi.Problem(4, 3, {"[B,[A,B]]": "middle"}))
    moves = Continuation(space, 0.0, np.ones(space.size))
    at = moves.settle(space.point(fastmi.load("chin-4a")), np.ones(space.size, bool))
    assert at is not None
    assert moves.without(at, np.flatnonzero(space.commutators)) is None


def test_the_jacobian_in_double_double_has_28_digits():
    space = space_of(fastmi.Problem(6, 5, fewest_commutators=True))
    x, step = space.random_point(np.random.default_rng(0)), mpq(1, 10**40)
    exact, units = np.array(list(map(mpq, x))), np.eye(space.size, dtype=int).astype(object) * step
    defects = partial(space.system.defects, space.family)
    expected = np.array([(defects(exact + unit) - defects(exact - unit)) / (2 * step) for unit in units]).T
    slopes = space.conditions.precise_slopes(x)
    high, low = (np.vectorize(mpq, otypes=[object])(slopes[part]) for part in ("high", "low"))
    assert abs(high + low - expected).max() < 1e-28 * abs(expected).max() < abs(high - expected).max()


def test_the_defects_in_double_double_have_28_digits_far_from_a_solution():
    space = space_of(fastmi.Problem(6, 5, fewest_commutators=True))
    x = 3 * space.random_point(np.random.default_rng(0))
    expected = space.system.defects(space.family, np.array(list(map(mpq, x))))
    found = [mpq(high) + mpq(low) for high, low in space.conditions.precise_values(x).tolist()]
    assert abs(found - expected).max() < 1e-28 * abs(expected).max()


def test_magnifying_shows_a_condition_that_float64_has_lost():
    rows = np.array([[mpq(1, 3), mpq(1, 7)], [mpq(1, 3), mpq(1, 7) + mpq(1, 10**22)]])
    pairs = pairs_of(rows)
    triangle = np.array([[1, 1], [0, 1e-22]])
    assert (pairs["high"][0] == pairs["high"][1]).all()
    assert magnified(triangle, pairs) == pytest.approx(np.array([[1 / 3, 1 / 7], [0, 1]]), abs=1e-9)
