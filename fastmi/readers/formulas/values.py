"""Evaluate the definitions among formulas. Each is parsed when another needs it."""

import ast
import re
from collections.abc import Mapping
from functools import partial
from itertools import count, pairwise

from fastmi.algebra import arithmetic
from fastmi.errors import InputError, quoted
from fastmi.method.rounding import FEWEST_PLACES
from fastmi.readers.cells import at
from fastmi.readers.evaluator import Evaluator, Tree, Value, words_in
from fastmi.readers.figures import Figure, combined, conjugate, derived, named, whole
from fastmi.readers.formulas.equations import Definition, is_product
from fastmi.readers.formulas.parser import ADJOINT, COUNTS, EXPONENTIALS, FLOW, IN_NUMBERS, STEPS, Parser
from fastmi.readers.formulas.terms import Factor, Product, Sum, as_sum, symbol

STRANG = re.compile(r"(?i)leap_?frog|verlet|strang|^(?:s|u|kdk|dkd)_?2?$")  # a map that needs no definition
_BOUNDS = {"k", "m", "n", "s", "K", "L", "M", "N"}  # such as the s of \prod_{j=1}^{s}


def _agree(x: Value, y: Value) -> bool:
    """Tell whether two values are the same, or are numbers that agree to the places of the shorter."""
    if not (isinstance(x, Figure) and isinstance(y, Figure)):
        return str(x) == str(y)
    places = [each.places for each in (x, y) if each.places >= FEWEST_PLACES]
    return bool(abs(x.value - y.value) <= (10.0 ** -min(places) if places else 0))


class Formulas(Evaluator):
    """The values of a text's names. A name with no definition is a symbol: an operator, a step size or a state."""

    def __init__(self, definitions: Mapping[str, list[Definition]]) -> None:
        self._is_function = {word: bool(given[0].parameter) for word, given in definitions.items()}
        self._flows = {
            word.partition("_")[0]
            for word, (first, *_) in definitions.items()
            if first.parameter or is_product(first.tokens) or (FLOW.match(word) and EXPONENTIALS & {*first.tokens})
        }
        self._bounds = {
            word: int(first.tokens[0])
            for word, (first, *others) in definitions.items()
            if word in _BOUNDS and not others and re.fullmatch("[0-9]{1,3}", "".join(first.tokens))
        }
        self.definitions = {word: self._overruling(word, given) for word, given in definitions.items()}
        self.used: set[str] = set()  # the names that were looked up
        self._frames: list[Definition] = []  # those being evaluated, the innermost last
        self._exponents, self._powers = 0, count()

    def is_method(self, definition: Definition) -> bool:
        """Tell whether a formula that may not parse has several flows."""
        return is_product(definition.tokens) or sum(x in self._flows for x in definition.tokens) > 1

    def _overruling(self, word: str, given: list[Definition]) -> list[Definition]:
        """A case overrules a rule, and a product its expansion."""
        given = [each for each in given if not each.counters] or given
        return [each for each in given if self.is_method(each) or word in each.tokens] or given

    def value_of(self, definition: Definition, is_in_exponent: bool = False) -> Value:
        """Return the value of one definition. That of a function has its parameter as a symbol."""
        counters = (self._bounds if "prod" in definition.tokens else {}) | dict(definition.counters)
        self.spend(len(definition.tokens))
        self._frames.append(definition)
        try:
            with at(definition.line):
                tree = Parser(definition.tokens, self._is_function, counters, is_in_exponent).whole()
                for node in ast.walk(tree):
                    node.lineno = definition.line  # type: ignore[attr-defined]
                return self.value(tree)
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
        if isinstance(value, Sum):
            return Sum(
                {monomial: named(x, label, each.line) if word[0].isupper() else x for monomial, x in value.items()}
            )
        return named(value, label, each.line) if isinstance(value, Figure) else value

    def _is_open(self, word: str) -> bool:
        """Tell whether a name stands in its own definition, as a state does."""
        is_open = any(each in self._frames for each in self.definitions[word])
        if is_open and self.definitions[word][1:]:
            raise InputError(f"{word} is changed step by step, as in a program; check that with observe or convergence")
        return is_open

    def _undefined(self, word: str) -> Value:
        if (
            not self._exponents
            and {*EXPONENTIALS, "phi", "varphi"} & {*self._frames[-1].tokens}
            and word not in IN_NUMBERS
        ):
            return symbol(word)  # a state such as u_n
        family = word.rstrip("0123456789")
        if family != word and family.islower() and f"{family}1" in self.definitions:
            raise InputError(f"{quoted(word)} has no value in the text, though {family}1 has")
        if word.partition("_")[0] in self._flows and not self._exponents:
            raise InputError(f"{quoted(word)} is not known; write a flow with its time in brackets, as S(h/2)")
        if word in ("i", "j", "I", "pi"):
            return derived(lambda: arithmetic.pi() if word == "pi" else arithmetic.UNIT)
        return symbol(word)

    def meaning(self, tree: Tree) -> Value:
        return self._named(tree.id) if isinstance(tree, ast.Name) else self._called(tree.func.id, *tree.args)

    def _named(self, word: str) -> Value:
        if word == self._frames[-1].parameter:
            return symbol(word)
        if word.endswith(ADJOINT) and word not in self.definitions:
            return self._called(ADJOINT, ast.Name(word.removesuffix(ADJOINT)))
        if word not in self.definitions:
            return self._undefined(word)
        given = self.definitions[word]
        is_number = "".join(given[0].tokens)[:1].isdigit()
        if self._is_open(word) or (word in COUNTS and given[1:]) or (word in STEPS[:4] and is_number):
            return symbol(word)
        if not (self._exponents and word[0].isupper()) or is_number:
            return self._defined(word) if not (self._exponents and given[0].parameter) else symbol(word)
        try:
            return self._defined(word, is_in_exponent=True)
        except InputError:  # an operator may be any expression, and only a step size in it matters
            steps = sorted({x for each in given for x in each.tokens if x in STEPS})
            return symbol(f"{word}({', '.join(steps)})" if steps else word)

    def _exponent(self, tree: Tree) -> Figure | Sum:
        self._exponents += 1
        try:
            value = self.value(tree)
        finally:
            self._exponents -= 1
        if isinstance(value, Product):
            return symbol(f"exp({', '.join(str(each.terms) for each in value)})")
        return value

    def _time(self, tree: Tree) -> Sum:
        """Return the time of a step that is composed. An unknown name in it would pass for an operator."""
        known = {*STEPS, *COUNTS, self._frames[-1].parameter}
        time = as_sum(self._exponent(tree))
        if unknown := time.words - known or {x for monomial in time for x, n in monomial if n > 0 and x in COUNTS}:
            if unknown & words_in(tree):
                raise InputError(f"{quoted(min(unknown))} has no value in the text")
            word = min(
                x
                for x in words_in(tree) & self.definitions.keys()
                if as_sum(self._exponent(ast.Name(x))).words & unknown
            )
            raise InputError(f"{word} depends on {quoted(min(unknown))}, which has no value in the text")
        return time

    def _step(self, word: str, time: Sum) -> Product:
        """Return a function's product at another time."""
        parameter, product = self.definitions[word][0].parameter, self._defined(word)
        if not (parameter and isinstance(product, Product)):
            cause = "is no product of flows" if parameter else "none where it is defined"
            raise InputError(f"{word} has an argument here, and {cause}")
        ratio, factors = time.times(symbol(parameter).power(-1)), Product()
        for each in product:
            if not (each.is_flow and each.terms.is_proportional_to(parameter)):
                shown = quoted(str(each.terms))
                raise InputError(f"line {each.line}: {shown} is no exponent proportional to the step size {parameter}")
            factors.append(each._replace(terms=each.terms.times(ratio)))
        return factors

    def _called(self, word: str, argument: Tree) -> Value:
        line = self._frames[-1].line
        if word in ("conj", ADJOINT):
            value = self.value(argument)
            if word == ADJOINT and isinstance(value, Product):
                return _reversed(value, whole(1))
            return conjugate(value) if isinstance(value, Figure) else self._opaque(f"{word}({{}})", value)
        if word == "exp":
            if isinstance(exponent := self._exponent(argument), Figure):
                return derived(partial(arithmetic.apply, "exp"), exponent)
            return Product([Factor(exponent, line)])
        if (stem := word.removesuffix(ADJOINT)) != word and word not in self.definitions:
            if stem not in self.definitions:
                raise InputError(f"the adjoint of {stem} needs its definition, such as {stem}(h) = exp(hA) exp(hB)")
            return _reversed(self._called(stem, argument), whole(1))
        if word not in self.definitions:
            time = self._time(argument) if STRANG.search(word) else as_sum(self._exponent(argument))
            return Product([Factor(time.times(symbol(word)), line, name=word)])
        return symbol(word) if self._is_open(word) else self._step(word, self._time(argument))

    def _opaque(self, form: str, *values: Value) -> Sum:
        if any(isinstance(x, Product) for x in values):
            raise InputError("a product of flows stands where a number belongs")
        return symbol(form.format(*map(as_sum, values)))

    def operated(self, sign: str, x: Value, y: Value) -> Value:
        if isinstance(x, Figure) and isinstance(y, Figure):
            return combined(sign, x, y)
        if isinstance(x, Product) or isinstance(y, Product):
            return self._of_products(sign, x, y)
        exponent = int(y.value) if isinstance(y, Figure) and not y.value.imag and y.value.denominator == 1 else None
        x, y = as_sum(x), as_sum(y)
        self.spend(len(x) * len(y))
        if sign in "+-":
            result = Sum.of([*x.items(), *(y if sign == "+" else y.times(as_sum(whole(-1)))).items()])
        elif sign == "*" or (sign == "/" and len(y) == 1):
            result = x.times(y if sign == "*" else y.power(-1))
        elif sign == "/":
            if not y:
                raise InputError("a denominator is zero")
            result = x.times(self._opaque("({})", y).power(-1))
        elif exponent is not None:
            result = (x if len(x) == 1 else self._opaque("({})", x)).power(exponent)
        else:
            result = self._opaque("({})^({})", x, y)
        return result if result.words else result.get((), whole(0))

    def _of_products(self, sign: str, x: Value, y: Value) -> Product:
        line = self._frames[-1].line
        if sign in "+-":
            raise InputError("it is a linear combination of products, and only a single product can be judged")
        if sign != "*" and isinstance(y, Product):
            raise InputError("it divides by a flow; write its inverse as a factor, with ^{-1}")
        if sign != "^":
            y = self.operated("/", whole(1), y) if sign == "/" else y
            left, right = (z if isinstance(z, Product) else [Factor(as_sum(z), line, is_flow=False)] for z in (x, y))
            self.spend(len(right))
            return Product(left + right)
        if isinstance(y, Sum):
            power = next(self._powers), str(y)
            if any(each.power for each in x):
                raise InputError(f"only some of the flows are raised to {quoted(power[1])}")
            return Product(each._replace(power=power) for each in x)
        if y.value == -1:
            return _reversed(x, whole(-1))
        if y.value.imag or y.value.denominator != 1 or y.value < 1:
            shown = y.name or str(y.value).replace("/", " / ")
            raise InputError(f"flows are raised to {quoted(shown)}; write a whole number, or the factors")
        self.spend(len(x) * int(y.value))
        return Product(x * int(y.value))


def _reversed(product: Value, sign: Figure) -> Product:
    """Return the adjoint of a product of flows, or with the sign -1 its inverse."""
    if not (isinstance(product, Product) and all(each.is_flow for each in product)):
        raise InputError("an adjoint or an inverse is read only of a product of flows; write out its exponentials")
    return Product(each._replace(terms=each.terms.times(as_sum(sign))) for each in reversed(product))
