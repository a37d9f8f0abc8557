"""The kinds of method that a design tries: an order, a length, a family, and the commutators on each kick."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from fastmi.algebra.alphabets import MULTI_INDICES, STRANG_TERMS
from fastmi.algebra.brackets import letters
from fastmi.problems.case import Costs
from fastmi.search.settings import Settings
from fastmi.systems.processing import pivot_rows
from fastmi.systems.system import system_for

_LAST_FREE_GRADE = 7  # free commutators lower the leading error too, but longer ones take long to form
_MOST_CYCLES = 48
_SPARE_STAGES = 4  # of a processor, beyond the fewest: they remove the error of the next grades too
_GENERAL_ORDER = 8  # past this, only compositions have few enough conditions

# The lengths to begin with, by the order. They lie around those of the best published methods, and above.
_GENERAL = {2: (2, 5), 4: (6, 9, 13), 6: (12, 16, 19)}
_COMPOSITIONS = {8: (21, 27), 10: (35, 39)}
_WITH_RELATION = {4: (4, 7), 6: (6, 11), 8: (12, 18)}  # which leaves fewer conditions
_KERNELS = {4: (9, 13), 6: (11, 14)}
_COMPOSED_KERNELS = {8: (19,), 10: (27,)}
# With positive steps, the cycles and the paid tiers of the kicks from the middle outward.
_POSITIVE = {4: ((3, ()), (6, ())), 6: ((5, (1,)), (7, (1,))), 8: ((9, (2, 0, 1)), (11, (2, 0, 1, 0, 1)))}


class Layout(NamedTuple):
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

    def __str__(self) -> str:
        return f"order {self.order}, {self.cycles} {'Strang steps' if self.composes else 'cycles'}"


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


def _placements(layout: Layout, rules: Rules) -> dict[str, list[int]]:
    if layout.composes or rules.operators > 2:
        return {}
    (free, tiers), kicks = _tiers(rules.costs, layout.order), layout.kicks
    placed = {bracket: list(range(kicks)) for bracket in free}
    for outward, count in enumerate(layout.paid):
        kick = (kicks - 1) // 2 - outward
        for bracket in (bracket for tier in tiers[:count] for bracket in tier):
            placed[bracket] = sorted({*placed.get(bracket, ()), kick, kicks - 1 - kick})
    return placed


def settings_of(layout: Layout, rules: Rules) -> Settings:
    """Return the search of a layout, without its measure. A composition is always searched with A outside."""
    return Settings(
        order=[layout.order],
        stages=layout.cycles if layout.composes else layout.kicks,
        commutators=_placements(layout, rules),
        symmetric=True,
        form="BAB" if layout.b_outside and not layout.composes else "ABA",
        positive="ab" if rules.is_positive else "none",
        complex=False,
        vanish=list(rules.vanish) if rules.operators == 2 else [],
        family="strang" if layout.composes else "general",
        minimize="error",
        processed=rules.is_processed and (rules.is_positive or bool(layout.processor_stages)),
        processor_stages=layout.processor_stages,
    )


def _fewest_processor_stages(order: int, composes: bool, vanish: tuple[str, ...]) -> int:
    """Return the stages that give a processor of plain steps one unknown more than it has conditions to meet."""
    if composes:
        return len(pivot_rows(system_for(STRANG_TERMS, (order,)))) + 1
    return len(pivot_rows(system_for(MULTI_INDICES, (order,), vanish))) // 2 + 1


def _plain_layouts(rules: Rules) -> Iterator[Layout]:
    is_rich = rules.operators == 2 and (rules.vanish or rules.costs.offered)
    for order, lengths in (_GENERAL | _WITH_RELATION if is_rich else _GENERAL).items():
        yield from (Layout(order, cycles) for cycles in lengths)
    for order, lengths in _COMPOSITIONS.items():
        yield from (Layout(order, cycles, composes=True) for cycles in lengths)


def _processed_layouts(rules: Rules) -> Iterator[Layout]:
    for composes, kernels in ((False, _KERNELS), (True, _COMPOSED_KERNELS)):
        for order, lengths in kernels.items():
            stages = _fewest_processor_stages(order, composes, rules.vanish) + _SPARE_STAGES
            shortened = (cycles // 2 if rules.vanish and not composes else cycles for cycles in lengths)
            yield from (Layout(order, cycles, composes, processor_stages=stages) for cycles in shortened)


def _positive_layouts(rules: Rules) -> Iterator[Layout]:
    yield from (Layout(2, cycles) for cycles in _GENERAL[2])
    for order, lengths in _POSITIVE.items():
        free, tiers = _tiers(rules.costs, order)
        if max(map(letters, [*free, *(each for tier in tiers for each in tier)]), default=0) >= order - 1:
            for cycles, paid in lengths:
                yield Layout(
                    order, cycles, paid=paid if free else (len(tiers),) * (1 if order == 4 else cycles // 2 + 1)
                )


def first_layouts(rules: Rules, rival_order: int, b_outside: bool) -> list[Layout]:
    """Return the layouts to begin with: those of the rival's order, then the orders below, then the one above."""
    if rules.is_positive:
        layouts = list(_positive_layouts(rules))
        orders = {layout.order for layout in layouts}
        layouts = [layout for layout in layouts if layout.order > 2 or orders == {2} or rival_order <= 2]
    else:
        layouts = [*(_processed_layouts(rules) if rules.is_processed else ()), *_plain_layouts(rules)]
        lowest = 2 if rival_order <= 2 else max(4, min(rival_order, 10) - (4 if rules.costs.offered else 2))
        layouts = [
            layout._replace(b_outside=b_outside) for layout in layouts if lowest <= layout.order <= rival_order + 2
        ]
    return sorted(layouts, key=lambda layout: (layout.order > rival_order, abs(layout.order - rival_order)))


def _with_paid(layout: Layout, paid: list[int]) -> Layout:
    paid = paid[: (layout.kicks + 1) // 2]
    while paid and not paid[-1]:
        paid.pop()
    return layout._replace(paid=tuple(paid))


def _other_placements(layout: Layout, rules: Rules) -> Iterator[Layout]:
    """Yield the layout with one tier more or less on a kick, and with the tiers of two neighbours swapped."""
    tiers = len(_tiers(rules.costs, layout.order)[1])
    paid = [*layout.paid, *[0] * ((layout.kicks + 1) // 2 - len(layout.paid))]
    for kick, count in enumerate(paid):
        for other in (count - 1, count + 1):
            if 0 <= other <= tiers:
                yield _with_paid(layout, [*paid[:kick], other, *paid[kick + 1 :]])
        if kick and paid[kick - 1] != count:
            yield _with_paid(layout, [*paid[: kick - 1], count, paid[kick - 1], *paid[kick + 1 :]])


def neighbours(layout: Layout, rules: Rules) -> list[list[Layout]]:
    """Return the layouts one change away, in a list for each kind of change."""
    changes = (2, -2, 4) if layout.composes or layout.paid else (1, -1, 2, -2, 3)
    lengths = [layout._replace(cycles=layout.cycles + change) for change in changes]
    other_form = layout._replace(b_outside=not layout.b_outside)
    if layout.paid:  # the middle must stay a kick, or stay between two
        forms = [other_form._replace(cycles=layout.cycles + change) for change in (1, -1, 0)]
    else:
        forms = [other_form]
    families = []
    if layout.composes and layout.order <= _GENERAL_ORDER and not layout.processor_stages:
        families.append(layout._replace(composes=False))
    if layout.order > 4 and not (layout.processor_stages or layout.order > _GENERAL_ORDER):
        families.append(layout._replace(order=layout.order - 2, composes=False, paid=()))
    if layout.processor_stages:
        families += [
            layout._replace(processor_stages=max(1, layout.processor_stages + change)) for change in (2, 4, -2)
        ]
    elif rules.is_processed and not rules.is_positive:
        stages = _fewest_processor_stages(layout.order, layout.composes, rules.vanish) + _SPARE_STAGES
        families.append(layout._replace(processor_stages=stages))
    placements = [] if layout.composes or rules.operators > 2 else list(_other_placements(layout, rules))
    groups = [lengths, lengths, forms, families, placements]
    return [
        [_with_paid(each, list(each.paid)) for each in group if 1 <= each.cycles <= _MOST_CYCLES] for group in groups
    ]
