"""A, which is a factor times the Laplacian, and what it shares with B."""

from functools import reduce
from typing import Any

import numpy as np

from fastmi.algebra.brackets import read_bracket
from fastmi.analysis.evaluate import numeric_array
from fastmi.cases.grid import Grid
from fastmi.cases.moves import Commutators, Move, Operator, Order
from fastmi.errors import InputError
from fastmi.kernels.packed import Array


class GridOperator(Operator):
    """An operator on a grid. `kinetic` is a number, or has one for each species. It is also a flow(t, u, terms)."""

    _alone_order = 14  # that a call is accurate to, with no method to say what it needs

    def __init__(self, grid: Grid, kinetic: Array) -> None:
        self.grid, self.kinetic = grid, kinetic

    @property
    def points(self) -> list[Array]:
        """An array of the grid's shape for each coordinate."""
        return list(np.meshgrid(*self.grid.points, indexing="ij"))

    def state(self, u0: Any) -> Array:
        """Return the state as an array. The species are on its first axis, and further axes hold several states."""
        u, shape = numeric_array(u0, "the state"), self.grid.shape
        if u.shape[-len(shape) :] != shape or not u.size:
            raise InputError(f"the grid has the shape {shape}, but the state has {u.shape}")
        if self.kinetic.ndim and (u.ndim == len(shape) or len(u) != len(self.kinetic)):
            wanted = (len(self.kinetic), *shape)
            raise InputError(f"the state needs the species on its first axis, in the shape {wanted}, not {u.shape}")
        if not np.isfinite(u).all():
            raise InputError("the values of the state must be finite, but one is NaN or infinite")
        return u.astype(np.result_type(u, float), copy=False)

    def __call__(self, t: complex, u: Any, terms: Commutators | None = None) -> Array:
        """Return the state after the time t."""
        if self.is_timed:
            raise InputError("this operator depends on the time, so it is no flow(t, u); pass it to integrate or solve")
        u, read = self.state(u), {read_bracket(key): x for key, x in (terms or {}).items()}
        return self.posed(t, u).move(t, read, lambda: self._alone_order)(u)


class Kinetic(GridOperator):
    """A, which is kinetic times the Laplacian."""

    def damping(self, t: complex) -> float:
        """Return the exponent of the shortest wave."""
        return float((t * self.kinetic).real.max()) * self.grid.highest_square

    def move(self, t: complex, terms: Commutators, order: Order) -> Move:
        """Return the exponential: a transform, a factor on each wave, and a transform back."""
        if terms:
            raise InputError("the method has commutators, so the Fourier operators must stand in their order, A first")
        rates, factors = np.asarray(t * self.kinetic), {}
        is_turning = rates.imag.any()

        def move(u: Array) -> Array:
            is_real = not (is_turning or np.iscomplexobj(u))
            if (key := (is_real, u.ndim)) not in factors:
                rate = (rates if is_turning else rates.real).reshape(-1, *[1] * (u.ndim - 1))
                factors[key] = reduce(np.multiply, [np.exp(-rate * k**2) for k in self.grid.waves(is_real)])
            spectrum = self.grid.forward(u if is_real else u.astype(complex, copy=False), is_real)
            spectrum *= factors[key]
            return self.grid.backward(spectrum, is_real)

        return move
