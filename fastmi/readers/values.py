"""The value of an expression in source code: a number, a list or text. Only arithmetic and list-building count."""

import ast
from typing import Any

from gmpy2 import mpq

from fastmi.algebra import arithmetic
from fastmi.algebra.arithmetic import UNIT, Quantity
from fastmi.errors import InputError, quoted
from fastmi.readers.operations import FILLED, Integer, Operations, PythonList, flat, integer, number
from fastmi.readers.syntax import ROWS, Expression
from fastmi.readers.tokens import Language

_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "/", ast.Pow: "^"}
_CONSTANTS = {"pi": arithmetic.pi, "m_pi": arithmetic.pi, "\u03c0": arithmetic.pi}
_UNITS = ("i", "j", "im", "I", "_Complex_I")
_CONVERSIONS = {
    *("float", "double", "dble", "float64", "float32", "static_cast", "t"),  # T is Julia's usual type
    *("mpf", "mpfr", "big", "bigfloat", "decimal", "n", "vpa", "sym", "s"),
}
_LAST_ARGUMENT = {"convert", "parse"}  # Julia names the type first
_WITHOUT_KIND = {"real": 1, "cmplx": 2}  # how many arguments come before Fortran's kind
_ARRAYS = {"array", "asarray", "tensor", "vector", "collect", "copy"}


class Undefined(InputError):
    """A name has no value yet."""


class Evaluator(Operations):
    """Evaluates expressions over `names`, where an array that is filled entry by entry is a dict by index.

    A name whose definition could not be read holds that error. `used` collects the names that were looked up.
    """

    def __init__(self, language: Language, pairs_are_complex: bool) -> None:
        super().__init__(language)
        self._pairs_are_complex = pairs_are_complex
        self.base = int(language not in (Language.PYTHON, Language.C))  # the first index
        self.names: dict[str, Any] = {}
        self.used: set[str] = set()

    def __call__(self, expression: Expression) -> Any:
        self._tokens = expression.tokens
        try:
            return self._value(expression.tree)
        except RecursionError:
            raise InputError("the expression is too long") from None

    def name_of(self, node: ast.AST) -> str:
        """Return the last part of a name such as np.sqrt, or "" for any other node."""
        text = node.attr if isinstance(node, ast.Attribute) else node.id if isinstance(node, ast.Name) else ""
        return self._tokens[int(text[1:])].text if text.startswith("_") else text

    def _look_up(self, name: str) -> Any:
        if name not in self.names:
            if name in _UNITS:
                return UNIT
            if name.lower() in _CONSTANTS:
                return _CONSTANTS[name.lower()]()
            raise Undefined(f"{quoted(name)} has no value here")
        self.used.add(name)
        if isinstance(value := self.names[name], InputError):
            raise type(value)(*value.args)
        return value

    def _whole(self, node: ast.expr) -> Any:
        """Return a value, with an array that was filled entry by entry as a list."""
        value = self._value(node)
        if isinstance(value, dict) and all(isinstance(key, int) for key in value):
            value = [value[index] for index in sorted(value)]
        self.spend(len(value) if isinstance(value, list) else 1)
        return value

    def _value(self, node: ast.expr) -> Any:
        match node:
            case ast.Name() if node.id.startswith("_") and (token := self._tokens[int(node.id[1:])]).kind != "name":
                if token.number is None:
                    return token.text.strip("\"'")
                return Integer(*token.number) if token.text.isdigit() else token.number
            case ast.Name() | ast.Attribute():
                return self._look_up(self.name_of(node))
            case ast.UnaryOp(op=ast.USub()):
                return self.each(lambda x: type(x)(*arithmetic.negated(x)), self._whole(node.operand))
            case ast.UnaryOp(op=ast.UAdd()):
                return self._whole(node.operand)
            case ast.BinOp() if type(node.op) in _OPERATORS:
                return self.binary(_OPERATORS[type(node.op)], self._whole(node.left), self._whole(node.right))
            case ast.List() | ast.Tuple():
                return self._list(node)
            case ast.ListComp(generators=[ast.comprehension(target=ast.Name(), ifs=[]) as loop]):
                return self._comprehension(node.elt, self.name_of(loop.target), flat([self._whole(loop.iter)]))
            case ast.Dict() if all(node.keys):
                return {
                    self.name_of(key).strip("\"'"): self._whole(x)
                    for key, x in zip(node.keys, node.values, strict=True)
                    if key
                }
            case ast.Subscript():
                return self._entry(self._value(node.value), node.slice)
            case ast.Call(args=[index]) if isinstance(
                self.names.get(self.name_of(node.func)), list | dict | InputError
            ):
                return self._entry(self._value(node.func), index)
            case ast.Call():
                return self._call(node)
        raise InputError("only numbers, lists and arithmetic on them are understood")

    def _list(self, node: ast.List | ast.Tuple) -> Any:
        items = []
        for item in node.elts:
            items += flat([self._whole(item.value)]) if isinstance(item, ast.Starred) else [self._whole(item)]
        if self._pairs_are_complex and len(items) == 2 and isinstance(node, ast.Tuple):
            return self.from_pair(*items)
        is_nested = len(items) > 1 and all(isinstance(item, ast.List | ast.Tuple | ast.Call) for item in node.elts)
        if self.language is Language.PYTHON and len(items) > 1 and all(isinstance(x, list) for x in items):
            is_nested = True
        if any(isinstance(x, list) for row in items if isinstance(row, list) for x in row) and is_nested:
            raise InputError("lists are nested more than two deep")
        is_nested &= all(isinstance(x, list) for x in items)
        return (PythonList if self.language is Language.PYTHON else list)(items if is_nested else flat(items))

    def _comprehension(self, item: ast.expr, name: str, values: list[Any]) -> PythonList:
        outer, result = self.names.get(name), PythonList()
        try:
            for self.names[name] in values:
                result.append(number(self._whole(item)))
        finally:
            self.names.pop(name, None)
            self.names.update({} if outer is None else {name: outer})
        return result

    def _entry(self, array: Any, index: ast.expr) -> Any:
        if not isinstance(array, list | dict):
            raise InputError("only a list has entries")
        if self.base:
            self.names["end"] = Integer(mpq(max(array, default=0) if isinstance(array, dict) else len(array)))
        if isinstance(index, ast.Slice):
            if isinstance(array, dict):
                if sorted(array) != list(range(self.base, self.base + len(array))):
                    raise InputError("a range is taken of a list that has gaps")
                array = [array[position] for position in sorted(array)]
            low, high, step = (part and integer(self._whole(part)) for part in (index.lower, index.upper, index.step))
            if self.base and step is not None and self.language is not Language.FORTRAN:
                high, step = step, high  # Julia and Matlab put the step in the middle
            if step == 0:
                raise InputError("the step of a range is zero")
            if self.base:  # their ranges include the end
                low, high = low and low - 1, high and (high if (step or 1) > 0 else high - 2 if high > 1 else None)
            return type(array)(array[low:high:step])
        key = self._whole(index)
        try:
            if isinstance(array, dict):
                return array[key if isinstance(key, str) else integer(key)]
            if integer(key) >= self.base or self.language is Language.PYTHON:
                return array[integer(key) - self.base]
        except LookupError:
            pass
        raise Undefined("a list has no entry at this index")

    def _call(self, node: ast.Call) -> Any:
        name = self.name_of(node.func).lower()
        if node.keywords and not node.args:  # as in dict(a=.., b=..)
            return {self.name_of(ast.Name(each.arg or "")): self._whole(each.value) for each in node.keywords}
        if name in _CONVERSIONS | _ARRAYS | _LAST_ARGUMENT and node.args:
            value = self._whole(node.args[-(name in _LAST_ARGUMENT)])
            return list(value) if isinstance(value, list) else Quantity(*number(value))
        given = node.args[: _WITHOUT_KIND.get(name)]
        if name in FILLED and len(given) > 1 and self.name_of(given[0])[:1].isupper():  # Julia names the type first
            given = given[1:]
        arguments = list(map(self._whole, given))
        if name == ROWS:
            is_column = all(isinstance(row, ast.List) and len(row.elts) == 1 for row in node.args)
            return flat(arguments) if is_column else list(map(list, arguments))
        return self.function(name, arguments)
