"""Read a batch of methods from an .npz, .npy or CSV file."""

import csv
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fastmi import limits
from fastmi.algebra.brackets import read_bracket
from fastmi.algebra.literals import literal
from fastmi.errors import InputError, quoted
from fastmi.formats.arrays import StoredArray, open_arrays, reading
from fastmi.formats.files import decode
from fastmi.kernels.packed import Array

HOW = (
    "A batch of n methods of s stages is one file: an .npz from numpy.savez(file, a=a, b=b) with arrays (n, s), "
    "an .npy of shape (n, 2, s), or a .csv with the header a1,a2,..,b1,b2,.. and a row for each method"
)
_COLUMN = re.compile(r"(a|b|\[.*\]|\(.*\))[_ \[({]*(\d{1,9})[\])}]*", re.IGNORECASE)
_LABELS = ("", "name", "method", "id", "index")  # of a column that names the methods
_HEAD = 2**21  # bytes that the header must lie in


class Batch(NamedTuple):
    """The arrays (n, s) of a, b and each bracket, and any names of the methods."""

    arrays: dict[str, Array] | dict[str, StoredArray]
    names: list[str] | None = None

    def chunks(self, rows: int) -> Iterator[dict[str, Array]]:
        """Yield the arrays, so many rows at a time."""
        parts = (
            each.chunks(rows) if isinstance(each, StoredArray) else np.split(each, range(rows, len(each), rows))
            for each in self.arrays.values()
        )
        return (dict(zip(self.arrays, chunk, strict=True)) for chunk in zip(*parts, strict=True))


def _of_npy(path: str) -> Batch:
    array = np.lib.format.open_memmap(path, mode="r")
    if array.ndim != 3 or array.shape.count(2) != 1 or not array.size or array.dtype.kind not in "iufc":
        raise InputError(f"an array of {array.dtype} with the shape {array.shape} does not tell a from b. {HOW}")
    return Batch(dict(zip("ab", np.moveaxis(array, array.shape.index(2), 0), strict=True)))


def _cells(line: str, separator: str) -> list[str]:
    """Return the cells of a line, without empty ones at its end."""
    cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _header(text: str) -> tuple[int, str] | None:
    """Return the first line that names stages of a and of b and has no number, with its separator."""
    for number, line in enumerate(text.split("\n", 20)[:20]):
        for separator in filter(line.__contains__, ",;\t"):
            cells = _cells(line.lstrip("# "), separator)
            rows = {found[1].lower() for cell in cells if (found := _COLUMN.fullmatch(cell))}
            if rows >= {"a", "b"} and not any(re.match(r"[-+.]*\d", cell) for cell in cells):
                return number, separator
    return None


def _places(header: list[str]) -> tuple[dict[tuple[str, int], int], int]:
    """Return the column of each row's stages, counted from 0, and the number of stages."""
    places: dict[tuple[str, int], int] = {}
    for column, cell in enumerate(header):
        if found := _COLUMN.fullmatch(cell):
            row = found[1].lower() if found[1].isalpha() else read_bracket(found[1])
            if places.setdefault((row, int(found[2])), column) != column:
                raise InputError(f"the column {quoted(cell)} is there twice")
        elif cell.lower() not in _LABELS:
            raise InputError(
                f"unknown column {quoted(cell)}; remove it, or name it as one of a1.., b1.., [B,[A,B]]1.. and name"
            )
    first, last = min(stage for _, stage in places), max(stage for _, stage in places)
    for stage in range(first, last + 1):  # a method may start with B, and end with A
        for row, may_lack in (("a", first), ("b", last)):
            if stage != may_lack and (row, stage) not in places:
                raise InputError(
                    f"the column {row}{stage} is missing; each stage is an a, which may be 0, and then a b"
                )
    if all(places.get(("b", stage), -2) + 1 == places.get(("a", stage)) for stage in (first, last)):
        raise InputError("each b stands before its a, but a stage applies a first; number them b0,a1,b1,a2,..")
    return {(row, stage - first): column for (row, stage), column in places.items()}, last + 1 - first


def _numbers(cells: list[str]) -> Array:
    with suppress(ValueError):
        return np.array(cells, float)
    if negative := next(filter(re.compile(r"\([\d.]+\)").fullmatch, cells), None):
        raise InputError(f"{quoted(negative)} may be a spreadsheet's negative number; write its sign")
    numbers = np.array([literal(cell).value for cell in cells], object).astype(complex)
    return numbers if numbers.imag.any() else numbers.real


def _of_csv(path: str, header_line: int, separator: str) -> Batch:
    limits.memory(10.0 * os.path.getsize(path), "this CSV file, unlike an .npz,")
    lines = decode(Path(path).read_bytes()).text.split("\n")
    header = _cells(lines[header_line].lstrip("# "), separator)
    places, stages = _places(header)
    labels = [column for column, cell in enumerate(header) if cell.lower() in _LABELS]
    names: list[str] = []
    methods = []
    for number, line in enumerate(lines[header_line + 1 :], header_line + 2):
        if not (cells := _cells(line, separator)) or line.startswith("#"):
            continue
        try:
            if len(cells) != len(header):
                raise InputError(f"it has {len(cells)} cells, but the header has {len(header)}")
            names.append(next((cells[column] for column in labels[::-1] if cells[column]), str(len(names))))
            methods.append(_numbers([cells[column].replace(",", ".") for column in places.values()]))
        except (InputError, OverflowError) as error:
            raise InputError(f"line {number}: {error}") from None
    if not methods:
        raise InputError("it has a header, but no methods")
    table = np.array(methods)
    arrays = {row: np.zeros((len(table), stages), table.dtype) for row in dict.fromkeys(row for row, _ in places)}
    for (row, stage), column in zip(places, table.T, strict=True):
        arrays[row][:, stage] = column
    return Batch(arrays, names)


def _whole(path: str) -> Batch | None:
    if path.lower().endswith(".npy"):
        with reading(path, "an .npy file"):
            return _of_npy(path)
    if not (path.lower().endswith((".csv", ".tsv")) and os.path.isfile(path)):
        return None
    with reading(path, "a CSV file"), open(path, "rb") as file:
        header = _header(decode(file.read(_HEAD)).text)
        return _of_csv(path, *header) if header else None


@contextmanager
def open_batch(path: str) -> Iterator[Batch | None]:
    """Yield the batch in a file, or None if this names a single method."""
    if not path.lower().endswith(".npz"):
        yield _whole(path)
        return
    with open_arrays(path, "ab") as members:
        for name in members.keys() - {"a", "b"}:
            if not name.startswith(("[", "(")):
                raise InputError(f"unknown array {quoted(name)}: beside a and b, arrays are named by their brackets")
        yield Batch(members)
