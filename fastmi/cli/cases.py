"""How commands take a problem in, and speak of its runs."""

from argparse import Namespace
from typing import Any

from fastmi.errors import InputError, quoted


def commutator_costs(given: list[str]) -> dict[str, float]:
    costs = {}
    for text in given:
        bracket, _, cost = text.partition("=")
        try:
            costs[bracket] = float(cost)
        except ValueError:
            raise InputError(
                f"--commutator-cost takes a bracket and its cost, as [B,[A,B]]=2, not {quoted(text)}"
            ) from None
    return costs


def problem_options(arguments: Namespace) -> dict[str, Any]:
    """Return the arguments of `compare` and `design` that say what the problem is."""
    names = ("problem", "matrices", "hamiltonian", "time", "costs", "rkn", "vanish")
    same = {name: getattr(arguments, name) for name in names}
    return same | {"commutator_costs": commutator_costs(arguments.commutator_cost)}


def steps_text(steps: int | None) -> str:
    """Return a count of steps in words."""
    return "1 step" if steps == 1 else f"{steps} steps"
