"""What the kicks of all equations share: how they apply commutators, and when a grid bears those."""

import warnings
from abc import abstractmethod
from collections.abc import Callable, Iterable
from copy import copy
from functools import partial
from math import prod
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from fastmi.algebra.alphabets import MULTI_INDICES
from fastmi.algebra.brackets import letters
from fastmi.algebra.relations import functionals
from fastmi.cases.grid import PERIODIC, Grid
from fastmi.cases.kinetic import GridOperator, Kinetic
from fastmi.cases.moves import Commutators, Move, Operator, Order
from fastmi.cases.potential import Potential
from fastmi.cases.states import combination
from fastmi.cases.stencils import strides_for
from fastmi.errors import InputError
from fastmi.kernels.packed import Array

Flow: TypeAlias = Callable[[Array, float], Array]  # takes a state through a share of the kick's pointwise part
Correction: TypeAlias = Callable[[Array, Array, float], Array]  # u + share * commutators(v)

COMPLEX_FFT = 2  # real ones
_SAME_FIRST = 1e-5  # by which a flow, perhaps in single precision, may differ from the kinetic term that it stands for
_EFFECT = 1e-3  # of commutators on a run, at the most: so much of their own error reaches the result
_NEGLIGIBLE = 1e-8  # an error that gets no warning
_ROUNDING = 1e-12  # of an imaginary part that should be zero


class Plan(NamedTuple):
    """How a kick exp(M + C) is taken, where M acts point by point, and the commutators C are of size h**g.

    exp(M/2) exp(C) exp(M/2) errs by h**(g + 2). Each further run, with one more such piece, gains two orders by
    extrapolation. exp(C) is a few terms of its series.
    """

    runs: int
    terms: int

    @staticmethod
    def of(brackets: Iterable[str], order: int) -> "Plan":
        """Return the cheapest plan that keeps an order."""
        grade = min(map(letters, brackets))
        return Plan(max(1, (order - grade) // 2 + 1), max(1, order // grade))

    @property
    def pieces(self) -> int:
        """How many there are in all runs."""
        return self.runs * (self.runs + 1) // 2

    def _run(self, flow: Flow, correction: Correction, u: Array, pieces: int) -> Array:
        for piece in range(pieces):
            u = start = flow(u, (1 if piece else 0.5) / pieces)
            for term in range(self.terms, 0, -1):
                u = correction(start, u, 1 / (pieces * term))
        return flow(u, 0.5 / pieces)

    def kick(self, flow: Flow, correction: Correction, u: Array) -> Array:
        """Return the state after the kick."""
        if self.runs == 1:
            return self._run(flow, correction, u, 1)
        counts = range(1, self.runs + 1)
        weights = [prod(n**2 / (n**2 - m**2) for m in counts if m != n) for n in counts]
        return combination(weights, [self._run(flow, correction, u, n) for n in counts])


def basis(vanish: tuple[str, ...], grades: Iterable[int]) -> list[str]:
    """Return the commutators of some grades that a design can use. Those with one B it does not need."""
    codes = (code for grade in grades for code in functionals(MULTI_INDICES, vanish, grade))
    return [bracket for bracket in map(MULTI_INDICES.bracket, codes) if bracket.count("B") > 1]


class Kick(GridOperator):
    """B, which acts point by point, with any commutators."""

    equation: str
    direction: complex = 1  # by which the time differs from a real one, once it is `posed`: 1j for waves
    is_analytic = True  # whether it has a meaning for complex steps
    _first: Operator | None = None  # an A that is no `Kinetic`, until it is seen to act as one
    _is_paired = True  # whether A is a `Kinetic`. Beside another, no prices and relations are known

    def __init__(self, grid: Grid, kinetic: Array, potentials: list[Potential]) -> None:
        super().__init__(grid, kinetic)
        self.potentials = potentials
        self.is_timed = any(each.is_timed for each in potentials)

    @abstractmethod
    def _with(self, grid: Grid, kinetic: Array) -> "Kick":
        """Return the same B for another A."""

    @abstractmethod
    def _move(self, t: complex, terms: Commutators, order: Order, time: float) -> Move:
        """Return the exponential, with the potentials taken at a time."""

    def beside(self, first: Operator) -> Operator:
        """Return the kick with the factor and the box of this A, which may be from another `fourier_operators`."""
        if not isinstance(first, Kinetic):
            kick = self._with(self.grid, self.kinetic)
            kick._first, kick._is_paired, kick.costs = first, False, None
            return kick
        if (first.grid.shape, first.kinetic.shape) != (self.grid.shape, self.kinetic.shape):
            raise InputError("A and B differ in their points or their species")
        is_own = first.grid == self.grid and np.array_equal(first.kinetic, self.kinetic)
        return self if is_own else self._with(first.grid, first.kinetic)

    def posed(self, time: complex, u0: Any) -> Self:
        """Return the kick that knows along which direction the time runs."""
        kick = copy(self)
        kick.direction = 1j if time.imag else 1
        if time.imag and time.real:
            kick.direction = complex(np.round(time / abs(time) * np.sign(time.real), 15))
        return kick

    def _refuse_other_first(self, t: complex, order: Order) -> None:
        """Commutators are formed with the kick's own Laplacian, so any other A must act as that one does."""
        if self._first:
            noise = np.random.default_rng(0).standard_normal(self.kinetic.shape + self.grid.shape) + 0 * t
            smooth = Kinetic(self.grid, np.ones(()))((min(self.grid.lengths) / 20) ** 2, noise)
            own, short = Kinetic(self.grid, self.kinetic), t / abs(t * self.kinetic).max() / self.grid.highest_square
            for time, u in (short, noise), (t, smooth / abs(smooth).max()):  # for the short waves, and for the long
                if not np.allclose(self._first.move(time, {}, order)(u.copy()), own(time, u), atol=_SAME_FIRST):
                    raise InputError(
                        "the method has commutators, which this Fourier kick forms with its own kinetic term, and A "
                        "is another operator; take both from fourier_operators, or a method with no commutator"
                    )
            self._first = None

    def _real(self, x: complex, power: int = 1) -> float:
        """Return a time, or a coefficient of a power of it, as the real number that it is along the run."""
        turned = complex(x / self.direction**power)
        if abs(turned.imag) > _ROUNDING * abs(turned):
            raise InputError("the method has complex coefficients, which this equation cannot take; take a real one")
        return turned.real

    def _strides(self, t: complex, terms: Commutators) -> tuple[int, ...]:
        """Return how far apart a stencil's points are: about as far as A spreads the state during the kick.

        Shorter waves die out or turn so far that no series in the step describes them, and on a fine grid
        commutators would amplify them: those of a kink, of rounding, or of the state.
        """
        duration = max([abs(t), *(abs(x) ** (1 / letters(bracket)) for bracket, x in terms.items())])
        return strides_for(self.grid, (duration * abs(self.kinetic).min()) ** 0.5)

    def move(self, t: complex, terms: Commutators, order: Order) -> Callable[..., Array]:
        """Return the exponential. If B depends on the time, it takes that after the state."""
        if terms:
            self._refuse_other_first(t or 1, order)
        if not self.is_analytic:
            self._real(t)
        move = partial(self._move, t, terms, order)
        return (lambda u, now: move(self._real(now))(u)) if self.is_timed else move(0)

    def _rough_places(self, order: int) -> list[Array]:
        """The error of order p holds p - 2 derivatives of the potentials, as the walls continue them."""
        return [each.roughest for each in self.potentials if order > 2 and each.is_rough(min(order, 12) - 2)]

    def _share_where_rough(self, u: Array, order: int) -> float:
        places = [each.reshape(-1, *self.grid.shape).any(axis=0) for each in self._rough_places(order)]
        shares = [abs(u * is_rough).max() / (abs(u).max() or 1) for is_rough in places]
        return max(shares, default=0)

    @property
    def bears_commutators(self) -> bool:
        """Whether the walls do, which is if the equation stays smooth when it is mirrored in them."""
        walls = [axis for axis in self.grid.axes if self.grid.walls[axis] != PERIODIC]
        return not any(each.take([0, -1], axis).any() for axis in walls for each in self._rough_places(4))

    def commutator_error(self, u: Array) -> float:
        """They are those of the continuous equation, which the grid lacks in short waves and in rough places."""
        return _EFFECT * max(self.grid.short_share(u), self._share_where_rough(u, 4))

    def check_order(self, u: Array, order: Order, has_commutators: bool) -> None:
        """Warn if the state is not zero where the equation is rough, or has waves too short for commutators."""
        u = u.reshape(-1, *self.grid.shape)
        if _EFFECT * self._share_where_rough(u, order()) > _NEGLIGIBLE:
            message = (
                "the equation is too rough for the method's order, at a place where the state is not zero, so the run "
                "has a lower order. A potential must be smooth, also across the ends of the box or mirrored in its "
                "walls, and at Dirichlet walls a reaction must be odd. solve and compare choose a method that bears it"
            )
        elif has_commutators and (error := _EFFECT * self.grid.short_share(u)) > _NEGLIGIBLE:
            message = (
                f"the grid barely resolves the state, so at errors below about {error:.0e} the method's commutators "
                "may leave only order 2. Take more points or steps, or a method with no commutator"
            )
        else:
            return
        warnings.warn(message, RuntimeWarning, stacklevel=3)
