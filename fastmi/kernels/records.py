"""A plan as named records for the batch kernel, which walks the prefix tree depth first.

The kernel's work area holds packs, in this order: the rows of the table, the powers of the node, their multiples,
X at each factor, and the U_r (r >= 1) of the prefixes on the current branch. The state follows. It has one vector for
the time and one for the running product at each prefix, the plan's words first. Offsets count numbers.

For the words (0,1) and (0,2), the prefixes are (0), (0,1) and (0,2). The first has height 1 and stores its U_1.
Each of the others has height 0, and one link: that U_1 times X(1) or X(2).
"""

from typing import Any, NamedTuple

import numpy as np

from fastmi.kernels import packed
from fastmi.kernels.packed import Array
from fastmi.kernels.plan import Plan
from fastmi.kernels.vectors import METHODS

TIME = 0  # the cell of the state that sums the a_j


class Records(NamedTuple):
    """Arrays of records, whose fields `records_of` explains."""

    head: Array  # it has one record
    terms: Array  # X(factor) gains weight * coefficient * power
    prefixes: Array
    links: Array  # one for each cut w = u v
    inverse_factorials: Array


def _records(integer: type = np.uint32, **fields: Any) -> Array:
    """Return an array of records. Their integers are unsigned, so that Numba adds no test for a negative index."""
    kind = [(name, float if np.asarray(values).dtype == float else integer) for name, values in fields.items()]
    result = np.zeros(np.broadcast(*fields.values()).size, kind)
    for name, values in fields.items():
        result[name] = values
    return result


def records_of(plan: Plan, stages: int) -> Records:
    """Lay out a plan whose words are distinct and not empty, with room for so many stages in each pack."""
    slots, exponent, pack = plan.slots, plan.exponent, stages * METHODS
    first_multiple, is_first_channel = plan.rows + plan.powers, exponent.channel == 0
    first_factor = first_multiple + plan.powers
    # Depth first, one prefix of each length is in use at a time, so those of one length share their packs.
    branch = first_factor + len(plan.factors) + np.cumsum([0] + [heights.max() for heights in plan.heights])
    stored_at = pack * branch[packed.lengths(slots.code)]

    bases, heights = np.flatnonzero(slots.level == 0)[1:], np.concatenate(plan.heights)[1:]
    codes = slots.code[bases]
    bits = packed.grades(codes)
    depth_first = np.lexsort((codes, codes << bits.max() - bits))  # left-aligned, a code sorts before its extensions
    bases, heights = bases[depth_first], heights[depth_first]
    state_order = np.append(plan.outputs, bases[~np.isin(bases, plan.outputs)])
    link_counts = np.diff(slots.start)[bases]
    linked = packed.ranges(slots.start[bases], link_counts)
    return Records(
        head=_records(
            np.int64,
            pack=pack,  # the room for one pack
            rows=plan.rows,  # of the table
            powers=plan.powers,  # of the node
            first_power=pack * plan.rows,  # where node**0 is stored
            first_multiple=pack * first_multiple,  # and that times the first channel, which saves it a product
            root=pack * branch[0],  # where the U_1 of the empty word is stored
            depth=plan.depth,  # its height
            state=pack * branch[-1],  # where the state starts
            state_length=METHODS * (1 + len(bases)),
        ),
        terms=_records(
            weight=plan.float_weights,
            coefficient=pack * np.where(is_first_channel, first_multiple + exponent.power, 1 + exponent.channel),
            power=pack * (plan.rows + np.where(is_first_channel, 0, exponent.power)),
            target=pack * (first_factor + plan.term_factor),  # where X(factor) is stored
            is_last=np.diff(plan.term_factor, append=-1) != 0,  # of its factor
        ),
        prefixes=_records(
            cell=METHODS * (1 + packed.positions(state_order, bases)),  # of its running product, in the state
            height=heights,
            target=stored_at[bases],  # where its U_1 is stored; U_2 and the others follow
            first_link=np.cumsum(link_counts) - link_counts,
            end_link=np.cumsum(link_counts),
        ),
        links=_records(
            source=stored_at[slots.source[linked]],  # where U_1(u) is stored
            factor=pack * (first_factor + slots.factor[linked]),  # and X(v)
        ),
        inverse_factorials=1 / np.cumprod([1.0, *range(1, plan.depth + 1)]),
    )
