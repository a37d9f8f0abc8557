"""Numbers that remember how they were made, so that a method can be made again with one constant changed."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from gmpy2 import mpq

from fastmi import limits
from fastmi.algebra.arithmetic import Quantity, operate
from fastmi.algebra.literals import EXACT_BELOW
from fastmi.algebra.numbers import Number
from fastmi.errors import InputError


class Figure(Quantity):
    """After `w = 1/3`, the value of `2*w` has the operands 2 and w, and w has a name, a line and the operand 1/3."""

    operation: Callable[..., Quantity] | None = None  # None for a literal, and for a mere name of its operand
    operands: tuple["Figure", ...] = ()
    operator: str = ""  # of an arithmetic operation
    name: str = ""
    line: int = 0
    is_integer: bool = False  # by its type


class Work:
    """Counts the operations that a text takes."""

    _spent = 0

    def spend(self, operations: int) -> None:
        self._spent += operations
        if self._spent > limits.OPERATIONS:
            raise InputError(f"the text is past the limit of {limits.OPERATIONS:,} operations")


def figure(x: Quantity, line: int = 0, is_integer: bool = False, name: str = "") -> Figure:
    """Return a literal. That of a table has the name of its cell."""
    result = Figure(*x)
    result.line, result.is_integer, result.name = line, is_integer, name
    return result


def whole(x: int) -> Figure:
    """Return an integer."""
    return figure(Quantity(mpq(x)), is_integer=True)


def derived(operation: Callable[..., Quantity], *operands: Figure) -> Figure:
    """Return the result of an operation."""
    result = Figure(*operation(*operands))
    result.operation, result.operands = operation, operands
    return result


def combined(operator: str, x: Figure, y: Figure) -> Figure:
    """Return x + y, x - y, x * y, x / y or x ^ y."""
    result = derived(partial(operate, operator), x, y)
    result.operator = operator
    return result


def conjugate(x: Figure) -> Figure:
    """Return the complex conjugate."""
    return derived(lambda y: y._replace(value=2 * y.value.real - y.value), x) if x.value.imag else x


def named(x: Figure, name: str, line: int) -> Figure:
    """Return a number as one of the user's constants."""
    result = figure(x, line, x.is_integer, name)
    result.operands = (x,)
    return result


def labelled(value: Any, name: str, line: int, first_index: int = 0) -> Any:
    """Return a number as a constant, or a list or a dictionary with each entry as one, unless it is one already."""

    def entry(key: object, x: Any) -> Any:
        return x if getattr(x, "name", "") else labelled(x, f"{name}[{key}]", getattr(x, "line", 0) or line)

    if isinstance(value, dict):
        return {key: entry(key, x) for key, x in value.items()}
    if isinstance(value, list):
        return type(value)(entry(k, x) for k, x in enumerate(value, first_index))
    return named(value, name, line) if isinstance(value, Figure) else value


def figures_in(value: Any) -> Iterator[Figure]:
    """Yield the numbers in lists and dictionaries, at any depth."""
    if isinstance(value, Figure):
        yield value
    for each in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from figures_in(each)


def _parts(numbers: Iterable[Quantity], through_names: bool) -> list[Figure]:
    seen: dict[int, Figure] = {}
    waiting = [x for x in numbers if isinstance(x, Figure)][::-1]
    while waiting:
        if id(x := waiting.pop()) not in seen:
            seen[id(x)] = x
            waiting += x.operands[::-1] if through_names or not x.name else ()
    return sorted(seen.values(), key=lambda x: x.line)


def constants_in(numbers: Iterable[Quantity]) -> list[Figure]:
    """Return the named constants that these numbers were made of, directly or not, from the top of the text."""
    return [x for x in _parts(numbers, through_names=True) if x.name]


def literals_in(numbers: Iterable[Quantity]) -> list[Figure]:
    """Return the long decimals that these numbers were made of, and that have no name."""
    return [x for x in _parts(numbers, through_names=False) if not (x.operands or x.name) and x.places >= EXACT_BELOW]


def recomputed(x: Quantity, changes: Mapping[int, Number], known: dict[int, Quantity]) -> Quantity:
    """Return a number with some constants changed, which go by their `id`. `known` keeps the results so far."""
    if id(x) in changes:
        return x._replace(value=changes[id(x)])
    if not (isinstance(x, Figure) and x.operands):
        return x
    if id(x) not in known:
        operands = [recomputed(each, changes, known) for each in x.operands]
        if all(new is old for new, old in zip(operands, x.operands, strict=True)):
            known[id(x)] = x
        else:
            known[id(x)] = x.operation(*operands) if x.operation else operands[0]
    return known[id(x)]
