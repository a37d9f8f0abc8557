"""Find the ground state of -Laplace/2 + V in two dimensions, in imaginary time. Usage: python ground_state.py

Each stretch of time damps the excited states, and the factor by which the state shrinks gives the energy.
"""

import numpy as np

import fastmi

POINTS, STRETCH, STEPS = 48, 2.0, 8
x, y = np.meshgrid(*[2 * np.pi * np.arange(POINTS) / POINTS] * 2, indexing="ij")

# This potential has the ground state exp(w), with the energy 1.
w = 2 * np.cos(x) + np.cos(y) + np.cos(x - y) / 2
w_x, w_y = -2 * np.sin(x) - np.sin(x - y) / 2, -np.sin(y) + np.sin(x - y) / 2
potential = 1 + (w_x**2 + w_y**2 - w - np.cos(x - y) / 2) / 2

operators = fastmi.fourier_operators(potential, [2 * np.pi, 2 * np.pi])
method, state = fastmi.load("diffusion-1e-10"), np.ones_like(potential) / POINTS
for _ in range(12):
    state = fastmi.integrate(method, operators, state, STRETCH, STEPS)
    energy = -np.log(np.linalg.norm(state)) / STRETCH
    state /= np.linalg.norm(state)

print(f"energy {energy:.8f}")
print(f"distance from the true state {np.linalg.norm(state - np.exp(w) / np.linalg.norm(np.exp(w))):.0e}")
