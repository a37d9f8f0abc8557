"""Schroedinger's equation in imaginary time, u' = u''/2 - V u. A step backward amplifies every short wave."""

from functools import partial

from fastmi.simulation.problems import fourier
from fastmi.simulation.problems.case import Case

_POINTS, _TIME = 1024, 2.0
_COMPLEX_WORK = 2  # a complex FFT is two real ones


def case() -> Case:
    """Return the problem."""
    grid = fourier.Grid.of(_POINTS)
    flows, solution = partial(fourier.flows, 1, grid), grid.solution(1, _TIME).real
    return Case("diffusion", "real FFTs", flows, grid.u0, _TIME, solution, _COMPLEX_WORK, probe=250, rkn=True)
