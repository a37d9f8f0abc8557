"""A barrier is claimed only where a sum of conditions is the integral of a square. The plain reference computes it."""

from fractions import Fraction

import pytest
import reference

import fastmi
from fastmi.analysis.barriers import barrier

BOOLE = [0, *["1/4"] * 4], ["7/90", "32/90", "12/90", "32/90", "7/90"]  # exact through degree 5
RKN = ["[B,[B,[A,B]]]"]


def obstruction(commutators, grade):
    """The sum of the error's words of a grade that have two B's, side by side."""
    error = reference.log(reference.step(fastmi.Method(*BOOLE, commutators), grade), grade)
    return sum(x for word, x in error.items() if len(word) == grade and word.count("B") == 2 and "BB" in word)


@pytest.mark.parametrize(
    ("order", "brackets"),
    [
        (4, ["[[A,B],[A,[A,B]]]"]),
        (6, ["[B,[A,B]]", "[[B,[A,B]],[A,B]]"]),
        (6, ["[B,[A,B]]", "[A,[A,[B,[A,B]]]]"]),
        (5, ["[B,[A,B]]", "[A,[B,[A,B]]]"]),
    ],
)
def test_commutators_behind_a_barrier_leave_the_obstruction_as_it_is(order, brackets):
    grade = order - 1 + order % 2
    placed = {key: [Fraction(j + k + 1, 7) for j in range(5)] for k, key in enumerate(brackets)}
    assert obstruction(placed, grade) == obstruction({}, grade) != 0
    for vanish in ([], RKN):
        assert f"{grade} letters" in barrier(order, brackets, vanish)


@pytest.mark.parametrize(
    ("order", "brackets"),
    [(4, ["[B,[A,B]]"]), (4, ["[A,B]"]), (6, ["[B,[A,B]]", "[B,[A,[A,[A,B]]]]"]), (6, ["[B,[A,B]]", "[A,[A,B]]"])],
)
def test_no_barrier_is_claimed_where_a_commutator_moves_the_obstruction(order, brackets):
    assert obstruction({brackets[-1]: [1, 0, 2, 0, 0]}, order - 1) != obstruction({}, order - 1)
    assert barrier(order, brackets, []) is None


def test_no_barrier_is_claimed_under_a_relation_that_removes_it():
    assert barrier(4, [], ["[B,[A,B]]"]) is None


@pytest.mark.parametrize("name", [name for name in fastmi.catalogue() if name.startswith(("forward-", "chin-"))])
def test_no_positive_method_of_the_catalogue_is_behind_a_barrier(name):
    method = fastmi.load(name)
    order = int(name.split("-")[-2]) if name.startswith("forward") else method.meta["order"]
    assert barrier(order, method.brackets, RKN if "rkn" in name else [], "kernel" in name) is None
