"""Families of methods: which coefficients are unknown, tied to each other, or zero.

A family has rows like a method's, but their entries are *ties*: 0 for a coefficient that is zero, k for the
unknown x[k - 1], and -k for its negative. The symmetric family of Chin's method, with four unknowns, is

    a          0  1  1
    b          2  3  2
    [B,[A,B]]  0  4  0
"""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from fastmi.algebra.alphabets import Alphabet
from fastmi.algebra.brackets import sign
from fastmi.algebra.numbers import ZERO
from fastmi.kernels import packed
from fastmi.kernels.packed import Array
from fastmi.method.constructors import exchanged, from_strang_weights
from fastmi.method.method import Method, from_rows
from fastmi.systems.stages import WEIGHTS, Rows, Table, grade_of_row, is_step, table_of


def _tied(alphabet: Alphabet, free: Rows, symmetric: bool, count: int = 0) -> Rows:
    """Number the free entries row by row, after `count` others. With symmetry, mirror images share an unknown."""
    kicks = np.any([free.get("b", False) | row for key, row in free.items() if key == "b" or not is_step(key)], axis=0)
    ties = {}
    for key, row in free.items():
        stages = np.flatnonzero(row if is_step(key) and key != "b" else kicks)
        mirrors = stages[::-1] if symmetric else stages
        parity = sign(grade_of_row(alphabet, key)) if symmetric else 1  # so an even grade is zero in the middle
        owns = (row[stages] | row[mirrors]) & ((stages < mirrors) | (stages == mirrors) & (parity > 0))
        numbers = count + 1 + np.arange(owns.sum())
        ties[key] = np.zeros(len(row), np.int64)
        ties[key][mirrors[owns]], ties[key][stages[owns]] = parity * numbers, numbers
        count += len(numbers)
    return ties


class Family:
    """The methods whose kernel and processor are not zero where `kernel` and `processor` are true.

    With `symmetric`, the kernel is its own adjoint. The kernel's unknowns come first. Strang steps start and
    end with A, or with B if `b_outside`.
    """

    def __init__(
        self,
        alphabet: Alphabet,
        kernel: Rows,
        symmetric: bool = False,
        processor: Rows | None = None,
        b_outside: bool = False,
    ) -> None:
        self.alphabet, self.symmetric, self.b_outside = alphabet, symmetric, b_outside
        self.kernel = _tied(alphabet, kernel, symmetric)
        self.kernel_size = int(max(row.max() for row in self.kernel.values()))
        self.processor = _tied(alphabet, processor, False, self.kernel_size) if processor else {}
        self.channels, self.ties = table_of(alphabet, self.kernel, self.processor)
        self.size = int(self.ties.max())

    def with_processor(self, processor: Rows | None) -> "Family":
        """Return the family with the same kernels, and other processors."""
        kernel = {key: row != 0 for key, row in self.kernel.items()}
        return Family(self.alphabet, kernel, self.symmetric, processor, self.b_outside)

    @cached_property
    def is_self_adjoint(self) -> bool:
        """Whether the whole step is symmetric: the kernel, and a processor of commutators of even grade."""
        used = [key for key, row in self.processor.items() if row.any()]
        return self.symmetric and not any(grade_of_row(self.alphabet, key) % 2 for key in used)

    @cached_property
    def keys(self) -> list[Any]:
        """The row of each unknown."""
        parts = (*self.kernel.items(), *self.processor.items())
        return [key for key, row in parts for _ in np.unique(abs(row[row != 0]))]

    @cached_property
    def counts(self) -> Array:
        """How many coefficients of the kernel, or of the processor, each unknown fills."""
        ties = np.concatenate([*self.kernel.values(), *self.processor.values()])
        return np.bincount(abs(ties), minlength=self.size + 1)[1:]

    def table(self, x: Array) -> Table:
        """Return the table at the unknowns x, in their number type."""
        return Table(self.channels, _filled(self.ties, x))

    def fold(self, columns: Array, wanted: Array) -> Array:
        """Turn derivatives in the `wanted` entries of the table into derivatives in their unknowns."""
        ties = self.ties[wanted]
        by_unknown = np.argsort(abs(ties), kind="stable")
        columns = columns[:, by_unknown]
        columns[:, ties[by_unknown] < 0] *= -1
        starts = packed.group_starts(abs(ties[by_unknown]))
        return columns if len(starts) == len(ties) else np.add.reduceat(columns, starts, axis=1)

    def unknowns(self, kernel: Rows, processor: Rows | None = None) -> Array:
        """Return the exact unknowns that come nearest to these rows. A row that is missing is zero."""
        sums = np.full(self.size + 1, ZERO, object)
        for ties, given in ((self.kernel, kernel), (self.processor, processor or {})):
            for key in ties.keys() & given.keys():
                np.add.at(sums, np.abs(ties[key]), given[key] * np.sign(ties[key]).astype(object))
        return sums[1:] / self.counts.astype(object)

    def _method(self, ties: Rows, x: Array, details: Mapping[str, Any]) -> Method:
        if not self.alphabet.composes:
            return from_rows({key: _filled(row, x).tolist() for key, row in ties.items()}, **details)
        method = from_strang_weights(_filled(ties[WEIGHTS], x).tolist())
        return (exchanged(method) if self.b_outside else method).replace(**details)

    def kernel_at(self, x: Array, **details: Any) -> Method:
        """Return the kernel at the unknowns x."""
        return self._method(self.kernel, x, details)

    def processor_at(self, x: Array, **details: Any) -> Method:
        """Return the processor at the unknowns x. In Strang's alphabet, it must be made of weights."""
        return self._method(self.processor, x, details)


def _filled(ties: Array, x: Array) -> Array:
    return np.concatenate([x[:1] * 0 if len(x) else [ZERO], x, -x[::-1]])[ties]


def nonzero(rows: Rows) -> Rows:
    """Return where rows are not zero."""
    return {key: row.astype(bool) for key, row in rows.items()}


def one_exponential(alphabet: Alphabet, brackets: Iterable[str]) -> Rows:
    """Return the free entries of a processor that is one exponential of these commutators, and perhaps of B."""
    steps = [WEIGHTS] if alphabet.composes else ["a", "b"]
    free = {"b" if bracket == "B" else bracket: np.ones(1, bool) for bracket in brackets}
    return {key: np.zeros(1, bool) for key in steps} | free
