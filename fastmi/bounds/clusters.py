"""Bound the spectral norm of a sum of Pauli strings: part it into clusters on few qubits, and add the clusters' norms.

On a short chain one cluster holds all, and the bound is the norm itself to about 1%.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from fastmi.bounds.lie_algebra import EPSILON
from fastmi.bounds.spectral import spectral_bounds
from fastmi.kernels.packed import Array
from fastmi.kernels.pauli import END, add_matrices

# The qubits of a cluster, and the most that rows**3 may add up to; the first that fits is taken. Wide clusters gain
# little over narrower ones, and so get less.
_WORK = {10: 1.1e9, 8: 2e9, 6: 1.2e10, 4: 2e10}
_OPEN = 16  # the latest clusters, which a support may join
_NEGLIGIBLE = 1e-9  # of the largest coefficient: smaller ones are rounding, and count by their modulus
_BATCH = 2**20  # entries of the matrices that are formed at once


def _supports(strings: Array) -> tuple[list[frozenset[int]], Array]:
    """Return the different sets of qubits in dictionary order, and the number of each string's."""
    qubits = strings >> 2
    order = np.lexsort(qubits.T[::-1])
    qubits = qubits[order]
    is_first = np.concatenate([[True], (qubits[1:] != qubits[:-1]).any(axis=1)])
    numbers = np.empty(len(strings), int)
    numbers[order] = np.cumsum(is_first) - 1
    return [frozenset(row) - {END >> 2} for row in qubits[is_first].tolist()], numbers


def _clusters(supports: list[frozenset[int]], width: int) -> tuple[list[frozenset[int]], Array] | None:
    """Return clusters of up to `width` qubits, and each support's (-1 if it is too wide), unless they take too long."""
    qubits: list[frozenset[int]] = []
    of_support, work = np.full(len(supports), -1), 0
    for number, support in enumerate(supports):
        if len(support) > width:
            continue
        latest = islice(reversed(range(len(qubits))), _OPEN)
        fitting = [(len(support - qubits[k]), k) for k in latest if len(support | qubits[k]) <= width]
        if not fitting:
            qubits.append(frozenset())
        chosen = of_support[number] = min(fitting)[1] if fitting else len(qubits) - 1
        work += 8 ** len(qubits[chosen] | support) - 8 ** len(qubits[chosen])
        qubits[chosen] |= support
        if work > _WORK[width]:
            return None
    return qubits, of_support


def _norms(strings: Array, coefficients: Array, blocks: Array, qubits: list[frozenset[int]]) -> Iterator[float]:
    """Yield the sums of the norms of batches of clusters. `blocks` has each string's cluster, and is sorted."""
    widths = np.array(list(map(len, qubits)))
    for width in np.unique(widths).tolist():
        alike, batch = np.flatnonzero(widths == width), max(1, _BATCH // 4**width)
        for some in np.split(alike, range(batch, len(alike), batch)):
            first, last = np.searchsorted(blocks, some), np.searchsorted(blocks, some, "right")
            rows = np.concatenate(list(map(np.arange, first, last)))
            matrices = np.zeros((len(some), 2**width, 2**width), complex)
            members = np.array([sorted(qubits[k]) for k in some], np.int64)
            add_matrices(
                strings[rows], coefficients[rows], np.repeat(range(len(some)), last - first), members, matrices
            )
            rounding = (last - first).max() * EPSILON * abs(coefficients[rows]).sum()
            yield float(spectral_bounds(matrices if matrices.imag.any() else matrices.real.copy()).sum() + rounding)


def clustered_norm(strings: Array, coefficients: Array) -> float:
    """Return a bound on the spectral norm of a sum. A string that is in no cluster counts by its coefficient."""
    moduli = abs(coefficients)
    kept = np.flatnonzero(moduli > _NEGLIGIBLE * moduli.max(initial=0))
    if not len(kept):
        return 0
    supports, numbers = _supports(strings[kept])
    qubits, of_support = next(filter(None, (_clusters(supports, width) for width in _WORK)), ([], numbers))
    if not qubits:
        return float(moduli.sum())
    blocks = np.full(len(strings), -1)
    blocks[kept] = of_support[numbers]
    order = np.argsort(blocks, kind="stable")
    return float(moduli[blocks < 0].sum()) + sum(_norms(strings[order], coefficients[order], blocks[order], qubits))
