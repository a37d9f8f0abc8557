"""Turn the user's operators into functions that apply one exponential to a state."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from inspect import signature
from typing import Any, TypeAlias

import numpy as np

from fastmi.algebra.brackets import OPERATORS, evaluator
from fastmi.analysis.evaluate import numeric_array
from fastmi.errors import InputError, quoted
from fastmi.kernels.packed import Array

Move: TypeAlias = Callable[[Any], Any]  # takes a state to the state after one exponential
_TERMS = 60  # of a Taylor series; with that many, one that has not outgrown the next bound has converged
_GROWTH = 100.0  # a term this many times larger than the result would cost two digits by cancellation
_MOST_PIECES = 2**24


def _is_flow(operator: Any) -> bool:
    return callable(operator) and not hasattr(operator, "matvec")


def _is_sparse(operator: Any) -> bool:
    return hasattr(operator, "tocsr")


def _accepts(flow: Callable[..., Any], count: int) -> bool:
    try:
        signature(flow).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # a compiled function may not say
        pass
    return True


class _SeriesExponential:
    """Applies exp(X + shift) by Taylor's series, in as many equal pieces as it needs. `times` applies X.

    SciPy's expm_multiply estimates norms anew in every call, and needs the adjoint for that. Here the number of
    pieces is found once, from the terms themselves.
    """

    def __init__(self, times: Move, shift: complex = 0) -> None:
        self._times, self._shift, self._pieces = times, shift, 1

    def _piece(self, u: Array) -> Array | None:
        total, term = u, u
        last = largest = first = abs(u).max()
        for k in range(1, _TERMS):
            term = self._times(term) / (k * self._pieces)
            total, size = total + term, abs(term).max()
            if not (largest := max(size, largest)) <= _GROWTH**2 * first:
                return None
            if size + last <= np.finfo(float).eps * first:
                return total * np.exp(self._shift / self._pieces) if largest <= _GROWTH * abs(total).max() else None
            last = size
        return None

    def __call__(self, u: Array) -> Array:
        done = 0
        while done < self._pieces and np.isfinite(abs(u).max()):
            if (following := self._piece(u)) is not None:
                u, done = following, done + 1
            elif self._pieces < _MOST_PIECES and abs(u).max() < np.finfo(float).max / _GROWTH**4:
                self._pieces, done = 2 * self._pieces, 2 * done
            else:
                return np.full_like(u, np.nan)
        return u


def _checked(operator: Any, name: str) -> Any:
    """Return a flow, a LinearOperator, or a sparse or dense matrix in double precision."""
    if _is_flow(operator):
        if not (_accepts(operator, 2) or _accepts(operator, 3)):
            raise InputError(f"the flow of {name} must take a time and a state, as flow(t, u)")
        return operator
    if not hasattr(operator, "matvec"):
        operator = (
            operator.tocsr() if _is_sparse(operator) else numeric_array(operator, f"{name}, if it is no function,")
        )
        operator = operator.astype(np.result_type(operator.dtype, float), copy=False)
        if not np.isfinite(operator.data if _is_sparse(operator) else operator).all():
            raise InputError(f"the entries of {name} must be finite")
    if len(operator.shape) != 2 or not 0 < operator.shape[0] == operator.shape[1]:
        raise InputError(f"{name} must be a square matrix, not of shape {operator.shape}")
    return operator


class Operators:
    """The operators of a problem, A first."""

    def __init__(self, operators: Any, count: int) -> None:
        if not isinstance(operators, Sequence | np.ndarray) or isinstance(operators, str):
            raise InputError(f"the operators must be a sequence, A first, not {quoted(operators)}")
        if len(operators) != count:
            raise InputError(f"the method has {count} operators, but {len(operators)} were given")
        self._operators = list(map(_checked, operators, OPERATORS))
        self._rows = {name: x.shape[0] for name, x in zip(OPERATORS, self._operators, strict=False) if not _is_flow(x)}
        if len(set(self._rows.values())) > 1:
            raise InputError(
                f"the matrices differ in size: {', '.join(f'{name} has {n} rows' for name, n in self._rows.items())}"
            )
        self._brackets: Callable[[str], Any] | None = None

    def state(self, u0: Any) -> Any:
        """Return the first state: as it is for flows alone, and as an array that fits the matrices otherwise."""
        if not self._rows:
            return u0
        u, rows = numeric_array(u0, "the state"), max(self._rows.values())
        if u.ndim not in (1, 2) or len(u) != rows or not u.size:
            raise InputError(f"the matrices have {rows} rows, but the state has the shape {u.shape}")
        return u.astype(np.result_type(u, float))

    def move(self, operator: int, t: complex, terms: Mapping[str, complex]) -> Move:
        """Return the exponential of t times an operator, plus any commutators times their coefficients."""
        given = self._operators[operator]
        if _is_flow(given):
            if terms and not _accepts(given, 3):
                raise InputError(
                    f"the method has the commutator {next(iter(terms))}, so the flow of B must be flow(t, u, terms)"
                )
            return (lambda u: given(t, u, terms)) if terms or not _accepts(given, 2) else partial(given, t)
        if terms and "A" not in self._rows:
            raise InputError("the method has commutators, which need A as a matrix too, or B as flow(t, u, terms)")
        if not terms:
            return _exponential(t, given)
        return _exponential(1, sum((x * self._commutator(key) for key, x in terms.items()), t * self._commutator("B")))

    def _commutator(self, bracket: str) -> Any:
        """Return a dense matrix of dense ones, and otherwise a product that is never multiplied out."""
        if self._brackets is None:
            from scipy.sparse.linalg import aslinearoperator

            are_dense = all(isinstance(each, np.ndarray) for each in self._operators)
            self._brackets = evaluator(self._operators if are_dense else list(map(aslinearoperator, self._operators)))
        return self._brackets(bracket)


def _exponential(t: complex, operator: Any) -> Move:
    """Return the move by exp(t operator). Only a dense one stores a matrix of its own."""
    if isinstance(operator, np.ndarray):
        from scipy.linalg import expm

        return partial(np.matmul, expm(t * operator))
    if not _is_sparse(operator):
        return _SeriesExponential(lambda u: t * operator.dot(u))
    diagonal = operator.diagonal()
    if operator.count_nonzero() == np.count_nonzero(diagonal):
        factors = np.exp(t * diagonal)
        return lambda u: (factors * u.T).T
    mean = diagonal.mean()  # taking it out halves the norm of a Laplacian
    return _SeriesExponential(lambda u: t * (operator @ u - mean * u), t * mean)
