"""`compare`: error against work, for several methods on one problem."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from importlib import import_module
from math import ceil, inf, log
from typing import Any, NamedTuple

import numpy as np

from fastmi import limits
from fastmi.algebra.relations import relations
from fastmi.analysis.order import default_verdict
from fastmi.catalog.entries import entries, entry_method
from fastmi.errors import InputError, quoted, suggestion
from fastmi.formats.arrays import square_matrices
from fastmi.method.constructors import lift
from fastmi.method.method import Method, is_complex, is_positive, require_method
from fastmi.simulation.integrate import integrate
from fastmi.simulation.problems.case import Case, Meter

PROBLEMS = ("kepler", "schrodinger", "diffusion", "heisenberg")
TOLERANCES = (1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12)
_MORE_STEPS = 2**0.5  # from one run to the next
_MOST_PROBES = 25  # a curve ends at this many times the problem's probe work,
_FLOOR, _NEAR_FLOOR = 2e-13, 1e-10  # or at the rounding of double precision, or where it stops falling near that
_CONTENDERS = 6  # of one order


class Curve(NamedTuple):
    """A method's runs. An error is relative, in the 2-norm, and infinite if the run blew up."""

    name: str
    order: int
    steps: tuple[int, ...]
    work: tuple[float, ...]
    errors: tuple[float, ...]

    def work_for(self, tolerance: float) -> float:
        """Return the work from which the error stays within a tolerance, interpolated; infinity if it never is."""
        end = int(np.argmin(self.errors))  # what follows is rounding
        if not self.errors[end] <= tolerance:
            return inf
        last = max((k for k in range(end) if self.errors[k] > tolerance), default=-1)
        if last < 0 or self.errors[last] == inf or not self.errors[last + 1]:
            return self.work[last + 1]
        share = log(self.errors[last] / tolerance) / log(self.errors[last] / self.errors[last + 1])
        return self.work[last] * (self.work[last + 1] / self.work[last]) ** share


class Comparison(NamedTuple):
    """The curves of several methods on one problem."""

    problem: str
    unit: str  # of the work
    methods: tuple[Curve, ...]

    def cheapest(self, tolerance: float) -> Curve | None:
        """Return the curve that needs the least work for a tolerance, if any reaches it."""
        best = min(self.methods, key=lambda curve: curve.work_for(tolerance))
        return best if best.work_for(tolerance) < inf else None


def _run(case: Case, method: Method, order: int, steps: int) -> tuple[float, float]:
    """Return the work and the error. On a real problem, a complex method's result is its real part."""
    flows = case.flows(meter := Meter(), order)
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            u = np.array(integrate(method, flows, case.u0, case.time, steps))
        except ArithmeticError:  # Python's own floats raise
            u = np.full(1, inf)
        u = u if np.iscomplexobj(case.solution) else u.real
        error = float(np.linalg.norm(u - case.solution) / np.linalg.norm(case.solution))
    return meter.work * (case.complex_cost if is_complex(method) else 1), error if error < inf else inf


def _curve(case: Case, method: Method, order: int) -> Curve:
    steps, work, errors = [0], [0.0], [inf]
    while work[-1] < _MOST_PROBES * case.probe > steps[-1] and errors[-1] > _FLOOR:
        steps.append(max(steps[-1] + 1, round(steps[-1] * _MORE_STEPS)))
        for column, value in zip((work, errors), _run(case, method, order, steps[-1]), strict=True):
            column.append(value)
        if errors[-2] < min(errors[-1], _NEAR_FLOOR):
            break
    return Curve(method.name, order, tuple(steps[1:]), tuple(work[1:]), tuple(errors[1:]))


def _probed(case: Case, method: Method, order: int) -> float:
    """Return about the error at the problem's probe work."""
    (one, _), (two, _) = (_run(case, method, order, steps) for steps in (1, 2))
    work, error = _run(case, method, order, ceil(case.probe / max(two - one, one / 10, 1)))
    return error * (work / case.probe) ** order


def _contenders(case: Case, order: int | None) -> list[tuple[Method, int]]:
    """Return the catalogue's best few of an order on this problem, or else its best of each order.

    On diffusion the real and the complex methods are two camps, and each sends its best.
    """
    ranked = []
    for entry in entries():
        reached = max(entry.order, (entry.rkn_order or 0) * case.rkn)
        if reached == (order or max(2, reached - reached % 2)) and entry.operators in (2, case.operators):
            with suppress(InputError):  # the problem lacks its commutators, or it has no lift
                method = entry_method(entry.name)
                method = method if entry.operators == case.operators else lift(method, case.operators)
                if case.name != "diffusion" or is_positive(method):
                    ranked.append((_probed(case, method, reached), method.name, method, reached))
    found = [(method, reached) for error, _, method, reached in sorted(ranked, key=lambda x: x[:2]) if error < inf]
    if not found:
        raise InputError(f"the catalogue has no method{f' of order {order}' * bool(order)} that suits this problem")
    camps = {
        (reached, case.name == "diffusion" and is_complex(method)): (method, reached) for method, reached in found[::-1]
    }
    leaders = [camps[key] for key in sorted(camps)]
    return (leaders + [each for each in found if each not in leaders])[:_CONTENDERS] if order else leaders


def _case(problem: Any, matrices: Any, time: Any) -> Case:
    if matrices is None:
        if (name := problem or "schrodinger") not in PROBLEMS:
            raise InputError(
                f"unknown problem {quoted(name)}{suggestion(str(name), PROBLEMS) or '; use ' + ', '.join(PROBLEMS)}"
            )
        if time is not None:
            raise InputError("a built-in problem has its own end time; a time goes with matrices")
        return import_module(f"fastmi.simulation.problems.{name}").case()
    if problem is not None:
        raise InputError("give a problem or matrices, not both")
    time = limits.positive(1 if time is None else time, "the end time")
    given = square_matrices(matrices, None, limits.DENSE_ROWS)
    return import_module("fastmi.simulation.problems.matrices").case(given, time)


def compare(
    methods: Method | Iterable[Method] = (),
    problem: str | None = None,
    *,
    matrices: Any = None,
    time: float | None = None,
    order: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Run methods with ever more steps on a built-in `problem`, or on `matrices` until `time`.

    With no methods, it takes the catalogue's best of each order, or its best few of one `order`. `progress` is
    called with the counts of the finished methods and of all.

    >>> from fastmi import load
    >>> compare([load("strang"), load("blanes-moan-s6")], "kepler").cheapest(1e-6).name
    'blanes-moan-s6'
    """
    given: Sequence[Method] = list(methods) if isinstance(methods, Iterable) else [methods]
    if given and order is not None:
        raise InputError("give methods or an order, not both")
    case, vanish = _case(problem, matrices, time), relations((), True)
    for method in given:
        require_method(method)
        if method.operators != case.operators:
            hint = "; lift makes a method for more" * (method.operators == 2)
            raise InputError(
                f"{method.name or 'a method'} has {method.operators} operators, and the problem {case.operators}{hint}"
            )
    entrants = [(method, default_verdict(method, vanish if case.rkn else ()).order) for method in given]
    for method, reached in entrants:
        try:
            _run(case, method, reached, 1)
        except InputError as error:
            raise InputError(f"{method.name}: {error}") from None
    entrants = entrants or _contenders(case, None if order is None else limits.order(order))
    curves = []
    for method, reached in entrants:
        curves.append(_curve(case, method, reached))
        if progress:
            progress(len(curves), len(entrants))
    return Comparison(case.name, case.unit, tuple(curves))
