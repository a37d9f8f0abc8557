"""What a run is made of: operators, which give the functions that apply one exponential to a state."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from fastmi.cases.costs import Costs

Move: TypeAlias = Callable[[Any], Any]  # takes a state to the state after one exponential
Commutators: TypeAlias = Mapping[str, complex]  # each bracket of a kick, with its coefficient times h**letters
Order: TypeAlias = Callable[[], int]  # of the method that is run; it takes a verdict, so it is only found on demand


def through(moves: Sequence[Move], u: Any, times: int = 1) -> Any:
    """Return the state after the moves, taken so many times."""
    for _ in range(times):
        for move in moves:
            u = move(u)
    return u


class Operator(ABC):
    """An operator that knows how to apply its exponentials."""

    costs: Costs | None = None  # of the pair, if this is a B that knows them from its A
    vanish: tuple[str, ...] = ()  # and the commutators of the pair that it knows to be zero
    is_timed = False  # whether it depends on the time, which its moves then take after the state

    @abstractmethod
    def move(self, t: complex, terms: Commutators, order: Order) -> Move:
        """Return the exponential of t times the operator plus `terms`, well enough for a method of that order."""

    def beside(self, first: "Operator") -> "Operator":
        """Return this operator as the B whose commutators are those with `first`, which is A."""
        return self

    def posed(self, time: complex, u0: Any) -> "Operator":
        """Return this operator for runs from a state toward a time, on which its prices and relations may depend."""
        return self

    def commutator_error(self, u: Any) -> float:
        """Return about the relative error that its commutators may leave in a run through this state, at any step."""
        return 0

    def check_order(self, u: Any, order: Order, has_commutators: bool) -> None:
        """Warn if the result of a run shows that a method cannot have had its order."""
        return

    def damping(self, t: complex) -> float:
        """Return about the exponent by which the fastest mode falls in this time, as far as that is known."""
        return 0

    def state(self, u0: Any) -> Any:
        """Return the first state in the form that the moves take, or refuse one that does not fit."""
        return u0
