"""The FFTs and the wall time of our methods on unseen potentials, over those of the best published ones.

Usage: python benchmarks/work_fourier.py [PLOT]
"""

import sys
from statistics import geometric_mean
from time import perf_counter

import numpy as np
import unseen
from contests import MOST_WORK, draw, duel, is_ours, print_table, short_name

import fastmi
from fastmi.method.method import is_complex
from fastmi.problems.given import Given, case_of
from fastmi.simulation.contest import Contest, catalogue_entrants

TOLERANCES, TIME, LENGTH = (1e-4, 1e-6, 1e-8, 1e-10, 1e-12), 2.0, 2 * np.pi
SEEDS, PLANE_SEEDS = range(100, 108), range(100, 103)
POINTS, COARSE, FINE = 64, 40, 256  # on a line; and along each axis of the plane, to count the steps and to time them
TIMED, REPEATS = 4, 2  # methods of each camp, the cheapest in FFTs; and runs of each, of which the quickest counts


def case(seed, points, dimensions, time):
    """Return the problem, with its solution from the eigenvectors."""
    potential, u0 = unseen.well(seed, points, dimensions)
    k = np.fft.rfftfreq(points, 1 / points)
    second = np.fft.irfft(-(k**2) * np.fft.rfft(np.eye(points)))
    laplacian = second if dimensions == 1 else np.kron(second, np.eye(points)) + np.kron(np.eye(points), second)
    rates, vectors = np.linalg.eigh(laplacian / 2 - np.diag(potential.ravel()))
    solution = vectors @ (np.exp(time * rates) * (u0.ravel() @ vectors))
    return case_of(Given(flows=fastmi.fourier_operators(potential, LENGTH), u0=u0, time=time))._replace(
        solution=solution
    )


def is_real_and_unprocessed(entrant):
    return not (entrant.extrapolation or entrant.method.processor or is_complex(entrant.method))


def seconds(winner, potential, u0):
    entrant, times = winner.runs.entrant, []
    counts = entrant.extrapolation and entrant.extrapolation.counts
    for _ in range(REPEATS):
        start = perf_counter()
        fastmi.integrate(
            entrant.method, fastmi.fourier_operators(potential, LENGTH), u0, TIME, winner.steps, extrapolate=counts
        )
        times.append(perf_counter() - start)
    return min(times)


def quickest(contest, tolerance, fine):
    return min((seconds(x, *fine), short_name(x.runs.entrant)) for x in contest.cheapest(tolerance, MOST_WORK, TIMED))


def print_wall_times():
    rows = {tolerance: [] for tolerance in TOLERANCES}
    for seed in PLANE_SEEDS:
        plane, fine = case(seed, COARSE, 2, TIME), unseen.well(seed, FINE, 2)
        every = list(catalogue_entrants(plane))
        camps = [x for x in every if is_ours(x) and is_real_and_unprocessed(x)], [x for x in every if not is_ours(x)]
        contests = [Contest(plane, camp) for camp in camps]
        for tolerance in TOLERANCES[::-1]:
            rows[tolerance].append([quickest(contest, tolerance, fine) for contest in contests])
    print(f"| Error, on {FINE} x {FINE} points | Our time over the rival's | Range | Ours | Rival |\n|{' --- |' * 5}")
    for tolerance, pairs in rows.items():
        ratios = [ours[0] / theirs[0] for ours, theirs in pairs]
        sides = [f"{side[1]}, {1e3 * side[0]:.0f} ms" for side in pairs[0]]
        cells = [
            f"{tolerance:.0e}".replace("e-0", "e-"),
            f"{geometric_mean(ratios):.2f}",
            f"{min(ratios):.2f} to {max(ratios):.2f}",
        ]
        print(f"| {' | '.join(cells + sides)} |")


lines = {seed: case(seed, POINTS, 1, TIME) for seed in SEEDS}
duels = {seed: duel(line, is_real_and_unprocessed, lambda _: True, TOLERANCES) for seed, line in lines.items()}
print_table("Error, on diffusion", TOLERANCES, duels, every_row=False)
if len(sys.argv) > 1:
    draw(lines[SEEDS[0]], duels[SEEDS[0]], "Diffusion in a potential that no search has seen", sys.argv[1])

lines = {seed: case(seed, POINTS, 1, 1j * TIME) for seed in SEEDS}
duels = {
    seed: duel(line, lambda x: not x.extrapolation, lambda x: not x.extrapolation, TOLERANCES[:-1])
    for seed, line in lines.items()
}
print_table("Error, in real time", TOLERANCES[:-1], duels, every_row=False)
print_wall_times()
