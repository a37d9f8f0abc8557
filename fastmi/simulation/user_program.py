"""Measure the user's program, which takes a number of steps and prints its end state."""

import os
import shlex
import signal
import subprocess
from collections.abc import Callable, Sequence
from contextlib import suppress
from math import inf
from tempfile import TemporaryFile

from fastmi import limits
from fastmi.errors import InputError, naming, quoted
from fastmi.formats.files import decode, read_bytes
from fastmi.jobs.clock import Clock
from fastmi.simulation.measuring import Measurement, Reference, Result
from fastmi.simulation.printed import printed_state
from fastmi.simulation.slopes import Convergence

_PLACE = "{steps}"
_ALONE = "print the end state alone, or on lines of its own with all others holding a word"
_LAST_LINE = 300  # characters of standard error that a message shows
_GLANCE = 0.05  # seconds between two looks at how much it has printed


def _output(words: list[str], timeout: float) -> str:
    """Return what a command prints. Neither it nor any process that it starts outlives the call."""
    with TemporaryFile() as out, TemporaryFile() as err:
        try:
            process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=out, stderr=err, start_new_session=True)
        except (OSError, ValueError) as error:
            raise InputError(f"it cannot be started: {getattr(error, 'strerror', None) or error}") from None
        clock = Clock(timeout)
        try:
            while process.returncode is None:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_GLANCE)
                if out.tell() + err.tell() > limits.FILE_BYTES:
                    raise InputError(f"it prints more than {limits.bytes_text(limits.FILE_BYTES)}")
                if process.returncode is None and not clock.left():
                    raise InputError(f"it did not end in {timeout:g} seconds; raise --timeout, or give fewer --steps")
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL) if os.name == "posix" else process.kill()
            status = process.wait()
        out.seek(0)
        err.seek(0)
        if status:
            lines = err.read().decode(errors="replace").strip().splitlines()
            said = f": {lines[-1][:_LAST_LINE]!r}" if lines else ""
            raise InputError(f"it ended with {f'signal {-status}' if status < 0 else f'status {status}'}{said}")
        return out.read().decode(errors="replace")


def _exact(path: str) -> Reference:
    with naming(path):
        state, rounding = printed_state(decode(read_bytes(path)).text)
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
        with naming(shlex.join(filled)):
            output = _output(filled, timeout)
            with naming(f"it prints {quoted(output)}"):
                result = printed_state(output)
            sizes.setdefault(exact or "its first run", len(result.state))
            ((source, size),) = sizes.items()
            if len(result.state) != size:
                raise InputError(f"it prints {len(result.state):,} numbers, but {source} has {size:,}; {_ALONE}")
            echoes.append(count in result.state)
            if not reference and len(echoes) >= 3 and all(echoes):
                raise InputError(f"it prints its number of steps among the state; {_ALONE}")
        return result

    return Measurement(run, reference).convergence(command, time, counts)
