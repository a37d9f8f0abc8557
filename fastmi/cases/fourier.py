"""`fourier_operators`: from the statement of an equation to its operators."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fastmi import limits
from fastmi.analysis.evaluate import numeric_array
from fastmi.cases.grid import PERIODIC, WALLS, Grid
from fastmi.cases.kinetic import Kinetic
from fastmi.cases.linear import LinearKick
from fastmi.errors import InputError, quoted
from fastmi.kernels.packed import Array

_DIMENSIONS = 3
_MOST_POINTS = 2**31


def _in_doubles(given: Any, name: str) -> Array:
    values = numeric_array(given, name)
    return values.astype(complex) if values.imag.any() else values.real.astype(float)


def _shape(given: Any, values: Any) -> tuple[int, ...]:
    own = values.shape if isinstance(values, np.ndarray) else ()
    if given is None and not own:
        raise InputError("the potential is no array, so shape must give the points along each axis, as in (64, 64)")
    counts = own if given is None else numeric_array(given, "the shape").ravel().tolist()
    if not 1 <= len(counts) <= _DIMENSIONS or min(np.real(counts)) < 2:
        raise InputError(f"the grid must have 1, 2 or 3 axes of 2 points or more, not the shape {tuple(counts)}")
    shape = tuple(limits.integer(count, "a number of points", 2, _MOST_POINTS) for count in counts)
    limits.integer(int(np.prod(shape, dtype=object)), "the number of points", 2, _MOST_POINTS)
    if own and own != shape:
        raise InputError(f"the potential has the shape {own}, but shape is {shape}")
    return shape


def _grid(shape: tuple[int, ...], given: Any, walls: Any) -> Grid:
    lengths, count = numeric_array(given, "the lengths"), len(shape)
    corner = np.zeros(count)
    if lengths.size == 2 * count and lengths.shape[-1] == 2:
        corner, lengths = lengths[..., 0].real.ravel(), np.diff(lengths).ravel()
    if lengths.shape not in ((), (count,)):
        raise InputError(
            f"the grid has {count} axes, so it needs as many lengths or pairs of ends, not {quoted(given)}"
        )
    kinds = [str(each).lower() for each in (walls if isinstance(walls, list | tuple) else [walls] * count)]
    if len(kinds) != count or not set(kinds) <= set(WALLS):
        raise InputError(f"walls must be one of {', '.join(WALLS)}, or one such for each axis, not {quoted(walls)}")
    sizes = tuple(limits.positive(x, "a length") for x in np.broadcast_to(lengths, count).tolist())
    return Grid(shape, sizes, tuple(kinds), tuple(corner.tolist()))


def fourier_operators(
    potential: Any,
    lengths: Any,
    *,
    kinetic: Any = 0.5,
    reaction: Callable[..., Any] | None = None,
    shape: Any = None,
    walls: Any = PERIODIC,
) -> list[Any]:
    """Return [A, B] for u' = kinetic Laplace(u) - V u + reaction(u), for `solve`, `integrate`, `compare` and `design`.

    `potential` is an array of 1, 2 or 3 dimensions, None, or an expression of SymPy in x, y, z and t. Without an array,
    `shape` gives the points along each axis. `lengths` has the box's length along each, or its two ends. `walls` is
    "periodic", "neumann" or "dirichlet", or one of those for each axis. `A.points` has the coordinates.

    `reaction` is called once, with a symbol of SymPy for each species. With several, it returns a list of their rates,
    `kinetic` has a number for each, and the state has them on its first axis. Its flow takes explicit steps, so a very
    stiff one is slow.

    B derives and applies the commutators of a method, and `B.formula(bracket)` shows one. A real time is diffusion, and
    the time 1j * T takes Schroedinger's equation i u' = -kinetic Laplace(u) + V u - reaction(u) to t = T.

    >>> from fastmi import integrate, load
    >>> x = np.arange(32) * 2 * np.pi / 32
    >>> operators = fourier_operators((np.sin(x) ** 2 - np.cos(x)) / 2, [2 * np.pi])
    >>> ground = np.exp(np.cos(x))  # of that potential, with the energy 0
    >>> bool(abs(integrate(load("forward-6-5"), operators, ground, 1, 10) - ground).max() < 1e-8)
    True
    >>> A, B = fourier_operators(None, 10, kinetic=1, reaction=lambda u: u - u**2, shape=64)
    >>> B.formula("[A,B]")
    -2*u_x**2
    """
    is_formula = hasattr(potential, "free_symbols")
    source: Any = potential if is_formula or potential is None else _in_doubles(potential, "the potential")
    grid, factors = _grid(_shape(shape, source), lengths, walls), _in_doubles(kinetic, "kinetic")
    if factors.ndim > (reaction is not None) or not np.isfinite(factors).all() or not factors.any():
        wanted = "a finite number other than zero, or with a reaction a number for each species"
        raise InputError(f"kinetic must be {wanted}, not {quoted(kinetic)}")
    if is_formula:
        from fastmi.cases.symbols import checked

        source = checked(source, "the potential", len(grid.shape))
    elif source is not None:
        source = np.broadcast_to(source, grid.shape)
    if reaction is None:
        return [Kinetic(grid, factors), LinearKick(grid, factors, np.zeros(grid.shape) if source is None else source)]
    from fastmi.cases.nonlinear import ReactionKick
    from fastmi.cases.reaction import Reaction, rates_of, species_of

    if (count := species_of(reaction)) > 1 and not factors.ndim:
        factors = np.full(count, factors)
    rates = Reaction(rates_of(reaction, factors.size, len(grid.shape)), source, grid)
    return [Kinetic(grid, factors), ReactionKick(grid, factors, rates)]
