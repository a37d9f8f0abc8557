"""Conditions as real functions of rows of x, with their derivatives.

A complex problem has the real parts and then the imaginary parts, in x and in its results. Its defects are analytic
in z, so with complex weights w, the gradient of Re(conj(w) . defects) is conj(conj(w) . their Jacobian).
"""

from collections.abc import Callable, Sequence
from math import prod

import numpy as np

from fastmi import limits
from fastmi.jobs.blas import one_thread
from fastmi.kernels.packed import Array
from fastmi.kernels.threads import in_chunks
from fastmi.search.space import unflattened
from fastmi.systems.compiled import CompiledSystem

_LITTLE_WORK = 100_000  # multiply-adds, which take no longer than it does to set BLAS to one thread


class Conditions:
    """The defects of a system, or a real `matrix` times them."""

    def __init__(self, compiled: CompiledSystem, is_complex: bool, matrix: Array | None = None) -> None:
        self._compiled, self._is_complex, self._matrix = compiled, is_complex, matrix
        self.count = len(compiled.system.labels if matrix is None else matrix) * (1 + is_complex)

    def _on_rows(self, fill: Callable[..., None], shape: tuple[int, ...], *arrays: Array) -> Array:
        """Return an array with this shape for each row of some arrays, which `fill` takes in chunks."""
        limits.memory(8.0 * len(arrays[0]) * prod(shape), "these results")
        out = np.empty((len(arrays[0]), *shape))
        cost = self._compiled.cost * prod(shape[1:])
        if len(out) < 2 or cost * len(out) < _LITTLE_WORK:
            fill(out, *arrays)
        else:
            with one_thread():  # the threads of BLAS would compete with ours
                in_chunks(fill, out, arrays, cost)
        return out

    def _unknowns(self, x: Array) -> Array:
        return unflattened(np.asarray(x, float), self._is_complex)

    def _parts(self, z: Array) -> Array:
        return np.concatenate([z.real, z.imag], 1) if self._is_complex else z

    def _derivative(self, x: Array, weights: Array | None = None, directions: Sequence[Array] = ()) -> Array:
        z, directions = self._unknowns(x), list(map(self._unknowns, directions))
        if weights is None:
            defects = self._compiled.derivative(z, None, directions) if directions else self._compiled.defects(z)
            return self._parts(defects if self._matrix is None else defects @ self._matrix.T)
        weights = self._unknowns(weights).conj()
        weights = weights if self._matrix is None else weights @ self._matrix
        return self._parts(self._compiled.derivative(z, weights, directions).conj())

    def _jacobian(self, x: Array, room: Array | None = None) -> Array:
        is_plain = self._matrix is None and not self._is_complex
        jacobian = self._compiled.jacobian(self._unknowns(x), room if is_plain else None)
        jacobian = jacobian if self._matrix is None else self._matrix @ jacobian
        return self._parts(np.concatenate([jacobian, 1j * jacobian], 2)) if self._is_complex else jacobian

    def _hessian(self, x: Array, weights: Array) -> Array:
        count, size = x.shape
        directions = np.tile(np.eye(size), (count, 1))
        hessian = self._derivative(x.repeat(size, 0), weights.repeat(size, 0), [directions]).reshape(count, size, size)
        return (hessian + hessian.swapaxes(1, 2)) / 2

    def _direction_and_norm(self, x: Array) -> tuple[Array, Array]:
        """Return the results over their norm, and that norm. At zero, which has no derivative, give 0 and inf."""
        results = self._derivative(x)
        norm = np.linalg.norm(results, axis=1, keepdims=True)
        norm[norm == 0] = np.inf
        return results / norm, norm

    def derivative(self, x: Array, weights: Array | None = None, directions: Sequence[Array] = ()) -> Array:
        """Return the results, or the gradient of their weighted sum, differentiated in each of the directions."""

        def fill(out: Array, x: Array, *others: Array) -> None:
            out[:] = self._derivative(x, None if weights is None else others[-1], others[: len(directions)])

        if weights is None:
            return self._on_rows(fill, (self.count,), x, *directions)
        return self._on_rows(fill, x.shape[1:], x, *directions, weights)

    def jacobian(self, x: Array) -> Array:
        """Return an array (points, results, size)."""
        return self._on_rows(lambda out, x: np.copyto(out, self._jacobian(x, out)), (self.count, x.shape[1]), x)

    def hessian(self, x: Array, weights: Array) -> Array:
        """Return the Hessians of the weighted sum of the results."""
        return self._on_rows(lambda out, *rows: np.copyto(out, self._hessian(*rows)), 2 * x.shape[1:], x, weights)

    def norm(self, x: Array) -> Array:
        """Return the norm of the results."""
        return self._on_rows(lambda out, x: np.copyto(out, np.linalg.norm(self._derivative(x), axis=1)), (), x)

    def norm_gradient(self, x: Array) -> Array:
        """Return the gradient of `norm`."""

        def fill(out: Array, x: Array) -> None:
            out[:] = self._derivative(x, self._direction_and_norm(x)[0])

        return self._on_rows(fill, x.shape[1:], x)

    def norm_hessian(self, x: Array) -> Array:
        """Return the Hessian of `norm`. It has a part from the results' curvature, and one from their turning."""

        def fill(out: Array, x: Array) -> None:
            (direction, norm), jacobian = self._direction_and_norm(x), self._jacobian(x)
            turning = jacobian - direction[:, :, None] * (direction[:, None] @ jacobian)
            out[:] = self._hessian(x, direction) + turning.swapaxes(1, 2) @ turning / norm[:, :, None]

        return self._on_rows(fill, 2 * x.shape[1:], x)
