"""Make new starting points from known methods: rearrange one, or lengthen a shorter one.

Both work on *weights*. A composition has one for each Strang step. Any other method for A and B is a product of
the map "first operator, then second" and its adjoint, with two weights for each cycle: the steps e_1, e_2, ..
are w_1, w_1 + w_2, and so on. Weights can change places without spoiling the sums, and steps cannot.
"""

import numpy as np

from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.method.constructors import adjoint_weights, exchanged
from fastmi.method.method import Method, is_complex, kernel_of, require_method
from fastmi.method.sequence import cycles, exponentials, merged, palindromic
from fastmi.proofs.shapes import strang_weights
from fastmi.search.space import Space
from fastmi.systems.system import to_floats

_NOISE = 0.02  # added to each weight that moves on; small beside the weights, but enough to leave a saddle
_MOST_MOVED = 3
_SHAKE = (-1.5, -0.2)  # range of log10 of the relative noise on methods that have no weights to move
_MISCOPIED = 1e-3  # a given method may be this far from symmetric, or from a composition


def _sequence(space: Space) -> Array:
    """Return the unknown of each step of the kernel, in the order of application."""
    ties = np.array([row for key, row in space.family.kernel.items() if key[0] != "["]).T
    return ties[ties != 0] - 1


def weights_of(space: Space, x: Array) -> Array:
    """Return the weights of a point with two operators."""
    steps = space.unknowns(x)[_sequence(space)]
    if space.alphabet.composes:
        return steps
    signs = (-1) ** np.arange(len(steps))
    return (np.cumsum(steps * signs) * signs)[:-1]


def with_weights(space: Space, x: Array, weights: Array) -> Array:
    """Return x with the steps that these weights give. For more operators, each pair of weights is a sweep."""
    steps = weights
    if not space.alphabet.composes:
        inner = np.repeat(weights[:, None], space.settings.operators - 1, 1)  # each weight's exponentials but its first
        inner[:-1, -1] += weights[1:]
        steps = np.append(weights[0], inner)
    z = space.unknowns(x).astype(complex)
    z[_sequence(space)] = steps
    return space.flat(space.consistent(z))


def _movable(space: Space, weights: Array) -> tuple[list[Array], Array]:
    """Split the weights into the units that can move, and the middle of a palindrome, which stays."""
    unit, count = 1 if space.alphabet.composes else 2, len(weights)
    end = count // (2 * unit) * unit if space.settings.symmetric else count
    return list(weights[:end].reshape(-1, unit)), weights[end : count - end] if space.settings.symmetric else weights[
        :0
    ]


def _assembled(space: Space, units: list[Array], middle: Array) -> Array:
    half = np.concatenate([middle[:0], *units])
    return np.concatenate([half, middle, half[::-1]]) if space.settings.symmetric else half


def _noise(space: Space, rng: np.random.Generator) -> Array:
    return rng.normal(size=space.size) * space.flat(space.steps * (1 + 1j))


def hopped(space: Space, x: Array, rng: np.random.Generator) -> Array:
    """Return a point in a basin near that of x."""
    if space.settings.operators > 2 or space.positive.any():
        shaken = x * np.exp(10 ** rng.uniform(*_SHAKE) * rng.normal(size=len(x)))
        return space.flat(space.consistent(space.unknowns(shaken + _NOISE * _noise(space, rng) * ~space.positive)))
    units, middle = _movable(space, weights_of(space, x))
    for _ in range(rng.integers(1, _MOST_MOVED + 1) if units else 0):
        moved = units.pop(rng.integers(len(units)))
        place = rng.integers(len(units) + 1 + (len(middle) == len(moved) == 1))
        if place > len(units):  # it takes the middle
            moved, middle, place = middle, moved, rng.integers(len(units) + 1)
        units.insert(place, moved[:: rng.choice([1, -1])])
    return with_weights(space, x, _assembled(space, units, middle)) + _NOISE * _noise(space, rng)


def lengthened(space: Space, weights: Array, rng: np.random.Generator) -> Array:
    """Return a point with these weights, and small ones put among them until it has the space's length."""
    unit = 1 if space.alphabet.composes else 2
    wanted = unit * (space.settings.stages - (space.settings.form == "BAB"))
    units, middle = _movable(space, weights)
    if space.settings.symmetric and (wanted - len(weights)) % (2 * unit):  # a middle comes, or is cut in two
        units, middle = ([*units, middle / 2], middle[:0]) if len(middle) else (units, np.full(unit, _NOISE))
    while len(_assembled(space, units, middle)) < wanted:
        units.insert(rng.integers(len(units) + 1), np.full(unit, rng.normal() * _NOISE))
    return with_weights(space, np.zeros(space.size), _assembled(space, units, middle))


def initial_point(space: Space, method: Method, rng: np.random.Generator) -> Array:
    """Return a start made of a user's method, or refuse a method that does not fit the family."""
    require_method(method)
    settings, kernel = space.settings, merged(kernel_of(method))
    sequence, wanted = exponentials(kernel), settings.stages - (settings.form == "BAB")
    weights = strang_weights(kernel, _MISCOPIED)
    has_other_form = bool(sequence) and sequence[0].operator != (settings.form == "BAB") and not space.alphabet.composes
    for misfit, cause in (
        (method.processor and not settings.processed, "it has a processor, and the search is not for kernels"),
        (method.operators not in (2, settings.operators), f"it has {method.operators} operators"),
        (is_complex(kernel) and not settings.complex, "it is complex"),
        (settings.symmetric and not palindromic(kernel, _MISCOPIED), "it is not symmetric"),
        (space.alphabet.composes and not weights, "it is no composition of Strang steps"),
        (set(kernel.brackets) - set(settings.commutators), "it has commutators that the search has not"),
        (cycles(kernel) > wanted, f"it has {cycles(kernel)} cycles, and the family has {wanted}"),
        (has_other_form and (kernel.brackets or space.vanish), f"it does not have the form {settings.form}"),
        (
            any(each.coefficient.real < 0 and (settings.positive == "ab" or each.operator == 0) for each in sequence)
            and settings.positive != "none",
            "it has negative steps; allow them with --positive none",
        ),
    ):
        if misfit:
            raise InputError(f"the method to start from does not fit the family: {cause}")
    if kernel.brackets or kernel.others:
        return space.point(kernel)
    if weights and space.alphabet.composes:
        return lengthened(space, to_floats(*weights[0].values()), rng)
    given = adjoint_weights(exchanged(kernel) if sequence and sequence[0].operator else kernel)[:-1]
    return lengthened(space, to_floats(np.array(given + [0] * (len(given) % 2), object)), rng)
