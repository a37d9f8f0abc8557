"""`Entrant`: a way to solve a problem, with the record of its runs. And those of the catalogue."""

from collections.abc import Iterator
from contextlib import suppress

from fastmi.analysis.order import default_verdict
from fastmi.cases.case import Allowed, Case
from fastmi.catalog.rivals import rivals
from fastmi.errors import InputError
from fastmi.method.method import Method
from fastmi.simulation.extrapolation import extrapolation
from fastmi.simulation.record import Record
from fastmi.simulation.schedule import fitted, schedule_of

# Cheap symmetric methods with positive steps, and the multiples of the steps that they are extrapolated over.
_EXTRAPOLATED = ("strang", "chin-4a", "omelyan-gradient-4", "omelyan-4mn5f2gv")
_COUNTS = [tuple(range(first, last + 1)) for first in (1, 2, 3) for last in range(first + 1, first + 6)]


class Entrant(Record):
    """A method, which is lifted if the problem has more operators, and extrapolated over any `counts`.

    Its order on the problem is found if it is not given. `is_exchanged` tells that it is the method of its name with
    A and B exchanged.
    """

    def __init__(
        self,
        case: Case,
        method: Method,
        order: int | None = None,
        is_exchanged: bool = False,
        counts: tuple[int, ...] | None = None,
    ) -> None:
        self.method, self.is_exchanged, self.counts = fitted(method, len(case.operators)), is_exchanged, counts
        order = default_verdict(self.method, case.operators.vanish).order if order is None else order
        combined = extrapolation(self.method, counts, order) if counts else None
        super().__init__(case, schedule_of(self.method), order, combined)

    def on(self, case: Case) -> "Entrant":
        """Return the same on another problem with such operators."""
        return Entrant(case, self.method, self._order(), self.is_exchanged, self.counts)

    @property
    def name(self) -> str:
        """The method's name, and what was done to it."""
        words = [self.method.name]
        if self.is_exchanged:
            words.append("A and B exchanged")
        if self.counts:
            words.append(f"extrapolated {self.counts}")
        return ", ".join(words)


def catalogue_entrants(case: Case, allowed: Allowed | None = None) -> Iterator[Entrant]:
    """Yield the methods that are allowed and have a price, under both namings. By default the problem says which."""
    allowed = allowed or case.allowed
    for rival in rivals(len(case.operators), case.operators.vanish):
        if not allowed.admits(rival.method):
            continue
        method = rival.method.replace(name=rival.name)
        for counts in [None, *_COUNTS] if allowed.extrapolation and rival.name in _EXTRAPOLATED else [None]:
            with suppress(InputError):  # the problem lacks its commutators
                (entrant := Entrant(case, method, rival.order, rival.is_exchanged, counts)).work(1)
                yield entrant
