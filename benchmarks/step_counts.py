"""Proved counts of steps beside the true ones, the bound of Childs et al., and PennyLane's.

Usage: python benchmarks/step_counts.py
"""

import tracemalloc
from bisect import bisect_left
from functools import reduce
from math import ceil
from statistics import geometric_mean
from time import perf_counter, process_time

import chains
import numpy as np
from scipy.linalg import expm

import fastmi

SPINS, TIME, ERROR = 8, 8, 1e-3
METHODS = ("suzuki-4", "blanes-moan-s6", "yoshida-6a", "blanes-moan-s10", "malezic-ostmeyer-6-q14")
# Childs, Su, Tran, Wiebe and Zhu, Phys. Rev. X 11, 011020: the factors on [X,[Y,[Z,[B,A]]]] in Suzuki's order 4.
CHILDS = {"AAA": 47, "AAB": 57, "ABA": 46, "ABB": 74, "BAA": 97, "BAB": 97, "BBA": 173, "BBB": 284}
CHILDS_UNIT = 1e-4


def timed(work, *arguments):
    start = perf_counter()
    return work(*arguments), perf_counter() - start


def true_steps(method, matrices, enough):
    exact, spectra = expm(-1j * TIME * sum(matrices)), dict(zip("ABC", map(np.linalg.eigh, matrices), strict=False))

    def meets(steps):
        step = np.eye(len(exact))
        for name, x in fastmi.lift(method, len(matrices)).steps:
            values, vectors = spectra[name]
            step = (vectors * np.exp(-1j * float(x) * TIME / steps * values)) @ (vectors.conj().T @ step)
        return np.linalg.norm(np.linalg.matrix_power(step, steps) - exact, 2) <= ERROR

    assert meets(enough)
    return bisect_left(range(enough), True, 1, key=meets)


def childs_steps(a, b):
    """With exact spectral norms, which is the best case for that bound."""

    def nested(word):
        return reduce(lambda y, x: x @ y - y @ x, [{"A": a, "B": b}[letter] for letter in word[::-1]], b @ a - a @ b)

    constant = CHILDS_UNIT * sum(factor * np.linalg.norm(nested(word), 2) for word, factor in CHILDS.items())
    return ceil((constant * TIME**5 / ERROR) ** 0.25)


def pennylane_steps(groups):
    """Its bound on n steps is that on one, over n**4."""
    import pennylane as qml

    def term(x, letters, sites):
        return x * qml.pauli.PauliWord(dict(zip(sites, letters, strict=True)))

    operators = [sum(term(*each) for each in group).operation() for group in groups]
    one_step = qml.TrotterProduct(qml.ops.Sum(*operators), TIME, order=4, check_hermitian=False).error()
    return ceil((float(one_step.error) / ERROR) ** 0.25)


def table(header, rows):
    print(
        "\n".join(f"| {' | '.join(map(str, row))} |" for row in [header, ["---"] * len(header), *rows]) + "\n",
        flush=True,
    )


def short_chains():
    ratios, rows, peers = [], [], []
    for name, groups in chains.chains(SPINS).items():
        text, cells = chains.text(groups), []
        matrices = [each.toarray() for each in fastmi.hamiltonian(text).matrices()]
        for method in map(fastmi.load, METHODS):
            proved, seconds = timed(fastmi.steps_for, method, text, TIME, ERROR)
            true = true_steps(method, matrices, proved)
            ratios.append(proved / true)
            cells.append(f"{proved} / {true}")
            if method.name == "suzuki-4" and len(groups) == 2:
                sides = (proved, seconds), timed(childs_steps, *matrices), timed(pennylane_steps, groups)
                peers.append([name, true, *(f"{steps} in {took:.2f} s" for steps, took in sides)])
        rows.append([name, *cells])
    table(["Proved / true steps", *(f"`{name}`" for name in METHODS)], rows)
    print(f"Geometric mean: {geometric_mean(ratios):.2f}\n")
    table(["Steps of `suzuki-4`", "True", "fastmi", "Childs et al.", "PennyLane"], peers)


def large_models():
    models = {
        f"Heisenberg chain in a field, {spins} qubits": (chains.chains(spins)["Heisenberg in a field"], TIME, ERROR)
        for spins in (100, 400, 4000)
    }
    rows = []
    for name, (groups, *goal) in (models | {"Heisenberg, 12 x 12": (chains.square_lattice(12), 1, 1e-6)}).items():
        tracemalloc.start()
        start = process_time()
        steps = fastmi.steps_for(fastmi.load("suzuki-4"), chains.text(groups), *goal)
        seconds = process_time() - start
        rows.append([name, steps, f"{seconds:.1f} s", f"{tracemalloc.get_traced_memory()[1] / 2**20:.0f} MiB"])
        tracemalloc.stop()
    table(["`suzuki-4`", "Steps", "CPU time", "Memory"], rows)


fastmi.steps_for(fastmi.load("strang"), "1 X\n1 Z", 1, 1e-3)  # loads the kernels
short_chains()
large_models()
