"""Fit one positive method of order 4 to real runs of several reaction-diffusion equations on a line.

`fastmi.design` takes one problem. This is its polish on four at once, each with the steps that it needs for the error.

Usage: python benchmarks/design_reactions.py ERROR KICKS PLACEMENT FILE
PLACEMENT has a digit for each kick from the middle outward: how many of the tiers of commutators below it carries.
"""

import sys
from itertools import islice
from statistics import geometric_mean

import numpy as np
from reactions import KINDS, problem

import fastmi
from fastmi.cases.given import Given, case_of
from fastmi.designer.blueprints import Blueprint
from fastmi.designer.points import entrant_at, point_near
from fastmi.designer.polish import polished
from fastmi.jobs.clock import Clock
from fastmi.search.hopping import Hopping
from fastmi.search.settings import Settings
from fastmi.search.space import Space

TIERS = [["[B,[A,B]]", "[B,[B,[B,[A,B]]]]"], ["[[B,[A,B]],[A,B]]", "[B,[B,[A,[A,B]]]]"], ["[[A,B],[A,[A,B]]]"]]
POINTS, STATES, STARTS, ROUNDS, MOVES = 96, 3, 20, 3, 8
error, kicks, placement, file = float(sys.argv[1]), int(sys.argv[2]), sys.argv[3], sys.argv[4]


def solved(kind):
    posed = problem(kind, 0, POINTS, 1, (STATES,))
    operators = posed.operators(1)
    solution = fastmi.integrate(fastmi.load("strang"), operators, posed.u0, posed.time, 24, extrapolate=(2, 3, 4, 6))
    return case_of(Given(flows=operators, u0=posed.u0, time=posed.time)).solved(solution)


def records(x):
    return [entrant_at(Blueprint(4, kicks - 1), space, x, case) for case in cases]


def needed(x, counts):
    """Return the steps, in fractions, with which each run would meet the error if that fell as their sixth power."""
    return [n * (record.error(n) / error) ** (1 / 6) for record, n in zip(records(x), counts, strict=True)]


def improved(x, counts):
    """Lower the product of the errors, which is their sum if each is measured against its own size."""
    sizes = [record.error(n) for record, n in zip(records(x), counts, strict=True)]

    def deviations(y):
        yield np.concatenate(
            [each.deviation(n) / size for each, n, size in zip(records(y), counts, sizes, strict=True)]
        )

    return list(islice(polished(hopping.solver, x, deviations, 1e-14 / error), MOVES + 1))[-1].x


commutators = {}
for outward, tiers in enumerate(placement):
    kick = (kicks - 1) // 2 - outward
    for bracket in (bracket for tier in TIERS[: int(tiers)] for bracket in tier):
        commutators[bracket] = sorted({*commutators.get(bracket, ()), kick, kicks - 1 - kick})
space = Space(Settings([4], kicks, commutators, True, "BAB", "ab", False, []))
cases, hopping, rng = list(map(solved, KINDS)), Hopping(space), np.random.default_rng(0)
simple = Hopping(Space(space.settings._replace(commutators={TIERS[0][0]: list(range(kicks))})))
found = (simple.fresh(rng, Clock()) for _ in range(STARTS))
starts = {round(float(x[0]), 3): simple.space.kernel(x) for x in found if x is not None}
counts = [max(1, round(share * error**-0.18 / kicks)) for share in (4, 1.2, 5, 3)]
points = (hopping.solver.solve(point_near(space, start, rng), near=True) for start in list(starts.values())[:6])
x = min((x for x in points if x is not None), key=lambda x: geometric_mean(needed(x, counts)))
for _ in range(ROUNDS):
    counts = [max(1, int(np.ceil(n))) for n in needed(x, counts)]
    x = improved(x, counts)
    print(counts, "cycles:", np.round(np.multiply(needed(x, counts), kicks - 1), 1), flush=True)
method = fastmi.refine(space.kernel(x), 4, digits=40)
assert fastmi.certify(method, 4).certified
fastmi.save(
    method.replace(
        meta={"order": 4, "command": f"python benchmarks/design_reactions.py {' '.join(sys.argv[1:4])} FILE"}
    ),
    file,
)
