"""Methods that fool Newton's iteration, and that only Krawczyk's test refuses.

Take Chin's method, and insert the kicks e and -e, a time d apart. That changes the step as the commutator d e [A,B]
would, which no change of the other coefficients makes up for. So the defects are as small as d e, but the nearest
solution is about as far away as d or e.
"""

import gmpy2
import numpy as np
import pytest
import reference

import fastmi.proofs.certify as certify_module
from fastmi import Method, certify, load
from fastmi.algebra.numbers import from_parts
from fastmi.proofs.krawczyk import contracts
from fastmi.proofs.newton import newton
from fastmi.proofs.shapes import Goal, kernel_shapes

TINY = gmpy2.mpq(1, 10**95)
RADIUS = 1e-100  # far below TINY
CHIN = list(map(gmpy2.mpq, ["1/2", "1/2", "1/6", "2/3", "1/6", "1/72"]))
TIME = gmpy2.mpq(1, 5)


def near_miss(d, e):
    a1, a2, b0, b1, b2, c = CHIN
    return Method([0, TIME, d, a1 - TIME - d, a2], [b0, e, -e, b1, b2], {3: {"[B,[A,B]]": c}}, places=100)


def test_the_other_coefficients_cannot_make_up_for_the_commutator():
    """The slopes in Chin's six, in the sum of the two kicks, and in the commutator are independent."""

    def defects(a1, a2, b0, b1, b2, c, kick, de):
        commutators = {1: {"[A,B]": de}, 2: {"[B,[A,B]]": c}}
        return reference.defect(Method([0, TIME, a1 - TIME, a2], [b0, kick, b1, b2], commutators), 4)

    step = gmpy2.mpq(1, 10**30)
    moved = [defects(*(x + step * (j == k) for j, x in enumerate([*CHIN, 0, 0]))) for k in range(8)]
    slopes = [[float(each.get(word, 0) / step) for each in moved] for word in set().union(*moved)]
    assert np.linalg.matrix_rank(slopes, tol=1e-6) == 8
    assert 0 < reference.largest_defect(near_miss(TINY, TINY), 4) < 1e-189


@pytest.mark.parametrize("e", [TINY, from_parts(TINY, TINY)], ids=["real", "complex"])
def test_only_krawczyks_test_refuses_a_near_miss(e, monkeypatch):
    method = near_miss(TINY, e)
    certificate = certify(method, 4, radius=RADIUS)
    assert not certificate
    assert "Krawczyk's test fails" in certificate.reason
    monkeypatch.setattr(certify_module, "contracts", lambda *_: True)
    assert certify(method, 4, radius=RADIUS)


@pytest.mark.parametrize(
    ("name", "order", "miss"),
    [("blanes-moan-s6", 4, (1, 0)), ("complex-3", 3, (1, 0)), ("complex-3", 3, (0, 1)), ("yoshida-6a", 6, (1, 0))],
)
def test_a_certificate_does_not_trust_newtons_iteration(name, order, miss, monkeypatch):
    assert certify(load(name), order)
    monkeypatch.setattr(certify_module, "newton", lambda *given: newton(*given) + from_parts(*miss) / 10**40)
    assert not certify(load(name), order)


def test_the_processor_is_put_to_the_test_too(monkeypatch):
    def misses_the_processor(conditions, *others):
        centre = newton(conditions, *others)
        if conditions.moving[0] > 0:  # the kernel's unknowns are held
            centre[conditions.moving] += gmpy2.mpq(1, 10**30)
        return centre

    monkeypatch.setattr(certify_module, "newton", misses_the_processor)
    assert "Krawczyk's test fails" in certify(load("blanes-p7-6"), 6).reason


def test_the_processor_is_proved_for_every_kernel_in_the_kernels_ball(monkeypatch):
    balls = []

    def watched(conditions, centre, radius, bits, fixed_within):
        balls.append((radius, fixed_within))
        return contracts(conditions, centre, radius, bits, fixed_within)

    monkeypatch.setattr(certify_module, "contracts", watched)
    assert certify(load("blanes-p7-6"), 6)
    (of_kernel, _), (_, allowed_for) = balls
    assert allowed_for >= of_kernel


@pytest.mark.parametrize("imaginary", [0, 1])
def test_unknowns_that_are_held_may_lie_anywhere_in_their_balls(imaginary):
    """With a_1 held, a_2 = 1 - a_1 moves as far as a_1 does: in a square whose corners are sqrt(2) away, if complex."""
    a = from_parts(gmpy2.mpq(1, 3), imaginary)
    _, conditions, centre, *_ = kernel_shapes(Method([a, 1 - a], [0, 1]), Goal((1,), (), False, 0, 0))[-1]
    square, radius = conditions._replace(moving=conditions.moving[1:]), gmpy2.mpq(1, 1000)
    assert contracts(square, centre, radius, 100, fixed_within=radius / 2)
    assert contracts(square, centre, radius, 100, fixed_within=radius * 9 / 10) == (not imaginary)
    assert not contracts(square, centre, radius, 100, fixed_within=radius * 11 / 10)


def test_a_singular_jacobian_fails_the_test():
    _, conditions, centre, *_ = kernel_shapes(Method(["1/4", "3/4"], [0, 1]), Goal((1,), (), False, 0, 0))[-1]
    without_b = conditions._replace(moving=conditions.moving[:2])
    assert not contracts(without_b, centre, gmpy2.mpq(1, 1000), 100)
