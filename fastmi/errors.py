"""The errors that fastmi raises, and the wording that they share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType


class InputError(ValueError):
    """The input is malformed, ambiguous or past a stated limit. The command line exits with status 2."""


class ConvergenceError(ArithmeticError):
    """`refine` found no solution near a method, or `solve` cannot go on. The command line exits with status 1."""


class WorkerError(RuntimeError):
    """The workers of a search died, through no fault of the input. The command line exits with status 3."""


def quoted(value: object) -> str:
    """Return the user's value for a message: on one line, and cut short if it is long."""
    try:
        text = repr(value)
    except ValueError:  # an integer with more digits than Python prints
        return "a very long integer"
    return text if len(text) <= 60 else text[:56] + "..." + text[-1]


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return "; did you mean ...?" for the known word nearest to `word`, or nothing if none is near."""
    from difflib import get_close_matches

    nearest = get_close_matches(word[:100].lower(), list(known), n=1, cutoff=0.5)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Put a place before the message of a refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def optional(module: str, extra: str) -> ModuleType:
    """Import a module that comes with an optional extra, or say what to install."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        wanted = "dask distributed" if extra == "dask" else package
        raise InputError(f"this needs {package}, of fastmi's extra [{extra}]: run pip install {wanted}") from None
