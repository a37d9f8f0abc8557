"""The work of our methods on unseen Hermitian problems, over that of the best published ones.

Usage: python benchmarks/work_hermitian.py [PLOT]
"""

import sys

import numpy as np
import unseen
from contests import cheapest, draw, duel, is_plain, print_table

import fastmi
from fastmi.cases.matrices import matrix_case
from fastmi.method.constructors import exchanged
from fastmi.method.method import is_complex, kernel_of
from fastmi.simulation.entrants import Entrant

TOLERANCES, LONG_TOLERANCES = (1e-3, 1e-4, 1e-6, 1e-8, 1e-10), (1e-3, 1e-5, 1e-7, 1e-9)
SEED, LONGER = 100, 30
PUBLISHED_KERNELS = ("bcm-p9-6-kernel", "morales-yp8m8")


def processed(case, name):
    """Both camps get the same kind of processor: one exponential of commutators, which is counted as one."""
    kernel = kernel_of(fastmi.load(name))
    order = kernel.meta["effective_order"]
    namings = [fastmi.process(each, order=order).replace(name=name) for each in (kernel, exchanged(kernel))]
    return [Entrant(case, method, order, bool(number)) for number, method in enumerate(namings)]


def cases(stretch):
    problems = unseen.hermitian(SEED).items()
    return {kind: matrix_case(-1j * np.array([a, b]), stretch * time) for kind, (a, b, time) in problems}


plain = cases(1)
duels = {kind: duel(case, is_plain, is_plain, TOLERANCES) for kind, case in plain.items()}
print_table("Error", TOLERANCES, duels)
if len(sys.argv) > 1:
    draw(plain["XYZ*"], duels["XYZ*"], "An XYZ chain of six spins, which no search has seen", sys.argv[1])

duels = {kind: duel(case, is_plain, lambda each: is_complex(each.method), TOLERANCES) for kind, case in plain.items()}
print_table("Error, beside complex methods", TOLERANCES, duels, every_row=False)

duels = {}
for kind, case in cases(LONGER).items():
    case = case.priced(case.operators.costs._replace(commutators=lambda *_: 0))
    ours = [entrant for name in fastmi.catalogue() if name.startswith("long-run-") for entrant in processed(case, name)]
    theirs = [entrant for name in PUBLISHED_KERNELS for entrant in processed(case, name)]
    duels[kind] = cheapest(case, ours, LONG_TOLERANCES), cheapest(case, theirs, LONG_TOLERANCES)
print_table(f"Error, in runs {LONGER} times as long", LONG_TOLERANCES, duels, every_row=False)
