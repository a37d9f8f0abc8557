"""Make new starting points from known methods: rearrange one, or lengthen a shorter one.

Both work on *weights*, which can change places without spoiling the sums of the a_j and the b_j, as steps cannot.
A composition has one weight for each Strang step. Any other method is a product of the map "first operator, then
second" and its adjoint, in turn, and has two weights for each cycle. Where two maps meet, their exponentials join:

    weights      w1        w2        w3        w4
    maps       A   B     B   A     A   B     B   A
    steps      w1  w1 + w2   w2 + w3   w3 + w4   w4
"""

from typing import NamedTuple

import numpy as np

from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.method.constructors import exchanged, paired_weights
from fastmi.method.method import Method, is_complex, kernel_of, require_method
from fastmi.method.rounding import MISCOPIED
from fastmi.method.sequence import cycles, exponentials, merged, palindromic
from fastmi.proofs.shapes import strang_weights
from fastmi.search.space import Space
from fastmi.systems.stages import WEIGHTS, is_step
from fastmi.systems.system import to_floats

_NOISE = 0.02  # added to each weight that moves on; small beside the weights, but enough to leave a saddle
_MOST_MOVED = 3  # cycles in one hop; with more, it is hardly better than a random point
# The share of hops that move one weight alone. Those between its two places then change from maps to adjoints or back,
# which no move of whole cycles can do. At order 6 that reaches a low minimum over twice as often.
_SINGLE = 0.7
_SHAKE = (-1.5, -0.2)  # range of log10 of the relative noise on methods that have no weights to move
_A = 0  # the number of that operator in an `Exponential`


class _Arrangement(NamedTuple):
    """Weights, grouped into the cycles that can change places. Of a palindrome, only the first half is kept.

    The weights (1, 2, 3, 3, 2, 1) of a symmetric method have the cycle (1, 2) and the middle (3, 3).
    """

    cycles: list[Array]
    middle: Array  # the central cycle of a palindrome with an odd number of them; otherwise empty
    is_mirrored: bool

    def weights(self) -> Array:
        """Return all weights, in the order of application."""
        mirror_images = [cycle[::-1] for cycle in reversed(self.cycles)] if self.is_mirrored else []
        return np.concatenate([*self.cycles, self.middle, *mirror_images])


def _weights_per_cycle(space: Space) -> int:
    return 1 if space.alphabet.composes else 2


def _arrangement(space: Space, weights: Array, group: int | None = None) -> _Arrangement:
    """Group the weights into cycles, or else into groups of a given size, which then stand in for the cycles."""
    every = list(weights.reshape(-1, group or _weights_per_cycle(space)))
    if not space.settings.symmetric:
        return _Arrangement(every, np.empty(0), is_mirrored=False)
    half, has_middle = divmod(len(every), 2)
    return _Arrangement(every[:half], every[half] if has_middle else np.empty(0), is_mirrored=True)


def _step_unknowns(space: Space) -> Array:
    """Return the position among the unknowns of each step of the kernel, in the order of application.

    For the steps b_1, a_1, b_2, a_1, b_1 and the unknowns (a_1, b_1, b_2), that is (1, 0, 2, 0, 1).
    """
    by_operator = [ties for key, ties in space.family.kernel.items() if is_step(key)]
    by_stage = np.array(by_operator).T
    return by_stage[by_stage != 0] - 1  # ties count from 1, and 0 stands for no step


def weights_of(space: Space, x: Array) -> Array:
    """Return the weights of a point with two operators.

    Every hop calls this, so it stays in float64, whereas `adjoint_weights` takes a `Method` and is exact.
    """
    steps = space.unknowns(x)[_step_unknowns(space)]
    if space.alphabet.composes:
        return steps
    weights = [steps[0]]
    for step in steps[1:-1]:
        weights.append(step - weights[-1])
    return np.array(weights)


def _steps_of(weights: Array, operators: int) -> Array:
    """Return the steps of a map and its adjoint in turn. For A, B, C and (v, w) they are v, v, v + w, w, w."""
    steps = [weights[0]]
    for weight, following in zip(weights, [*weights[1:], 0], strict=True):
        steps += [weight] * (operators - 2)  # the operators within the map
        steps.append(weight + following)  # its last one, which is the first of the next map too
    return np.array(steps)


def _with_weights(space: Space, x: Array, weights: Array) -> Array:
    """Return x with the steps that these weights give."""
    z = space.unknowns(x).astype(complex)
    z[_step_unknowns(space)] = weights if space.alphabet.composes else _steps_of(weights, space.settings.operators)
    return space.flat(space.consistent(z))


def _noise(space: Space, rng: np.random.Generator) -> Array:
    """Return noise on the steps, both on their real parts and on any imaginary ones."""
    on_steps = np.tile(space.steps, 2) if space.settings.complex else space.steps
    return _NOISE * rng.normal(size=space.size) * on_steps


def _shaken(space: Space, x: Array, rng: np.random.Generator) -> Array:
    """Return x with each entry scaled at random, which keeps its sign. Steps that may change sign get noise too."""
    strength = 10 ** rng.uniform(*_SHAKE)
    shaken = x * np.exp(strength * rng.normal(size=len(x)))
    shaken += np.where(space.positive, 0, _noise(space, rng))
    return space.flat(space.consistent(space.unknowns(shaken)))


def _one_moved(given: _Arrangement, rng: np.random.Generator) -> _Arrangement:
    """Take a cycle out and put it in anywhere, forward or backward. A Strang step may also take the middle."""
    others, middle = list(given.cycles), given.middle
    moved = others.pop(rng.integers(len(others)))
    gaps = len(others) + 1
    fits_middle = len(middle) == len(moved) == 1  # the middle must be its own mirror image
    place = rng.integers(gaps + 1 if fits_middle else gaps)
    if place == gaps:
        moved, middle = middle, moved
        place = rng.integers(gaps)
    direction = rng.choice([1, -1])
    others.insert(place, moved[::direction])
    return given._replace(cycles=others, middle=middle)


def hopped(space: Space, x: Array, rng: np.random.Generator) -> Array:
    """Return a point in a basin near that of x."""
    if space.settings.operators > 2 or space.positive.any():  # free sweeps have no weights; moving any loses signs
        return _shaken(space, x, rng)
    is_single = not space.alphabet.composes and rng.random() < _SINGLE
    arrangement = _arrangement(space, weights_of(space, x), group=1 if is_single else None)
    if arrangement.cycles:
        for _ in range(1 if is_single else rng.integers(1, _MOST_MOVED + 1)):
            arrangement = _one_moved(arrangement, rng)
    return _with_weights(space, x, arrangement.weights()) + _noise(space, rng)


def lengthened(space: Space, weights: Array, rng: np.random.Generator) -> Array:
    """Return a point with these weights, and small ones put among them until it has the space's length."""
    per_cycle, arrangement = _weights_per_cycle(space), _arrangement(space, weights)
    missing_cycles = space.settings.cycles - len(weights) // per_cycle
    if arrangement.is_mirrored and missing_cycles % 2:  # new cycles come in pairs, so the middle makes up the odd one
        if len(arrangement.middle):
            halved = [*arrangement.cycles, arrangement.middle / 2]
            arrangement = arrangement._replace(cycles=halved, middle=np.empty(0))
        else:
            arrangement = arrangement._replace(middle=np.full(per_cycle, _NOISE))
    while len(arrangement.weights()) < per_cycle * space.settings.cycles:
        place = rng.integers(len(arrangement.cycles) + 1)
        arrangement.cycles.insert(place, np.full(per_cycle, rng.normal() * _NOISE))
    return _with_weights(space, np.zeros(space.size), arrangement.weights())


def resized(space: Space, kernel: Method, rng: np.random.Generator) -> Array | None:
    """Return a start from a merged palindrome, if it is of the space's family. A long one loses its smallest cycles."""
    if space.alphabet.composes and not strang_weights(kernel, MISCOPIED):
        return None
    arrangement = _arrangement(space, _given_weights(space, kernel))
    while len(weights := arrangement.weights()) > _weights_per_cycle(space) * space.settings.cycles:
        del arrangement.cycles[int(np.argmin([abs(cycle).sum() for cycle in arrangement.cycles]))]
    return lengthened(space, weights, rng) if len(weights) else None


def _first_operator(kernel: Method) -> int | None:
    return next((each.operator for each in exponentials(kernel)), None)


def _misfit(space: Space, method: Method, kernel: Method) -> str | None:
    """Return why a search cannot begin from a method, if it cannot."""
    settings = space.settings
    if method.processor and not settings.processed:
        return "it has a processor, and the search is not for kernels"
    if method.operators not in (2, settings.operators):
        return f"it has {method.operators} operators"
    if is_complex(kernel) and not settings.complex:
        return "it is complex"
    if settings.symmetric and not palindromic(kernel, MISCOPIED):
        return "it is not symmetric"
    if space.alphabet.composes and not strang_weights(kernel, MISCOPIED):
        return "it is no composition of Strang steps"
    if set(kernel.brackets) - set(settings.commutators):
        return "it has commutators that the search has not"
    if cycles(kernel) > settings.cycles:
        return f"it has {cycles(kernel)} cycles, and the family has {settings.cycles}"
    may_exchange = space.alphabet.composes or not (kernel.brackets or space.vanish)  # the names A and B
    if not may_exchange and _first_operator(kernel) not in (None, "AB".index(settings.form[0])):
        return f"it does not have the form {settings.form}"
    backward = {each.operator for each in exponentials(kernel) if each.coefficient.real < 0}
    if (settings.positive == "ab" and backward) or (settings.positive == "a" and _A in backward):
        return "it has negative steps; allow them with --positive none"
    return None


def _given_weights(space: Space, kernel: Method) -> Array:
    """Return the weights of a kernel for two operators, whichever of them acts first."""
    if space.alphabet.composes and (composition := strang_weights(kernel, MISCOPIED)):
        return to_floats(composition[WEIGHTS])
    a_first = kernel if _first_operator(kernel) in (None, _A) else exchanged(kernel)
    return to_floats(np.array(paired_weights(a_first), object))


def initial_point(space: Space, method: Method, rng: np.random.Generator) -> Array:
    """Return a start made of a user's method, or refuse a method that does not fit the family."""
    require_method(method)
    kernel = merged(kernel_of(method))
    if cause := _misfit(space, method, kernel):
        raise InputError(f"the method to start from does not fit the family: {cause}")
    if kernel.brackets or kernel.others:
        return space.point(kernel)
    return lengthened(space, _given_weights(space, kernel), rng)
