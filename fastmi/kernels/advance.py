"""The recurrence of `plan`, for several stages of METHODS methods at once. `records` describes what it reads."""

from collections.abc import Callable
from typing import Any

from fastmi.kernels.packed import Array
from fastmi.kernels.records import TIME, Records

Half = Callable[[Records, Array, Array], None]  # of the work on some stages; it takes the work area and the state


def recurrence(packs: Any) -> tuple[Half, Half]:
    """Return the recurrence, written with the operations of `vectors.Arithmetic` that `packs` has.

    With the module `intrinsics`, Numba compiles it as loops. With an object that emits instructions, running it
    once in Python unrolls it.
    """

    def exponents(records: Records, work: Array, state: Array) -> None:
        """Store X, and the U_r of the empty word, for the stages whose table is in `work`."""
        head = records.head[0]
        pack, zero, one = head["pack"], packs.zero(work), packs.one(work)

        step = packs.load(work, 0)
        node = packs.axpy(1.0, step, packs.accumulate(state, TIME, step, one))
        power, multiple = one, packs.load(work, pack)
        for exponent in range(head["powers"]):
            packs.store(work, head["first_power"] + exponent * pack, power)
            packs.store(work, head["first_multiple"] + exponent * pack, multiple)
            power, multiple = packs.fma(power, node, zero), packs.fma(multiple, node, zero)

        total = zero
        for term in records.terms:
            monomial = packs.fma(packs.load(work, term["coefficient"]), packs.load(work, term["power"]), zero)
            total = packs.axpy(term["weight"], monomial, total)
            if term["is_last"]:
                packs.store(work, term["target"], total)
                total = zero

        for level in range(1, head["depth"] + 1):
            inverse_factorial = packs.axpy(records.inverse_factorials[level], one, zero)
            packs.store(work, head["root"] + (level - 1) * pack, inverse_factorial)

    def products(records: Records, work: Array, state: Array) -> None:
        """Multiply the running products in `state` by those stages, at each of the records' prefixes."""
        links, pack = records.links, records.head[0]["pack"]
        zero, one = packs.zero(work), packs.one(work)
        for prefix in records.prefixes:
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
                above = level * pack  # from U_1(u) to U_{level + 1}(u)
                total = packs.axpy(records.inverse_factorials[level], before, zero)
                total = packs.fma(packs.load(work, source + above), x, total)
                for i in range(first + 1, end):
                    longer = packs.load(work, links[i]["source"] + above)
                    total = packs.fma(longer, packs.load(work, links[i]["factor"]), total)
                packs.store(work, prefix["target"] + above - pack, total)

    return exponents, products
