"""`Problem`: order conditions as compiled functions of a flat real vector, for optimizers."""

from collections.abc import Callable
from copy import deepcopy
from functools import cached_property, partial
from typing import Any

import numpy as np

from fastmi.algebra.indices import Index, unpack
from fastmi.algebra.numbers import own_context
from fastmi.analysis import tensors
from fastmi.analysis.evaluate import numeric_array
from fastmi.errors import InputError, quoted
from fastmi.kernels.packed import Array
from fastmi.method.method import Method, require_method
from fastmi.search.conditions import Conditions
from fastmi.search.settings import checked_settings
from fastmi.search.space import Space
from fastmi.systems.system import TIME


class Problem:
    """The order conditions of a family of methods, as functions of a real vector x or of a batch (n, size) of them.

    `order` may be a generalized order such as (10, 6, 4). `stages` counts the exponentials of B; form "BAB"
    starts and ends with one, and "ABA" with A. `commutators` lists brackets for every stage, or maps each to
    "all", "middle" or a list of stages. `positive` is "ab", "a" or "none". With `complex`, x holds the real
    parts and then the imaginary parts, and positivity is that of the real parts.

    The `family` "strang" composes `stages` Strang steps, and more than two `operators` make `stages` sweeps such
    as ABCBA; both have the form "ABA". With `processed`, the order is the effective one, and x ends with a
    processor. `minimize` and `fewest_commutators` say what `find_methods` lowers. `commutator_costs` maps brackets to
    their cost on one kick, and `fewest_commutators` then lowers the total. `tailor` takes the measure of that name from
    a stored search.json, so that its search resumes.

    >>> problem = Problem(2, 1, form="ABA")
    >>> problem.residual([0.5, 1.0]).tolist(), round(problem.lem([0.5, 1.0]), 6)
    ([0.0, 0.0], 0.559017)
    """

    @own_context
    def __init__(
        self,
        order: int | tuple[int, ...],
        stages: int,
        commutators: Any = (),
        symmetric: bool = True,
        form: str = "BAB",
        positive: str | None = "ab",
        *,
        complex: bool = False,
        rkn: bool = False,
        vanish: Any = (),
        family: str = "general",
        minimize: str = "lem",
        tailor: Any = None,
        fewest_commutators: bool = False,
        processed: bool = False,
        operators: int = 2,
        commutator_costs: Any = None,
    ) -> None:
        self._space = Space(checked_settings(locals()))

    def __reduce__(self) -> Any:
        return partial(Problem, **self.settings), ()

    def __repr__(self) -> str:
        shown = {name: "..." if name == "tailor" else repr(value) for name, value in self.settings.items()}
        return f"Problem({', '.join(f'{name}={value}' for name, value in shown.items())})"

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments in a plain form that JSON can hold: `Problem(**settings)` is the same problem."""
        return deepcopy(self._space.settings.document())

    @property
    def size(self) -> int:
        """The length of x."""
        return self._space.size

    @property
    def names(self) -> list[str]:
        """A name for each entry of x, with the first stage that has it. Stages count from 0, as in `Method.a`.

        >>> Problem(4, 3, {"[B,[A,B]]": "middle"}).names
        ['a[1]', 'b[0]', 'b[1]', '[B,[A,B]][1]']
        """
        family = self._space.family
        names: dict[int, str] = {}  # by tie
        for part, rows in (("", family.kernel), ("processor ", family.processor)):
            for key, ties in rows.items():
                names |= {tie: f"{part}{key}[{stage}]" for stage, tie in reversed(list(enumerate(ties.tolist())))}
        parts = ("Re ", "Im ") if self._space.settings.complex else ("",)
        return [part + names[1 + unknown] for part in parts for unknown in range(family.size)]

    @property
    def indices(self) -> list[Index]:
        """The words of the conditions in the residual. Multi-indices follow the condition on the sum of the a_j."""
        return [unpack(label) for label in self._space.system.labels.tolist() if label != TIME]

    @property
    def bounds(self) -> tuple[Array, Array]:
        """The lower and upper bounds on x."""
        return np.where(self._space.positive, 0, -np.inf), np.full(self.size, np.inf)

    @property
    def box(self) -> tuple[Array, Array]:
        """Finite lower and upper bounds on x, for optimizers that need them.

        No consistent method has a positive step outside them. The others are a choice: 3**(2 - grade) either way.
        """
        space = self._space
        sizes = np.tile(3.0 ** (2 - space.grades), 1 + space.settings.complex)
        most = np.resize(1 / space.family.counts, self.size)
        return np.where(space.positive, 0, -sizes), np.where(space.positive, most, sizes)

    @property
    def preconditioner(self) -> Array:
        """A square matrix W such that W @ jacobian has about orthonormal rows at typical starts.

        The conditions are as nearly dependent as the powers x**k, and solvers do far better on W @ residual.
        """
        return np.kron(np.eye(1 + self._space.settings.complex), self._space.preconditioner)

    @cached_property
    def _residual(self) -> Conditions:
        return Conditions(self._space.conditions, self._space.settings.complex)

    @cached_property
    def _error(self) -> Conditions:
        return Conditions(self._space.leading, self._space.settings.complex, self._space.lem.matrices[0])

    def _checked(self, name: str, array: Any) -> Any:
        """Return an array if it is one real vector or a batch. The weights v go with the residual."""
        size = self._residual.count if name == "v" else self.size
        if tensors.is_complex(array) or array.ndim not in (1, 2) or array.shape[-1] != size:
            found = f"{array.dtype} {tuple(array.shape)}"
            raise InputError(f"{name} must be real, with the shape ({size},) or (n, {size}), not {found}")
        return array

    def _on_rows(self, conditions: Conditions, function: Callable[..., Array], **given: Any) -> Any:
        """Apply a function of batches. A single vector among batches serves each of their rows."""
        arrays = [self._checked(name, numeric_array(values, name)) for name, values in given.items()]
        counts = {len(array) for array in arrays if array.ndim == 2}
        if not counts:
            return conditions.in_chunks(function, *(array[None] for array in arrays))[0]
        if len(counts) > 1:
            raise InputError(f"the batches of {', '.join(given)} must have one length, not {sorted(counts)}")
        (count,) = counts
        return conditions.in_chunks(function, *(np.broadcast_to(x, (count, x.shape[-1])) for x in arrays))

    def _results(self, conditions: Conditions, x: Any) -> Any:
        if tensors.library_of(x):
            return tensors.applied(tensors.Operation(conditions.derivative, conditions.count), [self._checked("x", x)])
        return self._on_rows(conditions, Conditions.values, x=x)

    def residual(self, x: Any) -> Any:
        """Return value minus target for each condition. PyTorch and JAX get their own kind of array, in float64."""
        return self._results(self._residual, x)

    def jacobian(self, x: Any) -> Array:
        """Return the derivative of `residual`, with a row for each of its entries."""
        return self._on_rows(self._residual, Conditions.jacobian, x=x)

    def vjp(self, x: Any, v: Any) -> Array:
        """Return the gradient of the sum of v times `residual`: v @ jacobian, at a small part of its cost."""
        return self._on_rows(self._residual, Conditions.gradient, x=x, v=v)

    def hessian(self, x: Any, v: Any) -> Array:
        """Return the Hessian of the sum of v times `residual`, as SciPy's `NonlinearConstraint` asks for it."""
        return self._on_rows(self._residual, Conditions.hessian, x=x, v=v)

    def hvp(self, x: Any, v: Any, d: Any) -> Array:
        """Return `hessian(x, v)` times d, without forming it."""
        return self._on_rows(self._residual, Conditions.gradient, x=x, v=v, d=d)

    def error(self, x: Any) -> Any:
        """Return the leading error as a vector, like `residual`. Where that is zero, its norm is the LEM."""
        return self._results(self._error, x)

    def error_jacobian(self, x: Any) -> Array:
        """Return the derivative of `error`."""
        return self._on_rows(self._error, Conditions.jacobian, x=x)

    def lem(self, x: Any) -> Any:
        """Return the norm of `error`."""
        if tensors.library_of(x):
            return (self.error(x) ** 2).sum(-1) ** 0.5
        norms = self._on_rows(self._error, Conditions.norm, x=x)
        return norms if norms.ndim else float(norms)

    def lem_gradient(self, x: Any) -> Array:
        """Return the gradient of `lem`."""
        return self._on_rows(self._error, Conditions.norm_gradient, x=x)

    def lem_hessian(self, x: Any) -> Array:
        """Return the Hessian of `lem`."""
        return self._on_rows(self._error, Conditions.norm_hessian, x=x)

    def random_start(self, rng: np.random.Generator | int) -> Array:
        """Return a point within the bounds at which the a_j and the b_j each sum to 1."""
        return self._space.random_point(np.random.default_rng(rng))

    def method(self, x: Any) -> Method:
        """Return the method at one point; for a processed problem, its kernel."""
        x = self._checked("x", numeric_array(x, "x"))
        if x.ndim > 1:
            raise InputError("method takes one vector, not a batch")
        return self._space.family.kernel_at(self._space.unknowns(x.astype(float)))

    @own_context
    def vector(self, method: Method) -> Array:
        """Return the point nearest to a method that has this problem's stages and no other commutators."""
        require_method(method)
        if method.processor and not self._space.settings.processed:
            raise InputError("the method has a processor, but the problem is not processed")
        return self._space.point(method)


def space_of(problem: Problem) -> Space:
    """Return what a search needs of a problem."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {quoted(problem)}")
    return problem._space
