"""Spin models as lists of groups, each a list of (coefficient, letters, sites), for the benchmarks of step counts."""

import numpy as np


def bonds(couplings, pairs):
    return [(x, 2 * letter, pair) for pair in pairs for letter, x in zip("XYZ", couplings, strict=True) if x]


def field(letter, strengths):
    return [(float(x), letter, (site,)) for site, x in enumerate(strengths)]


def neighbours(spins, first, stride=2):
    return [(j, j + 1) for j in range(first, spins - 1, stride)]


def chains(spins):
    rng, xyz = np.random.default_rng(0), (1.0, 0.7, 0.4)
    halves = [bonds((1, 1, 1), neighbours(spins, parity)) for parity in (0, 1)]
    return {
        "Heisenberg": halves,
        "Heisenberg in a field": [*halves, field("Z", rng.uniform(-1, 1, spins))],
        "XYZ": [bonds(xyz, neighbours(spins, parity)) for parity in (0, 1)],
        "Ising": [bonds((0, 0, 1), neighbours(spins, 0, 1)), field("X", np.ones(spins))],
    }


def square_lattice(side):
    """The periodic Heisenberg model, with bonds (XX + YY + ZZ) / 4."""
    sites = np.arange(side**2).reshape(side, side)
    pairs = [
        zip(grid[parity::2].ravel(), np.roll(grid, -1, 0)[parity::2].ravel(), strict=True)
        for grid in (sites, sites.T)
        for parity in (0, 1)
    ]
    return [bonds((0.25, 0.25, 0.25), each) for each in pairs]


def text(groups):
    def line(x, letters, sites):
        return f"{x} [{' '.join(f'{letter}{site}' for letter, site in zip(letters, sites, strict=True))}]\n"

    return "".join("group\n" + "".join(line(*term) for term in group) for group in groups)
