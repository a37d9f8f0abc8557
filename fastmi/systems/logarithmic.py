"""How the error in the logarithm of a step shows in the defects of several grades.

Let a step be exp(H + E), where H is the sum of the operators and E is small. A term of E at the leading grade causes
defects at that grade and at every later one, so the matrix from the terms to the defects is block triangular.
"""

from functools import lru_cache

import numpy as np

from fastmi.algebra import dense
from fastmi.algebra.lie import lie_terms
from fastmi.kernels.packed import Array
from fastmi.systems.measures import defects_of
from fastmi.systems.system import System

_SMALL = 2.0**-100  # with i times this as a term's coefficient, the step's imaginary part is of first order in the term


@lru_cache(maxsize=16)
def terms_from_defects(system: System) -> Array:
    """Return the matrix that takes the defects of a system to the coefficients of its labels' commutators in E.

    The system must have every grade, from the leading one to its last, at which E is not zero.
    """
    alphabet, columns = system.alphabet, []
    for label in system.labels.tolist():
        exponent = np.zeros(2 ** system.grades.max(), complex)
        exponent[1] = 1  # B, or Y_1
        for code, x in lie_terms({alphabet.bracket(label): 1}, alphabet).items():
            exponent[code >> 1] = 1j * _SMALL * x
        caused = dense.exponential(exponent, int(alphabet.has_time)).imag[system.words >> 1] / _SMALL
        columns.append(dict(zip(system.words.tolist(), caused.tolist(), strict=True)))
    return np.linalg.inv(defects_of(system, columns))
