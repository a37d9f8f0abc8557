"""Conditions as real functions of rows of x, with their derivatives.

A complex problem has the real parts and then the imaginary parts, in x and in its results. Its defects are analytic
in z, so with complex weights w, the gradient of Re(conj(w) . defects) is conj(conj(w) . their Jacobian).
"""

from collections.abc import Callable, Sequence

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

    def in_chunks(self, function: Callable[..., Array], *arrays: Array) -> Array:
        """Apply one of the methods below to some rows at a time, on all cores, so that its memory does not grow."""
        rows = len(arrays[0])
        if rows < 2 or rows * self._compiled.cost < _LITTLE_WORK:
            return function(self, *arrays)
        first = function(self, *(array[:1] for array in arrays))[0]
        limits.memory(float(rows * first.nbytes), "these results")
        out, cost = np.empty((rows, *first.shape)), self._compiled.cost * (first.shape[1] if first.ndim == 2 else 1)
        if function is Conditions.jacobian:  # it is bound by memory, so it writes in place
            arrays = (*arrays, out)
        with one_thread():  # the threads of BLAS would compete with ours
            in_chunks(lambda out, *chunks: np.copyto(out, function(self, *chunks)), out, arrays, cost)
        return out

    def _unknowns(self, x: Array) -> Array:
        return unflattened(np.asarray(x, float), self._is_complex)

    def _parts(self, z: Array) -> Array:
        return np.concatenate([z.real, z.imag], 1) if self._is_complex else z

    def values(self, x: Array, *directions: Array) -> Array:
        """Return the results, differentiated in each of the directions."""
        z, along = self._unknowns(x), list(map(self._unknowns, directions))
        defects = self._compiled.derivative(z, None, along) if along else self._compiled.defects(z)
        return self._parts(defects if self._matrix is None else defects @ self._matrix.T)

    def gradient(self, x: Array, weights: Array, *directions: Array) -> Array:
        """Return the gradient of the weighted sum of the results, differentiated in each of the directions."""
        weights, along = self._unknowns(weights).conj(), list(map(self._unknowns, directions))
        weights = weights if self._matrix is None else weights @ self._matrix
        return self._parts(self._compiled.derivative(self._unknowns(x), weights, along).conj())

    def jacobian(self, x: Array, room: Array | None = None) -> Array:
        """Return an array (points, results, size), which may be `room`."""
        is_plain = self._matrix is None and not self._is_complex
        jacobian = self._compiled.jacobian(self._unknowns(x), room if is_plain else None)
        jacobian = jacobian if self._matrix is None else self._matrix @ jacobian
        return self._parts(np.concatenate([jacobian, 1j * jacobian], 2)) if self._is_complex else jacobian

    def hessian(self, x: Array, weights: Array) -> Array:
        """Return the Hessians of the weighted sum of the results."""
        count, size = x.shape
        limits.memory(8.0 * count * size**2, "these results")
        directions = np.tile(np.eye(size), (count, 1))
        hessian = self.gradient(x.repeat(size, 0), weights.repeat(size, 0), directions).reshape(count, size, size)
        return (hessian + hessian.swapaxes(1, 2)) / 2

    def norm(self, x: Array) -> Array:
        """Return the norm of the results."""
        return np.linalg.norm(self.values(x), axis=1)

    def _direction_and_norm(self, x: Array) -> tuple[Array, Array]:
        """Return the results over their norm, and that norm. At zero, which has no derivative, give 0 and inf."""
        results = self.values(x)
        norm = np.linalg.norm(results, axis=1, keepdims=True)
        norm[norm == 0] = np.inf
        return results / norm, norm

    def norm_gradient(self, x: Array) -> Array:
        """Return the gradient of `norm`."""
        return self.gradient(x, self._direction_and_norm(x)[0])

    def norm_hessian(self, x: Array) -> Array:
        """Return the Hessian of `norm`. It has a part from the results' curvature, and one from their turning."""
        (direction, norm), jacobian = self._direction_and_norm(x), self.jacobian(x)
        turning = jacobian - direction[:, :, None] * (direction[:, None] @ jacobian)
        return self.hessian(x, direction) + turning.swapaxes(1, 2) @ turning / norm[:, :, None]

    def derivative(self, x: Array, weights: Array | None, directions: Sequence[Array]) -> Array:
        """Return `values`, or `gradient` if there are weights, as PyTorch and JAX ask for them."""
        if weights is None:
            return self.in_chunks(Conditions.values, x, *directions)
        return self.in_chunks(Conditions.gradient, x, weights, *directions)
