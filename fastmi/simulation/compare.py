"""`compare`: error against work, for several methods on one problem."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Any, NamedTuple

from fastmi import limits
from fastmi.algebra.numbers import own_context
from fastmi.cases.case import Allowed, Case
from fastmi.cases.given import Given, case_of
from fastmi.errors import InputError
from fastmi.method.method import Method, is_positive, require_method
from fastmi.pauli.hamiltonian import Hamiltonian
from fastmi.simulation.contest import contest
from fastmi.simulation.entrants import NEAR_FLOOR, Entrant, catalogue_entrants, first_holding
from fastmi.simulation.reference import with_solution

TOLERANCES = (1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12)
FURTHER = 40  # times the problem's most work: how far runs go for an error that the user asks for
_MORE_STEPS = 2**0.5  # from one run of a curve to the next
_SHOWN, _SHOWN_OF_AN_ORDER = 2, 4  # of the catalogue's cheapest methods at each tolerance


@dataclass(frozen=True)
class Curve:
    """A method's runs. An error is relative, in the 2-norm, and infinite if the run blew up.

    `integrate(curve.method, .., extrapolate=curve.extrapolate)` makes such a run. If `exchanged`, that method has A
    where the one of its name has B.
    """

    name: str
    order: int
    steps: tuple[int, ...]
    work: tuple[float, ...]
    errors: tuple[float, ...]
    method: Method = field(repr=False)
    exchanged: bool = False
    extrapolate: tuple[int, ...] | None = None
    resolution: float = 0  # the smallest error that the reference solution can tell

    def steps_for(self, tolerance: float) -> int | None:
        """Return the steps of the run from which on all meet a tolerance, through twice as many steps, or None.

        They are the fewest for the `error` of the comparison and for 1e-2, 1e-4 and so on. At any other tolerance
        they are enough, but a count between two of the runs may do too.
        """
        steps = first_holding(dict(zip(self.steps, self.errors, strict=True)), tolerance, self.resolution)
        return steps if steps and 2 * steps <= max(self.steps) and tolerance >= self.resolution else None

    def work_for(self, tolerance: float) -> float:
        """Return the work of the run that `steps_for` names, or infinity."""
        steps = self.steps_for(tolerance)
        return inf if steps is None else self.work[self.steps.index(steps)]


def _curve_of(entrant: Entrant) -> Curve:
    """Return the runs that have been made."""
    steps = tuple(sorted(entrant.errors))
    work, errors = tuple(map(float, map(entrant.work, steps))), tuple(map(entrant.error, steps))
    how = entrant.method, entrant.is_exchanged, entrant.counts
    return Curve(entrant.name, entrant.order, steps, work, errors, *how, entrant.case.resolution)


class Comparison(NamedTuple):
    """The curves of several methods on one problem."""

    problem: str
    unit: str  # of the work
    methods: tuple[Curve, ...]
    equation: str
    hamiltonian: Hamiltonian | None  # whose groups are A, B, .., if the problem is one of Pauli terms

    def cheapest(self, tolerance: float) -> Curve | None:
        """Return the curve that needs the least work for a tolerance, if any reaches it."""
        best = min(self.methods, key=lambda curve: curve.work_for(tolerance))
        return best if best.work_for(tolerance) < inf else None


def tolerances_to(error: float | None) -> tuple[float, ...]:
    """Return the tolerances whose cheapest runs are found, which end at `error` if that is given."""
    return TOLERANCES if error is None else (*(each for each in TOLERANCES if each > error), error)


def checked_error(error: Any) -> float:
    """Return the error that the user asks for."""
    if (error := limits.positive(error, "the error")) >= 1:
        raise InputError(f"the error is relative, so it must be below 1, not {error:g}")
    return error


def _trace(entrant: Entrant, error: float | None, most_work: float) -> None:
    """Make runs down to `error`, or else to the end of a curve of ever more steps."""
    case, resolution = entrant.case, entrant.case.resolution
    is_doomed = not (case.allowed.backward or is_positive(entrant.method))
    most = max(1, entrant.most_steps(case.most_work if is_doomed else most_work))
    if error:
        entrant.fewest_steps(error, most)
    steps, last = 1, inf
    while not error and (reached := entrant.error(steps)) > resolution and steps < most:
        if last < min(reached, NEAR_FLOOR * resolution):
            break
        steps, last = min(most, max(steps + 1, round(steps * _MORE_STEPS))), reached


def _runnable(case: Case, methods: Sequence[Method], leaves_out: bool) -> list[Entrant]:
    """Return the runs of the user's methods. One that cannot be run is refused, or left out with a warning."""
    runnable, reasons = [], []
    for method in methods:
        require_method(method)
        try:
            (entrant := Entrant(case, method)).work(1)
            entrant.error(1)
            runnable.append(entrant)
        except Exception as error:  # a flow may refuse a negative or a complex time in any way
            if not (leaves_out or isinstance(error, InputError)):
                raise
            reasons.append(f"{method.name or 'a method'}: {error}")
    if reasons and not (leaves_out and runnable):
        raise InputError(reasons[0])
    for reason in reasons:
        warnings.warn(f"the flows cannot run, and so compare leaves out, {reason}", RuntimeWarning, stacklevel=4)
    return runnable


def _strongest(
    case: Case, order: int | None, error: float | None, most_work: float, progress: Callable[[int, int], None]
) -> list[Entrant]:
    """Return the catalogue's entrants that are among the cheapest at some tolerance."""
    entrants = [each for each in catalogue_entrants(case) if not order or (each.order == order and not each.counts)]
    found: list[Entrant] = []
    tolerances = [each for each in tolerances_to(error) if each >= case.resolution]
    for done, tolerance in enumerate(tolerances, 1):
        winners = contest(entrants, tolerance, most_work, _SHOWN_OF_AN_ORDER if order else _SHOWN)
        found += [winner.entrant for winner in winners if winner.entrant not in found]
        progress(done, len(tolerances))
    if not found:
        wanted = f"method of order {order}" if order else "method"
        raise InputError(f"the catalogue has no {wanted} that suits this problem")
    return found


@own_context
def compare(
    methods: Method | Iterable[Method] = (),
    problem: str | None = None,
    *,
    error: float | None = None,
    order: int | None = None,
    complex: bool = False,
    progress: Callable[[int, int], None] | None = None,
    **given: Any,
) -> Comparison:
    """Run methods with ever more steps on a problem.

    That is a built-in `problem`, or until `time` it is `matrices`, a `hamiltonian` H for u' = -i H u, or `flows`
    from `u0`. `costs` has the cost of one exponential of each operator, and `commutator_costs` maps brackets to
    theirs. `rkn` and `vanish` state relations that the operators have. The runs end at `error`, if that is given.

    With no methods, it takes the catalogue's cheapest at each tolerance, or those of one `order`. On a Hamiltonian
    those are methods that a circuit can take, and on flows of real states real ones, unless `complex`. `progress` is
    called with the counts of the finished parts of the work and of all.

    >>> from fastmi import load
    >>> best = compare([load("strang"), load("blanes-moan-s6")], "kepler", error=1e-6).cheapest(1e-6)
    >>> best.name, best.work_for(1e-6) == 6 * best.steps_for(1e-6)
    ('blanes-moan-s6', True)
    """
    named = list(methods) if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]
    if named and order is not None:
        raise InputError("give methods or an order, not both")
    order = None if order is None else limits.order(order)
    error = None if error is None else checked_error(error)
    case, report = with_solution(case_of(Given(problem, **given)), error), progress or (lambda *_: None)
    if complex:
        case = case.replace(allowed=Allowed(backward=case.allowed.backward))
    most_work = FURTHER * case.most_work if error else case.most_work
    if named:
        entrants = _runnable(case, named, leaves_out=given.get("flows") is not None)
        for done, entrant in enumerate(entrants, 1):
            _trace(entrant, error, most_work)
            report(done, len(entrants))
    else:
        entrants = _strongest(case, order, error, most_work, report)
    for entrant in entrants:
        for tolerance in reversed(tolerances_to(error)):
            if max(case.resolution, min(entrant.errors.values())) <= tolerance:  # though it may have lost there
                entrant.fewest_steps(tolerance, max(entrant.errors))
        entrant.check_order(case.solution)
    curves = tuple(map(_curve_of, entrants))
    return Comparison(case.name, case.operators.costs.unit, curves, case.equation, case.hamiltonian)
