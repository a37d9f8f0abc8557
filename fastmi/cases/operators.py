"""`Operators`: A, B, .. of whichever kinds the user gives, with their prices and their relations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fastmi.algebra.brackets import OPERATORS
from fastmi.algebra.relations import relations
from fastmi.cases.costs import Costs
from fastmi.cases.flows import UserFlow
from fastmi.cases.matrix import Matrix, checked_matrix
from fastmi.cases.moves import Operator
from fastmi.cases.states import copied
from fastmi.errors import InputError, quoted
from fastmi.pauli.libraries import has_pauli_terms


@dataclass(frozen=True, eq=False)
class Operators:
    """The operators in their order. B applies its commutators with this A."""

    each: tuple[Operator, ...]
    costs: Costs
    vanish: tuple[str, ...] = ()  # the commutators that are zero

    def __len__(self) -> int:
        return len(self.each)

    def __iter__(self) -> Iterator[Operator]:
        return iter(self.each)

    def __getitem__(self, place: int) -> Operator:
        return self.each[place]

    @property
    def matrices(self) -> list[Any]:
        """The matrices of those that have one."""
        return [operator.matrix for operator in self if isinstance(operator, Matrix)]

    @property
    def has_user_flows(self) -> bool:
        """Whether any is a function of the user's, of which nothing is known."""
        return any(isinstance(operator, UserFlow) for operator in self)

    def with_relations(self, vanish: Any, rkn: bool) -> "Operators":
        """Return the operators with the relations that the user states too."""
        return replace(self, vanish=tuple(dict.fromkeys([*self.vanish, *relations(vanish, rkn, len(self))])))

    def as_pair(self) -> "Operators":
        """Return the operators with the prices and the relations that B knows of the pair, if it knows any."""
        if len(self) == 2 and (costs := self[1].costs):
            return Operators(self.each, costs, self[1].vanish).with_relations(self.vanish, False)
        return self

    def posed(self, time: complex, u0: Any) -> "Operators":
        """Return the operators for runs from a state toward a time, with what B knows of those."""
        return replace(self, each=tuple(operator.posed(time, u0) for operator in self)).as_pair()

    def first_state(self, u0: Any) -> Any:
        """Return a copy of the user's state, in the form that the operators take."""
        for operator in self:
            u0 = operator.state(u0)
        return copied(u0)


def sum_text(count: int) -> str:
    """Return the sum of so many operators, such as (A + B)."""
    return f"({' + '.join(OPERATORS[:count])})"


def is_flow(operator: Any) -> bool:
    """Tell a function from a matrix. A LinearOperator can be called too, but is a matrix."""
    if has_pauli_terms(operator):
        raise InputError("Pauli operators stand for u' = -i H u, so all operators must be such, as a Hamiltonian")
    return callable(operator) and not hasattr(operator, "matvec")


def _operator(given: Any, name: str, is_strict: bool) -> Operator:
    if isinstance(given, Operator):
        return given
    return UserFlow(given, name, is_strict) if is_flow(given) else Matrix(name, checked_matrix(given, name))


def operators_of(given: Any, *, rkn: bool = False, vanish: Any = (), is_strict: bool = False) -> Operators:
    """Return the user's operators, A first. If `is_strict`, a flow may not pass over a commutator."""
    if not isinstance(given, Sequence | np.ndarray) or isinstance(given, str):
        raise InputError(f"the operators must be a sequence, A first, not {quoted(given)}")
    if not 2 <= len(given) <= len(OPERATORS):
        raise InputError(f"there must be from 2 to {len(OPERATORS)} operators, and there are {len(given)}")
    each = [_operator(operator, name, is_strict) for operator, name in zip(given, OPERATORS, strict=False)]
    rows = {operator.name: operator.matrix.shape[0] for operator in each if isinstance(operator, Matrix)}
    if len(set(rows.values())) > 1:
        sizes = ", ".join(f"{name} has {count} rows" for name, count in rows.items())
        raise InputError(f"the matrices differ in size: {sizes}")
    unit = "exponentials" if len(rows) == len(each) else "calls of a flow"
    each[1] = each[1].beside(each[0])
    return Operators(tuple(each), Costs(unit, (1,) * len(each))).as_pair().with_relations(vanish, rkn)
