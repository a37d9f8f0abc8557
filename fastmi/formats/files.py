"""Read text files in any common encoding, and write files atomically."""

import codecs
import os
import re
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

from fastmi import limits
from fastmi.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1251", "cp932", "gbk", "cp949", "cp950")
_SAMPLE = 2**20  # bytes that an encoding is guessed from
# Three bytes past ASCII in a row, a pair that is no letters there, a byte that it lacks, or one before a backslash.
_NOT_WESTERN = re.compile(
    rb"[\x80-\x90\x98-\xff]{3}|[\x80-\x90\x98-\xbf][\x80-\xff]|[\x81\x8d\x8f\x90\x9d]|[\x81-\x9f]\\"
)


class Decoded(NamedTuple):
    """Text with plain line ends, and the name of its encoding if that was guessed."""

    text: str
    guess: str | None = None


def _guessed(data: bytes) -> str:
    """Return the likeliest encoding of bytes that are not UTF-8. Lone accented letters are Western."""
    sample = b"\n".join(line for line in data[:_SAMPLE].splitlines() if not line.isascii())
    if not _NOT_WESTERN.search(sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"(?:[\x80-\xff].?\ ?)++", sample, re.DOTALL))
    found = from_bytes(words, cp_isolation=list(_CODE_PAGES), threshold=1)
    # A few words often fit several code pages equally. Chinese read as Korean shows by its share of Han characters.
    fitting = [
        each
        for each in found
        if not (each.encoding == "cp949" and re.search("[\u4e00-\ufaff](?<![\uac00-\ud7a3])", str(each)))
    ]
    return fitting[0].encoding if fitting else "cp1252"


def decode(data: bytes) -> Decoded:
    """Return the text of bytes in UTF-8, UTF-16, UTF-32 or one of the code pages of Windows."""
    encoding, guess = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig"), None
    if encoding == "utf-8-sig" and data.count(0) > len(data) // 4:
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8-sig":
            raise InputError(f"the file is not text, or is broken {encoding.upper()}") from None
        text = data.decode(guess := _guessed(data), "replace")
    if "\0" in text or data.startswith(b"PK\x03\x04"):
        raise InputError("the file is not text; save a spreadsheet as CSV")
    return Decoded(text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"), guess)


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
