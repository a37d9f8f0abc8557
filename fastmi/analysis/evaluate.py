"""Condition tables: compiled, in float64 and complex128, or exact."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from fastmi import limits
from fastmi.algebra.alphabets import MULTI_INDICES, Alphabet, Channel, alphabet_of
from fastmi.algebra.brackets import OPERATORS, read_bracket
from fastmi.algebra.numbers import Number
from fastmi.analysis import tensors
from fastmi.errors import InputError, quoted
from fastmi.kernels.packed import Array
from fastmi.method.method import Method, is_complex, require_method
from fastmi.systems.exact import exact_values
from fastmi.systems.stages import STEP, bracket_channel, letter_channels, method_table, new_plan

if TYPE_CHECKING:
    from fastmi.kernels.program import Program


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


def _checked(given: dict[str, Any], out: Any) -> dict[str, Any]:
    """Return the user's numbers as arrays of one shape: NumPy's, or those of PyTorch or JAX, which get the result."""
    arrays = {name: x if out is None and tensors.library_of(x) else numeric_array(x, name) for name, x in given.items()}
    first = next(iter(arrays))
    shape = tuple(arrays[first].shape)
    for name, array in arrays.items():
        if array.shape != shape:
            raise InputError(f"{first} has shape {shape}, but {name} has shape {tuple(array.shape)}")
    if len(shape) not in (1, 2) or not 0 < shape[-1] <= limits.STAGES:
        raise InputError(f"the shape must be (s,) or (n, s), with 1 to {limits.STAGES:,} stages, not {shape}")
    return arrays


def _table(program: "Program", rows: list[Array], only_row: list[int] | None) -> list[Array]:
    """Return the rows of the table. With `only_row` there is one array, whose stages each go to that row."""
    if only_row is None:
        return rows
    return [np.where(is_own, rows[0], 0) for is_own in np.arange(program.plan.rows)[:, None] == only_row]


def _on_tensors(program: "Program", arrays: dict[str, Any], only_row: list[int] | None) -> Any:
    """Return `_evaluated` as a function of the arrays laid end to end, through which gradients pass."""
    from fastmi.kernels.derivatives import derivatives_of
    from fastmi.kernels.threads import in_chunks

    parts = list(arrays.values())
    positions = 1 + np.arange(len(parts) * parts[0].shape[-1])
    ties = np.array(_table(program, np.split(positions, len(parts)), only_row))

    def on_rows(z: Array, weights: Array | None, directions: Sequence[Array]) -> Array:
        if weights is None and not directions:
            return _evaluated(program, dict(zip(arrays, np.hsplit(z, len(parts)), strict=True)), only_row=only_row)
        function = derivatives_of(program.plan, ties.tobytes()).along(len(directions), weights is not None)
        out = np.empty((len(z), function.size), z.dtype)
        on_values = [] if weights is None else [np.zeros((len(z), 1)), weights]  # the time is no result
        in_chunks(lambda out, *rows: function(np.hstack(rows), out), out, [z, *directions, *on_values], function.cost)
        return out[:, 1:] if weights is None else out

    return tensors.applied(tensors.Operation(on_rows, program.columns), parts)


def _result(out: Any, shape: tuple[int, ...], inputs: list[Array]) -> Array:
    """Return the array to fill: a new one, or the user's if it fits."""
    dtype = inputs[0].dtype
    if out is None:
        limits.memory(len(inputs[0]) * shape[-1] * dtype.itemsize, "this table")
        return np.empty(shape, dtype)
    if not (isinstance(out, np.ndarray) and out.shape == shape and out.dtype == dtype and out.flags.carray):
        raise InputError(f"out must be a writable, C-contiguous {dtype} array of shape {shape}")
    if any(np.may_share_memory(out, array) for array in inputs):
        raise InputError("out must not overlap the coefficients")
    return out


def _evaluated(
    program: "Program", arrays: dict[str, Any], out: Any = None, first: int = 0, only_row: list[int] | None = None
) -> Any:
    """Run a program on named arrays of one shape. A message counts the methods from `first`."""
    if any(map(tensors.library_of, given := list(arrays.values()))):
        return _on_tensors(program, arrays, only_row)
    dtype = complex if "c" in [array.dtype.kind for array in given] else float
    rows = [np.ascontiguousarray(array if array.ndim == 2 else array[None], dtype) for array in given]
    result = _result(out, (*given[0].shape[:-1], program.columns), rows)
    a, b, *c = _table(program, rows, only_row)
    # One commutator needs no copy, and with none the kernel reads nothing here.
    stacked = np.array(c) if len(c) > 1 else (c[0] if c else b)[None]
    if program(a, b, stacked, result if result.ndim == 2 else result[None], only_row):
        return result
    for name, array in zip(arrays, map(np.atleast_2d, given), strict=True):
        if len(bad := np.argwhere(~np.isfinite(array))):
            row, stage = bad[0]
            raise InputError(f"coefficients must be finite, but {name}[{first + row}, {stage}] is {array[row, stage]}")
    if len(bad := np.argwhere(~np.isfinite(np.atleast_2d(result)))):
        raise InputError(f"the conditions of method {first + bad[0, 0]} overflow float64")
    return result


def evaluate_rows(
    a: Any, b: Any, order: int, commutators: Mapping[Any, Any] | None, first: int, out: Array | None = None
) -> Any:
    """Return `evaluate` for a part of a batch that starts at row `first`."""
    arrays = {"a": a, "b": b}
    if commutators is not None:
        if not isinstance(commutators, Mapping):
            raise InputError(f"commutators must map each bracket to an array shaped like b, not {quoted(commutators)}")
        for key, values in commutators.items():
            if (bracket := read_bracket(key)) in arrays:
                raise InputError(f"{bracket} is named twice")
            arrays[bracket] = values
    arrays = _checked(arrays, out)
    return _evaluated(_program_of_brackets(limits.order(order), tuple(arrays)[2:]), arrays, out, first)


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
    arrays, alphabet = _checked({"coefficients": coefficients}, out), alphabet_of(numbers.max() + 1)
    if (count := arrays["coefficients"].shape[-1]) != len(numbers):
        raise InputError(f"there are {len(numbers)} operators, but {count} coefficients for each method")
    program = _program(alphabet, limits.order(order, alphabet.highest_grade()), letter_channels(alphabet.operators))
    return _evaluated(program, arrays, out, only_row=(numbers + 1).tolist())


def evaluate_exact(method: Method, order: int) -> list[Number]:
    """Return the exact values at `lyndon_indices(order, method.operators)`. This is cheaper than `expand`."""
    require_method(method)
    alphabet = alphabet_of(method.operators)
    words = alphabet.lyndon_through(order := limits.order(order, alphabet.highest_grade()))
    return exact_values(alphabet, method_table(alphabet, method, order), words).tolist()


def evaluate_method(method: Method, order: int) -> Array:
    """Return the compiled counterpart of `evaluate_exact`."""
    alphabet = alphabet_of(method.operators)
    channels, entries = method_table(alphabet, method, order := limits.order(order, alphabet.highest_grade()))
    try:
        entries = entries.astype(complex if is_complex(method) else float)
    except OverflowError:
        raise InputError("the coefficients overflow float64; use the exact path") from None
    return _evaluated(_program(alphabet, order, channels), {f"row {k}": row for k, row in enumerate(entries)})
