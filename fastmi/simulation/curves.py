"""What `compare` returns: each method's error against its work."""

from math import inf
from typing import NamedTuple

from fastmi.method.method import Method
from fastmi.simulation.runs import EntrantRuns


class _Points(NamedTuple):
    name: str
    order: int
    steps: tuple[int, ...]
    work: tuple[float, ...]
    errors: tuple[float, ...]


class Curve(_Points):
    """A method's runs. An error is relative, in the 2-norm, and infinite if the run blew up.

    `integrate(curve.method, .., extrapolate=curve.extrapolate)` makes such a run. If `exchanged`, that method has A
    where the one of its name has B. As a tuple, a curve is its name, order, steps, work and errors.
    """

    method: Method
    exchanged: bool = False
    extrapolate: tuple[int, ...] | None = None
    _resolution: float = 0

    def steps_for(self, tolerance: float) -> int | None:
        """Return the steps of the first run that meets a tolerance, as the next does too; None if there is none.

        They are the fewest for the `error` of the comparison and for 1e-2, 1e-4 and so on. At any other tolerance
        they are enough, but a count between two of the runs may do too.
        """
        following = (*self.errors[1:], self.errors[-1])
        for steps, error, next_error in zip(self.steps, self.errors, following, strict=True):
            if max(error, next_error, self._resolution) <= tolerance:
                return steps
        return None

    def work_for(self, tolerance: float) -> float:
        """Return the work of the run that `steps_for` names, or infinity."""
        steps = self.steps_for(tolerance)
        return inf if steps is None else self.work[self.steps.index(steps)]


def curve_of(runs: EntrantRuns) -> Curve:
    """Return the runs that have been made."""
    entrant, steps = runs.entrant, tuple(sorted(runs.errors))
    work, errors = tuple(map(float, map(runs.work, steps))), tuple(map(runs.error, steps))
    curve = Curve(entrant.name, runs.order, steps, work, errors)
    curve.method, curve.exchanged, curve._resolution = entrant.method, entrant.is_exchanged, runs.case.resolution
    curve.extrapolate = entrant.extrapolation.counts if entrant.extrapolation else None
    return curve


class Comparison(NamedTuple):
    """The curves of several methods on one problem."""

    problem: str
    unit: str  # of the work
    methods: tuple[Curve, ...]

    def cheapest(self, tolerance: float) -> Curve | None:
        """Return the curve that needs the least work for a tolerance, if any reaches it."""
        best = min(self.methods, key=lambda curve: curve.work_for(tolerance))
        return best if best.work_for(tolerance) < inf else None
