"""Tables, JSON and progress bars."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from fastmi.errors import InputError
from fastmi.formats.files import atomic
from fastmi.formats.text import one_line

_ROWS = 40
_ENDINGS = {
    ".json": "json", ".csv": "csv", ".npz": "npz", ".tex": "latex", ".py": "python",
    ".jl": "julia", ".c": "c", ".h": "c", ".f90": "fortran",
}  # fmt: skip


def note(text: str) -> None:
    """Print a line to standard error."""
    print(f"fastmi: {one_line(text)}", file=sys.stderr)


def print_short(table: list[list[str]], what: str) -> None:
    """Print a header and the first rows, and count the others."""
    print_table(table[: _ROWS + 1])
    if len(table) > _ROWS + 1:
        print(f"(and {len(table) - 1 - _ROWS:,} more {what})")


def print_json(document: Any, file: IO[str] | None = None) -> None:
    """Print one JSON document."""
    print(json.dumps(document, allow_nan=False), file=file)


def aligned(rows: Iterable[Sequence[str]]) -> str:
    """Return rows as plain columns. Nothing is ever cut."""
    table = [list(map(one_line, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Print a header and rows. A terminal gets the header in bold."""
    header, _, body = aligned(rows).partition("\n")
    if sys.stdout.isatty():
        from rich.console import Console

        Console(soft_wrap=True).out(header, style="bold", highlight=False)
    else:
        print(header)
    print(body)


def counted(items: Iterable[Any], advance: Callable[[int], object]) -> Iterator[Any]:
    """Yield some items, and advance a bar as each is done with."""
    for done, item in enumerate(items, 1):
        yield item
        advance(done)


def format_by_ending(path: str) -> str | None:
    """Return the format that a file's ending stands for, if it is a known one."""
    return _ENDINGS.get(Path(path).suffix.lower())


def chosen_format(arguments: Any) -> str | None:
    """Return the format that --json, --format or the output's ending asks for."""
    named = getattr(arguments, "format", None)
    if arguments.json and named not in (None, "json", "beta"):
        raise InputError(f"--json contradicts --format {named}")
    return named or format_by_ending(arguments.output or "") or ("json" if arguments.json else None)


def to_terminal(arguments: Any) -> bool:
    """Tell whether the output goes to a terminal, where a bar would get in its way."""
    return arguments.output in (None, "-") and sys.stdout.isatty()


@contextmanager
def destination(arguments: Any, binary: bool = False) -> Iterator[IO[Any]]:
    """Open the output file atomically, or else standard output. With --json, that gets its one document either way."""
    if arguments.output in (None, "-"):
        yield sys.stdout
        return
    with atomic(arguments.output, binary) as file:
        yield file
    if arguments.json:
        print_json({"output": arguments.output})
