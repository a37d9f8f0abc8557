"""What a problem gives to `compare`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from fastmi.kernels.packed import Array


@dataclass
class Meter:
    """The work so far. Each flow adds its own."""

    work: float = 0


class Case(NamedTuple):
    """A problem with its solution."""

    name: str
    unit: str  # of work
    flows: Callable[[Meter, int], Sequence[Callable[..., Any]]]  # for a method of some order
    u0: Any
    time: float
    solution: Array  # at that time, by a way that uses no splitting
    complex_cost: float  # the factor on the work if the method is complex
    probe: int  # a work at which most methods show their order, and rounding does not show yet
    operators: int = 2
    rkn: bool = False  # whether [B,[B,[A,B]]] = 0
