"""The methods among the formulas of a text. Equations that no product needs are left out."""

import re
from collections.abc import Iterator
from contextlib import suppress

from fastmi.errors import InputError
from fastmi.readers.cells import at
from fastmi.readers.formulas.equations import Definition, definitions_in
from fastmi.readers.formulas.steps import step_sheet
from fastmi.readers.formulas.terms import Product, Sum
from fastmi.readers.formulas.values import Formulas
from fastmi.readers.names import WEIGHTS, numbered, stem_of, words_of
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
            with at(definition.line):
                return step_sheet(value, definition.parameter, _target(formulas, definition), definition.line)
    except InputError as error:
        return error if formulas.is_method(definition) else None
    return None


def _unused(formulas: Formulas, needed: set[str], text: str) -> Iterator[tuple[str, InputError]]:
    """Yield coefficients that no formula uses. They may be the method that is meant, and a formula only its base."""
    stems = {stem_of(word) for word in needed}
    advice = "paste the lists without the formulas"
    for word, (first, *_) in formulas.definitions.items():
        is_listed = numbered(word) and not formulas.is_method(first) and word[0].islower()
        if is_listed and stem_of(word) not in stems and words_of(word) & {*"abcd", *WEIGHTS}:
            yield stem_of(word), InputError(f"line {first.line}: no formula uses this list; {advice}")
            stems.add(stem_of(word))
    uses_none = all(formulas.is_method(each) for word in needed for each in formulas.definitions[word])
    spelled = {x for word in needed for each in formulas.definitions[word] for x in each.tokens}
    strays = [x for x in re.finditer(r"[0-9]*+\.[0-9]{6,}+", text) if not any(x[0] in token for token in spelled)]
    if uses_none and strays[2:]:
        line = len(text[: strays[0].end()].splitlines())
        yield f"line-{line}", InputError(f"line {line}: no formula uses these numbers; {advice}")


def formula_contents(text: str) -> Contents:
    """Return each product of several operators. The main one is built from all the others, and is no rule's."""
    formulas = Formulas(definitions_in(text))
    found, parts = list[tuple[str, Sheet | InputError]](), dict[str, set[str]]()
    needed: set[str] = set()
    for word, given in formulas.definitions.items():
        for each in given:
            formulas.used = {word}
            if outcome := _outcome(formulas, each):
                needed |= formulas.used
                found.append((word, outcome))
                parts[word] = formulas.used if isinstance(outcome, Sheet) and not each.counters else set()
    if not found:
        raise InputError("found no product of the flows of two operators")
    found += _unused(formulas, needed, text)
    contents = Contents.of_all(found)
    return contents._replace(main=next((x for x, used in parts.items() if used >= contents.methods.keys()), None))
