"""The methods among the formulas of a text. Equations that no product needs are left out."""

from contextlib import suppress

from fastmi.errors import InputError
from fastmi.readers.formulas.equations import Definition, definitions_in, is_list_of_numbers
from fastmi.readers.formulas.steps import step_sheet
from fastmi.readers.formulas.terms import Product, Sum
from fastmi.readers.formulas.values import Formulas
from fastmi.readers.names import WEIGHTS, words_of
from fastmi.readers.sheet import Contents, Sheet


def _target(formulas: Formulas, definition: Definition) -> Sum:
    """Return the exponent of the single flow that a product is equated to, if that can be read."""
    for side in definition.targets:
        with suppress(InputError):
            if isinstance(flow := formulas.value_of(definition._replace(tokens=side)), Product) and not flow[1:]:
                return flow[0].terms
    return Sum()


def _outcome(formulas: Formulas, definition: Definition) -> Sheet | InputError | None:
    try:
        if isinstance(value := formulas.value_of(definition), Product):
            return step_sheet(value, definition.parameter, _target(formulas, definition))
    except InputError as error:
        return error if formulas.is_method(definition) else None
    return None


def formula_contents(text: str) -> Contents:
    """Return each product of several operators. The main one is built from all the others, and is no rule's."""
    formulas = Formulas(definitions_in(text))
    found, parts = list[tuple[str, Sheet | InputError]](), dict[str, set[str]]()
    for word, given in formulas.definitions.items():
        for each in given:
            formulas.used = {word}
            if outcome := _outcome(formulas, each):
                found.append((word, outcome))
                parts[word] = formulas.used if isinstance(outcome, Sheet) and not each.counters else set()
    if not found:
        raise InputError("found no product of the flows of two operators")
    for word, (first, *_) in formulas.definitions.items():  # a list that no formula uses may be the method meant
        is_unused = f"{word}_1" not in formulas.definitions and is_list_of_numbers(first.tokens)
        if is_unused and words_of(word) & {*"abcd", *WEIGHTS}:
            cause = "no formula uses this list; paste the lists without the formulas"
            found.append((word, InputError(f"line {first.line}: {cause}")))
    contents = Contents.distinct(found)
    mains = (x for x, used in parts.items() if {contents.aliases.get(y) for y in used} >= contents.methods.keys())
    return contents._replace(main=contents.aliases.get(next(mains, "")))
