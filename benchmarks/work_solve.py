"""The work of `solve` at the error that it really reaches, beside DOP853, ETD35 and the best equal steps.

Run it as a program. It prints the tables of docs/solving.md.
"""

import logging
from time import process_time

import numpy as np
from rkstiff.etd35 import ETD35
from rkstiff.solveras import SolverConfig
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import brentq

import fastmi

ERRORS = (1e-4, 1e-6, 1e-8)


def numbers(state):
    return np.hstack(state).ravel()


def at_errors(run, exact):
    """Return the work and the seconds at each of ERRORS, from a line through the runs whose errors are near it."""
    rows = []
    run(1e-3)
    for tolerance in np.logspace(-2, -13, 23):
        start = process_time()
        state, work = run(tolerance)
        rows.append((np.linalg.norm(numbers(state) - exact) / np.linalg.norm(exact), work, process_time() - start))
        if rows[-1][0] < ERRORS[-1] / 30:
            break
    errors, *costs = np.log(rows).T
    found = []
    for goal in np.log(ERRORS):
        if goal > errors.max():  # even the loosest tolerance gives less, so its run is the one to take
            found.append([cost[0] for cost in costs])
        else:
            found.append(
                [np.polyval(np.polyfit(errors, y, 1, w=np.exp(-((errors - goal) ** 2) / 16)), goal) for y in costs]
            )
    return np.exp(found).T


def ours(operators, u0, time, share, **more):
    def run(tolerance):
        found = fastmi.solve(operators, u0, time, rtol=tolerance, atol=share * tolerance, **more)
        return found.state, found.work

    return run


def orbit(e, time):
    anomaly = brentq(lambda x: x - e * np.sin(x) - time, time - 1, time + 1, xtol=1e-16)
    minor, rate = (1 - e * e) ** 0.5, 1 / (1 - e * np.cos(anomaly))
    return np.array(
        [np.cos(anomaly) - e, minor * np.sin(anomaly), -rate * np.sin(anomaly), rate * minor * np.cos(anomaly)]
    )


def drift(t, u):
    return u[0] + t * u[2], u[1] + t * u[3], u[2], u[3]


def gravity(t, u):
    pull = t * (u[0] * u[0] + u[1] * u[1]) ** -1.5
    return u[0], u[1], u[2] - pull * u[0], u[3] - pull * u[1]


def kepler(e, time, share):
    def field(t, u):
        pull = (u[0] * u[0] + u[1] * u[1]) ** -1.5
        return u[2], u[3], -pull * u[0], -pull * u[1]

    def rival(tolerance):
        found = solve_ivp(field, (0, time), orbit(e, 0), "DOP853", rtol=tolerance, atol=share * tolerance)
        return found.y[:, -1], found.nfev

    run = ours([drift, gravity], tuple(orbit(e, 0).tolist()), time, share, costs=(0, 1), rkn=True)
    return at_errors(run, orbit(e, time)) / at_errors(rival, orbit(e, time))


def soliton(height, points, length, time, share):
    x = (np.arange(points) - points / 2) * length / points
    rates, u0 = -0.5j * (2 * np.pi * np.fft.fftfreq(points, length / points)) ** 2, height / np.cosh(x) + 0j
    flows = [lambda t, u: np.fft.ifft(np.exp(t * rates) * np.fft.fft(u)), lambda t, u: u * np.exp(1j * t * abs(u) ** 2)]

    def rival(tolerance):
        calls = []

        def cubic(spectrum):
            calls.append(u := np.fft.ifft(spectrum))
            return np.fft.fft(1j * abs(u) ** 2 * u)

        solver = ETD35(rates, cubic, config=SolverConfig(epsilon=tolerance))
        return np.fft.ifft(solver.evolve(np.fft.fft(u0), 0, time, store_data=False)), 2 * len(calls)

    exact = fastmi.integrate(fastmi.load("blanes-moan-s10"), flows, u0, time, 3000)
    return at_errors(ours(flows, u0, time, share, costs=(2, 0), rkn=True), exact) / at_errors(rival, exact)


def beside_equal_steps(kind, operators, u0, time, exact=None, **more):
    if exact is None:
        exact = numbers(fastmi.integrate(fastmi.load("kahan-li-8"), operators, u0, time, 100 * int(abs(time))))
    best = fastmi.compare(**{kind: operators}, u0=u0, time=time, error=ERRORS[-1], **more)
    work, _ = at_errors(ours(operators, u0, time, 1, **more), exact)
    return [work / [best.cheapest(error).work_for(error) for error in ERRORS]]


def equal_step_problems():
    mechanics = {"costs": (0, 1), "rkn": True}
    pendulum = [lambda t, u: (u[0] + t * u[1], u[1]), lambda t, u: (u[0], u[1] - t * np.sin(u[0]))]
    yield (
        "orbit of eccentricity 0.1",
        beside_equal_steps("flows", [drift, gravity], tuple(orbit(0.1, 0)), 30, **mechanics),
    )
    yield "pendulum", beside_equal_steps("flows", pendulum, (1.5, 0.0), 30, **mechanics)
    random = np.random.default_rng(7).standard_normal((2, 16, 16))
    matrices = [1j * (x + x.T) / np.linalg.norm(x + x.T, 2) for x in random]
    u0 = np.ones(16, complex)
    yield "Hermitian matrices", beside_equal_steps("matrices", matrices, u0, 40, expm(40 * sum(matrices)) @ u0)
    x = 2 * np.pi * np.arange(64) / 64
    operators, u0 = fastmi.fourier_operators(3 * np.sin(x) + np.cos(3 * x), 2 * np.pi), np.exp(np.cos(x))
    yield "Schrödinger by FFTs", beside_equal_steps("flows", operators, u0, 8j)
    exact = fastmi.integrate(fastmi.load("forward-8-11"), operators, u0, 4, 400)
    yield "diffusion by FFTs", beside_equal_steps("flows", operators, u0, 4, exact)


def table(title, rows):
    print(f"\n{title}")
    found = []
    for name, (work, *seconds) in rows:
        found.append([*work, *(np.exp(np.log(each).mean()) for each in seconds)])
        print(f"| {name} |", *(f"{x:.2f} |" for x in found[-1]), flush=True)
    print(f"geometric mean of the work: {np.exp(np.log(found)[:, : len(ERRORS)].mean()):.2f}")


if __name__ == "__main__":
    logging.disable(logging.INFO)
    for share in 1, 1e-3:
        orbits = [(0.1, 30), (0.5, 30), (0.9, 30), (0.99, 15)]
        table(f"DOP853, atol = {share} rtol", ((f"eccentricity {e}", kepler(e, time, share)) for e, time in orbits))
        waves = [(1.6, 256, 40, 5), (2, 256, 30, np.pi / 2), (3, 512, 30, np.pi / 2)]
        table(f"ETD35, atol = {share} rtol", ((f"height {each[0]}", soliton(*each, share)) for each in waves))
    table("compare", equal_step_problems())
