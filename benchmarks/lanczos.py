"""The rival that is no splitting: Lanczos's method for exp(t (Laplace/2 - V)) u0, in one space with no restart."""

from itertools import islice

import numpy as np
from scipy import fft
from scipy.linalg import eigh_tridiagonal

FFTS = 2  # in one product with the operator


def spaces(potential, u0):
    """Yield the basis and the two diagonals after each product, on [0, 2 pi) along each axis."""
    waves = [fft.fftfreq(n, 1 / n) for n in potential.shape[:-1]] + [np.arange(potential.shape[-1] // 2 + 1)]
    symbol = -sum(k**2 for k in np.ix_(*waves)) / 2
    basis, diagonal, beside = np.empty((min(u0.size, 600), u0.size)), [], []
    vector = u0.ravel() / np.linalg.norm(u0)
    for count in range(1, len(basis) + 1):
        basis[count - 1], u = vector, vector.reshape(u0.shape)
        product = (fft.irfftn(symbol * fft.rfftn(u), u.shape) - potential * u).ravel()
        diagonal.append(vector @ product)
        yield basis[:count], diagonal, beside
        for _ in range(2):  # against all earlier vectors, which takes no FFT
            product -= (basis[:count] @ product) @ basis[:count]
        beside.append(np.linalg.norm(product))
        vector = product / beside[-1]


def state(space, u0, time):
    basis, diagonal, beside = space
    rates, vectors = eigh_tridiagonal(diagonal, beside)
    return np.linalg.norm(u0) * (vectors @ (np.exp(time * rates) * vectors[0])) @ basis


def run(potential, u0, time, ffts):
    return state(next(islice(spaces(potential, u0), ffts // FFTS - 1, None)), u0, time)


def errors(potential, u0, time, solution, tolerance):
    """Return {FFTs: error}, through the first count that meets a tolerance. So it stops with hindsight, as ours do."""
    found = {}
    for count, space in enumerate(spaces(potential, u0), 1):
        found[FFTS * count] = np.linalg.norm(state(space, u0, time) - solution) / np.linalg.norm(solution)
        if found[FFTS * count] <= tolerance:
            return found
    raise ArithmeticError(f"Lanczos's method stalls above {tolerance}")
