"""Unroll the recurrence for one plan.

The loop over a plan's records is bound by its loads. Running the same Python functions once, with operations that
emit instructions, gives code whose operands stay in registers. It rounds as the loop does.

That code works *tile* by tile. A tile is a few consecutive prefixes, whose running products stay in registers
during a loop over the stages. Only what a later tile asks for, X and some U_r of the current branch, goes to the
work area. For the words (0,1) and (0,2), a tile with the prefix (0) would pass its U_1 to one with those words.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from fastmi.kernels.advance import recurrence
from fastmi.kernels.intrinsics import CACHE_LINE, emit_prefetch, emitted
from fastmi.kernels.jit import kernel
from fastmi.kernels.packed import Array
from fastmi.kernels.records import TIME, Records
from fastmi.kernels.vectors import DOUBLE, METHODS, REGISTERS, Arithmetic, Vectors

_TILE_VALUES = REGISTERS - REGISTERS // 3  # the rest is for operands; with fewer, those of commutators spill


class Target(NamedTuple):
    """What the code is for."""

    is_complex: bool
    lanes: int  # the methods in one of its vectors
    only_row: int | None = None  # if given, the code is for a single stage, whose other rows are zero


class _Result(NamedTuple):
    """A vector, and the loop that computes it."""

    vector: Any
    block: Any
    stage: Any


class _Registers(Arithmetic):
    """Arithmetic on one stage, which keeps what is stored as values. A product with zero emits nothing."""

    def __init__(self, builder: Any, target: Target, absent: Iterable[int]) -> None:
        super().__init__(builder, target.is_complex, 1, target.lanes)
        self._zero, self._one = super().zero(None), super().one(None)
        # All by their offsets:
        self._constants = dict.fromkeys(absent, self._zero)
        self._known: dict[int, Vectors] = {}  # the values that this tile has
        self._unstored: dict[int, _Result] = {}  # those that no later tile has asked for yet
        self._held: dict[int, Any] = {}  # the running products that this tile keeps in registers

    @contextmanager
    def tile(self, state: Any, cells: Iterable[int], begin: Any, end: Any) -> Iterator[None]:
        """Emit a loop over some stages, during which these cells of the state are held in registers."""
        builder = self.builder
        self._known = dict(self._constants)
        self._held = {cell: cgutils.alloca_once_value(builder, *Arithmetic.load(self, state, cell)) for cell in cells}
        with cgutils.for_range(builder, end, start=begin) as loop:
            self._stage, body = loop.index, builder.block
            yield
        keep_rolled(body.terminator)
        for cell, register in self._held.items():
            super().store(state, cell, [builder.load(register)])

    def _at_stage(self, work: Any, stage: Any) -> Any:
        return self.address(work, self.builder.mul(stage, stage.type(METHODS)))

    def zero(self, work: Any) -> Vectors:
        return self._zero

    def one(self, work: Any) -> Vectors:
        return self._one

    def load(self, work: Any, offset: Any) -> Vectors:
        if offset not in self._known:
            # Only now is it clear that an earlier tile must store this value, so the store is added to its loop.
            if earlier := self._unstored.pop(offset, None):
                with self.builder.goto_block(earlier.block):
                    super().store(self._at_stage(work, earlier.stage), offset, [earlier.vector])
            self._known[offset] = super().load(self._at_stage(work, self._stage), offset)
        return self._known[offset]

    def store(self, work: Any, offset: Any, x: Vectors) -> Vectors:
        self._known[offset] = x
        if isinstance(x[0], ir.Constant):
            self._constants[offset] = x
        else:
            self._constants.pop(offset, None)
            self._unstored[offset] = _Result(x[0], self.builder.block, self._stage)
        return x

    def fma(self, x: Vectors, y: Vectors, z: Vectors) -> Vectors:
        return z if x is self._zero or y is self._zero else super().fma(x, y, z)

    def axpy(self, weight: Any, x: Vectors, z: Vectors) -> Vectors:
        if x is self._one and z is self._zero:
            return self.constant(float(weight))
        return z if x is self._zero else super().axpy(weight, x, z)

    def accumulate(self, work: Any, offset: Any, x: Vectors, y: Vectors) -> Vectors:
        if offset in self._held:
            work, offset = self._held[offset], 0
        before = super().load(work, offset)
        if (after := self.fma(x, y, before)) is not before:
            super().store(work, offset, after)
        return before


def keep_rolled(branch: Any) -> None:
    """Forbid LLVM to unroll the loop that this branch closes: longer code leaves the cache of decoded instructions."""
    module = branch.module
    node = module.add_metadata([f"loop {len(module.metadata)}"])  # a new node, which must then name itself
    node.operands = (node, module.add_metadata(["llvm.loop.unroll.disable"]))
    branch.set_metadata("llvm.loop", node)


def _emit_one_stage(records: Records, target: Target, builder: Any, work: Any, stage: Any, _: Any) -> None:
    """Emit straight-line code. With one stage, no running product gains from a register."""
    head = records.head[0]
    absent = [row * head["pack"] for row in range(head["rows"]) if row != target.only_row]
    registers = _Registers(builder, target, absent)
    state = registers.address(work, head["state"])
    with registers.tile(state, [], stage, builder.add(stage, stage.type(1), flags=["nsw"])):
        for half in recurrence(registers):
            half(records, work, state)


def _tiles(prefixes: Array) -> list[Array]:
    """Cut the prefixes into tiles. Each prefix takes a register for its running product, and one for each U_r."""
    starts, taken = [], 0
    for index, values in enumerate((1 + prefixes["height"]).tolist()):
        if taken and taken + values > _TILE_VALUES:
            starts.append(index)
            taken = 0
        taken += values
    return np.split(prefixes, starts)


def _emit_tiles(records: Records, target: Target, builder: Any, work: Any, stages: Any, result: Any) -> None:
    """Emit a loop for the exponents and one for each tile. Between them, ask for the cache lines of the result."""
    registers = _Registers(builder, target, [])
    exponents, products = recurrence(registers)
    state, first = registers.address(work, records.head[0]["state"]), stages.type(0)
    builder.assume(builder.icmp_signed(">", stages, first))
    with registers.tile(state, [TIME], first, stages):
        exponents(records, work, state)

    tiles = _tiles(records.prefixes)
    lines = np.arange(0, len(records.prefixes) * registers.width * DOUBLE, CACHE_LINE)
    for prefixes, own_lines in zip(tiles, np.array_split(lines, len(tiles)), strict=True):
        for line in own_lines.tolist():
            emit_prefetch(builder, result, stages.type(line), level=2)
        with registers.tile(state, prefixes["cell"], first, stages):
            products(records._replace(prefixes=prefixes), work, state)


def machine_code(facts: bytes, emit: Callable[[Any, Any, Any, Any], None]) -> int:
    """Return the address of a function of an address, a number and an address, whose body is emitted.

    It is compiled, or loaded from the disk cache. `facts` must hold all that the body depends on.
    """
    trace = emitted(emit)

    def unrolled(work: Any, number: int, result: Any) -> None:
        trace(work, number, result)

    # The name keeps plans apart, in the disk cache and among the symbols of the process.
    unrolled.__name__ = unrolled.__qualname__ = f"unrolled_{sha256(facts).hexdigest()[:32]}"
    compiled, signature = kernel(unrolled, is_for_c=True), (types.voidptr, types.int64, types.voidptr)
    compiled.compile(signature)
    overload = compiled.overloads[signature]
    return overload.library.get_pointer_to_function(overload.fndesc.llvm_cfunc_wrapper_name)


def unroll(records: Records, target: Target) -> int:
    """Return the address of code that advances the state.

    The code takes the address of the work area, a number, and the address that the result will go to. The number says
    how many stages the table holds, or which one to take if the target has `only_row`.
    """
    emit = partial(_emit_tiles if target.only_row is None else _emit_one_stage, records, target)
    return machine_code(b"".join(part.tobytes() for part in records) + repr(target).encode(), emit)
