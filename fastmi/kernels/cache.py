"""The disk cache of compiled kernels, which stands in for Numba's own through its private interface.

One file holds one kernel for one signature. Its name has a hash of everything that the machine code depends
on, so no index can point to an outdated file. It starts with a checksum, so a file that is damaged or half
written is never run. Any failure to read or write costs a compilation and nothing else.
"""

import pickle
import sys
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs

_HERE = Path(__file__).parent
_CHECKSUM_BYTES = sha256().digest_size


def _digest(*facts: Any) -> str:
    return sha256(repr(facts).encode()).hexdigest()[:16]


def _folders() -> list[Path]:
    """Return the folders to read, of which the first writable one takes new files."""
    own = f"fastmi-{_digest(str(_HERE))}"  # two installations must not clear out each other's files
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR, own)]
    return [_HERE / "__pycache__", Path(AppDirs("numba", appauthor=False).user_cache_dir, own)]


class Cache(NullCache):
    """The files of one kernel. `source` is a hash of all code that kernels are made of."""

    def __init__(self, name: str, source: str) -> None:
        self._name, self._source = name, source

    def _file_name(self, signature: Any, codegen: Any) -> str:
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
        settings = numba.config.BOUNDSCHECK, int(numba.config.OPT)
        return f"{self._name}.{_digest(signature, codegen.magic_tuple(), versions, settings)}.{self._source}.nbc"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the compiled kernel, or None. It allocates nothing, so Numba's slow registries need not load."""
        for folder in _folders():
            with suppress(Exception):
                data = (folder / self._file_name(sig, target_context.codegen())).read_bytes()
                checksum, payload = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
                if sha256(payload).digest() == checksum:
                    return CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Store a compiled kernel, unless it holds addresses of this process."""
        with suppress(Exception):
            if not data.library.has_dynamic_globals:
                payload = dumps(data._reduce())
                name = self._file_name(sig, data.codegen)
                any(self._write(folder / name, sha256(payload).digest() + payload) for folder in _folders())

    def _write(self, path: Path, data: bytes) -> bool:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        except OSError:
            return False
        for file in path.parent.glob("*.nbc"):
            if not file.name.endswith(f".{self._source}.nbc"):
                with suppress(OSError):
                    file.unlink()
        return True
