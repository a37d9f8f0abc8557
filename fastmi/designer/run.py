"""`design`: find the rival, hand out trials until the time ends, and report the champion."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle

from fastmi import limits
from fastmi.algebra.numbers import own_context
from fastmi.designer.bench import Bench, bench_for
from fastmi.designer.identity import identity
from fastmi.designer.layouts import Rules, first_layouts
from fastmi.designer.league import League
from fastmi.designer.rival import leaders, needs_positive_steps, published
from fastmi.designer.trial import Champion, Unreachable
from fastmi.designer.trials import Trials
from fastmi.errors import InputError
from fastmi.formats.files import PathLike
from fastmi.jobs.clock import Clock
from fastmi.jobs.folder import Folder
from fastmi.jobs.runner import Runner, checked_workers
from fastmi.method.method import Method
from fastmi.method.sequence import exponentials
from fastmi.problems.case import Case
from fastmi.problems.given import Given, case_of
from fastmi.problems.matrices import whole_propagator
from fastmi.proofs.certify import certify
from fastmi.search.budget import DESIGN_SECONDS
from fastmi.simulation.compare import checked_error
from fastmi.simulation.contest import Winner
from fastmi.simulation.reference import with_solution
from fastmi.simulation.runs import EntrantRuns

_RIVAL_SHARE = 0.5  # of the time, after which the catalogue's methods that have not been run are passed over
_LEAST_RIVAL_SECONDS = 10.0  # but the whole catalogue takes a few seconds on a small problem, and gets them
_TRIALS, _SHORTEST_TRIAL, _LONGEST_TRIAL = 120, 0.2, 2.0  # for each worker, and the limits of their seconds


class RivalRun(NamedTuple):
    """The catalogue's cheapest run. If not `is_complete`, the time ended before all methods had been tried."""

    name: str
    steps: int
    work: float
    exchanged: bool
    is_complete: bool


@dataclass(frozen=True)
class Design:
    """The cheapest method that was found, and its real run: so many `steps` take this `work` and leave this `error`.

    `gain` is the rival's work over the method's. If it is 1, nothing beat the catalogue, and `best` is the rival.
    """

    best: Method
    steps: int
    work: float
    unit: str
    error: float
    order: int
    certified: bool
    rival: RivalRun
    gain: float


def _rival_on(case: Case, winner: Winner, error: float) -> Champion:
    """Return the rival's run on the problem itself, which may have more states than the one that it won on."""
    entrant = winner.runs.entrant
    runs = winner.runs if winner.runs.case is case else EntrantRuns(case, entrant)
    runs.error(winner.steps)
    if not (steps := runs.fewest_steps(error, 2 * winner.steps + 1)):
        raise InputError(f"the error {error:g} is too near the rounding of this problem")
    meta = {"order": entrant.order} | ({"vanish": list(case.vanish)} if case.vanish else {})
    return Champion(
        entrant.method.replace(name=entrant.name, meta=meta), steps, float(runs.work(steps)), runs.error(steps)
    )


def _packed(bench: Bench) -> bytes | Bench:
    try:
        return bytes(cloudpickle.dumps(bench))
    except Exception:  # the user's flows hold something that cannot leave this process
        return bench


@own_context
def design(
    problem: str | None = None,
    *,
    error: float,
    matrices: Any = None,
    hamiltonian: Any = None,
    flows: Any = None,
    u0: Any = None,
    time: complex | None = None,
    costs: Iterable[float] | None = None,
    commutator_costs: Any = None,
    rkn: bool = False,
    vanish: Any = (),
    processed: bool = False,
    seconds: float = DESIGN_SECONDS,
    seed: int = 0,
    folder: PathLike | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[float, float | None], None] | None = None,
) -> Design:
    """Return the cheapest certified method that is found in `seconds` to reach `error` on a problem.

    The problem is given as for `compare`. The method has its order for all operators, or under the problem's
    relations. It has commutators only if the problem states their cost, and a processor only if `processed`. Trials
    run on `workers` local ones, or so many at a time on `executor`; by default there is one for each core. With a
    `folder`, each is stored at once, and the design resumes from what is there. `progress` is called with the seconds
    that have passed, and with the gain so far once the rival is known.
    """
    error, seconds = checked_error(error), limits.positive(seconds, "the seconds")
    clock, rival_clock = Clock(seconds), Clock(max(_LEAST_RIVAL_SECONDS, _RIVAL_SHARE * seconds))
    seed = limits.integer(seed, "the seed", 0, 2**63)
    workers = checked_workers(workers)
    given = Given(problem, matrices, flows, u0, time, costs, commutator_costs, rkn, vanish, hamiltonian)
    guide = with_solution(case_of(given), error)
    if processed and len(guide.operators) > 2:
        raise InputError("processors are limited to two operators")
    case = whole_propagator(guide)
    store = None if folder is None else Folder(Path(folder), "design", "trial")

    def report(gain: float | None = None) -> bool:
        if progress:
            progress(seconds - clock.left(), gain)
        return rival_clock.left() > 0

    with store.held(identity(given, case, error, bool(processed)), {}) if store else nullcontext():
        winners, is_complete = leaders(guide, error, processed, report)
        rival, entrant = _rival_on(case, winners[0], error), winners[0].runs.entrant
        is_positive = needs_positive_steps(guide, winners[0], error)
        rules = Rules(case.costs, case.vanish, is_positive, bool(processed), len(case.operators))
        first = first_layouts(rules, entrant.order, b_outside=exponentials(entrant.method)[0].operator != 0)
        bench = bench_for(case, guide, rules, winners[0], error, rival_clock)
        league = League(bench, first, published(winners, rules), rival, seed)
        length = min(_LONGEST_TRIAL, max(_SHORTEST_TRIAL, clock.left() / _TRIALS))
        trials = Trials(league, _packed(bench), workers, length)
        runner = Runner(trials, store, lambda: report(rival.work / league.champion.work))
        try:
            if trials.bench is bench:
                raise Unreachable
            runner.run(executor, workers, clock.left())
        except Unreachable:
            trials.bench = bench
            runner.run(None, 1, clock.left())
    best = league.champion
    order = best.method.meta["order"]
    certified = best is not rival or certify(best.method, min(order, limits.SEARCH_ORDER), vanish=case.vanish).certified
    run = RivalRun(entrant.method.name, rival.steps, rival.work, entrant.is_exchanged, is_complete)
    gain = rival.work / best.work if best.work else 1
    return Design(trials.best, best.steps, best.work, case.costs.unit, best.error, order, certified, run, gain)
