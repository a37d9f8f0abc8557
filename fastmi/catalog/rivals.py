"""The catalogue's methods as they can serve on a problem: at the order that it gives them, under either naming."""

from contextlib import suppress
from functools import cache
from typing import NamedTuple

from fastmi.algebra.relations import RKN
from fastmi.catalog.entries import entries
from fastmi.catalog.uses import brackets_of
from fastmi.errors import InputError
from fastmi.method.constructors import exchanged, lift
from fastmi.method.method import Method


class Rival(NamedTuple):
    """A method of the catalogue, lifted to the problem's operators."""

    name: str  # in the catalogue
    method: Method
    order: int
    is_exchanged: bool = False  # whether `method` has A where the catalogue has B, and the other way round


@cache
def rivals(operators: int, vanish: tuple[str, ...]) -> tuple[Rival, ...]:
    """Return every method that can run so many operators, and each with A and B exchanged if it has no commutator."""
    found = []
    for method in entries():
        name, order = method.name, method.meta["order"]
        if method.operators == operators:
            found.append(Rival(name, method, method.meta.get("rkn_order", order) if RKN in vanish else order))
            if operators == 2 and not brackets_of(method):
                found.append(Rival(name, exchanged(method), order, is_exchanged=True))
        elif method.operators == 2:
            with suppress(InputError):  # a method with commutators or a processor has no lift
                found.append(Rival(name, lift(method, operators), order))
                found.append(Rival(name, lift(exchanged(method), operators), order, is_exchanged=True))
    return tuple(found)
