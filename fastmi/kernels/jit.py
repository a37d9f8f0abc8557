"""The one decorator for every Numba kernel."""

import os
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba

from fastmi.errors import InputError

if numba.config.DISABLE_JIT:
    raise InputError("NUMBA_DISABLE_JIT is set, but fastmi's kernels are vector code that Python cannot run; unset it")

# Kernels call each other across files, so a change anywhere in this folder outdates them all.
_SOURCE = sha256(b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))).hexdigest()[:16]

with suppress(ImportError, AttributeError):  # a fork waits for any compilation, or the child would wait for ever
    from numba.core.compiler_lock import global_compiler_lock as _lock

    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)


def _compiled(function: Callable[..., Any], fuses: bool = True, **more: bool) -> Any:
    options = {"nogil": True, "fastmath": {"contract"} if fuses else False, "error_model": "numpy", **more}
    with suppress(ImportError, AttributeError, TypeError):
        from fastmi.kernels.cache import Cache

        compiled = numba.njit(_nrt=False, **options)(function)
        if hasattr(compiled, "_cache"):
            name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
            compiled._cache = Cache(name, _SOURCE)
            return compiled
    return numba.njit(**options)(function)  # this Numba has another private interface, so nothing is stored


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use: no GIL, no allocation, fused multiply-add and no other fast-math liberty."""
    return _compiled(function)


def inlined_kernel(function: Callable[..., Any]) -> Any:
    """As `kernel`, for a short part of another, where the call would cost as much as the work."""
    return _compiled(function, forceinline=True)


def strict_kernel(function: Callable[..., Any]) -> Any:
    """As `kernel`, for code that depends on each operation being rounded as it is written."""
    return _compiled(function, fuses=False)
