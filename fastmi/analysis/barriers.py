"""The theorems that say which methods with positive real steps cannot exist."""

from collections.abc import Collection

from fastmi.algebra.brackets import GRADIENT, expansion, letters
from fastmi.algebra.relations import RKN


def barrier(order: int, brackets: Collection[str], vanish: Collection[str], processed: bool = False) -> str | None:
    """Return why no method with positive real a_j and these commutators has this order, if a theorem says so."""
    if set(vanish) - {RKN}:
        return None
    if order > 2 and not brackets:
        authors = "Blanes and Casas" if processed else "Sheng and Suzuki"
        return f"with no commutator, positive real a_j allow order 2 at most (the barrier of {authors})"
    if processed:
        return None
    if order >= 6 and all(expansion(bracket).keys() == expansion(GRADIENT).keys() for bracket in brackets):
        return (
            "with [B,[A,B]] alone, no positive method has order 6 "
            "(the barrier of Auzinger, Hofstaetter and Koch); add a commutator of 5 letters"
        )
    needed = order - 1 - order % 2
    if needed > 1 and max(map(letters, brackets), default=0) < needed:
        return (
            f"positive a_j and order {needed + 1} need a commutator of {needed} letters "
            "(the barrier of Beauchard, Laurent and Marbach)"
        )
    return None
