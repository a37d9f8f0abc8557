"""What `design` reaches in a minute on one core, over the work of the best published method.

Usage: python benchmarks/work_design.py
"""

from statistics import geometric_mean

import numpy as np
import unseen
from contests import cheapest, is_ours, is_plain, short_name

import fastmi
from fastmi.cases.matrices import matrix_case
from fastmi.method.sequence import cycles
from fastmi.simulation.entrants import catalogue_entrants

TIME, ERROR = 10, 1e-6

if __name__ == "__main__":
    rng, ratios = np.random.default_rng(100), []
    problems = {
        "Hubbard, U = 4": unseen.hubbard(rng, 4),
        "Hubbard, U = 16": unseen.hubbard(rng, 16),
        "Ising in a weak field": (unseen.bonds({"Z": 1}, 0, 1), unseen.field("X", 0.15)),
        "Heisenberg": unseen.hermitian(100)["Heisenberg"][:2],
    }
    print(f"| Problem | Best published | Its work | Our catalogue | Designed | Order, cycles |\n|{' --- |' * 6}")
    for name, pair in problems.items():
        case = matrix_case(matrices := -1j * np.array(pair), TIME)
        (rival,) = cheapest(case, (x for x in catalogue_entrants(case) if is_plain(x) and not is_ours(x)), [ERROR])
        result = fastmi.design(matrices=matrices, time=TIME, error=ERROR, workers=1)
        ratios.append(result.work / rival.work)
        cells = [name, short_name(rival.entrant), f"{rival.work:.0f}", f"{result.rival.work / rival.work:.2f}"]
        print(f"| {' | '.join(cells)} | {ratios[-1]:.2f} | {result.order}, {cycles(result.best)} |", flush=True)
    print(f"\nGeometric mean: {geometric_mean(ratios):.2f}")
