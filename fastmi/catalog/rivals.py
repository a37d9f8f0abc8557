"""The catalogue's methods as they can serve on a problem: at the order that it gives them, under either naming."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from fastmi.algebra.relations import RKN
from fastmi.catalog.entries import entries, entry_method
from fastmi.errors import InputError
from fastmi.method.constructors import exchanged, lift
from fastmi.method.method import Method, parts


class Rival(NamedTuple):
    """A method of the catalogue, lifted to the problem's operators."""

    name: str  # in the catalogue
    method: Method
    order: int
    is_exchanged: bool = False  # whether `method` has A where the catalogue has B, and the other way round


def _rivals(operators: int, is_rkn: bool) -> Iterator[Rival]:
    for entry in entries():
        if entry.operators not in (2, operators):
            continue
        method = entry_method(entry.name)
        with suppress(InputError):  # a method with commutators or a processor has no lift
            if entry.operators < operators:
                yield Rival(entry.name, lift(method, operators), entry.order)
                yield Rival(entry.name, lift(exchanged(method), operators), entry.order, is_exchanged=True)
                continue
            yield Rival(entry.name, method, (is_rkn and entry.rkn_order) or entry.order)
            if operators == 2 and not any(part.brackets for part in parts(method)):
                yield Rival(entry.name, exchanged(method), entry.order, is_exchanged=True)


@cache
def rivals(operators: int, vanish: tuple[str, ...]) -> tuple[Rival, ...]:
    """Return every method that can run so many operators, and each with A and B exchanged if it has no commutator."""
    return tuple(_rivals(operators, RKN in vanish))
