"""Read what Python and Qiskit print of an operator as the dictionary or list that it stands for. Nothing is run."""

import ast
import re
from typing import Any

from fastmi.errors import InputError, quoted
from fastmi.pauli.libraries import add_operators
from fastmi.pauli.source import End, Source

_LITERAL = re.compile(r"""\{|[(\[][\s(\[]*+(?:[{'"]|(?:[-+\d.ej]++|\([-+\d.ej]++\)|np\.\w++\(.*?\))\s*+,)""", re.I)
_NUMPY_TYPE = re.compile(r"\bnp\.(?:float|complex|int|str_|array)\d*+(?=\()")
_QISKIT_CALL = re.compile(r"\[?\s*+Sparse(?:PauliOp|Observable)(?:\.from_list)?\(")
_TERM = r"\(([^()]++)\)\(((?:\S_\d{1,9} ?)*+)\)"  # of a SparseObservable: its coefficient, and its factors
_OBSERVABLE = re.compile(rf"<SparseObservable with (\d++) terms? on (\d{{1,9}}) qubits?: (?:{_TERM}(?: \+ )?)+>")


def _value(node: ast.expr) -> Any:
    for each in ast.walk(node):
        if isinstance(each, ast.Constant) and each.value is ...:
            raise InputError("this print is cut short; pass the object itself in Python")
        if isinstance(each, ast.Dict) and len(set(map(ast.dump, filter(None, each.keys)))) < len(each.keys):
            raise InputError("a key stands twice in this dictionary")
    return ast.literal_eval(node)


def _qiskit_list(call: Any) -> Any:
    """Return the pairs of a label and a coefficient, from SparsePauliOp(labels, coeffs) or from `from_list`."""
    if not _QISKIT_CALL.match(ast.unparse(call.func) + "("):
        raise ValueError
    labels, *others = map(_value, [*call.args, *(each.value for each in call.keywords)])
    if isinstance(call.func, ast.Attribute) and not others:
        return labels
    if len(others) > 1 or any(each.arg != "coeffs" for each in call.keywords):
        raise ValueError
    labels = [labels] if isinstance(labels, str) else labels
    numbers = others[0] if others else [1] * len(labels)
    if len(labels) != len(numbers):
        raise InputError(f"this SparsePauliOp has {len(labels)} labels, but {len(numbers)} coefficients")
    return list(zip(labels, numbers, strict=True))


def _observable_list(text: str, source: Source) -> Any:
    """Return the sparse list of a printed SparseObservable."""
    whole, terms = _OBSERVABLE.fullmatch(text), re.findall(_TERM, text)
    if not whole or str(len(terms)) != whole[1]:
        raise InputError("this SparseObservable is empty or cut short; pass the object itself in Python")
    source.width = max(source.width, int(whole[2]))
    return [
        ("".join(re.findall(r"(\S)_", factors)), list(map(int, re.findall(r"_(\d+)", factors))), complex(number))
        for number, factors in terms
    ]


def is_literal(text: str) -> bool:
    """Tell whether a statement is a dictionary, a list of terms, or an operator of Qiskit."""
    return bool(_LITERAL.match(text) or _QISKIT_CALL.match(text) or text.startswith("<SparseObservable"))


def add_literal(text: str, source: Source, place: str, end: End) -> None:
    """Add the terms of such a statement."""
    try:
        if text.startswith("<"):
            value = _observable_list(text, source)
        elif isinstance(node := ast.parse(_NUMPY_TYPE.sub("", text), mode="eval").body, ast.Call):
            value, end = _qiskit_list(node), "last"
        elif isinstance(node, ast.List) and all(isinstance(each, ast.Call) for each in node.elts):
            value, end = list(map(_qiskit_list, node.elts)), "last"
        else:
            value = _value(node)
    except InputError:
        raise
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise InputError(f"{quoted(text)} must hold only strings and plain numbers, and close its brackets") from None
    add_operators(value, source, f" in {place}", end)
