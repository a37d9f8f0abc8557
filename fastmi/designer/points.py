"""From a point of a blueprint's space to the method that it stands for, and from a known method to a point."""

from typing import Any

import numpy as np

from fastmi.cases.case import Case
from fastmi.designer.blueprints import Blueprint
from fastmi.kernels.packed import Array
from fastmi.method.constructors import exchanged
from fastmi.method.method import Method, kernel_of
from fastmi.method.sequence import exponentials, merged
from fastmi.proofs.shapes import rows_of
from fastmi.search.moves import resized
from fastmi.search.space import Space
from fastmi.simulation.entrants import Entrant
from fastmi.systems.system import to_floats

_PROCESSOR_SPREAD = 0.2  # of the steps of a random processor
_SOLVED_PLACES = 8  # to which a point's steps surely have the same sums, as a lift asks


def method_at(blueprint: Blueprint, space: Space, x: Array, **details: Any) -> Method:
    """Return the method for two operators at a point, with its processor."""
    processor = space.family.processor_at(x) if space.family.processor else None
    method = space.kernel(x, processor=processor, **details)
    return exchanged(method) if blueprint.composes and blueprint.b_outside else method


def entrant_at(blueprint: Blueprint, space: Space, x: Array, case: Case) -> Entrant:
    """Return that method on a problem."""
    return Entrant(case, method_at(blueprint, space, x, places=_SOLVED_PLACES), blueprint.order)


def _has_same_steps(space: Space, kernel: Method) -> bool:
    ties = space.family.kernel
    return "a" in ties and all(np.array_equal(ties[key] != 0, rows_of(kernel)[key] != 0) for key in "ab")


def point_near(space: Space, method: Method, rng: np.random.Generator) -> Array | None:
    """Return a start that is made of a symmetric method of any length, or None if it is no composition and must be."""
    kernel = merged(kernel_of(method))
    if _has_same_steps(space, kernel):
        x: Array | None = to_floats(space.family.unknowns(rows_of(kernel)))
    else:
        x = resized(space, kernel.replace(commutators=None), rng)
    if x is None or not space.settings.processor_stages:
        return x
    count = space.size - space.family.kernel_size
    steps = [float(each.coefficient) for each in exponentials(method.processor)] if method.processor else []
    if space.alphabet.composes:
        steps = steps[1::2]
    elif len(steps) % 2 == 0:  # the unknowns are all a and then all b
        spare = [0.0] * max(0, (count - len(steps)) // 2)
        steps = [*steps[::2], *spare, *steps[1::2], *spare]
    noise = rng.normal(size=count) * _PROCESSOR_SPREAD
    is_known = 0 < len(steps) <= count
    x[-count:] = np.pad(steps, (0, count - len(steps))) + noise / 10 if is_known else noise
    return x
