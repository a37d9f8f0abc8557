"""The commutators of an equation, as exact polynomials in the derivatives of its state and of its potentials.

An operator X gives the rate X(u) of each species. The bracket of X and Y is X'[Y] - Y'[X], where X'[Y] is how X changes
along the flow of Y. For matrices that is XY - YX. With A = u_xx and B = u**2, [A,B] is (u**2)_xx - 2 u u_xx = 2 u_x**2.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from math import inf
from typing import Any, NamedTuple, TypeAlias

from fastmi.algebra.brackets import halves
from fastmi.errors import InputError

# A monomial is an integer with a byte for each variable's exponent, so that a product of monomials is their sum.
Polynomial: TypeAlias = dict[int, Any]
STATE, POTENTIAL, FUNCTION = "state", "potential", "function"


class Variable(NamedTuple):
    """A derivative of a species or of a potential, or a function of those that is no polynomial."""

    kind: str
    which: Any  # the number of the species or the potential, or the function
    derivative: tuple[int, ...] = ()  # along each axis, and for a potential then by the time

    def raised(self, axis: int, count: int = 1) -> "Variable":
        """Return the variable with more derivatives along an axis, or with fewer."""
        derivative = list(self.derivative)
        derivative[axis] += count
        return self._replace(derivative=tuple(derivative))


def sum_of_products(pairs: Iterable[tuple[Polynomial, Polynomial]]) -> Polynomial:
    """Return the sum of each pair's product."""
    total: Polynomial = {}
    for left, right in pairs:
        for first, x in left.items():
            for second, y in right.items():
                total[first + second] = total.get(first + second, 0) + x * y
    return {monomial: x for monomial, x in total.items() if x}


def _factors(monomial: int) -> Iterator[tuple[int, int]]:
    """Yield the place of each variable in a monomial, with its exponent."""
    while monomial:
        place = (monomial.bit_length() - 1) // 8
        exponent, monomial = divmod(monomial, 1 << 8 * place)
        yield place, exponent


class Jets:
    """An equation's variables, and the rates of its operators. `rates` must be given those of A and B.

    The flow of A also advances the time of the potentials that are `timed`. A commutator is refused if it takes more
    than `most_products` at once.
    """

    def __init__(self, dimensions: int, timed: Iterable[int] = (), most_products: float = inf) -> None:
        self.dimensions, self.timed, self._most_products = dimensions, set(timed), most_products
        self.rates: dict[str, list[Polynomial]] = {}
        self.symbols: dict[Any, Variable] = {}  # that functions are written in
        self._variables: list[Variable] = []
        self._images: dict[tuple[int | str, Variable], Polynomial] = {}

    def of(self, variable: Variable) -> Polynomial:
        """Return a variable as a polynomial."""
        if variable not in self._variables:
            self._variables.append(variable)
        return {1 << 8 * self._variables.index(variable): 1}

    def plain(self, kind: str, number: int) -> Variable:
        """Return a species or a potential with no derivative."""
        return Variable(kind, number, (0,) * (self.dimensions + (kind == POTENTIAL)))

    def laplacian(self, species: int) -> Polynomial:
        """Return the sum of a species' second derivatives."""
        u = self.plain(STATE, species)
        return {monomial: 1 for axis in range(self.dimensions) for monomial in self.of(u.raised(axis, 2))}

    def slopes(self, polynomial: Polynomial) -> dict[Variable, Polynomial]:
        """Return the derivative by each variable that a polynomial has."""
        slopes: dict[Variable, Polynomial] = {}
        for monomial, x in polynomial.items():
            for place, exponent in _factors(monomial):
                slopes.setdefault(self._variables[place], {})[monomial - (1 << 8 * place)] = exponent * x
        return slopes

    def function_slopes(self, function: Any) -> dict[Variable, Polynomial]:
        """Return the derivative of a function by each of its variables."""
        raise NotImplementedError

    def _change(self, along: int | str, slopes: Mapping[Variable, Polynomial]) -> Polynomial:
        """Return, by the chain rule, the derivative along an axis or along the flow of an operator."""
        pairs = [(slope, self._image(along, variable)) for variable, slope in slopes.items()]
        if sum(len(left) * len(right) for left, right in pairs) > self._most_products:
            raise InputError("the method has commutators that are too long on this equation; take a reaction-* method")
        return sum_of_products(pairs)

    def _new_image(self, along: int | str, variable: Variable) -> Polynomial:
        if variable.kind == FUNCTION:
            return self._change(along, self.function_slopes(variable.which))
        if isinstance(along, int):
            return self.of(variable.raised(along))
        if variable.kind == POTENTIAL:
            return self.of(variable.raised(-1)) if along == "A" and variable.which in self.timed else {}
        for axis, count in enumerate(variable.derivative):
            if count:
                return self._change(axis, self.slopes(self._image(along, variable.raised(axis, -1))))
        return self.bracket(along)[variable.which]

    def _image(self, along: int | str, variable: Variable) -> Polynomial:
        if (along, variable) not in self._images:
            self._images[along, variable] = self._new_image(along, variable)
        return self._images[along, variable]

    def bracket(self, bracket: str) -> list[Polynomial]:
        """Return the rate of each species under a letter or a commutator."""
        if bracket not in self.rates:
            left, right = halves(bracket)
            forth = [self._change(right, self.slopes(x)) for x in self.bracket(left)]
            back = [self._change(left, self.slopes(y)) for y in self.bracket(right)]
            pairs = zip(forth, back, strict=True)
            self.rates[bracket] = [sum_of_products([(x, {0: 1}), (y, {0: -1})]) for x, y in pairs]
        return self.rates[bracket]

    def value(self, polynomial: Polynomial, value_of: Callable[[Variable], Any]) -> Any:
        """Return a polynomial's value by Horner's rule, in the arithmetic of its coefficients and variables."""
        if not any(polynomial):
            return polynomial.get(0, 0)
        place, _ = next(_factors(max(polynomial)))
        unit, value = 1 << 8 * place, partial(self.value, value_of=value_of)
        multiples = {monomial - unit: x for monomial, x in polynomial.items() if monomial >= unit}
        rest = {monomial: x for monomial, x in polynomial.items() if monomial < unit}
        product = value_of(self._variables[place]) * value(multiples)
        return product + value(rest) if rest else product
