"""A spin in a rotating field, i u' = (Z + cos(wt) X + sin(wt) Y) u. Usage: python time_dependent.py

The clock is part of the state. The flow of A advances it, and the flow of B reads it and leaves it alone. Both flows
are then exact and do not depend on time, so every method keeps its order.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

import fastmi

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
FREQUENCY, TIME = 3.0, 2.0


class State(NamedTuple):
    spin: np.ndarray
    clock: float


def precess(t, u):
    return State(expm(-1j * t * Z) @ u.spin, u.clock + t)


def drive(t, u):
    field = np.cos(FREQUENCY * u.clock) * X + np.sin(FREQUENCY * u.clock) * Y
    return State(expm(-1j * t * field) @ u.spin, u.clock)


u0 = State(np.array([1, 0j]), 0.0)
# In the frame that turns with the field, the Hamiltonian is constant.
exact = expm(-0.5j * FREQUENCY * TIME * Z) @ expm(-1j * TIME * ((1 - FREQUENCY / 2) * Z + X)) @ u0.spin

for name in ("strang", "blanes-moan-s6", "blanes-moan-s10"):
    results = [fastmi.integrate(fastmi.load(name), [precess, drive], u0, TIME, steps) for steps in (8, 16)]
    coarse, fine = (np.linalg.norm(u.spin - exact) for u in results)
    print(f"{name:16} error {fine:.1e}, order {np.log2(coarse / fine):.0f}")
