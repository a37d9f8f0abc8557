"""Kepler's problem q'' = -q/|q|**3 in the plane, with eccentricity 1/2. A moves q, and B changes p."""

from collections.abc import Mapping
from math import cos, sin, sqrt
from typing import Any

import numpy as np
from scipy.optimize import brentq

from fastmi.algebra.brackets import GRADIENT, letters
from fastmi.cases.case import Case
from fastmi.cases.costs import Costs, multiple_of
from fastmi.cases.operators import operators_of
from fastmi.errors import InputError

State = tuple[Any, Any, Any, Any]  # x, y and their momenta
_ECCENTRICITY, _TIME = 0.5, 10.0
_GRADIENT_WORK = 2  # forces, which is what one costs in molecular dynamics


def _exact(time: float) -> State:
    """Solve Kepler's equation for the orbit that starts at its nearest point."""
    e, minor = _ECCENTRICITY, sqrt(1 - _ECCENTRICITY**2)
    anomaly = brentq(lambda x: x - e * sin(x) - time, time - 1, time + 1, xtol=1e-16)
    rate = 1 / (1 - e * cos(anomaly))
    return cos(anomaly) - e, minor * sin(anomaly), -rate * sin(anomaly), rate * minor * cos(anomaly)


def _in_gradients(bracket: str) -> float:
    """Return the multiple of [B,[A,B]] that a bracket is here. With two more B's than A's it is zero."""
    if 2 * bracket.count("B") > letters(bracket) + 1:
        return 0
    if (multiple := 1 if bracket == GRADIENT else multiple_of(bracket, GRADIENT)) is None:
        raise InputError(f"the problem kepler has the force gradient {GRADIENT}, but not {bracket}")
    return multiple


def _price(brackets: tuple[str, ...], order: int) -> float:
    multiples = [_in_gradients(bracket) for bracket in brackets]
    return _GRADIENT_WORK if any(multiples) else 0


def _drift(t: complex, u: State) -> State:
    x, y, px, py = u
    return x + t * px, y + t * py, px, py


def _kick(t: complex, u: State, terms: Mapping[str, complex] | None = None) -> State:
    x, y, px, py = u
    square = x * x + y * y
    pull = t * square**-1.5
    if terms:  # [B,[A,B]] is the kick by the gradient of |force|**2, which is -4 q/|q|**6
        pull += 4 * sum(c * _in_gradients(bracket) for bracket, c in terms.items()) / square**3
    return x, y, px - pull * x, py - pull * y


def kepler(name: str) -> Case:
    """Return the problem."""
    operators = operators_of([_drift, _kick], rkn=True)
    case = Case(name, "q'' = -q/|q|^3", operators, _exact(0), _TIME, np.array(_exact(_TIME)))
    return case.priced(Costs("force evaluations", (0, 1), _price, offered=(GRADIENT,)))
