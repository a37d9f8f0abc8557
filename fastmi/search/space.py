"""The space that a search moves in: a family, its conditions and its error measure, on a flat real vector x."""

from functools import cached_property
from typing import Any

import numpy as np

from fastmi.algebra.alphabets import STRANG_TERMS, alphabet_of
from fastmi.algebra.brackets import OPERATORS
from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.method.method import Method
from fastmi.method.sequence import merged
from fastmi.proofs.shapes import rows_of, strang_weights
from fastmi.search.settings import Settings, true_error_system
from fastmi.systems import measures
from fastmi.systems.compiled import CompiledSystem
from fastmi.systems.family import Family, nonzero
from fastmi.systems.measures import Measure, triangular_factor
from fastmi.systems.processing import processed_family, solve_processor
from fastmi.systems.stages import WEIGHTS, grade_of_row, is_step
from fastmi.systems.system import system_at, system_for, to_floats

_STRANG_WITHIN = 1e-5  # of a composition; a start needs no more digits than that
_SAMPLES = 40  # points that a preconditioner is fitted to
_RANK_FLOOR = 1e-8  # it amplifies no combination of conditions by more than the inverse of this


def flattened(z: Array, is_complex: bool) -> Array:
    """Return unknowns as a solver takes them: the real parts, and then the imaginary parts if those are wanted."""
    return np.concatenate([z.real, z.imag]) if is_complex else z.real.copy()


def unflattened(x: Array, is_complex: bool) -> Array:
    """Return the unknowns of a `flattened` vector, or of rows of them."""
    half = x.shape[-1] // 2
    return x[..., :half] + 1j * x[..., half:] if is_complex else x


def _kernel_family(settings: Settings) -> Family:
    alphabet, kicks = alphabet_of(settings.operators), settings.stages
    if settings.family == "strang":
        return Family(STRANG_TERMS, {WEIGHTS: np.ones(kicks, bool)}, settings.symmetric)
    if settings.operators > 2:
        names = OPERATORS[: settings.operators]
        sweeps = Method.from_steps([(name, 1) for name in "A" + (names[1:] + names[-2::-1]) * kicks])
        return Family(alphabet, nonzero(rows_of(sweeps)), settings.symmetric)
    stages = np.arange(kicks + (settings.form == "ABA"))
    free = {"a": stages >= (settings.form == "BAB"), "b": stages < kicks}
    free |= {bracket: np.isin(stages, chosen) for bracket, chosen in settings.commutators.items()}
    family = Family(alphabet, free, settings.symmetric)
    for bracket in settings.commutators:
        if not family.kernel[bracket].any():
            raise InputError(f"{bracket} stands on no stage; symmetry makes an even grade zero at the middle one")
    return family


class Space:
    """x holds the family's unknowns: a, b, each commutator, then any processor. Complex ones fill it twice."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.vanish = settings, tuple(settings.vanish)
        self.family = _kernel_family(settings)
        self.alphabet = self.family.alphabet
        self._relations = () if self.alphabet.composes else self.vanish  # of the conditions, which then ask for more
        if settings.processor_stages:
            steps = filter(is_step, self.family.kernel)
            self.family = self.family.with_processor({key: np.ones(settings.processor_stages, bool) for key in steps})
        elif settings.processed:
            self.family = processed_family(self.family, settings.order[0], self._relations)
        self.system = system_for(self.alphabet, tuple(settings.order), self._relations, settings.is_self_adjoint)
        self.size = self.family.size * (1 + settings.complex)
        self.spare = self.family.size - len(self.system.labels)  # unknowns; with none, every solution is worth listing
        in_kernel = np.arange(self.family.size) < self.family.kernel_size
        self.grades = np.array([grade_of_row(self.alphabet, key) for key in self.family.keys])
        self.steps = in_kernel & np.array(list(map(is_step, self.family.keys)))
        self.commutators = in_kernel & ~self.steps
        bounded = {"ab": self.steps, "a": self.steps & np.isin(self.family.keys, ["a", WEIGHTS]), "none": False}
        self.positive = np.zeros(self.size, bool)
        self.positive[: self.family.size] = bounded[settings.positive]

    @cached_property
    def conditions(self) -> CompiledSystem:
        """The order conditions."""
        return CompiledSystem(self.system, self.family)

    @cached_property
    def leading(self) -> CompiledSystem:
        """The conditions of the leading error."""
        grade = self.settings.leading_grade
        if not len(system_at(alphabet_of(self.settings.operators), grade, self.vanish).labels):
            raise InputError(f"the relations leave no condition at grade {grade}, so there is no leading error")
        return CompiledSystem(system_at(self.alphabet, grade, self._relations), self.family)

    @cached_property
    def measured(self) -> CompiledSystem:
        """The conditions that the measure takes: those of the leading error, and for the true error the next too."""
        if self.settings.minimize != "error":
            return self.leading
        return CompiledSystem(true_error_system(self.settings), self.family)

    def _on_leading(self, measure: Measure) -> Measure:
        grade = self.settings.leading_grade
        if self.settings.processed:
            measure = measures.beyond_processing(measure, grade, self.vanish)
        return measures.on_strang_terms(measure, grade, self.vanish) if self.alphabet.composes else measure

    @cached_property
    def lem(self) -> Measure:
        """The LEM, on the defects of `leading`."""
        general = alphabet_of(self.settings.operators)
        return self._on_leading(measures.lem_measure(general, self.settings.leading_grade, self.vanish))

    @cached_property
    def measure(self) -> Measure:
        """What the search lowers, on the defects of `measured`."""
        if tailor := self.settings.tailor:
            matrix = np.array(tailor["real"]) + 1j * np.array(tailor["imag"])
            measure = Measure((matrix if matrix.imag.any() else matrix.real,))
            return measure if self.settings.minimize == "error" else self._on_leading(measure)
        efficiency = self.settings.minimize == "efficiency" and measures.efficiency_measure(self.settings.leading_grade)
        return self._on_leading(efficiency) if efficiency else self.lem

    def unknowns(self, x: Array) -> Array:
        """Return x, or rows of them, as real or complex unknowns."""
        return unflattened(x, self.settings.complex)

    def flat(self, z: Array) -> Array:
        """Return the x of real or complex unknowns."""
        return flattened(z, self.settings.complex)

    def error(self, x: Array) -> float:
        """Return the measure at a point."""
        return self.measure(self.measured.defects(self.unknowns(x)[None])[0])

    @cached_property
    def preconditioner(self) -> Array:
        """Return a square matrix W such that W @ jacobian has about orthonormal rows where the good methods are.

        The conditions are as nearly dependent as the powers x**k, and solvers do far better on W @ defects.
        """
        spread = 1.5 / self.settings.stages
        points = np.array([self.random_point(np.random.default_rng(k), spread) for k in range(_SAMPLES)])
        jacobians = np.hstack(list(self.conditions.jacobian(self.unknowns(points))))
        jacobians = np.hstack([jacobians.real, jacobians.imag]) if self.settings.complex else jacobians
        norms = np.linalg.norm(jacobians, axis=1)
        norms[norms < np.finfo(float).tiny ** 0.25] = 1  # a condition that no unknown enters
        stacked = np.vstack([jacobians.T / norms, _RANK_FLOOR * np.eye(len(norms))])
        return len(points) ** 0.5 * np.linalg.inv(triangular_factor(stacked).T) / norms

    def consistent(self, z: Array) -> Array:
        """Return the unknowns with the steps of each operator summing to 1: scaled if positive, or else shifted."""
        z, keys = z.copy(), np.array(self.family.keys)
        for key in filter(is_step, self.family.kernel):
            own = self.steps & (keys == key)
            total = z[own] @ self.family.counts[own]
            if self.positive[: len(z)][own].any() and z[own].real.any():  # zeros cannot be scaled
                z[own] = abs(z[own].real) / (abs(z[own].real) @ self.family.counts[own]) + (z[own] - z[own].real)
            else:
                z[own] += (1 - total) / self.family.counts[own].sum()
        return z

    def random_point(self, rng: np.random.Generator, spread: float | None = None) -> Array:
        """Return a consistent point within the bounds. `spread` is the size of the steps that have either sign."""
        size, kicks = self.family.size, self.settings.stages
        spread = spread or 10 ** rng.uniform(-0.7, 0.1)
        z = rng.normal(size=size) + 0.3j * rng.normal(size=size)
        z *= np.where(self.steps, spread, 3.0 ** (1 - self.grades) / kicks)
        z.real = np.where(self.positive[:size], rng.uniform(0.1, 1, size), z.real)
        return self.flat(self.consistent(z))

    def kernel(self, x: Array, **details: Any) -> Method:
        """Return the kernel at a point."""
        return self.family.kernel_at(self.unknowns(x), **details)

    def point(self, method: Method) -> Array:
        """Return the point nearest to a method's kernel, which must have these stages and no other commutators."""
        given = rows_of(method)
        if self.alphabet.composes:
            given = strang_weights(merged(method), _STRANG_WITHIN) or given
        ties = self.family.kernel
        steps = {key for key in ties if is_step(key)}
        if not steps <= given.keys() <= ties.keys() or any(
            len(row) != len(ties[key]) or row[ties[key] == 0].any() for key, row in given.items()
        ):
            raise InputError("the method does not have this problem's stages, form and commutators")
        x = self.family.unknowns(given)
        if self.settings.processed:
            x = solve_processor(self.family, x, self.settings.order[0], self._relations)
        if (z := to_floats(x)).dtype.kind == "c" and not self.settings.complex:
            raise InputError("the method is complex, but the problem is real")
        return self.flat(z)
