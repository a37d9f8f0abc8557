"""The time of running methods: on flows, on stiff operators, and in `compare`."""

from functools import partial, reduce

import numpy as np
import pytest
from scipy import sparse

import fastmi


def test_the_overhead_of_a_flow(compare, report):
    steps, method = 20_000, fastmi.load("blanes-moan-s6")
    flows = 12 * steps + 1

    def idle(t, u):
        return u

    def by_hand():
        for _ in range(flows):
            idle(0.1, None)

    times = compare(lambda: fastmi.integrate(method, [idle, idle], None, 1, steps), by_hand)
    report(
        "`integrate`, flows that do nothing",
        "a plain loop",
        times,
        unit="ns a flow",
        of=lambda ours, _: 1e9 * ours / flows,
    )


def heat(points):
    laplacian = (points + 1) ** 2 * sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(points, points))
    return [laplacian, sparse.diags_array(-np.cos(np.arange(points) / points))], np.random.default_rng(0).random(points)


def test_a_stiff_operator_takes_no_longer_than_a_mild_one(compare, report_cost):
    (operators, u0), strang = heat(20_000), fastmi.load("strang")
    times = compare(*(partial(fastmi.integrate, strang, operators, u0, time, 10) for time in (1, 1e-4)), rounds=3)
    report_cost("`integrate`, 10 steps of a Laplacian of 20,000 points", "steps 10,000 times shorter", times)


def ising(spins):
    def on(sites, pauli):
        return reduce(np.kron, [pauli if site in sites else np.eye(2) for site in range(spins)])

    couplings = sum(on((k, k + 1), np.diag([1, -1])) for k in range(spins - 1))
    return -1j * couplings, -1j * sum(on((k,), np.array([[0, 1], [1, 0]])) for k in range(spins))


@pytest.mark.parametrize(("spins", "fewer"), [(7, 6), (10, 7)])
def test_compare_on_longer_chains(spins, fewer, compare, report_cost):
    methods = [fastmi.load(name) for name in ("strang", "blanes-moan-s6", "blanes-moan-s10")]
    sides = (partial(fastmi.compare, methods, matrices=ising(n), time=10, error=1e-4) for n in (spins, fewer))
    times = compare(*sides, rounds=3)
    report_cost(f"`compare` of three methods to 1e-4, on {2**spins:,} rows", f"{2**fewer} rows", times)
