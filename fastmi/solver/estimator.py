"""An estimate of a step's error from the states that the step passes through, with no further flow.

Let u_0, .., u_m be the state before a step and after each of its exponentials. Each is a series in the words of the
operators, so a sum of w_k u_k vanishes through order q if the weights meet one linear condition for each word through
grade q (Blanes, Casas and Thalhammer, arXiv:1903.05391).
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, product
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from fastmi import limits
from fastmi.algebra.brackets import OPERATORS, expansion, letters
from fastmi.algebra.indices import Index, unpack
from fastmi.algebra.matrices import echelon_rows, shortest_solution
from fastmi.algebra.numbers import ONE, ZERO, Number, own_context
from fastmi.algebra.relations import relations
from fastmi.analysis.order import default_verdict
from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.method.constructors import scaled
from fastmi.method.method import Method, require_method
from fastmi.method.sequence import Exponential
from fastmi.simulation.schedule import schedule_of

SIDE_FLOW = ONE / 16  # of a step
_MOST_WORDS = 32  # of the highest grade: order 5 for two operators. Exact weights for more take seconds
_FAIR_ORDER = 3  # an estimate of lower order would ask for far too many steps
_FEW_STAGES = 24  # up to which a short method is repeated, for more states to combine
_SENSITIVITY = ONE / 10  # the sum of an operator's error weights; Dormand and Prince's pair has 0.16
_LARGEST_WEIGHTS = 30  # in sum; larger ones would drown a tight tolerance in rounding
_Series = dict[Index, Number]  # by word, whose first letter acts first


class Estimator(NamedTuple):
    """The sum of weights[k] times the state after the first k `exponentials` estimates the error of a step.

    The step's result less that sum is a method of the given `order`.
    """

    order: int
    weights: tuple[Number, ...]  # exact, and one more than there are exponentials
    exponentials: tuple[Exponential, ...]  # each with its `operator` from 0, `coefficient` and `commutators`
    steps: int  # of the method, which make one such step; a short method needs several


def _sequence(method: Method, steps: int) -> tuple[Exponential, ...]:
    return tuple(scaled(each, ONE / steps) for each in schedule_of(method).unrolled(steps))


def _words(bracket: str) -> _Series:
    return {unpack(code)[::-1]: x for code, x in expansion(bracket, OPERATORS).items()}


def _after(series: _Series, each: Exponential, grade: int) -> _Series:
    """Return the series of a state after one more exponential, through a grade."""
    terms = {OPERATORS[each.operator]: each.coefficient, **each.commutators}
    exponent = [(word, c * x) for key, c in terms.items() if letters(key) <= grade for word, x in _words(key).items()]
    total, power = defaultdict(int, series), series
    for count in range(1, grade + 1):
        higher: _Series = defaultdict(int)
        for (first, x), (second, y) in product(power.items(), exponent):
            if len(first) + len(second) <= grade:
                higher[first + second] += x * y / count
        power = higher
        for word, x in power.items():
            total[word] += x
    return total


def _conditions(states: list[_Series], words: list[Index], vanish: Sequence[str]) -> Array:
    """Return independent rows, with an entry for each state, which real weights must meet for these words.

    The sum need only be one of the series that the relations make zero. Elimination takes those out.
    """
    zeros = [
        {before + word + after: ONE * x for word, x in _words(bracket).items()}
        for bracket, before, after in product(vanish, words, words)
        if len(before) + letters(bracket) + len(after) <= len(words[-1])
    ]
    rows = []
    for part in attrgetter("real"), attrgetter("imag"):
        table = [[x.get(word, ZERO) for x in zeros] + [part(x.get(word, ZERO)) for x in states] for word in words]
        rows += [row[len(zeros) :] for row in echelon_rows(np.array(table, object)) if not any(row[: len(zeros)])]
    return echelon_rows(np.array(rows, object))


@lru_cache(maxsize=64)
@own_context
def vanishing_sum(
    method: Method, steps: int, order: int, vanish: tuple[str, ...], sides: tuple[int, ...] = ()
) -> list[Number] | None:
    """Return the weights of least norm for an order, at the scale at which a jump in any operator is seen. Or None.

    For each operator in `sides`, its flow over `SIDE_FLOW` from u_0, and then from u_m, is a further state.

    The sum is also one of the changes that the exponentials make, each with the partial sum of the weights before it.
    Some sums leave out all changes of one operator, and so would not notice a forcing in it.
    """
    sequence = _sequence(method, steps)
    words = [word for length in range(order + 1) for word in product(range(method.operators), repeat=length)]
    states: list[_Series] = [{(): ONE}]
    for each in sequence:
        states.append(_after(states[-1], each, order))
    beside = [_after(u, Exponential(k, SIDE_FLOW, {}), order) for u in (states[0], states[-1]) for k in sides]
    conditions = _conditions(states[:-1] + beside + states[-1:], words, vanish)
    if not any(conditions[-1, :-1]):  # the last weight would have to be zero
        return None
    weights = list(shortest_solution(conditions[:, :-1], -conditions[:, -1]))
    weights.insert(len(sequence), ONE)
    at_start = sum(weights[len(states) :][: len(sides)])
    seen = [0.0] * method.operators
    for each, partial_sum in zip(sequence, accumulate(weights), strict=False):
        seen[each.operator] += abs(complex((at_start + partial_sum) * each.coefficient))
    if _SENSITIVITY * sum(map(abs, weights)) > _LARGEST_WEIGHTS * min(seen):
        return None
    scale = mpq(f"{float(_SENSITIVITY) / min(seen):.1e}")
    return [scale * x for x in weights]


def _over_steps(method: Method, order: int, vanish: tuple[str, ...], steps: int) -> Estimator:
    """Return the estimator of the highest order below the method's, over so many equal steps."""
    sequence = _sequence(method, steps)
    for lower in range(order - 1, 0, -1):
        may_exist = method.operators**lower <= min(_MOST_WORDS, 1.25 * len(sequence))
        if may_exist and (weights := vanishing_sum(method, steps, lower, vanish)):
            return Estimator(lower, tuple(weights), sequence, steps)
    return Estimator(0, (-_SENSITIVITY, *[ZERO] * (len(sequence) - 1), _SENSITIVITY), sequence, steps)


@lru_cache(maxsize=64)
@own_context
def estimator_of(method: Method, order: int, vanish: tuple[str, ...]) -> Estimator:
    """Return the estimator of a method whose order is known, over the fewest steps that give a fair one."""
    if not order:
        raise InputError("the method has order 0, so its steps solve another equation")
    limits.integer(method.stages, "the number of stages", 1, limits.SEARCH_STAGES)
    best = _over_steps(method, order, vanish, 1)
    for steps in range(2, 1 + _FEW_STAGES // method.stages):
        if best.order < min(order - 1, _FAIR_ORDER):
            best = max(best, _over_steps(method, order, vanish, steps), key=attrgetter("order"))
    return best


def estimator(method: Method, *, rkn: bool = False, vanish: Any = ()) -> Estimator:
    """Return the weights with which the states within a step add up to an estimate of its error.

    Its order holds in exact arithmetic, for the coefficients as they stand. A relation can raise it.

    >>> from fastmi import load
    >>> found = estimator(load("blanes-moan-srkn11b"), rkn=True)
    >>> found.order, len(found.weights), sum(found.weights) == 0
    (4, 24, True)
    """
    require_method(method)
    vanish = relations(vanish, rkn, method.operators)
    return estimator_of(method, default_verdict(method, vanish).order, vanish)
