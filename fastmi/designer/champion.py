"""What a method must show to become a design's champion, whether a trial has just found it or a folder holds it."""

from typing import NamedTuple

from fastmi.cases.case import Allowed
from fastmi.designer.bench import Bench
from fastmi.jobs.clock import Clock
from fastmi.method.method import Method
from fastmi.proofs.certify import certify
from fastmi.simulation.entrants import Entrant

LESS = 1 - 1e-12  # times a work: the most that is less, whatever the rounding of the prices


class Champion(NamedTuple):
    """A method, and the run from which on it meets the error. Its `meta` has its order."""

    method: Method
    steps: int
    work: float
    error: float


def champion_of(entrant: Entrant, steps: int) -> Champion:
    """Return an entrant's run."""
    vanish = entrant.case.operators.vanish
    meta = {"order": entrant.order} | ({"vanish": list(vanish)} if vanish else {})
    method = entrant.method.replace(name=entrant.name or f"designed-order-{entrant.order}", meta=meta)
    return Champion(method, steps, float(entrant.work(steps)), entrant.error(steps))


def _steps_within(entrant: Entrant, error: float, work: float) -> int | None:
    """Return the count of steps from which on an error holds, if that takes less than some work."""
    most = entrant.most_steps(LESS * work)
    return entrant.fewest_steps(error, most) if most > 0 and entrant.error(most) <= error else None


def judged(bench: Bench, method: Method, order: int, to_beat: float, clock: Clock) -> Champion | None:
    """Return a method's run, if it needs less work than `to_beat`, beats the rival on each sibling, and is proved."""
    rules, entrant = bench.rules, Entrant(bench.case, method, order)
    allowed = Allowed(False, not rules.is_positive, bool(rules.costs.offered), rules.is_processed)
    if not (
        allowed.admits(method)
        and all(_steps_within(entrant.on(case), error, work) for case, error, _, work in bench.guides[1:])
        and (steps := _steps_within(entrant, bench.error, to_beat))
        and certify(entrant.method, order, vanish=rules.vanish, progress=clock.check)
    ):
        return None
    return champion_of(entrant, steps)
