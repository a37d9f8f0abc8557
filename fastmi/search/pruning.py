"""One start of a search for the fewest commutators.

Random points do not reach positive methods of order 10. But a quadrature rule with every commutator on every
kick is a solution at once. From there the commutators go one by one, the easiest first, and then the kicks
that carry any. With costs, the dear ones go sooner, and then leave each kick by themselves. What freedom is left
lowers the error and the commutators' coefficients.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from fastmi import limits
from fastmi.jobs.clock import Clock
from fastmi.kernels.packed import Array
from fastmi.method.method import Method
from fastmi.search.continuation import Continuation, Tangents
from fastmi.search.moves import initial_point
from fastmi.search.pool import Member, Pool
from fastmi.search.solver import Solver
from fastmi.search.space import Space


class _Tactics(NamedTuple):
    """The ranges that a start draws from, and how it removes commutators. The outcome is sensitive to these."""

    reach: tuple[float, float]  # of the commutators' scale
    factor: tuple[float, float]  # on that scale, as a power of ten
    grade_bonus: tuple[float, float]  # the factor by which each letter makes a commutator easier to remove
    batch_share: float  # of those that are left, the most that may go at once
    tries: int  # single groups that may fail to go before a start gives up on the rest
    draws: int  # points to solve from, if the allowed commutators do not serve the quadrature rule


_THROUGH_ORDER_10 = _Tactics((5, 10), (-1.5, 2.0), (3.0, 30.0), batch_share=0, tries=6, draws=10)
_ABOVE = _Tactics((12, 15), (0.7, 1.3), (2.5, 4.0), batch_share=1 / 8, tries=12, draws=0)  # with a longer reach
_NATURAL = 5  # the reach at which the coefficients of different grades count alike, when their size is lowered
_LUCK = 0.3  # spread of the log of a random factor on each effort
_FRESH = 0.5  # the share of starts that begin from the quadrature rule, and not from a known method
_REVIVED = 3  # commutators that a known method gets back, at most
_FALLBACKS = 3  # earlier solutions to offer if the last one is a near miss


def _quadrature(kicks: int, form: str) -> dict[str, Array]:
    """Return a and b for the rule of Gauss and Legendre, or of Lobatto if the step starts with B."""
    if form == "ABA":
        nodes, weights = legendre.leggauss(kicks)
        return {"a": np.diff([-1, *nodes, 1]) / 2, "b": np.append(weights / 2, 0)}
    top = legendre.Legendre.basis(kicks - 1)
    nodes = np.array([-1, *top.deriv().roots(), 1])
    return {"a": np.diff([-1, *nodes]) / 2, "b": 1 / (kicks * (kicks - 1) * top(nodes) ** 2)}


def _removals(by_ease: list[Array], batch: int) -> Iterator[list[Array]]:
    """Yield the groups to try to remove: the easiest in ever smaller batches, and then each alone."""
    while batch > 1:
        yield by_ease[:batch]
        batch //= 2
    yield from ([group] for group in by_ease)


class Pruning:
    """The strategy for `fewest_commutators`. The space has every allowed commutator, and most end as zero."""

    lag = 4

    def __init__(self, space: Space, initial: Method | None = None) -> None:
        self.space, self.solver, self._initial = space, Solver(space), initial
        self._tactics = _ABOVE if space.settings.order[-1] > 10 else _THROUGH_ORDER_10
        kicks = space.settings.stages
        self._ties = {key: abs(space.family.kernel[key][:kicks]) for key in space.settings.commutators}
        self._costs = np.array([space.settings.cost_of(key) for key in space.family.keys])  # of each unknown
        if space.settings.commutator_costs:  # a mirrored pair costs twice as much, and takes about twice as far to go
            self._costs = self._costs * space.family.counts**2

    def _scale(self, reach: float, factor: float = 1.0) -> Array:
        """Return the size of a commutator that does as much as `reach` neighbouring kicks, and 1 for the rest."""
        kicks = self.space.settings.stages
        return np.where(self.space.commutators, factor * min(1, reach / kicks) ** (self.space.grades - 1) / kicks, 1.0)

    def member(self, x: Array) -> Member:
        """Return a solution as a member of a pool."""
        settings, carried = self.space.settings, self._carried(x != 0)
        counts: tuple[float, ...] = (len(carried), len(set().union(*carried.values())))
        if settings.commutator_costs:
            counts = (sum(settings.cost_of(key) * len(kicks) for key, kicks in carried.items()),)
        return Member((-settings.order[-1], *counts), self.space.error(x), x)

    def _carried(self, free: Array) -> dict[str, list[int]]:
        """Return the kicks that carry each commutator that is left."""
        where = {key: np.flatnonzero((ties > 0) & free[ties - 1]).tolist() for key, ties in self._ties.items()}
        return {key: kicks for key, kicks in where.items() if kicks}

    def _groups(self, free: Array, by_kick: bool) -> list[Array]:
        """Return the free unknowns of each commutator, or of each kick with its mirror image.

        With costs, a commutator that costs nothing stays, and each other one leaves a kick by itself.
        """
        free = free & (self._costs > 0)
        if by_kick and self.space.settings.commutator_costs:
            return list(np.flatnonzero(free & self.space.commutators)[:, None])
        table = np.array(list(self._ties.values()), int).reshape(len(self._ties), self.space.settings.stages)
        groups = {tuple(np.unique(ties[(ties > 0) & free[ties - 1]]) - 1) for ties in (table.T if by_kick else table)}
        return [np.array(group) for group in sorted(groups) if group]

    def _is_needed(self, free: Array, group: Array) -> bool:
        """Tell whether a theorem forbids a group to go. It may be too small for float64 to notice its loss."""
        left = free.copy()
        left[group] = False
        return bool(self.space.settings._replace(commutators=self._carried(left)).barrier)

    def _first(self, rng: np.random.Generator, known: Pool, moves: Continuation, clock: Clock) -> Tangents | None:
        space, free = self.space, np.ones(self.space.size, bool)
        if known.members and rng.random() > _FRESH:
            x = known.draw(rng).x
            groups = self._groups(free, by_kick=False)
            revived = rng.choice(len(groups), int(rng.integers(_REVIVED + 1))).tolist() if groups else []
            for position, group in enumerate(groups):
                free[group] = x[group].any() or position in revived
            return moves.settle(x, free)
        if self._initial:
            x = initial_point(space, self._initial, rng)
        else:
            x = np.zeros(space.size)
            for key, row in _quadrature(space.settings.stages, space.settings.form).items():
                ties = space.family.kernel[key]
                x[ties[ties > 0] - 1] = np.maximum(row[ties > 0], 2 * self.solver.floor)
        if found := moves.settle(x, free):
            return found
        for draw in range(self._tactics.draws):
            clock.check()
            solution = self.solver.solve(space.random_point(rng) if draw else x)
            if solution is not None and (found := moves.settle(solution, free)):
                return found
        return None

    def _prune(
        self, at: Tangents, by_kick: bool, rng: np.random.Generator, moves: Continuation, clock: Clock
    ) -> list[Tangents]:
        """Remove groups while any will go. Return the last few solutions on the way, the last one first."""
        bonus = 1.0 if by_kick else rng.uniform(*self._tactics.grade_bonus)
        trail, batch = [at], 1
        while groups := self._groups(at.free, by_kick):
            at = moves.rescaled(at)
            gains = [bonus ** self.space.grades[group[0]] * self._costs[group[0]] for group in groups]
            efforts = np.divide([np.linalg.norm(moves.way_to_zero(at, group)) for group in groups], gains)
            by_ease = [groups[k] for k in np.argsort(efforts * np.exp(_LUCK * rng.normal(size=len(groups))))]
            most = 1 if by_kick else max(1, int(self._tactics.batch_share * len(groups)))
            removals = _removals(by_ease, batch := min(2 * batch, most))
            allowed = (some for some in removals if not self._is_needed(at.free, np.concatenate(some)))
            for some in islice(allowed, batch.bit_length() - 1 + self._tactics.tries):
                clock.check()
                if fewer := moves.without(at, np.concatenate(some)):
                    at, batch = fewer, len(some)
                    trail = [at, *trail[: _FALLBACKS - 1]]
                    break
            else:
                break
        return trail

    def _lowered(self, at: Tangents, clock: Clock) -> Array:
        """Lower the error times the size of the commutators, which limits the stable step on diffusion."""
        space = Space(self.space.settings._replace(commutators=self._carried(at.free), fewest_commutators=False))
        moves = Continuation(space, self.solver.floor, at.scale[at.free])
        start = moves.settle(x := at.x[at.free], np.ones(space.size, bool))
        x = moves.descend(start, self._scale(_NATURAL)[at.free], clock.check).x if start else x
        result = np.zeros(self.space.size)
        result[at.free] = x
        return result

    def start(self, number: int, rng: np.random.Generator, known: Pool, clock: Clock) -> Iterator[Member]:
        """Yield the candidates of one start."""
        scale = self._scale(rng.uniform(*self._tactics.reach), 10 ** rng.uniform(*self._tactics.factor))
        moves = Continuation(self.space, self.solver.floor, scale)
        if not (first := self._first(rng, known, moves, clock)):
            return
        for fewest in self._prune(first, False, rng, moves, clock):
            is_counted = known.members and not self.space.settings.commutator_costs
            is_behind = is_counted and len(self._carried(fewest.free)) > known.members[0].counts[1]
            if is_behind or fewest.free.sum() > limits.UNKNOWNS:  # which could not be refined
                return
            sparse = self._prune(fewest, True, rng, moves, clock)[0]
            for x in (self._lowered(sparse, clock), sparse.x, fewest.x):
                if not known.admits(member := self.member(x)):
                    return
                yield member
