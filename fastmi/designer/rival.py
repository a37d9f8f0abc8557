"""The catalogue's cheapest method for a design's problem, and its methods that the search can begin from."""

from fastmi.cases.case import Allowed, Case
from fastmi.catalog.entries import entries, entry_method
from fastmi.designer.blueprints import Rules
from fastmi.errors import InputError
from fastmi.method.method import Method, is_positive, kernel_of
from fastmi.method.rounding import MISCOPIED
from fastmi.method.sequence import palindromic
from fastmi.simulation.compare import FURTHER
from fastmi.simulation.contest import Winner, contest
from fastmi.simulation.entrants import Entrant, catalogue_entrants

_LEADERS = 5  # of the catalogue, which the search begins from before any other
_HOPELESS = 10  # times the error: what a miniature must foretell for a method not to be run on the problem itself
_DOOMED = 30  # times the work of a positive method, within which one with negative steps must meet the error


def _cheapest(entrants: list[Entrant], error: float, count: int) -> list[Winner]:
    if not (winners := contest(entrants, error, FURTHER * entrants[0].case.most_work, count)):
        raise InputError(
            f"no method of the catalogue reaches an error of {error:g} on this problem within the limit of work, so "
            "there is nothing to begin from; ask for a larger error, or take a shorter time"
        )
    return winners


def _screened(case: Case, entrants: list[Entrant], leader: Winner, error: float) -> Winner:
    """Return the cheapest run on a problem, of the entrants that may win by their runs on its miniature."""
    (first := leader.entrant.on(case)).error(leader.steps)
    if not (steps := first.fewest_steps(error, first.most_steps(FURTHER * case.most_work))):
        return _cheapest([each.on(case) for each in entrants], error, 1)[0]
    best = Winner(first, steps)
    scale = first.error(steps) / max(leader.entrant.case.resolution, leader.entrant.error(steps))

    def foretold(small: Entrant) -> float:
        return scale * small.error(small.steps_below(best.work))

    for small in sorted(entrants, key=foretold):
        entrant = small.on(case)
        if foretold(small) < _HOPELESS * error and (steps := entrant.steps_that_beat(best.work, error)):
            best = Winner(entrant, steps)
    return best


def leaders(case: Case, guide: Case, is_processed: bool, error: float) -> list[Winner]:
    """Return the catalogue's cheapest run on a problem, and then the next best methods on the guide.

    Like a design's result, each is one method, with commutators only where they have a price.
    """
    backward, is_priced = case.allowed.backward, bool(case.operators.costs.offered)
    allowed = Allowed(case.allowed.complex and not backward, backward, is_priced, is_processed, extrapolation=False)
    entrants = list(catalogue_entrants(guide, allowed))
    winners = _cheapest(entrants, max(error, guide.resolution), _LEADERS)
    return winners if guide is case else [_screened(case, entrants, winners[0], error), *winners]


def needs_positive_steps(case: Case, rival: Winner, error: float) -> bool:
    """Tell whether steps must be positive: by the problem's word, or since a good method with negative ones fails."""
    if not (case.allowed.backward and is_positive(rival.entrant.method)):
        return not case.allowed.backward
    probe = Entrant(case, entry_method("blanes-moan-s6"), 4)
    return not contest([probe], error, _DOOMED * max(rival.work, probe.work(1)))


def published(winners: list[Winner], rules: Rules) -> list[tuple[Method, int]]:
    """Return the catalogue's real symmetric kernels for two operators with their orders, the leaders first."""
    allowed = Allowed(complex=False, backward=not rules.is_positive, commutators=bool(rules.costs.offered))
    names, found = [winner.entrant.method.name for winner in winners], []
    for method in sorted(entries(), key=lambda each: names.index(each.name) if each.name in names else len(names)):
        orders = [method.meta["order"] if rules.is_processed or not method.processor else 2]
        orders += [method.meta.get("rkn_order", 0)] if rules.vanish and orders[0] == method.meta["order"] else []
        orders += [method.meta.get("effective_order", 0)] if rules.is_processed else []
        if not method.others and allowed.admits(kernel_of(method)) and palindromic(kernel_of(method), MISCOPIED):
            found.append((method, max(orders)))
    return found
