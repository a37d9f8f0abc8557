"""The value of an expression, as one language computes it. Any node of Python's `ast` that is not known is refused."""

import ast
import re
from typing import Any

from fastmi.algebra.literals import literal
from fastmi.errors import InputError
from fastmi.readers.definitions.functions import Array, Column, Value, as_integer, floating, function_of, joined
from fastmi.readers.definitions.languages import (
    COUNTING_FROM_ONE,
    DIVIDING_INTEGERS,
    FORTRAN,
    JULIA,
    MATLAB,
    PYTHON,
    C,
    Language,
)
from fastmi.readers.figures import Figure, Work, combined, figure, figures_in, whole

Tree = Any
_SIGNS: dict[type, str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_FLOAT_TYPE = re.compile(r"(?i:float|complex)\w*|T|BigFloat|(?:long)?double|[a-z]p|real64|f8").fullmatch
_METHODS = ("sqrt", "cbrt", "powf", "powi", "sum", "float", "conj", "adjoint", "transpose")  # none changes its object


class NoDefinition(InputError):
    """A statement does something else than define numbers, so the text is a program."""


class Expressions(Work):
    """A value is a number, a string, a list or a record. Entries that were set one by one are a record by index."""

    def __init__(self, language: Language) -> None:
        self.language, self.first_index = language, int(language in COUNTING_FROM_ONE)
        self.names: dict[str, Value] = {}
        self.remarks: list[str] = []

    def operated(self, sign: str, x: Value, y: Value) -> Value:
        if isinstance(x, Figure) and isinstance(y, Figure):
            result, divides = combined(sign, x, y), self.language in DIVIDING_INTEGERS
            result.is_integer = x.is_integer and y.is_integer and (divides or sign in "+-*")
            if not result.is_integer or result.value.denominator == 1:
                return result
            self.remarks.append(f"{x.value}{sign}{y.value} = {int(result.value)}, as {self.language.name} has it")
            return whole(int(result.value))
        lists = [each for each in (x, y) if isinstance(each, list)]
        kinds, other = {type(each) for each in lists}, y if isinstance(x, list) else x
        if kinds == {list} and sign == "+" and lists[1:]:
            self.spend(len(x) + len(y))
            return x + y
        if kinds == {list} and sign == "*" and getattr(other, "is_integer", False) and other.value > 0:
            self.spend(len(lists[0]) * as_integer(other))
            return lists[0] * as_integer(other)
        is_scaled = len(lists) == 1 and (sign in "+-*" or (sign == "/" and other is y))
        if len(kinds := kinds - {list}) == 1 and (is_scaled or (lists[1:] and sign in "+-" and len(x) == len(y))):
            self.spend(len(lists[0]))
            pairs = zip(*(z if isinstance(z, list) else [z] * len(lists[0]) for z in (x, y)), strict=True)
            return kinds.pop()(self.operated(sign, *pair) for pair in pairs)
        raise InputError(f"{sign} is not understood between these values")

    def _entries(self, trees: list[Tree]) -> list[Value]:
        """Return the entries of a list, with those of Python's *x and of Julia's x... one by one."""
        entries = []
        for tree in trees:
            is_unpacked = isinstance(tree, ast.Starred) or getattr(tree, "attr", "") == "entries"
            entries += joined(self.value(tree.value)) if is_unpacked else [self.value(tree)]
        self.spend(sum(1 for _ in figures_in(entries)))
        return entries

    def _of_rows(self, trees: list[Tree]) -> Array:
        """Return a row, a column or a table. MATLAB joins the lists in a row, and Julia those in a column."""
        rows = [self._entries(each.elts) for each in trees if each.elts]
        if self.language is not MATLAB:
            return Array(rows[0]) if len(rows) == 1 else joined(*(x[0] if len(x) == 1 else [x] for x in rows))
        if any(isinstance(x, Column) and x[1:] and row[1:] for row in rows for x in row):
            raise InputError("a column stands beside other entries")
        rows = [row[0] if isinstance(row[0], Column) and not row[1:] else joined(*row) for row in rows]
        if all(isinstance(row, Column) or len(row) == 1 for row in rows):
            return Column(joined(*rows))
        return Array(rows[0] if len(rows) == 1 else rows)

    def by_index(self, word: str) -> dict[int, Value]:
        """Return the entries that a name has so far."""
        value = self.names.get(word, {})
        if not isinstance(value, list | dict):
            raise InputError(f"{word} is no list")
        self.spend(len(value) // 100)
        return dict(enumerate(value, self.first_index) if isinstance(value, list) else value)

    def indices(self, word: str, index: Tree) -> list[int]:
        """Return those that an index or a range means."""
        count = len(self.by_index(word))
        self.names["end"] = whole(count)
        trees: list[Tree] = [index.lower, index.upper, index.step] if isinstance(index, ast.Slice) else [index]
        low, *others = [x and as_integer(self.value(x)) for x in trees]
        self.names.pop("end", None)
        if not others:
            return [low + count if low < 0 and self.language is PYTHON else low]
        high, stride = others[::-1] if self.language in (MATLAB, JULIA) and others[1] is not None else others
        if stride == 0 or (self.language is not PYTHON and None in (low, high)):
            raise InputError("the range is not understood")
        if self.language is PYTHON:
            return list(range(count)[low:high:stride])
        self.spend(abs(high - low))
        return list(range(low, high + (-1 if stride and stride < 0 else 1), stride or 1))

    def _called(self, word: str, trees: list[Tree]) -> Value:
        """A type among the arguments, as in convert(T, x) or array(x, dtype=float), makes the result real."""
        if not (function := function_of(word)):
            raise NoDefinition
        kept = [
            x
            for x in trees
            if isinstance(x, ast.List) or not _FLOAT_TYPE(spelled := ast.unparse(x).strip("'")) or spelled in self.names
        ]
        try:
            result = function(*self._entries(kept))
        except TypeError:
            raise InputError(f"the arguments of {word} are not understood") from None
        self.spend(len(result) if isinstance(result, list) else 0)
        return floating(result) if len(kept) < len(trees) else result

    def value(self, tree: Tree) -> Value:
        """Return the value of a tree. A new number gets the tree's line."""
        self.spend(1)
        if isinstance(result := self.meaning(tree), Figure) and not (result.name or result.line):
            result.line = getattr(tree, "lineno", 0)
        return result

    def meaning(self, tree: Tree) -> Value:
        match tree:
            case ast.Constant(value=bytes() as numeral):  # so that no digit is lost
                return figure(literal(numeral.decode()), is_integer=numeral.isdigit())
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign):
                return self.operated("*", whole(-1 if isinstance(sign, ast.USub) else 1), self.value(tree.operand))
            case ast.BinOp() if type(tree.op) in _SIGNS:
                return self.operated(_SIGNS[type(tree.op)], self.value(tree.left), self.value(tree.right))
            case ast.Constant():
                return str(tree.value)
            case ast.Tuple(elts=[_, _]) if self.language is FORTRAN:
                return self._called("complex", tree.elts)
            case ast.List() | ast.Tuple() if self.language is FORTRAN:
                return joined(*self._entries(tree.elts))
            case ast.List(elts=[ast.List() as inner]) if self.language is C:  # the braces of an array stand twice
                return self.value(inner)
            case ast.List() | ast.Tuple():
                entries = self._entries(tree.elts)
                return entries if self.language is PYTHON else Array(entries)
            case ast.Call(func=ast.Name(id="rows")):
                return self._of_rows(tree.args)
            case ast.Dict() if all(isinstance(key, ast.Constant) for key in tree.keys):
                keys = [x.value.decode() if isinstance(x.value, bytes) else str(x.value) for x in tree.keys]  # type: ignore[union-attr]
                return dict(zip(keys, self._entries(tree.values), strict=True))
            case ast.Call(func=ast.Name(id="dict"), args=[]) if all(each.arg for each in tree.keywords):
                return {each.arg: self.value(each.value) for each in tree.keywords}
            case ast.Call(func=ast.Name(id=word)) if all(each.arg in ("dtype", "kind") for each in tree.keywords):
                return self._called(word, [*tree.args, *(each.value for each in tree.keywords)])
            case ast.Call(func=ast.Attribute(value=owner, attr=word), keywords=[]) if word in _METHODS:
                return self._called(word, [owner, *tree.args])
            case ast.Subscript(value=ast.Name(id=word), slice=index) if word in self.names:
                kind, known, indices = type(self.names[word]), self.by_index(word), self.indices(word, index)
                if missing := [k for k in indices if k not in known]:
                    raise InputError(f"{word} has no entry {missing[0]}")
                chosen = [known[k] for k in indices]
                return (Array if kind is dict else kind)(chosen) if isinstance(index, ast.Slice) else chosen[0]
            case ast.BinOp(op=ast.BitXor()):
                raise InputError(f"^ is no power in {self.language.name}")
        raise NoDefinition
