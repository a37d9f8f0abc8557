"""What a method's numbers say about a system of conditions, taken one condition at a time."""

from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from fastmi.algebra.numbers import log_size
from fastmi.analysis.tolerance import Tolerance
from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.method.method import Method
from fastmi.systems.family import Family, nonzero
from fastmi.systems.processing import pivot_rows, processed_family, solve_processor
from fastmi.systems.stages import exact_rows
from fastmi.systems.system import System, to_floats

_MOST_COMMUTATORS = 256  # that get a derivative each; more are grouped


class Slopes(NamedTuple):
    """The derivatives of the defects in the coefficients."""

    jacobian: Array
    sizes: Array  # their absolute values, before any cancellation by a processor


class Evidence:
    """The exact defects of a method, and how they move with each coefficient that is not zero.

    With `processed`, they are the defects that the kernel keeps under the best processor.
    """

    def __init__(self, method: Method, system: System, processed: bool = False) -> None:
        self.method, self.system, self.processed = method, system, processed
        self.grades, self.last_grade = system.grades, int(system.grades.max())
        kernel = exact_rows(method, self.last_grade, _MOST_COMMUTATORS)
        processor = exact_rows(method.processor, self.last_grade, _MOST_COMMUTATORS) if method.processor else None
        self.is_grouped = not all(isinstance(key, str) for key in [*kernel, *(processor or ())])
        self.family = Family(system.alphabet, nonzero(kernel), processor=processor and nonzero(processor))
        self.coefficients = self.family.unknowns(kernel, processor)
        if processed:
            self.family = processed_family(self.family, self.last_grade, system.vanish)
        self._x = self._unknowns(self.coefficients)
        self.defects = system.defects(self.family, self._x)

    def _unknowns(self, coefficients: Array) -> Array:
        if not self.processed:
            return coefficients
        return solve_processor(self.family, coefficients, self.last_grade, self.system.vanish)

    def defects_at(self, grade: int) -> Array:
        """Return the defects of one grade."""
        return self.defects[self.grades == grade]

    def _slopes(self, x: Array) -> Slopes:
        if not len(self.coefficients):
            return Slopes(*np.zeros((2, len(self.grades), 0)))
        try:
            with np.errstate(over="raise", invalid="raise"):
                jacobian = self.system.jacobian(self.family, to_floats(x), to_floats)
        except ArithmeticError:
            raise InputError("the coefficients are too large to judge by backward error; use tolerance 0") from None
        if not self.processed:
            return Slopes(jacobian, abs(jacobian))
        # The processor follows the kernel so as to keep the pivots at zero. Take that out of each derivative.
        pivots, (kernel, processor) = pivot_rows(self.system), np.hsplit(jacobian, [len(self.coefficients)])
        try:
            carried = np.linalg.solve(processor[pivots].T, processor.T).T
        except np.linalg.LinAlgError:  # the a_j or the b_j sum to zero, and no processor can move every pivot
            return Slopes(kernel, abs(kernel))
        return Slopes(kernel - carried @ kernel[pivots], abs(kernel) + abs(carried) @ abs(kernel[pivots]))

    @cached_property
    def slopes(self) -> Slopes:
        """The derivatives at the method."""
        return self._slopes(self._x)

    def at(self, coefficients: Array) -> tuple[Array, Array]:
        """Return the defects, rounded, and their Jacobian at other exact coefficients."""
        x = self._unknowns(coefficients)
        return to_floats(self.system.defects(self.family, x)), self._slopes(x).jacobian

    def radii(self, tolerance: Tolerance, noise: bool = False) -> Array:
        """Return the radius of each coefficient, or the part of it that is `Tolerance.noise`."""
        rule, method = tolerance.noise if noise else tolerance.radii, self.method
        kernel, processor = np.split(abs(to_floats(self.coefficients)), [self.family.kernel_size])
        return np.append(rule(method, kernel), rule(method.processor or method, processor))

    @cached_property
    def _log_defects(self) -> Array:
        return np.array([log_size(x) if x else -inf for x in self.defects])

    def _log_excess(self, radii: Array) -> Array:
        """Return log10 of each defect over the most that moves within these radii change it, to first order."""
        with np.errstate(divide="ignore", invalid="ignore"):
            excess = self._log_defects - np.log10(self.slopes.sizes @ radii)
        return np.where(self._log_defects == -inf, -inf, excess)

    def excess(self, tolerance: Tolerance, noise: bool = False) -> Array:
        """Return by how many digits each condition misses the tolerance. It holds if that is not above zero."""
        if not tolerance.level(self.method):
            return np.where(self.defects.astype(bool), inf, -inf)
        self.slopes  # noqa: B018 - it refuses numbers that no float64 holds
        return self._log_excess(self.radii(tolerance, noise))

    def held_alone(self, tolerance: Tolerance) -> int:
        """Return the grade through which each condition holds by itself, or the last grade if all do."""
        return int(self.grades[self.excess(tolerance) > 0].min(initial=self.last_grade + 1)) - 1

    def digits_through(self, order: int) -> float:
        """Return the decimal places to which every condition through a grade holds: minus log10 of a backward error."""
        return -float(self._log_excess(np.ones(len(self.coefficients)))[self.grades <= order].max(initial=-inf))
