"""How much a tailored method gains over the catalogue, on the matrices that it was tailored to."""

from typing import NamedTuple

from fastmi.algebra.alphabets import alphabet_of
from fastmi.analysis.evidence import Evidence
from fastmi.catalog.entries import entries, entry_method
from fastmi.method.constructors import exchanged, lift
from fastmi.method.method import Method, is_complex, is_positive, kernel_of
from fastmi.method.sequence import cycles
from fastmi.search.space import Space, tailored
from fastmi.systems.measures import beyond_processing
from fastmi.systems.system import system_for, to_floats


class Gain(NamedTuple):
    """The catalogue's best method, and the factor by which its leading error is larger at equal cost."""

    over: str
    cycles: int
    factor: float


def gain(space: Space, method: Method) -> Gain | None:
    """Compare with the methods of that order that the search would admit: with as many cycles, if there are any.

    At equal cost, the error of a method with q cycles counts q**order times.
    """
    settings, grade = space.settings, space.settings.leading_grade
    if not settings.tailor or method.meta["order"] != grade - 1:
        return None
    measure = tailored(settings.tailor)
    measure = beyond_processing(measure, grade, space.vanish) if settings.processed else measure
    system = system_for(alphabet_of(settings.operators), (grade,), space.vanish)

    def cost(other: Method) -> float:
        defects = Evidence(kernel_of(other) if settings.processed else other, system, settings.processed).defects
        return measure(to_floats(defects[system.grades == grade])) * cycles(other) ** (grade - 1)

    rivals = []
    for entry in entries():
        order = max(entry.order, entry.rkn_order or 0) if settings.vanish == ["[B,[B,[A,B]]]"] else entry.order
        if order != grade - 1 or entry.operators not in (2, settings.operators) or entry.processed > settings.processed:
            continue
        other = entry_method(entry.name)
        if (
            set(other.brackets) <= set(settings.commutators)
            and is_complex(other) <= settings.complex
            and (is_positive(other) or settings.positive != "ab")
        ):
            namings = [other] if other.brackets or order > entry.order else [other, exchanged(other)]
            namings = [
                each if each.operators == settings.operators else lift(each, settings.operators) for each in namings
            ]
            rivals.append((cycles(other) != cycles(method), min(map(cost, namings)), entry.name, cycles(other)))
    if not rivals or not (own := cost(method)):
        return None
    _, least, name, count = min(rivals)
    return Gain(name, count, least / own)
