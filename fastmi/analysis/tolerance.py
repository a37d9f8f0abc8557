"""How far each coefficient of a method may be from the one that was meant: its *radius*."""

from typing import NamedTuple

import numpy as np

from fastmi.kernels.packed import Array
from fastmi.method.method import Method, known_places, parts

DOUBLE_PLACES = 14  # long decimals were often computed in double precision, so at first no more is asked of them
STRICT_ABOVE = 20  # places from which a verdict that this leaves open is taken again, trusting the digits
_STRICT_SPARE = 5  # all but this many
_MOST_PLACES = 300  # radii are float64


def _weights(part: Method, sizes: Array) -> Array:
    """Below 0.1, a long decimal is held to significant digits. Many tiny steps would otherwise excuse a true error."""
    return np.clip(10 * sizes, 10.0 ** min(0, DOUBLE_PLACES - min(part.places or 0, _MOST_PLACES)), 1)


class Tolerance(NamedTuple):
    """The rule for the radii. By default, each is one unit in the last digit that is known."""

    given: float | None = None  # the user's radius, in place of that
    strict: bool = False

    def _unit(self, places: Array | int) -> Array:
        if self.strict:
            return 10.0 ** (_STRICT_SPARE - np.minimum(places, _MOST_PLACES))
        return 10.0 ** -np.minimum(places, DOUBLE_PLACES)

    def level(self, method: Method) -> float:
        """Return the radius of the largest coefficients, which is 0 for an exact verdict."""
        if self.given is not None:
            return self.given
        return max(float(self._unit(places)) if (places := known_places(part)) else 0.0 for part in parts(method))

    def radii(self, part: Method, sizes: Array) -> Array:
        """Return the radii of coefficients of a kernel or a processor, from their absolute values."""
        if self.given is not None:
            return self.given * _weights(part, sizes)
        if part.places is None:
            return np.zeros(len(sizes))
        places = np.full(len(sizes), float(part.places))
        if part.digits:
            places = np.minimum(places, part.digits - 1 - np.floor(np.log10(sizes + np.finfo(float).tiny)))
        if self.strict:
            return self._unit(places)
        return np.maximum(10.0 ** -np.minimum(places, _MOST_PLACES), 10.0**-DOUBLE_PLACES * _weights(part, sizes))

    def noise(self, part: Method, sizes: Array) -> Array:
        """Return the radii that stand for the authors' own rounding errors, in solving each condition."""
        floor = 0 if self.strict else 10.0**-DOUBLE_PLACES
        return np.minimum(floor * _weights(part, sizes), self.radii(part, sizes))


AS_WRITTEN = Tolerance()
