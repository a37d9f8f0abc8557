"""What the parts of a run cost: an exponential of each operator, the commutators of a kick, and complex steps."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

from fastmi import limits
from fastmi.algebra.brackets import expansion, letters, read_bracket
from fastmi.errors import InputError, quoted

# What the brackets of one kick add to its cost, in a method of some order. It refuses brackets that cannot be run.
KickPrice: TypeAlias = Callable[[tuple[str, ...], int], float]


def per_commutation(brackets: tuple[str, ...], order: int) -> float:
    """Return the guess for a problem that states no prices: each commutation costs one more exponential."""
    return sum(letters(bracket) - 1 for bracket in brackets)


def multiple_of(bracket: str, other: str) -> float | None:
    """Return the factor that takes `other` to a bracket, such as -1 for [[A,B],B] and [B,[A,B]], if there is one."""
    terms, others = expansion(bracket), expansion(other)
    if terms.keys() != others.keys():
        return None
    factors = {terms[code] / others[code] for code in terms}
    return factors.pop() if len(factors) == 1 else None


def _stated(prices: dict[str, float], brackets: tuple[str, ...], order: int) -> float:
    paid = set()
    for bracket in brackets:
        if not (same := [known for known in prices if multiple_of(bracket, known)]):
            raise InputError(f"the problem states no cost for the commutator {bracket}")
        paid.add(same[0])
    return sum(prices[known] for known in paid)


def _scaled(factor: float, price: KickPrice, brackets: tuple[str, ...], order: int) -> float:
    return factor * price(brackets, order)


def _cost(value: Any, name: str) -> float:
    if isinstance(value, Real) and value == 0:
        return 0.0
    try:
        return limits.positive(value, name)
    except InputError:
        raise InputError(f"{name} must be a finite number, zero or more, not {quoted(value)}") from None


class Costs(NamedTuple):
    """The prices of some operators, in one unit."""

    unit: str
    exponentials: tuple[float, ...]  # one of each operator
    commutators: KickPrice = per_commutation
    offered: tuple[str, ...] = ()  # the commutators that a design may use. With none, their prices are a guess
    complex_factor: float = 4  # on the work of a complex method: so many real products make a complex one

    def with_exponentials(self, given: Any) -> "Costs":
        """Return the costs with the user's for the exponentials.

        A commutator is still worth as many exponentials of B, or of A where it is made of A's FFTs. If that
        operator is now free, the dearest one takes its place.
        """
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(f"costs must list a number for each operator, not {quoted(given)}")
        each, count = tuple(_cost(x, "a cost") for x in given), len(self.exponentials)
        if len(each) != count or not any(each):
            raise InputError(f"costs must have {count} numbers, one for each operator, and not all zero")
        basis = 1 if self.exponentials[1] else 0
        price = partial(_scaled, (each[basis] or max(each)) / self.exponentials[basis], self.commutators)
        return self._replace(unit="units of cost", exponentials=each, commutators=price)

    def with_commutators(self, given: Any) -> "Costs":
        """Return the costs with the user's {bracket: cost}, which are then all the commutators that can be run."""
        if not isinstance(given, Mapping):
            raise InputError(f"the commutators' costs must map brackets to numbers, not {quoted(given)}")
        prices = {read_bracket(key): _cost(x, f"the cost of {quoted(key)}") for key, x in given.items()}
        return self._replace(commutators=partial(_stated, prices), offered=tuple(prices))
