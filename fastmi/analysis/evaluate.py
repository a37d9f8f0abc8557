"""The compiled path: condition tables in float64 and complex128."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from fastmi import limits
from fastmi.algebra.alphabets import MULTI_INDICES, Alphabet, Channel, alphabet_of
from fastmi.algebra.brackets import OPERATORS, read_bracket
from fastmi.analysis import tensors
from fastmi.errors import InputError, quoted
from fastmi.kernels.packed import Array
from fastmi.method.method import Method, is_complex
from fastmi.systems.stages import STEP, bracket_channel, letter_channels, method_table, new_plan

if TYPE_CHECKING:
    from fastmi.kernels.program import Program

_REAL: np.dtype[Any] = np.dtype(float)
_COMPLEX = np.dtype(complex)


@lru_cache(maxsize=32)
def _program(alphabet: Alphabet, order: int, channels: tuple[Channel, ...]) -> "Program":
    from fastmi.kernels.program import Program

    return Program(new_plan(alphabet, alphabet.lyndon_through(order), channels))


@lru_cache(maxsize=32)
def _program_of_brackets(order: int, brackets: tuple[str, ...]) -> "Program":
    return _program(MULTI_INDICES, order, (STEP, *(bracket_channel(MULTI_INDICES, key) for key in brackets)))


def numeric_array(values: Any, name: str) -> Array:
    """Return the user's numbers as an array of machine numbers."""
    try:
        array = np.asarray(values)
        if array.dtype == object:
            array = array.astype(complex)
            array = array if array.imag.any() else array.real
    except (TypeError, ValueError, OverflowError, RuntimeError):
        array = np.array(None)
    if array.dtype.kind not in "iufc":
        if tensors.library_of(values):
            raise InputError(f"{name} must be an array that NumPy can read; no gradient passes here, so detach it")
        raise InputError(f"{name} must be a rectangular array of numbers")
    return array


def _shape(arrays: dict[str, Any]) -> tuple[int, ...]:
    """Return the one shape of some arrays: (s,) or (n, s)."""
    first = next(iter(arrays))
    shape = tuple(arrays[first].shape)
    for name, array in arrays.items():
        if array.shape != shape:
            raise InputError(f"{first} has shape {shape}, but {name} has shape {tuple(array.shape)}")
    if len(shape) not in (1, 2) or not 0 < shape[-1] <= limits.STAGES:
        raise InputError(f"the shape must be (s,) or (n, s), with 1 to {limits.STAGES:,} stages, not {shape}")
    return shape


def _array(values: Any, name: str, out: Any) -> Any:
    """Return the user's numbers as an array of NumPy, or as that of PyTorch or JAX which is to get the result."""
    return values if out is None and tensors.library_of(values) else numeric_array(values, name)


def _machine_rows(arrays: dict[str, Array]) -> list[Array]:
    """Return arrays of one shape as C-contiguous arrays (n, s) of one type."""
    is_batch = len(_shape(arrays)) == 2
    dtype = _COMPLEX if "c" in [array.dtype.kind for array in arrays.values()] else _REAL
    return [np.ascontiguousarray(array if is_batch else array[None], dtype) for array in arrays.values()]


def _on_tensors(values: Callable[[Array], Array], program: "Program", ties: Array, parts: list[Any]) -> Any:
    """Return `values` of some arrays laid end to end, which fill the table by its `ties`, so that gradients pass."""
    from fastmi.kernels.derivatives import derivatives_of
    from fastmi.kernels.threads import in_chunks

    def on_rows(z: Array, weights: Array | None, directions: Sequence[Array]) -> Array:
        if weights is None and not directions:
            return values(z)
        function = derivatives_of(program.plan, ties.tobytes()).along(len(directions), weights is not None)
        out = np.empty((len(z), function.size), z.dtype)
        on_values = [] if weights is None else [np.zeros((len(z), 1)), weights]  # the time is no result
        arrays = [z, *directions, *on_values]
        in_chunks(lambda out, *rows: function(np.hstack(rows), out), out, arrays, function.cost)
        return out[:, 1:] if weights is None else out

    return tensors.applied(tensors.Operation(on_rows, program.columns), parts)


def _result(out: Any, given: Array, program: "Program", inputs: list[Array]) -> Array:
    """Return the array to fill: a new one, or the user's if it fits."""
    shape, dtype = (*given.shape[:-1], program.columns), inputs[0].dtype
    if out is None:
        limits.memory(len(inputs[0]) * program.columns * dtype.itemsize, "this table")
        return np.empty(shape, dtype)
    if not (isinstance(out, np.ndarray) and out.shape == shape and out.dtype == dtype and out.flags.carray):
        raise InputError(f"out must be a writable, C-contiguous {dtype} array of shape {shape}")
    if any(np.may_share_memory(out, array) for array in inputs):
        raise InputError("out must not overlap the coefficients")
    return out


def _run(
    program: "Program", rows: Sequence[Array], out: Array, named: dict[str, Array], first: int = 0, **options: Any
) -> Array:
    """Fill `out` from the rows of the tables. A message names an array of `named`, and counts methods from `first`."""
    a, b, *c = rows
    # One commutator needs no copy, and with none the kernel reads nothing here.
    stacked = np.array(c) if len(c) > 1 else (c[0] if c else b)[None]
    if program(a, b, stacked, out if out.ndim == 2 else out[None], **options):
        return out
    for name, array in named.items():
        if len(bad := np.argwhere(~np.isfinite(array := np.atleast_2d(array)))):
            row, stage = bad[0]
            raise InputError(f"coefficients must be finite, but {name}[{first + row}, {stage}] is {array[row, stage]}")
    if len(bad := np.argwhere(~np.isfinite(np.atleast_2d(out)))):
        raise InputError(f"the conditions of method {first + bad[0, 0]} overflow float64")
    return out


def evaluate_rows(
    a: Any, b: Any, order: int, commutators: Mapping[Any, Any] | None, first: int, out: Array | None = None
) -> Any:
    """Return `evaluate` for a part of a batch that starts at row `first`."""
    arrays = {"a": _array(a, "a", out), "b": _array(b, "b", out)}
    if commutators is not None:
        if not isinstance(commutators, Mapping):
            raise InputError(f"commutators must map each bracket to an array shaped like b, not {quoted(commutators)}")
        for key, values in commutators.items():
            if (bracket := read_bracket(key)) in arrays:
                raise InputError(f"{bracket} is named twice")
            arrays[bracket] = _array(values, bracket, out)
    program = _program_of_brackets(limits.order(order), tuple(arrays)[2:])

    def values_of(arrays: dict[str, Array]) -> Array:
        rows = _machine_rows(arrays)
        return _run(program, rows, _result(out, arrays["a"], program, rows), arrays, first)

    def of_joined(z: Array) -> Array:
        return values_of(dict(zip(arrays, np.hsplit(z, len(arrays)), strict=True)))

    if not any(map(tensors.library_of, arrays.values())):
        return values_of(arrays)
    ties = 1 + np.arange(len(arrays) * _shape(arrays)[-1]).reshape(len(arrays), -1)
    return _on_tensors(of_joined, program, ties, list(arrays.values()))


def evaluate(
    a: Any, b: Any, order: int, commutators: Mapping[Any, Any] | None = None, *, out: Array | None = None
) -> Any:
    """Return alpha at `lyndon_indices(order)`, in float64, or in complex128 for complex input.

    Arrays (n, s) give (n, conditions), and arrays (s,) give (conditions,). `commutators` maps a bracket to
    an array shaped like `b`. The sum of the a_j is a condition too, and is left to the caller. `out` takes the
    result in place of a new array. Without it, PyTorch and JAX get their own kind of array, and can differentiate it.

    >>> evaluate([0.5, 0.5], [1.0, 0.0], 3).tolist()
    [1.0, 0.5, 0.25, 0.25]
    """
    return evaluate_rows(a, b, order, commutators, 0, out)


def evaluate_steps(operators: Sequence[str], coefficients: Any, order: int, *, out: Array | None = None) -> Any:
    """Return `evaluate` for methods of three or more operators, which all apply them in the same sequence.

    `coefficients` has the shape (s,) or (n, s), for a sequence of s operators. The result is the coefficient of
    each word of `lyndon_indices(order, N)` in one step. Its target is 1/length!.

    >>> evaluate_steps("ABCBA", [0.5, 0.5, 1, 0.5, 0.5], 2).tolist()
    [1.0, 1.0, 1.0, 0.5, 0.5, 0.5]
    """
    if not (isinstance(operators, Sequence) and all(name in tuple(OPERATORS) for name in operators)):
        raise InputError(f"the operators must be a sequence of the letters A to H, not {quoted(operators)}")
    numbers = np.array([OPERATORS.index(name) for name in operators], int)
    if numbers.max(initial=0) < 2:
        raise InputError("evaluate_steps is for three or more operators; evaluate takes A and B")
    coefficients, alphabet = _array(coefficients, "coefficients", out), alphabet_of(numbers.max() + 1)
    if (count := _shape({"coefficients": coefficients})[-1]) != len(numbers):
        raise InputError(f"there are {len(numbers)} operators, but {count} coefficients for each method")
    program = _program(alphabet, limits.order(order, alphabet.highest_grade()), letter_channels(alphabet.operators))
    is_own = numbers == np.arange(-1, alphabet.operators)[:, None]  # for each row of the table and each stage

    def values_of(given: Array) -> Array:
        (steps,) = _machine_rows(arrays := {"coefficients": given})
        rows = [np.where(row, steps, 0) for row in is_own]
        return _run(program, rows, _result(out, given, program, [steps]), arrays, only_row=(numbers + 1).tolist())

    if tensors.library_of(coefficients):
        return _on_tensors(values_of, program, is_own * (1 + np.arange(count)), [coefficients])
    return values_of(coefficients)


def evaluate_method(method: Method, order: int) -> Array:
    """Return the compiled counterpart of `evaluate_exact`."""
    alphabet = alphabet_of(method.operators)
    channels, entries = method_table(alphabet, method, order := limits.order(order, alphabet.highest_grade()))
    try:
        entries = entries.astype(complex if is_complex(method) else float)
    except OverflowError:
        raise InputError("the coefficients overflow float64; use the exact path") from None
    program = _program(alphabet, order, channels)
    return _run(program, list(entries[:, None]), np.empty(program.columns, entries.dtype), {})
