"""A system on a family, compiled: the same defects and their derivatives in float64 and complex128, for optimizers.

The unknowns z are an array (points, unknowns), and so is each direction.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fastmi.algebra.numbers import ONE
from fastmi.kernels.derivatives import derivatives_of
from fastmi.kernels.double_double import difference, pairs_of
from fastmi.kernels.packed import Array
from fastmi.kernels.program import UNROLL_ROWS, Program
from fastmi.systems.family import Family
from fastmi.systems.stages import plan_for
from fastmi.systems.system import System, to_floats


class CompiledSystem:
    """The defects are mixture @ (values - flow), where the values are the time and those at the system's words."""

    def __init__(self, system: System, family: Family) -> None:
        self.system, self.family = system, family
        self._plan = plan_for(system.alphabet, system.words, family.channels)
        self.evaluator = derivatives_of(self._plan, family.ties.tobytes())
        self.flow = np.append(1.0, system.flow.astype(float))
        self.cost = len(self._plan.slots.source) * family.ties.shape[1]  # multiply-adds for one point's defects

    @cached_property
    def mixture(self) -> Array:
        """The matrix that `System.combine` applies."""
        identity = np.eye(len(self.flow))
        return self.system.combine(identity[0], identity[1:], to_floats)

    def _mixed(self, values: Array) -> Array:
        """Apply the mixture along axis 1."""
        if not self.system.vanish:
            return values[:, int(not self.system.has_time) :]
        return values @ self.mixture.T if values.ndim == 2 else self.mixture @ values

    @cached_property
    def _program(self) -> Program:
        return Program(self._plan)

    def _of_many(self, z: Array) -> Array:
        """Return the values as `evaluate` computes them, with the points side by side in each vector."""
        ties, result = self.family.ties, np.empty((len(z), len(self.flow)), z.dtype)
        tables, at_words = np.empty((len(ties), len(z), ties.shape[1]), z.dtype), np.empty_like(result[:, 1:])
        for row, table in zip(ties, tables, strict=True):
            z.take(abs(row) - 1, axis=1, out=table, mode="wrap")
            table[:, row == 0] = 0
            table[:, row < 0] *= -1
        self._program(tables[0], tables[1], tables[2:], at_words, threads=False)
        result[:, 0], result[:, 1:] = tables[0] @ np.ones(ties.shape[1]), at_words
        return result

    def defects(self, z: Array) -> Array:
        """Return an array (points, conditions)."""
        are_many = len(z) >= UNROLL_ROWS and self._plan.exponent.running
        values = self._of_many(z) if are_many else self.evaluator.along()(z)
        values -= self.flow
        return self._mixed(values)

    @cached_property
    def _precise_flow(self) -> Array:
        return pairs_of(np.append(ONE, self.system.flow))

    def precise_values(self, x: Array) -> Array:
        """Return the values less the flow at one real point, as pairs. With no relation, they are the defects."""
        return difference(self.evaluator.along()(pairs_of(x[None]))[0], self._precise_flow)

    def precise_slopes(self, x: Array) -> Array:
        """Return their Jacobian."""
        return self.evaluator.jacobian(pairs_of(x[None])).reshape(-1, len(x))

    def precise_defects(self, x: Array) -> Array:
        """Return the defects at one real point, computed in pairs and then rounded."""
        values = self.precise_values(x)[None]
        return self._mixed(values["high"] + values["low"])[0]

    def jacobian(self, z: Array, out: Array | None = None) -> Array:
        """Return an array (points, conditions, unknowns). That is `out`, if the conditions are just the values."""
        out = out if self.system.has_time and not self.system.vanish else None
        return self._mixed(self.evaluator.jacobian(z, out).reshape(len(z), len(self.flow), z.shape[1]))

    def derivative(self, z: Array, weights: Array | None, directions: Sequence[Array]) -> Array:
        """Return the derivative in all the directions of the defects, or of the gradient of their weighted sum."""
        if weights is None:
            return self._mixed(self.evaluator.along(len(directions))(np.hstack([z, *directions])))
        if self.system.vanish:
            weights = weights @ self.mixture
        no_time = np.zeros((len(z), len(self.flow) - weights.shape[1]))
        return self.evaluator.along(len(directions), weighted=True)(np.hstack([z, *directions, no_time, weights]))
