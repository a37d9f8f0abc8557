"""From the arguments that name a problem to its `Case`."""

from cmath import isfinite
from collections.abc import Iterable
from numbers import Complex
from typing import Any, NamedTuple

import numpy as np

from fastmi import limits
from fastmi.algebra.brackets import evaluator, halves
from fastmi.algebra.relations import RKN, relations
from fastmi.errors import InputError, quoted
from fastmi.pauli.hamiltonian import hamiltonian
from fastmi.problems.builtin import DEFAULT, builtin
from fastmi.problems.case import COMPLEX_PRODUCT, Case, Costs, PerCommutation, cost_of, stated_prices
from fastmi.problems.fourier import Kick, Kinetic, fourier_costs
from fastmi.problems.matrices import matrix_case
from fastmi.problems.operators import Matrix, first_state, operators_of
from fastmi.problems.spins import hamiltonian_case
from fastmi.problems.states import as_vector

_KINDS = ("problem", "matrices", "hamiltonian", "flows")
_VANISHES = 1e-10  # of the product of its operands' norms: far above their rounding, far below a true commutator


class Given(NamedTuple):
    """The arguments that `compare` and its like share. One of `_KINDS` says what the problem is."""

    problem: str | None = None
    matrices: Any = None
    flows: Any = None
    u0: Any = None
    time: Any = None
    costs: Any = None
    commutator_costs: Any = None
    rkn: bool = False
    vanish: Any = ()
    hamiltonian: Any = None


def _end_time(time: Any) -> complex:
    if isinstance(time, Complex) and time.imag and isfinite(complex(time)):
        return complex(time)
    return limits.positive(1 if time is None else time, "the end time")


def _flow_case(flows: Any, u0: Any, time: complex) -> Case:
    """Return the problem of the user's flows, among which there may be matrices. It has no solution yet."""
    if u0 is None:
        raise InputError("flows need a first state u0")
    operators = operators_of(flows)
    u0 = first_state(operators, u0)
    if not np.isfinite(as_vector(u0)).all():
        raise InputError("the values of u0 must be finite, but one is NaN or infinite")
    if list(map(type, operators)) == [Kinetic, Kick]:
        kick = operators[1]
        assert isinstance(kick, Kick)
        case = Case("Fourier operators", operators, u0, time, fourier_costs(kick, u0, time))
        return case._replace(vanish=(RKN,), forward_only=(time * kick.kinetic).real > 0)
    costs = Costs("calls of a flow", (1,) * len(operators), PerCommutation(), complex_factor=COMPLEX_PRODUCT)
    return Case("flows", operators, u0, time, costs)


def _priced(costs: Costs, given: Given) -> Costs:
    if given.costs is not None:
        count = len(costs.exponentials)
        if isinstance(given.costs, str) or not isinstance(given.costs, Iterable):
            raise InputError(f"costs must list a number for each operator, not {quoted(given.costs)}")
        each = tuple(cost_of(x, "a cost") for x in given.costs)
        if len(each) != count or not any(each):
            raise InputError(f"costs must have {count} numbers, one for each operator, and not all zero")
        costs = costs._replace(unit="units of cost", exponentials=each)
        if not costs.offered:
            costs = costs._replace(commutators=PerCommutation(each[1] or max(each)))
    if given.commutator_costs:
        prices = stated_prices(given.commutator_costs)
        costs = costs._replace(commutators=prices, offered=tuple(prices.prices))
    return costs


def _check_relations(case: Case, vanish: tuple[str, ...]) -> None:
    """Refuse a relation that dense matrices do not have. Flows must be believed."""
    if not (vanish and case.is_dense):
        return
    value = evaluator([operator.matrix for operator in case.operators if isinstance(operator, Matrix)])
    for bracket in vanish:
        left, right = (np.linalg.norm(value(half)) for half in halves(bracket))
        if np.linalg.norm(value(bracket)) > _VANISHES * left * right:
            raise InputError(f"{bracket} is not zero on these matrices")


def case_of(given: Given) -> Case:
    """Return the problem that the arguments name. With none, it is the default built-in one."""
    named = [name for name in _KINDS if getattr(given, name) is not None]
    if len(named) > 1:
        raise InputError(f"give {'a problem' if named[0] == 'problem' else named[0]} or {named[1]}, not both")
    if given.matrices is not None:
        case = matrix_case(given.matrices, _end_time(given.time), given.u0)
    elif given.hamiltonian is not None:
        case = hamiltonian_case(hamiltonian(given.hamiltonian), _end_time(given.time), given.u0)
    elif given.flows is not None:
        case = _flow_case(given.flows, given.u0, _end_time(given.time))
    elif given.time is not None or given.u0 is not None:
        raise InputError("a built-in problem has its own end time and state; a time goes with a problem of your own")
    else:
        case = builtin(given.problem or DEFAULT)
    stated = [
        bracket for bracket in relations(given.vanish, given.rkn, len(case.operators)) if bracket not in case.vanish
    ]
    if stated and not case.is_dense and named in ([], ["problem"]):
        raise InputError(f"{stated[0]} is not known to be zero on the problem {case.name}")
    _check_relations(case, tuple(stated))
    return case._replace(costs=_priced(case.costs, given), vanish=(*case.vanish, *stated))
