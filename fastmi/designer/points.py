"""From a point of a blueprint's space to the method that it stands for, and from a known method to a point."""

import numpy as np

from fastmi.cases.case import Case
from fastmi.designer.blueprints import Blueprint
from fastmi.kernels.packed import Array
from fastmi.method.constructors import exchanged, lifted_sequence
from fastmi.method.method import Method, kernel_of
from fastmi.method.sequence import Exponential, exponentials, merged
from fastmi.proofs.shapes import rows_of
from fastmi.search.moves import resized
from fastmi.search.space import Space
from fastmi.simulation.schedule import Schedule, schedule_from
from fastmi.simulation.stepper import Stepper
from fastmi.systems.stages import WEIGHTS, Rows, is_step
from fastmi.systems.system import to_floats

_PROCESSOR_SPREAD = 0.2  # of the steps of a random processor


def method_at(blueprint: Blueprint, space: Space, x: Array) -> Method:
    """Return the method for two operators at a point, with its processor."""
    method = space.kernel(x)
    if space.family.processor:
        method = method.replace(processor=space.family.processor_at(x))
    return exchanged(method) if blueprint.composes and blueprint.b_outside else method


def _sequence(blueprint: Blueprint, ties: Rows, x: Array) -> list[Exponential]:
    values = np.concatenate([[0], x, -x[::-1]])
    rows = {key: values[row].tolist() for key, row in ties.items()}
    if blueprint.composes:
        outer, inner = (1, 0) if blueprint.b_outside else (0, 1)
        steps = [pair for w in rows.get(WEIGHTS, ()) for pair in ((outer, w / 2), (inner, w), (outer, w / 2))]
        return [Exponential(operator, step, {}) for operator, step in steps]
    sequence = []
    for stage, (a, b) in enumerate(zip(rows.get("a", ()), rows.get("b", ()), strict=True)):
        terms = {key: row[stage] for key, row in rows.items() if not is_step(key) and row[stage]}
        sequence += [Exponential(0, a, {}), Exponential(1, b, terms)]
    return [each for each in sequence if each.coefficient or each.commutators]


def schedule_at(blueprint: Blueprint, space: Space, x: Array, operators: int) -> Schedule[Exponential]:
    """Return the schedule of `method_at`, lifted. It stays in floats, since a Method takes as long as a run."""
    kernel, processor = (_sequence(blueprint, ties, x) for ties in (space.family.kernel, space.family.processor))
    return schedule_from(kernel if operators == 2 else lifted_sequence(kernel, operators), processor)


def prices_of(blueprint: Blueprint, space: Space, case: Case) -> Stepper:
    """Return a stepper of some point, which tells the work of all."""
    x = space.random_point(np.random.default_rng(0))
    return Stepper(case.operators, schedule_at(blueprint, space, x, len(case.operators)), lambda: blueprint.order)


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
