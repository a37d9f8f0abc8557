"""The value of an expression in source code: a number, a list or text. Only arithmetic and list-building count."""

import ast
from collections.abc import Callable, Sequence
from typing import Any

from gmpy2 import mpq

from fastmi import limits
from fastmi.algebra import arithmetic
from fastmi.algebra.arithmetic import FUNCTIONS, UNIT, Quantity, operate
from fastmi.algebra.literals import literal
from fastmi.errors import InputError, quoted
from fastmi.readers.sheet import NOTHING
from fastmi.readers.syntax import ROWS, Expression
from fastmi.readers.tokens import Language

_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "/", ast.Pow: "^"}
_CONSTANTS = {"pi": arithmetic.pi, "m_pi": arithmetic.pi, "\u03c0": arithmetic.pi}
_UNITS = ("i", "j", "im", "I", "_Complex_I")
_CONVERSIONS = {
    *("float", "double", "dble", "real", "float64", "float32", "static_cast", "t"),  # T is Julia's usual type
    *("mpf", "mpfr", "big", "bigfloat", "decimal", "n", "vpa", "sym", "s"),
}
_LAST_ARGUMENT = {"convert", "parse"}  # Julia names the type first
_ARRAYS = {"array", "asarray", "tensor", "vector", "collect", "copy"}
_JOINS = {"concatenate", "hstack", "vcat", "hcat", "horzcat", "vertcat", "append", "svector"}
_REVERSALS = {"reverse", "reversed", "flip", "fliplr", "flipud"}
_WORK = 10**6  # operations on short numbers; a second or two
_BITS_AN_OPERATION, _ROOT_WORK = 200, 10


class Undefined(InputError):
    """A name has no value yet."""


class Integer(Quantity):
    """A number of an integer type, which C and Fortran divide without a remainder."""


class PythonList(list[Any]):
    """A list that + joins and * repeats."""


def number(value: Any) -> Quantity:
    """Return a value as one number."""
    if isinstance(value, list | dict):
        raise InputError("a list stands where a number is needed")
    return literal(value) if isinstance(value, str) else value


def _integer(value: Any) -> int:
    x = number(value).value
    if x.imag or x.denominator != 1 or abs(x) > limits.STAGES:
        raise InputError("an index or a length must be a small integer")
    return int(x)


def _flat(values: Sequence[Any]) -> list[Any]:
    return [x for value in values for x in (value if isinstance(value, list) else [value])]


class Evaluator:
    """Evaluates expressions over `names`, where an array that is filled entry by entry is a dict by index.

    A name whose definition could not be read holds that error. `used` collects the names that were looked up.
    """

    def __init__(self, language: Language, pairs_are_complex: bool) -> None:
        self.language, self._pairs_are_complex = language, pairs_are_complex
        self.base = int(language not in (Language.PYTHON, Language.C))  # the first index
        self.names: dict[str, Any] = {}
        self.used: set[str] = set()
        self.truncated: list[str] = []  # divisions of integers that lost a remainder
        self.work = 0

    def __call__(self, expression: Expression) -> Any:
        self._tokens = expression.tokens
        try:
            return self._value(expression.tree)
        except RecursionError:
            raise InputError("the expression is too long") from None

    def spend(self, work: int) -> None:
        """Count work against the limit, which keeps the time linear in the text."""
        self.work += work
        if self.is_spent:
            raise InputError(f"the code is past the limit of {_WORK:,} operations")

    @property
    def is_spent(self) -> bool:
        """Whether the limit on the work is passed."""
        return self.work > _WORK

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
                return self._each(lambda x: type(x)(*arithmetic.negated(x)), self._whole(node.operand))
            case ast.UnaryOp(op=ast.UAdd()):
                return self._whole(node.operand)
            case ast.BinOp() if type(node.op) in _OPERATORS:
                return self._binary(_OPERATORS[type(node.op)], self._whole(node.left), self._whole(node.right))
            case ast.List() | ast.Tuple():
                return self._list(node)
            case ast.ListComp(generators=[ast.comprehension(target=ast.Name(), ifs=[]) as loop]):
                return self._comprehension(node.elt, self.name_of(loop.target), _flat([self._whole(loop.iter)]))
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

    def _each(self, function: Callable[[Quantity], Quantity], value: Any) -> Any:
        return [self._each(function, x) for x in value] if isinstance(value, list) else function(number(value))

    def _operate(self, operator: str, x: Quantity, y: Quantity) -> Quantity:
        result = operate(operator, x, y)
        self.spend(1 + arithmetic.bits(result.value) // _BITS_AN_OPERATION + _ROOT_WORK * (operator == "^"))
        if not (isinstance(x, Integer) and isinstance(y, Integer)):
            return result
        if result.value.denominator != 1:
            if self.language not in (Language.C, Language.FORTRAN) or operator != "/":
                return result
            result = Quantity(mpq(int(result.value)))
            self.truncated.append(f"{x.value}/{y.value} = {result.value}")
        return Integer(*result)

    def _binary(self, operator: str, x: Any, y: Any) -> Any:
        if operator == "+" and isinstance(x, PythonList) and isinstance(y, PythonList):
            return PythonList(x + y)
        for items, count in ((x, y), (y, x)):
            if operator == "*" and isinstance(items, PythonList) and isinstance(count, Integer):
                self.spend(len(items) * abs(_integer(count)))
                return PythonList(items * _integer(count))
        if not isinstance(x, list):
            return self._each(lambda right: self._operate(operator, number(x), right), y)
        if isinstance(y, list) and len(x) != len(y):
            raise InputError(f"lists of {len(x)} and {len(y)} numbers cannot be combined")
        return [self._binary(operator, left, y[k] if isinstance(y, list) else y) for k, left in enumerate(x)]

    def _list(self, node: ast.List | ast.Tuple) -> Any:
        items = []
        for item in node.elts:
            items += _flat([self._whole(item.value)]) if isinstance(item, ast.Starred) else [self._whole(item)]
        if self._pairs_are_complex and len(items) == 2 and isinstance(node, ast.Tuple):
            return self._complex(*items)
        is_nested = len(items) > 1 and all(isinstance(item, ast.List | ast.Tuple | ast.Call) for item in node.elts)
        if self.language is Language.PYTHON and len(items) > 1 and all(isinstance(x, list) for x in items):
            is_nested = True
        if any(isinstance(x, list) for row in items if isinstance(row, list) for x in row) and is_nested:
            raise InputError("lists are nested more than two deep")
        is_nested &= all(isinstance(x, list) for x in items)
        return (PythonList if self.language is Language.PYTHON else list)(items if is_nested else _flat(items))

    def _complex(self, real: Any, imag: Any) -> Quantity:
        return self._operate("+", number(real), self._operate("*", number(imag), UNIT))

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
            low, high, step = (part and _integer(self._whole(part)) for part in (index.lower, index.upper, index.step))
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
                return array[key if isinstance(key, str) else _integer(key)]
            if _integer(key) >= self.base or self.language is Language.PYTHON:
                return array[_integer(key) - self.base]
        except LookupError:
            pass
        raise Undefined("a list has no entry at this index")

    def _call(self, node: ast.Call) -> Any:
        name = self.name_of(node.func).lower()
        if name in _CONVERSIONS | _ARRAYS | _LAST_ARGUMENT and node.args:
            value = self._whole(node.args[-(name in _LAST_ARGUMENT)])
            return list(value) if isinstance(value, list) else Quantity(*number(value))
        name = (
            name[1:]
            if name[1:] in (*FUNCTIONS, "cmplx", "conjg")
            else name[:-1]
            if name[:-1] in (*FUNCTIONS, "pow")
            else name
        )
        if name in ("zeros", "empty", "ones") and node.args:
            self.spend(
                length := max(
                    _integer(self._whole(x))
                    for x in node.args
                    if not self.name_of(x)[:1].isupper() or x is node.args[-1]
                )
            )
            return [Quantity(mpq(name == "ones"))] * length
        arguments = [self._whole(x) for x in (node.args[:2] if name == "cmplx" else node.args)]
        match arguments:
            case [x] if name in FUNCTIONS:
                self.spend(_ROOT_WORK * len(_flat([x])))
                return self._each(lambda each: arithmetic.apply(name, each), x)
            case [x] if name in ("conj", "conjg", "conjugate"):
                return self._each(lambda each: each._replace(value=2 * each.value.real - each.value), x)
            case [list() as x] if name in _REVERSALS | {"list", "tuple"}:
                return (type(x) if name in _REVERSALS else PythonList)(x[::-1] if name in _REVERSALS else x)
            case [list() as x] if name == "sum":
                total = NOTHING
                for each in x:
                    total = self._operate("+", total, number(each))
                return total
            case [list() as x] if name in ("len", "length", "size", "numel"):
                return Integer(mpq(len(x)))
            case [x, y] if name in ("pow", "power", "fraction", "rational", "mpq", "f"):
                return self._binary("^" if name[0] == "p" else "/", x, Quantity(*number(y)))
            case [x, y] if name in ("fill", "full"):  # Julia has the value first, and NumPy the length
                value, length = (x, _integer(y)) if name == "fill" else (y, _integer(x))
                self.spend(abs(length))
                return [number(value)] * length
            case [x, y] if name in ("nthroot", "root"):
                return self._binary("^", x, self._operate("/", Quantity(mpq(1)), number(y)))
            case [x, y] if name in ("complex", "cmplx"):
                return self._complex(x, y)
            case [_, *_] if name in _JOINS:
                return _flat(_flat(arguments))
            case [_, *_] if name == ROWS:
                is_column = all(isinstance(row, ast.List) and len(row.elts) == 1 for row in node.args)
                return _flat(arguments) if is_column else list(map(list, arguments))
        if node.keywords and not node.args:
            return {self.name_of(ast.Name(each.arg or "")): self._whole(each.value) for each in node.keywords}
        raise InputError(f"the function {quoted(name)} is not known, and code is never run")
