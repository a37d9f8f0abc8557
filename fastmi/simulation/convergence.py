"""The numerical check: the error of a method, or of the user's step, against the step size."""

from collections.abc import Callable, Sequence
from functools import partial
from math import inf, log10
from operator import mul
from typing import Any

import numpy as np
from flint import acb_mat, arb

from fastmi import limits
from fastmi.algebra.balls import at_precision, ball
from fastmi.algebra.brackets import OPERATORS, evaluator, letters
from fastmi.algebra.literals import literal
from fastmi.algebra.numbers import Number, own_context
from fastmi.algebra.relations import RKN, relations
from fastmi.analysis.order import default_verdict
from fastmi.cases.given import Given, case_of
from fastmi.errors import InputError
from fastmi.formats.arrays import square_matrices
from fastmi.kernels.packed import Array
from fastmi.method.method import Method, is_exact, require_method
from fastmi.method.sequence import Exponential
from fastmi.simulation.entrants import Entrant
from fastmi.simulation.reference import with_solution
from fastmi.simulation.schedule import fitted, schedule_of
from fastmi.simulation.slopes import CLEAR, Convergence, slope_of, steady_runs
from fastmi.simulation.user_step import step_convergence

STEPS = (1, 2, 4, 8, 16, 32, 64, 128)
_PRECISION = 640  # bits
_LOST_DIGITS = 30  # of those, to the powers and exponentials
_CLEAR = 100  # an error must be so many times the rounding of the coefficients
_FITTED = 3  # the slope is fitted to this many points, those with the smallest usable steps


def _matrices(given: Any, seed: int, size: int, count: int, rkn: bool) -> Array:
    """Return the user's matrices, or random ones.

    For `rkn`, B has only the lower left of four blocks, as a force has on positions and momenta. Then B B = 0, and
    each word of [B,[B,[A,B]]] holds B B.
    """
    if given is None:
        size = limits.integer(size, "the size of the matrices", 2, limits.MATRIX_ROWS)
        rng = np.random.default_rng(limits.integer(seed, "the seed", 0, 2**63))
        matrices = rng.standard_normal((count, size, size))
        if rkn:
            matrices[1, : size // 2] = matrices[1, :, size // 2 :] = 0
        return matrices / np.linalg.norm(matrices, 2, axis=(1, 2), keepdims=True)
    matrices = square_matrices(given, None, limits.MATRIX_ROWS)
    if not abs(matrices).max() < 1e9:
        raise InputError("the entries of the matrices must be below 1e9")
    return matrices.astype(complex)


def _errors(method: Method, matrices: Array, time: Number, steps: Sequence[int]) -> list[float]:
    """Return the relative errors in the Frobenius norm, computed so precisely that arithmetic adds nothing."""
    operator = evaluator([acb_mat(matrix.tolist()) for matrix in matrices], mul)

    def product(sequence: list[Exponential], h: Number) -> Any:
        result = operator("A") ** 0
        for each in sequence:
            terms = {OPERATORS[each.operator]: each.coefficient, **each.commutators}
            first, *others = (operator(key) * ball(x * h ** letters(key)) for key, x in terms.items())
            result = (sum(others, first).exp() * result).mid()
        return result

    def norm(matrix: Any) -> Any:
        return arb(sum(abs(entry.mid()) ** 2 for entry in matrix.entries())).sqrt()

    exact = (sum(map(operator, OPERATORS[1 : len(matrices)]), operator("A")) * ball(time)).exp()
    errors, schedule = [], schedule_of(method)
    for count in steps:
        opening, inner, seam, closing = (product(part, time / count) for part in schedule)
        whole = closing * inner * (seam * inner) ** (count - 1) * opening
        error = float(norm(whole - exact) / norm(exact))
        errors.append(error if error < inf else inf)
    return errors


def _true_digits(method: Method, rkn: bool) -> float:
    """Return the digits to which the method's order holds."""
    if is_exact(method):
        return inf
    verdict = default_verdict(method, relations((), rkn))
    return verdict.evidence.digits_through(verdict.order)


def end_time(time: Any) -> Number:
    """Return the end time as an exact number."""
    if (time := literal(time).value).imag or not 1e-9 <= time <= 1e9:
        raise InputError("the end time must be real, from 1e-9 to 1e9")
    return time


def step_counts(steps: Any, fewest: int) -> tuple[int, ...]:
    """Return the user's numbers of steps, in their order."""
    counts = tuple(sorted({limits.integer(count, "a number of steps", 1, 10**9) for count in np.ravel(steps)}))
    if not fewest <= len(counts) <= 100:
        raise InputError(f"give from {fewest} to 100 different numbers of steps")
    return counts


@own_context
def convergence(
    method: Method | None = None,
    matrices: Any = None,
    *,
    steps: Sequence[int] = STEPS,
    time: Any = 1,
    seed: int = 0,
    size: int = 4,
    rkn: bool = False,
    flows: Any = None,
    u0: Any = None,
    step: Callable[[float, Any, float], Any] | None = None,
    field: Callable[[float, Any], Any] | None = None,
    exact: Any = None,
) -> Convergence:
    """Integrate to `time` with each number of steps, and fit the slope of log error against log step size.

    `matrices` is (A, B, ..). By default they are seeded random matrices of norm 1, which with `rkn` have
    [B,[B,[A,B]]] = 0. In their place it takes `flows` and a first state `u0`, as `compare` does.

    In place of a method it takes the user's `step(t, u, h)`, which returns the state at t + h, and `u0` at t = 0. One
    of four arguments then gives the reference: `field(t, u)`, which is u'; the `exact` end state, or a function of t
    that gives it; `flows`; or `matrices`. Unless `steps` are given, they are chosen.

    >>> from fastmi import load
    >>> round(convergence(load("chin-6")).slope, 1)
    6.0
    """
    if step is not None:
        if method is not None:
            raise InputError("give a method or a step, not both")
        references = {"field": field, "exact": exact, "flows": flows, "matrices": matrices}
        given = None if steps is STEPS else step_counts(steps, fewest=3)
        return step_convergence(step, u0, limits.positive(time, "the end time"), given, references)
    if callable(method) or field is not None or exact is not None:
        raise InputError("a function of your own is measured as convergence(step=.., u0=.., field=..)")
    require_method(method)
    assert method is not None
    counts = step_counts(steps, fewest=2)
    if flows is not None:
        case = with_solution(case_of(Given(matrices=matrices, flows=flows, u0=u0, time=time, rkn=rkn)), None)
        errors, time = list(map(Entrant(case, method).error, counts)), abs(case.time)
        noise = max(case.resolution, _CLEAR * 10 ** -_true_digits(method, RKN in case.operators.vanish))
    elif u0 is not None:
        raise InputError("u0 goes with flows; on matrices the whole propagator is measured")
    else:
        matrices, time = _matrices(matrices, seed, size, method.operators, rkn), end_time(time)
        lifted = fitted(method, len(matrices))
        errors = at_precision(_PRECISION, partial(_errors, lifted, matrices, time, counts))
        digits = min(_PRECISION * log10(2) - _LOST_DIGITS, _true_digits(lifted, rkn))
        noise = _CLEAR * 10**-digits * max(1.0, float(time) * np.linalg.norm(matrices, 2, axis=(1, 2)).max())
    sizes = tuple(float(time / count) for count in counts)
    usable = [i for i, error in enumerate(errors) if noise < error < inf][-_FITTED:]
    slope, remark = slope_of(counts, errors, usable) if len(usable) > 1 else None, ""
    if slope is not None and flows is not None and len(counts) > 2 and not steady_runs(counts, errors, noise / CLEAR):
        slope, remark = None, f"no slope can be told: the errors do not fall steadily through {counts[-1]:,} steps"
    is_fitted = tuple(slope is not None and i in usable for i in range(len(counts)))
    return Convergence(method.name, counts, sizes, tuple(errors), is_fitted, slope, remark)
