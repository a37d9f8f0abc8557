"""The recurrence of `plan`, for several stages of LANES methods at once. `layout` describes its records."""

from collections.abc import Callable
from typing import Any

from fastmi.kernels.layout import Layout
from fastmi.kernels.packed import Array
from fastmi.kernels.vectors import PACK

Advance = Callable[[Layout, Array, Array], None]


def advance_with(packs: Any) -> Advance:
    """Return the recurrence, written with the operations of `vectors.Arithmetic` that `packs` has.

    With the module `intrinsics`, Numba compiles it as a loop. With an object that emits instructions, running it
    once in Python unrolls it.
    """

    def advance(layout: Layout, work: Array, state: Array) -> None:
        """Multiply the running products in `state` by the stages whose table is in `work`."""
        head, links, inverse_factorials = layout.head[0], layout.links, layout.inverse_factorials
        zero, one = packs.zero(work), packs.one(work)

        step = packs.load(work, 0)
        node = packs.fma(step, one, packs.accumulate(state, 0, step, one))
        power, multiple = one, packs.load(work, PACK)
        for exponent in range(head["powers"]):
            packs.store(work, head["first_power"] + exponent * PACK, power)
            packs.store(work, head["first_multiple"] + exponent * PACK, multiple)
            power, multiple = packs.fma(power, node, zero), packs.fma(multiple, node, zero)

        total = zero
        for term in layout.terms:
            monomial = packs.fma(packs.load(work, term["coefficient"]), packs.load(work, term["power"]), zero)
            total = packs.axpy(term["weight"], monomial, total)
            if term["is_last"]:
                packs.store(work, term["target"], total)
                total = zero

        for level in range(1, head["depth"] + 1):
            packs.store(work, head["root"] + (level - 1) * PACK, packs.axpy(inverse_factorials[level], one, zero))

        for prefix in layout.prefixes:
            first, end = prefix["first_link"], prefix["end_link"]
            source, x = links[first]["source"], packs.load(work, links[first]["factor"])
            if end == first + 1:  # as for every prefix of a method without commutators
                before = packs.accumulate(state, prefix["cell"], packs.load(work, source), x)
            else:
                total = packs.fma(packs.load(work, source), x, zero)
                for i in range(first + 1, end):
                    total = packs.fma(packs.load(work, links[i]["source"]), packs.load(work, links[i]["factor"]), total)
                before = packs.accumulate(state, prefix["cell"], total, one)
            for level in range(1, prefix["height"] + 1):
                above = level * PACK  # from U_1(u) to U_{level + 1}(u)
                total = packs.axpy(inverse_factorials[level], before, zero)
                total = packs.fma(packs.load(work, source + above), x, total)
                for i in range(first + 1, end):
                    longer = packs.load(work, links[i]["source"] + above)
                    total = packs.fma(longer, packs.load(work, links[i]["factor"]), total)
                packs.store(work, prefix["target"] + above - PACK, total)

    return advance
