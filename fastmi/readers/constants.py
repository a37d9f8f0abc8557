"""The constants of a text, and its method with some of them changed: what `analysis.suspects` needs."""

from collections.abc import Mapping

from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.literals import settled
from fastmi.algebra.numbers import Number, exact_text
from fastmi.analysis.suspects import Constant, Suspect, suspects
from fastmi.method.method import Method
from fastmi.readers.choice import Choice, remade
from fastmi.readers.figures import Figure, constants_in, figure, literals_in, named, recomputed
from fastmi.readers.sheet import Sheet, Step
from fastmi.readers.support import SHIFTS_ORDER
from fastmi.readers.variants import Variant


def _named_cells(sheet: Sheet) -> Sheet:
    """Return a table with each of its numbers as a constant, such as b_2."""

    def cell(x: Quantity, name: str) -> Quantity:
        return named(figure(x), name, getattr(x, "line", 0))

    columns = "ab" if all(len(row) == 2 for row in sheet.grid) else None
    return sheet._replace(
        lists={key: [cell(x, f"{key}_{j}") for j, x in enumerate(row, 1)] for key, row in sheet.lists.items()},
        grid=[
            [cell(x, f"{columns[k]}_{j}" if columns else f"number {k + 1}") for k, x in enumerate(row)]
            for j, row in enumerate(sheet.grid, 1)
        ],
        steps=[Step(x, cell(y, f"step {j} ({x})"), z) for j, (x, y, z) in enumerate(sheet.steps, 1)],
    )


def suspects_in(choice: Choice, variant: Variant, method: Method, order: int) -> list[Suspect]:
    """Search the named constants and long literals that a reading was made of. Those of a table are its cells."""
    is_code = any(getattr(x, "operands", ()) for x in choice.sheet.numbers)
    sheet = choice.sheet if is_code else _named_cells(choice.sheet)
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

    found = suspects(method, order, listed, method_with, *choice.judging)
    return [each for each in found if each.order <= SHIFTS_ORDER or "shift" not in variant.tags]
