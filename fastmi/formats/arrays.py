"""Read the arrays of an .npz file, in chunks of rows or as the matrices A, B, ... Nothing is unpickled."""

import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from tokenize import TokenError
from typing import Any
from zipfile import BadZipFile, ZipFile

import numpy as np
from numpy.lib import format as npy

from fastmi import limits
from fastmi.algebra.brackets import OPERATORS
from fastmi.errors import InputError, quoted
from fastmi.formats.files import PathLike
from fastmi.kernels.packed import Array


@contextmanager
def reading(path: PathLike, kind: str = "an .npz file") -> Iterator[None]:
    """Turn what goes wrong in reading a file into an error that names it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, EOFError, ValueError, RuntimeError, SyntaxError, TokenError, BadZipFile, zlib.error) as error:
        raise InputError(f"cannot read {path} as {kind}: {getattr(error, 'strerror', None) or error}") from None


class StoredArray:
    """One array of numbers in an archive, with one or two axes. A single axis counts as one row."""

    def __init__(self, path: PathLike, archive: ZipFile, name: str) -> None:
        self.path, self.file = path, archive.open(name)
        read_header = npy.read_array_header_1_0 if npy.read_magic(self.file) == (1, 0) else npy.read_array_header_2_0
        shape, self.by_columns, self.dtype = read_header(self.file)
        if self.dtype.kind not in "iufc" or len(shape) not in (1, 2):
            raise InputError(f"{quoted(name.removesuffix('.npy'))} must hold numbers and have one or two axes")
        self.shape = (1, *shape)[-2:]
        if prod(shape) * self.dtype.itemsize > archive.getinfo(name).file_size:
            raise InputError(f"{quoted(name.removesuffix('.npy'))} is shorter than its header says")

    def _take(self, rows: int) -> Array:
        size = rows * self.shape[1] * self.dtype.itemsize
        limits.memory(2.0 * size, "this array")
        with reading(self.path):
            flat = np.frombuffer(bytearray(self.file.read(size)), self.dtype)
            return flat.reshape((rows, self.shape[1]), order="F" if self.by_columns else "C")

    def chunks(self, rows: int) -> Iterator[Array]:
        """Yield the rows in order. An array that was stored by columns is read whole."""
        whole = self._take(self.shape[0]) if self.by_columns else None
        for start in range(0, self.shape[0], rows):
            yield (self._take(min(rows, self.shape[0] - start)) if whole is None else whole[start : start + rows])


@contextmanager
def open_arrays(path: PathLike, required: str, only: str = "") -> Iterator[dict[str, StoredArray]]:
    """Yield the arrays by name. They must have one shape, and each letter of `required` must be among them.

    Given `only`, arrays whose names are not among its letters are passed over.
    """
    with reading(path):
        archive = ZipFile(path)
    with archive:
        with reading(path):
            files = {name.removesuffix(".npy"): name for name in archive.namelist()}
            if {"format", "shape", "data"} <= files.keys() and only:
                raise InputError(
                    "it holds one sparse matrix of save_npz; give a file for each operator, as A.npz,B.npz"
                )
            members = {
                name: StoredArray(path, archive, file) for name, file in files.items() if not only or name in [*only]
            }
            for name in required:
                if name not in members:
                    raise InputError(f"it has no array {name!r}; its arrays are {quoted(list(files))}")
            first = members[required[0]]
            for name, member in members.items():
                if member.shape != first.shape:
                    raise InputError(f"{required[0]!r} has shape {first.shape}, but {quoted(name)} has {member.shape}")
            if 0 in first.shape:
                raise InputError(f"its arrays are empty, with shape {first.shape}")
        yield members


def _sparse_matrix(path: PathLike) -> Any:
    from scipy.sparse import load_npz

    with reading(path):
        with ZipFile(path) as archive:
            limits.memory(2.0 * sum(each.file_size for each in archive.infolist()), "this matrix")
        try:
            matrix = load_npz(path)
            if hasattr(matrix, "check_format"):  # an index out of range would be followed
                matrix.check_format()
        except (KeyError, TypeError, NotImplementedError):
            raise InputError("it is not a matrix of scipy.sparse.save_npz") from None
        return matrix.tocsr()


def with_sparse_files(given: Any) -> Any:
    """Return the matrices with each file of `scipy.sparse.save_npz` read. They are listed, or joined by commas."""
    if isinstance(given, str) and "," in given and not os.path.exists(given):
        given = [name.strip() for name in given.split(",")]
    if isinstance(given, list | tuple):
        return [_sparse_matrix(each) if isinstance(each, str | os.PathLike) else each for each in given]
    return given


def square_matrices(given: Any, count: int | None, most_rows: int) -> Array:
    """Return the matrices A, B, .. as one array, from an .npz file or a sequence. A count of None takes all."""
    if isinstance(given := with_sparse_files(given), str | os.PathLike):
        with open_arrays(given, OPERATORS[: count or 2], only=OPERATORS) as members:
            rows = limits.integer(max(members["A"].shape), "the size of the matrices", 1, most_rows)
            if count and len(members) > count:
                raise InputError(f"{given} has {len(members)} matrices, but there are {count} operators")
            if missing := [name for name in OPERATORS[: len(members)] if name not in members]:
                raise InputError(f"{given} has no array {missing[0]!r}, though it has later ones")
            given = [next(members[name].chunks(rows)) for name in OPERATORS[: len(members)]]
    if isinstance(given, list) and any(max(each.shape) > most_rows for each in given if hasattr(each, "toarray")):
        raise InputError(f"sparse matrices are made dense here, so they may have at most {most_rows:,} rows")
    try:
        matrices = np.array([each.toarray() if hasattr(each, "toarray") else each for each in given], complex)
    except (TypeError, ValueError):
        raise InputError("the matrices must be arrays of numbers, of one shape") from None
    if matrices.ndim != 3 or not 0 < matrices.shape[1] == matrices.shape[2] <= most_rows:
        raise InputError(f"the matrices must be square, with at most {most_rows:,} rows; got {matrices.shape[1:]}")
    if len(matrices) != (count or min(max(len(matrices), 2), limits.OPERATORS)):
        raise InputError(f"there must be one matrix for each operator, and there are {len(matrices)}")
    if not np.isfinite(matrices).all():
        raise InputError("the entries of the matrices must be finite, but one is NaN or infinite")
    return matrices if matrices.imag.any() else matrices.real.copy()
