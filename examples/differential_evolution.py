"""Solve the conditions of order 6 with no derivatives: SciPy's differential evolution, a generation in each call."""

import numpy as np
from scipy.optimize import Bounds, differential_evolution

import fastmi

problem = fastmi.Problem(order=6, stages=7, commutators=["[B,[A,B]]", "[[A,B],[A,[A,B]]]"])
weights = problem.preconditioner  # it makes the conditions about independent

for seed in range(10):  # a population may settle where there is no solution
    result = differential_evolution(
        lambda x: np.linalg.norm(problem.residual(x.T) @ weights.T, axis=-1),  # SciPy has a point in each column
        Bounds(*problem.box),
        vectorized=True,
        updating="deferred",
        recombination=1,
        atol=1e-9,
        polish=False,
        seed=seed,
    )
    if result.fun < 1e-7:
        break

method = fastmi.refine(problem.method(result.x), order=6, digits=30)
print("order", fastmi.verify(method).order)
print("certified positive:", fastmi.certify(method, order=6).positive)
