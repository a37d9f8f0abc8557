"""`design`: find the rival, hand out trials until the time ends, and report the champion."""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from time import monotonic, thread_time
from typing import Any, NamedTuple

from fastmi import limits
from fastmi.algebra.numbers import own_context
from fastmi.cases.given import Given, case_of
from fastmi.designer.bench import Champion, bench_for
from fastmi.designer.blueprints import Rules
from fastmi.designer.identity import as_stored, identity, remarks
from fastmi.designer.league import League
from fastmi.designer.relatives import miniature
from fastmi.designer.rival import leaders, needs_positive_steps
from fastmi.errors import InputError
from fastmi.formats.files import PathLike
from fastmi.jobs.clock import Clock, OutOfTime, watched
from fastmi.jobs.folder import Folder
from fastmi.jobs.runner import Runner, checked_workers
from fastmi.method.method import Method
from fastmi.pauli.hamiltonian import Hamiltonian
from fastmi.proofs.certify import certify
from fastmi.simulation.compare import checked_error
from fastmi.simulation.contest import Winner
from fastmi.simulation.reference import with_solution

_LEAST_SECONDS = 10.0  # that the catalogue may take, however short the design is to be


class RivalRun(NamedTuple):
    """The catalogue's cheapest run. If not `is_complete`, a miniature of the problem has ruled most methods out."""

    name: str
    steps: int
    work: float
    exchanged: bool
    is_complete: bool


@dataclass(frozen=True)
class Design:
    """The cheapest method that was found, and its real run: so many `steps` take this `work` and leave this `error`.

    `gain` is the rival's work over the method's. If it is 1, nothing beat the catalogue, and `best` is the rival.
    The groups of `hamiltonian`, if the problem is one, are the operators A, B, ...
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
    equation: str
    hamiltonian: Hamiltonian | None


def _report(champion: Champion, rival: Winner, is_complete: bool) -> Design:
    case, entrant, (work, best) = rival.entrant.case, rival.entrant, champion
    order, operators = best.meta["order"], case.operators
    return Design(
        best=best,
        steps=best.meta["steps"],
        work=work,
        unit=operators.costs.unit,
        error=best.meta["error"],
        order=order,
        certified=certify(best, min(order, limits.SEARCH_ORDER), vanish=operators.vanish).certified,
        rival=RivalRun(entrant.method.name, rival.steps, float(rival.work), entrant.is_exchanged, is_complete),
        gain=rival.work / work if work else 1,
        equation=case.equation,
        hamiltonian=case.hamiltonian,
    )


@own_context
def design(
    problem: str | None = None,
    *,
    error: float,
    processed: bool = False,
    seconds: float = limits.DESIGN_SECONDS,
    seed: int = 0,
    folder: PathLike | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[float, float | None], None] | None = None,
    **given: Any,
) -> Design:
    """Return the cheapest certified method that is found in `seconds` to reach `error` on a problem.

    The problem is given as for `compare`. The method has its order for all operators, or under the problem's
    relations. It has commutators only if the problem states their cost, and a processor only if `processed`. Trials
    run on `workers` local ones, or so many at a time on `executor`; by default there is one for each core. With a
    `folder`, each is stored at once, and the design resumes from what is there. `progress` is called with the seconds
    that have passed, and with the gain so far once the rival is known.
    """
    error, seconds = checked_error(error), limits.positive(seconds, "the seconds")
    clock = Clock(seconds)
    seed, workers = limits.integer(seed, "the seed", 0, 2**63), checked_workers(workers)
    posed, store = Given(problem, **given), None if folder is None else Folder(Path(folder), "design", "trial")
    case = as_stored(posed, case_of(posed), store.settings() if store else None, Clock(_LEAST_SECONDS))
    if processed and len(case.operators) > 2:
        raise InputError("processors are limited to two operators")
    timer = monotonic if case.operators.has_user_flows else thread_time  # flows may wait; a busy machine is no cause
    earliest_refusal = timer() + _LEAST_SECONDS

    def report(gain: float | None = None) -> None:
        if progress:
            with watched(lambda: None):  # it may make runs of its own
                progress(seconds - clock.left(), gain)

    def before_run() -> None:
        report()
        if timer() > earliest_refusal:
            clock.check()

    with ExitStack() as stack:
        try:
            with watched(before_run):
                case = with_solution(case, error)
                if store:
                    stack.enter_context(store.held(identity(posed, case, error, bool(processed)), remarks(case)))
                guide = miniature(case)
                winners = leaders(case, guide, bool(processed), error)
                is_positive = needs_positive_steps(guide, rival := winners[0], error)
        except OutOfTime:
            raise InputError(
                f"{max(_LEAST_SECONDS, seconds):g} seconds are too few to find the catalogue's best on this problem, "
                "which a design must beat; give more seconds, or design on a smaller problem of its kind"
            ) from None
        rules = Rules(case.operators.costs, case.operators.vanish, is_positive, bool(processed), len(case.operators))
        each = seconds**0.5 / 16  # half a second in a design of a minute
        league = League(bench_for(guide, rules, rival, error, clock), winners, seed, each)
        runner = Runner(league, store, lambda: report(rival.work / (league.champion.work or 1)))
        league.judge_claims(store.path / "best.json" if store else None)
        league.run(runner, executor, workers, clock)
    return _report(league.champion, rival, guide is case)
