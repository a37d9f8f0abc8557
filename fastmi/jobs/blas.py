"""Keep BLAS to one thread while jobs run: the matrices are small, and no sum may depend on the count of cores."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from sys import modules

from threadpoolctl import ThreadpoolController


@lru_cache(maxsize=1)
def _loaded(has_scipy: bool) -> ThreadpoolController:
    """Return the BLAS libraries that are loaded. Looking takes milliseconds, and only SciPy brings another."""
    return ThreadpoolController().select(user_api="blas")


def _set_threads(blas: ThreadpoolController, counts: dict[str, int]) -> None:
    """Give libraries, by their paths, these counts of threads."""
    for library in blas.lib_controllers:
        if library.filepath in counts:
            library.set_num_threads(counts[library.filepath])
    # threadpoolctl 3.8 ignores all other threads until the one that set a count leaves a `limit`.
    with blas.limit(limits=None):
        pass


class _Limit:
    """The count of threads belongs to the process. So of all who hold the limit, the last to leave restores it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._before: dict[str, int] = {}  # the threads that each library had

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep BLAS to one thread. Any threads may enter and leave, in any order."""
        with self._lock:
            blas = _loaded("scipy.linalg" in modules)
            for library in blas.lib_controllers:
                self._before.setdefault(library.filepath, library.num_threads)
            _set_threads(blas, dict.fromkeys(self._before, 1))
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    _set_threads(_loaded("scipy.linalg" in modules), self._before)
                    self._before.clear()


one_thread = _Limit().held
