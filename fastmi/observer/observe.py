"""`observe`: the method that a step in Python really runs."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from fastmi import limits
from fastmi.algebra.numbers import own_context
from fastmi.errors import InputError, quoted
from fastmi.method.method import Method
from fastmi.observer.flows import flows_method
from fastmi.observer.mechanics import mechanical_method
from fastmi.observer.trials import Differs


@own_context
def observe(step: Callable[..., Any], *, flows: int | None = None, arrays: bool = False) -> Method:
    """Return the method of `step(x, v, h, force)`, which returns (x, v) after one step of x' = v, v' = force(x).

    A is the drift, and B the kick. With `flows=N` it is `step(u, h, A, B, ..)`, which returns the state, and whose N
    flows are `flow(t, u)`. A step that no method repeats is refused, with the way in which it differs. So is one that
    differs between floats and arrays, unless it is for `arrays` alone.

    >>> def verlet(x, v, h, force):
    ...     f = force(x)
    ...     x = x + h * v + h**2 / 2 * f
    ...     return x, v + h / 2 * (f + force(x))
    >>> observe(verlet).steps
    (('B', mpq(1,2)), ('A', mpq(1,1)), ('B', mpq(1,2)))
    """
    if not callable(step):
        raise InputError(f"observe takes a function, not {quoted(step)}")
    step = getattr(step, "py_func", step)  # a step compiled by Numba cannot call our force
    count = None if flows is None else limits.integer(flows, "the number of flows", 2, limits.OPERATORS)
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            warnings.simplefilter("error", np.exceptions.ComplexWarning)  # the state is not of the step's kind
            method = flows_method(step, count) if count else mechanical_method(step, arrays)
    except Differs as difference:
        raise InputError(
            f"the step is no splitting method: {difference}. convergence(step=..) measures the order of any step"
        ) from None
    return method.replace(name=str(getattr(step, "__name__", type(step).__name__)))
