"""Parse product formulas, in LaTeX or plain text, into the tree of a program.

`S_2(h) = e^{hA/2} e^{hB} e^{hA/2}` becomes a function, and `w = 1/3` an assignment. A rule for S_{2k} is written out
for the orders 4 and 6. A flow that is only named, as \\varphi^A_h is, is the exponential of an operator of that name.
"""

import ast
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from fastmi import limits
from fastmi.algebra.typography import untypeset
from fastmi.errors import InputError, quoted
from fastmi.readers.code.languages import EQUATIONS, Program, in_order_of_need
from fastmi.readers.code.lowering import Numeral, Tree, call, function, name, number, operation, sequence
from fastmi.readers.latex import MOST_EQUATIONS, without_layout

SIGNS = re.compile(r"\be *+\}?\^|\bexpm? *+(?:\\left|\\[bB]igg?l?)?[({\[]|\\circ|\u2218|\b[SU]_?\{?[0-9]\}? *+\(")
_GREEK = {unicodedata.name(chr(code)).split()[-1].lower() for code in range(0x3B1, 0x3CA)} - {"lamda"}
_GREEK |= {"lambda", "varepsilon", "varphi", "hbar"}
_WORDS = {*_GREEK, *map(str.title, _GREEK), "exp", "expm", "sqrt", "cbrt", "dt", "dz", "eps", "circ", "prod", "frac"}
_TOKEN = re.compile(r"(?:[0-9]++(?:\.[0-9]++)?|\.[0-9]++)(?:[eE][-+]?[0-9]++)?|\\?[A-Za-z]++[0-9]*+|\*\*|\\\\|\n|\S")
_PROSE = re.compile(r"[A-Za-z][a-z]{3,}|(?i:and|the|for|is|by|we|let|of|as|to|in|use|has|our|via|are|be|my|if|so)")
_ENDS = {",", ";", ":", ".", "$", "\\quad", "\\qquad", "`", "?"}
_EQUALS = {"=", "\\approx", "\\simeq", "\u2248", "\\equiv", "\u2261", "~", "\\sim"}
_TIMES = {"*", "@", "cdot", "times", "circ", "\u00b7", "\u00d7", "\u2218", "\u22c5"}
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_STEPS = {"h", "t", "tau", "dt", "dz", "eps", "epsilon", "varepsilon", "delta"}
_FLOWS = re.compile(r"(?:[A-Z]|[Pp]hi|varphi|[Pp]si|chi)(?![a-z])")
_COUNTER = re.compile(r"([0-9]*)([a-z])([-+][0-9]+)?")
_HIGHEST_RULE = 6  # the order up to which a recursive rule is written out
_MOST_FACTORS = 100  # of a \prod


class _Equation(NamedTuple):
    line: int
    sides: list[list[str]]


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    text = re.sub("[\u0391-\u03c9\u03d5\u03f5]", lambda x: f" {_spelled(x[0])}", without_layout(untypeset(text)))
    text = re.sub(
        r"\\?\b[Dd]elta *+(?:t|\\?tau)\b",
        " dt",
        re.sub(r"\\(?:mathcal|hat|widehat|tilde|rm|bm|boldsymbol)\b", "", text),
    )
    text = re.sub(r"\{ *+(\\?[A-Za-z]++) *+\}(?= *+[_^(])|(?<![_^}a-z])\{([A-Za-z])\}", r" \1\2", text)
    text = re.sub("[\u2080-\u2089]+", lambda x: "_" + "".join(str(ord(c) - 0x2080) for c in x[0]), text)
    text = re.sub(
        r"(?<!\\)\\[ ;:]|&|\\(?=[{}])|\\limits", " ", re.sub(r"\\[tdc]frac", r"\\frac", text.replace(":=", "="))
    )
    line = 1
    for token in _TOKEN.findall(text):
        yield line, token if token in _ENDS or token in _EQUALS or token == "\\\\" else token.lstrip("\\")
        line += token == "\n"


def _spelled(letter: str) -> str:
    words = unicodedata.name(letter, "x").replace(" SYMBOL", "").replace("LAMDA", "LAMBDA").split()
    return words[-1].title() if "CAPITAL" in words else words[-1].lower()


def _equations(text: str) -> list[_Equation]:
    """Cut a text at its prose and punctuation. A line with no equals sign goes on from the one before."""
    found: list[_Equation] = []
    depth, last, is_open = 0, "", False
    for line, token in _tokens(text):
        is_prose = bool(_PROSE.fullmatch(token)) and token not in _WORDS | _TIMES | {"dagger", "cdots", "dots", "ldots"}
        if depth <= 0 and (token in _ENDS or (is_prose and last != "_")):
            depth, is_open = 0, False
        elif token not in ("\n", "\\\\"):
            if not is_open or (depth <= 0 and last in ("\n", "\\\\")):
                found.append(_Equation(line if not is_open else -line, [[]]))
            is_open, depth = True, depth + (token in _CLOSING) - (token in _CLOSING.values())
            found[-1].sides.append([]) if token in _EQUALS and depth <= 0 else found[-1].sides[-1].append(token)
        last = token
    joined: list[_Equation] = []
    for line, sides in found:
        if line < 0 and (len(sides) == 1 or not sides[0]):
            joined[-1].sides[-1].extend(sides[0])
            joined[-1].sides.extend(sides[1:])
        else:
            joined.append(_Equation(abs(line), sides))
    return joined


class _Parser:
    """Recursive descent over one side of an equation. Factors that stand side by side multiply."""

    def __init__(self, tokens: list[str], defined: set[str], counters: dict[str, int]) -> None:
        self._tokens, self._defined, self._counters = ["", *reversed(tokens)], defined, counters
        self._in_exponent = False
        self.step = ""  # multiplies each exponent, if the formula has no step size

    def _take(self, *tokens: str) -> str | None:
        return self._tokens.pop() if self._tokens[-1] in tokens else None

    def _inner(self, tokens: list[str], in_exponent: bool = False, **counters: int) -> Tree:
        parser = _Parser(tokens, self._defined, self._counters | counters)
        parser._in_exponent, parser.step = in_exponent or self._in_exponent, self.step
        return parser.whole()

    def _group(self) -> list[str]:
        """Take one token, or all inside a pair of brackets."""
        if self._tokens[-1] not in _CLOSING:
            return [sign, self._tokens.pop()] if (sign := self._take("-")) else [self._tokens.pop()]
        tokens, depth = [self._tokens.pop()], 1
        while depth:
            tokens.append(self._tokens.pop())
            depth += (tokens[-1] in _CLOSING) - (tokens[-1] in _CLOSING.values())
        return tokens[1:-1]

    def _index(self, tokens: list[str]) -> str:
        text = "".join(tokens)
        if (match := _COUNTER.fullmatch(text)) and match[2] in self._counters:
            return str(int(match[1] or 1) * self._counters[match[2]] + int(match[3] or 0))
        return re.sub(r"\W", "", text)

    def symbol(self) -> tuple[str, list[str] | None]:
        """Take a name with its indices, and the argument that it has in brackets or as its subscript."""
        word, argument = self._tokens.pop(), None
        if (
            word not in _WORDS
            and word not in self._defined
            and (split := re.fullmatch(r"(dt|tau|[A-Za-z])([A-Za-z].*)", word))
        ):
            self._tokens.append(split[2])
            return split[1], None
        is_flow = bool(_FLOWS.match(word)) and not self._in_exponent
        while self._tokens[-1] == "_" or (is_flow and self._tokens[-1] == "^" and not self._tokens[-2].isdigit()):
            mark, group = self._tokens.pop(), self._group()
            if {"*", "ast", "dagger", "-"} & {group[0]} and mark == "^":
                raise InputError(f"the adjoint or the inverse of {word} is not read; write out its exponentials")
            if mark == "_" and len(group) == 1 and (split := re.fullmatch("([a-z])([A-Zht].*)", group[0])):
                group, self._tokens = [split[1]], [*self._tokens, split[2]]
            if is_flow and mark == "_" and any(x in _STEPS or re.fullmatch("[a-z]?h", x) for x in group):
                argument = group
            else:
                word += f"_{self._index(group)}"
        if is_flow and argument is None and self._tokens[-1] == "(":
            argument = self._group()
        return word, argument

    def _exponential(self, tokens: list[str]) -> Tree:
        exponent = self._inner(tokens, in_exponent=True)
        return call("exp", operation("*", exponent, name(self.step)) if self.step else exponent)

    def _product(self) -> Tree:
        self._take("_")
        counter, _, *low = self._group()
        self._take("^")
        high, factors = "".join(self._group()), self._tokens[:0:-1]
        if not (high.isdigit() and "".join(low).isdigit() and abs(int(high) - int("".join(low))) < _MOST_FACTORS):
            raise InputError(f"a product runs to {quoted(high)}, which is no small number; write out its factors")
        end = factors.index("prod") if "prod" in factors else len(factors)
        del self._tokens[len(self._tokens) - end :]
        first, last = int("".join(low)), int(high)
        counts = range(first, last + 1) if first <= last else range(first, last - 1, -1)
        return call("prod", ast.List([self._inner(factors[:end], **{counter: k}) for k in counts]))  # type: ignore[arg-type]

    def _atom(self) -> Tree:
        token = self._tokens[-1]
        if token in _CLOSING:
            return self._inner(self._group())
        if token[:1].isdigit() or token[:1] == ".":
            return ast.Constant(Numeral(self._tokens.pop()))
        if self._take("exp", "expm") or (self._tokens[-2:] == ["^", "e"] and self._take("e") and self._take("^")):
            return self._exponential(self._group())
        if token.startswith("frac"):
            self._tokens[-1:] = reversed(token[4:])
            return operation("/", self._inner(self._group()), self._inner(self._group()))
        if self._take("sqrt", "\u221a", "cbrt"):
            root = self._inner(self._group()) if self._tokens[-1] == "[" else number(3 if token == "cbrt" else 2)
            return operation("^", self._inner(self._group()), operation("/", number(1), root))
        if self._take("prod"):
            return self._product()
        if not token[:1].isalpha() or token.endswith("dots"):
            raise InputError(f"{quoted(token)} is not understood in a formula" if token else "a formula ends too early")
        word, argument = self.symbol()
        if word in self._counters:
            return number(self._counters[word])
        if argument is None:
            return name(word)
        time = self._inner(argument, in_exponent=True)
        return call(word, time) if word in self._defined else call("exp", operation("*", time, name(word)))

    def _power(self) -> Tree:
        base = self._atom()
        return operation("^", base, self._inner(self._group(), in_exponent=True)) if self._take("^", "**") else base

    def _term(self) -> Tree:
        result = self._power()
        while self._tokens[-1] not in ("", "+", "-"):
            if not self._take("/"):
                self._take(*_TIMES)
                result = operation(
                    "*", result, ast.UnaryOp(ast.USub(), self._power()) if self._take("-") else self._power()
                )
                continue
            divisor = self._power()
            if isinstance(divisor, ast.Constant) and self._tokens[-1] in ("n", "r", "m", "N", "hbar"):  # as in t/2n
                divisor = operation("*", divisor, self._power())
            result = operation("/", result, divisor)
        return result

    def whole(self) -> Tree:
        result = number(0) if self._tokens[-1] in ("+", "-") else self._term()
        while sign := self._take("+", "-"):
            if self._tokens[-1] in ("O", "o") and not {"e", "exp"} & {*self._tokens}:  # the remainder
                break
            result = operation(sign, result, self._term())
        return result


def _heads(equation: _Equation) -> Iterator[tuple[str, list[str] | None, dict[str, int]]]:
    """Yield what an equation defines: each name with its parameter, and the value of any counter in its index."""
    for side in equation.sides[:-1]:
        counter = (
            _COUNTER.fullmatch("".join(_Parser(side[2:], set(), {})._group()))
            if side[1:2] == ["_"] and side[2:]
            else None
        )
        is_rule = counter and counter[2] in "kmnpj" and any(counter[2] in x for x in equation.sides[-1])
        for counters in ({counter[2]: k} for k in range(1, _HIGHEST_RULE + 1)) if counter and is_rule else [{}]:
            parser = _Parser(side, {*side[:1]}, counters)
            word, argument = (
                parser.symbol() if side and side[0][0].isalpha() and side[0] not in ("e", "exp") else ("", None)
            )
            order = word.rpartition("_")[2]
            if word and parser._tokens == [""] and not (counters and argument and order not in ("4", "6")):
                yield word, argument, counters


def _statements(equation: _Equation, defined: set[str]) -> Iterator[Tree]:
    side = equation.sides[-1]
    has_factors = any(x in ("exp", "expm", "e") or _FLOWS.match(x) for x in side)
    heads = list(_heads(equation)) or [(f"line-{equation.line}", None, {})] * has_factors
    for word, argument, counters in heads:
        parser = _Parser(side, defined, counters)
        if not argument and not any(x in _STEPS or (len(x) < 5 and re.search("[ht]", x)) for x in side):
            parser.step = "h"
        value = parser.whole()
        for node in ast.walk(value):
            node.lineno = equation.line  # type: ignore[attr-defined]
        result: Tree = (
            function(word, [("".join(argument), None)], [ast.Return(value)])
            if argument
            else ast.Assign([name(word)], value)
        )
        result.lineno, result.is_instance = equation.line, bool(counters)
        yield result


def formula_program(text: str) -> Program:
    """Return the equations of a text as a program. Those that do not parse are left out, unless they are products."""
    if max(map(len, re.findall(r"[(\[{]+", text)), default=0) > limits.NESTING:
        raise InputError(f"the depth of brackets is past the limit of {limits.NESTING}")
    equations, statements, defined = _equations(text), list[Tree](), set[str]()
    if len(equations) > MOST_EQUATIONS:
        cause = f"the text is past the limit of {MOST_EQUATIONS:,} formulas; paste the method alone"
        raise InputError(f"line {equations[MOST_EQUATIONS].line}: {cause}")
    for is_final in (False, True):
        for each in equations:
            try:
                if is_final:
                    statements += _statements(each, defined)
                else:
                    defined |= {word for word, _, _ in _heads(each)}
            except (InputError, IndexError, ValueError) as error:
                side = each.sides[-1]
                if is_final and sum(x in ("e", "exp", "circ", "\u2218", "prod") or x in defined for x in side) > 1 + (
                    "prod" not in side
                ):
                    cause = str(error) if isinstance(error, InputError) else "its brackets do not match"
                    raise InputError(f"line {each.line}: {cause}") from None
    return Program(sequence(in_order_of_need(statements)), EQUATIONS)
