"""The search folder: what is searched, a file for each finished start, and the ranked methods.

It has format 2 if its search has any setting that format 1 has no key for, and format 3 if it lowers the true error.
"""

import json
import os
from pathlib import Path
from typing import Any

from fastmi.catalog.loading import save
from fastmi.errors import InputError
from fastmi.formats.files import PathLike, atomic, decode, read_bytes
from fastmi.formats.method_file import from_document, to_document
from fastmi.method.method import Method
from fastmi.search.pool import Finding
from fastmi.search.settings import FORMAT_1

_FORMATS = (1, 2, 3)


def write_part(path: Path, document: dict[str, Any], version: int = 1) -> None:
    """Write a file of a folder."""
    with atomic(path) as file:
        file.write(json.dumps({"format": version} | document, indent=1) + "\n")


def read_part(path: Path, key: str, kind: str = "search") -> dict[str, Any]:
    """Return a file of a folder, which must have some key."""
    try:
        document = json.loads(decode(read_bytes(path)).text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    if not isinstance(document, dict) or document.get("format") not in _FORMATS or key not in document:
        raise InputError(f"{path} is not part of a {kind} folder of format 1, 2 or 3")
    del document["format"]
    return document


def _identity(setting: Any) -> str:
    """Return what must be the same for a search to resume. Matrices and methods go by their checksum."""
    return json.dumps(setting.get("checksum", setting) if isinstance(setting, dict) else setting).replace(
        "null", "not set"
    )


def in_stored_order(settings: dict[str, Any], path: PathLike) -> dict[str, Any]:
    """Return the settings, with their commutators and relations in the order of a folder that has the same ones.

    That order says nothing of what is searched for, but the numbers of the folder's points follow it.
    """
    manifest = Path(path) / "search.json"
    if not os.path.exists(manifest):
        return settings
    stored, result = read_part(manifest, "stages"), dict(settings)
    if stored.get("commutators") == settings["commutators"]:
        result["commutators"] = {key: settings["commutators"][key] for key in stored["commutators"]}
    if isinstance(vanish := stored.get("vanish"), list) and sorted(vanish, key=str) == sorted(settings["vanish"]):
        result["vanish"] = vanish
    return result


def open_folder(path: PathLike, kind: str, settings: dict[str, Any], version: int, parts: str) -> None:
    """Make the folder of a search or a design, with a folder for its `parts`, or check that it holds the same one."""
    folder = Path(path)
    manifest = folder / f"{kind}.json"
    try:
        if manifest.exists():
            stored = read_part(manifest, "vanish", kind)
            for key in settings | stored:
                if (old := _identity(stored.get(key))) != (new := _identity(settings.get(key))):
                    raise InputError(f"{path} holds a different {kind}: its {key} is {old}, not {new}")
        else:
            folder.mkdir(parents=True, exist_ok=True)
            if any(not entry.name.startswith(".") for entry in folder.iterdir()):
                raise InputError(f"{path} is not empty and holds no {kind}; choose a new folder")
            write_part(manifest, settings, version)
        (folder / parts).mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot use {path} as a folder: {error.strerror}") from None


def _format_of(search: dict[str, Any]) -> int:
    if search.get("minimize") == "error":
        return 3
    return 1 if search.keys() <= {*FORMAT_1, "seed"} else 2


class Folder:
    """Opens the folder of one search, or makes it. Any other folder that is not empty is refused."""

    def __init__(self, path: PathLike, search: dict[str, Any]) -> None:
        self.path = Path(path)
        open_folder(path, "search", search, _format_of(search), "starts")

    def finished(self, size: int) -> dict[int, Finding]:
        """Return the result of each start on disk. A point must have `size` numbers."""
        results = {}
        for file in (self.path / "starts").glob("[0-9]" * 7 + ".json"):
            try:
                document = read_part(file, "method")
                method, point = document["method"], document.get("point")
                if method is not None and not {"order", "lem"} <= (method := from_document(method)).meta.keys():
                    raise InputError("its meta has no order or LEM")
                if point is not None and not (isinstance(point, list) and list(map(type, point)) == [float] * size):
                    raise InputError(f"its point is not {size} numbers")
                results[int(file.stem)] = Finding(method, point)
            except InputError as error:
                raise InputError(f"{error}; delete {file} to run that start again") from None
        return results

    def record(self, number: int, finding: Finding) -> None:
        """Store the result of one start."""
        document: dict[str, Any] = {"method": finding.method and to_document(finding.method)}
        write_part(
            self.path / "starts" / f"{number:07}.json", document | ({"point": finding.point} if finding.point else {})
        )

    def publish(self, ranked: list[Method]) -> None:
        """Write the ranked methods, and the best one again as best.json."""
        for place, method in enumerate(ranked, 1):
            save(method, self.path / f"method-{place:03}.json")
        if ranked:
            self.keep_best(ranked[0])
        place = len(ranked) + 1
        while (outranked := self.path / f"method-{place:03}.json").exists():  # it now repeats a better one
            outranked.unlink()
            place += 1

    def keep_best(self, method: Method) -> None:
        """Write best.json."""
        save(method, self.path / "best.json")
