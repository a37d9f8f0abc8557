"""The bound on the error of one method's runs, as a function of the steps, and the fewest steps that meet an error."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from fastmi import limits
from fastmi.bounds.formula import exponents
from fastmi.bounds.generator import Polynomial, mismatch
from fastmi.bounds.lie_algebra import LieAlgebra
from fastmi.method.method import Method
from fastmi.simulation.schedule import schedule_of

_TRIVIAL = 2.0  # the distance of any two unitary matrices
_DEPTHS = (2, 4, 6, 8, 11, 14, 18, 23)  # that are tried in turn, until little is cut
_LITTLE = 0.03  # of the bound, for what is cut. It costs less than 1% of the steps from order 4 on
_WORTH_A_NORM = 0.002  # of the sum of the sizes: a term below this keeps its size for a norm
_MARGIN = 1 + 1e-6  # for the rounding of sums of positive numbers, of which none has 1e9 terms
_GUESSES = 4


def _fewest(is_enough: Callable[[int], bool], guess: int = 1) -> int | None:
    """Return a count of steps that is enough where one less is not, or None if the limit is not enough."""
    low, high, stride = guess - 1, guess, 1
    while not is_enough(high):
        if high == limits.BOUND_STEPS:
            return None
        low, high, stride = high, min(high + stride, limits.BOUND_STEPS), 2 * stride
    while low and is_enough(low):
        low, high, stride = max(0, low - stride), low, 2 * stride
    return bisect_left(range(high), True, low + 1, key=is_enough)


class _Majorant(NamedTuple):
    """Polynomials in t, as {power: coefficient}, whose sum is at least the norm of the generators' mismatch."""

    terms: dict[int, float]
    cut: dict[int, float]
    lost: dict[int, float]


class Proof:
    """The bounds of one method on some operators, until a time. Each depends on its count of steps alone."""

    def __init__(self, algebra: LieAlgebra, method: Method, time: float) -> None:
        self.algebra, self.method = algebra, method
        self.schedule = schedule_of(method, len(algebra.operators))
        self._factors, self._time = exponents(self.schedule), limits.positive(time, "the end time") * algebra.scale
        self._known: dict[int, _Majorant] = {}
        self._terms: Polynomial = {}  # a deeper series has the same first terms, by the same operations
        self._norms: dict[int, float] = {}

    def _series(self, depth: int) -> _Majorant:
        """Return the majorant of the mismatch through a power, by the sizes of its terms."""
        if depth not in self._known:
            with np.errstate(all="ignore"):
                terms, cut, lost = mismatch(self.algebra, self._factors, depth)
                self._known[depth] = _Majorant({power: self.algebra.size(y) for power, y in terms.items()}, cut, lost)
            self._terms |= terms
        return self._known[depth]

    def _norm(self, power: int) -> float:
        if power not in self._norms:
            self._norms[power] = min(self.algebra.size(y := self._terms[power]), self.algebra.norm(power, y))
        return self._norms[power]

    def _integral(self, steps: int, *polynomials: dict[int, float]) -> float:
        """Return the steps times the integral of some polynomials over one step."""
        h = self._time / steps
        try:
            total = self._time * sum(x * h**k / (k + 1) for each in polynomials for k, x in each.items() if x)
        except OverflowError:
            return inf
        return _MARGIN * total if total < inf else inf

    def _sharpened(self, series: _Majorant, steps: int) -> _Majorant:
        """Return the majorant with norms in place of the sizes, for the terms that matter with these steps."""
        sizes, least = series.terms, _WORTH_A_NORM * self._integral(steps, *series)
        worth = [power for power, size in sizes.items() if self._integral(steps, {power: size}) > least]
        return series._replace(terms=sizes | {power: self._norm(power) for power in worth})

    def _majorants(self, steps: int) -> Iterator[tuple[_Majorant, _Majorant]]:
        """Yield ever deeper series with their majorants for these steps, until they cut little."""

        def cuts_little(majorant: _Majorant) -> bool:
            return self._integral(steps, majorant.cut) <= _LITTLE * self._integral(steps, *majorant) < inf

        for depth in _DEPTHS:
            series = self._series(reached := self.algebra.deepest(depth))
            is_last = reached < depth or depth == _DEPTHS[-1]
            majorant = self._sharpened(series, steps) if is_last or cuts_little(series) else series
            yield series, majorant
            if is_last or cuts_little(majorant):
                return

    def _majorant(self, steps: int) -> _Majorant:
        return min((each for _, each in self._majorants(steps)), key=lambda each: self._integral(steps, *each))

    def meets(self, steps: int, error: float) -> bool:
        """Tell whether the bound meets an error. Deeper series keep the first terms, which often tell that early."""
        for series, majorant in self._majorants(steps):
            if min(_TRIVIAL, self._integral(steps, *majorant)) <= error:
                return True
            shares = {k: self._integral(steps, {k: size}) for k, size in series.terms.items()}
            large = [k for k, share in shares.items() if share > _LITTLE * error]
            if sum(shares.values()) > error and self._integral(steps, {k: self._norm(k) for k in large}) > error:
                break
        return False

    def bound(self, steps: int) -> float:
        """Return a bound on the spectral norm of the error at the end time."""
        return min(_TRIVIAL, self._integral(steps, *self._majorant(steps)))

    def _solved(self, majorant: _Majorant, error: float) -> int | None:
        return _fewest(lambda steps: self._integral(steps, *majorant) <= error)

    def steps(self, error: float) -> int | None:
        """Return the fewest steps whose bound meets an error, if any do."""
        guess = self._solved(self._series(self.algebra.deepest(_DEPTHS[0])), error) or limits.BOUND_STEPS
        for _ in range(_GUESSES):  # from above, since long steps would ask for the deepest series
            guess = self._solved(self._majorant(guess), error) or limits.BOUND_STEPS
        return _fewest(lambda steps: self.meets(steps, error), guess)
