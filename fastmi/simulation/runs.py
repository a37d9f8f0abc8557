"""MOVING: the old names, until their callers have moved."""

from typing import Any, NamedTuple

from fastmi.simulation import entrants
from fastmi.simulation.record import Record

Runs = Record
given_entrant = entrants.Entrant


class Entrant(NamedTuple):
    method: Any
    order: int
    is_exchanged: bool = False
    extrapolation: Any = None


def EntrantRuns(case: Any, old: Any) -> Any:
    return entrants.Entrant(case, old.method, old.order, old.is_exchanged)
