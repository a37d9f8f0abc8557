"""The method that suits some operators and a tolerance. docs/solving.md has the table."""

from contextlib import suppress
from typing import TypeVar

from fastmi.algebra.relations import RKN
from fastmi.cases.flows import UserFlow
from fastmi.cases.operators import Operators
from fastmi.catalog.entries import entry_method
from fastmi.errors import InputError
from fastmi.method.constructors import exchanged
from fastmi.method.method import Method
from fastmi.simulation.schedule import fitted
from fastmi.solver.pairs import Doubled, Embedded, Extrapolated, Pair, has_dear_a
from fastmi.solver.probe import Probe

Item = TypeVar("Item")

_GENERAL, _DEAR_B = "malezic-ostmeyer-6-q14", "adaptive-rkn-6-18"
# Each entry of a table serves from its relative tolerance up.
_DEAR_A = {3e-9: "blanes-moan-srkn6b", 0: "blanes-moan-srkn11b"}
_DIFFUSION = {3e-4: "chin-4a", 3e-6: "diffusion-1e-6", 0: "diffusion-1e-8"}
_COUNTS = {3e-4: (1, 2, 3), 3e-8: (1, 2, 3, 4), 0: (1, 2, 3, 4, 5)}
_FEW_OPERATORS = 3  # with more, the states of a step give no estimate of a fair order
_GRADIENT_REACH, _GENERAL_REACH = 3e-7, 3e-8  # tolerances below which extrapolation takes far less work


def _entry(table: dict[float, Item], accuracy: float) -> Item:
    return next(item for least, item in table.items() if accuracy >= least)


def _with_order(name: str, operators: Operators) -> tuple[Method, int]:
    method = entry_method(name)
    return method, (RKN in operators.vanish and method.meta.get("rkn_order")) or method.meta["order"]


def _name_with_commutators(operators: Operators, probe: Probe, accuracy: float) -> str | None:
    """Return the name of a method for a B that knows its commutators."""
    if isinstance(kick := operators[1], UserFlow):
        knows_gradient = kick.takes_terms and len(operators) == 2 and not probe.may_drive_a
        return "chin-4a" if knows_gradient and probe.is_damped and accuracy >= _GRADIENT_REACH else None
    if operators.costs.offered and RKN in operators.vanish:
        return _entry(_DIFFUSION, accuracy) if probe.is_damped else "wave-1e-8"
    return None


def chosen(operators: Operators, probe: Probe, accuracy: float, takes_commutators: bool) -> Pair:
    """Return the pair for an error relative to the state."""
    if takes_commutators and (name := _name_with_commutators(operators, probe, accuracy)):
        with suppress(InputError):  # the operators lack one of its commutators
            return Doubled(operators, *_with_order(name, operators))
    is_rkn = len(operators) == 2 and RKN in operators.vanish
    if probe.is_damped or len(operators) > _FEW_OPERATORS or (accuracy < _GENERAL_REACH and not is_rkn):
        return Extrapolated(operators, _entry(_COUNTS, accuracy))
    if is_rkn:
        method, order = _with_order(_entry(_DEAR_A, accuracy) if has_dear_a(operators) else _DEAR_B, operators)
    else:
        method, order = _with_order(_GENERAL, operators)
        if len(operators) == 2 and (operators.has_user_flows or has_dear_a(operators)):  # B then ends the step
            method = exchanged(method).replace(name=f"{method.name}, A and B exchanged")
    return Embedded(operators, fitted(method, len(operators)), order, probe.may_drive_a, accuracy)
