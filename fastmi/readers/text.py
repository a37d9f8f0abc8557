"""Tell what kind of text a method is in, and read it."""

import re
from collections.abc import Callable
from typing import Any

from fastmi import limits
from fastmi.algebra.arithmetic import Quantity
from fastmi.algebra.literals import literal
from fastmi.algebra.numbers import own_context
from fastmi.errors import InputError
from fastmi.formats.method_file import WEIGHTS, from_document, parse_json
from fastmi.method.method import STEP_NAMES, Method, rows
from fastmi.method.rounding import listed
from fastmi.readers import latex
from fastmi.readers.choice import Choice, Reading
from fastmi.readers.lookalikes import multi_product, other_data
from fastmi.readers.names import pair_among, words_of
from fastmi.readers.sheet import Sheet, Step
from fastmi.readers.source import source_sheet
from fastmi.readers.support import says_half
from fastmi.readers.table import table_sheet
from fastmi.readers.tokens import without_comments

_JSON = re.compile(r"(?:\s|(?:#|//).*+)*+\{(?!\s*+[-+.0-9])")  # a comment above JSON is an error, but one of JSON
_CODE = re.compile(
    r"=|^[ \t]*+(?:\[(?!\[*+[AB],)|\{\s*+[-+.0-9]|np\.|array\()|^[ \t]*+(?:data |DATA |#define)|\w\{[-+.0-9]",
    re.MULTILINE,
)
_FEW_STAGES = 250  # of a method file whose other readings are looked at unasked
_NOTES = ("name", "reference", "meta")


def _numbers(values: Any, name: str) -> list[Quantity]:
    return list(map(literal, listed(values, name)))


def _method_file_sheet(document: dict[str, Any], method: Method) -> Sheet:
    details = {key: getattr(method, key) for key in (*_NOTES, "processor")}
    if document.get("places"):
        details["places"] = method.places
    sheet = Sheet("a method file", is_settled=True, details=details)
    if document.get("steps"):
        return sheet._replace(steps=[Step(name, literal(x)) for name, x in document["steps"]])
    if weights := [key for key in WEIGHTS if document.get(key)]:
        return sheet._replace(lists={weights[0].removesuffix("_weights"): _numbers(document[weights[0]], "weights")})
    skipped = len(document["b"]) - len(document["a"]) if len(document["a"]) > len(document["b"]) else None
    brackets = {key: list(map(Quantity, row[:skipped])) for key, row in rows(method).items() if key not in STEP_NAMES}
    return sheet._replace(lists={key: _numbers(document[key], key) for key in "ab"} | brackets)


def _foreign_json_sheet(document: Any) -> Sheet | None:
    """Return the lists of a JSON object that is no method file, but names its lists as people do."""
    if not isinstance(document, dict) or document.keys() & {"format", "steps", *WEIGHTS} or len(document) > 100:
        return None
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    if {"a", "b"} & lists.keys() and not lists.keys() >= {"a", "b", "c"}:
        return None
    if not (pair_among(lists) or (len(lists) == 1 and (words_of(*lists) or "coef" in next(iter(lists))))):
        return None
    name, numbers = document.get("name"), {key: _numbers(x, key) for key, x in lists.items()}
    doubt = multi_product(numbers) if len(numbers) == 1 else other_data(numbers, is_program=False)
    return Sheet("JSON", numbers, doubt=doubt, details={"name": name} if isinstance(name, str) else {})


def _latex_sheet(text: str) -> Sheet:
    plain = latex.plain_text(text)
    if "=" in plain:
        return source_sheet(plain, "LaTeX")
    sheet = table_sheet(plain)
    return sheet._replace(origin="a LaTeX table", is_settled="exp(a_j hA)" in text)


def _sheet(text: str) -> Sheet:
    """Parse a text that is no JSON. A table of fastmi's own forms stays one, whatever else it looks like."""
    parse: Callable[[str], Sheet] | None = None
    if len(text) <= limits.SOURCE_BYTES:
        code = without_comments(text)
        parse = _latex_sheet if latex.SIGNS.search(code) else source_sheet if _CODE.search(code) else None
    try:
        sheet = table_sheet(text)
    except InputError as error:
        if parse is None:
            is_long_code = len(text) > limits.SOURCE_BYTES and "=" in text[:1000]
            limit = f"; source code is limited to {limits.bytes_text(limits.SOURCE_BYTES)}" if is_long_code else ""
            raise InputError(f"{error}{limit}") from None
        try:
            return parse(text)
        except InputError:
            if parse is source_sheet and not re.search(r"=\s*+[-+.\w(\[{]|[\[{]\s*+[-+.0-9]|#define|(?i:data) ", code):
                raise error from None
            raise
    if parse and not sheet.is_settled:
        try:
            return parse(text)
        except InputError:  # a title may hold an equals sign
            if not (sheet.grid or sheet.steps or any(sheet.lists.values())):
                raise
    return sheet


class Text:
    """The method in a text, how it was read, and its other readings."""

    read_as: str | None  # None for a method file or a table of a and b, as it stands

    @own_context
    def __init__(
        self, text: str, words: frozenset[str], vanish: tuple[str, ...] = (), tolerance: float | None = None
    ) -> None:
        if "```" in text:  # pasted with the fence of a code block
            text = re.sub(r"(?m)^```[\w+]*$", "", text)
        own, self.read_as, self._choice = None, None, None
        if not _JSON.match(text):
            sheet = _sheet(text)
        elif not (sheet := _foreign_json_sheet(document := parse_json(text))):  # type: ignore[assignment]
            self.method = own = from_document(document)
            if len(document.get("a") or ()) != len(document.get("b") or ()):
                self.read_as = "a method file: lists that differ in length; the longer acts first and last"
            if own.stages > _FEW_STAGES and not words:
                return
            sheet = _method_file_sheet(document, own)
        self._choice = Choice(sheet._replace(says_half=says_half(text)), vanish, tolerance)
        self._variant = self._choice.select(words)
        if own is None or words:
            self.method = self._variant.method(sheet.details)
            if words or not sheet.is_settled or sheet.origin != "a table":
                self.read_as = self._choice.how(self._variant)

    @own_context
    def better_than(self, order: int) -> list[Reading]:
        """Return the other readings that give a higher order."""
        return self._choice.better_than(self._variant, order) if self._choice else []
