"""The command table, which streams long output."""

import os
from argparse import Namespace
from collections.abc import Iterator
from itertools import chain

import numpy as np

import fastmi
from fastmi import limits
from fastmi.algebra.alphabets import MULTI_INDICES, alphabet_of
from fastmi.analysis.evaluate import evaluate_method, evaluate_rows
from fastmi.cli.methods import loaded
from fastmi.cli.terminal import chosen_format, counted, destination, print_table, to_terminal
from fastmi.errors import InputError
from fastmi.formats import tables
from fastmi.formats.batches import HOW, Batch, batch_in, chunks_of
from fastmi.jobs.progress import progress
from fastmi.method.method import Method, is_complex

_CELLS = 2**20  # numbers in one chunk


def _of_methods(methods: list[Method], order: int, exact: bool) -> Iterator[tables.Chunk]:
    dtype = object if exact else complex if any(map(is_complex, methods)) else float
    for method in methods:
        values = np.array([(fastmi.evaluate_exact if exact else evaluate_method)(method, order)], dtype)
        yield tables.Chunk([method.name], np.array([sum(method.a)], object).astype(dtype), values)


def _of_batch(batch: Batch, order: int) -> Iterator[tables.Chunk]:
    stages = limits.integer(batch["a"].shape[1], "the number of stages", 1, limits.STAGES)
    step = max(1, _CELLS // (len(MULTI_INDICES.lyndon_through(order)) + stages * len(batch)))
    for first, arrays in chunks_of(batch, step):
        a = arrays.pop("a")
        values = evaluate_rows(a, arrays.pop("b"), order, arrays, first)
        names = list(map(str, range(first, first + len(a))))
        yield tables.Chunk(names, a.sum(axis=1, dtype=values.dtype), values)


def _method(name: str, arguments: Namespace) -> Method:
    try:
        return loaded(name, arguments)
    except InputError as error:
        if name.lower().endswith((".csv", ".tsv")) and os.path.isfile(name):
            raise InputError(f"{error}\nThat was read as one method. {HOW}") from None
        raise


def _print_columns(chunks: list[tables.Chunk], columns: tables.Columns) -> None:
    text = [["multi-index" if columns.operators == 2 else "word", "time", *columns.labels]]
    text.append(["target", "1", *tables.cells(columns.targets)])
    text += [[names[0], *map(str, tables.cells(np.append(times, values)))] for names, times, values in chunks]
    print_table(list(zip(*text, strict=True)))


def run(arguments: Namespace) -> None:
    """Write the values of the conditions, a row for each method."""
    order, format, names = limits.order(arguments.order), chosen_format(arguments), arguments.methods
    if arguments.output not in (None, "-") and format not in ("csv", "json", "npz"):
        raise InputError(f"the output must be a .csv, .json or .npz file, not {arguments.output}")
    fastmi.set_threads(arguments.threads)
    batch = next(filter(None, map(batch_in, names)), None)
    if batch and len(names) > 1:
        raise InputError(f"a batch must be the only input. {HOW}")
    if arguments.exact and (batch or format == "npz"):
        raise InputError("--exact does not go with a batch or with .npz output, which hold floating-point numbers")
    if batch:
        rows, operators, chunks = batch["a"].shape[0], 2, _of_batch(batch, order)
    else:
        methods = [_method(name, arguments) for name in names]
        rows, operators, chunks = len(names), methods[0].operators, _of_methods(methods, order, arguments.exact)
        if any(method.operators != operators for method in methods):
            raise InputError("the methods of one table must have the same number of operators")
        limits.order(order, alphabet_of(operators).highest_grade())
    bar = progress("tabulating", rows, not to_terminal(arguments))
    with destination(arguments, binary=format == "npz") as file, bar as advance:
        first = next(chunks)  # most bad input shows here, before any output
        columns = tables.Columns(order, operators)
        chunks = counted(chain([first], chunks), lambda done: advance(done * len(first.names)))
        if format == "npz":
            tables.write_npz(file, columns, chunks, rows)
        elif format == "json":
            tables.write_json(file, columns, chunks, arguments.exact)
        elif format == "csv" or batch or arguments.output:
            tables.write_csv(file, columns, chunks, arguments.time)
        else:
            _print_columns(list(chunks), columns)
