"""Methods made from other methods."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from fastmi import limits
from fastmi.algebra.brackets import letters
from fastmi.algebra.numbers import rounded_text
from fastmi.algebra.substitution import DecoratedSeries
from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.method.method import Method, from_rows, known_places, require_method, require_plain, rows
from fastmi.method.rounding import FEWEST_PLACES, Reader, listed
from fastmi.method.sequence import Exponential, exponentials, from_exponentials, joined, merged

STRANG_STEP, MAP_AND_ADJOINT = Method(["1/2", "1/2"], [1, 0]), (Method([1], [1]), Method([0, 1], [1, 0]))


def scaled(exponential: Exponential, factor: Any) -> Exponential:
    """Return the exponential for the step size factor * h."""
    terms = {key: factor ** letters(key) * x for key, x in exponential.commutators.items()}
    return exponential._replace(coefficient=factor * exponential.coefficient, commutators=terms)


def inverse_rows(given: Mapping[Any, Array]) -> dict[Any, Array]:
    """Return the rows of the inverse of a step in A and B. Their entries need only have a negative.

    The inverse takes the exponentials in reverse order, with the other sign. Since A acts before B in a stage, that
    takes one stage more: a = (1, 2) and b = (3, 4) give a = (0, -2, -1) and b = (-4, -3, 0). Commutators go with b.
    """
    backward = {key: -row[::-1] for key, row in given.items()}
    if "a" not in given:  # weights of a symmetric step, whose inverse is the same step with the other sign
        return backward
    zero = given["a"][:1] * 0
    return {key: np.concatenate([zero, row] if key == "a" else [row, zero]) for key, row in backward.items()}


def undone(sequence: Sequence[Exponential]) -> list[Exponential]:
    """Return the exponentials that undo these. `inverse_rows` does that for a table, which may hold unknowns."""
    return [
        each._replace(coefficient=-each.coefficient, commutators={key: -x for key, x in each.commutators.items()})
        for each in reversed(sequence)
    ]


def adjoint_method(method: Method) -> Method:
    """Return the adjoint, the inverse of the step of size -h: the same exponentials in reverse order."""
    require_method(method)
    processor = method.processor and from_exponentials(
        [scaled(each, -1) for each in exponentials(method.processor)], places=known_places(method.processor)
    )
    sequence = undone([scaled(each, -1) for each in exponentials(method)])
    return merged(from_exponentials(sequence, method.operators, places=known_places(method), processor=processor))


def exchanged(method: Method) -> Method:
    """Return the method with the names A and B exchanged. It must have no commutators."""
    sequence = [each._replace(operator={0: 1, 1: 0}.get(each.operator, each.operator)) for each in exponentials(method)]
    processor = method.processor and exchanged(method.processor)
    return from_exponentials(
        sequence, method.operators, places=method.places, digits=method.digits, processor=processor
    )


def composed(steps: Iterable[list[Exponential]], weights: Iterable[Any]) -> list[Exponential]:
    """Return the joined exponentials of a step of size weight * h with each of `steps`, as far as both go."""
    return joined(scaled(each, w) for step, w in zip(steps, weights, strict=False) for each in step)


def compose_methods(methods: Method | Iterable[Method], weights: Iterable[Any]) -> Method:
    """Return the method that takes a step of size weights[k] * h with methods[k], for k = 0, 1, and so on.

    One method serves for every weight. Neighbouring exponentials of A, and of B alone, are joined.

    >>> compose_methods(Method(["1/2", "1/2"], [1, 0]), ["1/2", "1/2"]).a
    (mpq(1,4), mpq(1,2), mpq(1,4))
    """
    read = Reader()
    weights = read.each(weights, "weights")
    steps = [methods] * len(weights) if isinstance(methods, Method) else listed(methods, "methods")
    if len(steps) != len(weights) or not weights:
        raise InputError(f"there are {len(weights)} weights for {len(steps)} methods; give one for each, and some")
    for step in steps:
        require_plain(step, "a composition", operators=True)
    if len({step.operators for step in steps}) > 1:
        raise InputError("the methods of a composition must have the same number of operators")
    limits.integer(sum(step.stages for step in steps), "the number of stages", 1, limits.STAGES)
    sequence = composed(map(exponentials, steps), weights)
    places = min(filter(None, [read.rounding.absolute(weights), *map(known_places, steps)]), default=None)
    return from_exponentials(sequence, steps[0].operators, places=places)


def from_strang_weights(weights: Iterable[Any]) -> Method:
    """Return the composition of Strang steps, where the weight w is A w/2, B w, A w/2."""
    return compose_methods(STRANG_STEP, weights)


def from_adjoint_weights(weights: Iterable[Any]) -> Method:
    """Return the composition of the first-order map (A, then B) and its adjoint, in turn, the map first.

    >>> from_adjoint_weights(["1/2", "1/2"]).b
    (mpq(1,1), mpq(0,1))
    """
    weights = listed(weights, "weights")
    return compose_methods([MAP_AND_ADJOINT[k % 2] for k in range(len(weights))], weights)


def needs_lift(method: Method, operators: int, owner: str) -> bool:
    """Tell whether a method must be lifted to run on the operators of `owner`. Refuse one that cannot run on them."""
    if method.operators == operators:
        return False
    if method.others:
        raise InputError(f"the method is for {method.operators} operators, but {owner} has {operators}")
    if method.brackets or method.processor:
        what = "commutators" if method.brackets else "a processor"
        raise InputError(f"a method with {what} needs two operators, but {owner} has {operators}")
    return True


def lifted_exponentials(method: Method, operators: int) -> list[Exponential]:
    """Return the exponentials of a plain method's `lift`, for any number of operators. They are not yet joined."""
    left_over = sum(method.b) - sum(method.a)
    if abs(left_over) > (0 if method.places is None else method.stages * 10.0 ** -min(known_places(method) or 0, 14)):
        raise InputError("the a_j and the b_j have different sums, so the method has no lift")
    limits.integer(operators * method.stages, "the number of stages of the lift", 1, limits.STAGES)
    sweeps = (range(operators), range(operators - 1, -1, -1))
    return [Exponential(k, w, {}) for j, w in enumerate(paired_weights(method)) for k in sweeps[j % 2]]


def lift(method: Method, operators: int) -> Method:
    """Return a method of the same order for more operators, by Ostmeyer's construction (arXiv:2211.02691).

    A method for A and B is a product of the map "A, then B" and its adjoint. The lift puts "A, then B, then C .."
    in the place of that map. An order that needs a relation is lost.

    >>> "".join(name for name, _ in lift(from_strang_weights([1]), 3).steps)
    'ABCBA'
    """
    require_plain(method, "lift", commutators=False)
    operators = limits.integer(operators, "the number of operators", 2, limits.OPERATORS)
    sequence = joined(lifted_exponentials(method, operators))
    name = method.name and f"{method.name}-{operators}-operators"
    return from_exponentials(sequence, operators, places=known_places(method), name=name, reference=method.reference)


def paired_weights(method: Method) -> list[Any]:
    """Return the weights of the first-order map and of its adjoint in turn: as many of each, and at least one.

    They are found from both ends, so that rounding leaves a symmetric method's weights symmetric.

    >>> paired_weights(Method([1], [1]))
    [mpq(1,1), 0]
    """
    sequence = joined(exponentials(method))
    from_start, from_end = [0], [0]
    for each in sequence:
        from_start.append(each.coefficient - from_start[-1])
    for each in reversed(sequence):
        from_end.append(each.coefficient - from_end[-1])
    half = len(sequence) // 2
    weights = from_start[1 : half + 1] + from_end[-2 - half : 0 : -1]
    if sequence and sequence[0].operator == 1:  # B comes first, as in the adjoint, so the map takes no time
        weights.insert(0, 0)
    if len(weights) % 2:
        weights.append(0)
    return weights or [0, 0]


def decorated(method: Method) -> DecoratedSeries:
    """Return the decorated series of a method's a and b. Its commutators are left for `substitute`."""
    require_plain(method, "a decorated series")
    return DecoratedSeries(method.b, tuple(accumulate(method.a)))


def to_digits(method: Method, digits: int) -> Method:
    """Return a method and its processor with every coefficient rounded to significant digits."""
    digits = limits.integer(digits, "the number of digits", 1, limits.DIGITS)
    texts = {key: [rounded_text(x, digits) for x in row] for key, row in rows(method).items()}
    processor = method.processor and to_digits(method.processor, digits)
    result = from_rows(texts, name=method.name, reference=method.reference, meta=method.meta, processor=processor)
    if digits >= FEWEST_PLACES and (method.places is not None or rows(result) != rows(method)):
        result = result.replace(places=None, digits=digits)
    if method.places is not None and method.places < (result.places or 0):  # it must not pass for better known
        return result.replace(places=method.places, digits=method.digits)
    return result
