"""The time of running methods: on flows and on stiff operators, and beside the loops that users write."""

from functools import partial, reduce
from itertools import groupby
from operator import itemgetter

import chains
import numpy as np
import pytest
import samples
from scipy import fft, sparse
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

import fastmi

METHOD = fastmi.load("blanes-moan-s6")


def test_the_overhead_of_a_flow(compare, report):
    steps = 20_000
    flows = 12 * steps + 1

    def idle(t, u):
        return u

    def by_hand():
        for _ in range(flows):
            idle(0.1, None)

    times = compare(lambda: fastmi.integrate(METHOD, [idle, idle], None, 1, steps), by_hand)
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


def beside_a_loop(compare, report, work, beside, ours, theirs, repeats):
    assert np.allclose(ours(), theirs(), rtol=0, atol=1e-9)
    report(f"`integrate`, {work}", beside, compare(ours, theirs, repeats=(repeats, repeats)))


def exponentials(time, steps):
    """Return each (operator, time) of a run of METHOD, with the ends of its steps joined as a careful user would."""
    run = groupby(steps * METHOD.steps, key=itemgetter(0))
    return [(name, time / steps * float(sum(c for _, c in same))) for name, same in run]


@pytest.mark.parametrize(("rows", "steps"), [(8, 100), (256, 100)])
def test_dense_matrices_beside_scipy(compare, report, rows, steps):
    (a, b), u0, run = samples.matrices(0, rows=rows), np.ones(rows), exponentials(1, steps)

    def by_hand():
        made = {(name, t): expm(t * (a if name == "A" else b)) for name, t in set(run)}
        return reduce(lambda u, each: made[each] @ u, run, u0)

    ours = partial(fastmi.integrate, METHOD, [a, b], u0, 1, steps)
    beside_a_loop(compare, report, f"{steps} steps on {rows} rows", "a loop that keeps each `expm`", ours, by_hand, 3)


@pytest.mark.parametrize(("shape", "steps"), [((128,), 100), ((512, 512), 4)])
def test_fourier_operators_beside_scipy(compare, report, shape, steps):
    x = np.meshgrid(*(2 * np.pi * np.arange(n) / n for n in shape))
    squares = sum(k**2 for k in np.meshgrid(*(fft.fftfreq(n, 1 / n) for n in shape)))
    potential, u0, run = np.cos(sum(x)), np.exp(1j * np.sin(x[0])), exponentials(1, steps)

    def by_hand():
        u, made = (
            u0.copy(),
            {(name, t): np.exp(-1j * t * (squares / 2 if name == "A" else potential)) for name, t in set(run)},
        )
        for each in run:
            u = fft.fftn(u, overwrite_x=True) if each[0] == "A" else u
            u *= made[each]
            u = fft.ifftn(u, overwrite_x=True) if each[0] == "A" else u
        return u

    def ours():
        return fastmi.integrate(METHOD, fastmi.fourier_operators(potential, len(shape) * [2 * np.pi]), u0, 1j, steps)

    work = f"{steps} steps of a wave on {' x '.join(map(str, shape))} points"
    beside_a_loop(compare, report, work, "a loop of `scipy.fft` in place", ours, by_hand, 3)


@pytest.mark.parametrize("spins", [8, 14])
def test_a_hamiltonian_beside_scipy(compare, report, spins):
    chain = fastmi.hamiltonian(chains.text(chains.chains(spins)["Heisenberg"]))
    groups, u0 = dict(zip("AB", chain.matrices(), strict=True)), np.cos(np.arange(2**spins)) + 0j

    def by_hand():
        return reduce(lambda u, each: expm_multiply(-1j * each[1] * groups[each[0]], u), exponentials(1, 4), u0)

    ours = partial(fastmi.integrate, METHOD, chain, u0, 1, 4)
    beside_a_loop(compare, report, f"4 steps on {spins} spins", "a loop of `expm_multiply`", ours, by_hand, 1)


@pytest.mark.parametrize("spins", [8, 100])
def test_grouping_beside_qiskit(compare, report, spins):
    info = pytest.importorskip("qiskit.quantum_info", reason='Qiskit is missing: pip install ".[peers]"')
    terms = [(letters, sites, x) for group in chains.chains(spins)["Heisenberg"] for x, letters, sites in group]
    operator = info.SparsePauliOp.from_sparse_list(terms, spins)
    assert len(fastmi.hamiltonian(operator).groups) <= len(operator.group_commuting())
    times = compare(lambda: fastmi.hamiltonian(operator), operator.group_commuting)
    report(f"`hamiltonian`, grouping the terms of {spins:,} spins", "Qiskit's `group_commuting`", times)
