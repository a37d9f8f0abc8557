"""The folder of a search or a design: its settings, a file for each finished job, and the best method."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from fastmi.errors import InputError
from fastmi.formats.files import atomic, decode, read_bytes

FORMAT = 3  # earlier formats differ only in that they have fewer settings
Document = dict[str, Any]


def _write(path: Path, document: Document) -> None:
    with atomic(path) as file:
        file.write(json.dumps({"format": FORMAT} | document, indent=1) + "\n")


def _read(path: Path) -> Document:
    try:
        document = json.loads(decode(read_bytes(path)).text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    if not isinstance(document, dict) or document.pop("format", None) not in range(1, FORMAT + 1):
        raise InputError(f"{path} is not part of a folder of format 1 to {FORMAT}")
    return document


def _identity(setting: Any) -> str:
    """Return what must be the same for a folder to resume. Matrices and methods go by their checksum."""
    if setting is None:
        return "not set"
    return json.dumps(setting.get("checksum", setting) if isinstance(setting, dict) else setting)


class Folder(NamedTuple):
    """A search's folder has search.json and starts/0000012.json; a design's has design.json and trials/."""

    path: Path
    kind: str  # "search" or "design"
    job: str  # "start" or "trial"

    def settings(self) -> Document | None:
        """Return the stored settings, or None if the folder is yet to be made."""
        file = self.path / f"{self.kind}.json"
        return _read(file) if os.path.exists(file) else None

    def _is_new(self, settings: Document, remarks: Document) -> bool:
        """Tell whether the folder is empty. Refuse it if it holds anything but these settings."""
        if (stored := self.settings()) is None:
            if any(not entry.name.startswith(".") for entry in self.path.iterdir()):
                raise InputError(f"{self.path} is not empty and holds no {self.kind}; choose a new folder")
            return True
        for key in settings | stored:
            old, new = _identity(stored.get(key)), _identity(settings.get(key))
            if old != new and key not in remarks:
                raise InputError(f"{self.path} holds a different {self.kind}: its {key} is {old}, not {new}")
        return False

    @contextmanager
    def held(self, settings: Document, remarks: Document) -> Iterator[None]:
        """Make the folder or check it, and keep others out. `remarks` are stored for people, and are not compared.

        The lock is the operating system's, so it ends with the process, however that ends.
        """
        with ExitStack() as stack:
            try:
                self.path.mkdir(parents=True, exist_ok=True)
                self._is_new(settings, remarks)  # so that no lock file is left in a folder that is refused
                stack.enter_context(FileLock(self.path / ".lock", timeout=0))
                if self._is_new(settings, remarks):
                    _write(self.path / f"{self.kind}.json", settings | remarks)
                (self.path / f"{self.job}s").mkdir(exist_ok=True)
            except Timeout:
                raise InputError(f"another {self.kind} is running in {self.path}; let it end first") from None
            except OSError as error:
                raise InputError(f"cannot use {self.path} as a folder: {error.strerror}") from None
            yield

    def record(self, number: int, document: Document) -> None:
        """Store the result of one job."""
        _write(self.path / f"{self.job}s" / f"{number:07}.json", document)

    def replay(self, take: Callable[[int, Document], None]) -> None:
        """Hand over each stored result, by rising number. A file that `take` cannot use is refused."""
        for file in sorted((self.path / f"{self.job}s").glob("[0-9]" * 7 + ".json")):
            try:
                take(int(file.stem), _read(file))
            except (LookupError, TypeError, ValueError) as error:
                cause = f"it has no {error}" if isinstance(error, KeyError) else error
                raise InputError(f"{file} is no {self.job} of this {self.kind} ({cause}); delete it to go on") from None
