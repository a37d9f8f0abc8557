"""Run methods on u_t = u_xx - V u, by FFTs. Usage: python diffusion.py

A negative step of the Laplacian multiplies the wave k by exp(|a| h k**2), so Forest and Ruth's method blows up.
The others have positive steps, and from order 4 on commutators, all of which `decay` applies.
"""

import warnings

import numpy as np
from scipy.linalg import expm

import fastmi

POINTS = 128
x, k = 2 * np.pi * np.arange(POINTS) / POINTS, np.fft.rfftfreq(POINTS, 1 / POINTS)
potential, u0 = 2 - 2 * np.cos(x), np.exp(np.sin(x))
heat, decay = fastmi.fourier_operators(potential, [2 * np.pi], kinetic=1)

laplacian = np.fft.irfft(-(k**2) * np.fft.rfft(np.eye(POINTS)))
exact = expm(laplacian - np.diag(potential)) @ u0


def error(name, steps):
    try:
        with warnings.catch_warnings(action="error"):
            u = fastmi.integrate(fastmi.load(name), [heat, decay], u0, 1, steps)
    except (fastmi.InputError, RuntimeWarning):  # the run is unstable, or not even finite
        return "blows up"
    return f"{abs(u - exact).max():8.1e}"


for name in ("forest-ruth-4", "strang", "chin-4a", "forward-6-5", "forward-rkn-8-8"):
    print(f"{name:16}", *(error(name, steps) for steps in (2, 4, 8, 16)))
