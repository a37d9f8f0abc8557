"""The built-in problems by name. They are imported when one is asked for, so that --help can list them quickly."""

from typing import TYPE_CHECKING, Any

from fastmi.errors import InputError, quoted, suggestion

if TYPE_CHECKING:
    from fastmi.cases.case import Case

DEFAULT = "schrodinger"
PROBLEMS = (
    DEFAULT,
    "diffusion",
    "kepler",
    "heisenberg",
    "hermitian",
    "hermitian-long",
    "potentials",
    "potentials-real-time",
)


def builtin(name: Any) -> "Case":
    """Return the problem of a name."""
    from fastmi.cases import kepler, spins, waves

    match name:
        case "schrodinger" | "diffusion":
            return waves.wave(name, is_real_time=name == "schrodinger")
        case "kepler":
            return kepler.kepler(name)
        case "heisenberg":
            return spins.heisenberg(name)
        case "hermitian" | "hermitian-long":
            return spins.hermitian(name, is_long=name != "hermitian")
        case "potentials" | "potentials-real-time":
            return waves.potentials(name, is_real_time=name != "potentials")
    advice = suggestion(str(name), PROBLEMS) or f"; use {', '.join(PROBLEMS)}"
    raise InputError(f"unknown problem {quoted(name)}{advice}")
