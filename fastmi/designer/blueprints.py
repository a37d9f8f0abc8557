"""The kinds of method that a design tries: an order, a length, a family, and the commutators on each kick."""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from fastmi.algebra.alphabets import MULTI_INDICES, STRANG_TERMS
from fastmi.algebra.brackets import letters
from fastmi.cases.costs import Costs
from fastmi.method.method import Method, kernel_of
from fastmi.method.sequence import cycles, exponentials
from fastmi.search.settings import TRUE_ERROR_ORDER, Settings
from fastmi.search.space import Space
from fastmi.systems.processing import pivot_rows
from fastmi.systems.system import system_for

_LAST_FREE_GRADE = 7  # free commutators lower the leading error too, but longer ones take long to form
_SPARE_STAGES = 4  # of a processor, beyond the fewest: they remove the error of the next grades too
_GENERAL_ORDER = 8  # past this, only compositions have few enough conditions


class Blueprint(NamedTuple):
    """A symmetric family. `paid` has, for the kicks from the middle outward, how many tiers of commutators each buys.

    With 5 kicks, (1,) puts the cheapest tier on the third, and (0, 1) on the second and the fourth.
    """

    order: int
    cycles: int
    composes: bool = False  # Strang steps
    b_outside: bool = False  # the step begins and ends with B
    paid: tuple[int, ...] = ()
    processor_stages: int = 0

    @property
    def kicks(self) -> int:
        """The number of exponentials of B."""
        return self.cycles + 1 if self.b_outside else self.cycles


class Rules(NamedTuple):
    """What a problem lets a design use."""

    costs: Costs
    vanish: tuple[str, ...]
    is_positive: bool
    is_processed: bool
    operators: int


@cache
def _tiers(costs: Costs, order: int) -> tuple[list[str], list[list[str]]]:
    """Return the free commutators, and the others by rising price, in tiers that cost no more together than alone."""

    def price(*brackets: str) -> float:
        return costs.commutators(brackets, order)

    odd = [bracket for bracket in costs.offered if letters(bracket) % 2]
    free = [
        each for each in odd if not price(each) and letters(each) <= max(order - 1, min(order + 1, _LAST_FREE_GRADE))
    ]
    tiers: list[list[str]] = []
    for bracket in sorted((each for each in odd if price(each) and letters(each) < order), key=price):
        if tiers and price(*tiers[-1], bracket) == price(*tiers[-1]):
            tiers[-1].append(bracket)
        else:
            tiers.append([bracket])
    return free, tiers


def _placements(blueprint: Blueprint, rules: Rules) -> dict[str, list[int]]:
    if blueprint.composes or rules.operators > 2:
        return {}
    (free, tiers), kicks = _tiers(rules.costs, blueprint.order), blueprint.kicks
    placed = {bracket: list(range(kicks)) for bracket in free}
    for outward, count in enumerate(blueprint.paid):
        kick = (kicks - 1) // 2 - outward
        for bracket in (bracket for tier in tiers[:count] for bracket in tier):
            placed[bracket] = sorted({*placed.get(bracket, ()), kick, kicks - 1 - kick})
    return placed


@lru_cache(maxsize=64)
def space_of(blueprint: Blueprint, rules: Rules) -> Space:
    """Return the space of a blueprint's points, without its measure. A composition has A outside there."""
    settings = Settings(
        order=[blueprint.order],
        stages=blueprint.cycles if blueprint.composes else blueprint.kicks,
        commutators=_placements(blueprint, rules),
        symmetric=True,
        form="BAB" if blueprint.b_outside and not blueprint.composes else "ABA",
        positive="ab" if rules.is_positive else "none",
        complex=False,
        vanish=list(rules.vanish) if rules.operators == 2 else [],
        family="strang" if blueprint.composes else "general",
        minimize="error",
        processed=rules.is_processed and (rules.is_positive or bool(blueprint.processor_stages)),
        processor_stages=blueprint.processor_stages,
    )
    return Space(settings)


def _with_processor(blueprint: Blueprint, rules: Rules) -> Blueprint:
    """Return the blueprint with a processor of plain steps, which has more unknowns than conditions to meet."""
    if blueprint.composes:
        fewest = len(pivot_rows(system_for(STRANG_TERMS, (blueprint.order,))))
    else:
        fewest = len(pivot_rows(system_for(MULTI_INDICES, (blueprint.order,), rules.vanish))) // 2
    return blueprint._replace(processor_stages=fewest + 1 + _SPARE_STAGES)


def _like(method: Method, order: int, rules: Rules) -> Blueprint:
    """Return the blueprint of an even order that has a method's length and form, and pays for its commutators."""
    sequence, tiers = exponentials(kernel_of(method)), _tiers(rules.costs, order)[1]
    tier_of = {bracket: count for count, tier in enumerate(tiers, 1) for bracket in tier}
    kicks = [each.commutators for each in sequence if each.operator == 1]
    paid = [max((tier_of.get(bracket, 0) for bracket in kick), default=0) for kick in kicks[len(kicks) // 2 :]]
    is_rich = rules.is_positive or rules.vanish or any(kicks)  # which a composition would make no use of
    composes = order > _GENERAL_ORDER or (order == _GENERAL_ORDER and not is_rich)
    return _with_paid(Blueprint(order, cycles(kernel_of(method)), composes, sequence[0].operator != 0), paid)


def first_blueprints(leaders: list[tuple[Method, int]], rules: Rules) -> list[Blueprint]:
    """Return blueprints like the catalogue's leaders, which come with their orders: the first at its own, and all at 4.

    That order leaves the most unknowns to fit the problem with.
    """
    highest = TRUE_ERROR_ORDER
    if rules.is_positive:  # order 2n then needs a commutator of 2n - 1 letters
        highest = min(_GENERAL_ORDER, 1 + max(map(letters, rules.costs.offered), default=1))
    wanted = [(method, min(order + 2, 4)) for method, order in leaders]
    wanted.insert(1, leaders[0])
    first = [_like(method, max(2, min(order, highest) // 2 * 2), rules) for method, order in wanted]
    if rules.is_processed and not rules.is_positive:
        first[1:1] = [_with_processor(blueprint, rules) for blueprint in first[:2]]
    return list(dict.fromkeys(first))


def _with_paid(blueprint: Blueprint, paid: list[int]) -> Blueprint:
    paid = paid[: (blueprint.kicks + 1) // 2]
    while paid and not paid[-1]:
        paid.pop()
    return blueprint._replace(paid=tuple(paid))


def _other_placements(blueprint: Blueprint, rules: Rules) -> Iterator[Blueprint]:
    """Yield the blueprint with one tier more or less on a kick, and with the tiers of two neighbours swapped."""
    tiers = len(_tiers(rules.costs, blueprint.order)[1])
    paid = [*blueprint.paid, *[0] * ((blueprint.kicks + 1) // 2 - len(blueprint.paid))]
    for kick, count in enumerate(paid):
        for other in (count - 1, count + 1):
            if 0 <= other <= tiers:
                yield _with_paid(blueprint, [*paid[:kick], other, *paid[kick + 1 :]])
        if kick and paid[kick - 1] != count:
            yield _with_paid(blueprint, [*paid[: kick - 1], count, paid[kick - 1], *paid[kick + 1 :]])


def _other_families(blueprint: Blueprint, rules: Rules) -> Iterator[Blueprint]:
    if blueprint.processor_stages:
        return
    if rules.is_processed and not rules.is_positive:
        yield _with_processor(blueprint, rules)
    for order in (blueprint.order - 2, blueprint.order, blueprint.order + 2):
        if 4 <= order <= _GENERAL_ORDER:
            yield blueprint._replace(order=order, composes=False)


def neighbours(blueprint: Blueprint, rules: Rules) -> list[list[Blueprint]]:
    """Return the blueprints one change away, in a list for each kind of change."""
    changes: tuple[int, ...] = (2, -2, 4) if blueprint.composes or blueprint.paid else (1, -1, 2, -2, 3)
    lengths = [blueprint._replace(cycles=blueprint.cycles + change) for change in changes]
    changes = (1, -1, 0) if blueprint.paid else (0,)  # the middle must stay a kick, or stay between two
    forms = [blueprint._replace(b_outside=not blueprint.b_outside, cycles=blueprint.cycles + x) for x in changes]
    placements = [] if blueprint.composes or rules.operators > 2 else list(_other_placements(blueprint, rules))
    groups = [lengths, lengths, forms, list(_other_families(blueprint, rules)), placements]
    return [[_with_paid(each, list(each.paid)) for each in group if each.cycles >= 1] for group in groups]
