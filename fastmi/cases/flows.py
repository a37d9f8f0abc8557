"""The user's own flows, and the checks that they apply all that a method asks of them."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from inspect import Parameter, signature
from typing import Any

from fastmi.cases.moves import Commutators, Move, Operator, Order
from fastmi.cases.states import in_floats
from fastmi.errors import InputError

_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD, Parameter.VAR_POSITIONAL)
_NAMED = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)


class _WatchedTerms(dict[str, complex]):
    """The terms of a kick, which note the brackets that a flow has read."""

    get, items, values = Mapping.get, Mapping.items, Mapping.values  # type: ignore[assignment]  # these use []

    def __init__(self, terms: Commutators) -> None:
        super().__init__(terms)
        self.unread, self.was_asked = set(terms), False

    def __getitem__(self, bracket: str) -> complex:
        self.was_asked = True
        self.unread.discard(bracket)
        return super().__getitem__(bracket)

    def __contains__(self, bracket: object) -> bool:
        self.was_asked = True
        return super().__contains__(bracket)

    def __iter__(self) -> Iterator[str]:
        self.unread.clear()
        return super().__iter__()

    def __reduce__(self) -> Any:
        return dict, (dict(self),)


def _parameters(flow: Callable[..., Any]) -> list[Parameter]:
    try:
        return [each for each in signature(flow).parameters.values() if each.kind != Parameter.VAR_KEYWORD]
    except ValueError:  # a compiled function may not say
        return [Parameter("terms", Parameter.VAR_POSITIONAL)]


def _is_required(parameter: Parameter) -> bool:
    return parameter.default is parameter.empty and parameter.kind != Parameter.VAR_POSITIONAL


def _parameter_for_terms(parameters: list[Parameter], name: str) -> Parameter | None:
    """Return the parameter that is named terms, or else a third one that could hold them. Refuse what is no flow."""
    places = [each for each in parameters if each.kind in _POSITIONAL]
    places += [each for each in places if each.kind == Parameter.VAR_POSITIONAL] * 2
    found = next((each for each in parameters[2:] if each.name == "terms"), None)
    if not found and len(places) > 2:
        default = places[2].default
        is_blank = default is None or default is Parameter.empty or (isinstance(default, dict | tuple) and not default)
        found = places[2] if is_blank else None
    if len(places) < 2 or any(_is_required(each) and each is not found for each in parameters[2:]):
        raise InputError(f"the flow of {name} must take a time and a state, as flow(t, u)")
    return found


def _no_terms(terms: Commutators, remark: str = "") -> InputError:
    return InputError(
        f"the method has the commutator {next(iter(terms))}, so the flow of B must be flow(t, u, terms){remark}"
    )


def is_numerical(error: Exception) -> bool:
    """Tell whether a flow's error may come from the length of a step, as when it leaves the flow's domain."""
    if isinstance(error, InputError):
        return isinstance(error, ArithmeticError)
    return isinstance(error, ArithmeticError | ValueError | RuntimeError)


class UserFlow(Operator):
    """A function flow(t, u), which for B may be flow(t, u, terms).

    One that passes over a commutator is refused if `is_strict`, and otherwise gets a warning.
    """

    def __init__(self, function: Callable[..., Any], name: str, is_strict: bool) -> None:
        self._function, self._name, self._is_strict = function, name, is_strict
        self._parameter = _parameter_for_terms(_parameters(function), name)
        self.takes_terms = bool(self._parameter and self._parameter.name == "terms" and self._parameter.kind in _NAMED)

    def state(self, u0: Any) -> Any:
        """Return the state in a form that a flow can change in place."""
        return in_floats(u0)

    def _no_state(self) -> InputError:
        return InputError(
            f"the flow of {self._name} returned None; it must return the state, even if it works in place"
        )

    def move(self, t: complex, terms: Commutators, order: Order) -> Move:
        """Return the call of the function."""
        function, parameter = self._function, self._parameter

        def plain(u: Any) -> Any:
            result = function(t, u)
            if result is None and u is not None:
                raise self._no_state()
            return result

        if parameter and (terms or _is_required(parameter)):
            return self._kick(t, dict(terms), parameter)
        if terms:
            raise _no_terms(terms)
        return plain

    def _kick(self, t: complex, terms: dict[str, complex], parameter: Parameter) -> Move:
        """Return the call with terms. The first is watched."""
        function, is_first = self._function, True

        def kick(u: Any, given: Commutators | None = None) -> Any:
            nonlocal is_first
            if is_first:
                is_first = False
                return self._watched(partial(kick, u), terms, parameter)
            given = terms.copy() if given is None else given  # which the flow may change
            result = function(t, u, terms=given) if self.takes_terms else function(t, u, given)
            if result is None and u is not None:
                raise self._no_state()
            return result

        return kick

    def _watched(self, call: Callable[[Commutators], Any], given: Commutators, parameter: Parameter) -> Any:
        """Return the result of a call. An optional parameter of another name must show that it is for the terms."""
        terms, is_declared = _WatchedTerms(given), parameter.name == "terms" or _is_required(parameter)
        is_guess = not is_declared and parameter.default is not parameter.empty
        try:
            result = call(terms)
        except (TypeError, AttributeError, LookupError) as error:
            if is_guess and len(terms.unread) == len(given):
                raise _no_terms(given, f"; its parameter {parameter.name} failed on them") from error
            if _WatchedTerms.__name__ not in str(error):
                raise
            if parameter.name == "terms":  # JAX compiles only for a plain dict
                return call(dict(given))
            raise InputError(
                f"the flow of {self._name} failed on its parameter {parameter.name}, which gets the dict of a kick's "
                "commutators; give a parameter of your own a default"
            ) from error
        if terms.unread and is_guess and not terms.was_asked:
            raise _no_terms(given, f"; its parameter {parameter.name} did not read them")
        if terms.unread and (terms.was_asked or not is_declared):
            message = (
                f"the flow of B never read {min(terms.unread, key=len)} from its terms; unless that is zero on this "
                "problem, the run has a lower order than the method"
            )
            if self._is_strict:
                raise InputError(message)
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return result
