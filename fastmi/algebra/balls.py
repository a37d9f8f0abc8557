"""Exact numbers in python-flint's types, and a safe way to set its precision."""

import os
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from flint import acb, arb, ctx, fmpq
from gmpy2 import mpq

from fastmi.algebra.numbers import Number, from_parts

_Result = TypeVar("_Result")
_ATTEMPTS = 20
_turn = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_turn.acquire, after_in_parent=_turn.release, after_in_child=_turn.release)


def at_precision(bits: int, work: Callable[[], _Result]) -> _Result:
    """Return work(), run at this precision, and leave the precision as it was.

    python-flint has one precision for the whole process, so our threads take turns. If a caller's thread sets
    another meanwhile, that one is left standing and the work is done again.
    """
    with _turn:
        for _ in range(_ATTEMPTS):
            found, ctx.prec = ctx.prec, bits
            try:
                result = work()
            finally:
                if undisturbed := ctx.prec == bits:
                    ctx.prec = found
            if undisturbed:
                return result
    raise RuntimeError("another thread keeps changing python-flint's precision, so no result can be trusted")


def rational(value: Number) -> Any:
    """Return a real exact number as an fmpq."""
    return fmpq(int(value.numerator), int(value.denominator))


def ball(value: Number) -> Any:
    """Return a ball, at flint's current precision, that holds an exact number. It is real if the number is."""
    real = arb(rational(value.real))
    return acb(real, arb(rational(value.imag))) if value.imag else real


balls = np.frompyfunc(ball, 1, 1)


def midpoint(value: Any) -> Number:
    """Return the centre of a real or complex ball, exactly."""
    pairs = (part.mid().man_exp() for part in (value.real, value.imag))
    return from_parts(*(int(mantissa) * mpq(2) ** int(exponent) for mantissa, exponent in pairs))
