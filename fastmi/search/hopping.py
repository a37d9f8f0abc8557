"""One start of a search by basin hopping."""

from collections.abc import Iterator
from functools import cached_property
from math import inf

import numpy as np

from fastmi.jobs.clock import Clock
from fastmi.kernels.packed import Array
from fastmi.method.method import Method
from fastmi.search.moves import hopped, initial_point, lengthened, weights_of
from fastmi.search.pool import Member, Pool
from fastmi.search.solver import PLUNGE, POLISH, SCOUT, STRIDE, Solver
from fastmi.search.space import Space

_POLISHED = 4  # places in the pool from which a solution is worth taking to its minimum
_DRAWS = 60  # random points that a start tries, while nothing is known to hop from
_FRESH = 0.15  # the share of hops that begin afresh, so that the pool does not close in on one region
_STARTS_A_HOP, _MOST_HOPS = 150, 60  # later starts hop more, so that a long search does not fill its folder
_HOPS, _COMPOSITION_HOPS = 4, 16  # of the first starts, and one more with commutators: enough to outweigh their upkeep
_PLUNGES = 0.5  # the share of hops with commutators that put the error before the conditions at first
_BAR = 10  # a hop with no commutators is given up once it cannot reach this place in the pool
# The share of fresh points that come from a simpler search, and the same where random points mostly solve too.
_SIMPLER, _SELDOM_SIMPLER = 0.5, 0.1
_EASY_ORDER = 6  # the highest at which they do, for two operators
_TAME = 6  # draws that may fail before most are bold
_BOLD = (2.0, 3.5)  # range of log10 of the factor on a bold draw's commutators


class Hopping:
    """The strategy for a family with fixed commutators."""

    lag = 8  # starts that can run at once from the beginning, since none draws on the others

    def __init__(self, space: Space, initial: Method | None = None) -> None:
        self.space, self.solver, self._initial = space, Solver(space), initial
        self._has_freedom = space.spare > 0 or self._simpler is not None

    @cached_property
    def _simpler(self) -> "Hopping | None":
        """The search whose solutions solve this one too, and are far easier to find: with fewer conditions."""
        settings = self.space.settings
        if settings.commutators or settings.positive != "none" or len(settings.order) > 1:
            return None
        plain = settings._replace(vanish=[], tailor=None, operators=2, form="ABA", processor_stages=0)
        if settings.minimize == "error":  # which is on this family's own conditions
            plain = plain._replace(minimize="lem")
        if settings.operators > 2:
            return Hopping(Space(plain))
        if settings.family == "general" and settings.order[0] >= 6:
            return Hopping(Space(plain._replace(family="strang", stages=settings.cycles)))
        return None

    def fresh(self, rng: np.random.Generator, clock: Clock, bar: float = inf) -> Array | None:
        """Return a solution that owes nothing to the pool. It may give up on one whose error will pass `bar`."""
        if self._initial and rng.random() > _FRESH:
            return self.solver.solve(initial_point(self.space, self._initial, rng))
        is_easy = self.space.settings.operators == 2 and self.space.settings.order[0] <= _EASY_ORDER
        # With fewer unknowns than conditions, only the simpler search's solutions are known to exist.
        if self._simpler and (rng.random() < (_SELDOM_SIMPLER if is_easy else _SIMPLER) or self.space.spare < 0):
            for found in self._simpler.candidates(rng, Pool(), clock, hops=1):
                weights = weights_of(self._simpler.space, found.x)
                weights = np.repeat(weights / 2, 2) if self._simpler.space.alphabet.composes else weights
                return self.solver.solve(lengthened(self.space, weights, rng), near=True)
            if not self.space.vanish:
                return None
        x = self.space.random_point(rng, spread=rng.uniform(1, 5) / self.space.settings.stages)
        return self.settled(x, rng, bar)

    def bold(self, rng: np.random.Generator) -> Array | None:
        """Return a solution with uneven steps and large commutators. Small ones may all lead to one near miss."""
        space = self.space
        z = space.unknowns(space.random_point(rng))
        z = z * np.where(space.commutators, 10 ** (rng.uniform(*_BOLD) * np.minimum(1, (space.grades - 1) / 4)), 1)
        z = z * np.exp(rng.normal(size=len(z)) * space.steps)
        return self.solver.solve(space.flat(space.consistent(z)))

    def settled(self, x: Array, rng: np.random.Generator, bar: float = inf) -> Array | None:
        """Return a solution near a local minimum of the error, from any point, unless that error will pass `bar`."""
        effort = STRIDE
        if self.space.commutators.any():
            effort = PLUNGE if rng.random() < _PLUNGES else SCOUT
        return self.solver.lower(x, effort, bar) if self._has_freedom else self.solver.solve(x)

    def member(self, x: Array) -> Member:
        """Return a solution as a member of a pool."""
        return Member((-self.space.settings.order[-1],), self.space.error(x), x)

    def candidates(self, rng: np.random.Generator, known: Pool, clock: Clock, hops: int) -> Iterator[Member]:
        """Yield the best solution of some hops, polished and then as it was, if `known` admits it."""
        pool, found = Pool(tuple(known.members)), []
        for attempt in range(hops + _DRAWS):
            clock.check()
            if attempt >= hops and pool.members:
                break
            bar = inf if self.space.commutators.any() or len(pool.members) < _BAR else pool.members[_BAR - 1].score
            is_fresh = not pool.members or rng.random() < _FRESH
            if not pool.members and attempt >= _TAME and attempt % 3 and self.space.commutators.any():
                x = self.bold(rng)
            elif is_fresh:
                x = self.fresh(rng, clock, bar)
            else:
                x = self.settled(hopped(self.space, pool.draw(rng).x, rng), rng, bar)
            if x is not None:
                found.append(self.member(x))
                pool.add(found[-1])
        best = min(filter(known.admits, found), key=lambda member: member.rank, default=None)
        if best is None:
            new = (member for member in found if not any(map(member.repeats, known.members)))
            yield from new if self.space.spare == 0 else ()  # past a full pool
            return
        polished = (
            self.solver.lower(best.x, POLISH) if self._has_freedom and known.is_near_top(best, _POLISHED) else None
        )
        if polished is not None and (member := self.member(polished)).score < best.score:
            if not known.admits(member):
                return
            yield member
        yield best

    def start(self, number: int, rng: np.random.Generator, known: Pool, clock: Clock) -> Iterator[Member]:
        """Yield the candidates of one start."""
        if self._initial and number == 0:  # a search is to end no worse than it began
            x = self.solver.solve(initial_point(self.space, self._initial, rng), near=True)
            lower = None if x is None or not self._has_freedom else self.solver.lower(x, POLISH)
            yield from sorted((self.member(each) for each in (x, lower) if each is not None), key=lambda m: m.rank)
        least = _COMPOSITION_HOPS if self.space.alphabet.composes else _HOPS + int(self.space.commutators.any())
        yield from self.candidates(rng, known, clock, min(least + number // _STARTS_A_HOP, _MOST_HOPS))
