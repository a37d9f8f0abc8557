"""What a parser finds in a text: numbers under the text's own names, with no meaning yet."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.numbers import ZERO, Number
from fastmi.errors import InputError

NOTHING = Quantity(ZERO)  # an empty cell
_EMPTY: Mapping[str, Any] = MappingProxyType({})


class Step(NamedTuple):
    """One line such as "kick 0.5". A second number on it is a force gradient."""

    name: str
    coefficient: Quantity
    gradient: Quantity = NOTHING


class Sheet(NamedTuple):
    """One of `lists`, `grid` and `steps` holds the numbers."""

    origin: str  # in words, such as "Fortran source"
    lists: Mapping[str, Sequence[Quantity]] = _EMPTY  # by name
    grid: Sequence[Sequence[Quantity]] = ()  # rows without names
    steps: Sequence[Step] = ()
    first: str | None = None  # the name of the list or the operator that the text puts first
    is_settled: bool = False  # the text has a meaning in fastmi's own formats, which no sum can overrule
    says_half: bool = False  # a comment or a title calls the numbers half a palindrome
    doubt: str | None = None  # why the numbers may be no method's; then only words, or an order above 2, get a verdict
    is_table: bool = False  # typed cell by cell, as a spreadsheet is
    remarks: tuple[str, ...] = ()  # for the sentence on how it was read
    details: Mapping[str, Any] = _EMPTY  # further arguments of Method

    @property
    def numbers(self) -> list[Quantity]:
        """All its coefficients."""
        return [x for row in (*self.lists.values(), *self.grid) for x in row] + [x.coefficient for x in self.steps]

    def mapped(self, change: Callable[[Quantity], Quantity]) -> "Sheet":
        """Return the sheet with each coefficient changed."""
        return self._replace(
            lists={name: list(map(change, row)) for name, row in self.lists.items()},
            grid=[list(map(change, row)) for row in self.grid],
            steps=[each._replace(coefficient=change(each.coefficient)) for each in self.steps],
        )


class Contents(NamedTuple):
    """The methods of a text by name, each as a sheet or as what stands in its way."""

    methods: Mapping[str, Sheet | InputError]
    main: str | None = None  # the one that is built from all the others

    @classmethod
    def of(cls, sheet: Sheet) -> "Contents":
        """Return the contents of a text that has one method, with no name."""
        return cls({"": sheet})

    @classmethod
    def of_all(cls, found: Iterable[tuple[str, Sheet | InputError]]) -> "Contents":
        """Return the contents that have each method under a name of its own. If all are faulty, raise the first."""
        methods: dict[str, Sheet | InputError] = {}
        for name, outcome in found:
            first = methods.setdefault(name, outcome)
            if any(getattr(first, part, None) != getattr(outcome, part, None) for part in ("numbers", "steps")):
                methods[f"{name}@{len(methods) + 1}"] = outcome
        if len(errors := [each for each in methods.values() if isinstance(each, InputError)]) == len(methods):
            raise errors[0]
        return cls(methods)


class NoMethod(InputError):
    """A text has no method that can be read. Its long `constants` may be the parameters of a known one."""

    def __init__(self, message: str, constants: Mapping[str, Number] = _EMPTY) -> None:
        super().__init__(message)
        self.constants = constants
