"""The user's formulas, which SymPy reads, differentiates and writes. Nothing else in the equations needs it."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial, reduce
from operator import add, mul
from typing import Any

import numpy as np

from fastmi.cases.grid import Grid
from fastmi.cases.jets import STATE, Jets, Polynomial, Variable
from fastmi.errors import InputError, quoted
from fastmi.kernels.packed import Array
from fastmi.kernels.pointwise import Lanes, Loop

try:
    import sympy
except ImportError:
    raise InputError("a reaction or a formula needs SymPy: pip install 'fastmi[sympy]'") from None

*PLACE, TIME = COORDINATES = sympy.symbols("x y z t", real=True)
_INTRINSICS = {"exp": "exp", "log": "log", "sin": "sin", "cos": "cos", "Abs": "fabs", "Max": "maxnum", "Min": "minnum"}
_REWRITTEN = {
    "tan": lambda x: sympy.sin(x) / sympy.cos(x),
    "sinh": lambda x: (sympy.exp(x) - sympy.exp(-x)) / 2,
    "cosh": lambda x: (sympy.exp(x) + sympy.exp(-x)) / 2,
    "tanh": lambda x: 1 - 2 / (sympy.exp(2 * x) + 1),
}


def checked(given: Any, name: str, dimensions: int, species: Sequence[Any] = ()) -> Any:
    """Return the user's expression in our symbols. Its floats become fractions, so that terms cancel exactly."""
    try:
        formula = sympy.sympify(given, strict=True)  # which runs no text
    except sympy.SympifyError:
        formula = None
    if (
        not isinstance(formula, sympy.Expr)
        or formula.is_Matrix
        or formula.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo)
    ):
        raise InputError(f"{name} must be a finite expression of SymPy, not {quoted(given)}")
    known = {symbol.name: symbol for symbol in (*PLACE[:dimensions], TIME)}
    others = formula.free_symbols - set(species)
    unknown = [symbol for symbol in others if str(symbol) not in known]
    if unknown := unknown or list(formula.atoms(sympy.core.function.AppliedUndef)):
        raise InputError(
            f"{name} may depend on {', '.join(known)}, but it has {min(map(str, unknown))}; give it a value"
        )
    exact = {number: sympy.Rational(number) for number in formula.atoms(sympy.Float)}
    return formula.xreplace({symbol: known[symbol.name] for symbol in others} | exact)


@lru_cache(maxsize=64)
def _numeric(formula: Any, dimensions: int, by_time: int) -> Callable[..., Any]:
    derived = formula.diff(TIME, by_time).replace(sympy.DiracDelta, lambda *_: 0)
    floats = {
        number: number.evalf(20) for number in derived.atoms(sympy.Rational) if max(abs(number.p), number.q) > 2**31
    }
    return sympy.lambdify([TIME, *PLACE[:dimensions]], derived.xreplace(floats), ["scipy", "numpy"])


def on_grid(formula: Any, grid: Grid, time: float, by_time: int) -> Array:
    """Return the values of a formula, or of a derivative by the time."""
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(_numeric(formula, len(grid.shape), by_time)(np.float64(time), *grid.points))
        return np.broadcast_to(values.astype(complex if np.iscomplexobj(values) else float), grid.shape)
    except (NameError, TypeError, ValueError, NotImplementedError) as error:
        raise InputError(f"NumPy cannot compute {quoted(str(formula))}: {error}") from None


def in_lanes(formula: Any, loop: Loop, known: dict[Any, Lanes]) -> Lanes:
    """Return the value of a real formula in a loop. `known` has those of its symbols."""
    value, name = partial(in_lanes, loop=loop, known=known), type(formula).__name__
    if formula in known:
        return known[formula]
    if formula.is_number:
        return loop.constant(float(formula))
    if formula.is_Add or formula.is_Mul:
        return reduce(add if formula.is_Add else mul, map(value, formula.args))
    if formula.is_Pow and formula.exp.is_Integer:
        power = reduce(mul, [value(formula.base)] * abs(int(formula.exp)))
        return power if formula.exp > 0 else loop.constant(1) / power
    if formula.is_Pow:
        return loop.call("pow", *map(value, formula.args))
    if name in _REWRITTEN:
        return value(_REWRITTEN[name](*formula.args))
    if name not in _INTRINSICS:
        raise InputError(f"a reaction may have powers and {', '.join([*_INTRINSICS, *_REWRITTEN])}, but not {name}")
    call, arguments = partial(loop.call, _INTRINSICS[name]), list(map(value, formula.args))
    return reduce(call, arguments) if len(arguments) > 1 else call(*arguments)


def jet_symbol(name: str, derivative: Sequence[int]) -> Any:
    """Return the symbol of a derivative, such as u_xxy. One more count than there are axes is that of the time."""
    letters = "".join(letter * count for letter, count in zip("xyz", derivative, strict=False))
    return sympy.Symbol(f"{name}_{letters}" if letters else name)


def potential_formula(source: Any, name: str, derivative: Sequence[int]) -> Any:
    """Return a derivative of a formula, or its symbol if the potential is an array."""
    *in_space, by_time = derivative
    if isinstance(source, np.ndarray):
        return jet_symbol(name, in_space)
    return source.diff(*zip(PLACE, in_space, strict=False), (TIME, by_time))


def written(jets: Jets, polynomial: Polynomial, value_of: Callable[[Variable], Any]) -> Any:
    """Return a polynomial as an expression, in plain symbols, and with floats for the fractions that were such."""
    fractions = {monomial: sympy.Rational(int(x.numerator), int(x.denominator)) for monomial, x in polynomial.items()}
    formula = sympy.sympify(jets.value(fractions, value_of))
    floats = {number: number.evalf(17) for number in formula.atoms(sympy.Rational) if number.q > 2**20}
    return formula.xreplace(floats | {symbol: sympy.Symbol(symbol.name) for symbol in formula.free_symbols})


def linear_formula(jets: Jets, bracket: str, source: Any, kinetic: complex) -> Any:
    """Return a commutator of kinetic Laplace(u) and -V u, for a real time."""
    factor = sympy.nsimplify(kinetic, rational=True)

    def value_of(variable: Variable) -> Any:
        if variable.kind == STATE:
            return jet_symbol("u", variable.derivative)
        return potential_formula(source, "V", variable.derivative) / factor ** variable.derivative[-1]

    return factor ** bracket.count("A") * written(jets, jets.bracket(bracket)[0], value_of)
