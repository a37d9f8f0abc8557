"""Run methods on your own flows: u_t = u_xx - V u, by FFTs. Usage: python diffusion.py

A negative step of the Laplacian multiplies the wave k by exp(|a| h k**2), so Forest and Ruth's method blows up.
Chin's has positive steps, and the commutator [B,[A,B]], which here only changes the potential.
"""

import warnings

import numpy as np
from scipy.linalg import expm

import fastmi

POINTS = 128
x, k = 2 * np.pi * np.arange(POINTS) / POINTS, np.fft.rfftfreq(POINTS, 1 / POINTS)
potential, slope = 2 - 2 * np.cos(x), 2 * np.sin(x)
u0 = np.exp(np.sin(x))


def heat(t, u):
    return np.fft.irfft(np.exp(-t * k**2) * np.fft.rfft(u))


def decay(t, u, terms=None):
    gradient = terms["[B,[A,B]]"] if terms else 0  # with A = d²/dx² and B = -V, this bracket is -2 V'²
    return np.exp(-t * potential - gradient * 2 * slope**2) * u


laplacian = np.fft.irfft(-(k**2) * np.fft.rfft(np.eye(POINTS)))
exact = expm(laplacian - np.diag(potential)) @ u0

for name in ("forest-ruth-4", "strang", "chin-4a"):
    with warnings.catch_warnings(action="ignore"):
        results = [fastmi.integrate(fastmi.load(name), [heat, decay], u0, 1, steps) for steps in (2, 4, 8, 16)]
    errors = [abs(u - exact).max() for u in results]
    print(f"{name:14}", *(f"{error:8.1e}" if error < 1 else "blows up" for error in errors))
