"""The best different solutions so far."""

from bisect import insort
from typing import NamedTuple

import numpy as np

from fastmi.kernels.packed import Array

POOL = 30  # members: enough basins to hop between, and few enough that each is visited often
_SAME_POINT, _SAME_SCORE = 0.01, 0.01  # minima are flat, so two within these of each other are one
_BETTER = 1e-4  # and the second replaces the first only if its score is lower by this share


class Member(NamedTuple):
    """A solution. Its `counts` rank before its `score`: minus its order, and then what pruning lowers."""

    counts: tuple[float, ...]
    score: float  # what is lowered: a measure of its error in a search, and its work in a design
    x: Array

    @property
    def rank(self) -> tuple[tuple[float, ...], float]:
        """Lower is better."""
        return self.counts, self.score

    def beats(self, other: "Member") -> bool:
        """Tell whether a solution is better by more than a polish could make it."""
        return self.rank < (other.counts, (1 - _SAME_SCORE) * other.score)

    def repeats(self, other: "Member") -> bool:
        """Tell whether two solutions are the same minimum."""
        is_alike = self.counts == other.counts and abs(self.score - other.score) <= _SAME_SCORE * other.score
        return is_alike and bool(np.abs(self.x - other.x).max() < _SAME_POINT)


class Pool:
    """Members, the best first."""

    def __init__(self, members: tuple[Member, ...] = ()) -> None:
        self.members = list(members)

    def admits(self, new: Member) -> bool:
        """Tell whether a solution is good enough to join, and lower than any member that it repeats."""
        if len(self.members) == POOL and new.rank >= self.members[-1].rank:
            return False
        return not any(new.score >= (1 - _BETTER) * old.score and new.repeats(old) for old in self.members)

    def is_near_top(self, new: Member, places: int) -> bool:
        """Tell whether a solution would take one of the first places."""
        return len(self.members) < places or new.rank < self.members[places - 1].rank

    def add(self, new: Member) -> None:
        """Let a solution join, if the pool admits it."""
        if self.admits(new):
            self.members = [old for old in self.members if not new.repeats(old)]
            insort(self.members, new, key=lambda member: member.rank)
            del self.members[POOL:]

    def draw(self, rng: np.random.Generator) -> Member:
        """Return a member, a better one more often."""
        return self.members[int(len(self.members) * rng.random() ** 2)]
