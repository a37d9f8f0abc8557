import csv
import json
from fractions import Fraction
from math import factorial

import numpy as np
import pytest
from scipy.linalg import expm

import fastmi

GRADE = 5


def exact(x):
    return Fraction(int(x.numerator), int(x.denominator))


def matrices(count, rkn):
    """Integer matrices. The square of B is zero with `rkn`, and so is [B,[B,[A,B]]]."""
    found = np.random.default_rng(1).integers(-3, 4, (count, 4, 4))
    if rkn:
        found[1, :2], found[1, :, 2:] = 0, 0
    return dict(zip("ABC", found.astype(object), strict=False))


def value(bracket, named):
    def commuted(x):
        return x if isinstance(x, np.ndarray) else commuted(x[0]) @ commuted(x[1]) - commuted(x[1]) @ commuted(x[0])

    return commuted(eval(bracket, dict(named)))


def after(exponential, state, named):
    """The coefficients of h**0, h**1, .. of a state after one more exponential."""
    terms = [(1, exact(exponential.coefficient) * named["ABC"[exponential.operator]])]
    terms += [(key.count(",") + 1, exact(x) * value(key, named)) for key, x in exponential.commutators.items()]
    total, power = state, state
    for k in range(1, GRADE + 1):
        power = np.array([sum((x @ power[n - g] for g, x in terms if g <= n), 0 * power[0]) for n in range(GRADE + 1)])
        total = total + power * Fraction(1, factorial(k))
    return total


@pytest.mark.parametrize(
    ("name", "rkn", "order"),
    [
        ("strang", False, 1),
        ("mclachlan-4", False, 3),
        ("blanes-moan-s6", False, 3),
        ("blanes-moan-srkn11b", True, 4),
        ("chin-4a", False, 2),
        ("forward-6-5", False, 3),
        ("abc-4-25", False, 3),
        ("takahashi-imada", True, 1),
    ],
)
def test_the_sum_vanishes_exactly_through_its_order_and_no_further(name, rkn, order):
    method = fastmi.load(name)
    found, named = fastmi.estimator(method, rkn=rkn), matrices(method.operators, rkn)
    states = [np.array([[1, 2, -1, 3]] + [[0] * 4] * GRADE, object)]
    for each in found.exponentials:
        states.append(after(each, states[-1], named))
    total = sum(exact(w) * state for w, state in zip(found.weights, states, strict=True))
    assert [any(row) for row in total[: order + 2]] == [False] * (order + 1) + [True]
    assert found.order == order


@pytest.mark.parametrize("name", ["strang", "mclachlan-4", "suzuki-4", "omelyan-4mn5fv"])
@pytest.mark.parametrize("clock", [0, 1])
def test_a_forcing_is_seen_in_either_operator(name, clock):
    """On one step of these methods, the sum of the highest order is zero for every equation u' = f(t)."""
    found, time, states = fastmi.estimator(fastmi.load(name)), 0, [0]
    for each in found.exponentials:
        time += float(each.coefficient) * (each.operator == clock)
        states.append(states[-1] + float(each.coefficient) * np.exp(2 * time) * (each.operator != clock))
    assert abs(np.array(found.weights, float) @ states) > 1e-5


def test_a_method_of_order_zero_has_none():
    with pytest.raises(fastmi.InputError, match="order 0"):
        fastmi.estimator(fastmi.Method([1], ["1/2"]))


def slope(operators, coefficients, weights):
    named = {key: x.astype(float) for key, x in matrices(2, True).items()}
    sizes = []
    for h in 0.02, 0.01:
        states = [np.eye(4)]
        for operator, x in zip(operators, coefficients, strict=True):
            states.append(expm(h * float(x) * named[operator]) @ states[-1])
        sizes.append(np.linalg.norm(np.tensordot(np.array(weights, float), states, 1)))
    return np.log2(sizes[0] / sizes[1])


@pytest.mark.parametrize("format", ["json", "csv", "python"])
def test_the_exported_weights_have_their_order(format, cli):
    text = cli("show", "blanes-moan-srkn11b", "--estimator", "--rkn", "--format", format).out
    if format == "python":
        exec(text, names := {})
        stages = [step for a, b in zip(names["a"], names["b"], strict=True) for step in (("A", a), ("B", b)) if step[1]]
        found = *zip(*stages, strict=True), names["w"]
    else:
        rows = zip(*csv.reader(text.splitlines()), strict=True)
        table = json.loads(text) if format == "json" else {name: column for name, *column in rows}
        found = table["operator"][1:], table["coefficient"][1:], table["weight"]
    assert slope(*found) == pytest.approx(5, abs=0.15)


@pytest.mark.parametrize("flags", [["--rkn"], ["--estimator", "--format", "blackjax"]])
def test_flags_that_do_not_go_together_are_refused(flags, cli):
    assert cli("show", "strang", *flags).status == 2
