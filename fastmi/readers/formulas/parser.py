"""Parse one product formula, in LaTeX or plain text, and give it its value."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from itertools import takewhile

from fastmi.algebra.literals import literal
from fastmi.errors import InputError, quoted
from fastmi.readers.figures import Work, figure
from fastmi.readers.formulas.terms import Product, Sum, Value, as_sum, constant, exponential, operated, symbol

_GREEK = """alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi rho sigma
    tau upsilon phi varphi chi psi omega"""
_FUNCTIONS = "exp expm sqrt cbrt prod frac bar overline tilde cdot times circ dagger dots cdots ldots"
WORDS = {*f"{_GREEK} {_GREEK.title()} {_FUNCTIONS} dt dz eps hbar".split()}
BRACKETS = dict.fromkeys("([{", 1) | dict.fromkeys(")]}", -1)
STEPS = ("h", "dt", "t", "tau", "dz", "eps", "epsilon", "varepsilon", "delta")  # the likeliest first
COUNTS = {"n", "r", "m", "N", "hbar"}  # by which a step is divided, as in t/2n
EXPONENTIALS = {"e", "exp", "expm"}
FLOW = re.compile(r"(?:[A-Z]|[Pp]hi|varphi|[Pp]si|chi)(?![a-z])")
LONG_WORD = "[A-Za-z][a-z]{3,}"  # prose, or else one name
ADJOINT = "*"  # after the name of a formula
_TIMES = ("*", "@", "cdot", "times", "circ", "\u00b7", "\u00d7", "\u2218", "\u22c5")
_STARS = (["*"], ["ast"], ["star"])
_IS_NUMERAL = re.compile(r"[0-9.]++(?:[eEdD][-+]?[0-9]++)?").fullmatch


@dataclass
class Parser:
    """Recursive descent over one side of an equation. Factors that stand side by side multiply."""

    side: list[str]
    defined: Mapping[str, bool]  # of each name in the text, whether it is a function
    counters: Mapping[str, int]  # the values of the letters in indices
    line: int = 0
    in_exponent: bool = False  # there V(x) is a product, and no flow
    meaning: Callable[[str, Sum | None, bool], Value] = lambda word, time, in_exponent: symbol(word)
    work: Work = field(default_factory=Work)

    def __post_init__(self) -> None:
        self.tokens = ["", *reversed(self.side)]  # a stack, with the next token last and "" for the end
        self.free = ""  # the letter of an index such as 2k+2, if it has no value
        self.work.spend(len(self.side))

    def _inner(self, side: list[str], in_exponent: bool = False, /, **counters: int) -> Value:
        in_exponent, counters = in_exponent or self.in_exponent, {**self.counters, **counters}
        return replace(self, side=side, counters=counters, in_exponent=in_exponent).whole()

    def _operated(self, sign: str, x: Value, y: Value) -> Value:
        self.work.spend(len(result := operated(sign, x, y)))
        return result

    def _take(self, *tokens: str) -> str | None:
        return self.tokens.pop() if self.tokens[-1] in tokens else None

    def _group(self) -> list[str]:
        """Take one token with any sign, or all inside a pair of brackets."""
        tokens: list[str] = []
        depth = 0
        while depth > 0 or tokens in ([], ["-"]):
            if not self.tokens[-1]:
                raise InputError("its brackets do not match" if depth else "a formula ends too early")
            tokens.append(self.tokens.pop())
            depth += BRACKETS.get(tokens[-1], 0)
        return tokens[1:-1] if tokens[0] in BRACKETS else tokens

    def _index(self, tokens: list[str]) -> str:
        """Return an index as a part of a name. At k = 2, that of S_{2k+2} is 6."""
        text = "".join(tokens).strip("[]()")
        if match := re.fullmatch(r"([0-9]{0,3})([A-Za-z])([-+][0-9]{1,3})?", text):
            if match[2] in self.counters:
                return str(int(match[1] or 1) * self.counters[match[2]] + int(match[3] or 0))
            self.free = match[2]
        return re.sub(r"\W", "", text)

    def symbol(self) -> tuple[str, list[str] | None]:
        """Take a name with its indices, and the argument that it has in brackets or as its subscript.

        What is raised and is no index, as in S_2^2(h) or S^{-1}_h, is put back to follow the argument.
        """
        accent = "~" if self._take("tilde") else ""
        if not (token := self.tokens[-1])[:1].isalpha() or token.endswith("dots"):
            raise InputError(f"{quoted(token)} is not understood in a formula" if token else "a formula ends too early")
        word, argument, raised = self.tokens.pop(), None, list[str]()
        is_known = word in WORDS or word in self.defined or re.fullmatch(LONG_WORD, word)
        if not is_known and (split := re.fullmatch(r"(dt|tau|[A-Za-z])([A-Za-z].*)", word)):
            self.tokens.append(split[2])  # letters side by side, as in hA
            return split[1], None
        is_flow, word, star = bool(FLOW.match(word)) and not self.in_exponent, word + accent, ""
        while mark := self._take("_") or (is_flow and self._take("^")):
            is_bare, group = self.tokens[-1] not in BRACKETS, self._group()
            is_numbered = word in ("phi", "varphi") and word not in self.defined  # flows of the operators 1, 2, ..
            if mark == "_" and is_bare and (split := re.fullmatch("([a-z])([A-Zht].*)", group[0])):
                group = [split[1]]  # the index of a_jhA is j alone
                self.tokens.append(split[2])
            if mark == "^" and group in _STARS:
                star = ADJOINT
            elif mark == "^" and re.fullmatch("-1|dagger" if is_numbered else "-?[0-9]+|dagger", "".join(group)):
                raised = ["^", "{", *group, "}"]
            elif is_flow and mark == "_" and any(x in STEPS or re.fullmatch("[a-z]?h", x) for x in group):
                argument = group  # a time as the subscript, as in S_{h/2}
            else:
                word += f"_{self._index(group)}"
        is_function = is_flow or (self.defined.get(word) and not self.in_exponent)
        if is_function and argument is None and self.tokens[-1] == "(":
            argument = self._group()
        self.tokens += reversed(raised)
        return word + star, argument

    def _product(self) -> Value:
        """Take the bounds and the factors, which are those in brackets or else all up to the next product."""
        self._take("_")
        if (start := self._group())[1:2] != ["="] or not self._take("^"):
            raise InputError(r"a product has no bounds; write them as in \prod_{j=1}^{3}")
        counter, low, high = start[0], *(str(as_sum(self._inner(bound))) for bound in (start[2:], self._group()))
        for bound in (low, high):
            if not re.fullmatch("[0-9]{1,2}", bound):
                raise InputError(f"a product runs to {quoted(bound)}, which is no small number; put one in its place")
        factors = self._group() if self.tokens[-1] in BRACKETS else []
        rest = list(takewhile(lambda x: x not in ("prod", ""), reversed(self.tokens)))
        rest = rest[:-1] if rest and rest[-1] in _TIMES else rest
        counted = [k for k, x in enumerate(rest) if x[0] == counter]  # the places of its letter after any brackets
        if "prod" in factors or (counted and EXPONENTIALS.intersection(rest[counted[-1] + 1 :])):
            raise InputError(
                "it is not clear where a product ends; put its factors in brackets, with no product inside"
            )
        if counted or not factors:
            factors = ["(", *factors, ")", *rest] if factors else rest
            del self.tokens[len(self.tokens) - len(rest) :]
        direction = 1 if int(low) <= int(high) else -1
        values = (self._inner(factors, **{counter: k}) for k in range(int(low), int(high) + direction, direction))
        return reduce(partial(self._operated, "*"), values)

    def _atom(self) -> Value:
        token = self.tokens[-1]
        if token in BRACKETS:
            if "," in (group := self._group()) and token == "[":
                if not any(map(FLOW.match, group)):
                    raise InputError("a formula uses this list with no index; paste the lists without the formulas")
                raise InputError("a commutator is not read in a formula; write a table with a column such as [B,[A,B]]")
            return self._inner(group)
        if re.match(r"\.?[0-9]", token):
            if "," in token:
                raise InputError(f"{quoted(token)} has a decimal comma; write a point, or a space after the comma")
            return constant(figure(literal(self.tokens.pop()), self.line))
        if self._take("exp", "expm") or (self.tokens[-2:] == ["^", "e"] and self._take("e") and self._take("^")):
            return exponential(as_sum(self._inner(self._group(), True)), self.in_exponent)
        if token.startswith("frac"):
            self.tokens[-1:] = reversed(token[4:])  # \frac12 is one token
            return self._operated("/", self._inner(self._group()), self._inner(self._group()))
        if self._take("sqrt", "cbrt"):
            root = self._inner(self._group()) if self.tokens[-1] == "[" else constant(3 if token == "cbrt" else 2)
            return as_sum(self._inner(self._group())) ** as_sum(root) ** constant(-1)
        if self._take("bar", "overline"):
            return as_sum(self._atom()).adjoint()
        if self._take("prod"):
            return self._product()
        word, argument = self.symbol()
        if word in self.counters and word != "i":  # outside an index, i is the imaginary unit
            return constant(self.counters[word])
        return self.meaning(word, None if argument is None else as_sum(self._inner(argument, True)), self.in_exponent)

    def _power(self) -> Value:
        if self._take("-"):
            return self._operated("*", constant(-1), self._power())
        base = self._atom()
        if not self._take("^", "**"):
            return base
        if (group := self._group()) == ["dagger"]:
            raise InputError("a dagger is an inverse only of a unitary; write ^{-1}, or ^* for the adjoint method")
        if isinstance(base, Product) and re.fullmatch("-(?!1$).*|[THt]|top|prime|intercal", mark := "".join(group)):
            raise InputError(f"flows are raised to {quoted(mark)}, which is no count; write out the factors")
        return base.adjoint() if group in _STARS else self._operated("^", base, self._inner(group, True))

    def _factor(self) -> tuple[Value, str]:
        """Take a factor. Return it with its text, less any brackets."""
        waiting = self.tokens[::-1]
        value = self._power()
        return value, "".join(x for x in waiting[: len(waiting) - len(self.tokens)] if x not in BRACKETS)

    def _term(self) -> Value:
        """Refuse factors side by side that may be no product: 1.3512 0719, 1/3 [12], or the divisor of 1/2(1-a)."""
        (result, last), operator = self._factor(), "*"
        while self.tokens[-1] not in ("", "+", "-"):
            sign = self._take("/", *_TIMES)
            operand, text = self._factor()
            is_constant = not (self.in_exponent or Product in (type(result), type(operand)))
            if not sign and "i" not in (last, text) and text not in self.counters:
                if _IS_NUMERAL(text) and (is_constant or _IS_NUMERAL(last)):
                    raise InputError(f"{quoted(text)} follows with no sign before it; take it out, or write *")
                if is_constant and operator == "/":
                    raise InputError("it is not clear where a divisor ends; write a/(b c) or (a/b) c")
            operator = "/" if sign == "/" else "*"
            if operator == "/" and _IS_NUMERAL(text) and self.tokens[-1] in COUNTS:
                operand = self._operated("*", operand, self._power())
            result, last = self._operated(operator, result, operand), text
        return result

    def whole(self) -> Value:
        """Take all tokens, but for a remainder such as O(h^3)."""
        self._take("+")
        result = self._term()
        while sign := self._take("+", "-"):
            if self._take("O", "o"):
                self._group()
            else:
                result = self._operated(sign, result, self._term())
        if not EXPONENTIALS.isdisjoint(self.tokens):
            raise InputError("flows follow its remainder")
        return result
