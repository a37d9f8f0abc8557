"""The values of a formula, and their arithmetic: sums of terms in unknown symbols, and products of flows."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from fastmi import limits
from fastmi.algebra import arithmetic
from fastmi.algebra.numbers import rounded_text
from fastmi.errors import InputError, quoted
from fastmi.readers.figures import Figure, combined, conjugate, derived, whole

Monomial = tuple[tuple[str, int], ...]  # symbols with their powers, in alphabetical order


class Sum(dict[Monomial, Figure]):
    """-i h (A + B)/2 is {A h: -i/2, B h: -i/2}. What is no polynomial, such as sqrt(m), is one symbol."""

    @classmethod
    def of(cls, terms: Iterable[tuple[Monomial, Figure]]) -> "Sum":
        """Return the sum of terms, of which several may have one monomial."""
        total: dict[Monomial, Figure] = {}
        for monomial, x in terms:
            total[monomial] = combined("+", total[monomial], x) if monomial in total else x
        return cls(sorted((monomial, x) for monomial, x in total.items() if x.value))

    @property
    def words(self) -> set[str]:
        """The names that have no value, those inside a symbol too."""
        return {word for monomial in self for name, _ in monomial for word in re.findall(r"[^\W\d][\w~]*+", name)}

    @property
    def number(self) -> Figure | None:
        """Its value, if it has no symbols."""
        return None if any(self) else self.get((), whole(0))

    def __mul__(self, other: "Sum") -> "Sum":
        limits.integer(len(self) * len(other), "the number of terms in a formula", 0, limits.DEFINITIONS)
        return Sum.of((_product(p, q), combined("*", x, y)) for p, x in self.items() for q, y in other.items())

    def __pow__(self, other: "Sum") -> "Sum":
        if self.number and other.number:
            return constant(combined("^", self.number, other.number))
        if not (exponent := other.number) or exponent.value != int(exponent.value.real):
            return symbol(f"({self})^({other})")
        ((monomial, x),) = (self if len(self) == 1 else symbol(f"({self})")).items()
        return Sum({_product((name, int(exponent.value) * n) for name, n in monomial): combined("^", x, exponent)})

    def adjoint(self) -> "Sum":
        """Return the complex conjugate."""
        return constant(conjugate(self.number)) if self.number else symbol(f"conj({self})")

    def is_proportional_to(self, word: str) -> bool:
        hidden = Sum({tuple(each for each in monomial if each[0] != word): x for monomial, x in self.items()})
        return all((word, 1) in monomial for monomial in self) and word not in hidden.words

    def __str__(self) -> str:
        factors = ([rounded_text(x.value, 6)] * (x.value != 1 or not monomial) for monomial, x in self.items())
        symbols = ([name if n == 1 else f"{name}^{n}" for name, n in monomial] for monomial in self)
        return " + ".join(" ".join(x + y) for x, y in zip(factors, symbols, strict=True)) or "0"


def _product(*monomials: Iterable[tuple[str, int]]) -> Monomial:
    powers: Counter[str] = Counter()
    for monomial in monomials:
        powers.update(dict(monomial))
    return tuple(sorted((name, n) for name, n in powers.items() if n))


def symbol(word: str) -> Sum:
    return Sum({((word, 1),): whole(1)})


def constant(x: Figure | int) -> Sum:
    return Sum.of([((), whole(x) if isinstance(x, int) else x)])


class Factor(NamedTuple):
    """One factor of a product. A flow is the exponential of `terms`, and any other factor is `terms` itself."""

    terms: Sum
    is_flow: bool = True
    name: str = ""  # of a flow that is only named, as S_2(h) is; its terms are its time times that name
    powers: tuple[object, ...] = ()  # a mark for each power with no value that it stands under


class Product(list[Factor]):
    """Factors from left to right, so the last acts first."""

    def scaled(self, ratio: Sum) -> "Product":
        """Return the product with each time multiplied."""
        return Product(each._replace(terms=each.terms * ratio) for each in self)

    def adjoint(self) -> "Product":
        if not all(each.is_flow for each in self):
            raise InputError("an adjoint or an inverse is read only of a product of flows; write out its exponentials")
        return Product(reversed(self))

    def __pow__(self, other: Sum) -> "Product":
        if not (count := other.number):
            mark = object()
            return Product(each._replace(powers=(*each.powers, mark)) for each in self)
        if count.value == -1:
            return self.adjoint().scaled(other)
        if count.value != int(count.value.real) or not 0 < count.value <= limits.STAGES // len(self):
            raise InputError(f"flows are raised to {quoted(str(other))}; write a small whole number, or the factors")
        return Product(self * int(count.value))


Value = Sum | Product


def as_sum(x: Value) -> Sum:
    if isinstance(x, Product):
        raise InputError("a flow stands where a number belongs; in place of a divisor, write a factor with ^{-1}")
    return x


def exponential(x: Sum, in_exponent: bool) -> Value:
    """Return a number, a flow, or the part of an operator that e^{-x^2} is in an exponent."""
    if x.number:
        return constant(derived(partial(arithmetic.apply, "exp"), x.number))
    return symbol(f"exp({x})") if in_exponent else Product([Factor(x)])


def operated(sign: str, x: Value, y: Value) -> Value:
    """Return x + y, x - y, x * y, x / y or x ^ y."""
    if sign == "^":
        return x ** as_sum(y)
    if sign in "+-":
        if isinstance(x, Product) or isinstance(y, Product):
            raise InputError("it is a linear combination of products, and only a single product can be judged")
        return Sum.of([*x.items(), *(y if sign == "+" else y * constant(-1)).items()])
    y = as_sum(y) ** constant(-1) if sign == "/" else y
    if isinstance(x, Sum) and isinstance(y, Sum):
        return x * y
    left, right = (z if isinstance(z, Product) else [Factor(z, is_flow=False)] for z in (x, y))
    return Product(left + right)
