"""Method files in JSON. Format 2 adds a processor and more operators; a method with neither is written as 1."""

import json
from contextlib import suppress
from decimal import Decimal
from typing import Any

from fastmi import limits
from fastmi.algebra.brackets import OPERATORS
from fastmi.algebra.indices import index_text
from fastmi.errors import InputError, naming, quoted, suggestion
from fastmi.method.constructors import from_adjoint_weights, from_strang_weights
from fastmi.method.method import Method, known_places, speller, step_rows
from fastmi.method.rounding import Reader

WEIGHTS = {"strang_weights": from_strang_weights, "adjoint_weights": from_adjoint_weights}
_COEFFICIENTS = ("a", "b", "commutators", "beta", "steps", *WEIGHTS)
_KEYS = ("format", "name", *_COEFFICIENTS, "processor", "places", "reference", "meta")


class _Numeral(str):
    """A JSON number as it was spelled."""

    __slots__ = ()


def _plain(value: Any, depth: int = 0) -> Any:
    """Return free-form JSON with ordinary numbers, except those that a float would spoil."""
    if depth > 50:
        raise InputError("meta is nested more than 50 deep")
    if isinstance(value, dict):
        return {key: _plain(x, depth + 1) for key, x in value.items()}
    if isinstance(value, list):
        return [_plain(x, depth + 1) for x in value]
    if isinstance(value, _Numeral):
        with suppress(ArithmeticError, ValueError):
            if Decimal(repr(number := json.loads(value))) == Decimal(value):
                return number
        return str(value)
    return value


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"the key {quoted(key)} stands twice")
        result[key] = value
    return result


def parse_json(text: str) -> Any:
    """Parse JSON, keeping every digit of its numbers."""
    if text.count(",") + text.count("[") + text.count("{") > 4 * limits.FILE_NUMBERS:  # a bracket has several
        raise InputError(f"the file is past the limits of {limits.STAGES:,} stages and {limits.FILE_NUMBERS:,} numbers")
    try:
        return json.loads(text, parse_float=_Numeral, parse_int=_Numeral, parse_constant=str, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: invalid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def _from_coefficients(given: dict[str, Any], details: dict[str, Any]) -> Method:
    for key in ("steps", *WEIGHTS):
        if key in given:
            if clash := [other for other in _COEFFICIENTS if other in given and other != key]:
                raise InputError(f'"{key}" cannot stand beside "{clash[0]}"')
            if key == "steps":
                return Method.from_steps(given[key], **details)
            return WEIGHTS[key](given[key]).replace(**details)
    if missing := [key for key in "ab" if key not in given]:
        raise InputError(f'the key "{missing[0]}" is missing')
    if "beta" not in given:
        return Method(given["a"], given["b"], given.get("commutators"), **details)
    if "commutators" in given:
        raise InputError('"beta" cannot stand beside "commutators"')
    return Method.from_beta(given["a"], given["b"], given["beta"], **details)


def from_document(document: Any, keys: tuple[str, ...] = _KEYS) -> Method:
    """Return the method in a parsed method file."""
    if not isinstance(document, dict):
        raise InputError('a method is a JSON object with the keys "a" and "b"')
    if str(version := document.get("format", 1)).removesuffix(".0") not in ("1", "2"):
        raise InputError(f"format {quoted(version)} is unknown; this release reads formats 1 and 2")
    for key in document:
        if key not in keys:
            raise InputError(f"unknown key {quoted(key)}{suggestion(key, keys) or '; free-form notes go in meta'}")
    given = {key: value for key, value in document.items() if value is not None}
    details = {key: _plain(given[key]) for key in ("name", "reference", "meta", "places") if key in given}
    if "processor" in given:
        with naming("processor"):
            details["processor"] = from_document(given["processor"], (*_COEFFICIENTS, "places"))
    return _from_coefficients(given, details)


def _coefficients(method: Method, beta: bool) -> dict[str, Any]:
    read, spell = Reader(), speller(method)

    def text(value: Any, is_step: bool = True) -> str:
        read(spelled := spell(value), "a coefficient", is_step)
        return spelled

    document: dict[str, Any]
    if method.others:
        document = {"steps": [[name, text(x)] for name, x in method.steps]}
        if not any(method.others[-1]):  # an operator that is never applied counts all the same
            document["steps"].append([OPERATORS[method.operators - 1], "0"])
    else:
        document = {"a": list(map(text, method.a)), "b": list(map(text, method.b))}
    if beta and not method.others:
        stages = map(method.beta, range(method.stages))
        document["beta"] = [{index_text(mu): text(x, False) for mu, x in stage.items()} for stage in stages]
    elif method.brackets:
        document["commutators"] = [{key: text(x, False) for key, x in stage.items()} for stage in method.commutators]
    as_read = read.rounding.places, read.rounding.absolute(x for row in step_rows(method) for x in row)
    if method.places and as_read != (method.places, known_places(method)):  # the text alone would mislead
        document["places"] = known_places(method)
    return document


def to_document(method: Method, beta: bool = False) -> dict[str, Any]:
    """Return the method file, with absolute coefficients or in the beta form."""
    document: dict[str, Any] = {"format": 2 if method.others or method.processor else 1, "name": method.name}
    document |= _coefficients(method, beta)
    document |= {"processor": method.processor and _coefficients(method.processor, beta=False)}
    document |= {"reference": method.reference, "meta": method.meta}
    return {key: value for key, value in document.items() if value}


def to_json(method: Method, beta: bool = False) -> str:
    """Return the text of the method file."""
    document = to_document(method, beta)
    try:
        return json.dumps(document, indent=1, allow_nan=False) + "\n"
    except (TypeError, ValueError) as error:
        raise InputError(f"meta cannot be written as JSON: {error}") from None
