"""The user's own flows, and the checks that they apply all that a method asks of them."""

import warnings
from collections.abc import Callable, Iterator
from inspect import Parameter, signature
from typing import Any

import numpy as np

from fastmi.errors import InputError
from fastmi.problems.moves import Commutators, Move, Operator, Order

_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD, Parameter.VAR_POSITIONAL)


class UnreadTerms(RuntimeWarning):
    """A flow of B was given a commutator, and never looked at it."""


class _WatchedTerms(dict[str, complex]):
    """The terms of a kick, which note the brackets that a flow has read."""

    def __init__(self, terms: Commutators) -> None:
        super().__init__(terms)
        self.unread, self.was_asked = set(terms), False

    def _asked_for(self, bracket: str) -> None:
        self.was_asked = True
        self.unread.discard(bracket)

    def __getitem__(self, bracket: str) -> complex:
        self._asked_for(bracket)
        return super().__getitem__(bracket)

    def get(self, bracket: str, default: Any = None) -> Any:
        self._asked_for(bracket)
        return super().get(bracket, default)

    def __contains__(self, bracket: object) -> bool:
        self.was_asked = True
        return super().__contains__(bracket)

    def __iter__(self) -> Iterator[str]:
        self.unread.clear()
        return super().__iter__()

    def items(self) -> Any:
        self.unread.clear()
        return super().items()

    def values(self) -> Any:
        self.unread.clear()
        return super().values()

    def __reduce__(self) -> Any:
        return dict, (dict(self.items()),)


def _accepts(flow: Callable[..., Any], count: int, **named: Any) -> bool:
    try:
        signature(flow).bind(*range(count), **named)
    except TypeError:
        return False
    except ValueError:  # a compiled function may not say
        pass
    return True


def _parameter_for_terms(flow: Callable[..., Any]) -> Parameter | None:
    """Return the parameter that is named terms, or else a third one that could hold them."""
    try:
        parameters = list(signature(flow).parameters.values())
    except ValueError:
        return Parameter("terms", Parameter.VAR_POSITIONAL)
    for parameter in parameters[2:]:
        if parameter.name == "terms" and parameter.kind != Parameter.VAR_KEYWORD:
            return parameter
    positional = [parameter for parameter in parameters if parameter.kind in _POSITIONAL]
    if not _accepts(flow, 3):
        return None
    third = positional[min(2, len(positional) - 1)]
    is_blank = third.default is None or (isinstance(third.default, dict | tuple) and not third.default)
    return third if third.default is third.empty or is_blank else None


class Flow(Operator):
    """A function flow(t, u), which for B may be flow(t, u, terms)."""

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        self._function, self._name = function, name
        self._parameter = _parameter_for_terms(function)
        self._needs_terms = not _accepts(function, 2)
        if self._needs_terms and not (_accepts(function, 3) or _accepts(function, 2, terms={})):
            raise InputError(f"the flow of {name} must take a time and a state, as flow(t, u)")

    def state(self, u0: Any) -> Any:
        """Return the state as it is, but an array of integers as floats: a flow in place would round its values."""
        return u0.astype(float) if isinstance(u0, np.ndarray) and u0.dtype.kind in "iu" else u0

    def _no_state(self) -> InputError:
        return InputError(
            f"the flow of {self._name} returned None; it must return the state, even if it works in place"
        )

    def _no_terms(self, terms: Commutators, remark: str = "") -> InputError:
        return InputError(
            f"the method has the commutator {next(iter(terms))}, so the flow of B must be flow(t, u, terms){remark}"
        )

    def move(self, t: complex, terms: Commutators, order: Order) -> Move:
        """Return the call of the function."""
        if terms or self._needs_terms:
            return self._kick(t, _WatchedTerms(terms))
        function = self._function

        def plain(u: Any) -> Any:
            result = function(t, u)
            if result is None and u is not None:
                raise self._no_state()
            return result

        return plain

    def _kick(self, t: complex, terms: _WatchedTerms) -> Move:
        """Return the call with terms. An optional parameter of another name must show that it is meant for them."""
        if (parameter := self._parameter) is None:
            raise self._no_terms(terms)
        is_guess = parameter.name != "terms" and parameter.default is not parameter.empty
        is_declared = parameter.name == "terms" or self._needs_terms
        by_name = parameter.name == "terms" and parameter.kind in (
            Parameter.POSITIONAL_OR_KEYWORD,
            Parameter.KEYWORD_ONLY,
        )
        count = len(terms)

        def kick(u: Any) -> Any:
            try:
                result = self._function(t, u, terms=terms) if by_name else self._function(t, u, terms)
            except (TypeError, AttributeError, LookupError) as error:
                if is_guess and len(terms.unread) == count:
                    raise self._no_terms(terms, f"; its parameter {parameter.name} failed on them") from error
                if _WatchedTerms.__name__ in str(error):
                    raise InputError(
                        f"the flow of {self._name} failed on its parameter {parameter.name}, which gets the dict of "
                        "a kick's commutators; give a parameter of your own a default"
                    ) from error
                raise
            if terms.unread:
                if is_guess and not terms.was_asked:
                    raise self._no_terms(terms, f"; its parameter {parameter.name} did not read them")
                if terms.was_asked or not is_declared:
                    message = (
                        f"the flow of B never read {min(terms.unread, key=len)} from its terms; unless that is zero "
                        "on this problem, the run has a lower order than the method"
                    )
                    warnings.warn(message, UnreadTerms, stacklevel=2)
                terms.unread.clear()
            if result is None and u is not None:
                raise self._no_state()
            return result

        return kick
