"""Schroedinger's equation i u' = -u''/2 + V u, by split-step Fourier. The state is complex in any case."""

from functools import partial

from fastmi.simulation.problems import fourier
from fastmi.simulation.problems.case import Case

_POINTS, _TIME = 128, 2.0


def case() -> Case:
    """Return the problem."""
    grid = fourier.Grid.of(_POINTS)
    flows, solution = partial(fourier.flows, 1j, grid), grid.solution(1j, _TIME)
    return Case("schrodinger", "FFTs", flows, grid.u0, _TIME, solution, complex_cost=1, probe=800, rkn=True)
