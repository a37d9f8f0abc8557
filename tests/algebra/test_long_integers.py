"""The compiled way to exact numbers: residues, limbs, and the change of basis on them."""

import random

import numpy as np
import pytest
import reference
from gmpy2 import mpq

import fastmi
from fastmi.algebra.alphabets import alphabet_of
from fastmi.algebra.lie import limbs_in_commutators
from fastmi.algebra.modular import from_residues
from fastmi.algebra.numbers import Gaussian, quotients


def spelled(word):
    return "".join("ABCDEFGH"[letter] for letter in word)


@pytest.mark.parametrize("bits", [1, 22, 23, 24, 46, 47, 48, 1000, 19_990])
@pytest.mark.parametrize("common", [1, 6 * 23_726_561])  # the second rules out the first prime
def test_residues_give_back_numerators_up_to_their_bound(bits, common):
    rng, largest = random.Random(bits), 2**bits
    numerators = [0, 1, -1, largest, -largest, *(rng.randint(-largest, largest) for _ in range(20))]

    def residues(modulus):
        return np.array([x * pow(common, -1, modulus.prime) % modulus.prime for x in numerators], float)

    rows = from_residues(residues, common, mpq(largest, common)).tolist()
    assert [sum(int(limb) << 16 * k for k, limb in enumerate(row)) for row in rows] == numerators


def test_limbs_may_be_far_out_of_range():
    rows = [[-1, 1], [65535, 0], [0, 2**15], [0, -(2**15) - 1], [2**51, -(2**51)], [2**16, -1]]
    alphabet = alphabet_of(len(rows))
    terms = limbs_in_commutators(alphabet.lyndon(1), np.array(rows, float), 1, alphabet)
    assert [terms.get(letter, 0) for letter in "ABCDEF"] == [low + high * 2**16 for low, high in rows]


@pytest.mark.parametrize(("operators", "length"), [(3, 8), (4, 6), (8, 4)])
def test_the_lyndon_words_are_those_below_their_rotations(operators, length):
    expected = [word for size in range(1, length + 1) for word in reference.lyndon_words(size, operators)]
    assert list(map(spelled, fastmi.lyndon_indices(length, operators))) == expected


@pytest.mark.parametrize(("operators", "order"), [(3, 7), (4, 5), (8, 3)])
def test_commutators_may_need_more_limbs_than_their_words(operators, order):
    rng, alphabet = random.Random(0), alphabet_of(operators)
    given = {spelled(word): rng.randrange(-(2**15), 2**15) for word in fastmi.lyndon_indices(order, operators)}
    limbs = np.array([[x] for x in given.values()], float)
    found = limbs_in_commutators(alphabet.lyndon_through(order), limbs, 1, alphabet)
    assert max(map(abs, found.values())) > 2**15
    words = reference.lie_element(found)
    assert {word: words.get(word[::-1], 0) for word in given} == given  # a later letter stands to the left


def test_quotients_of_real_and_complex_integers():
    assert quotients(np.array([2, -9], object), 6).tolist() == [mpq(1, 3), mpq(-3, 2)]
    mixed = quotients(np.array([2, Gaussian(3, 0), Gaussian(2, 4)], object), np.array([6, 6, 8], object))
    assert list(map(repr, mixed)) == ["mpq(1,3)", "mpq(1,2)", "1/4+1j/2"]
