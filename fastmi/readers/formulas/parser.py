r"""Parse one product formula, in LaTeX or plain text, into the tree of an expression.

A flow with a name, as \varphi^A_h or S_2(h) is, is a call with its time.
"""

import ast
import re
from collections.abc import Iterator, Mapping
from functools import partial, reduce
from itertools import takewhile

from fastmi.errors import InputError, quoted
from fastmi.readers.evaluator import SIGNS, Tree, words_in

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
ADJOINT = "*"  # after the name of a formula, or as a function
_TIMES = ("*", "@", "cdot", "times", "circ", "\u00b7", "\u00d7", "\u2218", "\u22c5")
_STARS = (["*"], ["ast"], ["star"])
_MOST_FACTORS = 100  # of a \prod
IN_NUMBERS = {
    "i",
    "j",
    "I",
    "pi",
    "exp",
    "conj",
    ADJOINT,
}  # the words of a number such as e^{2 pi i/3}, which is no flow
_NODES = {sign: node for node, sign in SIGNS.items()}


def _number(numeral: int | str) -> Tree:
    return ast.Constant(str(numeral).encode())


def _operation(sign: str, left: Tree, right: Tree) -> Tree:
    return ast.BinOp(left, _NODES[sign](), right)


def _call(word: str, argument: Tree) -> Tree:
    return ast.Call(ast.Name(word), [argument], [])


class Parser:
    """Recursive descent over one side of an equation. Factors that stand side by side multiply.

    `defined` tells of each name in the text whether it is a function. `counters` gives values to the letters in
    indices. `in_exponent`, V(x) is a product, and no flow.
    """

    def __init__(
        self, tokens: list[str], defined: Mapping[str, bool], counters: Mapping[str, int], in_exponent: bool = False
    ) -> None:
        self.tokens = ["", *reversed(tokens)]  # a stack, with the next token last and "" for the end
        self._defined, self._counters, self._in_exponent = defined, counters, in_exponent
        self.free = ""  # the letter of an index such as 2k+2, if it has no value

    def _take(self, *tokens: str) -> str | None:
        return self.tokens.pop() if self.tokens[-1] in tokens else None

    def _inner(self, tokens: list[str], in_exponent: bool = False, counters: Mapping[str, int] | None = None) -> Tree:
        counters = {**self._counters, **(counters or {})}
        return Parser(tokens, self._defined, counters, in_exponent or self._in_exponent).whole()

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
            if match[2] in self._counters:
                return str(int(match[1] or 1) * self._counters[match[2]] + int(match[3] or 0))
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
        is_known = word in WORDS or word in self._defined or re.fullmatch(LONG_WORD, word)
        if not is_known and (split := re.fullmatch(r"(dt|tau|[A-Za-z])([A-Za-z].*)", word)):
            self.tokens.append(split[2])  # letters side by side, as in hA
            return split[1], None
        is_flow, word, star = bool(FLOW.match(word)) and not self._in_exponent, word + accent, ""
        while mark := self._take("_") or (is_flow and self._take("^")):
            is_bare, group = self.tokens[-1] not in BRACKETS, self._group()
            is_numbered = word in ("phi", "varphi") and word not in self._defined  # flows of the operators 1, 2, ..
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
        is_function = is_flow or (self._defined.get(word) and not self._in_exponent)
        if is_function and argument is None and self.tokens[-1] == "(":
            argument = self._group()
        self.tokens += reversed(raised)
        return word + star, argument

    def _product(self) -> Tree:
        """Take the bounds and the factors, which are those in brackets or else all up to the next product."""
        self._take("_")
        counter, _, low = "".join(self._group()).partition("=")
        if not (low and self._take("^")):
            raise InputError(r"a product has no bounds; write them as in \prod_{j=1}^{3}")
        high = "".join(self._group())
        low, high = (self._index([x]) if x[:1] in self._counters else x for x in (low, high))
        for bound in (low, high):
            if not (re.fullmatch("[0-9]{1,3}", bound) and int(bound) <= _MOST_FACTORS):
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
        counts = range(int(low), int(high) + direction, direction)
        return reduce(partial(_operation, "*"), (self._inner(factors, counters={counter: k}) for k in counts))

    def _atom(self) -> Tree:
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
            return _number(self.tokens.pop())
        if self._take("exp", "expm") or (self.tokens[-2:] == ["^", "e"] and self._take("e") and self._take("^")):
            return _call("exp", self._inner(self._group(), in_exponent=True))
        if token.startswith("frac"):
            self.tokens[-1:] = reversed(token[4:])  # \frac12 is one token
            return _operation("/", self._inner(self._group()), self._inner(self._group()))
        if self._take("sqrt", "cbrt"):
            root = self._inner(self._group()) if self.tokens[-1] == "[" else _number(3 if token == "cbrt" else 2)
            return _operation("^", self._inner(self._group()), _operation("/", _number(1), root))
        if self._take("bar", "overline"):
            return _call("conj", self._atom())
        if self._take("prod"):
            return self._product()
        word, argument = self.symbol()
        if word in self._counters and word != "i":  # outside an index, i is the imaginary unit
            return _number(self._counters[word])
        return ast.Name(word) if argument is None else _call(word, self._inner(argument, in_exponent=True))

    def _power(self) -> Tree:
        if self._take("-"):
            return ast.UnaryOp(ast.USub(), self._power())
        base = self._atom()
        if not self._take("^", "**"):
            return base
        group, flows = self._group(), [] if self._in_exponent else flows_in(base)
        if group == ["dagger"]:
            raise InputError("a dagger is an inverse only of a unitary; write ^{-1}, or ^* for the adjoint method")
        if flows and re.fullmatch("-(?!1$).*|[THt]|top|prime|intercal", mark := "".join(group)):
            raise InputError(f"flows are raised to {quoted(mark)}, which is no count; write out the factors")
        return _call(ADJOINT, base) if group in _STARS else _operation("^", base, self._inner(group, in_exponent=True))

    def _require_plain_product(self, last: Tree, is_divisor: bool, following: Tree, has_flows: bool) -> None:
        """Refuse factors side by side that may be no product: 1.3512 0719, 1/3 [12], or the divisor of 1/2(1-a)."""
        is_constant = not (self._in_exponent or has_flows)
        if isinstance(following, ast.Constant) and (is_constant or isinstance(last, ast.Constant)):
            raise InputError(f"{ast.unparse(following)[1:]} follows with no sign before it; take it out, or write *")
        if is_constant and is_divisor and getattr(following, "id", "") != "i":
            raise InputError("it is not clear where a divisor ends; write a/(b c) or (a/b) c")

    def _term(self) -> Tree:
        result = last = self._power()
        operator, has_flows = "*", bool(flows_in(last))
        while self.tokens[-1] not in ("", "+", "-"):
            sign = self._take("/", *_TIMES)
            is_counter = self.tokens[-1] in self._counters  # the k of 2k, which is parsed as its value
            operand = self._power()
            has_flows = has_flows or bool(flows_in(operand))
            if not (sign or is_counter) and getattr(last, "id", "") != "i":
                self._require_plain_product(last, operator == "/", operand, has_flows)
            operator = "/" if sign == "/" else "*"
            if operator == "/" and isinstance(operand, ast.Constant) and self.tokens[-1] in COUNTS:
                operand = _operation("*", operand, self._power())
            result, last = _operation(operator, result, operand), operand
        return result

    def whole(self) -> Tree:
        """Take all tokens, but for a remainder such as O(h^3)."""
        self._take("+")
        result = self._term()
        while sign := self._take("+", "-"):
            if self._take("O", "o"):
                self._group()
            else:
                result = _operation(sign, result, self._term())
        if not EXPONENTIALS.isdisjoint(self.tokens):
            raise InputError("flows follow its remainder")
        return result


def flows_in(tree: Tree) -> list[Tree]:
    """Return the exponentials and the other flows of a formula."""
    calls: Iterator[Tree] = (node for node in ast.walk(tree) if isinstance(node, ast.Call))
    return [each for each in calls if each.func.id not in ("conj", ADJOINT) and not words_in(each) <= IN_NUMBERS]
