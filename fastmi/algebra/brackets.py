"""Nested commutators of A and B: read, named by Lyndon multi-indices, and expanded.

An expansion maps codes to integers. The entry m stands for ad_A^m(B), and products keep their order.
A step's series multiplies in the order of application, which gives a bracket the factor `sign`.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from operator import matmul
from typing import Any, TypeAlias

from fastmi import limits
from fastmi.algebra.indices import Index, checked, grade, index_text, is_lyndon, join, pack
from fastmi.errors import InputError, quoted

Terms: TypeAlias = dict[int, Any]
OPERATORS = "ABCDEFGH"
AD_POWERS = tuple("[A," * m + "B" + "]" * m for m in range(limits.GENERALIZED_ORDER))  # the letters of multi-indices
GRADIENT = "[B,[A,B]]"  # the force gradient


def letters(bracket: str) -> int:
    """Return the number of letters, which is the grade."""
    return bracket.count(",") + 1


def sign(grade: int) -> int:
    """Return the factor that reversing all products gives a Lie element of this grade."""
    return 1 if grade % 2 else -1


def commutator(mu: Index) -> str:
    """Return the commutator that a Lyndon multi-index names, by the standard bracketing.

    >>> commutator((0, 1)), commutator((1, 2))
    ('[B,[A,B]]', '[[A,B],[A,[A,B]]]')
    """
    mu = checked(mu)
    if grade(mu) > limits.GENERALIZED_ORDER:
        raise InputError(f"grade {grade(mu)} is past the limit of {limits.GENERALIZED_ORDER}")
    if not is_lyndon(mu):
        raise InputError(f"{index_text(mu)} is not a Lyndon multi-index, so it names no commutator")
    return standard_bracket(mu)


@lru_cache(maxsize=2**16)
def standard_bracket(word: Index, names: Sequence[str] = AD_POWERS) -> str:
    """Return the commutator of a Lyndon word whose letters have these names."""
    if len(word) == 1:
        return names[word[0]]
    right = min(word[i:] for i in range(1, len(word)))  # the least proper suffix is the longest Lyndon one
    return f"[{standard_bracket(word[: -len(right)], names)},{standard_bracket(right, names)}]"


def read_bracket(name: Any, operators: int = 2) -> str:
    """Return the plain spelling of a non-zero commutator, given as text or as a Lyndon multi-index."""
    if isinstance(name, tuple) or (isinstance(name, str) and name.lstrip().startswith("(")):
        name = commutator(checked(name))
    if not isinstance(name, str):
        raise InputError(f"a commutator is text such as '[B,[A,B]]', not {quoted(name)}")
    return _read_text(name, OPERATORS[:operators])


@lru_cache(maxsize=1024)
def _read_text(name: str, known: str) -> str:
    bracket = "".join(name.split()).upper()
    if max(letters(bracket), bracket.count("[")) > limits.BRACKET_LETTERS:
        raise InputError(f"the bracket {quoted(name)} is past the limit of {limits.BRACKET_LETTERS} letters")
    rest, changed = bracket, 1
    while changed:
        rest, changed = re.subn(rf"\[[{known}],[{known}]\]", "B", rest)
    if rest != "B" or bracket == "B":
        names = f"{', '.join(known[:-1])} and {known[-1]}"
        raise InputError(f"malformed bracket {quoted(name)}: write nested pairs of {names}, such as [B,[A,B]]")
    if not expansion(bracket, AD_POWERS if known == "AB" else OPERATORS):
        raise InputError(f"the bracket {bracket} is identically zero")
    return bracket


def one_or_several(names: Any) -> list[Any]:
    """Return a list of names of commutators, from None, one name or several."""
    if names is None:
        return []
    single = isinstance(names, str) or (isinstance(names, tuple) and names and isinstance(names[0], int))
    return [names] if single or not hasattr(names, "__iter__") else list(names)


def read_brackets(names: Any, operators: int = 2) -> tuple[str, ...]:
    """Return the distinct commutators among one or several."""
    return tuple(dict.fromkeys(read_bracket(name, operators) for name in one_or_several(names)))


def halves(bracket: str) -> tuple[str, str]:
    """Return the two operands of a well-formed bracket."""
    comma, count = bracket.index(","), 1
    while bracket.count("[", 0, comma) > count:  # each bracket opened so far needs its comma
        comma, count = bracket.index(",", comma + 1), count + 1
    return bracket[1:comma], bracket[comma + 1 : -1]


def evaluator(operators: Sequence[Any], product: Callable[[Any, Any], Any] = matmul) -> Callable[[str], Any]:
    """Return a function that takes a bracket or a letter to its value on A, B, .., and forms each only once."""

    @cache
    def value(bracket: str) -> Any:
        if bracket[0] != "[":
            return operators[OPERATORS.index(bracket)]
        left, right = map(value, halves(bracket))
        return product(left, right) - product(right, left)

    return value


def derived(terms: Terms) -> Terms:
    """Return d of the terms, which is their commutator with A."""
    result: Terms = defaultdict(int)
    for code, value in terms.items():
        for bits in range(1, code.bit_length()):
            if code >> bits - 1 & 1:
                result[code >> bits << bits + 1 | code & (1 << bits) - 1] += value
    return {code: value for code, value in result.items() if value}


def commuted(first: Terms, second: Terms) -> Terms:
    """Return first . second - second . first."""
    result: Terms = defaultdict(int)
    for u, x in first.items():
        for v, y in second.items():
            result[join(u, v)] += x * y
            result[join(v, u)] -= x * y
    return {code: value for code, value in result.items() if value}


@lru_cache(maxsize=256)  # few, since one of grade 20 can have 90,000 terms
def expansion(bracket: str, names: Sequence[str] = AD_POWERS) -> Terms:
    """Expand a well-formed bracket in the letters that have these names. The result is shared: do not change it."""
    if bracket in names:
        return {pack((names.index(bracket),)): 1}
    left, right = halves(bracket)
    if left == right:
        return {}
    if "A" in (left, right) and "A" not in names:  # then it acts as d
        terms = derived(expansion(right if left == "A" else left, names))
        return terms if left == "A" else {code: -value for code, value in terms.items()}
    return commuted(expansion(left, names), expansion(right, names))
