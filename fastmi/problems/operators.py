"""The operators of a problem, of whichever kinds the user gives: matrices, flows, or operators of fastmi's own."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from math import prod
from typing import Any

import numpy as np

from fastmi.algebra.brackets import OPERATORS, evaluator, letters
from fastmi.analysis.evaluate import numeric_array
from fastmi.errors import InputError, quoted
from fastmi.problems.flows import Flow
from fastmi.problems.moves import Commutators, Move, Operator, Order
from fastmi.problems.states import copied
from fastmi.problems.taylor import MOST_NORM, TaylorExponential, TooStiff, norm_of, too_stiff

_NOISY = 1e-6  # of the state: the rounding that a kick's commutators may add


def is_flow(operator: Any) -> bool:
    """Tell a function from a matrix. A LinearOperator can be called too, but is a matrix."""
    return callable(operator) and not hasattr(operator, "matvec")


def is_sparse(operator: Any) -> bool:
    """Tell whether an operator is one of SciPy's sparse arrays or matrices."""
    return hasattr(operator, "tocsr")


def _checked(matrix: Any, name: str) -> Any:
    """Return a LinearOperator, or a sparse or dense matrix in double precision."""
    if not hasattr(matrix, "matvec"):
        matrix = matrix.tocsr() if is_sparse(matrix) else numeric_array(matrix, f"{name}, if it is no function,")
        matrix = matrix.astype(np.result_type(matrix.dtype, float), copy=False)
        if not np.isfinite(matrix.data if is_sparse(matrix) else matrix).all():
            raise InputError(f"the entries of {name} must be finite")
    if len(matrix.shape) != 2 or not 0 < matrix.shape[0] == matrix.shape[1]:
        raise InputError(f"{name} must be a square matrix, not of shape {matrix.shape}")
    return matrix


def exponential_of(name: str, matrix: Any) -> Callable[[complex], Move]:
    """Return the function that takes t to the move by exp(t matrix). Only a dense one stores a matrix for each t."""
    if isinstance(matrix, np.ndarray):
        from scipy.linalg import expm

        return lambda t: partial(np.matmul, expm(t * matrix))
    if is_sparse(matrix):
        from fastmi.problems.sparse import SparseMatrix

        return SparseMatrix(name, matrix).exponential
    norm = norm_of(matrix.dot, matrix.shape[0])

    def by_series(t: complex) -> Move:
        if not abs(t) * norm <= MOST_NORM:
            raise too_stiff(name, abs(t) * norm, "it is no sparse matrix that could be factorized")
        return TaylorExponential(name, lambda u: t * matrix.dot(u))

    return by_series


class Matrix(Operator):
    """A dense or sparse matrix, or a LinearOperator. B forms its commutators with `first`, which is A."""

    def __init__(self, name: str, matrix: Any, first: Operator | None = None) -> None:
        self.name, self.matrix, self._first = name, matrix, first

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what has been computed, since functions that keep their results cannot be sent to a worker."""
        return {
            name: x
            for name, x in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

    @cached_property
    def exponential(self) -> Callable[[complex], Move]:
        """The function that takes t to the move by exp(t matrix)."""
        return self.exponential_of(self.name, self.matrix)

    def exponential_of(self, name: str, matrix: Any) -> Callable[[complex], Move]:
        """Return the exponentials of this matrix, or of a kick's sum."""
        return exponential_of(name, matrix)

    @cached_property
    def _pair(self) -> list[Any]:
        """A and B: dense if both are, and otherwise as operators whose products are never multiplied out."""
        from scipy.sparse.linalg import aslinearoperator

        if not isinstance(self._first, Matrix):
            raise InputError("the method has commutators, which need A as a matrix too, or B as flow(t, u, terms)")
        pair = [self._first.matrix, self.matrix]
        return pair if all(isinstance(each, np.ndarray) for each in pair) else list(map(aslinearoperator, pair))

    @cached_property
    def _bracket(self) -> Callable[[str], Any]:
        return evaluator(self._pair)

    @cached_property
    def _norms(self) -> dict[str, float]:
        return {name: norm_of(each.dot, each.shape[0]) for name, each in zip("AB", self._pair, strict=True)}

    def _refuse_rounding(self, terms: Commutators) -> None:
        """A commutator of stiff matrices is a small difference of products that are as large as their norms."""
        for bracket, coefficient in terms.items():
            products = prod(norm ** bracket.count(name) for name, norm in self._norms.items())
            if np.finfo(float).eps * abs(coefficient) * products * letters(bracket) > _NOISY:
                raise TooStiff(
                    f"the matrices are so stiff that {bracket} is mostly rounding; give B as flow(t, u, terms), or "
                    "take more steps"
                )

    def move(self, t: complex, terms: Commutators, order: Order) -> Move:
        """Return the exponential, to rounding."""
        if not terms:
            return self.exponential(t)
        exponent = sum((x * self._bracket(bracket) for bracket, x in terms.items()), t * self._bracket("B"))
        if not isinstance(exponent, np.ndarray):
            self._refuse_rounding(terms)
        return self.exponential_of("B with its commutators", exponent)(1)

    def state(self, u0: Any) -> Any:
        """Return the state as an array that fits the matrix."""
        u, rows = numeric_array(u0, "the state"), self.matrix.shape[0]
        if u.ndim not in (1, 2) or len(u) != rows or not u.size:
            raise InputError(f"the matrices have {rows} rows, but the state has the shape {u.shape}")
        return u.astype(np.result_type(u, float), copy=False)


def operators_of(given: Any, count: int | None = None) -> tuple[Operator, ...]:
    """Return the user's operators, A first. There must be `count` of them, if that is given."""
    if not isinstance(given, Sequence | np.ndarray) or isinstance(given, str):
        raise InputError(f"the operators must be a sequence, A first, not {quoted(given)}")
    if count is not None and len(given) != count:
        raise InputError(f"the method has {count} operators, but {len(given)} were given")
    if not 2 <= len(given) <= len(OPERATORS):
        raise InputError(f"there must be from 2 to {len(OPERATORS)} operators, and there are {len(given)}")
    operators: list[Operator] = []
    for name, each in zip(OPERATORS, given, strict=False):
        if isinstance(each, Operator):
            operators.append(each)
        elif is_flow(each):
            operators.append(Flow(each, name))
        else:
            operators.append(Matrix(name, _checked(each, name), operators[0] if operators else None))
    rows = {each.name: each.matrix.shape[0] for each in operators if isinstance(each, Matrix)}
    if len(set(rows.values())) > 1:
        raise InputError(
            f"the matrices differ in size: {', '.join(f'{name} has {n} rows' for name, n in rows.items())}"
        )
    return tuple(operators)


def first_state(operators: Sequence[Operator], u0: Any) -> Any:
    """Return a copy of the user's state, in the form that the operators take."""
    for operator in operators:
        u0 = operator.state(u0)
    return copied(u0)
