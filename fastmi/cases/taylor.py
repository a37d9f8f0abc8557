"""The exponential of an operator that can only be applied, by Taylor's series. Its time grows with the norm."""

import numpy as np

from fastmi.cases.moves import Move
from fastmi.errors import InputError
from fastmi.kernels.packed import Array

MOST_NORM = 1e5  # of the exponent; one exponential then takes half a million products
_TERMS = 60  # of a series; with that many, one that has not outgrown the next bound has converged
_GROWTH = 100.0  # a term this many times larger than the result would cost two digits by cancellation
_POWERS = 6  # of a random vector, which find the norm within a small factor


class TooStiff(InputError, ArithmeticError):
    """An exponential cannot be applied with steps of this size. A comparison counts that as a run that blew up."""


def too_stiff(name: str, norm: float, remark: str) -> TooStiff:
    """Return the refusal of an exponential that no method here can apply in a reasonable time."""
    return TooStiff(
        f"a step of {name} has a norm of about {norm:.0e}, and {remark}; "
        "give it as a function flow(t, u), or take more steps"
    )


def norm_of(times: Move, rows: int) -> float:
    """Return about the largest factor by which a linear function lengthens a vector."""
    vector, largest = np.random.default_rng(0).standard_normal(rows), 0.0
    for _ in range(_POWERS):
        if not 0 < (length := np.linalg.norm(vector)) < np.inf:
            break
        vector = times(vector / length)
        largest = max(largest, float(np.linalg.norm(vector)))
    return largest


def _sizes(u: Array) -> Array:
    """Return the largest entry of each column, since each is a state with digits of its own."""
    return abs(u).max(axis=0)


class TaylorExponential:
    """Applies exp(X + shift) in as many equal pieces as it needs. `times` applies X.

    SciPy's expm_multiply estimates norms anew in every call, and needs the adjoint for that. Here the number of
    pieces is found once, from the terms themselves.
    """

    def __init__(self, name: str, times: Move, shift: complex = 0) -> None:
        self._name, self._times, self._shift, self._pieces = name, times, shift, 1

    def _piece(self, u: Array) -> Array | None:
        total, term = u, u
        last = largest = first = _sizes(u)
        for k in range(1, _TERMS):
            term = self._times(term) / (k * self._pieces)
            total, size = total + term, _sizes(term)
            largest = np.maximum(size, largest)
            if not (largest <= _GROWTH**2 * first).all():
                return None
            if (size + last <= np.finfo(float).eps * first).all():
                has_digits = (largest <= _GROWTH * _sizes(total) + np.finfo(float).tiny).all()
                return total * np.exp(self._shift / self._pieces) if has_digits else None
            last = size
        return None

    def __call__(self, u: Array) -> Array:
        done = 0
        while done < self._pieces and np.isfinite(u).all():
            if (following := self._piece(u)) is not None:
                u, done = following, done + 1
            elif abs(u).max() > np.finfo(float).max / _GROWTH**4:  # the next piece overflows
                return np.full_like(u, np.nan)
            elif self._pieces > MOST_NORM:
                raise too_stiff(self._name, self._pieces, "its series does not converge")
            else:
                self._pieces, done = 2 * self._pieces, 2 * done
        return u
