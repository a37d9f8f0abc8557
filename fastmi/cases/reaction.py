"""A reaction as real formulas, and its commutators with the Laplacian."""

from collections.abc import Callable
from functools import reduce
from inspect import signature
from typing import Any
from unittest.mock import patch

import numpy as np
from gmpy2 import mpq

from fastmi.cases.grid import Grid
from fastmi.cases.jets import FUNCTION, POTENTIAL, STATE, Jets, Polynomial, Variable, sum_of_products
from fastmi.cases.potential import Potential
from fastmi.cases.symbols import COORDINATES, checked, sympy
from fastmi.errors import InputError, quoted
from fastmi.kernels.packed import Array

_MOST_PRODUCTS = 100_000  # of terms in one commutator: they take a twentieth of a second, and far outprice the FFTs
_HIGHEST_POWER = 12  # that is multiplied out; a monomial holds exponents below 256
_KINKED = (sympy.Abs, sympy.Max, sympy.Min)


def species_of(reaction: Any) -> int:
    """Return how many arguments a reaction needs."""
    try:
        parameters = signature(reaction).parameters.values()
    except (TypeError, ValueError):
        raise InputError(f"a reaction is a function such as lambda u: u - u**3, not {quoted(reaction)}") from None
    return sum(each.default is each.empty and each.kind <= each.POSITIONAL_OR_KEYWORD for each in parameters)


def _refuse_array_function(_: Any, function: Any, *__: Any) -> None:
    """NumPy would take a symbol for an array of one point, so that its mean or its real part is itself."""
    raise TypeError(f"numpy.{function.__name__} is for arrays")


def _diff(formula: Any, *by: Any) -> Any:
    """SymPy would take a species for a constant in space."""
    if {"x", "y", "z"} & {symbol.name for symbol in sympy.Tuple(*by).free_symbols} and formula.has(sympy.Dummy):
        raise TypeError("a reaction has no derivative of the state")
    return sympy.Derivative(formula, *by, evaluate=True)


def rates_of(reaction: Callable[..., Any], count: int, dimensions: int) -> dict[Any, Any]:
    """Call the user's reaction, and return the symbol of each species with its rate."""
    species = sympy.symbols(list("uvw"[:count]) if count <= 3 else [f"u{k}" for k in range(count)], cls=sympy.Dummy)
    try:
        refusals = patch.multiple(sympy.Expr, create=True, __array_function__=_refuse_array_function, diff=_diff)
        with refusals, patch.object(sympy.Integral, "doit", side_effect=TypeError("a reaction has no integral")):
            rates = reaction(*species)
    except Exception as error:
        raise InputError(
            f"the reaction cannot be followed with {count} symbol{'s' * (count > 1)} of SymPy, one for each number in "
            f"kinetic ({type(error).__name__}: {error}). Write it with arithmetic, abs and functions such as "
            "sympy.exp and sympy.re, and with no if and no array"
        ) from error
    rates = list(rates) if isinstance(rates, list | tuple | sympy.MatrixBase) or np.ndim(rates) else [rates]
    if len(rates) != count:
        raise InputError(f"the reaction gives {len(rates)} rates for {count} species; an array belongs in potential")
    return {u: checked(rate, "the reaction", dimensions, species) for u, rate in zip(species, rates, strict=True)}


def _is_smooth(rate: Any) -> bool:
    """Tell whether a formula has all derivatives wherever it has a value."""
    roots = [each.base for each in rate.atoms(sympy.Pow) if not each.exp.is_integer]
    roots += [each.args[0] for each in rate.atoms(sympy.log)]
    return not rate.has(*_KINKED) and all(each.is_positive for each in roots)


def _parts(potential: Potential) -> list[tuple[Potential, Any]]:
    """Return the real and the imaginary part of a potential with their units, but none that is zero."""
    if not np.iscomplexobj(potential.sample):
        return [(potential, 1)]
    source = potential.source
    parts = source.as_real_imag() if potential.is_formula else (source.real, source.imag)
    return [(Potential(x, potential.grid), unit) for x, unit in zip(parts, (1, sympy.I), strict=True) if np.any(x != 0)]


class Reaction:
    """The rates of B, with -V u in them. Each part that depends on the place or the time alone is a potential."""

    def __init__(self, rates: dict[Any, Any], source: Any, grid: Grid) -> None:
        self.grid, self.given, self.source = grid, rates, source
        self.potentials: dict[Any, Potential] = {}  # by their symbols
        minus = 0 if source is None else self._symbol(source)
        self.rates = {u: self._with_symbols(rate) - minus * u for u, rate in rates.items()}
        values = [each.sample for each in self.potentials.values()]
        self.is_real = not any(map(np.iscomplexobj, values)) and not any(x.has(sympy.I) for x in self.rates.values())
        not_analytic = *_KINKED, sympy.conjugate, sympy.re, sympy.im
        self.is_analytic = all(_is_smooth(x) and not x.has(*not_analytic) for x in self.rates.values())
        mirrored = {u: -u for u in rates}
        self.is_odd = not any(sympy.expand(rate + rate.xreplace(mirrored)) for rate in self.rates.values())

    def _symbol(self, source: Any) -> Any:
        self.potentials[symbol := sympy.Dummy()] = Potential(source, self.grid)
        return symbol

    def _with_symbols(self, formula: Any) -> Any:
        if not formula.has(*COORDINATES):
            return formula
        if not formula.has(*self.given):
            return self._symbol(formula)
        if formula.is_Piecewise:
            raise InputError("the species must stand outside a Piecewise, as in u * Piecewise((1, x < 1), (0, True))")
        if formula.is_Add or formula.is_Mul:
            given, rest = formula.as_independent(*self.given, as_Add=formula.is_Add)
            return formula.func(*map(self._with_symbols, [given, *formula.func.make_args(rest)]))
        return formula.func(*map(self._with_symbols, formula.args))


class RealSystem(Jets):
    """A reaction in real numbers. If it `is_complex`, each species is two: its real part, and its imaginary part.

    A and B hold the time's `direction`, since a reaction such as abs(u)**2 * u does not commute with that factor.
    """

    def __init__(self, reaction: Reaction, kinetic: Array, is_complex: bool, direction: complex) -> None:
        super().__init__(len(reaction.grid.shape), most_products=_MOST_PRODUCTS)
        self.is_complex, self._direction, self._kinetic = is_complex, direction, kinetic.ravel()
        self.names: list[str] = []
        self.potentials: list[Potential] = []
        values = {}
        for u in reaction.rates:
            parts = [self._symbol(STATE, self.names, u.name + end) for end in (("r", "i") if is_complex else ("",))]
            values[u] = sum(x * unit for x, unit in zip(parts, (1, sympy.I), strict=False))
        for symbol, potential in reaction.potentials.items():
            values[symbol] = sum(self._symbol(POTENTIAL, self.potentials, x) * unit for x, unit in _parts(potential))
        self.timed = {number for number, potential in enumerate(self.potentials) if potential.is_timed}
        rates = [sympy.sympify(rate.xreplace(values)) for rate in reaction.rates.values()]
        self.formulas = [part for rate in rates for part in (rate.as_real_imag() if is_complex else [rate])]
        self.is_smooth = all(map(_is_smooth, self.formulas))

    def _symbol(self, kind: str, those: list[Any], new: Any) -> Any:
        """Add a species or a potential to those of its kind. These first variables are innermost in Horner's rule."""
        self.symbols[symbol := sympy.Dummy(real=True)] = self.plain(kind, len(those))
        self.of(self.symbols[symbol])
        those.append(new)
        return symbol

    def _turned(self, factors: Array, rates: list[Polynomial]) -> list[Polynomial]:
        """Return the rate of each species times its factor and the direction."""
        factors = self._direction * factors
        matrix = np.diag(factors.real)
        if self.is_complex:
            matrix = np.kron(matrix, np.eye(2)) + np.kron(np.diag(factors.imag), [[0, -1], [1, 0]])
        return [sum_of_products((rate, {0: mpq(x)}) for rate, x in zip(rates, row, strict=True)) for row in matrix]

    def _polynomial(self, formula: Any) -> Polynomial:
        if formula.is_number:
            return {0: mpq(formula.p, formula.q) if formula.is_Rational else mpq(float(formula))} if formula else {}
        if formula.is_Add:
            return sum_of_products((self._polynomial(term), {0: 1}) for term in formula.args)
        if formula.is_Mul or (formula.is_Pow and formula.exp in range(2, _HIGHEST_POWER + 1)):
            factors = formula.args if formula.is_Mul else [formula.base] * int(formula.exp)
            return reduce(lambda left, right: sum_of_products([(left, right)]), map(self._polynomial, factors))
        return self.of(self.symbols.get(formula) or Variable(FUNCTION, formula))

    def function_slopes(self, function: Any) -> dict[Variable, Polynomial]:
        """Return the derivative of a function by each of its variables."""
        return {
            x: self._polynomial(function.diff(symbol)) for symbol, x in self.symbols.items() if function.has(symbol)
        }

    def bracket(self, bracket: str) -> list[Polynomial]:
        """Return the rate of each real species under a letter or a commutator."""
        if not self.is_smooth:
            raise InputError("the reaction has a kink, a root or a logarithm, so take a method with no commutator")
        if not self.rates:
            self.rates["B"] = self._turned(np.ones(len(self._kinetic)), list(map(self._polynomial, self.formulas)))
            self.rates["A"] = self._turned(self._kinetic, list(map(self.laplacian, range(len(self.names)))))
        return super().bracket(bracket)
