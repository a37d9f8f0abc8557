"""How the error in the logarithm of a step shows in the defects of several grades.

Let a step be exp(H + E), where H is the sum of the operators and E is small. To first order in E it is the exact
flow after a step 1 + F, with F = E - [E,H]/2 + [[E,H],H]/6 - .. So a term of E at the leading grade causes
defects at that grade and at every later one, and the matrix from the terms to the defects is block triangular.
"""

from collections import defaultdict
from functools import lru_cache

import numpy as np

from fastmi.algebra.brackets import Terms
from fastmi.algebra.indices import join
from fastmi.algebra.lie import lie_terms
from fastmi.kernels.packed import Array
from fastmi.systems.measures import defects_of
from fastmi.systems.system import System


def _flow_terms(system: System, grade: int) -> Terms:
    """Return the coefficients of the exact flow at all words of a grade. Their codes fill a range."""
    if not grade:
        return {1: 1.0}
    codes = np.arange(2**grade + 1, 2 ** (grade + 1), 2)
    coefficients = system.alphabet.flow(codes) / system.alphabet.factorials(codes)
    return {code: float(x) for code, x in zip(codes.tolist(), coefficients, strict=True) if x}


@lru_cache(maxsize=16)
def terms_from_defects(system: System) -> Array:
    """Return the matrix that takes the defects of a system to the coefficients of its labels' commutators in E.

    The system must have every grade, from the leading one to its last, at which E is not zero.
    """
    alphabet, grades = system.alphabet, set(system.grades.tolist())
    flows = [_flow_terms(system, grade) for grade in range(max(grades) - min(grades) + 1)]
    columns = []
    for label, own in zip(system.labels.tolist(), system.grades.tolist(), strict=True):
        term = {code: float(x) for code, x in lie_terms({alphabet.bracket(label): 1}, alphabet).items()}
        caused: Terms = defaultdict(float)
        for grade in range(own, max(grades) + 1):
            for later in (later for later in grades if later >= grade):
                for right, weight in flows[later - grade].items():
                    for left, x in term.items():
                        caused[join(left, right)] += x * weight
            if grade < max(grades):
                term = {code: -x / (grade - own + 2) for code, x in alphabet.conjugation(term).items() if x}
        columns.append(caused)
    return np.linalg.inv(defects_of(system, columns))
