"""What people use methods for, and which methods can serve each use."""

from collections.abc import Callable
from typing import NamedTuple

from fastmi.algebra.brackets import GRADIENT
from fastmi.catalog.entries import plain_name
from fastmi.method.method import Method, is_complex, is_positive, parts
from fastmi.method.sequence import palindromic

_MECHANICAL = f"real steps, and no commutator but {GRADIENT}"
_MIRRORED = 1e-14  # a sampler needs a step that is reversible in double precision


class Use(NamedTuple):
    """A field of work: the words that name it, and what it asks of a method, in words and as a test."""

    words: list[str]
    needs: str
    admits: Callable[[Method], bool]


def brackets_of(method: Method) -> list[str]:
    """Return the commutators of a method and of its processor, the shortest first."""
    return sorted(dict.fromkeys(bracket for part in parts(method) for bracket in part.brackets), key=len)


def _is_mechanical(method: Method) -> bool:
    return method.operators == 2 and not is_complex(method) and brackets_of(method) in ([], [GRADIENT])


USES = [
    Use(
        ["Hessian", "Hessian-free", "force gradient"],
        f"real steps and {GRADIENT} alone; a shifted force in its place gives at most order 4",
        lambda method: _is_mechanical(method) and bool(method.brackets),
    ),
    Use(
        ["HMC", "Hamiltonian Monte Carlo", "hybrid Monte Carlo", "Monte Carlo", "sampling", "QCD", "lattice QCD"],
        f"real symmetric steps, no processor, and no commutator but {GRADIENT}",
        lambda method: _is_mechanical(method) and not method.processor and bool(palindromic(method, _MIRRORED)),
    ),
    Use(["molecular dynamics", "MD", "mechanics", "symplectic"], _MECHANICAL, _is_mechanical),
    Use(["orbits", "planets", "celestial mechanics", "N-body", "Kepler"], _MECHANICAL, _is_mechanical),
    Use(
        ["diffusion", "reaction-diffusion", "heat", "parabolic", "dissipative", "imaginary time", "ground state"],
        "steps with positive real parts",
        is_positive,
    ),
    Use(
        ["Trotter", "product formula", "circuit", "quantum circuit", "Hamiltonian simulation", "Hermitian"],
        "real steps, and no commutator",
        lambda method: not is_complex(method) and not brackets_of(method),
    ),
    Use(
        ["Schrödinger", "Schroedinger", "split-step", "NLS", "Gross-Pitaevskii", "quantum dynamics"],
        "real steps of two operators, which keep the norm",
        lambda method: method.operators == 2 and not is_complex(method),
    ),
    Use(["Nyström", "Nystroem", "RKN"], "a higher order under --rkn", lambda method: "rkn_order" in method.meta),
]


def named_use(word: str) -> Use | None:
    """Return the use that has this among its words."""
    return next((use for use in USES if plain_name(word) in map(plain_name, use.words)), None)
