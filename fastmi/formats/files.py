"""Read text files in any common encoding, and write files atomically."""

import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

from fastmi import limits
from fastmi.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]
_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "big5hkscs")


class Decoded(NamedTuple):
    """Text with plain line ends, and the name of its encoding if that was guessed."""

    text: str
    guess: str | None = None


def decode(data: bytes) -> Decoded:
    """Return the text of bytes in UTF-8, UTF-16, UTF-32 or one of the code pages of Windows."""
    data = data.removesuffix(b"\n\x1a")  # the end of a file in DOS
    encoding: str | None = "ascii"
    if not data.isascii() or b"\0" in data:
        import chardet  # it takes a tenth of a second, and most files need no guess

        encoding = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=_UNICODE + _CODE_PAGES)["encoding"]
    if encoding is None:
        raise InputError("the file is not text; save a spreadsheet as CSV")
    text = data.decode(encoding, "replace").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(text, None if encoding.lower() in _UNICODE else encoding)


def read_bytes(path: PathLike) -> bytes:
    """Return the bytes of a file, or of standard input for "-"."""
    try:
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read it: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"the file is past the limit of {limits.bytes_text(limits.FILE_BYTES)}")
    return data


@contextmanager
def atomic(path: PathLike, binary: bool = False) -> Iterator[IO[Any]]:
    """Open a file that takes the place of `path` only when it is complete. Devices are written directly."""
    options: dict[str, Any] = (
        {"mode": "wb"} if binary else {"mode": "w", "encoding": "utf-8", "errors": "replace", "newline": ""}
    )
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{secrets.token_hex(8)}.partial") if target.name else target
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, **options) as file:
                yield file
            return
        try:
            with open(partial, **options) as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            with suppress(FileNotFoundError):
                partial.chmod(target.stat().st_mode)
            partial.replace(target)
        finally:
            with suppress(OSError):
                partial.unlink()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from None
