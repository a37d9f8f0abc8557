"""Evaluate the definitions among formulas. Each is parsed when another needs it."""

import re
from collections.abc import Mapping
from itertools import pairwise

from fastmi.algebra import arithmetic
from fastmi.errors import InputError, quoted
from fastmi.readers.cells import at
from fastmi.readers.figures import Work, derived, named
from fastmi.readers.formulas.equations import Definition, is_product
from fastmi.readers.formulas.parser import ADJOINT, COUNTS, EXPONENTIALS, FLOW, STEPS, Parser
from fastmi.readers.formulas.terms import Factor, Product, Sum, Value, constant, symbol

STRANG = re.compile(r"(?i)leap_?frog|verlet|strang|^(?:s|u|kdk|dkd)_?2?$")  # a map that needs no definition


def _agree(x: Value, y: Value) -> bool:
    """Tell whether two values are the same, or are numbers that agree to the places of the shorter."""
    if not (isinstance(x, Sum) and x.number and isinstance(y, Sum) and y.number):
        return str(x) == str(y)
    places = [each.places for each in (x.number, y.number) if each.places > 1]
    gap = abs(x.number.value - y.number.value)
    return bool(gap * 10 ** min(places) < 1 if places else not gap)


class Formulas(Work):
    """The values of a text's names. A name with no definition is a symbol: an operator, a step size or a state."""

    def __init__(self, definitions: Mapping[str, list[Definition]]) -> None:
        self._is_function = {word: bool(given[0].parameter) for word, given in definitions.items()}
        self._flows = {
            word.partition("_")[0]
            for word, (first, *_) in definitions.items()
            if first.parameter or is_product(first.tokens) or (FLOW.match(word) and EXPONENTIALS & {*first.tokens})
        }
        self.definitions = {word: self._overruling(word, given) for word, given in definitions.items()}
        self.used: set[str] = set()  # the names that were looked up
        self._frames: list[Definition] = []  # those being evaluated, the innermost last

    def is_method(self, definition: Definition) -> bool:
        """Tell whether a formula that may not parse has several flows."""
        return is_product(definition.tokens) or sum(x in self._flows for x in definition.tokens) > 1

    def _overruling(self, word: str, given: list[Definition]) -> list[Definition]:
        """A case overrules a rule, and a product its expansion."""
        given = [each for each in given if not each.counters] or given
        return [each for each in given if self.is_method(each) or word in each.tokens] or given

    def value_of(self, definition: Definition, is_in_exponent: bool = False) -> Value:
        """Return the value of one definition. That of a function has its parameter as a symbol."""
        line, tokens, counters = definition.line, definition.tokens, dict(definition.counters)
        self._frames.append(definition)
        try:
            with at(line):
                return Parser(tokens, self._is_function, counters, line, is_in_exponent, self._meaning, self).whole()
        finally:
            self._frames.pop()

    def _defined(self, word: str, is_in_exponent: bool = False) -> Value:
        """Return the value of a name: the closed form or else the longest decimal, if its definitions agree."""
        self.used.add(word)
        counters = self._frames[-1].counters  # under a rule, a constant has its own value at each order
        given = [x if x.counters or x.parameter else x._replace(counters=counters) for x in self.definitions[word]]
        values = [(each, self.value_of(each, is_in_exponent)) for each in given]
        for (first, x), (second, y) in pairwise(values):
            if not _agree(x, y):
                where = f"here and on line {first.line}" if first.line != second.line else "both times on this line"
                raise InputError(f"line {second.line}: {word} is defined twice, {where}; keep one")
        each, value = max(values, key=lambda x: (len(x[0].tokens) > 2, len("".join(x[0].tokens))))
        label = word + "".join(f"({letter}={k})" for letter, k in counters if letter in each.tokens)
        if isinstance(value, Sum) and (value.number or word[0].isupper()):
            return Sum({monomial: named(x, label, each.line) for monomial, x in value.items()})
        return value

    def _is_open(self, word: str) -> bool:
        """Tell whether a name stands in its own definition, as a state does."""
        is_open = any(each in self._frames for each in self.definitions[word])
        if is_open and self.definitions[word][1:]:
            raise InputError(f"{word} is changed step by step, as in a program; check that with observe or convergence")
        return is_open

    def _undefined(self, word: str, in_exponent: bool) -> Value:
        if word in ("i", "j", "I", "pi"):
            return constant(derived(lambda: arithmetic.pi() if word == "pi" else arithmetic.UNIT))
        if not in_exponent and {*EXPONENTIALS, "phi", "varphi"} & {*self._frames[-1].tokens}:
            return symbol(word)  # a state such as u_n
        if word.partition("_")[0] in self._flows and not in_exponent:
            raise InputError(f"{quoted(word)} is not known; write a flow with its time in brackets, as S(h/2)")
        return symbol(word)

    def _meaning(self, word: str, time: Sum | None, in_exponent: bool) -> Value:
        """Return the value of a name. That of a flow has a time."""
        if time is not None:
            return self._called(word, time)
        if word == self._frames[-1].parameter:
            return symbol(word)
        if word.endswith(ADJOINT) and word not in self.definitions:
            return self._meaning(word.removesuffix(ADJOINT), None, in_exponent).adjoint()
        if word not in self.definitions:
            return self._undefined(word, in_exponent)
        given = self.definitions[word]
        is_number = "".join(given[0].tokens)[:1].isdigit()
        if self._is_open(word) or (word in COUNTS and given[1:]) or (word in STEPS[:4] and is_number):
            return symbol(word)
        if not (in_exponent and word[0].isupper()) or is_number:
            return symbol(word) if in_exponent and given[0].parameter else self._defined(word)
        try:
            return self._defined(word, is_in_exponent=True)
        except InputError:  # an operator may be any expression, and only a step size in it matters
            steps = sorted({x for each in given for x in each.tokens if x in STEPS})
            return symbol(f"{word}({', '.join(steps)})" if steps else word)

    def _require_time(self, time: Sum) -> None:
        """An unknown name in the time of a step that is composed would pass for an operator."""
        known = {*STEPS, *COUNTS, self._frames[-1].parameter}
        if unknown := time.words - known or {x for monomial in time for x, n in monomial if n > 0 and x in COUNTS}:
            raise InputError(f"{quoted(min(unknown))} has no value in the text")

    def _step(self, word: str, time: Sum) -> Product:
        """Return a function's product at another time."""
        self._require_time(time)
        parameter, product = self.definitions[word][0].parameter, self._defined(word)
        if not (parameter and isinstance(product, Product)):
            cause = "is no product of flows" if parameter else "none where it is defined"
            raise InputError(f"{word} has an argument here, and {cause}")
        for each in product:
            if not (each.is_flow and each.terms.is_proportional_to(parameter)):
                raise InputError(f"{quoted(str(each.terms))} is no exponent proportional to the step size {parameter}")
        self.spend(len(product))
        return product.scaled(time * symbol(parameter) ** constant(-1))

    def _called(self, word: str, time: Sum) -> Value:
        r"""Return the value of a flow with a name, as \varphi^A_h or S_2(h) is."""
        if word in self.definitions:
            return symbol(word) if self._is_open(word) else self._step(word, time)
        if (stem := word.removesuffix(ADJOINT)) in self.definitions:
            return self._step(stem, time).adjoint()
        if stem != word:
            raise InputError(f"the adjoint of {stem} needs its definition, such as {stem}(h) = exp(hA) exp(hB)")
        if STRANG.search(word):
            self._require_time(time)
        return Product([Factor(time * symbol(word), name=word)])
