"""Measure the user's program, which takes a number of steps and prints its end state."""

import os
import shlex
import signal
import subprocess
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from math import inf
from threading import Thread
from typing import IO

from fastmi import limits
from fastmi.errors import InputError, quoted
from fastmi.formats.files import decode, read_bytes
from fastmi.simulation.measuring import Measurement, Reference, Result
from fastmi.simulation.printed import printed_state
from fastmi.simulation.slopes import Convergence

_PLACE = "{steps}"
_ALONE = "print the end state alone, or on lines of its own with all others holding a word"
_LAST_LINE = 300  # bytes of standard error that a message shows
_DRAINING = 5  # seconds for the pipes to empty, once the command and its children have ended


def _read(pipe: IO[bytes], chunks: list[bytes]) -> None:
    with pipe:  # a command that prints past the limit is ended by the closed pipe
        chunks.append(pipe.read(limits.FILE_BYTES + 1))


def _read_end(pipe: IO[bytes], lines: deque[bytes]) -> None:
    with pipe:
        lines.extend(filter(bytes.strip, iter(partial(pipe.readline, _LAST_LINE), b"")))


def _output(words: list[str], timeout: float) -> str:
    """Return what a command prints. Neither it nor any process that it starts outlives the call."""
    pipe, chunks, last_line = subprocess.PIPE, list[bytes](), deque[bytes](maxlen=1)
    try:
        process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe, start_new_session=True)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be started: {getattr(error, 'strerror', None) or error}") from None
    readers = [
        Thread(target=_read, args=(process.stdout, chunks), daemon=True),
        Thread(target=_read_end, args=(process.stderr, last_line), daemon=True),
    ]
    try:
        for reader in readers:
            reader.start()
        status = process.wait(timeout)
    except subprocess.TimeoutExpired:
        raise InputError(f"did not end in {timeout:g} seconds; raise --timeout, or give fewer --steps") from None
    finally:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL) if os.name == "posix" else process.kill()
        process.wait()
    for reader in readers:
        reader.join(_DRAINING)
    if len(output := b"".join(chunks)) > limits.FILE_BYTES:
        raise InputError(f"prints more than {limits.bytes_text(limits.FILE_BYTES)}")
    if status:
        said = "".join(f": {line.decode(errors='replace').strip()!r}" for line in last_line)
        raise InputError(f"ended with {f'signal {-status}' if status < 0 else f'status {status}'}{said}")
    return output.decode(errors="replace")


def _exact(path: str) -> Reference:
    try:
        state, rounding = printed_state(decode(read_bytes(path)).text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not 0 < abs(state).max() < inf:
        raise InputError(f"{path}: the numbers must be finite, and not all zero, since errors are relative")
    is_whole = not (state % 1).any()
    return Reference(state, doubt=0 if is_whole else 2 * rounding)  # 0.25 may be exact, which the errors then show


def _words(command: str) -> list[str]:
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise InputError(f"cannot split the command into words: {error}") from None
    if _PLACE not in command:
        raise InputError(f"the command must hold {_PLACE}, which stands for the number of steps")
    if operators := {"|", "&&", "||", ";", ">", "<"} & set(words):
        raise InputError(f"the command runs with no shell, so {min(operators)} has no meaning; use sh -c '..'")
    return words


def program_convergence(
    command: str,
    exact: str | None,
    time: float,
    counts: Sequence[int] | None,
    timeout: float,
    before_run: Callable[[int], object],
) -> Convergence:
    """Return the errors of a command against the numbers of a file, or with no file its changes from run to run."""
    words, reference = _words(command), _exact(exact) if exact else None
    sizes = {exact: len(reference.state)} if reference else {}
    echoes: list[bool] = []

    def run(count: int) -> Result:
        before_run(count)
        filled = [word.replace(_PLACE, str(count)) for word in words]
        try:
            output = _output(filled, timeout)
        except InputError as error:
            raise InputError(f"{shlex.join(filled)} {error}") from None
        try:
            result = printed_state(output)
        except InputError as error:
            raise InputError(f"{shlex.join(filled)} prints {quoted(output)}: {error}") from None
        sizes.setdefault(exact or "its first run", len(result.state))
        ((source, size),) = sizes.items()
        if len(result.state) != size:
            raise InputError(
                f"{shlex.join(filled)} prints {len(result.state):,} numbers, but {source} has {size:,}; {_ALONE}"
            )
        echoes.append(count in result.state)
        if not reference and len(echoes) >= 3 and all(echoes):
            raise InputError(f"{shlex.join(filled)} prints its number of steps among the state; {_ALONE}")
        return result

    return Measurement(run, reference).convergence(command, time, counts)
