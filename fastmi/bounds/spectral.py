"""Upper bounds on the spectral norms of matrices, which hold in spite of rounding."""

import numpy as np

from fastmi.bounds.lie_algebra import EPSILON
from fastmi.kernels.packed import Array

_SQUARINGS = 6  # the bound is then high by the 128th root of the count of singular values near the top: about 1%


def product_rounding(rows: int) -> float:
    """Return a bound on the error of a product of complex matrices, over the product of their Frobenius norms."""
    return 2 * (rows + 4) * EPSILON


def spectral_bounds(matrices: Array) -> Array:
    """Return a bound for each matrix of a stack, from |M|**2 = |M* M|, applied again and again.

    Each M is scaled to the Frobenius norm 1. Then |M* M| is at least 1 / rows, and far above the product's rounding.
    """
    rows, bounds = matrices.shape[-1], np.ones(len(matrices))
    for squarings in range(_SQUARINGS + 1):
        if squarings:
            matrices = matrices.conj().swapaxes(1, 2) @ matrices
        sizes = np.linalg.norm(matrices.reshape(len(matrices), -1).view(float), axis=1)
        matrices = matrices * (1 / np.where(sizes, sizes, 1))[:, None, None]
        bounds *= (sizes * (1 + 4 * rows * product_rounding(rows))) ** 0.5**squarings
    return bounds
