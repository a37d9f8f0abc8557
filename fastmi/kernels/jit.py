"""The decorators for every Numba kernel."""

import os
from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock as _lock
from numba.extending import register_jitable

from fastmi.errors import InputError
from fastmi.kernels.cache import Cache
from fastmi.kernels.pipeline import Pipeline

if numba.config.DISABLE_JIT:
    raise InputError("NUMBA_DISABLE_JIT is set, but fastmi's kernels are vector code that Python cannot run; unset it")

# Kernels call each other across files, so a change anywhere in this folder outdates them all.
_SOURCE = sha256(b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))).hexdigest()[:16]
_OPTIONS = {"nogil": True, "_nrt": False, "fastmath": {"contract"}, "error_model": "numpy", "pipeline_class": Pipeline}

if hasattr(os, "register_at_fork"):  # a fork waits for any compilation, or the child would wait for ever
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)


def kernel(function: Callable[..., Any], is_for_c: bool = False) -> Any:
    """Compile on first use: no GIL, no allocation, fused multiply-add and no other fast-math liberty.

    The result has one entry: for Python, or else for machine code.
    """
    compiled = numba.njit(no_cpython_wrapper=is_for_c, no_cfunc_wrapper=not is_for_c, **_OPTIONS)(function)
    compiled._cache = Cache(f"{function.__module__.rpartition('.')[2]}.{function.__name__}", _SOURCE)
    return compiled


def subroutine(function: Callable[..., Any], forceinline: bool = False) -> Any:
    """Let kernels call a function. It is compiled as a part of each."""
    return register_jitable(no_cfunc_wrapper=True, forceinline=forceinline, **_OPTIONS)(function)


def inlined_kernel(function: Callable[..., Any]) -> Any:
    """As `subroutine`, for a short one, where the call would cost as much as the work."""
    return subroutine(function, forceinline=True)
