"""`Case`: a problem that methods are run on, and the kinds `Allowed` there. A `Problem` belongs to a search."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fastmi.cases.costs import Costs
from fastmi.cases.operators import Operators
from fastmi.kernels.packed import Array
from fastmi.method.method import Method, is_complex, is_positive, parts
from fastmi.pauli.hamiltonian import Hamiltonian

ROUNDING = 2e-13  # of a run of some thousand exponentials in double precision: no smaller error can be told


class Allowed(NamedTuple):
    """What a method may have, beyond real positive steps of the operators themselves. By default that is all."""

    complex: bool = True
    backward: bool = True
    commutators: bool | Collection[str] = True  # any, none, or these
    processor: bool = True
    extrapolation: bool = True

    def admits(self, method: Method) -> bool:
        """Tell whether a method has only what is allowed."""
        brackets = {bracket for part in parts(method) for bracket in part.brackets}
        return (
            (self.processor or not method.processor)
            and (self.commutators is True or brackets <= set(self.commutators or ()))
            and (self.complex or not is_complex(method))
            and (self.backward or is_positive(method))
        )


CIRCUIT = Allowed(complex=False, commutators=False, extrapolation=False)  # one product of the groups' own gates
_ALL = Allowed()


@dataclass(frozen=True, eq=False)
class Case:
    """A problem: u' = (A + B + ..) u from `u0` until `time`."""

    name: str
    equation: str  # for people to read
    operators: Operators
    u0: Any
    time: complex
    solution: Array | None = None  # at that time, as one vector; None until `with_solution` has made it
    resolution: float = ROUNDING  # the smallest relative error that the solution can tell
    most_work: float = 25_000  # at which a curve of error against work ends
    allowed: Allowed = _ALL  # the methods that are tried on it, unless the user names others
    hamiltonian: Hamiltonian | None = None  # whose groups the operators are, if they are Pauli terms
    turns: float = 0  # of the fastest mode against the slowest, if known. A step of whole turns can resonate
    is_dense: bool = False  # whether u0 has columns that dense matrices act on, so that a step is a matrix too
    is_broad: bool = False  # whether u0 stands for many states or problems, so that no method can be fitted to it

    def replace(self, **changes: Any) -> "Case":
        """Return the problem with other values of some fields."""
        return replace(self, **changes)

    def priced(self, costs: Costs) -> "Case":
        """Return the problem with other costs. Its curves end after about as many steps as before."""
        scale = max(costs.exponentials) / max(self.operators.costs.exponentials)
        return self.replace(operators=replace(self.operators, costs=costs), most_work=scale * self.most_work)

    def solved(self, solution: Array, **changes: Any) -> "Case":
        """Return the problem with its solution, which shows whether it is a complex one."""
        case, costs = self, self.operators.costs
        if np.iscomplexobj(solution):  # all arithmetic is then complex anyway
            case = self.priced(costs._replace(unit=costs.unit.removeprefix("real "), complex_factor=1))
        return case.replace(solution=solution.ravel(), **changes)
