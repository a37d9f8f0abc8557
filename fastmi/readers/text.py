"""Read the method of a text."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from fastmi.algebra.literals import literal
from fastmi.algebra.numbers import own_context
from fastmi.errors import InputError, quoted
from fastmi.formats.method_file import WEIGHTS, from_document, parse_json
from fastmi.method.method import Method, rows
from fastmi.readers.choice import Ambiguous, Choice, Judging, Reading
from fastmi.readers.figures import figure
from fastmi.readers.kinds import FENCE, YAML_SUFFIXES, contents_of
from fastmi.readers.sheet import Contents, Sheet, Step
from fastmi.readers.support import says_half

if TYPE_CHECKING:
    from fastmi.analysis.suspects import Suspect

_MOST_JUDGED = 40  # methods whose order is looked up for the list
_JSON = r"(?:\s|(?:#|//).*+)*+\{(?!\s*+[-+.0-9\\])"  # a comment above JSON is an error, but one of JSON
_FEW_STAGES = 250  # of a method file whose other readings are looked at unasked


def _method_file_sheet(document: dict[str, Any], method: Method) -> Sheet:
    """Return the numbers of a method file as they are spelled."""
    details = {key: getattr(method, key) for key in ("name", "reference", "meta", "processor")}
    if document.get("places"):
        details["places"] = method.places
    sheet = Sheet("a method file", is_settled=True, details=details)
    if document.get("steps"):
        return sheet._replace(steps=[Step(name, figure(literal(x), name=name)) for name, x in document["steps"]])
    lists = {key.removesuffix("_weights"): document[key] for key in ("a", "b", *WEIGHTS) if document.get(key)}
    lists |= {key: rows(method)[key][: len(lists["b"])] for key in method.brackets}
    return sheet._replace(
        lists={key: [figure(literal(x), name=f"{key}_{j}") for j, x in enumerate(row, 1)] for key, row in lists.items()}
    )


def _is_method_file(document: dict[str, Any]) -> bool:
    """Any other JSON, such as lists called drift and kick or a third list c, is read as the YAML that it is."""
    keys = document.keys()
    return bool(keys & {"format", "steps", *WEIGHTS} or (keys & {"a", "b"} and not keys >= {"a", "b", "c"}))


def _meant(pick: str, names: Iterable[str]) -> list[str]:
    """Return the methods that a name means: as it is, or else in any letter case and with any underscores."""
    alike = [name for name in names if name.lower().replace("_", "") == pick.lower().replace("_", "")]
    return [pick] if pick in alike else alike


class Text:
    """The method in a text, how it was read, and its other readings and methods."""

    read_as: str | None = None  # None for a method file or a table of a and b, as it stands
    _choice: Choice | None = None  # None for a long method file

    @own_context
    def __init__(self, text: str, words: frozenset[str], judging: Judging, pick: str | None, suffix: str) -> None:
        own, self._judging, self._says_half = None, judging, says_half(text)
        is_json = re.match(_JSON, plain := re.sub(FENCE, "", text)) and suffix.lower() not in YAML_SUFFIXES
        if not (is_json and _is_method_file(document := parse_json(plain))):
            try:
                self._contents = contents_of(plain, ".yaml") if is_json else contents_of(text, suffix)
            except RecursionError:
                raise InputError("it is nested too deeply") from None
        else:
            self.method = own = from_document(document)
            if len(document.get("a") or ()) != len(document.get("b") or ()):
                self.read_as = "a method file: lists that differ in length; the longer acts first and last"
            if own.stages > _FEW_STAGES and not (words or pick):
                return
            self._contents = Contents.of(_method_file_sheet(document, own))
        self._name = self._picked(pick)
        self._choice = self._choice_of(self._name)
        self._variant, sheet = self._choice.select(words), self._choice.sheet
        if own is None or words:
            self.method = self._variant.method(sheet.details)
            if words or not (sheet.is_settled and sheet.is_table):
                self.read_as = self._choice.how(self._variant)

    def _choice_of(self, name: str) -> Choice:
        if isinstance(sheet := self._contents.methods[name], InputError):
            raise sheet
        return Choice(sheet._replace(says_half=self._says_half), self._judging)

    def _listed(self, names: Iterable[str]) -> Iterator[Reading]:
        """Yield a reading of each of these methods, or why it has none."""
        for position, name in enumerate(names):
            try:
                if position >= _MOST_JUDGED:
                    raise InputError("not judged, as the text has so many")
                variant = (choice := self._choice_of(name)).select(frozenset())
                yield Reading(choice.reading(variant).order, choice.how(variant), (), name)
            except InputError as error:
                yield Reading(None, str(error).partition(". Choose a reading")[0], (), name)

    def _picked(self, pick: str | None) -> str:
        """Return the method of a name. Without one, return the only method, or the one built from all the others."""
        methods, main = self._contents.methods, self._contents.main
        if pick is not None and list(methods) == [""]:
            raise InputError(f"it holds one method, which has no name, so {quoted(pick)} cannot be picked")
        found = _meant(str(pick), methods) if pick is not None else [main] if main else list(methods)
        if len(found) == 1:
            return found[0]
        cause = "it holds several methods" if found else f"it has no method {quoted(pick)}"
        raise Ambiguous(f"{cause}. Pick one:", list(self._listed(methods)))

    @own_context
    def better_than(self, order: int) -> list[Reading]:
        """Return the other readings that give a higher order."""
        return self._choice.better_than(self._variant, order) if self._choice else []

    @own_context
    def other_methods(self) -> list[Reading]:
        """Return the text's other methods."""
        return list(self._listed(x for x in self._contents.methods if x != self._name)) if self._choice else []

    @own_context
    def suspects(self, order: int) -> "list[Suspect]":
        """Return the constants of the text that would give a higher order, if one of them had another value."""
        from fastmi.readers.constants import suspects_in  # a known method needs no search

        if self._choice and len(self._choice.sheet.numbers) <= _FEW_STAGES:
            with suppress(RecursionError):  # a number at the end of a chain of thousands of operations
                return suspects_in(self._choice, self._variant, order)
        return []
