"""Read a batch of methods from an .npz, .npy or CSV file."""

import mmap
import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fastmi import limits
from fastmi.errors import InputError
from fastmi.formats.arrays import reading, stored_arrays
from fastmi.formats.files import decode
from fastmi.kernels.packed import Array

HOW = (
    "A batch of n methods of s stages is one file: an .npz from numpy.savez(file, a=a, b=b) with arrays (n, s), "
    "an .npy of shape (n, 2, s), or a .csv with the header a1,a2,..,b1,b2,.. and a row for each method"
)
_HEADER = re.compile(r'(?im)^[# "]*[ab]_?[0-9]++"? *([,;\t]) *"?[ab].*')
Batch = dict[str, Array]  # the arrays (n, s) of a, b and each bracket
_HEAD = 2**21  # bytes that the header must lie in


def _of_npy(path: str) -> Batch:
    array = np.lib.format.open_memmap(path, mode="r")
    if array.ndim != 3 or array.shape.count(2) != 1 or not array.size or array.dtype.kind not in "iufc":
        found = f"{array.dtype} {array.shape}"
        raise InputError(f"it must hold numbers on three axes, just one of length 2, and not {found}. {HOW}")
    return dict(zip("ab", np.moveaxis(array, array.shape.index(2), 0), strict=True))


def _of_csv(path: str) -> Batch | None:
    with open(path, "rb") as file:
        if not (header := _HEADER.search(decode(file.read(_HEAD)).text)):
            return None
    names, separator = re.findall(r"\w+", header[0].lower().replace("_", "")), header[1]
    wanted = [f"{row}{stage + 1}" for row in "ab" for stage in range(len(names) // 2)]
    if sorted(names) != sorted(wanted):
        raise InputError(f"its header must name each a and as many b, and nothing else. {HOW}")
    limits.memory(10.0 * os.path.getsize(path), "this CSV file, unlike an .npz,")
    text = decode(Path(path).read_bytes()).text[header.end() :]
    text = text if separator == "," else text.replace(",", ".")
    if not (lines := list(filter(None, (line.rstrip(f"{separator} ") for line in text.split("\n"))))):
        raise InputError("it has a header, but no methods")
    try:
        table = np.loadtxt(lines, delimiter=separator, quotechar='"', comments=None).reshape(len(lines), len(names))
    except ValueError as error:
        raise InputError(f"each row under the header must be {len(names)} decimals ({error}). {HOW}") from None
    return dict(zip("ab", np.hsplit(table[:, list(map(names.index, wanted))], 2), strict=True))


def batch_in(path: str) -> Batch | None:
    """Return the batch in a file, or None if this names a single method."""
    if (suffix := Path(path).suffix.lower()) == ".npz":
        return stored_arrays(path, "ab")
    with reading(path, f"a {suffix} file"):
        if suffix == ".npy":
            return _of_npy(path)
        return _of_csv(path) if suffix in (".csv", ".tsv") and os.path.isfile(path) else None


def chunks_of(batch: Batch, rows: int) -> Iterator[tuple[int, Batch]]:
    """Yield so many rows at a time, with the number of the first. Mapped pages are given back once they are read."""
    for first in range(0, len(batch["a"]), rows):
        yield first, {key: array[first : first + rows] for key, array in batch.items()}
        for pages in (array.base for array in batch.values() if hasattr(array.base, "madvise")):
            pages.madvise(mmap.MADV_DONTNEED)  # type: ignore[union-attr]
