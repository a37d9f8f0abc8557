"""Run step(x, v, h, force) on forces of our own, and record each call of the force."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fastmi.errors import quoted
from fastmi.kernels.packed import Array
from fastmi.observer.trials import Fails, Scale, called, count_call, numbers

Law: TypeAlias = Callable[[Array, int], Any]  # the force, from its place and the number of the call within the step

_FORM = "step(x, v, h, force)"
_FIRST_FORCE = 0.7319  # in a run's own units


class Taken(NamedTuple):
    """One step. Its first place is the x that it starts from, since it may have kept the force there."""

    start: tuple[Array, Array]
    places: list[Array]
    forces: list[Array]
    end: tuple[Array, Array]


class Rig:
    """A step, with one kind of state: an array like `zero`, or floats if that has no axes."""

    def __init__(self, step: Callable[..., Any], zero: Array) -> None:
        self._step, self.zero = step, zero
        self._law: Law = lambda place, call: 0
        self._calls: list[tuple[Array, Array]] = []

    def __str__(self) -> str:
        return f"on arrays of shape {self.zero.shape}" if self.zero.ndim else "on floats"

    def _as_state(self, value: Any) -> Any:
        return self.zero + value if self.zero.ndim else (self.zero + value).item()

    def _force(self, x: Any) -> Any:
        count_call(self._calls)
        place = np.asarray(x).copy()
        if place.size != self.zero.size:  # so it is while a force that was kept from another kind of state is replaced
            place = self.zero + np.nan
        force = self.zero + self._law(place.reshape(self.zero.shape), len(self._calls) + 1)
        self._calls.append((place.reshape(self.zero.shape), force))
        return force.reshape(place.shape).copy() if place.ndim else force.item()

    def _call(self, x: Any, v: Any, h: float, law: Law) -> Any:
        self._law, self._calls = law, []
        return called(self._step, _FORM, x, v, np.float64(h), self._force)  # a float32 constant must not round h

    def steps(self, x: Any, v: Any, h: float, law: Law, count: int = 1) -> list[Taken]:
        """Take steps in a row. Each gets the very objects that the last returned, as in the user's own loop."""
        state, taken = (self._as_state(x), self._as_state(v)), []
        start = (self.zero + x, self.zero + v)
        for _ in range(count):
            state = self._call(*state, h, law)
            is_pair = isinstance(state, tuple | list | np.ndarray) and np.iterable(state) and len(state) == 2
            x, v = (numbers(part, self.zero.shape) for part in (state if is_pair else (None, None)))
            if x is None or v is None:
                raise Fails(f"{_FORM} must return (x, v) in the shape that it got them, not {quoted(state)}")
            places, forces = zip((start[0], self.zero + law(start[0], 0)), *self._calls, strict=True)
            taken.append(Taken(start, list(places), list(forces), (x, v)))
            start = (x, v)
        return taken

    def prime(self, h: float, size: float, force: complex) -> None:
        """Take a step in a constant force, so that a step which keeps its last force now holds this one.

        One that keeps the remainders of a compensated sum now holds those of a state of this size.
        """
        with suppress(Fails):
            self._call(self._as_state(-3 * size), self._as_state(size / h), h, lambda place, call: force)

    def primed_run(self, scale: Scale) -> list[Taken]:
        """Return a `run` in which a kept force is that at its start; or no steps, if the step fails on this scale."""
        self.prime(scale.h, scale.size, _FIRST_FORCE * scale.size / scale.h**2)
        with suppress(Fails):
            return self.run(scale)
        return []

    def run(self, scale: Scale) -> list[Taken]:
        """Take steps in a nonlinear force, which is so strong that x, h v and h**2 force all have one size."""
        x, v = np.random.default_rng(1).normal(size=(2, *self.zero.shape)) * scale.size

        def law(place: Array, call: int) -> Array:
            y = (place - x) / scale.size
            wave = np.sin(y.real) + 1j * np.sin(y.imag) if np.iscomplexobj(y) else np.sin(y)
            return (_FIRST_FORCE + 2 * wave) * scale.size / scale.h**2

        return self.steps(x, v / scale.h, scale.h, law, scale.steps)
