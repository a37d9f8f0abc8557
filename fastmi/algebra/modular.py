"""Exact tables at the speed of floats: residues modulo primes, joined by the Chinese remainder theorem."""

from collections.abc import Callable
from typing import NamedTuple

import gmpy2
import numpy as np

from fastmi.algebra.numbers import Number
from fastmi.kernels import tables
from fastmi.kernels.limbs import limbs_of
from fastmi.kernels.packed import Array

# Reduced residues are about 2**23.5 in size at most. Through grade 20, no number between two reductions is
# larger than 42 products of two of them, which is below 2**53: every float64 on the way is an exact integer.
_FIRST_PRIME = 23_726_561


class Modulus(NamedTuple):
    """Arithmetic modulo a prime, on integers that are held in float64."""

    prime: int

    def residue(self, value: Number) -> int:
        """Return a rational's residue of least size."""
        half = self.prime // 2
        return int((gmpy2.divm(value.numerator, value.denominator, self.prime) + half) % self.prime) - half

    def reduced(self, table: Array) -> Array:
        """Reduce a table in place, and return it as a plain array."""
        tables.reduce_modulo(plain := np.asarray(table), float(self.prime))
        return plain

    def zeros(self, size: int) -> Array:
        """Return a dense table of zeros, whose class hands the modulus on to all tables that are made from it."""
        return np.zeros(size).view(type("Residues", (np.ndarray,), {"modulus": self}))

    def add_concatenation(self, out: Array, x: Array, y: Array, width: int) -> None:
        tables.add_concatenation(np.asarray(out), self.reduced(x[: len(out)]), self.reduced(y), width)
        self.reduced(out)

    def add_derivative(self, out: Array, x: Array) -> None:
        tables.add_derivative(np.asarray(out), self.reduced(x))


def from_residues(compute: Callable[[Modulus], Array], denominator: Number, bound: Number) -> Array:
    """Return, as limbs, the numerators of rationals that have one `denominator` and are at most `bound` in size.

    `compute` returns the rationals modulo a prime p. With M the product of the primes, a numerator is the sum of
    share_p M/p, less the multiple of M that is nearest to that sum. M is over four times any numerator, so the sum of
    share_p/p is within 1/4 of that multiple, and float64 finds it. With up to 2**10 primes, no limb passes 2**50.
    """
    primes, product, prime = [], 1, _FIRST_PRIME + 1
    while product <= 4 * bound * denominator:
        prime = int(gmpy2.prev_prime(prime))
        if denominator % prime:
            primes.append(prime)
            product *= prime
    shares = []
    for modulus in map(Modulus, primes):
        weight = modulus.residue(gmpy2.mpq(denominator, product // modulus.prime))
        shares.append(modulus.reduced(modulus.reduced(compute(modulus)) * weight))
    multiples = np.rint(sum(share / prime for share, prime in zip(shares, primes, strict=True)))
    return np.array([*shares, -multiples]).T @ limbs_of([*(product // prime for prime in primes), product])
