"""Arithmetic on packs, as LLVM instructions.

A *pack* holds one number for each of several consecutive stages of METHODS methods: a list of vectors, one
for each stage. Complex numbers lie interleaved, as in memory. Every multiply-add is one `llvm.fmuladd`, which
LLVM fuses if the CPU can. So on one CPU, every kernel built from these operations rounds alike.
"""

from collections.abc import Iterable
from typing import Any

from llvmlite import ir
from numba.core.cgutils import get_or_insert_function
from numba.core.registry import cpu_target

_HAS_AVX512 = "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2]
REGISTERS = 32 if _HAS_AVX512 else 16
METHODS = 8 if _HAS_AVX512 else 4  # that a batch takes at once: the doubles in one register
STAGES = REGISTERS // 4  # of the packs that the compiled loops work on: the recurrence keeps three in registers
LANES = 8  # of the vectors that run along one array, as in the solver; on every CPU the same, and so are their sums
DOUBLE = 8  # bytes
Vectors = list[Any]


def shuffle(builder: Any, x: Any, y: Any, chosen: Iterable[int]) -> Any:
    """Return the chosen entries of x and y laid end to end."""
    mask = list(chosen)
    return builder.shuffle_vector(x, y, ir.VectorType(ir.IntType(32), len(mask))(mask))


class Arithmetic:
    """Emits the operations for packs of `stages` vectors of `lanes` numbers.

    `work` is a pointer to doubles. An offset counts real or complex numbers. Offsets and weights are Python
    numbers or LLVM values.
    """

    def __init__(self, builder: Any, is_complex: bool, stages: int, lanes: int) -> None:
        self.builder, self.is_complex, self.stages, self.lanes = builder, is_complex, stages, lanes
        self.width = lanes * (1 + is_complex)  # in doubles
        self.vector = ir.VectorType(ir.DoubleType(), self.width)

    def address(self, work: Any, offset: Any, stage: int = 0) -> Any:
        index, element = ir.IntType(64), ir.ArrayType(ir.DoubleType(), 1 + self.is_complex)
        at = self.builder.bitcast(work, element.as_pointer())
        if isinstance(offset, ir.Value):
            at, offset = self.builder.gep(at, [offset]), 0
        at = self.builder.gep(at, [index(int(offset) + stage * METHODS)])
        return self.builder.bitcast(at, self.vector.as_pointer())

    def _fused(self, x: Any, y: Any, z: Any, name: str = "fmuladd") -> Any:
        signature = ir.FunctionType(x.type, [x.type] * 3)
        function = get_or_insert_function(self.builder.module, signature, f"llvm.{name}.v{x.type.count}f64")
        return self.builder.call(function, [x, y, z])

    def _add(self, x: Any, y: Any) -> Any:
        return self.builder.fadd(x, y)

    def _multiply_add(self, x: Any, y: Any, z: Any) -> Any:
        if not self.is_complex:
            return self._fused(x, y, z)
        builder, entries = self.builder, range(self.width)
        real = shuffle(builder, x, x, (i & ~1 for i in entries))
        imaginary = shuffle(builder, x, x, (i | 1 for i in entries))
        turned = shuffle(builder, y, builder.fneg(y), (i - 1 if i & 1 else i + 1 + self.width for i in entries))
        return self._fused(imaginary, turned, self._fused(real, y, z))

    def load(self, work: Any, offset: Any) -> Vectors:
        """Return the pack at work[offset]."""
        return [self.builder.load(self.address(work, offset, stage), align=DOUBLE) for stage in range(self.stages)]

    def spread(self, work: Any, offset: Any) -> Vectors:
        """Return the number at work[offset] in every lane."""
        number = ir.VectorType(ir.DoubleType(), 1 + self.is_complex)
        x = self.builder.load(self.builder.bitcast(self.address(work, offset), number.as_pointer()), align=DOUBLE)
        return [shuffle(self.builder, x, x, (i % number.count for i in range(self.width)))] * self.stages

    def store(self, work: Any, offset: Any, x: Vectors) -> Vectors:
        """Put x at work[offset]."""
        for stage, vector in enumerate(x):
            self.builder.store(vector, self.address(work, offset, stage), align=DOUBLE)
        return x

    def zero(self, work: Any) -> Vectors:
        """Return minus zero, which changes no sum, so that LLVM drops the addition."""
        return [self.vector([-0.0] * self.width)] * self.stages

    def constant(self, number: float) -> Vectors:
        """Return a real number."""
        return [self.vector([number, 0.0][: 1 + self.is_complex] * self.lanes)] * self.stages

    def one(self, work: Any) -> Vectors:
        """Return one."""
        return self.constant(1.0)

    def fma(self, x: Vectors, y: Vectors, z: Vectors) -> Vectors:
        """Return x y + z."""
        return [self._multiply_add(*vectors) for vectors in zip(x, y, z, strict=True)]

    def axpy(self, weight: Any, x: Vectors, z: Vectors) -> Vectors:
        """Return weight x + z, for one real weight."""
        weight = weight if isinstance(weight, ir.Value) else ir.DoubleType()(float(weight))
        single = self.builder.insert_element(self.vector(ir.Undefined), weight, ir.IntType(32)(0))
        spread = shuffle(self.builder, single, single, [0] * self.width)
        return [self._fused(spread, u, v) for u, v in zip(x, z, strict=True)]

    def accumulate(self, work: Any, offset: Any, x: Vectors, y: Vectors) -> Vectors:
        """Add x y, stage after stage, to the vector at work[offset]. Return its value before each stage."""
        at = self.address(work, offset)
        totals = [self.builder.load(at, align=DOUBLE)]
        for u, v in zip(x, y, strict=True):
            totals.append(self._multiply_add(u, v, totals[-1]))
        self.builder.store(totals.pop(), at, align=DOUBLE)
        return totals

    def reverse(self, x: Vectors) -> Vectors:
        """Return each vector with its lanes in reverse order."""
        return [self._moved(vector, vector, range(self.lanes)[::-1]) for vector in x]

    def _moved(self, x: Any, y: Any, lanes: Iterable[int]) -> Any:
        parts = 1 + self.is_complex
        return shuffle(self.builder, x, y, (parts * lane + part for lane in lanes for part in range(parts)))

    def _lane_sums(self, total: Any, backward: bool) -> tuple[Any, Any]:
        """Return in each lane the sum of the lanes before it, and that of all."""
        (zero,), lanes = self.zero(None), range(self.lanes)
        partial = zero
        for bit in range(self.lanes.bit_length() - 1):  # `total` has the sums of blocks of 2**bit lanes
            neighbour = self._moved(total, total, (lane ^ 1 << bit for lane in lanes))
            if_before = (self.lanes + lane if (lane >> bit & 1) == backward else lane for lane in lanes)
            partial = self._add(partial, self._moved(neighbour, zero, if_before))
            total = self._add(total, neighbour)
        return partial, total

    def scan(self, x: Vectors, carry: Vectors, inclusive: Any, backward: bool) -> Vectors:
        """Return `carry` plus the sum of the earlier lanes of one vector, or of the later ones. Its own may count."""
        partial, _ = self._lane_sums(x[0], backward)
        return [self._add(carry[0], self.builder.select(inclusive, self._add(partial, x[0]), partial))]

    def add_lanes(self, x: Vectors, carry: Vectors) -> Vectors:
        """Return `carry` plus the sum of all lanes of one vector."""
        return [self._add(carry[0], self._lane_sums(x[0], False)[1])]

    def transpose(self, source: Any, start: Any, stride: Any, target: Any, first: Any, step: Any) -> Vectors:
        """Copy a block, with `lanes` rows and a column for each vector of a pack, so that its columns become rows."""
        builder, lanes, piece = self.builder, self.lanes, ir.VectorType(ir.DoubleType(), 2).as_pointer()

        def gathered(rows: Iterable[int], column: int) -> Any:
            """Return two doubles of each row, end to end. Loads put them in place, which spares shuffles."""
            offsets = (builder.add(builder.mul(stride, stride.type(row)), start.type(column)) for row in rows)
            addresses = (self.address(source, builder.add(start, offset)) for offset in offsets)
            parts = [builder.load(builder.bitcast(address, piece), align=DOUBLE) for address in addresses]
            while len(parts) > 1:
                both = range(2 * parts[0].type.count)
                parts = [shuffle(builder, x, y, both) for x, y in zip(parts[::2], parts[1::2], strict=True)]
            return parts[0]

        columns: Vectors = []
        while len(columns) < self.stages:
            if self.is_complex:
                new = [gathered(range(lanes), len(columns))]
            else:
                # Of rows p, q, r, s, these are (p0 p1 r0 r1) and (q0 q1 s0 s1). Column 0 is (p0 q0 r0 s0).
                even, odd = (gathered(range(parity, lanes, 2), len(columns)) for parity in (0, 1))
                new = [
                    shuffle(builder, even, odd, (i // 2 * 2 + i % 2 * lanes + k for i in range(lanes))) for k in (0, 1)
                ]
            for vector in new:
                builder.store(vector, self.address(target, first), align=DOUBLE)
                first = builder.add(first, step)
            columns += new
        return columns
