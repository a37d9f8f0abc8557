"""What `compare` returns: each method's error against its work."""

from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from fastmi.method.method import Method
from fastmi.pauli.hamiltonian import Hamiltonian
from fastmi.simulation.entrants import Entrant
from fastmi.simulation.record import borne_out


@dataclass(frozen=True)
class Curve:
    """A method's runs. An error is relative, in the 2-norm, and infinite if the run blew up.

    `integrate(curve.method, .., extrapolate=curve.extrapolate)` makes such a run. If `exchanged`, that method has A
    where the one of its name has B.
    """

    name: str
    order: int
    steps: tuple[int, ...]
    work: tuple[float, ...]
    errors: tuple[float, ...]
    method: Method = field(repr=False)
    exchanged: bool = False
    extrapolate: tuple[int, ...] | None = None
    resolution: float = 0  # the smallest error that the reference solution can tell

    def steps_for(self, tolerance: float) -> int | None:
        """Return the steps of the run from which on all meet a tolerance, through twice as many steps, or None.

        They are the fewest for the `error` of the comparison and for 1e-2, 1e-4 and so on. At any other tolerance
        they are enough, but a count between two of the runs may do too.
        """
        return borne_out(dict(zip(self.steps, self.errors, strict=True)), tolerance, self.resolution)

    def work_for(self, tolerance: float) -> float:
        """Return the work of the run that `steps_for` names, or infinity."""
        steps = self.steps_for(tolerance)
        return inf if steps is None else self.work[self.steps.index(steps)]


def curve_of(entrant: Entrant) -> Curve:
    """Return the runs that have been made."""
    steps = tuple(sorted(entrant.errors))
    work, errors = tuple(map(float, map(entrant.work, steps))), tuple(map(entrant.error, steps))
    how = entrant.method, entrant.is_exchanged, entrant.counts
    return Curve(entrant.name, entrant.order, steps, work, errors, *how, entrant.case.resolution)


class Comparison(NamedTuple):
    """The curves of several methods on one problem."""

    problem: str
    unit: str  # of the work
    methods: tuple[Curve, ...]
    equation: str
    hamiltonian: Hamiltonian | None  # whose groups are A, B, .., if the problem is one of Pauli terms

    def cheapest(self, tolerance: float) -> Curve | None:
        """Return the curve that needs the least work for a tolerance, if any reaches it."""
        best = min(self.methods, key=lambda curve: curve.work_for(tolerance))
        return best if best.work_for(tolerance) < inf else None
