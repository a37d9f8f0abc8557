"""What a few short flows, all forward, show of the operators."""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from fastmi.cases.flows import UserFlow
from fastmi.cases.operators import Operators
from fastmi.cases.states import as_vector, copied
from fastmi.solver.control import is_numerical
from fastmi.solver.pairs import flows_of

_STIFF = 10  # the exponent by which a run damps the fastest mode, from which no step goes backward
_ROUNDINGS = 1000  # of the state, below which two of its changes do not differ


class Probe(NamedTuple):
    """The result of three flows of each operator."""

    speed: float  # the most that one would change the state in the whole run at that rate, over its size
    is_damped: bool  # strongly, where that is known. Another flow is taken to damp if it slows down, or has not moved
    switching: list[int]  # the operators that may jump: all that are not known, but that of the clock, or else A
    work: float


def probed(operators: Operators, u: Any, time: complex, share: float) -> Probe:
    """Take one flow of each, to stir a state that one of them would leave as it is. Then take two more of each."""
    places = list(range(len(operators)))
    stepper = flows_of(operators, places + sorted(2 * places), share)
    unknown = [k for k in places if isinstance(operators[k], UserFlow) or operators[k].is_timed]
    path, u = [], copied(u)
    try:
        for move in stepper.moves(time).inner:
            u = move(u)
            path.append(as_vector(u))
    except Exception as error:
        if not is_numerical(error):
            raise
        return Probe(0, True, [k for k in unknown if k], stepper.work(1))
    changes = np.diff(path[len(places) - 1 :], axis=0).reshape(len(places), 2, -1)
    lengths, size = np.linalg.norm(changes, axis=2), np.linalg.norm(path, axis=1).max()
    noise = _ROUNDINGS * np.finfo(changes.dtype).eps * size
    is_damped = any(
        each.damping(time) > _STIFF if each.damping(time) else not noise < first <= second + noise
        for each, (first, second) in zip(operators, lengths, strict=True)
    )
    clock = next((k for k in places if (abs(changes[k] - share * time).max(axis=0) <= noise).any()), 0)
    switching = [k for k in unknown if k != clock or operators[k].is_timed]
    return Probe(lengths.max() / size / share if 0 < size < inf else 0, is_damped, switching, stepper.work(1))
