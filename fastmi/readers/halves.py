"""Complete half a palindrome, which is given from the outside in.

For Forest and Ruth's weights (x, y, x), the half is (x, y) with the middle given, (x) with it implied by the
sum, and (x, y/2) would have it doubled.
"""

from fastmi.algebra.brackets import letters, sign
from fastmi.algebra.numbers import ONE, Number
from fastmi.method.sequence import Exponential

GIVEN, DOUBLED, IMPLIED = "middle-given", "middle-doubled", "middle-implied"
HOW = {GIVEN: "its middle given", DOUBLED: "every number mirrored", IMPLIED: "its middle from the sums"}


def whole_weights(half: list[Number], middle: str, in_pairs: bool) -> list[Number]:
    """Return all weights. Those of a map and its adjoint come `in_pairs`, and have no single middle."""
    if middle == IMPLIED:
        rest = ONE / 2 - sum(half)
        return [*half, *([rest, rest] if in_pairs else [2 * rest]), *half[::-1]]
    return half + half[-1 - (middle == GIVEN) :: -1] if len(half) > (middle == GIVEN) else half


def _rest(half: list[Exponential], operator: int) -> Number:
    return ONE / 2 - sum(each.coefficient for each in half if each.operator == operator)


def _mirrored(half: list[Exponential]) -> list[Exponential]:
    return [
        each._replace(commutators={key: sign(letters(key)) * x for key, x in each.commutators.items()})
        for each in reversed(half)
    ]


def overrides_middle(half: list[Exponential], rounding: float) -> bool:
    """Tell whether an implied middle would change the last step that is given.

    In (a1, b1, a2, b2) with a1 + a2 = 1/2, no step of A is missing. So b2 is the middle, and what the sum of B lacks
    would be added to it. That is harmless only if the sum is right already, with b2 once or twice.
    """
    last = half[-1]
    if abs(_rest(half, 1 - last.operator)) > rounding:
        return False
    rest = _rest(half, last.operator)
    return min(abs(rest), abs(rest + last.coefficient / 2)) > rounding


def whole_steps(half: list[Exponential], middle: str, rounding: float) -> list[Exponential]:
    """Return all exponentials. An implied middle is one step of each operator, less one that only `rounding` made."""
    if middle == GIVEN:
        return half + _mirrored(half[:-1])
    if middle == IMPLIED:
        last, half = half[-1].operator, list(half)
        for operator in (1 - last, last):
            if abs(rest := _rest(half, operator)) > rounding:
                half.append(Exponential(operator, rest, {}))
    centre = half[-1]
    terms = {key: 2 * x for key, x in centre.commutators.items() if letters(key) % 2}
    return [*half[:-1], Exponential(centre.operator, 2 * centre.coefficient, terms), *_mirrored(half[:-1])]
