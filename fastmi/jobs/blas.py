"""Keep BLAS to one thread while jobs run: the matrices are small, and no sum may depend on the count of cores."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from sys import modules

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_holders = 0
_before: dict[str, int] = {}  # the threads that each library had, by its path


@lru_cache(maxsize=1)
def _loaded(has_scipy: bool) -> ThreadpoolController:
    """Return the BLAS libraries that are loaded. Looking takes milliseconds, and only SciPy brings another."""
    return ThreadpoolController().select(user_api="blas")


def _set_threads(is_limited: bool) -> None:
    """Give each library one thread, or as many as it had."""
    blas = _loaded("scipy.linalg" in modules)
    for library in blas.lib_controllers:
        had = _before.setdefault(library.filepath, library.num_threads)
        library.set_num_threads(1 if is_limited else had)
    # threadpoolctl 3.8 ignores all other threads until the one that set a count leaves a `limit`.
    with blas.limit(limits=None):
        pass


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS to one thread. That count belongs to the process, so the last of all threads to leave restores it."""
    global _holders
    with _lock:
        _set_threads(is_limited=True)
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _set_threads(is_limited=False)
                _before.clear()
