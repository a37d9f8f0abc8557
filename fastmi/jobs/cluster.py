"""Run jobs on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from fastmi.errors import InputError, WorkerError, optional, quoted


@contextmanager
def workplace(scheduler: str | None, workers: int | None) -> Iterator[dict[str, Any]]:
    """Yield the arguments `executor` and `workers`: for the cluster of a Dask scheduler, or else for this machine."""
    if not scheduler:
        yield {"workers": workers}
        return
    distributed = optional("distributed", "dask")
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {quoted(scheduler)}: {error}") from None
    with client:
        try:
            yield {"executor": client.get_executor(pure=False), "workers": max(1, sum(client.nthreads().values()))}
        except (distributed.KilledWorker, CancelledError) as error:
            raise WorkerError(f"the cluster lost a job; run it again to resume ({error})") from None
