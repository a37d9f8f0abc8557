"""Observe step(u, h, A, B, ..): give each call of a flow a new result, and follow the step's result back to u."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fastmi.algebra.brackets import OPERATORS, letters, read_bracket
from fastmi.errors import InputError, quoted
from fastmi.kernels.packed import Array
from fastmi.method.method import Method
from fastmi.method.sequence import Exponential
from fastmi.observer.coefficients import method_of
from fastmi.observer.trials import FIRST, LONG, OTHERS, Differs, Fails, Scale, called, count_call, numbers

_SHAPES = ((2, 3), (2,), (101,))  # the first two can be unpacked as x, v
_ROUNDING = 1e-14  # as a share of a state, or of a coefficient


class _Call(NamedTuple):
    seen: Exponential
    given: Array
    returned: Array


def _is_same(u: Array, other: Array) -> bool:
    return bool(abs(u - other).max() <= _ROUNDING * abs(other).max())


def _chain(start: Array, calls: list[_Call], end: Array) -> list[Exponential]:
    """Return the calls that lead from the start to the end. A call whose result is not used leaves no trace."""
    chain: list[Exponential] = []
    u, user = end, "the state that it returns"
    for number, call in reversed(list(enumerate(calls, 1))):
        may_be_real_part = u is end and not u.imag.any()  # on a real problem, the real part has the order too
        if _is_same(u, call.returned.real if may_be_real_part else call.returned):
            chain.append(call.seen)
            u, user = call.given, f"the state of call {number}, to {OPERATORS[call.seen.operator]},"
    if not _is_same(u, start):
        raise Differs(f"{user} is not u or what a flow returned: it is scaled, normalized, or a sum of states")
    return chain[::-1]


class _Flows:
    """A step with flows that return a new array, or that work `in_place` and return their argument."""

    def __init__(self, step: Callable[..., Any], count: int, in_place: bool) -> None:
        self._step, self._in_place = step, in_place
        self._form = f"step(u, h, {', '.join(OPERATORS[:count])})"
        self._flows = [partial(self._flow, operator) for operator in range(count)]
        self._rng, self._scale = np.random.default_rng(1), FIRST
        self._shape: tuple[int, ...] = ()
        self._calls: list[_Call] = []

    def _flow(self, operator: int, t: Any, u: Any, terms: Mapping[str, Any] | None = None) -> Any:
        count_call(self._calls)
        time, given, h = numbers(t, ()), numbers(u, self._shape), self._scale.h
        if time is None or given is None:
            raise InputError(f"a flow takes a time and the whole state, as flow(t, u), not {quoted((t, u))}")
        if terms and (operator != 1 or len(self._flows) > 2):
            raise InputError("only the flow of B takes terms, and only if there are two flows")
        commutators = {read_bracket(key): complex(x) / h ** letters(key) for key, x in (terms or {}).items() if x}
        seen = Exponential(operator, complex(time) / h, commutators)
        if not np.isfinite([seen.coefficient, *commutators.values()]).all():
            raise InputError("a flow got a time that is not finite")
        real, imag = self._rng.normal(size=(2, *self._shape)) * min(abs(h), 1) * self._scale.size
        returned = given + (real + 1j * imag if time.imag else real)
        self._calls.append(_Call(seen, given, returned))
        if not self._in_place:
            return returned.copy()
        u[...] = returned
        return u

    def chains(self, scale: Scale, shape: tuple[int, ...], is_complex: bool) -> list[list[Exponential]]:
        """Return the exponentials of each of several steps in a row."""
        self._scale, self._shape = scale, shape
        real, imag = self._rng.normal(size=(2, *shape)) * scale.size
        start = real + 1j * imag if is_complex else real
        u, chains = start.copy(), []
        for _ in range(scale.steps):
            self._calls = []
            u = called(self._step, self._form, u, np.float64(scale.h), *self._flows)
            if (end := numbers(u, shape)) is None:
                raise Fails(f"{self._form} must return the state in the shape that it got it, not {quoted(u)}")
            chains.append(_chain(start, self._calls, end))
            start = end
        return chains


def _compare(first: list[Exponential], chain: list[Exponential], where: str) -> None:
    if [(each.operator, *each.commutators) for each in chain] != [(each.operator, *each.commutators) for each in first]:
        raise Differs(f"{where} takes other flows than the first step, which was {FIRST}")
    for number, (own, other) in enumerate(zip(first, chain, strict=True), 1):
        terms = [abs(other.commutators[key] / x - 1) for key, x in own.commutators.items()]
        if max([abs(other.coefficient - own.coefficient) / max(1, abs(own.coefficient)), *terms]) > _ROUNDING:
            raise Differs(
                f"flow {number}, of {OPERATORS[own.operator]}, is not in proportion to h, as {where} shows: a term has "
                "no h or another power of it, is rounded to float32, or depends on the state or on earlier steps"
            )


def flows_method(step: Callable[..., Any], count: int) -> Method:
    """Return the method whose flows the step takes, whatever the step size and the state."""
    flows = _Flows(step, count, in_place=False)
    first, *later = flows.chains(LONG, _SHAPES[0], is_complex=False)
    if not first:  # it uses nothing that a flow returns, so it is written for flows that work in place
        flows = _Flows(step, count, in_place=True)
        first, *later = flows.chains(LONG, _SHAPES[0], is_complex=True)
    for number, chain in enumerate(later, 2):
        _compare(first, chain, f"step {number}")
    for position, scale in enumerate(OTHERS):
        with suppress(Fails):
            for chain in flows.chains(scale, _SHAPES[position // 2 % len(_SHAPES)], is_complex=position % 2 == 1):
                _compare(first, chain, f"a step {scale}")
    return method_of(first, count)
