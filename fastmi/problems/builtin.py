"""The built-in problems by name. Each is imported when it is asked for, so that --help can list them quickly."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from fastmi.errors import InputError, quoted, suggestion

if TYPE_CHECKING:
    from fastmi.problems.case import Case

PROBLEMS: "dict[str, Callable[[str], Case]]" = {}


def _problem(make: "Callable[[str], Case]") -> None:
    PROBLEMS[make.__name__.strip("_").replace("_", "-")] = make


@_problem
def _schrodinger(name: str) -> "Case":
    from fastmi.problems.waves import schrodinger

    return schrodinger(name)


@_problem
def _diffusion(name: str) -> "Case":
    from fastmi.problems.waves import diffusion

    return diffusion(name)


@_problem
def _kepler(name: str) -> "Case":
    from fastmi.problems.kepler import case

    return case(name)


@_problem
def _heisenberg(name: str) -> "Case":
    from fastmi.problems.spins import heisenberg

    return heisenberg(name)


@_problem
def _hermitian(name: str) -> "Case":
    from fastmi.problems.standard import hermitian

    return hermitian(name)


@_problem
def _hermitian_long(name: str) -> "Case":
    from fastmi.problems.standard import hermitian

    return hermitian(name, is_long=True)


@_problem
def _potentials(name: str) -> "Case":
    from fastmi.problems.standard import potentials

    return potentials(name, is_real_time=False)


@_problem
def _potentials_real_time(name: str) -> "Case":
    from fastmi.problems.standard import potentials

    return potentials(name, is_real_time=True)


DEFAULT = next(iter(PROBLEMS))


def builtin(name: Any) -> "Case":
    """Return the problem of a name."""
    if not isinstance(name, str) or name not in PROBLEMS:
        advice = suggestion(str(name), PROBLEMS) or f"; use {', '.join(PROBLEMS)}"
        raise InputError(f"unknown problem {quoted(name)}{advice}")
    return PROBLEMS[name](name)
