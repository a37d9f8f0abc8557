"""`Problem`: order conditions as compiled functions of a flat real vector, for optimizers."""

from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np

from fastmi.algebra.indices import Index, unpack
from fastmi.algebra.numbers import own_context
from fastmi.analysis.evaluate import numeric_array
from fastmi.errors import InputError, quoted
from fastmi.kernels.packed import Array
from fastmi.method.method import Method, require_method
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
    processor. `minimize`, `tailor` (matrices, or their .npz file) and `fewest_commutators` say what
    `find_methods` lowers. With `minimize="error"` that is the true error of a run whose steps suit `error`: on the
    matrices until `time`, or else on a standard set of problems.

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
        error: float | None = None,
        time: float | None = None,
    ) -> None:
        settings = checked_settings(locals())
        if settings.minimize == "error" and settings.tailor is None:
            from fastmi.search.tailoring import true_error_tailoring  # it loads SciPy

            settings = settings._replace(tailor=true_error_tailoring(settings, tailor, time, error))
        self._space = Space(settings)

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
    def indices(self) -> list[Index]:
        """The words of the conditions in the residual. Multi-indices follow the condition on the sum of the a_j."""
        return [unpack(label) for label in self._space.system.labels.tolist() if label != TIME]

    @property
    def bounds(self) -> tuple[Array, Array]:
        """The lower and upper bounds on x."""
        return np.where(self._space.positive, 0, -np.inf), np.full(self.size, np.inf)

    @property
    def preconditioner(self) -> Array:
        """A square matrix W such that W @ jacobian has about orthonormal rows at typical starts.

        The conditions are as nearly dependent as the powers x**k, and solvers do far better on W @ residual.
        """
        return np.kron(np.eye(1 + self._space.settings.complex), self._space.preconditioner)

    def _unknowns(self, x: Any) -> tuple[Array, bool]:
        """Return x as real or complex rows, and whether it was one vector."""
        x = numeric_array(x, "x")
        if x.dtype.kind == "c" or x.ndim not in (1, 2) or x.shape[-1] != self.size:
            raise InputError(
                f"x must be real, with the shape ({self.size},) or (n, {self.size}), not {x.dtype} {x.shape}"
            )
        return self._space.unknowns(np.ascontiguousarray(x, float).reshape(-1, self.size)), x.ndim == 1

    def _real(self, result: Array, single: bool) -> Array:
        """Return values (n, m) or derivatives (n, m, unknowns) as real and then imaginary parts."""
        if self._space.settings.complex:
            result = result if result.ndim == 2 else np.concatenate([result, 1j * result], 2)
            result = np.concatenate([result.real, result.imag], 1)
        return result[0] if single else result

    def residual(self, x: Any) -> Array:
        """Return value minus target for each condition."""
        z, single = self._unknowns(x)
        return self._real(self._space.conditions.defects(z), single)

    def jacobian(self, x: Any) -> Array:
        """Return the derivative of `residual`, with a row for each of its entries."""
        z, single = self._unknowns(x)
        return self._real(self._space.conditions.jacobian(z), single)

    def error(self, x: Any) -> Array:
        """Return the leading error as a vector. Where the residual is zero, its norm is the LEM."""
        z, single = self._unknowns(x)
        return self._real(self._space.leading.defects(z) @ self._space.lem.matrices[0].T, single)

    def error_jacobian(self, x: Any) -> Array:
        """Return the derivative of `error`."""
        z, single = self._unknowns(x)
        derivatives = self._space.leading.jacobian(z)
        return self._real(self._space.lem.matrices[0] @ derivatives, single)

    def lem(self, x: Any) -> Any:
        """Return the norm of `error`."""
        norms = np.linalg.norm(self.error(x), axis=-1)
        return norms if norms.ndim else float(norms)

    def lem_gradient(self, x: Any) -> Array:
        """Return the gradient of `lem`."""
        error = self.error(x)
        direction = error / np.maximum(np.linalg.norm(error, axis=-1, keepdims=True), np.finfo(float).tiny)
        return (direction[..., None, :] @ self.error_jacobian(x))[..., 0, :]

    def random_start(self, rng: np.random.Generator | int) -> Array:
        """Return a point within the bounds at which the a_j and the b_j each sum to 1."""
        return self._space.random_point(np.random.default_rng(rng))

    def method(self, x: Any) -> Method:
        """Return the method at one point; for a processed problem, its kernel."""
        z, single = self._unknowns(x)
        if not single:
            raise InputError("method takes one vector, not a batch")
        return self._space.family.kernel_at(z[0])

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
