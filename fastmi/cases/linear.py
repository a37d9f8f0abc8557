"""The kick of a linear equation, B = -V. Its commutators are sums of a function times a derivative of the state."""

from functools import cache, cached_property, partial, reduce
from math import inf, pi
from typing import Any

import numpy as np

from fastmi.algebra.brackets import GRADIENT, halves, letters
from fastmi.algebra.relations import RKN
from fastmi.cases.costs import Costs
from fastmi.cases.grid import Grid
from fastmi.cases.jets import POTENTIAL, STATE, Jets, Polynomial, Variable, sum_of_products
from fastmi.cases.kick import COMPLEX_FFT, Correction, Kick, Plan, basis
from fastmi.cases.moves import Commutators, Move, Order
from fastmi.cases.potential import Potential
from fastmi.cases.stencils import Derivative, Derivatives, strides_for
from fastmi.kernels.packed import Array

_ENOUGH_POINTS = 128  # along the box, on which the differences of a smooth potential do not yet amplify its rounding
_RESOLVED_PHASE = pi / 2  # by which a kick may turn a wave against its neighbours, if commutators are to act on it


@cache
def _jets(dimensions: int, is_timed: bool) -> Jets:
    """Return the equation u' = Laplace(u) - V u, which serves all potentials and factors."""
    jets = Jets(dimensions, [0] if is_timed else [])
    u, potential = jets.of(jets.plain(STATE, 0)), jets.of(jets.plain(POTENTIAL, 0))
    jets.rates = {"A": [jets.laplacian(0)], "B": [sum_of_products([(u, dict.fromkeys(potential, -1))])]}
    return jets


@cache
def _coefficients(dimensions: int, is_timed: bool, bracket: str) -> dict[Derivative, Polynomial]:
    """Return the function that multiplies each derivative of the state, as a polynomial in those of V."""
    jets = _jets(dimensions, is_timed)
    slopes = jets.slopes(*jets.bracket(bracket)).items()
    return {u.derivative: {key: float(x) for key, x in f.items()} for u, f in slopes if u.kind == STATE}


@cache
def _derivatives_in(bracket: str) -> int | None:
    """Return the highest derivative of the state in a commutator without forming it, or None if it is zero.

    Each commutation takes one derivative away, so with i A's and j B's that is i - j + 1.

    >>> [_derivatives_in(each) for each in ("[B,[A,B]]", "[[A,B],[A,[A,B]]]", "[A,[B,[B,[A,B]]]]")]
    [0, 2, None]
    """
    if bracket[0] != "[":
        return 2 if bracket == "A" else 0
    left, right = map(_derivatives_in, halves(bracket))
    if left is None or right is None or not left + right:
        return None
    return left + right - 1


def _is_one_piece(brackets: list[str], order: int) -> bool:
    """With C + [M,[M,C]]/24 in the place of C, one piece of a `Plan` keeps two more orders."""
    grade = min(map(letters, brackets))
    return order <= min(grade + 3, 2 * grade)


def _price(dimensions: int, brackets: tuple[str, ...], order: int) -> float:
    """Return the FFTs that would give all derivatives through the highest, one axis at a time. Stencils take less.

    In two dimensions and for two derivatives, x takes 1 transform forward and 2 back. Then y takes 3 for u, and 2 for
    u_x. Each of these 8 runs along one axis of two, so they count as 4.
    """
    if not (costly := list(filter(_derivatives_in, brackets))):
        return 0
    count, left = 0, [max(_derivatives_in(bracket) or 0 for bracket in costly)]  # derivatives that each may yet take
    for _ in range(dimensions):
        count += sum(1 + more for more in left if more)
        left = [more - taken for more in left for taken in range(more + 1)]
    plan = Plan.of(costly, order)
    return (1 if _is_one_piece(costly, order) else plan.pieces) * plan.terms * count / dimensions


@cache
def _costs(dimensions: int) -> Costs:
    return Costs("real FFTs", (2, 0), partial(_price, dimensions), tuple(basis((RKN,), (3, 5, 7))), COMPLEX_FFT)


class LinearKick(Kick):
    """B, which multiplies by -V. Commutators with no derivative only change the potential."""

    vanish = (RKN,)

    def __init__(self, grid: Grid, kinetic: Array, source: Any) -> None:
        self._potential = Potential(source, grid)
        super().__init__(grid, kinetic, [self._potential])
        self.equation, self.is_analytic = f"u' = {kinetic:g} Laplace(u) - V u", not self.is_timed
        self.costs = _costs(len(grid.shape))
        self._functions: dict[Any, dict[Derivative, Array]] = {}

    def _with(self, grid: Grid, kinetic: Array) -> Kick:
        return LinearKick(grid, kinetic, self._potential.source)

    def formula(self, bracket: str) -> Any:
        """Return a commutator's rate as an expression of SymPy."""
        from fastmi.cases.nonlinear import ReactionKick
        from fastmi.cases.reaction import Reaction, rates_of

        no_reaction = Reaction(rates_of(lambda u: 0, 1, len(self.grid.shape)), self._potential.source, self.grid)
        return ReactionKick(self.grid, self.kinetic, no_reaction).formula(bracket)

    def _bracket(self, bracket: str, strides: tuple[int, ...], time: float) -> dict[Derivative, Array]:
        """Return a commutator's functions for kinetic = 1. The clock then runs at 1 / kinetic."""

        def value_of(variable: Variable) -> Array:
            f, by_time = self._potential.derivative(variable.derivative, strides, time), variable.derivative[-1]
            return f / (self.kinetic * self.direction) ** by_time if by_time else f

        if (functions := self._functions.get((bracket, strides))) is None:
            kind = len(self.grid.shape), self.is_timed
            functions = {key: _jets(*kind).value(f, value_of) for key, f in _coefficients(*kind, bracket).items()}
            if not self.is_timed:
                self._functions[bracket, strides] = functions
        return functions

    @cached_property
    def _coarse(self) -> "LinearKick | None":
        """The kick on fewer points, where long commutators take far less time and memory to form."""
        fewer = self._potential.on_fewer_points(_ENOUGH_POINTS)
        return fewer and LinearKick(fewer[0], self.kinetic, fewer[1])

    def _sum(self, terms: Commutators, strides: tuple[int, ...], time: float) -> dict[Derivative, Array]:
        if terms.keys() != {"B"} and self._coarse:
            coarse = self._coarse._sum(terms, (1,) * len(strides), time)
            return {derivative: self.grid.resampled(f) for derivative, f in coarse.items()}
        total: dict[Derivative, Array] = {}
        for bracket, x in terms.items():
            for derivative, f in self._bracket(bracket, strides, time).items():
                term = x * self.kinetic ** bracket.count("A") * f
                total[derivative] = total[derivative] + term if derivative in total else term
        return total

    def _correction(self, t: complex, terms: Commutators, strides: tuple[int, ...], time: float) -> Correction:
        """Return the correction by commutators with derivatives. It leaves out what those would only amplify.

        That is near a kink of the potential, and past a cut in the wave numbers. The potential couples the wave k to
        k + q, and over the time t their phases part by 2 |t kinetic| k q. Once that is a quarter turn, and so a whole
        one in a step of a few kicks, no series in the step describes them. Nor may a derivative's term pass 1.
        """
        is_smooth = self._potential.smooth_places(strides)
        functions = {derivative: is_smooth * f for derivative, f in self._sum(terms, strides, time).items()}
        sizes = [(sum(derivative), float(abs(f).max())) for derivative, f in functions.items() if any(derivative)]
        cut, plain = min((size ** (-1 / count) for count, size in sizes if size), default=inf), (0,) * len(strides)
        if turn := abs((t * self.kinetic).imag):
            force, curvature = (is_smooth * self._bracket(each, strides, time)[plain] for each in (GRADIENT, "[A,B]"))
            q = np.linalg.norm(curvature) / ((abs(force).sum() / 2) ** 0.5 or 1)  # |Laplace V| / |grad V|
            cut = min(cut, _RESOLVED_PHASE / (2 * turn * q)) if q else cut

        def correction(u: Array, v: Array, share: float) -> Array:
            derived = Derivatives(self.grid, self.grid.below(cut, v), strides_for(self.grid, 0.5 / cut), in_pairs=True)
            terms = (f * (v if each == plain else derived[each]) for each, f in functions.items())
            return u + share * reduce(np.add, terms)

        return correction

    def _move(self, t: complex, terms: Commutators, order: Order, time: float) -> Move:
        strides = self._strides(t, terms)
        if terms and not self._potential.has_short_waves:  # then most kicks can share their derivatives
            strides = min(strides, strides_for(self.grid, max(self.grid.lengths) / _ENOUGH_POINTS))
        free = {bracket: x for bracket, x in terms.items() if _derivatives_in(bracket) == 0}
        costly = {bracket: x for bracket, x in terms.items() if _derivatives_in(bracket)}
        (exponent,) = self._sum({"B": t, **free}, strides, time).values()
        if not costly:
            return partial(np.multiply, np.exp(exponent))
        plan = Plan.of(costly, order())
        if _is_one_piece(list(costly), order()):
            plan = plan._replace(runs=1)
            for bracket in list(costly):
                twice = f"[B,[B,{bracket}]]"
                costly[twice] = costly.get(twice, 0) + t * t * terms[bracket] / 24
        factors = cache(lambda share: np.exp(share * exponent))
        return partial(plan.kick, lambda u, share: factors(share) * u, self._correction(t, costly, strides, time))
