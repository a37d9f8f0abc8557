"""`Allowed`: the kinds of method that may serve on a problem."""

from collections.abc import Collection
from typing import NamedTuple

from fastmi.method.method import Method, is_complex, is_positive, parts


class Allowed(NamedTuple):
    """What a method may have, beyond real positive steps of the operators themselves. By default that is all."""

    complex: bool = True
    backward: bool = True
    commutators: bool | Collection[str] = True  # any, none, or these
    processor: bool = True
    extrapolation: bool = True

    def admits(self, method: Method) -> bool:
        """Tell whether a method has only what is allowed."""
        brackets = {bracket for part in parts(method) for bracket in part.brackets}
        return (
            (self.processor or not method.processor)
            and (self.commutators is True or brackets <= set(self.commutators or ()))
            and (self.complex or not is_complex(method))
            and (self.backward or is_positive(method))
        )


CIRCUIT = Allowed(complex=False, commutators=False, extrapolation=False)  # one product of the groups' own gates
