"""The operations of `vectors.Arithmetic` as functions that Numba kernels can call, and a few scalar ones."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, pack_array, unpack_tuple
from numba.extending import intrinsic, models, register_model

from fastmi.kernels.double_double import PairArithmetic
from fastmi.kernels.vectors import LANES, METHODS, STAGES, Arithmetic

CACHE_LINE = 64  # bytes
STRIP = 4  # the stages of the short packs in which a batch is gathered and checked


class Pack(types.Type):
    """Numba's type for some vectors of float64, complex128 or pairs."""

    def __init__(self, dtype: Any, vectors: int, lanes: int) -> None:
        self.dtype, self.vectors, self.lanes = dtype, vectors, lanes
        super().__init__(f"Pack({dtype}, {vectors}, {lanes})")

    def arithmetic(self, builder: Any) -> Arithmetic:
        kind = PairArithmetic if isinstance(self.dtype, types.Record) else Arithmetic
        return kind(builder, self.dtype != types.float64, self.vectors, self.lanes)


@register_model(Pack)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pack: Pack) -> None:
        super().__init__(manager, pack, ir.ArrayType(pack.arithmetic(None).vector, pack.vectors))


def _operands(context: Any, builder: Any, signature: Any, args: Any) -> Iterator[Any]:
    """Yield a pack as its vectors, an array as the pointer to its data, and any integer in 64 bits."""
    for kind, value in zip(signature.args[0], unpack_tuple(builder, args[0]), strict=True):
        if isinstance(kind, Pack):
            yield unpack_tuple(builder, value)
        elif isinstance(kind, types.Array):
            yield context.make_array(kind)(context, builder, value).data
        else:
            yield context.cast(builder, value, kind, types.int64) if kind in types.integer_domain else value


def _arguments(kinds: Any) -> Any:
    return types.StarArgTuple.from_types(tuple(map(types.unliteral, kinds)))


def emitted(emit: Callable[..., Any], result: Any = types.none) -> Any:
    """Return a function for kernels, whose instructions are those of emit(builder, *operands)."""

    def body(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, *_operands(context, builder, signature, args)) or context.get_dummy_value()

    return intrinsic(lambda _, *kinds: (result(_arguments(kinds)), body))


def bind(name: str, vectors: int = STAGES, lanes: int = METHODS, **fixed: int) -> Any:
    """Return an operation for packs of this shape. `fixed` are its last arguments."""

    def body(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        operation = getattr(signature.return_type.arithmetic(builder), name)
        return pack_array(builder, operation(*_operands(context, builder, signature, args), **fixed))

    def typing(_: Any, *kinds: Any) -> Any:
        dtype = next(kind.dtype for kind in kinds if isinstance(kind, Pack | types.Array))
        return Pack(dtype, vectors, lanes)(_arguments(kinds)), body

    return intrinsic(typing)


load, store, zero, one, fma, axpy, accumulate = map(bind, ("load", "store", "zero", "one", "fma", "axpy", "accumulate"))
load_strip, store_strip, zero_strip, one_strip, axpy_strip, transpose_strip = (
    bind(name, vectors=STRIP) for name in ("load", "store", "zero", "one", "axpy", "transpose")
)
transpose_square = bind("transpose", vectors=METHODS)
load_vector, spread_vector, store_vector, zero_vector, fma_vector, axpy_vector, add_lanes = (
    bind(name, vectors=1, lanes=LANES) for name in ("load", "spread", "store", "zero", "fma", "axpy", "add_lanes")
)
first_lane = emitted(lambda builder, x: builder.extract_element(x[0], ir.IntType(32)(0)), types.float64)


@partial(emitted, result=types.int64)
def claim(builder: Any, cursor: Any, count: Any) -> Any:
    """Add `count` to cursor[0] atomically, and return its old value. Threads share out rows this way."""
    return builder.atomic_rmw("add", cursor, count, "monotonic")


@partial(emitted, result=types.int64)
def peek(builder: Any, cursor: Any, index: Any) -> Any:
    """Read cursor[index] afresh, since another thread may have changed it."""
    return builder.load_atomic(builder.gep(cursor, [index]), "monotonic", 8)


@emitted
def call(builder: Any, address: Any, *arguments: Any) -> None:
    """Call the machine code at `address` with integers, which may be addresses."""
    kind = ir.FunctionType(ir.VoidType(), [ir.IntType(64)] * len(arguments))
    builder.call(builder.inttoptr(address, kind.as_pointer()), arguments)


def emit_prefetch(builder: Any, data: Any, offset: Any, level: int) -> None:
    """Ask for the line some bytes after a pointer, into the cache of level 1 or 2. That is harmless at any address."""
    pointer, number = ir.IntType(8).as_pointer(), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
    read, locality, of_data = number(0), number(4 - level), number(1)
    address = builder.gep(builder.bitcast(data, pointer), [offset])
    builder.call(get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, read, locality, of_data])


prefetch_for_now, prefetch_for_later = (emitted(partial(emit_prefetch, level=level)) for level in (1, 2))
