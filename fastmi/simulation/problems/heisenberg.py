"""A Heisenberg chain of six spins in a field that varies along it. A has the even bonds and B the odd ones."""

from functools import reduce

import numpy as np

from fastmi.kernels.packed import Array
from fastmi.simulation.problems import matrices
from fastmi.simulation.problems.case import Case

_SPINS, _TIME = 6, 2.0
_PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def _on(sites: tuple[int, ...], pauli: Array) -> Array:
    return reduce(np.kron, [pauli if site in sites else np.eye(2) for site in range(_SPINS)])


def _bond(site: int) -> Array:
    """Return the coupling of a spin to the next on the ring, and its field."""
    return sum(_on((site, (site + 1) % _SPINS), pauli) for pauli in _PAULI) + np.cos(site) * _on((site,), _PAULI[2])


def case() -> Case:
    """Return the problem. Each exponential is one layer of gates."""
    halves = [sum(map(_bond, range(parity, _SPINS, 2))) for parity in (0, 1)]
    return matrices.case(-1j * np.array(halves), _TIME, "heisenberg")._replace(unit="layers of gates")
