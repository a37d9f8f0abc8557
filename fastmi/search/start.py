"""One start of a search, as a worker runs it: find candidates, and return the first that refines and verifies."""

import json
from functools import lru_cache
from itertools import islice
from math import isclose
from typing import Any, TypeAlias

import numpy as np

from fastmi import limits
from fastmi.algebra.numbers import own_context
from fastmi.analysis.increase import with_commutator_processor
from fastmi.analysis.order import default_verdict
from fastmi.analysis.verify import efficiency, leading_lem
from fastmi.errors import ConvergenceError, InputError
from fastmi.formats.method_file import from_document
from fastmi.jobs.blas import one_thread
from fastmi.jobs.clock import Clock
from fastmi.method.method import Method
from fastmi.proofs.refine import refinement
from fastmi.search.hopping import Hopping
from fastmi.search.pool import Member, Pool
from fastmi.search.settings import Settings
from fastmi.search.solver import FLOOR
from fastmi.search.space import Space

Finding: TypeAlias = Method | list[float] | None  # a method is refined and verified, and a point is neither

DIGITS = 40
_CANDIDATES = 4  # that a start may try to refine
_REPORTED = 2  # places in the pool that earn a solution the costly refinement; others only serve to hop from
_DRIFT = 0.01  # refinement may move a coefficient by this share of the floor; more means that it was a near miss
# At a composition or a lift the general conditions are singular, so a solver stops about this far from one.
_SINGULAR = 1e-5
_ON_FLOOR = 1.05  # times the floor; a descent nears it slowly
_GONE = 12  # digits to which the next conditions hold, from which they may hold in truth


@lru_cache(maxsize=4)
def strategy_of(search: str) -> Any:
    """Return the strategy for a search in JSON: the settings, and any method to start from."""
    settings, initial = json.loads(search)
    space, method = Space(Settings(**settings)), initial and from_document(initial)
    if not space.settings.fewest_commutators:
        return Hopping(space, method)
    from fastmi.search.pruning import Pruning  # it loads SciPy

    return Pruning(space, method)


def prepare(search: str) -> None:
    """Build and compile all that a start needs, which also meets any limit."""
    with one_thread():
        strategy_of(search).solver.prepare()


def verified(space: Space, candidate: Method, clock: Clock, least: int = 0) -> Method | None:
    """Return the candidate refined, with its order and its errors in `meta`, or None if it is no solution."""
    settings, vanish = space.settings, space.vanish
    orders = tuple(max(least, r) for r in settings.order)
    try:
        method, moves = refinement(candidate, orders, DIGITS, vanish, settings.processed, clock.check, _SINGULAR)
    except ConvergenceError:
        return None
    if moves and abs(moves[0].change) > _DRIFT * FLOOR / settings.stages:
        return None
    verdict = default_verdict(method, vanish, processed=settings.processed, expected=orders[-1])
    if verdict.order < orders[-1]:
        return None
    # If the leading error is gone as far as float64 can tell, make it zero to every digit, where that can be done.
    gained = verdict.order + 1 if verdict.evidence.digits_through(verdict.order + 1) > _GONE else verdict.order
    if orders[-1] < min(gained, limits.SEARCH_ORDER):
        higher = verified(space, method, clock, min(gained, limits.SEARCH_ORDER))
        if higher or gained == verdict.order:
            return higher
    meta: dict[str, Any] = {"order": verdict.order, "lem": leading_lem(verdict) or 0.0} | (
        {"vanish": list(vanish)} if vanish else {}
    )
    if settings.minimize == "efficiency" and verdict.order < settings.leading_grade:
        meta["efficiency"] = efficiency(verdict)
    if (space.point(method)[space.positive] < _ON_FLOOR * FLOOR / settings.stages).any():
        meta["on_floor"] = FLOOR / settings.stages
    if settings.processed:
        method = with_commutator_processor(method, min(verdict.order, limits.SEARCH_ORDER), vanish)
        meta["effective_order"] = verdict.order
    return method.replace(meta=meta)


def check_stored(space: Space, method: Method) -> None:
    """Refuse a method from a folder that no longer has the order and the LEM that are stored with it."""
    order, is_processed = method.meta["order"], space.settings.processed
    verdict = default_verdict(method, space.vanish, processed=is_processed, expected=order)
    if verdict.order != order or not isclose(leading_lem(verdict) or 0, method.meta["lem"], rel_tol=1e-6):
        raise InputError(f"its method has order {verdict.order}, and not the order or the LEM in its meta")
    whole = min(order, limits.SEARCH_ORDER)
    if is_processed and default_verdict(method, space.vanish, whole).order < whole:
        raise InputError(f"its processor does not give order {whole}")


@own_context
def run_start(search: str, seed: int, number: int, known: tuple[Member, ...], clock: Clock) -> Finding:
    """Return what a start adds to the pool `known`. That depends on nothing else but the seed and its number."""
    strategy, pool = strategy_of(search), Pool(known)
    with one_thread(), np.errstate(all="ignore"):
        candidates = strategy.start(number, np.random.default_rng([seed, number]), pool, clock)
        for member in islice(candidates, _CANDIDATES):
            if not (pool.is_near_top(member, _REPORTED) or strategy.space.spare == 0):
                return list(member.x.tolist())
            if method := verified(strategy.space, strategy.space.kernel(member.x), clock):
                return method
    return None
