"""Read the arrays of an .npz file, as a batch or as the matrices A, B, ... Nothing is unpickled."""

import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from shutil import copyfileobj
from tempfile import TemporaryFile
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


def _mapped(archive: ZipFile, name: str, most_rows: int) -> Array:
    """Return one array of an archive, from a temporary file and not in memory. A single axis counts as one row."""
    with archive.open(name) as member, TemporaryFile() as copy:
        read_header = npy.read_array_header_1_0 if npy.read_magic(member) == (1, 0) else npy.read_array_header_2_0
        shape, by_columns, dtype = read_header(member)
        if dtype.kind not in "iufc" or len(shape) not in (1, 2) or 0 in shape:
            raise InputError(f"{quoted(name.removesuffix('.npy'))} must hold numbers and have one or two axes")
        if most_rows:
            limits.integer(max(shape), "the size of the matrices", 1, most_rows)
        copyfileobj(member, copy)
        return np.memmap(copy, dtype, "r", shape=(1, *shape)[-2:], order="F" if by_columns else "C")


def stored_arrays(path: PathLike, required: str, most_rows: int = 0) -> dict[str, Array]:
    """Return the arrays by name. They must have one shape, and each letter of `required` must be among them.

    Given `most_rows` they are matrices, and those that are not named for an operator are passed over.
    """
    with reading(path), ZipFile(path) as archive:
        files = {name.removesuffix(".npy"): name for name in archive.namelist()}
        if {"format", "shape", "data"} <= files.keys() and most_rows:
            raise InputError("it holds one sparse matrix of save_npz; give a file for each operator, as A.npz,B.npz")
        if missing := [name for name in required if name not in files]:
            raise InputError(f"it has no array {missing[0]!r}; its arrays are {quoted(list(files))}")
        wanted = [name for name in OPERATORS if name in files] if most_rows else files
        arrays = {name: _mapped(archive, files[name], most_rows) for name in wanted}
        for name, array in arrays.items():
            if array.shape != (shape := arrays[required[0]].shape):
                raise InputError(f"{required[0]!r} has shape {shape}, but {quoted(name)} has {array.shape}")
        return arrays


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
        arrays = stored_arrays(given, OPERATORS[: count or 2], most_rows)
        if missing := [name for name in OPERATORS[: len(arrays)] if name not in arrays]:
            raise InputError(f"{given} has no array {missing[0]!r}, though it has later ones")
        given = list(arrays.values())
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
