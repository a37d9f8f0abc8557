"""The strict evaluator of definitions and of product formulas, on the nodes of Python's `ast`.

A numeral is a constant of bytes, so that no digit is lost. A reader says what its names and its other nodes mean, and
extends the arithmetic to its own values. All else is refused.
"""

import ast
from abc import ABC, abstractmethod
from typing import Any

from fastmi import limits
from fastmi.algebra.literals import literal
from fastmi.errors import InputError
from fastmi.readers.figures import Figure, figure, whole

Tree = Any
Value = Any
SIGNS: dict[type, str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}


def words_in(tree: Tree) -> set[str]:
    """Return all names in a tree, those of functions too."""
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}


class Evaluator(ABC):
    """Gives trees their values, within a limit on the work."""

    _spent = 0

    @abstractmethod
    def operated(self, sign: str, x: Value, y: Value) -> Value:
        """Return x + y, x - y, x * y, x / y or x ^ y."""

    @abstractmethod
    def meaning(self, tree: Tree) -> Value:
        """Return the value of a name, a call or any other node that is no arithmetic."""

    def spend(self, operations: int) -> None:
        self._spent += operations
        if self._spent > limits.OPERATIONS:
            raise InputError(f"the text is past the limit of {limits.OPERATIONS:,} operations")

    def value(self, tree: Tree) -> Value:
        """Return the value of a tree. A new number gets the tree's line."""
        line, chain = getattr(tree, "lineno", 0), []
        while isinstance(tree, ast.BinOp) and type(tree.op) in SIGNS:  # a long product is too deep for recursion
            chain.append(tree)
            tree = tree.left
        self.spend(1 + len(chain))
        result: Value
        match tree:
            case ast.Constant(value=bytes() as numeral):
                result = figure(literal(numeral.decode()), is_integer=numeral.isdigit())
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign):
                result = self.operated("*", whole(-1 if isinstance(sign, ast.USub) else 1), self.value(tree.operand))
            case _:
                result = self.meaning(tree)
        for each in reversed(chain):
            result = self.operated(SIGNS[type(each.op)], result, self.value(each.right))
        if isinstance(result, Figure) and not (result.name or result.line):
            result.line = line
        return result
