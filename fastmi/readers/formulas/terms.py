"""The values of a formula: numbers, sums of terms in unknown symbols, and products of flows."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from fastmi.algebra.numbers import rounded_text
from fastmi.readers.figures import Figure, combined, whole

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

    def times(self, other: "Sum") -> "Sum":
        return Sum.of((_product(p, q), combined("*", x, y)) for p, x in self.items() for q, y in other.items())

    def power(self, exponent: int) -> "Sum":
        """Return a power of a single term."""
        ((monomial, x),) = self.items()
        return Sum({_product((name, exponent * n) for name, n in monomial): combined("^", x, whole(exponent))})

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


def as_sum(x: Figure | Sum) -> Sum:
    return x if isinstance(x, Sum) else Sum.of([((), x)])


class Factor(NamedTuple):
    """One factor of a product. A flow is the exponential of `terms`, and any other factor is `terms` itself."""

    terms: Sum
    line: int
    is_flow: bool = True
    name: str = ""  # of a flow that is only named, as S_2(h) is; its terms are its time times that name
    power: tuple[int, str] | None = None  # one with no value that it stands under: a serial number, and its text


class Product(list[Factor]):
    """Factors from left to right, so the last acts first."""
