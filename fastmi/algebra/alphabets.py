"""The graded alphabets in which order conditions are written.

A stage gives each letter a value, and a step is the product of the stages' exponentials, the first to act
standing first. It has order p if its value at each Lyndon word through grade p is that of the exact flow.

    alphabet       letter m          its grade  its value at a stage          the exact flow
    MULTI_INDICES  ad_A^m(B)         m + 1      b c**m, plus commutators      1/gamma
    STRANG_TERMS   Y_(m+1), even m   m + 1      w**(m+1)                      exp(Y_1)
    alphabet_of(N) operator m        1          its coefficient, or zero      1/length!

Y_k is the term of grade k in the logarithm of a Strang step.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from math import factorial
from typing import ClassVar, NamedTuple

import numpy as np

from fastmi import limits
from fastmi.algebra import brackets
from fastmi.algebra.brackets import OPERATORS, Terms
from fastmi.algebra.indices import Index, codes_of, lyndon_codes, pack, unpack
from fastmi.algebra.numbers import ONE
from fastmi.algebra.words import lyndon_words
from fastmi.kernels import packed
from fastmi.kernels.packed import Array
from fastmi.kernels.plan import FIRST_LETTER


class Channel(NamedTuple):
    """A Lie element of one grade that has its own coefficient at each stage, such as B or a commutator."""

    grade: int
    codes: tuple[int, ...]
    values: tuple[int, ...]  # the coefficients at the codes, times the divisor
    divisor: int = 1


@dataclass(frozen=True)
class Alphabet:
    """What plans and systems need to know of an alphabet. Words are given by their codes."""

    operators: int = 2
    has_time: ClassVar[bool] = False  # A is no letter: the a_j add up to the nodes, and their sum is a condition
    composes: ClassVar[bool] = False  # a stage is a whole symmetric step, and has nothing but its weight
    names: ClassVar[Sequence[str]]  # of the letters

    def lyndon(self, grade: int, longest: int | None = None) -> Array:
        """Return the Lyndon words of a grade in dictionary order, with at most `longest` letters."""
        return lyndon_codes(grade, longest)

    def flow(self, codes: Array) -> Array:
        """Return the values of the exact flow, which by default is the exponential of the sum of all letters."""
        return np.array([ONE / factorial(length) for length in packed.lengths(codes).tolist()], object)

    def bracket(self, code: int) -> str:
        """Return the commutator that a Lyndon word names."""
        return brackets.standard_bracket(unpack(code), self.names)

    def expansion(self, bracket: str) -> Terms:
        """Return the coefficients of a commutator's words, written as products of operators."""
        return brackets.expansion(bracket, self.names)

    def lyndon_through(self, order: int) -> Array:
        """Return the Lyndon words by grade, then in dictionary order."""
        return np.concatenate([self.lyndon(grade) for grade in range(1, order + 1)])

    def grades(self, codes: Array) -> Array:
        """Return the grade of each word."""
        return packed.grades(codes)

    def grade_of(self, bracket: str) -> int:
        """Return the grade of a commutator or a letter."""
        return brackets.letters(bracket)

    def factorials(self, codes: Array) -> Array:
        """Return each word's value over its coefficient."""
        return np.ones(len(codes), object)

    def derivatives(self, terms: Terms, count: int) -> list[Terms]:
        """Return some terms and, if A is no letter, so many of their repeated commutators with A."""
        found = [terms]
        while self.has_time and len(found) <= count:
            found.append(brackets.derived(found[-1]))
        return found

    def at_node(self, channel: Channel, order: int) -> tuple[Array, Array, Array]:
        """Return the terms weight * node**power that a channel adds to a stage's exponent: codes, powers and weights.

        At the node c, a channel K is exp(c d) K. The terms end at the grade `order`.
        """
        by_power = self.derivatives(dict(zip(channel.codes, channel.values, strict=True)), order - channel.grade)
        codes = np.array([code for terms in by_power for code in terms])
        powers = np.repeat(np.arange(len(by_power)), list(map(len, by_power)))
        values = np.array([x for terms in by_power for x in terms.values()], object)
        divisors = np.array(list(map(factorial, range(len(by_power)))), object)
        return codes, powers, values * self.factorials(codes) // divisors[powers]

    def blocks(self, grade: int, longest: int | None = None) -> Iterable[tuple[int, ...]]:
        """Return the words of a grade in dictionary order, in groups that no relation mixes."""
        return (tuple(codes_of(grade, length)) for length in range(1, min(longest or grade, grade) + 1))

    def conjugation(self, terms: Terms) -> Terms:
        """Return the leading change of a consistent step if exp(terms) goes before it, and its inverse after."""
        return brackets.commuted(terms, {FIRST_LETTER: 1})

    def highest_grade(self, under_relation: bool = False) -> int:
        """Return the limit on the order of tables."""
        return (limits.OPERATOR_RELATION_ORDER if under_relation else limits.OPERATOR_ORDER)[self.operators]


@dataclass(frozen=True)
class _MultiIndices(Alphabet):
    has_time = True
    names = brackets.AD_POWERS

    def flow(self, codes: Array) -> Array:
        return ONE / packed.products(codes, of_grades=True)

    def factorials(self, codes: Array) -> Array:
        return packed.products(codes, of_grades=False)

    def conjugation(self, terms: Terms) -> Terms:
        with_b, with_a = super().conjugation(terms), brackets.derived(terms)
        return {code: with_b.get(code, 0) - with_a.get(code, 0) for code in with_b.keys() | with_a.keys()}


@dataclass(frozen=True)
class _StrangTerms(Alphabet):
    """The node of a stage is its weight w, and the channel of Y_1 stands for the whole step.

    Any symmetric step serves as well as Strang's. If it has a higher `step_order`, it lacks the first Y_k after Y_1.
    """

    step_order: int = 2
    composes = True
    names = tuple(f"Y{grade}" for grade in range(1, limits.ORDER + 1))

    def _has(self, letter: int) -> bool:
        return letter == 0 or (letter % 2 == 0 and letter >= self.step_order)

    def lyndon(self, grade: int, longest: int | None = None) -> Array:
        codes = lyndon_codes(grade, longest)
        return codes[[all(map(self._has, unpack(code))) for code in codes.tolist()]]

    def flow(self, codes: Array) -> Array:
        return super().flow(codes) * (packed.lengths(codes) == packed.grades(codes))  # the powers of Y_1 alone

    def grade_of(self, bracket: str) -> int:
        return sum(int(name.strip("[]Y")) for name in bracket.split(","))

    def at_node(self, channel: Channel, order: int) -> tuple[Array, Array, Array]:
        if channel.grade > 1:
            return super().at_node(channel, order)
        even = np.array(list(filter(self._has, range(order))))
        return 2 << even | 1, even, np.ones(len(even), object)


@dataclass(frozen=True)
class _Letters(Alphabet):
    """Every operator is a letter, and every exponential is a stage."""

    names = OPERATORS

    def lyndon(self, grade: int, longest: int | None = None) -> Array:
        return lyndon_words(self.operators, grade)

    def grades(self, codes: Array) -> Array:
        return packed.lengths(codes)

    def blocks(self, grade: int, longest: int | None = None) -> Iterable[tuple[int, ...]]:
        by_content = defaultdict(list)
        for word in product(range(self.operators), repeat=grade):
            by_content[tuple(sorted(word))].append(pack(word))
        return map(tuple, by_content.values())


MULTI_INDICES, STRANG_TERMS, FOURTH_ORDER_TERMS = _MultiIndices(), _StrangTerms(), _StrangTerms(step_order=4)


def alphabet_of(operators: int) -> Alphabet:
    """Return the alphabet in which the conditions of any method of this many operators are written."""
    operators = limits.integer(operators, "the number of operators", 2, limits.OPERATORS)
    return MULTI_INDICES if operators == 2 else _Letters(operators)


def lyndon_indices(order: int, operators: int = 2) -> list[Index]:
    """Return the Lyndon multi-indices through a grade, in the column order of every table.

    For more than two operators they are Lyndon words in the operators, with 0 for A.

    >>> lyndon_indices(4)
    [(0,), (1,), (0, 1), (2,), (0, 0, 1), (0, 2), (3,)]
    """
    alphabet = alphabet_of(operators)
    return list(map(unpack, alphabet.lyndon_through(limits.order(order, alphabet.highest_grade())).tolist()))
