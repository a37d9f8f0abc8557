"""The catalogue's cheapest method for a design's problem, and its methods that the search can begin from."""

from collections.abc import Callable

from fastmi.catalog.entries import entries, entry_method
from fastmi.designer.layouts import Rules
from fastmi.errors import InputError
from fastmi.method.method import Method, is_complex, is_positive, kernel_of, parts
from fastmi.method.rounding import MISCOPIED
from fastmi.method.sequence import palindromic
from fastmi.problems.case import Case
from fastmi.simulation.compare import FURTHER
from fastmi.simulation.contest import Contest, Winner, catalogue_entrants
from fastmi.simulation.runs import Entrant, EntrantRuns

_LEADERS = 5  # of the catalogue, which the search begins from before any other
_BACKWARD_PROBE = "blanes-moan-s6"
_DOOMED = 30  # times the work of a positive method, within which one with negative steps must meet the error


def _is_admitted(entrant: Entrant, case: Case, is_processed: bool) -> bool:
    """A design's result is one real method, with commutators only where they have a price."""
    method = entrant.method
    return (
        not entrant.extrapolation
        and (is_processed or not method.processor)
        and (case.forward_only or not is_complex(method))
        and (bool(case.costs.offered) or not any(part.brackets for part in parts(method)))
    )


def leaders(case: Case, error: float, is_processed: bool, has_time: Callable[[], object]) -> tuple[list[Winner], bool]:
    """Return the cheapest runs of the catalogue's best methods, and whether there was time to try all."""
    contest = Contest(
        case, [each for each in catalogue_entrants(case) if _is_admitted(each, case, is_processed)], has_time
    )
    if not (winners := contest.cheapest(error, FURTHER * case.most_work, _LEADERS)):
        raise InputError(
            f"no method of the catalogue reaches an error of {error:g} on this problem within the limit of work, so "
            "there is nothing to begin from; ask for a larger error, or take a shorter time"
        )
    return winners, contest.is_complete


def needs_positive_steps(case: Case, rival: Winner, error: float) -> bool:
    """Tell whether steps must be positive: by the problem's word, or since a good method with negative ones fails."""
    if case.forward_only or not is_positive(rival.runs.entrant.method):
        return case.forward_only
    probe = next(each for each in catalogue_entrants(case) if each.method.name == _BACKWARD_PROBE)
    work = _DOOMED * max(rival.work, EntrantRuns(case, probe).work(1))
    return not Contest(case._replace(most_work=work), [probe]).cheapest(error, work)


def published(winners: list[Winner], rules: Rules) -> list[tuple[Method, int]]:
    """Return the catalogue's real symmetric kernels for two operators with their orders, the leaders first."""
    names, found = [winner.runs.entrant.method.name for winner in winners], []
    for entry in sorted(entries(), key=lambda entry: names.index(entry.name) if entry.name in names else len(names)):
        method = entry_method(entry.name)
        orders = [entry.order if rules.is_processed or not entry.processed else 2]
        orders += [entry.rkn_order or 0] if rules.vanish and orders[0] == entry.order else []
        orders += [entry.effective_order or 0] if rules.is_processed else []
        is_usable = not (method.others or is_complex(method)) and palindromic(kernel_of(method), MISCOPIED)
        if (
            is_usable
            and (is_positive(method) or not rules.is_positive)
            and (rules.costs.offered or not method.brackets)
        ):
            found.append((method, max(orders)))
    return found
