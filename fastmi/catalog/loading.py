"""Load a method from the catalogue, a file or a text, and save one."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fastmi import limits
from fastmi.algebra.relations import relations
from fastmi.catalog.entries import catalogue, entry_method, known_names, plain_name
from fastmi.errors import InputError, quoted, suggestion
from fastmi.formats.files import PathLike, atomic, decode, read_bytes
from fastmi.formats.method_file import to_json
from fastmi.method.method import Method, require_method

if TYPE_CHECKING:
    from fastmi.readers.choice import Judging, Reading
    from fastmi.readers.text import Text

Words = str | Iterable[str]


class Opened(NamedTuple):
    """A method and where it came from."""

    method: Method
    label: str  # the catalogue's name, the path, or "standard input"
    read_as: str | None = None  # how it was read, if that took a choice
    text: "Text | None" = None


def catalogue_name(name_or_path: PathLike) -> str | None:
    """Return the catalogue's name that is meant, or None for a file. Only an exact name wins over a file."""
    if not isinstance(name_or_path, str | os.PathLike):
        raise InputError(f"expected a catalogue name or a path, not {quoted(name_or_path)}")
    if not isinstance(name_or_path, str) or name_or_path == "-":
        return None
    if os.path.isfile(name_or_path):
        return name_or_path if name_or_path in catalogue() else None
    return known_names().get(plain_name(name_or_path))


def _text(text: str, read: Words, judging: "Judging", pick: str | None = None, suffix: str = "") -> "Text":
    from fastmi.catalog.matching import having_parameters
    from fastmi.readers.choice import read_words
    from fastmi.readers.sheet import NoMethod
    from fastmi.readers.text import Text

    if not isinstance(text, str):
        raise InputError(f"expected the text of a method, not {quoted(text)}")
    limits.integer(len(text), "the length of the text", 0, limits.FILE_BYTES)
    try:
        return Text(text.replace("\r\n", "\n").replace("\r", "\n"), read_words(read), judging, pick, suffix)
    except NoMethod as error:
        if known := having_parameters(error.constants):
            advice = f"the text does not show in which sequence they act, but fastmi verify {known.name} judges that"
            error.args = (f"{known.how}; {advice}. As it stands: {error}",)
        raise


def opened(
    name_or_path: PathLike,
    read: Words = (),
    vanish: tuple[str, ...] = (),
    tolerance: float | None = None,
    pick: str | None = None,
) -> Opened:
    """Return `load`'s method. The orders of its readings go by `vanish` and `tolerance`."""
    if name := catalogue_name(name_or_path):
        if read or pick is not None:
            raise InputError(f"{name} is a method of the catalogue, and only a file can be read in another way")
        return Opened(entry_method(name), name)
    name = os.fspath(name_or_path)
    if name != "-" and not os.path.exists(name):
        hint = suggestion(name, {*catalogue(), *known_names()}) or "; fastmi list shows the catalogue"
        raise InputError(f"{quoted(name)} is neither a file nor a method in the catalogue{hint}")
    label = "standard input" if name == "-" else name
    try:
        decoded = decode(read_bytes(name_or_path))
        text = _text(decoded.text, read, (vanish, tolerance), pick, Path(name).suffix)
    except InputError as error:
        error.args = (f"{label}: {error}",)
        raise error from None
    guess = decoded.guess and f"text in {decoded.guess}, which is a guess, since it is not UTF-8"
    method = text.method if text.method.name or name == "-" else text.method.replace(name=Path(name).stem)
    return Opened(method, label, "; ".join(filter(None, [text.read_as, guess])) or None, text)


def load(name_or_path: PathLike, *, read: Words = (), pick: str | None = None) -> Method:
    """Return the method of a catalogue name or an alias, or the one in a file. "-" reads standard input.

    `read` chooses among the ways to read a file, by words such as "rows,b-first". `pick` names one of
    several methods in it.

    >>> load("Leapfrog").b
    (mpq(1,1), mpq(0,1))
    """
    return opened(name_or_path, read, pick=pick).method


def parse(text: str, *, read: Words = (), pick: str | None = None) -> Method:
    """Return the method in a text, as `load` does for a file.

    >>> parse("drift = [0.5, 0.5]; kick = [1]") == load("strang")
    True
    """
    return _text(text, read, ((), None), pick).method


def readings(text: str, *, rkn: bool = False, vanish: Any = ()) -> "list[Reading]":
    r"""Return the readings of a text that `verify` would offer. Each has its `order`, `how`, `words` and `pick`.

    Those are the ones of higher order than `parse`'s method, or all that fit if the text is ambiguous.

    >>> [(each.order, each.words) for each in readings("1/2 1/2\n1 0")]
    [(2, ('rows',))]
    """
    from fastmi.analysis.order import default_verdict
    from fastmi.readers.choice import Ambiguous

    vanish = relations(vanish, rkn, limits.OPERATORS)
    try:
        found = _text(text, (), (vanish, None))
    except Ambiguous as error:
        return error.readings
    return found.better_than(default_verdict(found.method, vanish).order)


def save(method: Method, path: PathLike) -> None:
    """Write a method file, atomically and losing no digit."""
    require_method(method)
    if len(text := to_json(method)) > limits.FILE_BYTES:
        raise InputError(f"the method file would be past the limit of {limits.bytes_text(limits.FILE_BYTES)}")
    with atomic(path) as file:
        file.write(text)
