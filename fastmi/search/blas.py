"""Keep BLAS to one thread during a search: the matrices are small, and no sum may depend on the count of cores."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from sys import modules
from typing import Any

from threadpoolctl import ThreadpoolController


@lru_cache(maxsize=1)
def _libraries(has_scipy: bool) -> list[Any]:
    """Return the BLAS libraries that are loaded. Looking takes milliseconds, and only SciPy brings another."""
    return ThreadpoolController().select(user_api="blas").lib_controllers


class _Limit:
    """The count of threads belongs to the process. So of all who hold the limit, the last to leave restores it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._before: dict[str, tuple[Any, int]] = {}  # by its path: each library, and the threads that it had

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep BLAS to one thread. Any threads may enter and leave, in any order."""
        with self._lock:
            for library in _libraries("scipy.linalg" in modules):
                self._before.setdefault(library.filepath, (library, library.num_threads))
                library.set_num_threads(1)
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    for library, threads in self._before.values():
                        library.set_num_threads(threads)
                    self._before.clear()


one_thread = _Limit().held
