"""The states of the user's flows: arrays and numbers, perhaps within tuples, lists, dicts and dataclasses."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy, deepcopy
from dataclasses import fields, is_dataclass
from math import inf
from types import SimpleNamespace
from typing import Any

import numpy as np

from fastmi.errors import InputError, quoted
from fastmi.kernels.packed import Array


def _mapped(function: Callable[..., Any], *states: Any) -> Any:
    """Return a state of the same build, with `function` of the states' matching leaves in the place of each leaf."""
    first = states[0]
    if type(first) in (list, tuple) or (isinstance(first, tuple) and hasattr(first, "_make")):
        parts = [_mapped(function, *matching) for matching in zip(*states, strict=True)]
        return getattr(first, "_make", type(first))(parts)
    if isinstance(first, dict):
        result = copy(first)
        for key in first:
            result[key] = _mapped(function, *(state[key] for state in states))
        return result
    if isinstance(first, SimpleNamespace) or (is_dataclass(first) and not isinstance(first, type)):
        record = copy(first)
        for name in getattr(first, "__dict__", None) or [field.name for field in fields(first)]:  # type: ignore[arg-type]
            object.__setattr__(record, name, _mapped(function, *(getattr(state, name) for state in states)))
        return record
    return function(*states)


def _leaves(state: Any) -> list[Any]:
    found: list[Any] = []
    _mapped(found.append, state)
    return found


def _is_numeric(leaf: Any) -> bool:
    return hasattr(leaf, "__sub__") and not isinstance(leaf, bool | set | frozenset)


def _attributes(leaf: Any) -> dict[str, Any]:
    """Return those of an object of the user's own class. They belong to the state, but theirs do not."""
    return {} if _is_numeric(leaf) or callable(leaf) else getattr(leaf, "__dict__", {})


def _numbers(state: Any) -> list[Any]:
    """Return the numbers and arrays in a state, and among the attributes of an object in it."""
    leaves = _leaves(state)
    return list(filter(_is_numeric, leaves + _leaves(list(map(_attributes, leaves)))))


def _copies_of_views(state: Any) -> dict[int, Any]:
    """Return copies, by their id, of the arrays in a state that are views of one array. The copies overlap alike."""
    leaves = _leaves(state)
    views_of: dict[int, list[Array]] = {}
    for leaf in leaves + _leaves([getattr(leaf, "__dict__", {}) for leaf in leaves]):
        if type(leaf) is np.ndarray and not leaf.dtype.hasobject:
            views_of.setdefault(id(leaf if leaf.base is None else leaf.base), []).append(leaf)
    copies = {}
    for first, *others in views_of.values():
        whole = first if first.base is None else first.base
        if others and isinstance(whole, np.ndarray) and whole.flags.forc:
            memory = whole.flatten("K")
            for view in (first, *others):
                offset = view.ctypes.data - whole.ctypes.data
                copies[id(view)] = np.ndarray(view.shape, view.dtype, memory, offset, view.strides)
    return copies


def is_frozen(state: Any) -> bool:
    """Tell whether a state is a tuple of plain numbers, which no flow can change."""
    return type(state) is tuple and all(isinstance(leaf, float | complex) for leaf in state)


def copied(state: Any, is_needed_later: bool = False) -> Any:
    """Return a state that a flow can change in place, with no effect on this one.

    A part that cannot be copied is shared. That spoils a state which `is_needed_later`, so it then gets a warning.
    """
    if is_frozen(state):
        return state
    views = {} if type(state) is np.ndarray else _copies_of_views(state)

    def copied_leaf(leaf: Any) -> Any:
        if type(leaf) is object:  # it holds nothing
            return leaf
        if callable(getattr(leaf, "clone", None)):  # PyTorch's copy, which gradients pass through
            return leaf.clone()
        with suppress(Exception):
            return deepcopy(leaf, dict(views))
        if is_needed_later:
            warnings.warn(
                f"a {type(leaf).__name__} in the state cannot be copied, so the states are wrong if a flow changes it "
                "in place",
                RuntimeWarning,
                stacklevel=2,
            )
        return leaf

    return _mapped(copied_leaf, state)


def _largest(leaf: Any) -> float:
    """Take the leaf's own arithmetic, so that no array is converted. One with none, or no value yet, counts as 0."""
    try:
        moduli = abs(leaf)
        largest = float(moduli.max().item() if hasattr(moduli, "max") else moduli)
    except Exception:
        return 0
    return largest if largest < inf else inf


def size_of(state: Any) -> float:
    """Return the largest modulus in a state, or infinity if one is NaN."""
    if type(state) is np.ndarray:
        return _largest(state)
    return max(map(_largest, _numbers(state)), default=0)


def combination(weights: Sequence[float], states: Sequence[Any]) -> Any:
    """Return the sum of weight times state, for weights that sum to 1. What is no number is that of the last state."""
    if not _numbers(states[-1]):
        raise InputError(f"extrapolation adds states, so they must hold numbers or arrays, not {quoted(states[-1])}")

    def combined(*leaves: Any) -> Any:
        *others, last = leaves
        if not _is_numeric(last):
            return last
        for weight, leaf in zip(weights, others, strict=False):  # differences are small, and so is their rounding
            last = last + weight * (leaf - leaves[-1])
        return last

    def with_attributes(*leaves: Any) -> Any:
        if not _attributes(leaves[-1]):
            return combined(*leaves)
        vars(result := copy(leaves[-1])).update(_mapped(combined, *map(_attributes, leaves)))
        return result

    return _mapped(with_attributes, *states)


def _values(leaf: Any) -> Array:
    """Return the numbers of an array, without the gradient that PyTorch or JAX is taking of it."""
    if hasattr(leaf, "detach"):
        return leaf.numpy(force=True)
    return np.asarray(leaf.to_concrete_value() if hasattr(leaf, "to_concrete_value") else leaf)


def as_vector(state: Any) -> Array:
    """Return all numbers of a state in one flat array, which errors are measured on."""
    if is_frozen(state) or (isinstance(state, np.ndarray) and state.dtype.kind in "fc"):
        return np.array(state).ravel()  # a copy, since a flow may use its array again
    with suppress(TypeError, ValueError):
        vector = np.concatenate([np.ravel(_values(leaf)) for leaf in _numbers(state)])
        if vector.dtype.kind in "iufc":
            return vector.astype(np.result_type(vector, np.float32))
    raise InputError(f"an error is measured on numbers or arrays, and the state is {quoted(state)}")


def is_differentiated(state: Any) -> bool:
    """Tell whether PyTorch or JAX is taking a gradient through a state."""
    return any(getattr(x, "requires_grad", False) or type(x).__name__.endswith("Tracer") for x in _numbers(state))


def real_part(state: Any) -> Any:
    """Return a state without its imaginary parts."""
    return _mapped(lambda leaf: getattr(leaf, "real", leaf), state)


def require_finite(u0: Any) -> None:
    """Refuse a first state on which no error can be measured."""
    if not np.isfinite(as_vector(u0)).all():
        raise InputError("the values of u0 must be finite, but one is NaN or infinite")


def in_floats(u0: Any) -> Any:
    """Return the state as it is, but an array of integers as floats: work in place would round its values."""
    return u0.astype(float) if isinstance(u0, np.ndarray) and u0.dtype.kind in "iu" else u0


def distance(u: Array, reference: Array) -> float:
    """Return the relative distance, which is infinite if a number is not finite."""
    with np.errstate(all="ignore"):
        size = abs(reference).max()
        share = float(np.linalg.norm((u - reference) / size) / np.linalg.norm(reference / size))
    return share if share < inf else inf
