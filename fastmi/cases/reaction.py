"""A reaction as real formulas, and its commutators with the Laplacian."""

from collections.abc import Callable, Iterable
from functools import reduce
from inspect import signature
from typing import Any

import numpy as np
from gmpy2 import mpq

from fastmi.cases.grid import Grid
from fastmi.cases.jets import FUNCTION, POTENTIAL, STATE, Jets, Polynomial, Variable, sum_of_products
from fastmi.cases.potential import Potential
from fastmi.cases.symbols import COORDINATES, checked, jet_symbol, potential_formula, sympy, written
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


def rates_of(reaction: Callable[..., Any], count: int, dimensions: int) -> dict[Any, Any]:
    """Call the user's reaction, and return the symbol of each species with its rate."""
    species = sympy.symbols(list("uvw"[:count]) if count <= 3 else [f"u{k}" for k in range(count)], cls=sympy.Dummy)
    try:
        rates = reaction(*species)
    except Exception as error:
        raise InputError(
            f"the reaction cannot be followed with {count} symbol{'s' * (count > 1)} of SymPy, one for each number in "
            f"kinetic ({type(error).__name__}: {error}). Write it with arithmetic, abs and functions such as "
            "sympy.exp and sympy.re, and with no if and no array"
        ) from error
    rates = list(rates) if isinstance(rates, list | tuple | sympy.MatrixBase) or np.ndim(rates) else [rates]
    if len(rates) != count:
        raise InputError(f"the reaction must return {count} rates, one for each species, and not {len(rates)}")
    return {u: checked(rate, "the reaction", dimensions, species) for u, rate in zip(species, rates, strict=True)}


def _is_smooth(rate: Any) -> bool:
    """Tell whether a formula has all derivatives wherever it has a value."""
    roots = [each.base for each in rate.atoms(sympy.Pow) if not each.exp.is_integer]
    roots += [each.args[0] for each in rate.atoms(sympy.log)]
    return not rate.has(*_KINKED) and all(each.is_positive for each in roots)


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
        if formula.is_Add or formula.is_Mul:
            given, rest = formula.as_independent(*self.given, as_Add=formula.is_Add)
            return formula.func(*map(self._with_symbols, [given, *formula.func.make_args(rest)]))
        return formula.func(*map(self._with_symbols, formula.args))


class RealSystem(Jets):
    """A reaction in real numbers. If it `is_complex`, each species is two: its real part, and its imaginary part.

    A and B hold the time's `direction`, since a reaction such as abs(u)**2 * u does not commute with that factor.
    """

    def __init__(self, reaction: Reaction, kinetic: Array, is_complex: bool, direction: complex) -> None:
        self.is_complex, self.parts = is_complex, ("real", "imag") if is_complex else ("real",)
        self.names = [u.name + suffix for u in reaction.rates for suffix in (("r", "i") if is_complex else ("",))]
        self.potentials = [
            (potential, part)
            for potential in reaction.potentials.values()
            for part in ("real", "imag")[: 1 + np.iscomplexobj(potential.sample)]
            if potential.is_timed or getattr(potential.sample, part).any()
        ]
        timed = [number for number, (potential, _) in enumerate(self.potentials) if potential.is_timed]
        super().__init__(len(reaction.grid.shape), timed, _MOST_PRODUCTS)
        species, given = (
            sympy.symbols(f"{key}:{len(x)}", real=True) for key, x in (("u", self.names), ("V", self.potentials))
        )
        self.variables = {symbol: self.plain(STATE, number) for number, symbol in enumerate(species)}
        self.variables |= {symbol: self.plain(POTENTIAL, number) for number, symbol in enumerate(given)}
        for variable in self.variables.values():  # the first variables are innermost in Horner's rule, and so shared
            self.of(variable)
        units, count = {"real": 1, "imag": sympy.I}, len(self.parts)
        values = {
            u: species[count * k] + (sympy.I * species[2 * k + 1] if is_complex else 0)
            for k, u in enumerate(reaction.rates)
        }
        for symbol, potential in reaction.potentials.items():
            own = [
                units[part] * x for x, (other, part) in zip(given, self.potentials, strict=True) if other is potential
            ]
            values[symbol] = sympy.Add(*own)
        rates = [rate.xreplace(values) for rate in reaction.rates.values()]
        self.formulas = [part for rate in rates for part in (rate.as_real_imag() if is_complex else [rate])]
        self.is_smooth = all(map(_is_smooth, self.formulas))
        self._factors, self._direction = direction * kinetic.ravel(), direction

    def _turned(self, factors: Iterable[complex], rates: list[Polynomial]) -> list[Polynomial]:
        """Return the rate of each species times its factor."""
        turned = []
        for k, factor in enumerate(map(complex, factors)):
            x, y, own = mpq(factor.real), mpq(factor.imag), rates[len(self.parts) * k : len(self.parts) * (k + 1)]
            for row in [(x, -y), (y, x)][: len(own)]:
                turned.append(sum_of_products((rate, {0: weight}) for rate, weight in zip(own, row, strict=False)))
        return turned

    def _polynomial(self, formula: Any) -> Polynomial:
        if formula.is_number:
            return {0: mpq(formula.p, formula.q) if formula.is_Rational else mpq(float(formula))} if formula else {}
        if formula.is_Add:
            return sum_of_products((self._polynomial(term), {0: 1}) for term in formula.args)
        if formula.is_Mul or (formula.is_Pow and formula.exp in range(2, _HIGHEST_POWER + 1)):
            factors = formula.args if formula.is_Mul else [formula.base] * int(formula.exp)
            return reduce(lambda left, right: sum_of_products([(left, right)]), map(self._polynomial, factors))
        return self.of(self.variables.get(formula) or Variable(FUNCTION, formula))

    def function_slopes(self, function: Any) -> dict[Variable, Polynomial]:
        """Return the derivative of a function by each of its variables."""
        return {
            x: self._polynomial(function.diff(symbol)) for symbol, x in self.variables.items() if function.has(symbol)
        }

    def bracket(self, bracket: str) -> list[Polynomial]:
        """Return the rate of each real species under a letter or a commutator."""
        if not self.is_smooth:
            raise InputError("the reaction has a kink, a root or a logarithm, so take a method with no commutator")
        if not self.rates:
            turned = self._turned([self._direction] * len(self._factors), list(map(self._polynomial, self.formulas)))
            self.rates = {"B": turned, "A": self._turned(self._factors, list(map(self.laplacian, range(len(turned)))))}
        return super().bracket(bracket)

    def _written(self, variable: Variable) -> Any:
        if variable.kind == FUNCTION:
            return variable.which.xreplace({symbol: self._written(x) for symbol, x in self.variables.items()})
        if variable.kind == STATE:
            return jet_symbol(self.names[variable.which], variable.derivative)
        potential, part = self.potentials[variable.which]
        name = "V" + (part[0] if np.iscomplexobj(potential.sample) else "")
        formula = potential_formula(potential.source, name, variable.derivative)
        return formula.as_real_imag()[part == "imag"] if potential.is_formula and name != "V" else formula

    def formula(self, bracket: str) -> list[Any]:
        """Return the rates of a commutator as expressions."""
        return [written(self, rate, self._written) for rate in self.bracket(bracket)]
