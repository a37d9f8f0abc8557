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
from fastmi.algebra.brackets import Terms, commuted, halves
from fastmi.algebra.formalisms import multiply_out
from fastmi.algebra.indices import lyndon_codes
from fastmi.algebra.lie import in_commutators, lie_terms
from fastmi.algebra.numbers import magnitude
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


def _at_lyndon_words(alphabet: Alphabet, elements: list[Terms], grade: int, kind: type) -> Array:
    """Return grade! times the coefficients of each Lie element at the Lyndon words in the operators."""
    if not alphabet.has_time:
        codes = alphabet.lyndon(grade).tolist()
        return factorial(grade) * np.array([[terms.get(code, 0) for code in codes] for terms in elements], kind)
    table: Array = np.zeros((len(elements), 2**grade), kind)
    for row, terms in zip(table, elements, strict=True):
        row[[code - 2**grade for code in terms]] = list(terms.values())
    multiply_out(table)
    return factorial(grade) * table[:, 2**grade - 1 - (lyndon_codes(grade) >> 1)]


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
    words = _at_lyndon_words(alphabet, basis, grade, float)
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
    (values,) = _at_lyndon_words(alphabet, [whole], grade, object)
    return float(gmpy2.sqrt(gmpy2.fsum([magnitude(x) ** 2 for x in values])))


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


def beyond_processing(measure: Measure, grade: int, vanish: tuple[str, ...]) -> Measure:
    """Return the least that a measure on multi-indices can be made by a processor."""
    removable = changes(MULTI_INDICES, grade, vanish)[1].astype(float)
    return Measure(tuple(m - (m @ removable) @ np.linalg.pinv(m @ removable, _RANK_CUT) @ m for m in measure.matrices))


def on_strang_terms(measure: Measure, grade: int, vanish: tuple[str, ...]) -> Measure:
    """Return a measure on multi-indices as one on the defects in Strang's alphabet."""
    strang, general = system_at(STRANG_TERMS, grade), system_at(MULTI_INDICES, grade, vanish)
    b = (np.arange(2**grade) == 1).astype(float)
    logarithm = dense.logarithm(dense.product_of_stages([(b, 0.5)]), 1.0)  # of a Strang step, less its term A

    def in_multi_indices(bracket: str) -> Terms:
        """Expand the commutator of a Lyndon word. In that, Y_1 = A + B stands only on the left."""
        if bracket[0] != "[":
            end = 2 ** STRANG_TERMS.grade_of(bracket)
            return {2 * rank + 1: logarithm[rank] for rank in range(end // 2, end)}
        left, right = halves(bracket)
        if left == "Y1":
            return {code: -x for code, x in MULTI_INDICES.conjugation(in_multi_indices(right)).items()}
        return commuted(in_multi_indices(left), in_multi_indices(right))

    basis = list(map(STRANG_TERMS.bracket, strang.labels.tolist()))
    images, own = (
        defects_of(general, map(in_multi_indices, basis)),
        defects_of(strang, map(STRANG_TERMS.expansion, basis)),
    )
    return Measure(tuple(matrix @ images @ np.linalg.inv(own) for matrix in measure.matrices))
