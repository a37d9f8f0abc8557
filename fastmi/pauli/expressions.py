"""Read a sum of products of numbers and Pauli factors, such as "1.5 + 0.8 X0X1 - (0.5 * X('a')) @ Z('b')"."""

import re
from collections import deque
from collections.abc import Iterator
from typing import Any

from fastmi import limits
from fastmi.errors import InputError, quoted
from fastmi.pauli.source import End, Factor, Product, Source

REAL = r"(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?"
SHAPES = 'a term is written as "0.5 [X0 Z3]" or as "0.5 XIIZ"'
_WIRE = r"""'[^']*+'|"[^"]*+"|\([\d,\s]++\)|[\w-]++(?:[ ][\w-]++)*+"""
_TOKEN = re.compile(
    rf"""[^\S\n]*+(?:
    (?P<complex>[-+]?\s*+{REAL}\s*+[-+]\s*+{REAL}j)  # which may stand without brackets
    |(?P<number>{REAL}j?)
    |(?:q\w++\.)?(?:Pauli)?(?P<letter>[IXYZ])(?:dentity)?(?P<wires>
        _?\d{{1,9}}(?!\d) | _\{{\d{{1,9}}\}} | \[\d{{1,9}}\]
        |\((?:wires=)?(?:{_WIRE}|\[(?:(?:{_WIRE}),?\s*+)*+\])?\))
    |(?P<dense>[IXYZ]++)(?!\w)
    |(?P<opening>[(\[])\s*+
    |\s*+(?P<symbol>[-+*@/)\]])(?:(?<![)\]])\s*+)?
    )""",
    re.I | re.X,
)
_WHOLE: Factor = (None, "I")  # marks a product that has all qubits, as "XIIZ" and "[]" do, and so takes no more
_DEEPEST = 100  # of brackets


def _wire(text: str) -> Any:
    return int(text) if re.fullmatch(r"\d{1,9}", text) else text.replace(", ", ",").strip("'\"")


def _factors(letter: str, wires: str) -> tuple[Factor, ...]:
    """Return the factors of a letter on a wire. Only an identity may have several, or none."""
    found = re.findall(_WIRE, wires.removeprefix("_").removeprefix("(").removeprefix("wires="))
    if letter != "I" and len(found) != 1:
        raise InputError(f"{quoted(letter + wires)} is not on one qubit")
    return tuple((_wire(wire), letter) for wire in found) or (_WHOLE,)


def _tokens(text: str, source: Source, end: End) -> Iterator[Product | str]:
    """Yield the numbers and factors as products, and the signs, operations and brackets as they are."""
    position = 0
    while position < len(text):
        if not (found := _TOKEN.match(text, position)):
            raise InputError(f"{quoted(text[position:].strip())} is no Pauli string; {SHAPES}, a remark after a #")
        position = found.end()
        if number := found["complex"] or found["number"]:
            if number[0] in "+-":
                yield "+"
            yield Product((), complex("".join(number.split())))
        elif found["letter"]:
            yield Product(_factors(found["letter"].upper(), found["wires"]), 1)
        elif found["dense"]:
            yield Product((_WHOLE, *source.dense(found["dense"], end)), 1)
        else:
            yield found["opening"] or found["symbol"]


def _is_number(terms: list[Product]) -> bool:
    return not any(term.factors for term in terms)


class _Parser:
    """Multiplies a text out, by recursive descent."""

    def __init__(self, text: str, source: Source, end: End) -> None:
        self._tokens = deque(_tokens(text, source, end))
        self._refusal = f"{quoted(text)} is no Pauli string with its coefficient, nor a sum of them; {SHAPES}"

    def _require(self, condition: object) -> None:
        if not condition:
            raise InputError(self._refusal)

    def _is_next(self, *symbols: str) -> bool:
        return bool(self._tokens) and self._tokens[0] in symbols

    def _operand(self, depth: int) -> list[Product]:
        self._require(self._tokens and not self._is_next("*", "@", "/", ")", "]") and depth < _DEEPEST)
        if isinstance(symbol := self._tokens.popleft(), Product):
            return [symbol]
        if symbol in "+-":
            return self._times([Product((), -1 if symbol == "-" else 1)], self._operand(depth + 1))
        closing = ")" if symbol == "(" else "]"
        inner = [Product((_WHOLE,), 1)] if self._is_next(closing) else self._sum(depth + 1)
        self._require(self._is_next(closing))
        self._tokens.popleft()
        return inner

    def _times(self, left: list[Product], right: list[Product]) -> list[Product]:
        limits.integer(len(left) * len(right), "the number of terms", 0, limits.PAULI_TERMS)
        if not (_is_number(left) or _is_number(right)):
            self._require(all(term.factors[:1] != (_WHOLE,) for term in left + right))
        return [Product(x.factors + y.factors, x.coefficient * y.coefficient) for x in left for y in right]

    def _product(self, depth: int) -> list[Product]:
        terms = self._operand(depth)
        while self._tokens and not self._is_next("+", "-", ")", "]"):
            operation = self._tokens.popleft() if self._is_next("*", "@", "/") else None
            right = self._operand(depth)
            self._require(operation or not _is_number(right))  # in "Z 3" or "ZZ(3)", the number may be a qubit
            if operation == "/":
                self._require(_is_number(right) and right[0].coefficient)
                right = [Product((), 1 / right[0].coefficient)]
            terms = self._times(terms, right)
        return terms

    def _sum(self, depth: int) -> list[Product]:
        terms = self._product(depth)
        while self._is_next("+", "-"):
            terms += self._product(depth)
        return [Product((), sum(term.coefficient for term in terms))] if _is_number(terms) else terms

    def whole(self) -> list[Product]:
        terms = self._sum(0)
        self._require(not self._tokens and not _is_number(terms))
        return [term._replace(factors=term.factors[1:]) if _WHOLE in term.factors[:1] else term for term in terms]


def products_of(text: str, source: Source, end: End = "first") -> list[Product]:
    """Return the terms of a sum. `end` is where qubit 0 stands in a string with a letter for every qubit.

    >>> products_of("2 (X0 - Z('a')) @ Y1", Source())[1]
    Product(factors=(('a', 'Z'), (1, 'Y')), coefficient=(-2+0j))
    """
    return _Parser(text.strip(), source, end).whole()
