"""The compiled path: condition tables in float64 and complex128."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from fastmi import limits
from fastmi.algebra.alphabets import MULTI_INDICES, Alphabet, Channel, alphabet_of
from fastmi.algebra.brackets import OPERATORS, read_bracket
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
    except (TypeError, ValueError, OverflowError):
        array = np.array(None)
    if array.dtype.kind not in "iufc":
        raise InputError(f"{name} must be a rectangular array of numbers")
    return array


def _machine_rows(arrays: dict[str, Array]) -> list[Array]:
    """Return arrays of one shape, (s,) or (n, s), as C-contiguous arrays (n, s) of one type."""
    first, dtype = next(iter(arrays)), _REAL
    shape = arrays[first].shape
    for name, array in arrays.items():
        if array.shape != shape:
            raise InputError(f"{first} has shape {shape}, but {name} has shape {array.shape}")
        if array.dtype.kind == "c":
            dtype = _COMPLEX
    if len(shape) not in (1, 2) or not 0 < shape[-1] <= limits.STAGES:
        raise InputError(f"the shape must be (s,) or (n, s), with 1 to {limits.STAGES:,} stages, not {shape}")
    return [np.ascontiguousarray(array if len(shape) == 2 else array[None], dtype) for array in arrays.values()]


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
) -> Array:
    """Return `evaluate` for a part of a batch that starts at row `first`."""
    arrays = {"a": numeric_array(a, "a"), "b": numeric_array(b, "b")}
    if commutators is not None:
        if not isinstance(commutators, Mapping):
            raise InputError(f"commutators must map each bracket to an array shaped like b, not {quoted(commutators)}")
        for key, values in commutators.items():
            if (bracket := read_bracket(key)) in arrays:
                raise InputError(f"{bracket} is named twice")
            arrays[bracket] = numeric_array(values, bracket)
    rows = _machine_rows(arrays)
    program = _program_of_brackets(limits.order(order), tuple(arrays)[2:])
    return _run(program, rows, _result(out, arrays["a"], program, rows), arrays, first)


def evaluate(
    a: Any, b: Any, order: int, commutators: Mapping[Any, Any] | None = None, *, out: Array | None = None
) -> Array:
    """Return alpha at `lyndon_indices(order)`, in float64, or in complex128 for complex input.

    Arrays (n, s) give (n, conditions), and arrays (s,) give (conditions,). `commutators` maps a bracket to
    an array shaped like `b`. The sum of the a_j is a condition too, and is left to the caller. `out` takes the
    result in place of a new array.

    >>> evaluate([0.5, 0.5], [1.0, 0.0], 3).tolist()
    [1.0, 0.5, 0.25, 0.25]
    """
    return evaluate_rows(a, b, order, commutators, 0, out)


def evaluate_steps(operators: Sequence[str], coefficients: Any, order: int, *, out: Array | None = None) -> Array:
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
    arrays = {"coefficients": numeric_array(coefficients, "coefficients")}
    (steps,), alphabet = _machine_rows(arrays), alphabet_of(numbers.max() + 1)
    if steps.shape[1] != len(numbers):
        raise InputError(f"there are {len(numbers)} operators, but {steps.shape[1]} coefficients for each method")
    program = _program(alphabet, limits.order(order, alphabet.highest_grade()), letter_channels(alphabet.operators))
    rows = [np.where(numbers == operator, steps, 0) for operator in range(-1, alphabet.operators)]
    out = _result(out, arrays["coefficients"], program, [steps])
    return _run(program, rows, out, arrays, only_row=(numbers + 1).tolist())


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
