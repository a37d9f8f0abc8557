"""Unroll `advance` for one plan.

The loop over a plan's records is bound by its loads. Running the same Python function once, with operations
that emit instructions, gives straight-line code whose operands stay in registers. It rounds as the loop does.
"""

from functools import cache
from hashlib import sha256
from typing import Any

from numba import types
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from fastmi.kernels.advance import advance_with
from fastmi.kernels.jit import kernel
from fastmi.kernels.layout import Layout
from fastmi.kernels.vectors import PACK, Arithmetic, Vectors

_DOUBLE = 8  # bytes


class _Registers(Arithmetic):
    """Arithmetic that keeps what is stored as values, and loads only the table.

    Rows of the table that are `absent` are zero, and a product with zero emits nothing.
    """

    def __init__(self, builder: Any, is_complex: bool, stages: int, width: int, absent: tuple[int, ...]) -> None:
        super().__init__(builder, is_complex, stages, width)
        self._zero = super().zero(None)
        self._known = {row * PACK: self._zero for row in absent}

    def zero(self, work: Any) -> Vectors:
        return self._zero

    def load(self, work: Any, offset: Any) -> Vectors:
        if offset not in self._known:
            self._known[offset] = super().load(work, offset)
        return self._known[offset]

    def store(self, work: Any, offset: Any, x: Vectors) -> Vectors:
        self._known[offset] = x
        return x

    def fma(self, x: Vectors, y: Vectors, z: Vectors) -> Vectors:
        return z if x is self._zero or y is self._zero else super().fma(x, y, z)

    def axpy(self, weight: Any, x: Vectors, z: Vectors) -> Vectors:
        return z if x is self._zero else super().axpy(weight, x, z)

    def accumulate(self, work: Any, offset: Any, x: Vectors, y: Vectors) -> Vectors:
        if x is self._zero or y is self._zero:
            return [self.builder.load(self.address(work, offset), align=_DOUBLE)] * self.stages
        return super().accumulate(work, offset, x, y)


@cache
def vector_bytes() -> int:
    """Return the width of this CPU's vectors."""
    return 64 if "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2] else 32


def unroll(layout: Layout, is_complex: bool, group: int, width: int, absent: tuple[int, ...] = ()) -> int:
    """Return the address of code that advances `group` stages on vectors of `width` bytes.

    It is compiled, or loaded from the disk cache.
    """

    @intrinsic
    def trace(_: Any, work: Any, state: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            registers = _Registers(builder, is_complex, group, width // _DOUBLE, absent)
            advance_with(registers)(layout, *args)
            return context.get_dummy_value()

        return types.none(work, state), emit

    def unrolled(work: Any, state: Any) -> None:
        trace(work, state)

    # The name keeps plans apart, in the disk cache and among the symbols of the process.
    facts = b"".join(part.tobytes() for part in layout) + repr((is_complex, group, width, absent)).encode()
    unrolled.__name__ = unrolled.__qualname__ = f"unrolled_{sha256(facts).hexdigest()[:32]}"
    compiled, signature = kernel(unrolled), (types.voidptr, types.voidptr)
    compiled.compile(signature)
    result = compiled.overloads[signature]
    return result.library.get_pointer_to_function(result.fndesc.llvm_cfunc_wrapper_name)
