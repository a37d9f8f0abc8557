"""The user's formulas, which SymPy reads, differentiates and writes. Nothing else in the equations needs it."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial, reduce
from numbers import Number
from operator import add, mul
from typing import Any

import numpy as np

from fastmi.cases.grid import Grid
from fastmi.cases.jets import FUNCTION, STATE, Jets, Variable
from fastmi.errors import InputError, quoted
from fastmi.kernels.packed import Array
from fastmi.kernels.pointwise import Lanes, Loop

try:
    import sympy as sympy
except ImportError:
    raise InputError("a reaction or a formula needs SymPy, of fastmi's extra [sympy]: run pip install sympy") from None

*PLACE, TIME = COORDINATES = sympy.symbols("x y z t", real=True)
_NOT_FINITE = sympy.nan, sympy.oo, -sympy.oo, sympy.zoo
_FUNCTIONS = ["exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "Abs", "Max", "Min"]
_IN_LLVM = {"Abs": "fabs", "Max": "maxnum", "Min": "minnum", "Pow": "pow"}
_LEAST = 1e-300  # argument of a root or a logarithm, since an FFT leaves a zero slightly negative


def checked(given: Any, name: str, dimensions: int, species: Sequence[Any] = ()) -> Any:
    """Return the user's expression in our symbols. Its floats become fractions, so that terms cancel exactly."""
    formula = sympy.sympify(given) if isinstance(given, Number) else given
    if not isinstance(formula, sympy.Expr) or formula.is_Matrix or formula.has(*_NOT_FINITE):
        raise InputError(f"{name} must be a finite expression of SymPy, not {quoted(given)}")
    known, others = {each.name: each for each in (*PLACE[:dimensions], TIME)}, formula.free_symbols - set(species)
    if unknown := set(map(str, others | formula.atoms(sympy.core.function.AppliedUndef))) - set(known):
        raise InputError(f"{name} may depend on {', '.join(known)}, but it has {min(unknown)}; give it a value")
    exact = {number: sympy.Rational(number) for number in formula.atoms(sympy.Float)}
    return formula.xreplace({symbol: known[symbol.name] for symbol in others} | exact)


def _with_floats(formula: Any, digits: int) -> Any:
    """Return a formula with floats for the fractions that were such."""
    return formula.xreplace({x: x.evalf(digits) for x in formula.atoms(sympy.Rational) if max(abs(x.p), x.q) > 2**31})


@lru_cache(maxsize=64)
def _numeric(formula: Any, dimensions: int, by_time: int) -> Callable[..., Any]:
    derived = formula.diff(TIME, by_time).replace(sympy.DiracDelta, lambda *_: 0)
    return sympy.lambdify([TIME, *PLACE[:dimensions]], _with_floats(derived, 17), ["scipy", "numpy"])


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
    if name not in _FUNCTIONS and not formula.is_Pow:
        raise InputError(f"a reaction may have powers and {', '.join(_FUNCTIONS)}, but not {name}")
    call, (first, *others) = partial(loop.call, _IN_LLVM.get(name, name)), map(value, formula.args)
    if name in ("Pow", "log"):
        first = loop.call("maxnum", first, loop.constant(_LEAST))
    return reduce(call, others, first) if others else call(first)


def written(jets: Jets, bracket: str, names: Sequence[str], potentials: Sequence[Any]) -> list[Any]:
    """Return a commutator's rates, in symbols such as u_xxy. Each potential is a formula, or the name of an array."""

    def value_of(variable: Variable) -> Any:
        if variable.kind == FUNCTION:
            return variable.which.xreplace({symbol: value_of(x) for symbol, x in jets.symbols.items()})
        source = (names if variable.kind == STATE else potentials)[variable.which]
        counts = list(zip((*PLACE[: jets.dimensions], TIME), variable.derivative, strict=False))
        if not isinstance(source, str):
            return source.diff(*counts)
        return sympy.Symbol(f"{source}_{''.join(axis.name * count for axis, count in counts)}".rstrip("_"))

    exact = [{key: sympy.Rational(str(x)) for key, x in rate.items()} for rate in jets.bracket(bracket)]
    rates = [_with_floats(sympy.sympify(jets.value(rate, value_of)), 15) for rate in exact]
    return [rate.xreplace({each: sympy.Symbol(each.name) for each in COORDINATES}) for rate in rates]
