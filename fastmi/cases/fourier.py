"""The split-step Fourier method for u' = kinetic Laplace(u) - V u: A is the first term, and B the second."""

import warnings
from functools import cache, partial, reduce
from math import inf, pi
from typing import Any, NamedTuple

import numpy as np

from fastmi import limits
from fastmi.algebra.alphabets import MULTI_INDICES
from fastmi.algebra.brackets import letters, read_bracket
from fastmi.algebra.relations import RKN, functionals
from fastmi.analysis.evaluate import numeric_array
from fastmi.cases.costs import Costs
from fastmi.cases.differential import Differential, commutator, derivatives_in, summed
from fastmi.cases.grid import Differentiation, Grid, transforms
from fastmi.cases.moves import Commutators, Move, Operator, Order
from fastmi.cases.potential import Potential
from fastmi.errors import InputError, quoted
from fastmi.kernels.packed import Array

_DIMENSIONS = 3
_COMPLEX_FFT = 2  # real ones
_RESOLVED_PHASE = pi / 2  # by which a kick may turn a wave against its neighbours, if commutators are to act on it
_SMOOTHED_PHASE = 1  # |t kinetic| k**2, from which the commutators of a rough potential leave its wave k out
_SAME_FIRST = 1e-5  # by which a flow, perhaps in single precision, may differ from the kinetic term that it stands for
_ALONE_ORDER = 20  # that a kick is accurate to when it is called by itself, with no method to say what it needs


class _GridOperator(Operator):
    """What A and B share. Each is also a flow(t, u), and B a flow(t, u, terms)."""

    def __init__(self, potential: Potential, kinetic: complex) -> None:
        self.potential, self.grid, self.kinetic = potential, potential.grid, kinetic

    def state(self, u0: Any) -> Array:
        """Return the state as an array. Axes before the grid's hold several states."""
        u = numeric_array(u0, "the state")
        if u.shape[self.grid.axes[0] :] != self.grid.shape:
            raise InputError(f"the potential has the shape {self.grid.shape}, but the state has {u.shape}")
        if not np.isfinite(u).all():
            raise InputError("the values of the state must be finite, but one is NaN or infinite")
        return u.astype(np.result_type(u, float), copy=False)

    def __call__(self, t: complex, u: Any, terms: Commutators | None = None) -> Array:
        """Return the state after the time t."""
        read = {read_bracket(key): x for key, x in (terms or {}).items()}
        return self.move(t, read, lambda: _ALONE_ORDER)(self.state(u))


class Kinetic(_GridOperator):
    """A, which is kinetic times the Laplacian."""

    def damping(self, t: complex) -> float:
        """Return the exponent of the shortest wave."""
        return (t * self.kinetic).real * self.grid.highest_square

    def move(self, t: complex, terms: Commutators, order: Order) -> Move:
        """Return the exponential: an FFT, a factor on each wave, and an FFT back."""
        if terms:
            raise InputError("the method has commutators, so the Fourier operators must stand in their order, A first")
        rate, factors = complex(t * self.kinetic), {}

        def move(u: Array) -> Array:
            is_real = not (rate.imag or np.iscomplexobj(u))
            if is_real not in factors:
                along = [np.exp(-(rate if rate.imag else rate.real) * k2) for k2 in self.grid.squared_waves(is_real)]
                factors[is_real] = reduce(np.multiply, along)
            spectrum = self.grid.forward(u, is_real)
            spectrum *= factors[is_real]
            return self.grid.backward(spectrum, is_real)

        return move


class _Series(NamedTuple):
    """How a kick applies its commutators that have derivatives."""

    terms: int  # of the exponential's series, after the first
    holds_all: bool  # whether the series is that of the whole kick, and not of those commutators alone


def _series_for(brackets: list[str], order: int) -> _Series:
    """Return the cheapest series that keeps an order.

    Let the kick be exp(M + D), where M multiplies, and D has derivatives and is of size h**g. Up to terms of size
    h**(2g + 1) it is exp(M/2) exp(E) exp(M/2), where E is as small as D, so that few terms of its series serve.
    """
    grade = min(map(letters, brackets))
    return _Series(order, True) if 2 * grade < order else _Series(max(1, order // grade), False)


def _kick_ffts(dimensions: int, brackets: tuple[str, ...], order: int) -> float:
    if not (costly := list(filter(derivatives_in, brackets))):
        return 0
    highest = max(derivatives_in(bracket) or 0 for bracket in costly)
    return _series_for(costly, order).terms * transforms(highest, dimensions)


@cache
def _offered() -> tuple[str, ...]:
    """Return a basis of the commutators that symmetric methods through order 8 can use. Those with one B need none."""
    codes = (code for grade in (3, 5, 7) for code in functionals(MULTI_INDICES, (RKN,), grade))
    return tuple(bracket for bracket in map(MULTI_INDICES.bracket, codes) if bracket.count("B") > 1)


class Kick(_GridOperator):
    """B, which multiplies by -V, with any commutators."""

    _first: Operator | None = None  # an A that is no `Kinetic`

    def beside(self, first: Operator) -> Operator:
        """Return the kick with the factor and the box of this A, which may be from another `fourier_operators`."""
        if not isinstance(first, Kinetic):
            kick = Kick(self.potential, self.kinetic)
            kick._first = first
            return kick
        potential = self.potential
        if first.grid.lengths != self.grid.lengths:
            potential = Potential(potential.values, first.grid, potential.precision)
        kick = Kick(potential, first.kinetic)
        price = partial(_kick_ffts, len(self.grid.shape))
        kick.costs, kick.vanish = Costs("real FFTs", (2, 0), price, _offered(), _COMPLEX_FFT), (RKN,)
        return kick

    def _refuse_other_first(self, t: complex, order: Order) -> None:
        """Commutators are formed with the kick's own Laplacian, so any other A must act as that one does."""
        if self._first:
            noise = np.random.default_rng(0).standard_normal(self.potential.values.shape) + 0 * t
            smooth = Kinetic(self.potential, 1).move((min(self.grid.lengths) / 20) ** 2, {}, order)(noise)
            own, short = Kinetic(self.potential, self.kinetic), t / abs(t * self.kinetic) / self.grid.highest_square
            for time, u in (short, noise), (t, smooth / abs(smooth).max()):  # for the short waves, and for the long
                if not np.allclose(self._first.move(time, {}, order)(u.copy()), own(time, u), atol=_SAME_FIRST):
                    raise InputError(
                        "the method has commutators, which this Fourier kick forms with its own kinetic term, and A "
                        "is another operator; take both from fourier_operators, or a method with no commutator"
                    )
            self._first = None

    def _is_rough(self, order: Order) -> bool:
        """The error of order p holds p - 2 derivatives of V, even where the state has none."""
        return self.potential.has_short_waves and order() > 2 and not self.potential.resolves(min(order(), 12) - 2)

    def _smoothed(self, t: complex, terms: Commutators) -> "Kick":
        """Return the kick of the potential without the waves that die out, or turn far, during this one."""
        length = max([abs(t), *(abs(x) ** (1 / letters(bracket)) for bracket, x in terms.items())])
        rate = abs(length * self.kinetic)
        return Kick(self.potential.smoothed((_SMOOTHED_PHASE / rate) ** 0.5), self.kinetic) if rate else self

    def _sum(self, terms: Commutators) -> Differential:
        """Return a sum of brackets on the coarse grid."""
        return summed(
            (x * self.kinetic ** key.count("A") * (-1) ** key.count("B"), self.potential.bracket(key))
            for key, x in terms.items()
        )

    def _cut(self, t: complex, operator: Differential) -> float:
        """Return the highest wave number that the derivatives of a kick act on.

        The potential couples the wave k to k + q, and over the time t their phases part by 2 |t kinetic| k q. Once
        that is a quarter turn, and so a whole one in a step of a few kicks, no series in the step describes them,
        and commutators would only amplify them. Should t be tiny, the cut is where a derivative's term reaches 1.
        """
        rate = 2 * abs(t * self.kinetic) * self.potential.wave_number
        sizes = {sum(derivative): float(abs(f).max()) for derivative, f in operator.items() if any(derivative)}
        reaches_one = min((size ** (-1 / count) for count, size in sizes.items() if size), default=inf)
        return min(_RESOLVED_PHASE / rate if rate else inf, reaches_one)

    def _by_series(self, t: complex, operator: Differential, count: int) -> Move:
        """Return so many terms of the exponential's series, after the first."""
        differentiate = Differentiation(self.grid, operator, self._cut(t, operator))
        functions = {derivative: self.grid.resampled(f) for derivative, f in operator.items()}

        def move(u: Array) -> Array:
            total = term = u
            for n in range(1, count + 1):
                term = reduce(np.add, (functions[derivative] * derived for derivative, derived in differentiate(term)))
                term = term / n if n > 1 else term
                total = total + term
            return total

        return move

    def _between_halves(self, multiplier: Differential, rest: Differential) -> Differential:
        """Return E = D + [M,[M,D]]/24 + .., which ends, since each commutator with M takes a derivative away."""
        between = term = rest
        for n in range(2, max(map(sum, rest)) + 1, 2):
            twice = commutator(self.potential.coarse, multiplier, commutator(self.potential.coarse, multiplier, term))
            term = summed([(1 / (4 * n * (n + 1)), twice)])
            between = summed([(1, between), (1, term)])
        return between

    def move(self, t: complex, terms: Commutators, order: Order) -> Move:
        """Return the exponential. Commutators with no derivative only change the potential, and take no FFT."""
        if terms:
            self._refuse_other_first(t or 1, order)
        if is_rough := self._is_rough(order):
            warnings.warn(
                "the potential is too rough for the method's order: the grid does not resolve its derivatives, so "
                "the run will have a lower order, unless the state is zero where it is rough. Smooth it, also across "
                "the ends of the box. More points help only if it is smooth",
                RuntimeWarning,
                stacklevel=2,
            )
        source = self._smoothed(t, terms) if is_rough and terms else self
        return source._with_commutators(-t * self.potential.values, t, terms, order)

    def _with_commutators(self, exponent: Array, t: complex, terms: Commutators, order: Order) -> Move:
        """Return the exponential of an exponent on the grid plus this potential's commutators."""
        free = {bracket: x for bracket, x in terms.items() if derivatives_in(bracket) == 0}
        costly = {bracket: x for bracket, x in terms.items() if derivatives_in(bracket)}
        for change in self._sum(free).values():
            exponent = exponent + self.grid.resampled(change)
        if not costly:
            factors = np.exp(exponent)
            return lambda u: factors * u
        multiplier, rest, series = self._sum({"B": t, **free}), self._sum(costly), _series_for(list(costly), order())
        if series.holds_all:  # then the series multiplies by the smooth part, and the rest goes around it
            exponent = exponent - self.grid.resampled(multiplier[self.grid.no_derivative])
            operator = summed([(1, multiplier), (1, rest)])
        else:
            operator = self._between_halves(multiplier, rest)
        half, middle = np.exp(exponent / 2), self._by_series(t, operator, series.terms)
        return lambda u: half * middle(half * u)


def _lengths(given: Any, dimensions: int) -> tuple[float, ...]:
    lengths = numeric_array(given, "the lengths")
    if lengths.shape not in ((), (dimensions,)):
        raise InputError(f"the potential has {dimensions} axes, so it needs as many lengths, not {quoted(given)}")
    return tuple(limits.positive(x, "a length") for x in np.broadcast_to(lengths, dimensions).tolist())


def fourier_operators(potential: Any, lengths: Any, *, kinetic: complex = 0.5) -> list[Any]:
    """Return [A, B] for u' = kinetic Laplace(u) - V u, for `integrate` and `compare`.

    `potential` has the values of V on a periodic grid of 1, 2 or 3 dimensions, and `lengths` the box's length along
    each axis. B applies any commutator. A real time is diffusion, and the time 1j * T takes Schroedinger's equation
    i u' = -kinetic Laplace(u) + V u to T.

    >>> from fastmi import integrate, load
    >>> x = np.arange(32) * 2 * np.pi / 32
    >>> operators = fourier_operators((np.sin(x) ** 2 - np.cos(x)) / 2, [2 * np.pi])
    >>> ground = np.exp(np.cos(x))  # of that potential, with the energy 0
    >>> bool(abs(integrate(load("forward-6-5"), operators, ground, 1, 10) - ground).max() < 1e-8)
    True
    """
    values, factor = numeric_array(potential, "the potential"), numeric_array(kinetic, "kinetic")
    if not 1 <= values.ndim <= _DIMENSIONS or min(values.shape) < 2:
        raise InputError(f"the potential must have 1, 2 or 3 axes of 2 points or more, not the shape {values.shape}")
    if not np.isfinite(values).all():
        raise InputError("the values of the potential must be finite, but one is NaN or infinite")
    if factor.ndim or not np.isfinite(factor) or not factor:
        raise InputError(f"kinetic must be a finite number other than zero, not {quoted(kinetic)}")
    precision = float(np.finfo(values.dtype if values.dtype.kind in "fc" else float).eps)
    values = values.astype(complex) if values.imag.any() else values.real.astype(float)
    field = Potential(values, Grid(values.shape, _lengths(lengths, values.ndim)), max(precision, np.finfo(float).eps))
    kinetic = complex(factor) if factor.imag else float(factor.real)
    return [Kinetic(field, kinetic), Kick(field, kinetic)]
