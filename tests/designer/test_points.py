import numpy as np
import pytest
import samples

from fastmi import load
from fastmi.cases.builtin import builtin
from fastmi.cases.matrices import matrix_case
from fastmi.designer.blueprints import Blueprint, Rules, first_blueprints, neighbours, space_of
from fastmi.designer.points import entrant_at, method_at
from fastmi.simulation.entrants import Entrant
from fastmi.simulation.schedule import fitted

FOURIER = builtin("schrodinger").operators


@pytest.mark.parametrize("b_outside", [False, True])
@pytest.mark.parametrize(
    ("blueprint", "operators"),
    [
        (Blueprint(4, 5), 3),
        (Blueprint(4, 4, composes=True), 4),
        (Blueprint(4, 5, composes=True, processor_stages=3), 2),
        (Blueprint(6, 4, paid=(0, 1), processor_stages=2), 2),
    ],
)
def test_a_point_that_is_solved_only_roughly_runs_the_method_that_is_written(blueprint, operators, b_outside):
    blueprint = blueprint._replace(b_outside=b_outside)
    space = space_of(blueprint, Rules(FOURIER.costs, FOURIER.vanish, False, True, operators))
    x, case = space.random_point(np.random.default_rng(1), 0.2), matrix_case(samples.matrices(0, operators), 1)
    written = Entrant(case, fitted(method_at(blueprint, space, x), operators), 4)
    searched = entrant_at(blueprint, space, x + 1e-11 * np.cos(np.arange(len(x))), case)
    assert searched.end_state(3) == pytest.approx(written.end_state(3), abs=1e-7)
    assert searched.work(3) == written.work(3)


def test_free_commutators_stand_on_every_kick_and_the_others_where_they_are_paid_for():
    rules = Rules(FOURIER.costs, FOURIER.vanish, True, False, 2)
    placed = space_of(Blueprint(8, 7, paid=(2, 0, 1)), rules).settings.commutators
    assert placed["[B,[A,B]]"] == placed["[[B,[A,B]],[A,B]]"] == list(range(7))
    assert placed["[[A,B],[A,[A,B]]]"] == [1, 3, 5]
    assert placed["[[A,[A,B]],[A,[A,[A,B]]]]"] == [3]
    others = {each.paid for group in neighbours(Blueprint(8, 7, paid=(2, 0, 1)), rules) for each in group}
    assert {(2, 1), (2, 1, 1), (2,), (0, 2, 1)} <= others


def test_without_prices_positive_steps_end_at_order_2():
    costs = FOURIER.costs._replace(offered=())
    assert {
        blueprint.order for blueprint in first_blueprints([(load("forward-6-5"), 6)], Rules(costs, (), True, False, 2))
    } == {2}
