"""What a few short flows, all forward, show of the operators."""

from functools import partial
from math import inf
from typing import Any, NamedTuple

import numpy as np

from fastmi.cases.flows import is_numerical
from fastmi.cases.kinetic import GridOperator
from fastmi.cases.operators import Operators
from fastmi.cases.states import as_vector, copied
from fastmi.errors import InputError
from fastmi.solver.control import Tolerance
from fastmi.solver.pairs import flows_of

_STIFF = 10  # the exponent by which a run damps the fastest mode, from which no step goes backward
_ROUNDINGS = 1000  # of the state, below which two of its changes do not differ
_CLEAR = 1e6  # times that: a change that is no accident of rounding


class Probe(NamedTuple):
    """The result of three flows of each operator."""

    speed: float  # the turns, in the whole run, of the state or of a change that the tolerance sees
    is_damped: bool  # strongly, where that is known. Another flow is taken to damp unless it moves at a steady pace
    may_drive_a: bool  # whether another operator changes an entry at a constant rate, as it would a clock that A reads
    is_real: bool  # whether the states are
    work: float


def probed(operators: Operators, u: Any, time: complex, share: float, tolerance: Tolerance) -> Probe:
    """Take one flow of each, to stir a state that one of them would leave as it is. Then take two more of each."""
    places = list(range(len(operators)))
    stepper = flows_of(operators, places + sorted(2 * places), share)
    path, u = [as_vector(u)], copied(u)
    try:
        for move in stepper.moves(time).inner:
            u = move(u)
            path.append(as_vector(u))
    except Exception as error:
        if not is_numerical(error):
            raise
        return Probe(0, True, True, False, stepper.work(1))
    if other := [len(vector) for vector in path if len(vector) != len(path[0])]:
        raise InputError(f"u0 has {len(path[0])} numbers, and a flow returns {other[0]}; give u0 the later shapes")
    changes = np.diff(path[len(places) :], axis=0).reshape(len(places), 2, -1)
    lengths, size = np.linalg.norm(changes, axis=2), np.linalg.norm(path, axis=1).max()
    noise = _ROUNDINGS * np.finfo(changes.dtype).eps * size
    is_damped = any(
        each.damping(time) > _STIFF if each.damping(time) else first <= noise or abs(second - first) > noise
        for each, (first, second) in zip(operators, lengths, strict=True)
    )
    if all(isinstance(each, GridOperator) for each in operators):
        is_damped = operators[0].damping(time) > 0
    may_drive_a = any(((abs(x - y) <= noise) & (abs(x) > _CLEAR * noise)).any() for x, y in changes[1:])
    norm = partial(tolerance.norm, size=abs(np.array(path)).max(axis=0))
    turn = max(lengths.max() / (size or 1), *(norm(x - y) / max(norm(x), 1) for x, y in changes))
    return Probe(turn / share if turn < inf else 0, is_damped, may_drive_a, np.isrealobj(changes), stepper.work(1))
