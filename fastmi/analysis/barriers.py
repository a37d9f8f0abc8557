"""The theorems that say which methods with positive a_j and real b_j cannot exist.

Take the kicks less the exact flow's B as a function u of the time, with a spike at each kick, and let U be its n-th
primitive. If the conditions with one B hold through grade 2n + 1, then those with two B's at that grade sum, with
alternating signs, to the integral of U**2. That is not zero. Commutators can change this sum in two ways only:

- one with two B's and 2n + 1 letters, unless it is [A, ..] of another, or a sum of such;
- one with a single B and from n + 1 to 2n + 1 letters, which spoils U or the conditions with one B.
"""

from collections.abc import Collection

from fastmi.algebra.brackets import expansion, letters, standard_bracket
from fastmi.algebra.indices import unpack

_FOUND_BY = {1: "Sheng and Suzuki", 2: "Auzinger, Hofstaetter and Koch, and of Beauchard, Laurent and Marbach"}


def _may_lift(bracket: str, n: int) -> bool:
    """Tell whether a commutator can change the sum at grade 2n + 1."""
    if bracket.count("B") == 1:
        return n + 1 <= letters(bracket) <= 2 * n + 1
    if bracket.count("B") == 2 and letters(bracket) == 2 * n + 1:
        return bool(sum(x * (-1) ** unpack(code)[0] for code, x in expansion(bracket).items()))
    return False


def barrier(order: int, brackets: Collection[str], vanish: Collection[str], processed: bool = False) -> str | None:
    """Return why no method with positive real a_j and these commutators has this order, if a theorem says so."""
    if processed:
        is_blocked = order > 2 and all(letters(each) > 3 for each in (*brackets, *vanish))
        cause = "with no commutator of up to 3 letters, positive real a_j allow effective order 2 at most"
        return f"{cause} (the barrier of Blanes and Casas)" if is_blocked else None
    for n in range(1, (order + 1) // 2):
        is_assumed_away = any(each.count("B") <= 2 and letters(each) <= 2 * n + 1 for each in vanish)
        if not (is_assumed_away or any(_may_lift(each, n) for each in brackets)):
            return (
                f"positive real a_j allow order {2 * n} at most without a further commutator, such as "
                f"{standard_bracket((n - 1, n))} of {2 * n + 1} letters "
                f"(the barrier of {_FOUND_BY.get(n, 'Beauchard, Laurent and Marbach')})"
            )
    return None
