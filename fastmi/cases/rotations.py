"""`Rotations`: -i times a sum of Pauli terms that commute, whose exponential is a product of rotations."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from fastmi.cases.matrix import Matrix, exponential_of
from fastmi.cases.moves import Move
from fastmi.kernels.packed import Array


class Rotations(Matrix):
    """A sparse matrix that is -i times a sum of commuting Pauli terms.

    The terms that flip the same qubits are one part, with one entry in each row. Its square is diagonal, so its
    exponential is a cosine and a sine of the entries' sizes.
    """

    @cached_property
    def _parts(self) -> tuple[Array, Array, Array, Array]:
        """The qubits that each part flips; its entries' phases, and their places among the different sizes; those."""
        entries = self.matrix.tocoo()
        flips, part_of = np.unique(entries.row ^ entries.col, return_inverse=True)
        values = np.zeros((len(flips), self.matrix.shape[0]), complex)
        values[part_of, entries.row] = entries.data
        sizes, size_of = np.unique(abs(values), return_inverse=True)
        return flips.astype(int), np.sign(values), size_of.reshape(values.shape), sizes

    def _rotated(self, cosines: Array, sines: Array, u: Array) -> Array:
        from fastmi.kernels.rotations import rotate

        result = np.array(u, complex, order="C")
        rotate(*self._parts[:3], cosines, sines, result.reshape(self.matrix.shape[0], -1))
        return result

    @cached_property
    def exponential(self) -> Callable[[complex], Move]:
        """The function that takes a real t to the move by exp(t matrix). Any other t takes the general way."""
        general = exponential_of(self.name, self.matrix)

        def move(t: complex) -> Move:
            if t.imag:  # a cosine and a sine would then be large, and cancel
                return general(t)
            angles = t.real * self._parts[3]
            return partial(self._rotated, np.cos(angles), np.sin(angles))

        return move
