"""Rivals on reaction-diffusion problems that are no splitting, in NumPy with SciPy's real FFTs.

Each returns a function that makes the run, so that its coefficients are not timed, and the run's count of FFTs.
"""

from math import factorial

import numpy as np
from rkstiff.etd4 import ETD4
from scipy import fft

ADAMS = 7  # its order, and its number of nodes


def in_waves(problem):
    """Return the linear rates, the reaction, and the first state, all on the waves of the plane."""
    points = problem.u0.shape[-1]
    squares = fft.fftfreq(points, 1 / points)[:, None] ** 2 + fft.rfftfreq(points, 1 / points) ** 2
    rates = -np.reshape(problem.kinetic, (-1, 1, 1)) * squares
    return rates, lambda v: fft.rfft2(np.array(problem.reaction(*fft.irfft2(v)))), fft.rfft2(problem.u0)


def phis(z, count):
    """Return phi_1 and the next ones, as means over circles (Kassam and Trefethen)."""
    distinct, places = np.unique(z, return_inverse=True)
    circles = distinct[:, None] + 2 * np.exp(1j * np.pi * (np.arange(24) + 0.5) / 24)
    phi, found = np.exp(circles), []
    for k in range(count):
        phi = (phi - 1 / factorial(k)) / circles
        found.append(phi.mean(axis=1).real[places].reshape(z.shape))
    return found


def etdrk4(problem, steps):
    """Cox and Matthews's method."""
    (rates, reaction, first), h = in_waves(problem), problem.time / steps
    whole, half, q = np.exp(h * rates), np.exp(h * rates / 2), h / 2 * phis(h * rates / 2, 1)[0]
    p1, p2, p3 = phis(h * rates, 3)
    f1, f2, f3 = h * (p1 - 3 * p2 + 4 * p3), h * (2 * p2 - 4 * p3), h * (4 * p3 - p2)

    def run():
        v = first
        for _ in range(steps):
            nv, moved = reaction(v), half * v
            na = reaction(a := moved + q * nv)
            nb = reaction(moved + q * na)
            v = whole * v + f1 * nv + f2 * (na + nb) + f3 * reaction(half * a + q * (2 * nb - nv))
        return fft.irfft2(v)

    return run, 8 * steps * len(rates)


def rkstiff_etd4(problem, steps):
    """Krogstad's method, as the library rkstiff has it."""
    (rates, reaction, first), h = in_waves(problem), problem.time / steps
    solver = ETD4(rates.ravel(), lambda v: reaction(v.reshape(rates.shape)).ravel())
    solver.step(first.ravel(), h)  # which makes its coefficients

    def run():
        solver._method.n1_init(v := first.ravel())  # a reset would drop them
        for _ in range(steps):
            v = solver.step(v, h)
        return fft.irfft2(v.reshape(rates.shape))

    return run, 8 * steps * len(rates)


def adams(problem, steps, sweeps):
    """The exponential Adams method. Its first steps are sweeps of a fixed-point iteration (Hochbruck and Ostermann)."""
    steps = max(steps, ADAMS - 1)
    (rates, reaction, first), h = in_waves(problem), problem.time / steps
    whole, integrals = np.exp(h * rates), [h * factorial(k) * phi for k, phi in enumerate(phis(h * rates, ADAMS))]
    inverses = [np.linalg.inv(np.vander(np.arange(ADAMS) - node, increasing=True)) for node in range(ADAMS)]
    weights = [np.tensordot(inverse.T, integrals, 1) for inverse in inverses]  # for the step from each node

    def step(v, node, values):
        return whole * v + sum(w * value for w, value in zip(weights[node], values, strict=True))

    def run():
        values = [reaction(first)] * ADAMS
        for _ in range(sweeps):
            v = first
            for node in range(ADAMS - 1):
                values[node + 1] = reaction(v := step(v, node, values))
        for _ in range(steps - ADAMS + 1):
            values = [*values[1:], reaction(v := step(v, ADAMS - 1, values))]
        return fft.irfft2(v)

    return run, 2 * (steps + (sweeps - 1) * (ADAMS - 1)) * len(rates)
