"""Error measures. The leading error is a Lie element, so each measure is a constant matrix on its defects.

The LEM is that of Auzinger, Hofstaetter, Ketcheson and Koch. For order p it is the 2-norm, over the Lyndon words
w in the operators of length p + 1, of (p+1)! S_w - 1. Under a relation the error is known only up to the ideal,
and the LEM is the least over all its forms.
"""

from collections.abc import Iterable
from functools import cache, lru_cache, reduce
from math import factorial
from typing import NamedTuple

import gmpy2
import numpy as np

from fastmi import limits
from fastmi.algebra import dense
from fastmi.algebra.alphabets import MULTI_INDICES, STRANG_TERMS, Alphabet
from fastmi.algebra.brackets import Terms, evaluator, halves
from fastmi.algebra.formalisms import word_terms
from fastmi.algebra.indices import lyndon_codes, unpack
from fastmi.algebra.lie import in_commutators, lie_terms
from fastmi.algebra.numbers import Number, magnitude
from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.systems.processing import changes
from fastmi.systems.system import System, system_at, to_floats

# The basis in which Malezic and Ostmeyer (arXiv:2601.18756) measure efficiency. AAB stands for [A,[A,B]].
_EFFICIENCY_BASIS = {
    3: "AAB BBA",
    5: "AAAAB ABAAB BAAAB ABBBA BABBA BBBBA",
    7: "AAAAAAB AABAAAB ABAAAAB BAAAAAB AABABBA ABABAAB ABBAAAB BABAAAB BAABAAB ABBABBA ABABBBA BAABBBA BABABBA "
    "BBABAAB ABBBBBA BABBBBA BBABBBA BBBBBBA",
    9: "AAAAAAAAB AAABAAAAB AABAAAAAB ABAAAAAAB BAAAAAAAB AAABBAAAB AABABAAAB AABAABAAB ABAABAAAB ABABAAAAB "
    "ABBAAAAAB BAAABAAAB BAABAAAAB BABAAAAAB AABAABBBA AABABABBA AABBABAAB ABAABABBA ABABABAAB ABABBAAAB "
    "ABBABAAAB ABBAABAAB BAAABABBA BAABABAAB BAABBAAAB BABABAAAB BABAABAAB BBABAAAAB AABABBBBA ABABBABBA "
    "ABABABBBA ABBAABBBA ABBABABBA ABBBABAAB BAABBABBA BAABABBBA BABAABBBA BABABABBA BABBABAAB BBAABABBA "
    "BBABABAAB BBABBAAAB ABABBBBBA ABBABBBBA ABBBABBBA BAABBBBBA BABABBBBA BABBABBBA BBABBABBA BBABABBBA "
    "BBBAABBBA ABBBBBBBA BABBBBBBA BBABBBBBA BBBABBBBA BBBBBBBBA",
}
_RANK_CUT = 1e-11  # exact matrices of small integers have no true singular value this far below their largest
_BLOCK = 64  # columns of the user's matrices at a time


class Measure(NamedTuple):
    """The size of a leading error: the least norm of matrix @ defects. Efficiency has one for each naming."""

    matrices: tuple[Array, ...]

    def best(self, defects: Array) -> Array:
        """Return the matrix that gives the least norm."""
        return min(self.matrices, key=lambda matrix: float(np.linalg.norm(matrix @ defects)))

    def __call__(self, defects: Array) -> float:
        """Return the measure of the defects of the leading grade."""
        return float(np.linalg.norm(self.best(defects) @ defects))


def triangular_factor(matrix: Array) -> Array:
    """Return R of a QR factorization: as few rows as give every vector the same norm as `matrix` does."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def error_terms(system: System, defects: Array) -> Terms:
    """Return the coefficients of the leading error at the labels of a system of one grade."""
    coefficients = defects / system.alphabet.factorials(system.labels)
    return {label: x for label, x in zip(system.labels.tolist(), coefficients, strict=True) if x}


def _at_lyndon_words(alphabet: Alphabet, terms: Terms, grade: int) -> list[Number]:
    """Return grade! times the coefficients of a Lie element at the Lyndon words in the operators."""
    if alphabet.has_time:
        terms = word_terms(terms, ending_in_b=True)
        codes = 2 ** (grade + 1) - 1 - (lyndon_codes(grade) >> 1)
    else:
        codes = alphabet.lyndon(grade)
    return [factorial(grade) * terms.get(code, 0) for code in codes.tolist()]


def defects_of(system: System, elements: Iterable[Terms]) -> Array:
    """Return a column of defects for each Lie element, as if it were the leading error."""
    columns = np.array([[terms.get(word, 0) for word in system.words.tolist()] for terms in elements], float).T
    return system.combine(None, columns * system.alphabet.factorials(system.words).astype(float)[:, None], to_floats)


@lru_cache(maxsize=16)
def lem_measure(alphabet: Alphabet, grade: int, vanish: tuple[str, ...]) -> Measure:
    """Return the LEM, for multi-indices or for operators as letters."""
    codes = alphabet.lyndon(grade).tolist()
    limits.memory(40.0 * len(codes) ** 2, f"the error measure of grade {grade}")
    basis = [alphabet.expansion(alphabet.bracket(code)) for code in codes]
    words = np.array([_at_lyndon_words(alphabet, terms, grade) for terms in basis], float)
    on_words = np.linalg.solve(words, defects_of(system_at(alphabet, grade, vanish), basis).T).T
    norms = np.linalg.norm(on_words, axis=1)
    return Measure((np.linalg.pinv(on_words / norms[:, None]) / norms,))


def measured(measure: Measure, defects: Array) -> float:
    """Return a measure of exact defects, which may lie outside the range of float64."""
    scale = max(abs(part) for x in defects for part in (x.real, x.imag))
    return float(magnitude(scale) * measure(to_floats(defects / scale))) if scale else 0.0


def lem(system: System, defects: Array) -> float:
    """Return the LEM of the exact defects of one grade above 1. With no relation this needs no matrix."""
    alphabet, grade = system.alphabet, int(system.grades[0])
    if system.vanish:
        return measured(lem_measure(alphabet, grade, system.vanish), defects)
    terms = error_terms(system, defects)
    whole = lie_terms(in_commutators(terms)) if alphabet.has_time else terms
    return float(gmpy2.sqrt(gmpy2.fsum([magnitude(x) ** 2 for x in _at_lyndon_words(alphabet, whole, grade)])))


@cache
def efficiency_measure(grade: int) -> Measure | None:
    """Return the Err of Eff_p = 1 / (cycles**p Err), if its basis has this grade."""
    if grade not in _EFFICIENCY_BASIS:
        return None
    system, matrices = system_at(MULTI_INDICES, grade), []
    for naming in ("AB", "BA"):
        words = _EFFICIENCY_BASIS[grade].translate(str.maketrans("AB", naming)).split()
        brackets = (reduce(lambda inner, letter: f"[{letter},{inner}]", word[::-1]) for word in words)
        matrices.append(np.linalg.inv(defects_of(system, (lie_terms({bracket: 1}) for bracket in brackets))))
    return Measure(tuple(matrices))


def tailored_measure(alphabet: Alphabet, grade: int, vanish: tuple[str, ...], matrices: Array) -> Measure:
    """Return the Frobenius norm of the leading error on the user's matrices, over the root of their rows."""
    system, rows = system_at(alphabet, grade, vanish), matrices.shape[1]
    brackets = list(map(alphabet.bracket, system.labels.tolist()))
    limits.memory(1.5 * len(brackets) * matrices[0].nbytes, f"the commutators of grade {grade} of these matrices")
    operator = evaluator(list(matrices))
    triangle = np.empty((0, len(brackets)))
    with np.errstate(all="ignore"):
        pairs = [tuple(map(operator, halves(bracket))) for bracket in brackets]
        for first in range(0, rows, _BLOCK):
            block = slice(first, first + _BLOCK)
            columns = np.array([(left @ right[:, block] - right @ left[:, block]).ravel() for left, right in pairs])
            if not np.isfinite(columns).all():
                raise InputError("the commutators of these matrices overflow; scale them down")
            triangle = triangular_factor(np.vstack([triangle, columns.T]))
    operator.cache_clear()  # type: ignore[attr-defined]
    basis = defects_of(system, (lie_terms({bracket: 1}, alphabet) for bracket in brackets))
    return Measure((triangle @ np.linalg.inv(basis) / rows**0.5,))


def beyond_processing(measure: Measure, grade: int, vanish: tuple[str, ...]) -> Measure:
    """Return the least that a measure on multi-indices can be made by a processor."""
    removable = changes(MULTI_INDICES, grade, vanish)[1].astype(float)
    return Measure(tuple(m - (m @ removable) @ np.linalg.pinv(m @ removable, _RANK_CUT) @ m for m in measure.matrices))


def _strang_logarithm(grade: int) -> Array:
    """Return the dense table of the logarithm of a Strang step, less its term A."""
    b = np.zeros(2**grade)
    b[1] = 1
    return dense.logarithm(dense.product_of_stages([(b, 0.5)]), 1.0)


def on_strang_terms(measure: Measure, grade: int, vanish: tuple[str, ...]) -> Measure:
    """Return a measure on multi-indices as one on the defects in Strang's alphabet."""
    strang, general = system_at(STRANG_TERMS, grade), system_at(MULTI_INDICES, grade, vanish)
    logarithm, grades = _strang_logarithm(grade), MULTI_INDICES.grades(dense.codes(grade))

    def on_tables(word: tuple[int, ...]) -> Array:
        """Let a word in the Y_k act on the table 1. The A in Y_1 acts as d."""
        table = (grades == 0).astype(float)
        for letter in reversed(word):
            product = dense.concatenation(np.where(grades == letter + 1, logarithm, 0), table)
            table = product + dense.derivative(table) if letter == 0 else product
        return table

    on_tables = cache(on_tables)
    basis = [lie_terms({STRANG_TERMS.bracket(label): 1}, STRANG_TERMS) for label in strang.labels.tolist()]
    tables = (sum(x * on_tables(unpack(code)) for code, x in terms.items()) for terms in basis)
    images = defects_of(
        general, (dict(zip(dense.codes(grade).tolist(), np.asarray(table), strict=True)) for table in tables)
    )
    return Measure(tuple(matrix @ images @ np.linalg.inv(defects_of(strang, basis)) for matrix in measure.matrices))
