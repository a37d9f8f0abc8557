"""How much a tailored method gains over the catalogue, on the matrices that it was tailored to."""

from typing import NamedTuple

from fastmi.algebra.alphabets import alphabet_of
from fastmi.analysis.evidence import Evidence
from fastmi.cases.case import Allowed
from fastmi.catalog.rivals import rivals
from fastmi.method.method import Method, kernel_of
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

    allowed = Allowed(settings.complex, settings.positive != "ab", settings.commutators, settings.processed)
    others = [x for x in rivals(settings.operators, space.vanish) if x.order == grade - 1 and allowed.admits(x.method)]
    if not others or not (own := cost(method)):
        return None
    _, least, name, count = min(
        (cycles(other.method) != cycles(method), cost(other.method), other.name, cycles(other.method))
        for other in others
    )
    return Gain(name, count, least / own)
