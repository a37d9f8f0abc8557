"""Reaction-diffusion problems on [0, 2 pi), with random parameters and first states."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import fastmi

KINDS = ("Allen-Cahn", "Fisher-KPP", "Gray-Scott", "Brusselator")


class Problem(NamedTuple):
    kinetic: list[float]
    reaction: Callable  # of the species, to a list of their rates
    u0: np.ndarray  # with the species on its first axis
    time: float

    def operators(self, dimensions):
        shape = self.u0.shape[-dimensions:]
        return fastmi.fourier_operators(None, 2 * np.pi, kinetic=self.kinetic, reaction=self.reaction, shape=shape)


def problem(kind, seed, points, dimensions, states=()):
    """Return one equation, with a first state or with an array of the shape `states` of them."""
    rng = np.random.default_rng([seed, KINDS.index(kind), dimensions])
    axes = np.meshgrid(*[np.arange(points) * 2 * np.pi / points] * dimensions, indexing="ij")

    def about(x):
        return x * rng.uniform(0.8, 1.25)

    def each_state(low, high):
        return rng.uniform(low, high, (*states, *[1] * dimensions))

    def waves():
        numbers = [rng.integers(-3, 4, dimensions) if dimensions > 1 else [k % 3 + 1] for k in range(6)]
        return sum(each_state(0.1, 0.4) * np.cos(np.tensordot(k, axes, 1) + each_state(0, 7)) for k in numbers)

    def spot(sharpness):
        return np.exp(sharpness * sum(each_state(0.7, 1.3) * (np.cos(x - each_state(0, 7)) - 1) for x in axes))

    if kind == "Allen-Cahn":
        return Problem([about(0.04)], lambda u: [u - u * u * u], np.array([0.6 * waves()]), about(4))
    if kind == "Fisher-KPP":
        return Problem([about(0.08)], lambda u: [u - u * u], np.array([0.5 * spot(4) + 0.3 * spot(3)]), about(4))
    if kind == "Gray-Scott":
        feed, kill, kinetic, seeded = about(0.04), rng.uniform(0.056, 0.062), about(0.008), spot(6)

        def gray_scott(u, v):
            made = u * v * v
            return [feed * (1 - u) - made, made - (feed + kill) * v]

        return Problem([kinetic, kinetic / 2], gray_scott, np.array([1 - seeded / 2, seeded / 3]), about(60))
    b, kinetic = rng.uniform(2.4, 3.2), about(0.06)

    def brusselator(u, v):
        made = u * (u * v - b)
        return [1 - u + made, -made]

    u0 = np.array([1 + 0.3 * waves(), b + 0.4 * waves()])
    return Problem([kinetic, kinetic * rng.choice([0.5, 2])], brusselator, u0, about(4))
