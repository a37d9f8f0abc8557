"""Problems that no search of the catalogue has seen: other kinds, and other instances and sizes of the known ones."""

from functools import reduce

import numpy as np

SPINS = 6
ROWS = 2**SPINS
PAULI = {"X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}


def string(letters, *sites):
    return reduce(np.kron, [PAULI[letters[sites.index(j)]] if j in sites else np.eye(2) for j in range(SPINS)])


def bonds(couplings, first, stride=2, reach=1):
    return sum(
        x * string(2 * key, j, j + reach) for j in range(first, SPINS - reach, stride) for key, x in couplings.items()
    )


def field(letter, strengths):
    return sum(x * string(letter, j) for j, x in enumerate(np.broadcast_to(strengths, SPINS)))


def hubbard(rng, repulsion):
    number = [(np.eye(ROWS) - string("Z", j)) / 2 for j in range(SPINS)]
    hopping = sum(rng.uniform(0.9, 1.1) * (string("XX", j, j + 1) + string("YY", j, j + 1)) / 2 for j in (0, 1, 3, 4))
    return hopping, sum(repulsion * number[j] @ number[j + 3] + rng.normal() / 4 * number[j] for j in range(3))


def bosons(rng):
    """Three sites with up to three bosons each."""
    lowering = [
        reduce(np.kron, [np.diag(np.sqrt([1, 2, 3]), 1) if j == k else np.eye(4) for k in range(3)]) for j in range(3)
    ]
    hopping, numbers = lowering[0].T @ lowering[1] + lowering[1].T @ lowering[2], [a.T @ a for a in lowering]
    return hopping + hopping.T, sum(0.6 * n @ (n - np.eye(ROWS)) + rng.normal() / 3 * n for n in numbers)


def hermitian(seed):
    """Return {kind: (A, B, end time)}. The kinds with a star are not in the standard set."""
    rng, line = np.random.default_rng(seed), np.eye(ROWS, k=1) + np.eye(ROWS, k=-1)
    side = np.eye(8, k=1) + np.eye(8, k=-1)
    gaussian = rng.standard_normal((2, ROWS, ROWS)) + 1j * rng.standard_normal((2, ROWS, ROWS))
    heisenberg, xxz = dict.fromkeys("XYZ", 1), {"X": 1, "Y": 1, "Z": rng.uniform(0.2, 2)}
    xyz = dict(zip("XYZ", rng.uniform(0.3, 1.2, 3), strict=True))
    return {
        "complex random*": (*((m + m.conj().T) / (8 * ROWS) ** 0.5 for m in gaussian), 20),
        "Heisenberg": (bonds(heisenberg, 0) + field("Z", rng.uniform(-1, 1, SPINS)), bonds(heisenberg, 1), 5),
        "XXZ": (bonds(xxz, 0), bonds(xxz, 1), 5),
        "XYZ*": (bonds(xyz, 0) + field("X", rng.uniform(-0.5, 0.5, SPINS)), bonds(xyz, 1), 10),
        "Ising": (bonds({"Z": 1}, 0, 1), field("X", rng.uniform(0.6, 1.4)), 10),
        "frustrated Ising*": (
            bonds({"Z": 1}, 0, 1) + bonds({"Z": -0.5}, 0, 1, 2),
            field("X", rng.uniform(0.7, 1.3, SPINS)),
            10,
        ),
        "Hubbard": (*hubbard(rng, rng.uniform(2, 6)), 10),
        "Bose-Hubbard*": (*bosons(rng), 5),
        "Anderson": (line, np.diag(rng.uniform(-2, 2, ROWS)), 20),
        "square lattice*": (np.kron(side, np.eye(8)) + np.kron(np.eye(8), side), np.diag(rng.uniform(-3, 3, ROWS)), 10),
    }


def well(seed, points, dimensions=1):
    """Return a potential of three or four waves along each axis and across them, and a first state, on [0, 2 pi)."""
    rng = np.random.default_rng([seed, dimensions])
    axes = np.meshgrid(*[np.arange(points) * 2 * np.pi / points] * dimensions, indexing="ij")
    amplitudes = rng.uniform(0.3, 1.4, 4) * [4, 1.5, 0.6, 0.2 * (seed % 2)] / dimensions
    waves = [amplitude * np.cos(k * x + rng.uniform(0, 7)) for x in axes for k, amplitude in enumerate(amplitudes, 1)]
    across = np.cos(sum(axes) + rng.uniform(0, 7)) if dimensions > 1 else 0
    return sum(waves) + across, np.exp(sum(rng.uniform(0.5, 2) * np.cos(x - rng.uniform(0, 7)) for x in axes))
