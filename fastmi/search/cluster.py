"""Run the starts of a search on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from typing import Any

from fastmi.errors import InputError, WorkerError, optional, quoted


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    """Yield an executor on the cluster of a Dask scheduler."""
    distributed = optional("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {quoted(address)}: {error}") from None
    with client:
        try:
            yield client.get_executor(pure=False)
        except (distributed.KilledWorker, CancelledError) as error:
            raise WorkerError(f"the cluster lost a start; run the search again to resume ({error})") from None


def worker_count(executor: Any) -> int:
    """Return how many tasks the cluster of `dask_cluster` runs at once."""
    return max(1, sum(executor._client.nthreads().values()))
