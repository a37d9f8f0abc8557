"""Tell a run that has blown up, though its numbers are finite, from a solution that grows."""

from itertools import accumulate
from typing import Any

import numpy as np

from fastmi.cases.states import as_vector, copied, size_of
from fastmi.method.method import Method, is_positive
from fastmi.simulation.stepper import Stepper

_RISE = 1e3  # of the state's size, from which a run is looked into
_STIFF = 10  # the exponent by which a step damps the fastest mode, from which one backward may amplify rounding
_WRONG = 0.5  # of the state: an error that leaves no digit right
_NOISY = 1e-6  # of the state: rounding that has been amplified so far is no rounding any more
_NUDGE = 1 + 1e-13  # of the step size, which changes every rounding and nothing else


def _has_wrong_step(stepper: Stepper, u: Any, h: Any) -> bool:
    """Tell whether two steps, with their seam, are far from four of half their size, or err mostly by rounding."""

    def change(h: Any, steps: int) -> float:
        other = as_vector(stepper.run(copied(u), 2 * h, steps))
        return abs(step - other).max() / max(abs(other).max(), size_of(u))

    try:
        with np.errstate(all="ignore"):
            step = as_vector(stepper.run(copied(u), 2 * h, 2))
            if (error := change(h, 4)) < _NOISY or change(h, 2) > 0:  # flows that draw random numbers cannot be judged
                return False
            return not (error < _WRONG and change(h * _NUDGE, 2) < max(_NOISY, error / 10))
    except Exception as error:  # a flow need not go on past the end time, but it must not overflow
        return isinstance(error, ArithmeticError)


class Growth:
    """Watches the size of a run's first state, and of those within its last step."""

    def __init__(self, u0: Any) -> None:
        self._sizes = [size_of(u0)]

    def __call__(self, u: Any) -> Any:
        self._sizes.append(size_of(u))
        return u

    def is_unstable(self, stepper: Stepper, end: Any, h: Any, method: Method) -> bool:
        """Tell whether the run's steps are unstable. It takes up to ten more, if the state rose or is likely to."""
        lows = accumulate(self._sizes, min)
        has_risen = any(size > _RISE * least for size, least in zip(self._sizes, lows, strict=True))
        undoes_damping = any(each.damping(h) > _STIFF for each in stepper.operators) and not is_positive(method)
        return (has_risen or undoes_damping) and _has_wrong_step(stepper, end, h)
