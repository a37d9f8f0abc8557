"""The operations of `vectors.Arithmetic` as functions that Numba kernels can call, and a few scalar ones."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, models, register_model

from fastmi.kernels.vectors import LANES, Arithmetic


class Pack(types.Type):
    """Numba's type for some vectors of float64 or complex128."""

    def __init__(self, dtype: Any, vectors: int) -> None:
        self.dtype, self.vectors = dtype, vectors
        super().__init__(f"Pack({dtype}, {vectors})")


@register_model(Pack)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pack: Pack) -> None:
        vector = Arithmetic(None, pack.dtype == types.complex128).vector
        super().__init__(manager, pack, ir.ArrayType(vector, pack.vectors))


def _bind(name: str, vectors: int = LANES) -> Any:
    def typing(_: Any, *kinds: Any) -> Any:
        pack = Pack(next(kind.dtype for kind in kinds if isinstance(kind, Pack | types.Array)), vectors)

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            def unwrap(kind: Any, value: Any) -> Any:
                if isinstance(kind, Pack):
                    return [builder.extract_value(value, stage) for stage in range(vectors)]
                if isinstance(kind, types.Array):
                    return context.make_array(kind)(context, builder, value).data
                return context.cast(builder, value, kind, types.int64) if kind in types.integer_domain else value

            operands = [unwrap(kind, builder.extract_value(args[0], i)) for i, kind in enumerate(kinds)]
            result = context.get_value_type(pack)(ir.Undefined)
            arithmetic = Arithmetic(builder, pack.dtype == types.complex128, vectors)
            for stage, vector in enumerate(getattr(arithmetic, name)(*operands)):
                result = builder.insert_value(result, vector, stage)
            return result

        kinds = tuple(map(types.unliteral, kinds))
        return pack(types.StarArgTuple.from_types(kinds)), emit

    return intrinsic(typing)


load, store, zero, one, fma, axpy, accumulate, transpose = map(
    _bind, ("load", "store", "zero", "one", "fma", "axpy", "accumulate", "transpose")
)
load_vector, spread_vector, store_vector, zero_vector, fma_vector, axpy_vector = (
    _bind(name, vectors=1) for name in ("load", "spread", "store", "zero", "fma", "axpy")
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
def call(_: Any, address: Any, work: Any, first: Any, second: Any) -> Any:
    """Call the machine code at `address` with two pointers, each some bytes into `work`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        data = builder.bitcast(context.make_array(work)(context, builder, args[1]).data, pointer)
        function = builder.inttoptr(args[0], ir.FunctionType(ir.VoidType(), [pointer] * 2).as_pointer())
        builder.call(function, [builder.gep(data, [offset]) for offset in args[2:]])
        return context.get_dummy_value()

    return types.none(types.int64, work, types.int64, types.int64), emit


@intrinsic
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    """Ask for the cache line some bytes into an array. That is harmless even past its end."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        data = builder.bitcast(context.make_array(array)(context, builder, args[0]).data, pointer)
        kind = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
        read, second_level, of_data = number(0), number(2), number(1)
        function = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.gep(data, [args[1]]), read, second_level, of_data])
        return context.get_dummy_value()

    return types.none(array, types.int64), emit


@intrinsic
def fused(_: Any, x: Any, y: Any, z: Any) -> Any:
    """Return x y + z with one rounding, on any CPU."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fma(*args)

    return types.float64(types.float64, types.float64, types.float64), emit
