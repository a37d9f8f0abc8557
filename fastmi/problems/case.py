"""`Case`: a problem that methods are run on. The name `Problem` belongs to a search's order conditions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

from fastmi import limits
from fastmi.algebra.brackets import expansion, letters, read_bracket
from fastmi.errors import InputError, quoted
from fastmi.kernels.packed import Array
from fastmi.problems.moves import Operator

COMPLEX_PRODUCT = 4  # real products
ROUNDING = 2e-13  # of a run of some thousand exponentials in double precision: no smaller error can be told

# What the brackets of one kick add to its cost, in a method of some order. It refuses brackets that cannot be run.
KickPrice: TypeAlias = Callable[[tuple[str, ...], int], float]


class Costs(NamedTuple):
    """What the parts of a run cost."""

    unit: str
    exponentials: tuple[float, ...]  # one of each operator
    commutators: KickPrice
    offered: tuple[str, ...] = ()  # the commutators that a design may use. With none, their prices are a guess
    complex_factor: float = 1  # on the whole work, if the method is complex


class Case(NamedTuple):
    """A problem: u' = (A + B + ..) u from `u0` until `time`."""

    name: str
    operators: tuple[Operator, ...]
    u0: Any
    time: complex
    costs: Costs
    solution: Array | None = None  # at that time, as one vector; None until a reference has been made
    resolution: float = ROUNDING  # the smallest relative error that the solution can tell
    most_work: float = 25_000  # at which a curve of error against work ends
    vanish: tuple[str, ...] = ()  # the commutators that are zero
    forward_only: bool = False  # whether a step backward in time blows up, as in diffusion
    is_dense: bool = False  # whether u0 has columns that dense matrices act on, so that a step is a matrix too
    is_broad: bool = False  # whether u0 stands for many states or problems, so that no method can be fitted to it


@dataclass(frozen=True)
class PerCommutation:
    """The guess for a problem that states no prices: each commutation costs one more exponential."""

    exponential: float = 1

    def __call__(self, brackets: tuple[str, ...], order: int) -> float:
        return self.exponential * sum(letters(bracket) - 1 for bracket in brackets)


def multiple_of(bracket: str, other: str) -> float | None:
    """Return the factor that takes `other` to a bracket, such as -1 for [[A,B],B] and [B,[A,B]], if there is one."""
    terms, others = expansion(bracket), expansion(other)
    if terms.keys() != others.keys():
        return None
    factors = {terms[code] / others[code] for code in terms}
    return factors.pop() if len(factors) == 1 else None


@dataclass(frozen=True, eq=False)
class StatedPrices:
    """A price for each commutator that the problem can apply."""

    prices: dict[str, float]

    def __call__(self, brackets: tuple[str, ...], order: int) -> float:
        paid = set()
        for bracket in brackets:
            if not (same := [known for known in self.prices if multiple_of(bracket, known)]):
                raise InputError(f"the problem states no cost for the commutator {bracket}")
            paid.add(same[0])
        return sum(self.prices[known] for known in paid)


def cost_of(value: Any, name: str) -> float:
    """Return a cost, which may be zero."""
    if isinstance(value, Real) and value == 0:
        return 0.0
    try:
        return limits.positive(value, name)
    except InputError:
        raise InputError(f"{name} must be a finite number, zero or more, not {quoted(value)}") from None


def stated_prices(given: Any) -> StatedPrices:
    """Return the user's {bracket: cost}."""
    if not isinstance(given, Mapping):
        raise InputError(f"the commutators' costs must map brackets to numbers, not {quoted(given)}")
    return StatedPrices({read_bracket(key): cost_of(x, f"the cost of {quoted(key)}") for key, x in given.items()})
