"""Spread the rows of a batch over ordinary threads, which stay safe under fork and in callers' threads."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from fastmi import limits
from fastmi.kernels.packed import Array

Job = Callable[[Array, int], bool]
MOST = 1024
NEXT_ROW, STOP = 0, 1  # the entries of a cursor
_SHORT, _LONG = 2_000_000, 200_000_000  # multiply-adds: worth a thread, and too long to wait for on Ctrl-C
_HEAD_START = 500_000  # multiply-adds, which take as long as a helper needs to hand in its result
_CHUNK, _CHUNK_ROWS = 2**16, 256  # numbers that stay in the cache, and rows that repay a call
_LARGEST_CHUNK = 2**20  # numbers of results that are matrices; threads should write to different huge pages
_chosen: int | None = None


def cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def set_threads(count: int | None) -> None:
    """Set the number of threads for batches. None restores the default, which is one for each core."""
    global _chosen
    _chosen = None if count is None else limits.integer(count, "the thread count", 1, MOST)


@cache
def _pool() -> Any:
    from concurrent.futures import ThreadPoolExecutor  # once the main thread has ended, this import raises too

    return ThreadPoolExecutor(MOST, "fastmi")  # it starts threads only as they are needed


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def spread(job: Job, rows: int, cost: int) -> bool:
    """Work through rows that each take `cost` multiply-adds. Return whether the job returned True on all threads.

    Every thread runs the job with one shared cursor. The kernel claims rows from cursor[NEXT_ROW], so a thread
    that starts late or runs slowly just does less, and it gives up once cursor[STOP] is set.

    The job also takes a number of rows to leave to the others. The helpers stop that much earlier than the caller,
    so that it need not go to sleep to wait for them: waking takes as long as a small batch.
    """
    cursor, work = np.zeros(2, np.int64), rows * cost
    if work < 2 * _SHORT:
        return job(cursor, 0)
    threads = min(_chosen or cores(), work // _SHORT, rows)
    only_waits = work > threads * _LONG  # Python notices Ctrl-C while it waits, but not inside a kernel
    helpers = []
    try:
        with suppress(RuntimeError):  # no thread can start once the main one has ended
            for _ in range(threads - (not only_waits)):
                helpers.append(_pool().submit(job, cursor, _HEAD_START // cost))
        if only_waits and helpers:
            helpers[0].result()
        return all([job(cursor, 0), *(helper.cancel() or helper.result() for helper in helpers)])
    finally:
        cursor[STOP] = 1


def in_chunks(fill: Callable[..., Any], out: Array, arrays: Sequence[Array], cost: int) -> None:
    """Call fill(out, *arrays) on the same few rows of each at a time, so that no array that it makes grows with theirs.

    A row takes `cost` multiply-adds.
    """
    numbers = out.size + arrays[0].size
    chunks = max(min(numbers // _CHUNK, len(out) // _CHUNK_ROWS), min(out.size // _LARGEST_CHUNK, len(out)))
    if chunks < 2:
        fill(out, *arrays)
        return
    waiting = iter(range(chunks))  # for all threads

    def job(cursor: Array, leave: int) -> bool:
        for chunk in waiting:
            if cursor[STOP]:
                break
            own = slice(chunk * len(out) // chunks, (chunk + 1) * len(out) // chunks)
            fill(out[own], *(array[own] for array in arrays))
        return True

    spread(job, chunks, cost * len(out) // chunks)
