"""The stability interval of a method on the harmonic oscillator x' = v, v' = -x, with A the drift and B the kick.

A step is a matrix M of determinant 1, whose eigenvalues leave the unit circle where (trace/2)**2 - 1 is positive. Near
h = pi an accurate method has M close to -1, and that happens in a gap far too narrow for a grid. So each peak on the
grid is followed to its top.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from fastmi.algebra.brackets import evaluator, letters
from fastmi.kernels.packed import Array
from fastmi.method.method import Method, is_complex
from fastmi.method.sequence import exponentials

_OSCILLATOR = np.array([[[0.0, 1], [0, 0]], [[0, 0], [-1, 0]]])
_MOST_STAGES = 200
_GRID = np.linspace(0, 4, 401)  # one stretch of step sizes; the peaks lie about pi apart
_STRETCHES = 2  # for each stage; without commutators, no interval is a quarter as long as that
_ZOOMS, _POINTS = 9, 101  # each narrows an interval by 50 at least, which takes the grid down to rounding
_SLACK = 10  # times the rounding; a gap that is no deeper is a point where M touches 1 or -1


def _excess(method: Method, h: Array) -> Array:
    """Return (trace/2)**2 - 1 at each step size, in a form that keeps its digits where M is near 1 or -1."""
    matrix_of, step = evaluator(list(_OSCILLATOR)), np.eye(2)
    for operator, x, commutators, _ in exponentials(method):
        terms = {"AB"[operator]: x, **commutators}.items()
        exponent = sum(np.multiply.outer(float(c) * h ** letters(key), matrix_of(key)) for key, c in terms)
        angle = np.sqrt(np.linalg.det(exponent).astype(complex))[:, None, None]  # as the exponent has no trace
        step = (np.cos(angle) * np.eye(2) + np.sinc(angle / np.pi) * exponent).real @ step
    return np.nan_to_num((step[:, 0, 0] - step[:, 1, 1]) ** 2 / 4 + step[:, 0, 1] * step[:, 1, 0], nan=np.inf)


def _first_top(function: Callable[[Array], Array], low: float, high: float) -> float:
    """Return the first step size at which a function is largest. For a condition, that is where it starts to hold."""
    for _ in range(_ZOOMS):
        h = np.linspace(low, high, _POINTS)
        at = int(np.argmax(function(h)))
        low, high = h[max(at - 1, 0)], h[min(at + 1, _POINTS - 1)]
    return float(h[at])


def stability_interval(method: Method, rounding: float) -> float | None:
    """Return the step size up to which a real, consistent kernel of two operators is stable, or None for any other."""
    if method.others or method.stages > _MOST_STAGES or is_complex(method):
        return None
    excess = partial(_excess, method)
    floor = (_SLACK * max(rounding, method.stages * np.finfo(float).eps)) ** 2
    with np.errstate(all="ignore"):
        for stretch in range(_STRETCHES * method.stages):
            h = _GRID + stretch * _GRID[-2]
            values = excess(h)
            is_peak = (values[1:] >= values[:-1]) & np.append(values[1:-1] >= values[2:], False)
            for at in np.flatnonzero(is_peak | (values[1:] > floor)) + 1:
                top = h[at] if values[at] > floor else _first_top(excess, h[at - 1], h[at + 1])
                if excess(np.array([top]))[0] > floor:
                    return _first_top(lambda sizes: excess(sizes) > 0, h[at - 1], top)
    return None
