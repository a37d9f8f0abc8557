"""The FFTs and the time of our methods on unseen potentials, over those of published splittings and of Lanczos.

Usage: python benchmarks/work_fourier.py [PLOT]
"""

import sys
from functools import cache, partial
from itertools import count
from statistics import geometric_mean

import lanczos
import numpy as np
import unseen
from contests import MOST_WORK, cheapest, draw, duel, heading, is_ours, print_rows, print_table, seconds, short_name
from scipy.signal import resample

import fastmi
from fastmi.cases.given import Given, case_of
from fastmi.method.method import is_complex
from fastmi.simulation.contest import contest
from fastmi.simulation.entrants import catalogue_entrants

TOLERANCES, TIME, LENGTH = (1e-4, 1e-6, 1e-8, 1e-10, 1e-12), 2.0, 2 * np.pi
SEEDS, PLANE_SEEDS = range(100, 108), range(100, 103)
POINTS, COARSE, FINE = 64, 40, 256  # on a line; along each axis of the plane; and far more than either needs
TIMED = 4  # methods of each camp, the cheapest in FFTs


@cache
def case(seed, points, dimensions, time):
    """Return the problem, with its solution from the eigenvectors of a grid that holds all its waves."""
    potential, u0 = unseen.well(seed, points, dimensions)
    posed = case_of(Given(flows=fastmi.fourier_operators(potential, LENGTH), u0=u0, time=time))
    if points > POINTS:  # whose larger eigenvalues would cost digits
        return posed.solved(resample(case(seed, POINTS, 1, time).solution, points))
    k = np.fft.rfftfreq(points, 1 / points)
    second = np.fft.irfft(-(k**2) * np.fft.rfft(np.eye(points)))
    laplacian = second if dimensions == 1 else np.kron(second, np.eye(points)) + np.kron(np.eye(points), second)
    rates, vectors = np.linalg.eigh(laplacian / 2 - np.diag(potential.ravel()))
    return posed.solved(vectors @ (np.exp(time * rates) * (u0.ravel() @ vectors)))


def needed_points(seed, time, tolerance):
    """Return the fewest points whose exact solution is within half the tolerance of the equation's."""
    true = case(seed, POINTS, 1, time).solution

    def is_enough(points):
        gap = resample(case(seed, points, 1, time).solution, POINTS) - true
        return np.linalg.norm(gap) < tolerance / 2 * np.linalg.norm(true)

    return next(filter(is_enough, count(8, 2)))


def is_real_and_unprocessed(entrant):
    return not (entrant.counts or entrant.method.processor or is_complex(entrant.method))


def is_one_run(entrant):
    return not entrant.counts


def lanczos_errors(seed, points, dimensions, time, tolerance):
    solution = case(seed, points, dimensions, time).solution
    return lanczos.errors(*unseen.well(seed, points, dimensions), time, solution, tolerance)


def print_beside_lanczos(title, time, tolerances, is_entrant):
    def ratio(seed, points, tolerance):
        line = case(seed, points, 1, time)
        (ours,) = cheapest(line, (x for x in catalogue_entrants(line) if is_ours(x) and is_entrant(x)), [tolerance])
        return ours.work / max(lanczos_errors(seed, points, 1, time, tolerance))

    def cell(ratios):
        return f"{geometric_mean(ratios):.2f} ({max(ratios):.2f})"

    needed = {tolerance: [needed_points(seed, time, tolerance) for seed in SEEDS] for tolerance in tolerances}
    rows = [["Points needed", *(f"{min(each)} to {max(each)}" for each in needed.values())]]
    rows.append(["On those", *(cell(list(map(partial(ratio, tolerance=x), SEEDS, needed[x]))) for x in tolerances)])
    for points in (POINTS, FINE):
        rows.append([f"On {points}", *(cell([ratio(seed, points, x) for seed in SEEDS]) for x in tolerances)])
    print_rows([[title, *map(heading, tolerances)], *rows])


def quickest(winners, potential, u0):
    """Return the seconds and the name of the quickest run, with the set-up of its operators."""

    def run(entrant, steps):
        operators = fastmi.fourier_operators(potential, LENGTH)
        fastmi.integrate(entrant.method, operators, u0, TIME, steps, extrapolate=entrant.counts)

    return min((seconds(partial(run, *winner)), short_name(winner.entrant)) for winner in winners)


def print_planes():
    """Print our FFTs and time over Lanczos's on the coarse plane, and our time over the splittings' on the fine one."""
    labels = ["FFTs over Lanczos's, coarse", "Time over Lanczos's, coarse", "Time over the splittings', fine"]
    ratios = {tolerance: [] for tolerance in TOLERANCES}
    for seed in PLANE_SEEDS:
        plane, coarse, fine = case(seed, COARSE, 2, TIME), unseen.well(seed, COARSE, 2), unseen.well(seed, FINE, 2)
        every = list(catalogue_entrants(plane))
        camps = [x for x in every if is_ours(x) and is_real_and_unprocessed(x)], [x for x in every if not is_ours(x)]
        for tolerance in TOLERANCES:
            ours, theirs = (contest(camp, tolerance, MOST_WORK, TIMED) for camp in camps)
            ffts = max(lanczos_errors(seed, COARSE, 2, TIME, tolerance))
            small = quickest(ours, *coarse)[0] / seconds(partial(lanczos.run, *coarse, TIME, ffts))
            own, other = quickest(ours, *fine), quickest(theirs, *fine)
            ratios[tolerance].append((ours[0].work / ffts, small, own[0] / other[0]))
            print(f"{heading(tolerance)}: {own[1]}, {1e3 * own[0]:.0f} ms; {other[1]}, {1e3 * other[0]:.0f} ms")
    columns = [[f"{geometric_mean(x):.2f} ({max(x):.2f})" for x in zip(*each, strict=True)] for each in ratios.values()]
    print_rows([["Error, in two dimensions", *map(heading, TOLERANCES)], *zip(labels, *columns, strict=True)])


first = SEEDS[0]
duels = {seed: duel(case(seed, POINTS, 1, TIME), is_real_and_unprocessed, lambda _: True, TOLERANCES) for seed in SEEDS}
print_table("Error, on diffusion", TOLERANCES, duels, every_row=False)
if len(sys.argv) > 1:
    grids = (needed_points(first, TIME, TOLERANCES[-1]), POINTS, FINE)
    others = {f"Lanczos, on {n} points": lanczos_errors(first, n, 1, TIME, TOLERANCES[-1]) for n in grids}
    title = "Diffusion in a potential that no search has seen"
    draw(case(first, POINTS, 1, TIME), duels[first], title, sys.argv[1], others)
print_beside_lanczos("Error, on diffusion", TIME, TOLERANCES, is_real_and_unprocessed)

duels = {seed: duel(case(seed, POINTS, 1, 1j * TIME), is_one_run, is_one_run, TOLERANCES[:-1]) for seed in SEEDS}
print_table("Error, in real time", TOLERANCES[:-1], duels, every_row=False)
print_beside_lanczos("Error, in real time", 1j * TIME, TOLERANCES[:-1], is_one_run)
print_planes()
