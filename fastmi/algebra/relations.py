"""The conditions that remain when some commutators vanish.

The relations generate an ideal, and a method needs to match the exact flow only modulo that ideal. Reducing
modulo it is linear. The words that no element of the ideal starts with (in dictionary order) are *normal*, and
the normal Lyndon ones name a basis of the quotient Lie algebra (Shirshov's composition lemma). So each
condition is the coefficient of one of them in the normal form.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from gmpy2 import mpq

from fastmi import limits
from fastmi.algebra.alphabets import Alphabet
from fastmi.algebra.brackets import Terms, read_brackets
from fastmi.algebra.indices import codes_of, is_lyndon, join, unpack
from fastmi.errors import InputError

RKN = "[B,[B,[A,B]]]"
_WIDEST = len(codes_of(limits.RELATION_ORDER, limits.RELATION_ORDER // 2))


def relations(vanish: Any, rkn: bool, operators: int = 2) -> tuple[str, ...]:
    """Return the commutators that are taken to be zero."""
    named = read_brackets(vanish, operators)
    return tuple(dict.fromkeys((*named, RKN) if rkn else named))


def _ideal(alphabet: Alphabet, bracket: str, grade: int, codes: tuple[int, ...]) -> Iterator[Terms]:
    """Yield each u . generator . v in a block. One is found where the generator's first word occurs in a word.

    The generators are the bracket and its derivatives. Their multiples span all that is zero if the bracket is.
    """
    if alphabet.grade_of(bracket) > grade or bracket.count("B") >= codes[0].bit_count():
        return
    for terms in alphabet.derivatives(alphabet.expansion(bracket), grade - alphabet.grade_of(bracket)):
        sought = f"{max(terms):b}"  # its leading one is the last bit of the letter before
        for bits in map("{:b}".format, codes):
            for found in re.finditer(f"(?={sought})", bits):
                u, v = int(bits[: found.start() + 1], 2), int(bits[found.start() + len(sought) - 1 :], 2)
                yield {join(join(u, word), v): value for word, value in terms.items()}


@lru_cache(maxsize=4096)
def _block(alphabet: Alphabet, vanish: tuple[str, ...], grade: int, codes: tuple[int, ...]) -> dict[int, Terms]:
    from flint import fmpz_mat

    if len(codes) > _WIDEST:
        raise InputError(f"conditions under a relation are limited to order {alphabet.highest_grade(True)}")
    rows = [row for bracket in vanish for row in _ideal(alphabet, bracket, grade, codes)]
    column = {code: j for j, code in enumerate(codes)}
    matrix = fmpz_mat(len(rows), len(codes))
    for i, row in enumerate(rows):
        for code, value in row.items():
            matrix[i, column[code]] = value
    echelon, scale, rank = matrix.rref()
    pivots: list[int] = []
    functionals = {}
    for j, code in enumerate(codes):
        if len(pivots) < rank and echelon[len(pivots), j]:
            pivots.append(code)
        elif is_lyndon(unpack(code)):
            weights = ((pivot, int(echelon[i, j])) for i, pivot in enumerate(pivots))
            functionals[code] = {code: 1} | {pivot: mpq(-weight, int(scale)) for pivot, weight in weights if weight}
    return functionals


@lru_cache(maxsize=128)
def functionals(
    alphabet: Alphabet, vanish: tuple[str, ...], grade: int, longest: int | None = None
) -> dict[int, Terms]:
    """Return, for each normal Lyndon word of a grade in dictionary order, its coefficient in the normal form.

    That is a sum of weights times the coefficients of words of its block. The result is shared: do not change it.
    """
    if not vanish:
        return {code: {code: 1} for code in alphabet.lyndon(grade, longest).tolist()}
    found: dict[int, Terms] = {}
    if grade > 2 and not functionals(alphabet, vanish, grade - 1, longest):  # the operators generate, so none follows
        return found
    for codes in alphabet.blocks(grade, longest):
        found |= _block(alphabet, vanish, grade, codes)
    return {code: found[code] for code in alphabet.lyndon(grade, longest).tolist() if code in found}
