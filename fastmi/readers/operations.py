"""What source code may do to numbers and lists: arithmetic, and a few functions, within a limit on the work."""

from collections.abc import Callable, Sequence
from typing import Any

from gmpy2 import mpq

from fastmi import limits
from fastmi.algebra import arithmetic
from fastmi.algebra.arithmetic import FUNCTIONS, UNIT, Quantity, operate
from fastmi.algebra.literals import literal
from fastmi.errors import InputError, quoted
from fastmi.readers.sheet import NOTHING
from fastmi.readers.tokens import Language

FILLED = {"zeros": 0, "empty": 0, "ones": 1}
# Fortran and C mark the precision in a function's name, as in dsqrt and sqrtl.
_PRECISIONS = {
    form.format(name): name for name in (*FUNCTIONS, "pow", "cmplx", "conjg") for form in ("d{}", "{}f", "{}l")
}
_JOINS = {"concatenate", "hstack", "vcat", "hcat", "horzcat", "vertcat", "append", "svector"}
_REVERSALS = {"reverse", "reversed", "flip", "fliplr", "flipud"}
_WORK = 10**6  # operations on short numbers; a second or two
_LONGEST_FILLED = 10**4  # a few longer arrays would use up that work
_BITS_AN_OPERATION, _ROOT_WORK = 200, 10


class Integer(Quantity):
    """A number of an integer type, which C and Fortran divide without a remainder."""


class PythonList(list[Any]):
    """A list that + joins and * repeats."""


def number(value: Any) -> Quantity:
    """Return a value as one number."""
    if isinstance(value, list | dict):
        raise InputError("a list stands where a number is needed")
    return literal(value) if isinstance(value, str) else value


def integer(value: Any) -> int:
    x = number(value).value
    if x.imag or x.denominator != 1 or abs(x) > limits.STAGES:
        raise InputError("an index or a length must be a small integer")
    return int(x)


def flat(values: Sequence[Any]) -> list[Any]:
    return [x for value in values for x in (value if isinstance(value, list) else [value])]


class Operations:
    """The operations of one text."""

    def __init__(self, language: Language) -> None:
        self.language = language
        self.truncated: list[str] = []  # divisions of integers that lost a remainder
        self.work = 0

    def spend(self, work: int) -> None:
        """Count work against the limit, which keeps the time linear in the text."""
        self.work += work
        if self.is_spent:
            raise InputError(f"the code is past the limit of {_WORK:,} operations")

    @property
    def is_spent(self) -> bool:
        """Whether the limit on the work is passed."""
        return self.work > _WORK

    def each(self, function: Callable[[Quantity], Quantity], value: Any) -> Any:
        return [self.each(function, x) for x in value] if isinstance(value, list) else function(number(value))

    def _operate(self, operator: str, x: Quantity, y: Quantity) -> Quantity:
        result = operate(operator, x, y)
        root_work = _ROOT_WORK if operator == "^" else 0
        self.spend(1 + arithmetic.bits(result.value) // _BITS_AN_OPERATION + root_work)
        if not (isinstance(x, Integer) and isinstance(y, Integer)):
            return result
        if result.value.denominator != 1:
            if self.language not in (Language.C, Language.FORTRAN) or operator != "/":
                return result
            result = Quantity(mpq(int(result.value)))
            self.truncated.append(f"{x.value}/{y.value} = {result.value}")
        return Integer(*result)

    def binary(self, operator: str, x: Any, y: Any) -> Any:
        if operator == "+" and isinstance(x, PythonList) and isinstance(y, PythonList):
            return PythonList(x + y)
        for items, count in ((x, y), (y, x)):
            if operator == "*" and isinstance(items, PythonList) and isinstance(count, Integer):
                self.spend(len(items) * abs(integer(count)))
                return PythonList(items * integer(count))
        if not isinstance(x, list):
            return self.each(lambda right: self._operate(operator, number(x), right), y)
        if isinstance(y, list) and len(x) != len(y):
            raise InputError(f"lists of {len(x)} and {len(y)} numbers cannot be combined")
        return [self.binary(operator, left, y[k] if isinstance(y, list) else y) for k, left in enumerate(x)]

    def from_pair(self, real: Any, imag: Any) -> Quantity:
        return self._operate("+", number(real), self._operate("*", number(imag), UNIT))

    def function(self, name: str, arguments: list[Any]) -> Any:
        """Return the value of a function that is known by its name, in lower case."""
        name = _PRECISIONS.get(name, name)
        match arguments:
            case [_, *_] if name in FILLED:
                if (length := max(0, *map(integer, arguments))) > _LONGEST_FILLED:
                    raise InputError(f"an array of {length:,} equal numbers is taken for data, and not followed")
                self.spend(length)
                return [Quantity(mpq(FILLED[name]))] * length
            case [x] if name == "real":
                return self.each(lambda each: Quantity(each.value.real, *each[1:]), x)
            case [x] if name in FUNCTIONS:
                self.spend(_ROOT_WORK * len(flat([x])))
                return self.each(lambda each: arithmetic.apply(name, each), x)
            case [x] if name in ("conj", "conjg", "conjugate"):
                return self.each(lambda each: each._replace(value=2 * each.value.real - each.value), x)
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
                return self.binary("^" if name[0] == "p" else "/", x, Quantity(*number(y)))
            case [x, y] if name in ("fill", "full"):  # Julia has the value first, and NumPy the length
                value, length = (x, integer(y)) if name == "fill" else (y, integer(x))
                self.spend(abs(length))
                return [number(value)] * length
            case [x, y] if name in ("nthroot", "root"):
                return self.binary("^", x, self._operate("/", Quantity(mpq(1)), number(y)))
            case [x, y] if name in ("complex", "cmplx"):
                return self.from_pair(x, y)
            case [_, *_] if name in _JOINS:
                return flat(flat(arguments))
        raise InputError(f"the function {quoted(name)} is not known, and code is never run")
