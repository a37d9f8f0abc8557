"""The FFTs and the time of the reaction-* methods on unseen problems in two dimensions, over those of their rivals.

Usage: python benchmarks/work_reactions.py [SEEDS]
"""

import sys
from functools import cache, partial
from math import ceil, inf
from statistics import geometric_mean

import exponential
import numpy as np
from contests import heading, print_rows, seconds
from reactions import KINDS, problem

import fastmi
from fastmi.cases.given import Given, case_of
from fastmi.simulation.contest import contest
from fastmi.simulation.entrants import Entrant, catalogue_entrants

TOLERANCES, POINTS, MOST_STEPS = (1e-4, 1e-6, 1e-8), 128, 500
SEEDS = range(100, 100 + int(sys.argv[1] if len(sys.argv) > 1 else 1))
SWEEPS = (3, 6)  # that start the Adams method; the best one counts


def fewest_steps(rival, solution):
    """Return for each tolerance the run with the fewest steps that meets it, to within 5%, and its FFTs."""

    @cache
    def error(steps):
        with np.errstate(all="ignore"):
            return np.nan_to_num(np.linalg.norm(rival(steps)[0]() - solution) / np.linalg.norm(solution), nan=inf)

    found, low, high = [], 0, 8
    for tolerance in TOLERANCES:
        while error(high) > tolerance and high < MOST_STEPS:
            low, high = high, 2 * high
        while high - low > max(1, 0.05 * high):
            slope = np.log(error(low) / error(high)) / np.log(high / low) if low and error(low) < 1 else inf
            guess = high * (error(high) / tolerance) ** (1 / slope) if slope < inf else (low + high) / 2
            middle = int(np.clip(ceil(guess), ceil(1.02 * low + 0.5), int(0.98 * high)))
            low, high = (low, middle) if error(middle) <= tolerance else (middle, high)
        found.append(rival(high) if error(high) <= tolerance else (None, inf))
    return found


def ratios(kind, seed):
    """Yield for each tolerance our time over ETDRK4's and rkstiff's, and our FFTs over each rival's and the least."""
    posed = problem(kind, seed, POINTS, 2)
    operators, rival = posed.operators(2), partial(exponential.etdrk4, posed)
    solution = (16 * rival(400)[0]() - rival(200)[0]()) / 15  # ETDRK4, extrapolated
    case = case_of(Given(flows=operators, u0=posed.u0, time=posed.time)).solved(solution)
    by_ffts = case.priced(case.operators.costs._replace(exponentials=(2 * len(posed.u0), 0), commutators=lambda *_: 0))
    every = [each for each in catalogue_entrants(by_ffts) if not each.is_exchanged or each.counts]
    ours = [each for each in every if each.name.startswith("reaction-")]
    strang = [each for each in every if each.name.startswith("strang") and each.counts]
    etdrk4, krogstad = fewest_steps(rival, solution), fewest_steps(partial(exponential.rkstiff_etd4, posed), solution)
    adams = [fewest_steps(partial(exponential.adams, posed, sweeps=each), solution) for each in SWEEPS]
    for k, tolerance in enumerate(TOLERANCES):
        counts = {each: steps for each in ours if (steps := each.fewest_steps(tolerance, 40))}
        best = min(counts, key=lambda each: Entrant(case, each.method, 4).work(counts[each]))  # as compare would
        own = seconds(partial(fastmi.integrate, best.method, operators, posed.u0, posed.time, counts[best]))
        times = [seconds(each[k][0]) for each in (etdrk4, krogstad)]
        ffts = [etdrk4[k][1], min(each[k][1] for each in adams), contest(strang, tolerance, 5000)[0].work]
        work = best.work(counts[best])
        print(f"{kind} {heading(tolerance)}: {best.name}, {work:.0f} FFTs, {1e3 * own:.0f} ms;", *ffts, end="; ")
        print(*(f"{1e3 * each:.0f} ms" for each in times), flush=True)
        yield [*(own / each for each in times), *(work / each for each in (*ffts, min(ffts)))]


table = {kind: np.array([list(ratios(kind, seed)) for seed in SEEDS]) for kind in KINDS}
table["All"] = np.concatenate(list(table.values()))
HEADS = ["Time: ETDRK4", "rkstiff", "FFTs: ETDRK4", "Adams", "extrapolated Strang", "the least"]
rows = {kind: each.reshape(-1, len(HEADS)) for kind, each in table.items()}
rows |= {f"All at {heading(tolerance)}": table["All"][:, k] for k, tolerance in enumerate(TOLERANCES)}
cells = [[name, *(f"{geometric_mean(x):.2f} ({max(x):.2f})" for x in each.T)] for name, each in rows.items()]
print_rows([["Ours over", *HEADS], *cells])
