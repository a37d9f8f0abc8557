"""`Rotations`: -i times a sum of Pauli terms that commute, whose exponential is a product of rotations."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from fastmi.cases.matrix import Matrix
from fastmi.cases.moves import Move
from fastmi.kernels.packed import Array


class _Part(NamedTuple):
    """The terms that flip the same qubits. Row k has one entry, in the column `partners[k]`.

    Its square is diagonal, so its exponential is a cosine and a sine of the entries' sizes.
    """

    partners: Array
    phases: Array
    sizes: Array  # the different ones
    size_of: Any  # for each row, the place of its size; one place if all have the same


class Rotations(Matrix):
    """A sparse matrix that is -i times a sum of commuting Pauli terms."""

    @cached_property
    def _parts(self) -> list[_Part]:
        entries, rows, parts = self.matrix.tocoo(), np.arange(self.matrix.shape[0]), []
        for flips in np.unique(entries.row ^ entries.col):
            values = np.asarray(self.matrix[rows, rows ^ flips]).ravel()
            sizes, size_of = np.unique(abs(values), return_inverse=True)
            parts.append(_Part(rows ^ flips, np.sign(values), sizes, size_of if len(sizes) > 1 else 0))
        return parts

    def _rotated(self, factors: list[tuple[Array, Array]], u: Array) -> Array:
        u = u.T  # so that the factors of the rows broadcast over any columns
        for part, (cosines, sines) in zip(self._parts, factors, strict=True):
            u = cosines[part.size_of] * u + sines[part.size_of] * part.phases * u.take(part.partners, axis=-1)
        return u.T

    @cached_property
    def exponential(self) -> Callable[[complex], Move]:
        """The function that takes a real t to the move by exp(t matrix). Any other t takes the general way."""
        general = self.exponential_of(self.name, self.matrix)

        def move(t: complex) -> Move:
            if t.imag:  # a cosine and a sine would then be large, and cancel
                return general(t)
            return partial(self._rotated, [(np.cos(t * part.sizes), np.sin(t * part.sizes)) for part in self._parts])

        return move
