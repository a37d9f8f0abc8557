"""The generator F = V' V^-1 of a product V(t) of exponentials: its Taylor terms, and a bound on what they leave out.

A further factor exp(Z) takes F to G(1), where dG/ds = [Z, G] + Z' and G(0) = F. The series in s is G = T_0 + s T_1 + ..
with T_0 = F, T_1 = [Z, T_0] + Z' and T_m = [Z, T_(m-1)] / m. Whatever is cut from a T_m or lost by rounding acts as a
source in that equation, whose flow keeps norms. So it changes G(1) by no more than its own norm, and later factors
keep that too.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count
from math import prod
from typing import NamedTuple, TypeAlias

from fastmi.bounds.formula import Exponent, Word
from fastmi.bounds.lie_algebra import EPSILON, LieAlgebra
from fastmi.kernels.packed import Array

Polynomial: TypeAlias = dict[int, Array]  # by the power of t, which is also the array's depth


class Generator(NamedTuple):
    """At the time t, F is within the sum of (cut[k] + lost[k]) t**k of the polynomial `terms`, in the spectral norm."""

    terms: Polynomial
    cut: dict[int, float]  # for the powers that are left out
    lost: dict[int, float]  # by rounding


class _Builder:
    """The generator of exp(sign t H/2) and then some factors, through a power. H is the sum of the operators."""

    def __init__(self, algebra: LieAlgebra, sign: int, factors: Iterable[Exponent], depth: int) -> None:
        self._algebra, self._depth = algebra, depth
        self._tolls: dict[tuple[Word, int, int], float] = {}
        self.result = Generator({}, defaultdict(float), defaultdict(float))
        for operator in algebra.operators:
            self.add({0: sign / 2 * operator})
        for exponent in factors:
            self._apply(exponent)

    def _stretch(self, word: Word, depth: int) -> float:
        return prod(self._algebra.stretch(letter, depth + k) for k, letter in enumerate(reversed(word)))

    def _toll(self, word: Word, depth: int, summands: int) -> float:
        """Return what rounding takes of a word's image, over the size of y: in commutators, and in the sums after."""
        if (key := (word, depth, summands)) not in self._tolls:
            rounding = summands * EPSILON + 2 * sum(
                self._algebra.rounding(letter, depth + len(word)) for letter in word
            )
            self._tolls[key] = rounding * self._stretch(word, depth)
        return self._tolls[key]

    def _add_images(
        self, total: Polynomial, words: Exponent, depth: int, y: Array, factor: float, summands: int
    ) -> None:
        """Add factor times the words' nested commutators with y. The word (0, 1) gives [X_0, [X_1, y]]."""
        algebra, size = self._algebra, self._algebra.size(y)
        images: dict[Word, Array] = {(): y}

        def image(word: Word) -> Array:  # not recursive, since a closure that holds itself keeps its arrays for long
            for start in reversed(range(len(word))):
                if (tail := word[start:]) not in images:
                    images[tail] = algebra.commutator(tail[0], depth + len(tail) - 1, images[tail[1:]])
            return images[word]

        for word, coefficient in words.items():
            power, weight = depth + len(word), factor * coefficient
            self.result.lost[power] += abs(weight) * self._toll(word, depth, summands) * size
            if power <= self._depth:
                scaled = weight * image(word)
                total[power] = total[power] + scaled if power in total else scaled
            else:  # the inner letters reach the last depth, the next is weighed, and the outer ones can only stretch
                outer = power - self._depth - 1
                inner_size = algebra.commutator_size(word[outer], self._depth, image(word[outer + 1 :]))
                self.result.cut[power] += abs(weight) * inner_size * self._stretch(word[:outer], self._depth + 1)

    def add(self, term: Polynomial) -> None:
        """Add a polynomial to the generator."""
        terms = self.result.terms
        for power, y in term.items():
            terms[power] = terms[power] + y if power in terms else y
            self.result.lost[power] += EPSILON / 2 * self._algebra.size(terms[power])

    def _apply(self, exponent: Exponent) -> None:
        """Multiply the product from the left by an exponential."""
        term, summands = dict(self.result.terms), len(exponent) + 2
        for m in count(1):
            following: Polynomial = {}
            for power, y in term.items():
                self._add_images(following, exponent, power, y, 1 / m, summands)
            if m == 1:  # Z', by Dynkin's rule: nesting the words of a commutator gives it times its count of letters
                for last in {word[-1] for word in exponent}:
                    heads = {word[:-1]: x for word, x in exponent.items() if word[-1] == last}
                    self._add_images(following, heads, 0, self._algebra.operators[last], 1, summands)
            if not (term := following):
                return
            self.add(term)


def _halves(factors: Sequence[Exponent]) -> tuple[list[Exponent], list[Exponent]]:
    """Return the first half of a product, and the inverse of the second. A factor in the middle is halved."""
    middle, is_odd = divmod(len(factors), 2)
    shared = [{word: x / 2 for word, x in factors[middle].items()}] if is_odd else []
    backward = [*reversed(factors[middle + is_odd :]), *shared]
    return [*factors[:middle], *shared], [{word: -x for word, x in exponent.items()} for exponent in backward]


def mismatch(algebra: LieAlgebra, factors: Sequence[Exponent], depth: int) -> Generator:
    """Return the difference of the generators of V exp(-tH/2) and U^-1 exp(tH/2), where the step is U V.

    The integral of its norm bounds the step's error. For a symmetric method the second product is the first at -t.
    """
    forward, backward = _halves(factors)
    builder = _Builder(algebra, -1, forward, depth)
    first = builder.result
    if backward == [{word: x * (-1) ** len(word) for word, x in exponent.items()} for exponent in forward]:
        second = first._replace(terms={power: y if power % 2 else -y for power, y in first.terms.items()})
    else:
        second = _Builder(algebra, 1, backward, depth).result
    for total, part in ((first.cut, second.cut), (first.lost, second.lost)):
        for power, x in part.items():
            total[power] += x
    for power, y in second.terms.items():
        builder.add({power: -y})
    return first
