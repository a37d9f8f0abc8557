"""The problem u' = (A + B + ..) u for given matrices, from a seeded random vector."""

from collections.abc import Callable, Mapping
from functools import cache, partial

import numpy as np
from scipy.linalg import expm
from scipy.sparse.linalg import aslinearoperator

from fastmi.algebra.brackets import letters
from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.simulation.flows import Operators
from fastmi.simulation.problems.case import Case, Meter

_SMALL = 64  # rows; for larger matrices a series on the vector is faster than each step size's exponentials
_COMPLEX_WORK = 4  # a complex product is four real ones
_PROBE, _PROBE_A_NORM = 150, 20


def _flows(operators: Operators, count: int, meter: Meter, order: int) -> list[Callable[..., Array]]:
    move = cache(lambda operator, t, terms: operators.move(operator, t, dict(terms)))

    def flow(operator: int, t: complex, u: Array, terms: Mapping[str, complex] | None = None) -> Array:
        meter.work += 1 + sum(letters(bracket) - 1 for bracket in terms or ())  # one more for each commutation
        return move(operator, t, tuple((terms or {}).items()))(u)

    return [partial(flow, operator) for operator in range(count)]


def case(matrices: Array, time: float, name: str = "matrices") -> Case:
    """Return the problem for an array of square matrices."""
    count, rows = matrices.shape[:2]
    operators = Operators(list(matrices if rows <= _SMALL else map(aslinearoperator, matrices)), count)
    u0 = np.random.default_rng(0).standard_normal(rows)
    with np.errstate(all="ignore"):
        solution = expm(time * matrices.sum(axis=0)) @ u0
    if not 0 < np.linalg.norm(solution) < np.inf:
        raise InputError("the solution at the end time is out of the range of double precision; take a shorter --time")
    cost = 1 if np.iscomplexobj(matrices) else _COMPLEX_WORK
    probe = (count - 1) * (_PROBE + min(5000, int(_PROBE_A_NORM * time * np.linalg.norm(matrices, 2, (1, 2)).max())))
    return Case(name, "exponentials", partial(_flows, operators, count), u0, time, solution, cost, probe, count)
