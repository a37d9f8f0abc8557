"""The constants of a text, and its method with some of them changed: what `analysis.suspects` needs."""

from collections.abc import Mapping

from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.literals import settled
from fastmi.algebra.numbers import Number, exact_text
from fastmi.analysis.suspects import Constant, Inquiry, Suspect
from fastmi.method.method import Method
from fastmi.readers.choice import Choice, remade
from fastmi.readers.figures import Figure, constants_in, literals_in, recomputed
from fastmi.readers.support import SHIFTS_ORDER
from fastmi.readers.variants import Variant


def suspects_in(choice: Choice, variant: Variant, order: int) -> list[Suspect]:
    """Search the named constants and long literals that a reading was made of. Those of a table are its cells."""
    sheet = choice.sheet
    sites: dict[tuple[str, int, Number], list[Figure]] = {}  # a formula makes its constants anew at each use
    for x in (*constants_in(sheet.numbers), *literals_in(sheet.numbers)):
        if x.value and x.name != "pi":
            sites.setdefault((x.name or exact_text(x.value, x.places), x.line, x.value), []).append(x)
    figures, cells = list(sites.values()), {id(y) for x in sheet.numbers for y in (x, *getattr(x, "operands", ()))}
    listed = [
        Constant(name, line or None, settled(x), is_entry=id(x) in cells or not x.name or x.name[-1] in ")]")
        for (name, line, _), (x, *_) in sites.items()
    ]

    def method_with(changes: Mapping[int, Number]) -> Method:
        by_identity = {id(each): value for k, value in changes.items() for each in figures[k]}
        known: dict[int, Quantity] = {}
        changed = sheet.mapped(lambda x: settled(recomputed(x, by_identity, known)))
        return remade(variant, changed).method(changed.details)

    found = Inquiry(order, listed, method_with, *choice.judging).suspects()
    return [each for each in found if each.order <= SHIFTS_ORDER or "shift" not in variant.tags]
