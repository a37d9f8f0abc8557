"""Search in float64 for the steps of a processor, with its kernel held fixed."""

from itertools import islice

import numpy as np

from fastmi.kernels.marquardt import Stop, Variables
from fastmi.kernels.packed import Array
from fastmi.proofs.newton import Subsystem
from fastmi.search.solver import objective_of, run
from fastmi.search.space import flattened, unflattened
from fastmi.systems.compiled import CompiledSystem
from fastmi.systems.measures import triangular_factor

_DRAWS, _ENOUGH = 60, 20  # random processors to try, and solutions to choose the smallest from
_SOLVED = 1e-10  # the preconditioned defects of a candidate; Newton's iteration has the last word
_SPREAD = (0.15, 0.8)  # range of the size of a random processor's steps
_DAMPING = 1e-4  # the solver's first
_SOLVING = Stop(steps=500, cost=_SOLVED**3, progress=0.01)  # the cost is a square, so this ends well below _SOLVED


def processor_steps(conditions: Subsystem, kernel: Array) -> list[Array]:
    """Return some solutions, the smallest first. The unknowns are the `kernel`'s, and then the steps, which move."""
    compiled, is_complex = CompiledSystem(conditions.system, conditions.family), np.iscomplexobj(kernel)
    rng, parts = np.random.default_rng(0), 2 if is_complex else 1

    def drawn() -> Array:
        steps = rng.normal(size=parts * len(conditions.moving)) * rng.uniform(*_SPREAD)
        return np.append(kernel, unflattened(steps, is_complex))

    # The preconditioner gives the derivatives of the chosen rows in the steps about orthonormal rows.
    jacobians = compiled.jacobian(np.array([drawn() for _ in range(_DRAWS)]))
    slopes = np.hstack([jacobian[conditions.rows, len(kernel) :] for jacobian in jacobians])
    preconditioner = np.linalg.pinv(triangular_factor(slopes.conj().T).conj().T) * _DRAWS**0.5
    chosen_rows = np.eye(len(conditions.system.labels))[conditions.rows]
    objective = objective_of(compiled, preconditioner @ chosen_rows, is_complex)

    is_held = np.tile(np.arange(conditions.family.size) < len(kernel), parts)
    variables = Variables(np.full(len(is_held), -np.inf), is_held)
    ends = (run(objective, variables, flattened(drawn(), is_complex), _DAMPING, _SOLVING) for _ in range(_DRAWS))
    solutions = (unflattened(x, is_complex)[len(kernel) :] for x, residual in ends if residual < _SOLVED)
    return sorted(islice(solutions, _ENOUGH), key=lambda steps: abs(steps).sum())
