"""`integrate`: apply a method to the user's problem."""

import warnings
from collections.abc import Iterable
from functools import cache, lru_cache, partial
from math import inf
from typing import Any

from fastmi import limits
from fastmi.algebra.literals import literal
from fastmi.algebra.numbers import own_context
from fastmi.algebra.relations import RKN
from fastmi.analysis.order import default_verdict
from fastmi.cases.flows import UserFlow
from fastmi.cases.operators import Operators, operators_of
from fastmi.cases.quantum import pauli_generators
from fastmi.cases.states import copied, is_differentiated, size_of
from fastmi.errors import InputError
from fastmi.method.method import Method, is_complex, is_positive
from fastmi.pauli.hamiltonian import hamiltonian, is_hamiltonian
from fastmi.simulation.extrapolation import checked_counts, extrapolation
from fastmi.simulation.schedule import fitted, machine_number, schedule_of
from fastmi.simulation.stability import Growth
from fastmi.simulation.stepper import Stepper

_MOST_STEPS = 10**15


@lru_cache(maxsize=16)
@own_context
def order_of(method: Method, places: int | None, vanish: tuple[str, ...]) -> int:
    """Methods are equal if their coefficients are, but the order depends on their `places` too."""
    return default_verdict(method, vanish).order


@own_context
def stepper_of(method: Method, operators: Operators, extrapolate: Iterable[int] | None = None) -> Stepper:
    """Return the stepper of a user's method. Operators that ask for its order get the highest that it can show."""
    method = fitted(method, len(operators))
    order = partial(order_of, method, method.places)
    counts = None if extrapolate is None else checked_counts(extrapolate)
    combined = extrapolation(method, counts, order(operators.vanish)) if counts else None
    return Stepper(operators, schedule_of(method), cache(partial(order, () if method.others else (RKN,))), combined)


@own_context
def _step_size(time: Any, steps: int, keeps_tensors: bool) -> Any:
    """Return a machine number, or a tensor of PyTorch or JAX if the time is one whose gradient is being taken."""
    if is_differentiated(time):
        if not keeps_tensors:
            raise InputError("the gradient of the time is kept only if every operator is a flow(t, u)")
        return (time.double() if hasattr(time, "double") and not time.is_complex() else time) / steps
    time = time.item() if getattr(time, "shape", None) == () else time
    return machine_number(literal(time).value / steps)


def posed(
    operators: Any, u0: Any, time: Any, steps: int, rkn: bool, vanish: Any, is_strict: bool = False
) -> tuple[Operators, Any, Any]:
    """Return the user's operators, which may be a Hamiltonian's, a first state that they can change, and the step."""
    if is_hamiltonian(operators):
        if _step_size(time, 1, False).imag:
            raise InputError("a Hamiltonian stands for u' = -i H u and a real time; for other times, give its matrices")
        operators = pauli_generators(hamiltonian(operators), u0)
    given = operators_of(operators, rkn=rkn, vanish=vanish, is_strict=is_strict)
    u, h = given.first_state(u0), _step_size(time, steps, all(isinstance(each, UserFlow) for each in given))
    return given.posed(h, u), u, h


def _cause(method: Method) -> str:
    """Return what makes a method's steps unstable, and what to do."""
    if is_complex(method) or not is_positive(method):
        return (
            f"the method has {'complex' if is_complex(method) else 'negative'} steps, which are unstable on "
            "problems such as diffusion; take a positive method (fastmi list --positive), or smaller steps"
        )
    if method.brackets:
        return "the commutators of stiff operators amplify the fastest modes; take more steps, or a method with none"
    return "all steps are positive: the solution overflows, the steps are too large or stiff, or a flow gave NaN"


def integrate(
    method: Method,
    operators: Any,
    u0: Any,
    time: Any,
    steps: int,
    *,
    at: Iterable[int] | None = None,
    extrapolate: Iterable[int] | None = None,
    rkn: bool = False,
    vanish: Any = (),
) -> Any:
    """Return the state after `steps` equal steps of a method, from `u0` over a real or complex `time`.

    Each of the `operators`, A first, is a dense or sparse matrix, a LinearOperator, or a function flow(t, u) that
    returns the state after the time t. On a stage with commutators the flow of B is called as flow(t, u, terms).
    It must then apply the exponential of t B plus the sum of coefficient * bracket over terms.items().
    A Hamiltonian H, or a list of its groups, stands for u' = -i H u. A method for two operators is lifted to more.

    With `at`, the result is a list of the states after these numbers of steps. A processor is applied once at the
    start, and undone for each state that is returned. With `extrapolate`, such as (2, 3, 4), the result combines
    runs with so many times the steps, by the weights of `multi_product`, which `rkn` and `vanish` are for.

    >>> from fastmi import load
    >>> drift, kick = (lambda t, u: (u[0] + t * u[1], u[1])), (lambda t, u: (u[0], u[1] - t * u[0]))
    >>> round(integrate(load("blanes-moan-s6"), [drift, kick], (1.0, 0.0), 3.141592653589793, 20)[0], 9)
    -1.0
    """
    steps = limits.integer(steps, "the number of steps", 1, _MOST_STEPS)
    if at is not None and not isinstance(at, Iterable):
        raise InputError("at must list numbers of steps")
    wanted = [steps] if at is None else [limits.integer(count, "a number of steps in at", 0, steps) for count in at]
    given, u, h = posed(operators, u0, time, steps, rkn, vanish)
    stepper = stepper_of(method, given, extrapolate)
    states = {0: copied(u, is_needed_later=True)} if 0 in wanted else {}
    if stops := sorted(set(wanted) - {0}):
        states |= zip(stops, stepper.states(u, h, stops, growth := Growth(u)), strict=True)
        if size_of(states) == inf:
            cause = "neither is u0" if size_of(u0) == inf else _cause(method)
            warnings.warn(f"the result is not finite, and {cause}", RuntimeWarning, stacklevel=2)
        elif growth.is_unstable(stepper, states[stops[-1]], h, method):
            raise InputError(f"the run is unstable, so its result would be wrong: {_cause(method)}")
        else:
            stepper.check_order(states[stops[-1]])
    return states[steps] if at is None else [states[count] for count in wanted]
