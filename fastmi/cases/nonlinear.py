"""The kick of a nonlinear equation: the flow of its reaction by Runge-Kutta steps, and its commutators, compiled."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property, partial, reduce
from math import ceil, inf
from operator import add
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.integrate import DOP853, RK45

from fastmi.algebra.brackets import GRADIENT, letters, read_bracket
from fastmi.algebra.relations import RKN
from fastmi.cases.costs import Costs
from fastmi.cases.grid import DIRICHLET, Grid
from fastmi.cases.jets import FUNCTION, STATE, Variable
from fastmi.cases.kick import COMPLEX_FFT, Kick, Plan, basis
from fastmi.cases.moves import Commutators, Move, Order
from fastmi.cases.reaction import Reaction, RealSystem
from fastmi.cases.stencils import Derivatives
from fastmi.cases.symbols import in_lanes, written
from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.kernels.pointwise import Lanes, Loop, Pointwise

# On the estimate of a Runge-Kutta step's error, which is some hundred times the error. Beside commutators a flow is
# only one part of an approximation, and need not be exact.
_EXACT, _BESIDE_COMMUTATORS = 1e-11, 1e-8
_QUICK = 0.015  # bounds the estimate of a step of order 5, beside a correction c, in units of c**(5/3). Both go as h**5
_FAINT = 1e-14  # of the whole state: a species that is smaller may be mere rounding, and is measured against this
_NOISY = 1e-2  # a relative error past this is never put down to rounding
_MOST_SUBSTEPS, _MOST_BESIDE_COMMUTATORS = 20_000, 100  # a series in the step means nothing on a flow that needs more
_MOST_LETTERS = 7
_FFT_OPERATIONS, _STENCIL_OPERATIONS = 120, 40  # at each point, that take as long as a real FFT and as a derivative


def _runge_kutta(system: RealSystem, rows: Iterable[Array], last: Array, *estimates: Array) -> Pointwise:
    """Return the step with some rows of weights. Its numbers are the real and the imaginary part of its length.

    For each species, it sums the squares of the result and of each estimate of its error.
    """
    loop = Loop(len(system.names))
    planes = [loop.plane(place) for place in range(len(system.symbols))]
    start, potentials = planes[: len(system.names)], planes[len(system.names) :]
    length, turn = loop.number(0), loop.number(1)
    stages: list[list[Lanes]] = []

    def combined(weights: Array, *first: list[Lanes]) -> list[Lanes]:
        terms = [[x * w for x in stage] for stage, w in zip(stages, weights, strict=False) if w]
        return [reduce(add, each) for each in zip(*first, *terms, strict=True)]

    for row in rows:
        known = dict(zip(system.symbols, combined(row, start) + potentials, strict=True))
        rates = [in_lanes(formula, loop, known) for formula in system.formulas]
        stage = [rate * length for rate in rates]
        if system.is_complex:
            stage = [x + rates[k - 1] * turn if k % 2 else x - rates[k + 1] * turn for k, x in enumerate(stage)]
        stages.append(stage)
    end = combined(last, start)
    return loop.finished(end, [x * x for each in (end, *map(combined, estimates)) for x in each])._replace(chains=4)


def _error(sums: Array) -> float:
    """Return the relative error of a step of order 8, as Hairer, Norsett and Wanner estimate it."""
    sizes, fifths, thirds = sums.reshape(3, -1).tolist()
    if not sum(sizes + fifths + thirds) < inf:
        return inf
    errors = [x / ((x + 0.01 * y) ** 0.5 or 1) for x, y in zip(fifths, thirds, strict=True)]
    return max(x / ((size + _FAINT**2 * sum(sizes)) ** 0.5 or 1) for x, size in zip(errors, sizes, strict=True))


class _Correction(NamedTuple):
    """The loop that adds a sum of some commutators to a state, and sums the squares of what it adds."""

    loop: Pointwise
    variables: list[Variable]  # its planes, after those of that state
    weights: Array  # take the commutators' coefficients to its numbers, which are those of the sum's monomials


def _correction(system: RealSystem, brackets: tuple[str, ...]) -> _Correction:
    loop, count = Loop(len(system.names)), len(system.names)
    places: dict[Variable, int] = {}
    rows: dict[tuple[float, ...], int] = {}

    def value_of(variable: Variable) -> Lanes:
        if variable.kind == FUNCTION:
            return in_lanes(variable.which, loop, {symbol: value_of(x) for symbol, x in system.symbols.items()})
        return loop.plane(count + places.setdefault(variable, len(places)))

    changes = []
    for rates in zip(*map(system.bracket, brackets), strict=True):
        weights = {monomial: tuple(float(x.get(monomial, 0)) for x in rates) for rate in rates for monomial in rate}
        polynomial = {monomial: loop.number(rows.setdefault(row, len(rows))) for monomial, row in weights.items()}
        changes.append(loop.constant(system.value(polynomial, value_of)))
    finished = loop.finished([loop.plane(species) + x for species, x in enumerate(changes)], [x * x for x in changes])
    return _Correction(finished, list(places), np.reshape(list(rows), (-1, len(brackets))))


class _Compiled:
    """A real system with its loops and their prices."""

    def __init__(self, system: RealSystem) -> None:
        self.system, self.step = system, _runge_kutta(system, DOP853.A, DOP853.B, DOP853.E5, DOP853.E3)
        self.quick_step = _runge_kutta(system, [*RK45.A, RK45.B], RK45.B, RK45.E)
        self._corrections: dict[tuple[str, ...], _Correction] = {}
        self.flow_price = self._ffts(self.step.operations)

    def _ffts(self, operations: float) -> float:
        return round(operations / _FFT_OPERATIONS / (1 + self.system.is_complex), 1)

    def is_zero(self, bracket: str) -> bool:
        """Tell whether a commutator vanishes, or refuse it."""
        if letters(bracket) > _MOST_LETTERS:
            raise InputError(f"with a reaction a commutator may have {_MOST_LETTERS} letters; take a reaction-* method")
        return not any(self.system.bracket(bracket))

    def correction(self, brackets: tuple[str, ...]) -> _Correction:
        """Return the loop of some commutators."""
        if brackets not in self._corrections:
            self._corrections[brackets] = _correction(self.system, brackets)
        return self._corrections[brackets]

    def plan(self, brackets: tuple[str, ...], order: int) -> Plan:
        """Return the plan of a kick. Past two terms, the series that it takes is that of a linear equation alone."""
        if (plan := Plan.of(brackets, order)).terms > 2:
            raise InputError(f"with a reaction, a kick with {min(brackets, key=letters)} cannot keep order {order}")
        return plan

    def price(self, brackets: tuple[str, ...], order: int) -> float:
        """Return what commutators add to a kick: their loop, their derivatives, and the further flows."""
        if not (brackets := tuple(sorted(each for each in brackets if not self.is_zero(each)))):
            return 0
        plan, (loop, variables, _) = self.plan(brackets, order), self.correction(brackets)
        derivatives = sum(each.kind == STATE and any(each.derivative) for each in variables)
        once = self._ffts(loop.operations + _STENCIL_OPERATIONS * derivatives)
        return plan.pieces * plan.terms * once + (plan.pieces + plan.runs - 1) * self.flow_price


class ReactionKick(Kick):
    """B, which is the reaction less V u."""

    _alone_order = 5

    def __init__(self, grid: Grid, kinetic: Array, reaction: Reaction) -> None:
        super().__init__(grid, kinetic, list(reaction.potentials.values()))
        self._reaction, self.is_analytic = reaction, reaction.is_analytic and not self.is_timed
        self._is_complex = not reaction.is_real or np.iscomplexobj(kinetic)
        self._versions: dict[tuple[bool, complex], _Compiled] = {}
        self._compiled(self._is_complex)  # which refuses a function that has no compiled form
        minus = "" if reaction.source is None else " - V {0}"
        self.equation = ", ".join(
            f"{u.name}' = {factor:g} Laplace({u.name}){minus.format(u.name)} + ({rate.evalf(6)})".replace("_", "")
            for factor, (u, rate) in zip(kinetic.ravel(), reaction.given.items(), strict=True)
        )

    def _with(self, grid: Grid, kinetic: Array) -> Kick:
        return ReactionKick(grid, kinetic, Reaction(self._reaction.given, self._reaction.source, grid))

    def _compiled(self, is_complex: bool) -> _Compiled:
        if (key := (is_complex or self._is_complex, self.direction)) not in self._versions:
            self._versions[key] = _Compiled(RealSystem(self._reaction, self.kinetic, *key))
        return self._versions[key]

    def posed(self, time: complex, u0: Any) -> Self:
        """Return the kick with the relations and the prices of such runs."""
        kick = super().posed(time, u0)
        kick._is_complex = self._is_complex or bool(time.imag) or np.iscomplexobj(u0)
        if not self._is_paired:
            return kick
        compiled, offered = kick._compiled(False), []
        with suppress(InputError):  # the reaction is not smooth
            kick.vanish = next(((each,) for each in (GRADIENT, RKN) if compiled.is_zero(each)), ())
        for bracket in basis(kick.vanish, (3, 5)):
            with suppress(InputError):
                offered += [] if compiled.is_zero(bracket) else [bracket]
        exponentials = 2 * self.kinetic.size, compiled.flow_price
        kick.costs = Costs("real FFTs or their time", exponentials, compiled.price, tuple(offered), COMPLEX_FFT)
        return kick

    def formula(self, bracket: str) -> Any:
        """Return a commutator's rate as an expression of SymPy, or a list of those for several real species."""
        system = self._compiled(False).system
        arrays = iter("VW")  # the parts of an array that are not zero
        potentials = [each.source if each.is_formula else next(arrays) for each in system.potentials]
        formulas = written(system, read_bracket(bracket), system.names, potentials)
        return formulas if len(formulas) > 1 else formulas[0]

    @cached_property
    def _dirichlet_walls(self) -> Array:
        at_wall = np.zeros(self.grid.shape, bool)
        for axis in self.grid.axes:
            at_wall.swapaxes(0, axis)[[0, -1]] |= self.grid.walls[axis] == DIRICHLET
        return at_wall

    def _rough_places(self, order: int) -> list[Array]:
        """A Dirichlet wall mirrors u as -u, so the reaction must be odd."""
        is_rough = order > 2 and not self._reaction.is_odd and DIRICHLET in self.grid.walls
        return super()._rough_places(order) + ([self._dirichlet_walls] if is_rough else [])

    def _real_move(self, compiled: _Compiled, t: complex, terms: Commutators, order: Order, time: float) -> Move:
        """Return the exponential on an array of the real species."""
        system, strides = compiled.system, self._strides(t, terms)
        brackets = tuple(sorted(each for each in terms if not compiled.is_zero(each)))
        substeps = 1.0  # in the whole kick, as the last flow found
        wanted, most = (_BESIDE_COMMUTATORS, _MOST_BESIDE_COMMUTATORS) if brackets else (_EXACT, _MOST_SUBSTEPS)

        def given(variable: Variable) -> Array:
            return system.potentials[variable.which].derivative(variable.derivative, strides, time)

        potentials = [given(variable) for variable in system.symbols.values() if variable.kind != STATE]

        def flow(u: Array, share: float, tolerance: float = wanted) -> Array:
            nonlocal substeps
            refused = inf  # the error of a step that was too long, over its length to the 1.5
            while share and substeps < most:
                part = share / ceil(share * substeps)
                end, sums = compiled.step([*u, *potentials], [part * t.real, part * t.imag])
                if refused * part**1.5 < (error := _error(sums)) < _NOISY:  # so it is rounding, as in exp(u) - 1
                    tolerance = max(tolerance, 4 * error)
                substeps = min(max(1.1 * (error / tolerance) ** (1 / 8), 0.2), 5) / part
                refused = inf if error <= tolerance else error / part**1.5
                if error <= tolerance:
                    u, share = end, share - part
                elif not np.isfinite(u).all():
                    break
            substeps = min(substeps, most / 2)
            return np.full_like(u, np.nan) if share else u

        if not brackets:
            return partial(flow, share=1)
        loop, variables, weights = compiled.correction(brackets)
        plan, length = compiled.plan(brackets, order()), self._real(t)
        coefficients = {each: self._real(terms[each], letters(each)) for each in brackets}
        if plan.runs == 1 and (twice := f"[B,[B,{GRADIENT}]]") in coefficients:  # it mends the error of one piece
            coefficients[twice] += length * length * coefficients.get(GRADIENT, 0) / 24
        numbers = weights @ list(coefficients.values())
        in_pairs = any(each.kind == STATE and max(each.derivative) > 1 for each in variables)
        changes, excess = None, 0.0  # the last correction's squares, and the last quick step's estimate over its bound

        def correction(u: Array, v: Array, share: float) -> Array:
            nonlocal changes
            derived = Derivatives(self.grid, v, strides, in_pairs)
            planes = [derived[x.derivative][x.which] if x.kind == STATE else given(x) for x in variables]
            u, changes = loop([*u, *planes], share * numbers)
            return u

        def quick_flow(u: Array, share: float) -> Array:
            """Take one step of order 5, if it errs far less than the method. A wide miss delays the next try."""
            nonlocal excess
            if changes is not None and (excess := excess / 2) < 1:
                end, sums = compiled.quick_step([*u, *potentials], [share * t.real, share * t.imag])
                sizes, errors = sums.reshape(2, -1)
                if (excess := (errors / sizes / (changes / sizes) ** (5 / 3)).max() ** 0.5 / _QUICK) < 1:
                    return end
            return flow(u, share)

        return partial(plan.kick, quick_flow if order() <= 4 and plan.runs == 1 else flow, correction)

    def _move(self, t: complex, terms: Commutators, order: Order, time: float) -> Move:
        moves: dict[bool, Move] = {}

        def move(u: Array) -> Array:
            is_complex = self._is_complex or bool(t.imag) or np.iscomplexobj(u)
            if is_complex not in moves:
                moves[is_complex] = self._real_move(self._compiled(is_complex), t, terms, order, time)
            species = u if self.kinetic.ndim else u[None]
            with np.errstate(all="ignore"):
                if not is_complex:
                    return moves[False](species).reshape(u.shape)
                parts = moves[True](np.array([part for each in species for part in (each.real, each.imag)]))
                return (parts[::2] + 1j * parts[1::2]).reshape(u.shape)

        return move
