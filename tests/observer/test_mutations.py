"""Seeded mutations of several steps. The true order of each comes from running it on power series in h."""

import random

import pytest
from numpy.polynomial import Polynomial

import fastmi

TERMS = 9  # of the power series
LINES = {"A": "x = x + {c} * h * v", "B": "f = force(x); v = v + {c} * h * f"}
# Each rewrites one line. The first four leave a splitting method, which must not be refused.
HARMLESS = [
    lambda line: line + "; force(x + h * v)",
    lambda line: line.replace(" * h", " * 1.001 * h"),
    lambda line: line.replace(" * h", " * (1 + 1e-10) * h"),
    lambda line: "pass",
]
HARMFUL = [
    lambda line: line.replace("f = force(x); ", ""),
    lambda line: line.replace(" * h", ""),
    lambda line: line.replace(" * h", " * h * h"),
    lambda line: line.replace("force(x)", "force(x0)").replace("h * v", "h * v0"),
    lambda line: line.replace("= x +", "= x0 +").replace("= v +", "= v0 +"),
    lambda line: line + "; v = v * (1 - h**3)",
    lambda line: line + "; x = x + 1e-9 * h**2 * f",
]


def program(lines):
    scope = {}
    exec("\n    ".join(["def step(x, v, h, force):", "x0, v0, f = x, v, force(x)", *lines, "return x, v"]), scope)
    return scope["step"]


def force(x):
    return (x * x - x**3 - x).truncate(TERMS)


def true_order(step):
    """Return the last power of h at which a step agrees with the solution, which Picard's iteration gives."""
    x0, v0 = Polynomial([0.3]), Polynomial([0.9])
    x, v = x0, v0
    for _ in range(TERMS):
        x, v = x0 + v.integ(), v0 + force(x).integ()
    ends = step(x0, v0, Polynomial([0, 1]), force)
    wrong = [
        k for own, true in zip(ends, (x, v), strict=True) for k, c in enumerate((own - true).coef) if abs(c) > 1e-13
    ]
    return max(min(wrong) - 1, 0)


@pytest.mark.parametrize(
    "name", ["strang", "ruth-3", "forest-ruth-4", pytest.param("yoshida-6a", marks=pytest.mark.slow)]
)
def test_the_order_is_never_too_high_and_no_splitting_is_refused(name):
    method, rng = fastmi.load(name), random.Random(name)
    lines = [LINES[operator].format(c=float(c)) for operator, c in method.steps]
    assert true_order(program(lines)) == fastmi.verify(fastmi.observe(program(lines))).order == method.meta["order"]
    for mutation in HARMLESS + 2 * HARMFUL:
        position = rng.randrange(len(lines))
        step = program([*lines[:position], mutation(lines[position]), *lines[position + 1 :]])
        try:
            seen = fastmi.observe(step)
        except fastmi.InputError:
            assert mutation in HARMFUL
        else:
            assert fastmi.verify(seen).order == true_order(step)
