"""How much a tailored method gains over the catalogue, on the matrices that it was tailored to."""

from typing import NamedTuple

from fastmi.algebra.alphabets import alphabet_of
from fastmi.analysis.evidence import Evidence
from fastmi.catalog.rivals import Rival, rivals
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


def _is_admitted(space: Space, rival: Rival) -> bool:
    """Tell whether the search could have found a method of this kind."""
    settings, method = space.settings, rival.method
    return (
        rival.order == settings.leading_grade - 1
        and (settings.processed or not method.processor)
        and (settings.complex or not is_complex(method))
        and (settings.positive != "ab" or is_positive(kernel_of(method)))
        and set(method.brackets) <= set(settings.commutators)
    )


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

    others = [rival for rival in rivals(settings.operators, space.vanish) if _is_admitted(space, rival)]
    if not others or not (own := cost(method)):
        return None
    _, least, name, count = min(
        (cycles(other.method) != cycles(method), cost(other.method), other.name, cycles(other.method))
        for other in others
    )
    return Gain(name, count, least / own)
