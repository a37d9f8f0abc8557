"""The operations of `vectors.Arithmetic` as functions that Numba kernels can call, and a few scalar ones."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, unpack_tuple
from numba.extending import intrinsic, models, register_model

from fastmi.kernels.vectors import LANES, METHODS, STAGES, Arithmetic

CACHE_LINE = 64  # bytes
STRIP = 4  # the stages of the short packs in which a batch is gathered and checked


class Pack(types.Type):
    """Numba's type for some vectors of float64 or complex128."""

    def __init__(self, dtype: Any, vectors: int, lanes: int) -> None:
        self.dtype, self.vectors, self.lanes = dtype, vectors, lanes
        super().__init__(f"Pack({dtype}, {vectors}, {lanes})")


@register_model(Pack)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pack: Pack) -> None:
        vector = Arithmetic(None, pack.dtype == types.complex128, pack.vectors, pack.lanes).vector
        super().__init__(manager, pack, ir.ArrayType(vector, pack.vectors))


def bind(name: str, vectors: int = STAGES, lanes: int = METHODS, **fixed: int) -> Any:
    """Return an operation for packs of this shape. `fixed` are its last arguments."""

    def typing(_: Any, *kinds: Any) -> Any:
        pack = Pack(next(kind.dtype for kind in kinds if isinstance(kind, Pack | types.Array)), vectors, lanes)

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            def unwrap(kind: Any, value: Any) -> Any:
                if isinstance(kind, Pack):
                    return [builder.extract_value(value, stage) for stage in range(vectors)]
                if isinstance(kind, types.Array):
                    return context.make_array(kind)(context, builder, value).data
                return context.cast(builder, value, kind, types.int64) if kind in types.integer_domain else value

            operands = [unwrap(kind, builder.extract_value(args[0], i)) for i, kind in enumerate(kinds)]
            result = context.get_value_type(pack)(ir.Undefined)
            arithmetic = Arithmetic(builder, pack.dtype == types.complex128, vectors, lanes)
            for stage, vector in enumerate(getattr(arithmetic, name)(*operands, **fixed)):
                result = builder.insert_value(result, vector, stage)
            return result

        kinds = tuple(map(types.unliteral, kinds))
        return pack(types.StarArgTuple.from_types(kinds)), emit

    return intrinsic(typing)


load, store, zero, one, fma, axpy, accumulate = map(bind, ("load", "store", "zero", "one", "fma", "axpy", "accumulate"))
load_strip, store_strip, zero_strip, one_strip, axpy_strip, transpose_strip = (
    bind(name, vectors=STRIP) for name in ("load", "store", "zero", "one", "axpy", "transpose")
)
transpose_square = bind("transpose", vectors=METHODS)
load_vector, spread_vector, store_vector, zero_vector, fma_vector, axpy_vector = (
    bind(name, vectors=1, lanes=LANES) for name in ("load", "spread", "store", "zero", "fma", "axpy")
)


@intrinsic
def claim(_: Any, cursor: Any, count: Any) -> Any:
    """Add `count` to cursor[0] atomically, and return its old value. Threads share out rows this way."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(cursor)(context, builder, args[0]).data
        return builder.atomic_rmw("add", data, args[1], "monotonic")

    return types.int64(cursor, types.int64), emit


@intrinsic
def peek(_: Any, cursor: Any, index: Any) -> Any:
    """Read cursor[index] afresh, since another thread may have changed it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(cursor)(context, builder, args[0]).data
        return builder.load_atomic(builder.gep(data, [args[1]]), "monotonic", 8)

    return types.int64(cursor, types.int64), emit


@intrinsic
def call(_: Any, address: Any, arguments: Any) -> Any:
    """Call the machine code at `address` with a tuple of integers, which may be addresses."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [ir.IntType(64)] * len(arguments))
        builder.call(builder.inttoptr(args[0], kind.as_pointer()), unpack_tuple(builder, args[1]))
        return context.get_dummy_value()

    return types.none(types.int64, types.UniTuple(types.int64, len(arguments))), emit


def emit_prefetch(builder: Any, data: Any, offset: Any, level: int) -> None:
    """Ask for the line some bytes after a pointer, into the cache of level 1 or 2. That is harmless at any address."""
    pointer, number = ir.IntType(8).as_pointer(), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
    read, locality, of_data = number(0), number(4 - level), number(1)
    address = builder.gep(builder.bitcast(data, pointer), [offset])
    builder.call(get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, read, locality, of_data])


def _prefetch(level: int) -> Any:
    @intrinsic
    def prefetch(_: Any, array: Any, offset: Any) -> Any:
        """Ask for the cache line some bytes into an array, or past its end."""

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            emit_prefetch(builder, context.make_array(array)(context, builder, args[0]).data, args[1], level)
            return context.get_dummy_value()

        return types.none(array, types.int64), emit

    return prefetch


prefetch_for_now, prefetch_for_later = _prefetch(level=1), _prefetch(level=2)


@intrinsic
def fused(_: Any, x: Any, y: Any, z: Any) -> Any:
    """Return x y + z with one rounding, on any CPU."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fma(*args)

    return types.float64(types.float64, types.float64, types.float64), emit
