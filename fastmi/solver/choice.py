"""The method that suits some operators and a tolerance. docs/solving.md has the table."""

from contextlib import suppress
from typing import TypeVar

from fastmi.algebra.brackets import OPERATORS
from fastmi.algebra.relations import RKN
from fastmi.cases.flows import UserFlow
from fastmi.cases.operators import Operators
from fastmi.catalog.entries import entry_method
from fastmi.errors import InputError
from fastmi.method.constructors import exchanged
from fastmi.method.method import Method
from fastmi.simulation.schedule import fitted
from fastmi.solver.pairs import Doubled, Embedded, Extrapolated, Pair
from fastmi.solver.probe import Probe

Item = TypeVar("Item")

_GENERAL, _DEAR_B = "malezic-ostmeyer-6-q14", "adaptive-rkn-6-18"
# Each entry of a table serves from its relative tolerance up.
_DEAR_A = {3e-9: "blanes-moan-srkn6b", 0: "blanes-moan-srkn11b"}
_DIFFUSION = {3e-4: "chin-4a", 3e-6: "diffusion-1e-6", 0: "diffusion-1e-8"}
_COUNTS = {3e-4: (1, 2, 3), 3e-8: (1, 2, 3, 4), 0: (1, 2, 3, 4, 5)}
_GRADIENT_REACH, _GENERAL_REACH = 3e-7, 3e-8  # tolerances below which extrapolation takes far less work


def _entry(table: dict[float, Item], accuracy: float) -> Item:
    return next(item for least, item in table.items() if accuracy >= least)


def _with_order(name: str, operators: Operators) -> tuple[Method, int]:
    method = entry_method(name)
    return method, (RKN in operators.vanish and method.meta.get("rkn_order")) or method.meta["order"]


def _strang(operators: Operators, switching: list[int]) -> Method:
    """Return Strang's method. Innermost is the dearest operator that does not jump, since it misses a step's ends."""
    costs = operators.costs.exponentials
    inner, *outer = sorted(range(len(operators)), key=lambda k: (k in switching, -costs[k]))
    halves = [(OPERATORS[k], "1/2") for k in outer]
    return Method.from_steps([*halves[::-1], (OPERATORS[inner], 1), *halves], name="strang")


def _name_with_commutators(operators: Operators, probe: Probe, accuracy: float) -> str | None:
    """Return the name of a method for a B that knows its commutators."""
    if isinstance(kick := operators[1], UserFlow):
        knows_gradient = kick.takes_terms and len(operators) == 2 and 0 not in probe.switching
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
    if probe.is_damped or (accuracy < _GENERAL_REACH and not is_rkn):
        return Extrapolated(operators, _strang(operators, probe.switching), 2, _entry(_COUNTS, accuracy))
    first, second, *others = operators.costs.exponentials
    if is_rkn:
        method, order = _with_order(_entry(_DEAR_A, accuracy) if first > second else _DEAR_B, operators)
    else:
        method, order = _with_order(_GENERAL, operators)
        is_b_outer = not others and (1 in probe.switching or second < first)
        method = (
            exchanged(method).replace(name=f"{method.name}, A and B exchanged")
            if is_b_outer
            else fitted(method, len(operators))
        )
    return Embedded(operators, method, order, probe.switching, accuracy)
