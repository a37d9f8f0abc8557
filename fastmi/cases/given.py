"""From the arguments that name a problem to its `Case`."""

from cmath import isfinite
from numbers import Complex
from typing import Any, NamedTuple

from fastmi import limits
from fastmi.algebra.brackets import evaluator, halves
from fastmi.cases.builtin import DEFAULT, PROBLEMS, builtin
from fastmi.cases.case import Allowed, Case
from fastmi.cases.kick import Kick
from fastmi.cases.matrices import matrix_case
from fastmi.cases.operators import operators_of, sum_text
from fastmi.cases.quantum import hamiltonian_case
from fastmi.cases.states import require_finite
from fastmi.errors import InputError

_VANISHES = 1e-10  # of the product of its operands' norms: far above their rounding, far below a true commutator


class Given(NamedTuple):
    """The arguments that `compare` and its like share. One of the first four says what the problem is."""

    problem: str | None = None  # a built-in one
    matrices: Any = None
    flows: Any = None
    u0: Any = None
    time: Any = None
    costs: Any = None  # of one exponential of each operator
    commutator_costs: Any = None  # {bracket: cost}
    rkn: bool = False
    vanish: Any = ()
    hamiltonian: Any = None


def _end_time(time: Any) -> complex:
    if getattr(time, "shape", None) == ():  # an array or a tensor
        time = time.item()
    if isinstance(time, Complex) and time.imag and isfinite(complex(time)):
        return complex(time)
    return limits.positive(1 if time is None else time, "the end time")


def _flow_case(flows: Any, time: complex, u0: Any) -> Case:
    """Return the problem of the user's flows, among which there may be matrices. It has no solution yet."""
    if u0 is None:
        raise InputError("flows need a first state u0")
    operators = operators_of(flows, is_strict=True)
    u0 = operators.first_state(u0)
    require_finite(u0)
    operators = operators.posed(time, u0)
    if isinstance(kick := operators[1], Kick) and kick.costs and len(operators) == 2:
        allowed = Allowed(kick.is_analytic, operators[0].damping(time) <= 0, kick.bears_commutators)
        case = Case("Fourier operators", kick.equation, operators, u0, time, allowed=allowed)
        return case if allowed.commutators else case.priced(operators.costs._replace(offered=()))
    return Case("flows", f"u' = {sum_text(len(operators))}(u)", operators, u0, time)


def _posed(given: Given) -> Case:
    own: dict[str, Any] = {"matrices": matrix_case, "hamiltonian": hamiltonian_case, "flows": _flow_case}
    named = [name for name in ("problem", *own) if getattr(given, name) is not None]
    if len(named) > 1:
        raise InputError(f"give {'a problem' if named[0] == 'problem' else named[0]} or {named[1]}, not both")
    if named and given.problem is None:
        return own[named[0]](getattr(given, named[0]), _end_time(given.time), given.u0)
    if given.time is not None or given.u0 is not None:
        raise InputError("a built-in problem has its own end time and state; a time goes with a problem of your own")
    return builtin(given.problem or DEFAULT)


def _check_relation(case: Case, bracket: str) -> None:
    """Refuse a relation that a Hamiltonian, dense matrices or a built-in problem lack. Others must be believed."""
    if case.is_dense or case.hamiltonian:
        value = evaluator(case.operators.matrices)
        left, right, whole = (abs(value(each)).sum(axis=-1).max() for each in (*halves(bracket), bracket))
        if whole > _VANISHES * left * right:
            raise InputError(f"{bracket} is not zero on these matrices")
    elif case.name in PROBLEMS:
        raise InputError(f"{bracket} is not known to be zero on the problem {case.name}")


def case_of(given: Given) -> Case:
    """Return the problem that the arguments name, ready to be run. With none, it is the default built-in one."""
    case = _posed(given)
    operators = case.operators.with_relations(given.vanish, given.rkn)
    for bracket in operators.vanish[len(case.operators.vanish) :]:
        _check_relation(case, bracket)
    costs = operators.costs if given.costs is None else operators.costs.with_exponentials(given.costs)
    if given.commutator_costs:
        costs = costs.with_commutators(given.commutator_costs)
        case = case.replace(allowed=case.allowed._replace(commutators=True))
    return case.replace(operators=operators).priced(costs)
