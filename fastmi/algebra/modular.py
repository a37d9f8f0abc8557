"""Exact tables at the speed of floats: residues modulo primes, joined by the Chinese remainder theorem."""

from collections.abc import Callable

import gmpy2
import numpy as np

from fastmi.algebra.numbers import Number
from fastmi.kernels import tables
from fastmi.kernels.packed import Array

# Reduced residues are about 2**23.5 in size at most. Through grade 20, no number between two reductions is
# larger than 42 products of two of them, which is below 2**53: every float64 on the way is an exact integer.
_FIRST_PRIME = 23_726_561


class Residues(np.ndarray):
    """A dense table of integers modulo `modulus`, in float64. `dense` takes its loops from here."""

    modulus: int

    def __array_finalize__(self, source: object) -> None:
        self.modulus = getattr(source, "modulus", 0)

    def residue(self, value: Number) -> int:
        """Return a rational's residue of least size."""
        half = self.modulus // 2
        return int((gmpy2.divm(value.numerator, value.denominator, self.modulus) + half) % self.modulus) - half

    def reduced(self, table: Array) -> Array:
        """Reduce a table in place, and return it as a plain array."""
        tables.reduce_modulo(plain := np.asarray(table), float(self.modulus))
        return plain

    def add_concatenation(self, out: Array, x: Array, y: Array, width: int) -> None:
        tables.add_concatenation(np.asarray(out), self.reduced(x[: len(out)]), self.reduced(y), width)
        self.reduced(out)

    def add_derivative(self, out: Array, x: Array) -> None:
        tables.add_derivative(np.asarray(out), self.reduced(x))


def from_residues(compute: Callable[[Residues], Array], size: int, denominator: Number, bound: Number) -> Array:
    """Return the numerators of rationals that have one `denominator` and are at most `bound` in size.

    `compute` takes a table of `size` zeros, and returns the rationals modulo that table's prime.
    """
    primes, columns, product, prime = [], [], gmpy2.mpz(1), _FIRST_PRIME + 1
    while product <= 2 * bound * denominator:
        prime = int(gmpy2.prev_prime(prime))
        if denominator % prime:
            zeros = np.zeros(size).view(Residues)
            zeros.modulus = prime
            primes.append(prime)
            columns.append(np.asarray(compute(zeros)).astype(np.int64) % prime)
            product *= prime
    residues = np.column_stack(columns)
    weights = [denominator * gmpy2.invert(product // p, p) % p * (product // p) for p in primes]
    result, nonzero = np.zeros(len(residues), object), residues.any(axis=1)
    result[nonzero] = (
        residues[nonzero].astype(object) @ np.array(weights, object) + product // 2
    ) % product - product // 2
    return result
