"""The folder of a design: what is designed for, a file for each finished trial, and the best method."""

from pathlib import Path
from typing import Any

import numpy as np

from fastmi.catalog.loading import save
from fastmi.designer.layouts import Layout
from fastmi.designer.trial import Champion, Result
from fastmi.errors import InputError
from fastmi.formats.files import PathLike
from fastmi.formats.method_file import from_document, to_document
from fastmi.method.method import Method
from fastmi.search.folder import open_folder, read_part, write_part
from fastmi.search.pool import Member

FORMAT = 3


def _result(document: dict[str, Any]) -> Result:
    layout = Layout(**document["layout"])
    members = tuple(Member((), float(each["score"]), np.array(each["point"], float)) for each in document["members"])
    champion = document["champion"] and Champion(
        **document["champion"] | {"method": from_document(document["champion"]["method"])}
    )
    return Result(layout._replace(paid=tuple(layout.paid)), members, champion)


class DesignFolder:
    """Opens the folder of one design, or makes it. Any other folder that is not empty is refused."""

    def __init__(self, path: PathLike, design: dict[str, Any]) -> None:
        self.path = Path(path)
        open_folder(path, "design", design, FORMAT, "trials")

    def finished(self) -> dict[int, tuple[Path, Result]]:
        """Return the file and the result of each trial on disk, by its number."""
        results = {}
        for file in sorted((self.path / "trials").glob("[0-9]" * 7 + ".json")):
            try:
                results[int(file.stem)] = file, _result(read_part(file, "layout", "design"))
            except (TypeError, KeyError, ValueError) as error:
                raise damaged(file, error) from None
        return results

    def record(self, number: int, result: Result) -> None:
        """Store the result of one trial."""
        members = [{"score": member.error, "point": member.x.tolist()} for member in result.members]
        champion = result.champion and result.champion._asdict() | {"method": to_document(result.champion.method)}
        document = {"layout": result.layout._asdict(), "members": members, "champion": champion}
        write_part(self.path / "trials" / f"{number:07}.json", document, FORMAT)

    def keep_best(self, method: Method) -> None:
        """Write best.json."""
        save(method, self.path / "best.json")


def damaged(file: Path, error: Exception) -> InputError:
    """Return the refusal of a trial's file."""
    return InputError(f"{file} is no trial of this design ({error}); delete it to go on")
