from functools import partial

import numpy as np
import pytest
from gmpy2 import mpq

import fastmi
from fastmi.kernels.double_double import Pairs, magnified, pairs_of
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
    high, low = map(np.vectorize(mpq, otypes=[object]), space.conditions.precise_slopes(x))
    assert abs(high + low - expected).max() < 1e-28 * abs(expected).max() < abs(high - expected).max()


def test_magnifying_shows_a_condition_that_float64_has_lost():
    rows = np.array([[mpq(1, 3), mpq(1, 7)], [mpq(1, 3), mpq(1, 7) + mpq(1, 10**22)]])
    pairs = Pairs(*(part.reshape(2, 2) for part in pairs_of(rows.ravel())))
    triangle = np.array([[1, 1], [0, 1e-22]])
    assert (pairs.high[0] == pairs.high[1]).all()
    assert magnified(triangle, pairs) == pytest.approx(np.array([[1 / 3, 1 / 7], [0, 1]]), abs=1e-9)
