"""Lie elements: between sums of commutators and the coefficients of words."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from gmpy2 import mpq

from fastmi import limits
from fastmi.algebra.alphabets import MULTI_INDICES, Alphabet
from fastmi.algebra.brackets import Terms, sign
from fastmi.algebra.numbers import Number
from fastmi.algebra.relations import functionals
from fastmi.errors import InputError
from fastmi.kernels import packed
from fastmi.kernels.packed import Array


def lie_terms(commutators: Mapping[str, Number], alphabet: Alphabet = MULTI_INDICES) -> Terms:
    """Return the coefficients of a sum of commutators by code, in the order of application: beta(mu)/mu!."""
    result: Terms = defaultdict(int)
    for bracket, coefficient in commutators.items():
        signed = coefficient * sign(alphabet.grade_of(bracket))
        for code, value in alphabet.expansion(bracket).items():
            result[code] += signed * value
    return {code: value for code, value in result.items() if value}


def in_commutators(terms: Terms, vanish: tuple[str, ...] = (), alphabet: Alphabet = MULTI_INDICES) -> dict[str, Number]:
    """Write a Lie element in the commutator basis. With no relation, only its Lyndon terms are read.

    The commutator of a Lyndon word holds that word once and otherwise only later ones, so the system is
    triangular.
    """
    rest: Terms = defaultdict(int, terms)
    result = {}
    present = np.array([code for code, value in terms.items() if value], np.int64)
    for grade in np.unique(alphabet.grades(present)).tolist():
        if grade > limits.LIE_ORDER:
            raise InputError(f"the commutator basis is limited to grade {limits.LIE_ORDER}")
        rows = functionals(alphabet, vanish, grade)
        read = {code for weights in rows.values() for code in weights}
        for label, weights in rows.items():
            if coefficient := sum(weight * rest[code] for code, weight in weights.items()):
                bracket = alphabet.bracket(label)
                result[bracket] = coefficient * sign(grade)
                whole = alphabet.expansion(bracket)
                for code in read.intersection(whole):
                    rest[code] -= coefficient * whole[code]
    return result


def _ranks_of_letters(words: Array, operators: int) -> Array:
    """Return words with a digit from 1 for each letter, in the radix operators + 1. ACB is 132, in radix 4."""
    ranks, place, rest = np.zeros_like(words), 1, words
    while (more := rest > 1).any():
        parents = rest.copy()
        parents[more] = packed.parents(rest[more])
        ranks += place * (packed.grades(rest) - packed.grades(parents))
        place, rest = place * (operators + 1), parents
    return ranks


def integers_in_commutators(words: Array, integers: Array, common: Number, alphabet: Alphabet) -> dict[str, Number]:
    """Return `in_commutators` for integers over `common` at all Lyndon words through a grade, in compiled code."""
    from fastmi.kernels.commutators import basis_of, commutator_coefficients

    if alphabet is MULTI_INDICES:
        ranks, radix = words >> 1, 2
    else:
        ranks, radix = _ranks_of_letters(words, alphabet.operators), alphabet.operators + 1
    basis = basis_of(ranks, alphabet.grades(words), radix)
    names: list[str] = []
    for code, left, right in zip(words.tolist(), basis.left.tolist(), basis.right.tolist(), strict=True):
        names.append(alphabet.bracket(code) if left < 0 else f"[{names[left]},{names[right]}]")
    found = zip(
        names, commutator_coefficients(ranks, basis, list(map(int, integers))), basis.grade.tolist(), strict=True
    )
    divisors = [sign(grade) * common for grade in range(basis.grade.max() + 1)]
    return {name: mpq(x, divisors[grade]) for name, x, grade in found if x}
