"""Observe step(x, v, h, force): take its method from its responses, and accept that only if it repeats the step."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fastmi.method.method import Method
from fastmi.observer.responses import Responses
from fastmi.observer.rig import Rig, Taken
from fastmi.observer.trials import FIRST, LONG, OTHERS, Differs, Fails, Scale

_SHAPES = ((3,), (2,), (4,), (6,), (1,), (101,), (5, 3), (5, 2))
_ROUNDING = 2e-15  # of each drift and kick, as a share of the largest number in the step
_SINGLE = 1e-5  # a share that the rounding of float32 stays below
_ALIASING = "After x0 = x, x += .. changes x0 too on arrays, and not on floats"


def _gap(method: Method, taken: Taken, h: float) -> float:
    """Return how far the method is from a step, as a share of the state.

    Each kick takes the force that the step got at the nearest place, and that distance counts. So the rounding is not
    amplified, however long the method is.
    """
    x, v = taken.start
    places = np.array(taken.places)
    gaps, sizes = [], [x, h * v]
    for a, b in zip(map(complex, method.a), map(complex, method.b), strict=True):
        x = x + a * h * v
        if b:
            distances = abs(places - x).reshape(len(places), -1).max(axis=1)
            nearest = np.nan_to_num(distances, nan=np.inf).argmin()
            v = v + b * h * taken.forces[nearest]
            gaps.append(distances[nearest])
        sizes += [x, h * v]
    if not any(np.iscomplexobj(part) for part in taken.end):  # on a real problem, the real part has the order too
        x, v = x.real, v.real
    gaps += [abs(x - taken.end[0]).max(), abs(h * (v - taken.end[1])).max()]
    return float(np.max(gaps) / abs(np.array(sizes)).max())


def _compare(method: Method, rig: Rig, scale: Scale, run: list[Taken]) -> None:
    for number, taken in enumerate(run, 1):
        if not (gap := _gap(method, taken, scale.h)) <= _ROUNDING * (2 * method.stages + 2):
            where = f"{rig}, {scale}, step {number} is off by {gap:.1g} of the state"
            raise Differs(f"{where}, which may be the rounding of float32" if 1e-9 < gap < _SINGLE else where)


def _method_on(rig: Rig) -> Method:
    """Return the method that repeats the step on one kind of state."""
    responses = Responses(rig, FIRST.h)
    method = responses.method()
    try:
        for scale in (FIRST, *OTHERS):
            _compare(method, rig, scale, rig.primed_run(scale))
    except Differs as difference:
        unexplained = "a term is not in proportion to h, is not linear, or depends on the component or earlier steps"
        raise Differs(responses.fault() or f"{unexplained}: {difference}") from None
    return method


def _first_that_runs(rigs: list[Rig]) -> tuple[Rig, list[Taken]]:
    """The first run is not primed, so it shows how the step begins. A loop over two components runs on three too."""
    failures = []
    for rig in rigs:
        try:
            start, _, _, end = (run := rig.run(LONG))[0]
            if any(before.flat[-1] != after.flat[-1] for before, after in zip(start, end, strict=True)):
                return rig, run
            raise Fails("the step leaves the last component of x and of v as it is")
        except Fails as failure:
            failures.append(failure)
    raise Fails(f"{rigs[0]}, {failures[0]}") from failures[0].__cause__


def _check_first_run(method: Method, rig: Rig, run: list[Taken]) -> None:
    stale = "its first call differs. If it keeps a force, it must compute the first one, and must not have run before"
    for part, cause in (run[:1], stale), (run, "it changes the state now and then"):
        try:
            _compare(method, rig, LONG, part)
        except Differs as difference:
            raise Differs(f"{cause}: {difference}") from None


def mechanical_method(step: Callable[..., Any], arrays: bool) -> Method:
    """Return the method that repeats the step on every kind of state that it is meant for."""
    shaped = [Rig(step, np.zeros(shape)) for shape in _SHAPES]
    floats = [] if arrays else [Rig(step, np.zeros(()))]
    first, first_run = _first_that_runs([*shaped, Rig(step, np.zeros(_SHAPES[0], complex)), *floats])
    try:
        method = _method_on(first)
        _check_first_run(method, first, first_run)
        if not Rig(step, np.zeros(1)).primed_run(FIRST):  # it is for a fixed size, as a loop over three is
            shaped = []
        for rig in shaped + floats:
            try:
                for scale in (FIRST, OTHERS[0]):
                    _compare(method, rig, scale, rig.primed_run(scale))
            except Differs as difference:
                advice = f". {_ALIASING}; if the step is for arrays alone, say arrays=True" if rig in floats else ""
                raise Differs(f"it is one {first}, but {difference}{advice}") from None
        return method
    finally:
        first.primed_run(FIRST._replace(steps=0))  # so that a step which keeps its force can be observed again
