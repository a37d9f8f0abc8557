"""Write condition tables as CSV, JSON or .npz, one chunk of methods at a time."""

import csv
import json
import zipfile
from collections.abc import Iterable, Sequence
from typing import IO, Any, NamedTuple

import numpy as np
import orjson
from numpy.lib import format as npy

from fastmi.algebra.alphabets import alphabet_of
from fastmi.algebra.brackets import OPERATORS
from fastmi.algebra.indices import index_text, unpack
from fastmi.algebra.numbers import exact_text
from fastmi.formats.text import spreadsheet_text
from fastmi.kernels.packed import Array


class Columns:
    """The conditions of a table through an order. It has format 1 for two operators, and format 2 for words in more."""

    def __init__(self, order: int, operators: int) -> None:
        words = (alphabet := alphabet_of(operators)).lyndon_through(order)
        self.order, self.operators = order, operators
        self.indices, self.targets = list(map(unpack, words.tolist())), alphabet.flow(words)
        self.version = {"format": 1} if operators == 2 else {"format": 2, "operators": operators}

    @property
    def labels(self) -> list[str]:
        """The indices as text."""
        if self.operators == 2:
            return list(map(index_text, self.indices))
        return ["".join(OPERATORS[letter] for letter in word) for word in self.indices]


class Chunk(NamedTuple):
    """Some rows of a table. `times` are the sums of the a_j, and have the type of the values."""

    names: Sequence[str]
    times: Array
    values: Array


def cells(row: Array) -> list[Any]:
    """Return floats as they are, and complex or exact numbers as text that loses nothing."""
    if row.dtype.kind == "c":
        return [f"{x.real!r}{x.imag:+}j" for x in row.tolist()]
    return row.tolist() if row.dtype.kind == "f" else list(map(exact_text, row))


def _listed(row: Array) -> str:
    """Return the cells as a JSON list. orjson spells floats in their shortest digits too, many times as fast."""
    return orjson.dumps(cells(row)).decode()


def write_csv(file: IO[str], columns: Columns, chunks: Iterable[Chunk], with_time: bool) -> None:
    """Write a header, then a row for each method."""
    writer = csv.writer(file, lineterminator=",")
    leading = ["name", "time"] if with_time else ["name"]
    csv.writer(file, lineterminator="\n").writerow([*leading, *columns.labels])
    for names, times, values in chunks:
        table = np.column_stack([times, values]) if with_time else values
        for name, row in zip(names, table, strict=True):
            writer.writerow([spreadsheet_text(name)])  # which quotes it if need be
            file.write(_listed(row)[1:-1].replace('"', "") + "\n")


def write_json(file: IO[str], columns: Columns, chunks: Iterable[Chunk], exact: bool) -> None:
    """Write one document, with a line for each method."""
    targets, comma = cells(columns.targets if exact else columns.targets.astype(float)), ""
    head = columns.version | {"order": columns.order, "indices": columns.indices, "targets": targets}
    file.write(json.dumps(head)[:-1])
    file.write(', "methods": [')
    for names, times, values in chunks:
        for name, time, row in zip(names, cells(times), values, strict=True):
            opening = json.dumps({"name": name, "time": time})[:-1]
            file.write(f'{comma}\n{opening}, "values": {_listed(row).replace(",", ", ")}}}')
            comma = ","
    file.write("\n]}\n")


def write_npz(file: IO[bytes], columns: Columns, chunks: Iterable[Chunk], rows: int) -> None:
    """Write arrays that `numpy.load` reads without pickles. The chunks must have one number type."""
    indices, names = columns.indices, []
    times: list[Array] = []
    with zipfile.ZipFile(file, "w") as archive:
        with archive.open("values.npy", "w", force_zip64=True) as member:
            for chunk in chunks:
                if not times:
                    header = {"descr": chunk.values.dtype.str, "fortran_order": False, "shape": (rows, len(indices))}
                    npy.write_array_header_1_0(member, header)
                member.write(chunk.values.tobytes())
                names.append(np.array(chunk.names))
                times.append(chunk.times)
        arrays: dict[str, Any] = {
            **columns.version,
            "indices": np.array([mu + (-1,) * (columns.order - len(mu)) for mu in indices], np.int8),
            "targets": columns.targets.astype(float),
            "names": np.concatenate(names),
            "times": np.concatenate(times),
        }
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, np.asarray(array))
