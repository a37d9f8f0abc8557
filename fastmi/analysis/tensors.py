"""Compiled functions on PyTorch's tensors and JAX's arrays, with derivatives of any order. Neither library is imported.

A library sees one operation: a derivative of the function. Its *operands* are the point, then weights if it is
`weighted`, then any directions. It is linear in all but the point, so its own derivatives are operations of that kind.
"""

import sys
from collections.abc import Callable, Sequence
from functools import cache, partial, reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np

from fastmi.errors import InputError, optional
from fastmi.kernels.packed import Array


class Operation(NamedTuple):
    """A derivative of a function that has so many results. `on_rows` takes points, weights or None, and directions."""

    on_rows: Callable[[Array, Array | None, Sequence[Array]], Array]
    results: int
    weighted: bool = False

    def shape(self, of_point: Sequence[int]) -> tuple[int, ...]:
        """Return the shape of the result."""
        return (*of_point[:-1], of_point[-1] if self.weighted else self.results)

    def __call__(self, *operands: Any) -> Array:
        """Compute it in NumPy. All axes but the last are those of a batch."""
        point, *others = (np.asarray(each).reshape(-1, each.shape[-1]) for each in operands)
        weights = others.pop(0) if self.weighted else None
        return self.on_rows(point, weights, others).reshape(self.shape(operands[0].shape))

    def transposed(self, operands: Sequence[Any], index: int, cotangent: Any) -> tuple["Operation", list[Any]]:
        """Return what takes a cotangent of the result to that of one operand. The point counts as a new direction."""
        point, *rest = (each for position, each in enumerate(operands) if position != index or index == 0)
        if not self.weighted:
            return self._replace(weighted=True), [point, cotangent, *rest]
        return self._replace(weighted=index != 1), [point, *rest, cotangent]


def _tangent(apply: Callable[..., Any], operands: Sequence[Any], tangents: Sequence[Any]) -> Any:
    """Return the change of an operation. A tangent is None where an operand does not change."""
    terms = (
        apply(*operands, tangent) if index == 0 else apply(*operands[:index], tangent, *operands[index + 1 :])
        for index, tangent in enumerate(tangents)
        if tangent is not None
    )
    return reduce(add, terms)


def _batched(broadcast: Any, move_axis: Any, operands: Sequence[Any], axes: Sequence[int | None]) -> list[Any]:
    """Give each operand the axis that vmap goes over, in front."""
    size = next(each.shape[axis] for each, axis in zip(operands, axes, strict=True) if axis is not None)
    return [
        broadcast(each, (size, *each.shape)) if axis is None else move_axis(each, axis, 0)
        for each, axis in zip(operands, axes, strict=True)
    ]


@cache
def _in_torch() -> Callable[..., Any]:
    torch: Any = sys.modules["torch"]

    class Compiled(torch.autograd.Function):
        @staticmethod
        def forward(operation: Operation, *operands: Any) -> Any:
            if any(map(torch._C._functorch.is_legacy_batchedtensor, operands)):
                raise InputError("vectorize=True and is_grads_batched hide their numbers; use torch.func.jacrev")
            return torch.from_numpy(operation(*(each.numpy(force=True) for each in operands)))

        @staticmethod
        def setup_context(context: Any, inputs: Sequence[Any], output: Any) -> None:
            context.operation, *operands = inputs
            context.save_for_backward(*operands)
            context.save_for_forward(*operands)

        @staticmethod
        def backward(context: Any, gradient: Any) -> tuple[Any, ...]:
            def of_operand(index: int) -> Any:  # a gradient is the conjugate of a cotangent
                operation, operands = context.operation.transposed(context.saved_tensors, index, gradient.conj())
                return Compiled.apply(operation, *operands).conj()

            return tuple(
                of_operand(k - 1) if is_needed else None for k, is_needed in enumerate(context.needs_input_grad)
            )

        @staticmethod
        def jvp(context: Any, _: None, *tangents: Any) -> Any:
            return _tangent(partial(Compiled.apply, context.operation), context.saved_tensors, tangents)

        @staticmethod
        def vmap(_: Any, axes: Sequence[Any], operation: Operation, *operands: Any) -> tuple[Any, int]:
            return Compiled.apply(operation, *_batched(torch.broadcast_to, torch.movedim, operands, axes[1:])), 0

    return Compiled.apply


@cache
def _in_jax() -> Callable[..., Any]:
    jax: Any = sys.modules["jax"]
    primitive = optional("jax.extend.core", "examples").Primitive("fastmi")
    ad, batching, mlir = (optional(f"jax.interpreters.{name}", "examples") for name in ("ad", "batching", "mlir"))

    def apply(operation: Operation, *operands: Any) -> Any:
        return primitive.bind(*operands, operation=operation)

    def abstract(point: Any, *_: Any, operation: Operation) -> Any:
        return jax.core.ShapedArray(operation.shape(point.shape), point.dtype)

    def callback(*operands: Any, operation: Operation) -> Any:
        """Pass the numbers as their bits: another thread may run this, where `jax.enable_x64()` does not hold."""
        kind, (*batch, size) = operands[0].dtype, operation.shape(operands[0].shape)

        def on_bits(*bits: Any) -> Array:
            return np.ascontiguousarray(operation(*(np.asarray(each).view(kind) for each in bits))).view(np.uint32)

        result = jax.ShapeDtypeStruct((*batch, size * kind.itemsize // 4), np.uint32)
        return jax.pure_callback(on_bits, result, *(each.view(np.uint32) for each in operands)).view(kind)

    def jvp(operands: Sequence[Any], tangents: Sequence[Any], operation: Operation) -> tuple[Any, Any]:
        tangents = [None if isinstance(each, ad.Zero) else each for each in tangents]
        return apply(operation, *operands), _tangent(partial(apply, operation), operands, tangents)

    def transpose(cotangent: Any, *operands: Any, operation: Operation) -> list[Any]:
        index = list(map(ad.is_undefined_primal, operands)).index(True)
        transposed, others = operation.transposed(operands, index, ad.instantiate_zeros(cotangent))
        return [apply(transposed, *others) if position == index else None for position in range(len(operands))]

    def vmap(operands: Sequence[Any], axes: Sequence[Any], operation: Operation) -> tuple[Any, int]:
        return apply(operation, *_batched(jax.numpy.broadcast_to, jax.numpy.moveaxis, operands, axes)), 0

    primitive.def_impl(lambda *operands, operation: jax.numpy.asarray(operation(*operands)))
    primitive.def_abstract_eval(abstract)
    mlir.register_lowering(primitive, mlir.lower_fun(callback, multiple_results=False))
    ad.primitive_jvps[primitive], ad.primitive_transposes[primitive] = jvp, transpose
    batching.primitive_batchers[primitive] = vmap
    return apply


def library_of(value: Any) -> str | None:
    """Return "torch" or "jax", if the value is an array of that library."""
    if not isinstance(value, np.ndarray):
        for name, kind in (("torch", "Tensor"), ("jax", "Array")):
            if isinstance(value, getattr(sys.modules.get(name), kind, ())):
                return name
    return None


def is_complex(array: Any) -> bool:
    """Tell whether an array of NumPy, PyTorch or JAX holds complex numbers."""
    return array.dtype.kind == "c" if isinstance(array.dtype, np.dtype) else array.is_complex()


def applied(operation: Operation, parts: Sequence[Any]) -> Any:
    """Return a function of some arrays, laid end to end, in the library that any belong to and in double precision."""
    libraries = set(map(library_of, parts)) - {None}
    kind = "complex128" if any(map(is_complex, parts)) else "float64"
    if libraries == {"torch"}:
        torch = sys.modules["torch"]
        parts = [part if library_of(part) else torch.from_numpy(part.astype(kind)) for part in parts]
        if device := next((part.device for part in parts if part.device.type != "cpu"), None):
            raise InputError(f"fastmi computes on the CPU, but a tensor is on {device}; move it with .cpu()")
        return _in_torch()(operation, torch.cat([part.to(getattr(torch, kind)) for part in parts], -1))
    if "torch" in libraries:
        raise InputError("the arrays must not mix PyTorch and JAX")
    jax = sys.modules["jax"]
    if not jax.config.jax_enable_x64:
        raise InputError(
            "JAX is set to round all arrays to float32, which has too few digits for order conditions; "
            'call jax.config.update("jax_enable_x64", True) before making them'
        )
    return _in_jax()(operation, jax.numpy.concatenate([jax.numpy.asarray(part, kind) for part in parts], -1))
