"""The true error of a run on given matrices, as a constant matrix on the defects of two or three grades.

Let the step be exp(hH + E), with H the sum of the operators. In the eigenvectors of H, with z_i = h times its
eigenvalues, N steps are off by E_ij (exp(N z_i) - exp(N z_j)) / (z_i - z_j), to first order in E. So the part of E
that commutes with H counts N times, and the rest only a few times. E is linear in the defects.

It only guides a design's hops. With many spare unknowns these cancel all that it sees, so real runs must judge.
"""

from collections.abc import Callable
from functools import reduce
from math import factorial
from typing import Any

import numpy as np

from fastmi import limits
from fastmi.algebra.brackets import OPERATORS, evaluator
from fastmi.algebra.relations import RKN
from fastmi.cases.case import Case
from fastmi.cases.spectral import adjoint, spectrum_of
from fastmi.cases.spins import hermitian
from fastmi.cases.waves import dense_potentials
from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.systems.logarithmic import terms_from_defects
from fastmi.systems.measures import triangular_factor
from fastmi.systems.system import System

MEASURED_ROWS = 256  # the commutators of larger matrices would take longer than a search
_DEFECTIVE = 1e7  # the condition of the eigenvectors from which they would take half the digits
_DEGENERATE = 1e-6  # N (z_i - z_j), below which two eigenvalues count as one
_NEGLIGIBLE = 1e-9  # of the largest weight: an entry of E that counts less is left out


def standard_case(vanish: tuple[str, ...], is_positive: bool) -> Case:
    """Return the standard set for methods of a kind, as matrices."""
    if RKN in vanish or is_positive:
        return dense_potentials("potentials", is_real_time=not is_positive)
    return hermitian("hermitian")


def _series_product(left: Array, right: Array) -> Array:
    """Return the product of two power series in h whose coefficients are matrices, cut at their length."""
    return np.array([sum(left[j] @ right[k - j] for j in range(k + 1)) for k in range(len(left))])


def _strang_terms(matrices: Array, top: int) -> list[Array]:
    """Return Y_1, Y_3, .., Y_top, the terms in the logarithm of a Strang step of any number of operators."""

    def exponential(matrix: Array) -> Array:
        return np.array([np.linalg.matrix_power(matrix, k) / factorial(k) for k in range(top + 1)])

    halves = [exponential(matrix / 2) for matrix in matrices[:-1]]
    change = reduce(_series_product, [*halves, exponential(matrices[-1]), *reversed(halves)])
    change[0] = 0
    logarithm, power = change, change
    for k in range(2, top + 1):
        power = -_series_product(power, change)
        logarithm = logarithm + power / k
    return list(logarithm[1::2])


def _commutators(system: System, matrices: Array) -> Array:
    """Return the commutator of each label on the matrices.

    Multi-indices know two operators, so more are cut into two sums in every way, and the cuts are taken together.
    """
    brackets = list(map(system.alphabet.bracket, system.labels.tolist()))
    limits.memory(3.0 * len(brackets) * matrices.nbytes, "the commutators of these matrices")
    value: Callable[[str], Any]
    if system.alphabet.composes:
        top = int(system.grades.max())
        value = evaluator(_strang_terms(matrices[:, None], top))
        for grade in range(top - 1 + top % 2, 0, -2):  # from the top, so that Y1 is not found in Y11
            brackets = [bracket.replace(f"Y{grade}", OPERATORS[grade // 2]) for bracket in brackets]
    else:
        before_cuts = np.cumsum(matrices, axis=0)[:-1]
        value = evaluator([before_cuts, matrices.sum(axis=0) - before_cuts])
    return np.array(list(map(value, brackets)))


class TrueError:
    """The true error on a problem of dense matrices. With `is_reversed`, its operators are taken last to first."""

    def __init__(self, case: Case, is_reversed: bool = False) -> None:
        matrices = np.array(case.operators.matrices)
        matrices = case.time * (matrices[::-1] if is_reversed else matrices)
        total = matrices.sum(axis=0)
        if spectrum := spectrum_of(total):
            assert spectrum.vectors is not None
            self._values, self._vectors, is_normal = spectrum.values, spectrum.vectors, True
            inverse = adjoint(self._vectors)
        else:
            (self._values, self._vectors), is_normal = np.linalg.eig(total), False
            if not np.linalg.cond(self._vectors).max() < _DEFECTIVE:
                raise InputError("the sum of the matrices has no basis of eigenvectors, which the true error needs")
            inverse = np.linalg.inv(self._vectors)
        self._scale = float(abs(matrices).max()) or 1.0  # so that no commutator overflows
        matrices = inverse @ matrices @ self._vectors / self._scale
        self._unit = 1 if matrices.real.any() else 1j  # real matrices take a quarter of the time
        matrices = matrices / self._unit
        self._matrices = matrices if matrices.imag.any() else matrices.real.copy()
        is_whole = case.u0.shape[-1] == case.u0.shape[-2] and is_normal
        self._states = None if is_whole else inverse @ case.u0
        assert case.solution is not None
        self._norm = float(np.linalg.norm(case.solution))
        self._formed: dict[System, Array] = {}

    def matrix(self, system: System, steps: float, is_processed: bool = False) -> Array:
        """Return the matrix whose product with the defects of a system is as long as the relative error of a run."""
        if system not in self._formed:
            self._formed[system] = _commutators(system, self._matrices)
        # Weights say how often each entry of E counts. A processor leaves only those between equal eigenvalues.
        left, right = self._values[..., :, None], self._values[..., None, :]  # N z_i and N z_j
        is_same = abs(left - right) < _DEGENERATE
        apart = 0 if is_processed else (np.exp(left) - np.exp(right)) / np.where(is_same, 1, left - right)
        commutators, weights = self._formed[system], steps * np.where(is_same, np.exp(left), apart)
        if self._states is None:  # the eigenvectors are unitary, and so are the phases of the weights
            weights = np.broadcast_to(abs(weights), commutators.shape[1:])
            counts = weights > _NEGLIGIBLE * weights.max()
            errors = commutators[:, counts] * weights[counts]
        else:
            errors = (self._vectors @ ((commutators * weights) @ self._states)).reshape(len(commutators), -1)
        powers = (self._unit * self._scale / steps) ** system.grades
        triangle = triangular_factor(errors.T) * powers / (self._norm * commutators.shape[1] ** 0.5)
        matrix = triangle @ terms_from_defects(system)
        return triangular_factor(np.vstack([matrix.real, matrix.imag]))
