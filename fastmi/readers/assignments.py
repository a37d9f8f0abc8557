"""Follow the assignments of source code from top to bottom.

Loops and branches are never followed. A name that one may have changed gets an error for its value, and so does
a name that is defined twice. That error shows only if the method needs the name.
"""

import ast
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from fastmi.algebra.arithmetic import Quantity
from fastmi.errors import InputError, quoted
from fastmi.readers.operations import Integer, PythonList, number
from fastmi.readers.sheet import NOTHING
from fastmi.readers.syntax import parsed
from fastmi.readers.tokens import CLOSING, OPENING, Language, Token, outside_brackets, statements
from fastmi.readers.values import Evaluator, Undefined

_CONTROL = {"for", "do", "while", "forall", "if", "elif", "elseif", "else", "switch", "case"}
_HEADINGS = {"def", "function", "subroutine", "import", "from", "using", "use", "class", "assert"}
_CHANGES = ("=", "+=", "-=", "*=", "/=", "++", "in")
_MUTATORS = {"append", "extend", "insert", "reverse", "pop", "sort", "push_back", "emplace_back"}
_VIEWS = {"asarray", "asanyarray", "flip", "flipud", "ravel", "reshape", "view"}  # these copy no entries
_EQUALS = Token("mark", "=")
_RETRIES = 3  # a paper may define a name after its use


class _Target(NamedTuple):
    name: str
    subscript: list[Token] | None
    is_shared: bool = False  # in square brackets; Matlab and Fortran use round ones, and copy their arrays


class _Assignment(NamedTuple):
    targets: list[list[_Target]]  # a = b = .. has two groups, and a, b = .. one group of two
    value: list[Token]
    line: int


def _real(value: Any) -> Any:
    return Quantity(*value) if isinstance(value, Integer) else value


def _split(tokens: list[Token], mark: str) -> list[list[Token]]:
    cuts = [-1, *(k for k in outside_brackets(tokens) if tokens[k].text == mark), len(tokens)]
    return [tokens[start + 1 : end] for start, end in pairwise(cuts)]


def _as_assignments(tokens: list[Token]) -> list[Token]:
    """Rewrite the ways to give a name a value that have no equals sign at the top."""
    texts = [token.text for token in tokens]
    top = [texts[k] for k in outside_brackets(tokens)]
    if texts[0] == "#define" and len(tokens) > 2:
        return [tokens[1], _EQUALS, *tokens[2:]]
    if texts[:2] == ["parameter", "("]:
        return tokens[2:-1]
    if texts[0] == "data" and "/" in texts and texts[-1] == "/":
        return [tokens[1], _EQUALS, Token("mark", "["), *tokens[texts.index("/") + 1 : -1], Token("mark", "]")]
    if "=" not in top and top[-1] == "{" and len(top) > 1:
        return [*tokens[: (k := texts.index("{"))], _EQUALS, *tokens[k:]]
    if "=" not in top and texts[0] in ("return", "np", "numpy", "array", *OPENING) and "[" in texts[:5]:
        return [
            Token("name", f"line {tokens[0].line}'s list", tokens[0].line),
            _EQUALS,
            *tokens[texts[0] == "return" :],
        ]
    return tokens


def _separate(tokens: list[Token]) -> Iterator[list[Token]]:
    """Yield the parts of "a = 1, b = 2" and of "a = 1  b = 2"."""
    top, start, has_value = list(outside_brackets(tokens)), 0, False
    for place, k in enumerate(top):
        if tokens[k].text != "=":
            continue
        name = place - 1 - (tokens[top[place - 1]].text in OPENING)
        if has_value and name > 0 and tokens[top[name]].kind == "name":
            before = tokens[top[name] - 1]
            if before.text in (",", *CLOSING) or before.kind != "mark":
                yield tokens[start : top[name]]
                start = top[name]
        has_value = True
    yield tokens[start:]


def _targets(tokens: list[Token], language: Language) -> list[_Target]:
    """Return what stands left of an equals sign, without types and attributes."""
    parts = _split(tokens, "::")
    tokens = parts[-1] if language in (Language.C, Language.FORTRAN) else parts[0]
    tokens = _split(tokens, ":")[0] or tokens
    pieces, targets = _split(tokens, ","), []
    for piece in pieces[-1:] if language in (Language.C, Language.FORTRAN) else pieces:
        names = [k for k in outside_brackets(piece) if piece[k].kind == "name"]
        if names:
            rest = piece[names[-1] + 1 :]
            targets.append(
                _Target(piece[names[-1]].text, rest[1:-1] if rest else None, bool(rest) and rest[0].text == "[")
            )
    return targets


class Program:
    """The names that a text defines, with their values."""

    def __init__(self, text: str, language: Language) -> None:
        self.evaluate = Evaluator(language, pairs_are_complex=language is Language.FORTRAN)
        self.names, self._language = self.evaluate.names, language
        self.sources: dict[str, set[str]] = {}  # the names that each was computed from
        self.leaders: dict[str, str] = {}  # for a list, the name that is its first entry
        self.actions: list[list[Token]] = []  # the statements that do more than define a number or a list
        self._aliases: dict[str, set[str]] = {}  # for a list, all the names that share its entries
        self._may_broadcast = ".=" in text  # Julia's w .= x changes w in place, and has the same token as w = x
        self._follows_control = False
        waiting = [each for tokens in statements(text, language) for each in self._statement(tokens)]
        for _ in range(0 if self._follows_control else _RETRIES):
            for each in waiting:
                for target in (target for group in each.targets for target in group):
                    self.names.pop(target.name, None)
            waiting = [each for each in reversed(waiting) if not self._assign(each)]

    def _spoil(self, name: str, line: int, cause: object) -> None:
        if not isinstance(self.names.get(name), InputError):
            kind = Undefined if isinstance(cause, Undefined) else InputError
            _, found, root = str(cause).rpartition("line ")
            self.names[name] = kind(f"line {line}: {name}" + (f" depends on line {root}" if found else f": {cause}"))

    def _spoil_aliases(self, name: str, line: int) -> None:
        """Spoil all the names of a list that is changed in place, if it has several."""
        if len(group := self._aliases.get(name, set())) > 1:
            cause = f"{' and '.join(sorted(group))} share their entries, and a change of one is not followed"
            for each in sorted(group):
                self._spoil(each, line, f"{cause}; make a copy, or give the whole list")

    def _spoil_held(self, name: str, line: int) -> None:
        """Spoil the lists that `both = [a, b]` holds, at a change such as `both[1][0] = ..`."""
        for each in sorted(self.sources.get(name, ())):
            if isinstance(self.names.get(each), list):
                self._spoil(each, line, f"{each} and {name} share their entries, and a change of one is not followed")

    def _viewed(self, node: ast.expr) -> str | None:
        """Return the list whose entries an expression shares: b, or NumPy's b[::-1] or asarray(b)."""
        match node:
            case ast.Name() | ast.Attribute():
                name = self.evaluate.name_of(node)
                return name if isinstance(self.names.get(name), list | dict) else None
            case ast.Subscript(slice=ast.Slice()) if self._language is Language.PYTHON:
                viewed = self._viewed(node.value)
            case ast.Call(args=[first, *_]) if self.evaluate.name_of(node.func) in _VIEWS:
                viewed = self._viewed(first)
            case _:
                return None
        return None if isinstance(self.names.get(viewed or ""), PythonList) else viewed

    def _bind(self, targets: list[list[_Target]], tree: ast.expr, value: Any) -> None:
        """Record the aliases that w = b, a = b = [..] or v, w = a, b make."""
        if not isinstance(value, list | dict):
            return
        self._share([x[0].name for x in targets if len(x) == 1 and x[0].subscript is None], self._viewed(tree))
        for group in targets:
            if len(group) > 1 and isinstance(tree, ast.Tuple):
                for target, node in zip(group, tree.elts, strict=False):
                    self._share([target.name], self._viewed(node))

    def _share(self, names: list[str], viewed: str | None) -> None:
        """Record that these names were bound to one list, which is new or is that of `viewed`."""
        group = self._aliases.setdefault(viewed, {viewed}) if viewed else set()
        for name in names:
            self._aliases.get(name, set()).discard(name)
            group.add(name)
            self._aliases[name] = group

    def _spoil_changed(self, tokens: list[Token]) -> None:
        """Spoil each name that a statement may change, other than by a plain assignment."""
        opened: list[str] = []
        last = ""  # the name that the tokens so far refer to
        for token, following in pairwise([*tokens, _EQUALS._replace(text="")]):
            if token.text in _MUTATORS or token.text in _CHANGES or (opened and opened[-1].endswith("!") and last):
                self._spoil_aliases(last, token.line)
                self._spoil(last, token.line, "it is changed by a loop, a branch or a call, and code is never run")
            if token.text in OPENING:
                opened.append(last)
                last = following.text if last.endswith("!") else ""
            elif token.text in CLOSING:
                last = opened.pop() if opened else ""
            elif token.kind == "name":
                last = token.text

    def _statement(self, tokens: list[Token]) -> Iterator[_Assignment]:
        """Carry out a statement. Yield its assignments that wait for a name."""
        first = tokens[0].text
        if first in _HEADINGS:
            return
        if first == "del" and len(tokens) > 2 and tokens[2].text == "[":
            tokens = [tokens[1], _EQUALS._replace(text="-=", line=tokens[0].line)]
        self._follows_control |= first in _CONTROL
        if first in _CONTROL or len(_split(plain := _as_assignments(tokens), "=")) == 1:
            self._spoil_changed(tokens)
            if first in _CONTROL or any(token.text in ("(", *_CHANGES) for token in tokens):
                self.actions.append(tokens)
            return
        for part in _separate(plain):
            *left, value = _split(part, "=")
            value = value[:-1] if value and value[-1].text in (",", ".") else value
            groups = [_targets(group, self._language) for group in left]
            assignment = _Assignment(groups, value, part[0].line or tokens[0].line)
            targets = [target for group in groups for target in group]
            if not self._assign(assignment) and all(target.subscript is None for target in targets):
                yield assignment
            is_update = any(target.name in self.evaluate.used for target in targets)
            if is_update or any(isinstance(self.names.get(target.name), InputError) for target in targets):
                self.actions.append(part)

    def _assign(self, assignment: _Assignment) -> bool:
        """Carry out an assignment, and tell whether it is settled: it is not if it needs a name that has no value."""
        self.evaluate.used = set()
        for target in (target for group in assignment.targets for target in group):
            if target.is_shared or (self._may_broadcast and target.name in self.names):
                self._spoil_aliases(target.name, assignment.line)
            if any(token.text == "]" for token in target.subscript or ()):
                self._spoil_held(target.name, assignment.line)
        try:
            value = self.evaluate(expression := parsed(assignment.value, self._language))
            self._bind(assignment.targets, expression.tree, value)
            for group in assignment.targets:
                if len(group) > 1 and not (isinstance(value, list) and len(value) == len(group)):
                    raise InputError("the names and the values differ in number")
                for k, target in enumerate(group):
                    self._store(target, value[k] if len(group) > 1 else value, assignment)
        except InputError as error:
            if self.evaluate.is_spent:
                raise InputError(f"line {assignment.line}: {error}") from None
            for target in (target for group in assignment.targets for target in group):
                self._spoil(target.name, assignment.line, error)
            return not isinstance(error, Undefined)
        return True

    def _store(self, target: _Target, value: Any, assignment: _Assignment) -> None:
        name, old = target.name, self.names.get(target.name)
        self.sources.setdefault(name, set()).update(self.evaluate.used - {name})
        is_declared = self._language in (Language.C, Language.FORTRAN) and old is None
        is_blank = isinstance(old, list) and all(x == NOTHING for x in old)
        if isinstance(value, dict) and not any(isinstance(key, int) for key in value):
            for key, entry in value.items():
                self._store(_Target(key, None), entry, assignment)
        elif target.subscript is not None and not isinstance(value, list):
            self._store_entry(name, self.evaluate(parsed(target.subscript, self._language)), value)
        elif target.subscript is not None and not is_declared and [token.text for token in target.subscript] != [":"]:
            raise InputError("an assignment to a part of a list is not understood; give the whole list")
        elif old is None or old == value or is_blank or (name in self.evaluate.used and not self._follows_control):
            self._store_whole(name, value, assignment)
        else:
            raise InputError("it is defined twice, and which one holds is not known; keep one")

    def _store_whole(self, name: str, value: Any, assignment: _Assignment) -> None:
        self.evaluate.spend(len(value) if isinstance(value, list | dict) else 1)
        if self._language in (Language.C, Language.FORTRAN):  # a variable is taken to be declared as real
            value = [_real(x) for x in value] if isinstance(value, list) else _real(value)
        self.names[name] = type(value)(value) if isinstance(value, list | dict) else value
        opening = next((k for k, token in enumerate(assignment.value) if token.text in OPENING[1:]), -1)
        first = next((token for token in assignment.value[opening + 1 :] if token.text not in ("\n", "(")), None)
        if first and first.kind == "name":
            self.leaders[name] = first.text

    def _store_entry(self, name: str, index: Any, value: Any) -> None:
        array, position = self.names.setdefault(name, {}), number(index).value
        if position.imag or position.denominator != 1 or not isinstance(array, list | dict):
            raise InputError(f"{quoted(name)} is no list, or its index is no integer")
        if isinstance(array, list) and 0 <= (offset := int(position) - self.evaluate.base) <= len(array):
            array[offset : offset + 1] = [_real(number(value))]
        elif isinstance(array, list) and self._language is Language.PYTHON and -len(array) <= position < 0:
            array[int(position)] = number(value)
        elif isinstance(array, list):
            raise InputError("the index is outside the list")
        elif array.setdefault(int(position), entry := _real(number(value))) != entry:
            raise InputError(f"its entry {position} is defined twice; keep one")
