"""Read source code in the first language that understands all of it, or say why it is refused."""

import ast
import re
from itertools import groupby
from typing import NamedTuple

from fastmi import limits
from fastmi.algebra.literals import EXACT_BELOW
from fastmi.algebra.typography import untypeset
from fastmi.errors import InputError, quoted
from fastmi.readers.cells import at
from fastmi.readers.definitions.expressions import NoDefinition
from fastmi.readers.definitions.languages import EQUATIONS, FORTRAN, JULIA, PYTHON, C, Language, possible_for
from fastmi.readers.definitions.scope import Definition, Scope
from fastmi.readers.definitions.statements import Statement, statements
from fastmi.readers.figures import figures_in
from fastmi.readers.lists import contents_among
from fastmi.readers.sheet import Contents

_ADVICE = """Judge its step by running it:
  in Python        fastmi.verify(fastmi.observe(step)), or fastmi.convergence(step=step, u0=.., time=.., field=..)
  in any language  fastmi convergence --run 'COMMAND {steps}' --exact FILE"""
_LOOKED_AT = 500  # lines after a fault, for the constants of a program
_SHOWN = 6  # runs of lines with constants


class _Attempt(NamedTuple):
    """A text as one language has it."""

    scope: Scope
    faults: dict[int, InputError]  # by their lines
    distance: tuple[int, int, int]  # from this language: the characters not parsed, the other statements, all faults


def _definition(tree: ast.stmt, statement: Statement, language: Language) -> Definition:
    line, declaration = tree.lineno, statement.declaration
    match tree:
        case ast.Assign(value=ast.Tuple()) if re.search(r"= *+-?[0-9]++,[0-9]++[;\s]*+$", statement.text):
            raise InputError(f"line {line}: it has a decimal comma; write a point")
        case ast.Assign(value=value) if declaration or language is not C or not isinstance(value, ast.List):
            return Definition(line, tree.targets, value, declaration)
        case ast.AugAssign(target=ast.Name(id=word), op=sign, value=value):
            return Definition(line, [tree.target], ast.BinOp(ast.Name(word), sign, value))
        case ast.AnnAssign(target=ast.Name(), value=value) if language is PYTHON and value:
            return Definition(line, [tree.target], value)
        case ast.Expr(value=declared) if declaration:
            return Definition(line, [declared], None, declaration)
        case ast.Expr(value=ast.List() | ast.Tuple() | ast.Call(func=ast.Name(id="rows" | "array"))):
            return Definition(line, [ast.Name(f"line {line}")], tree.value)
    raise SyntaxError


def _attempt(text: str, language: Language) -> _Attempt:
    definitions, faults, unparsed = list[Definition](), dict[int, InputError](), 0
    for each in statements(text, language):
        if faults and each.line > min(faults) + _LOOKED_AT:
            break
        try:
            trees = ast.increment_lineno(ast.parse(each.python), each.line - 1).body
            definitions += [_definition(tree, each, language) for tree in trees]
        except (SyntaxError, UnicodeError, MemoryError):
            is_open = each.text.count("[") > each.text.count("]")
            faults[each.line] = (
                InputError(f"line {each.line}: a bracket is opened and never closed") if is_open else NoDefinition()
            )
            unparsed += len(each.text)
        limits.integer(len(definitions), "the number of definitions", 0, limits.DEFINITIONS)
    scope = Scope(definitions, language, language is FORTRAN and not re.search(r"(?i)implicit +(?:none|.*a-z)", text))
    for definition in definitions:
        try:
            scope.make(definition)
        except InputError as error:
            faults.setdefault(definition.line, error)
        with at(definition.line):
            scope.spend(0)  # past the limit, no other language is tried
    others = sum(isinstance(x, NoDefinition) for x in faults.values())
    return _Attempt(scope, faults, (unparsed, others, len(faults)))


def _refusal(attempt: _Attempt, text: str) -> InputError:
    """Return the first fault. That of a program also says which lines hold long numbers, or lists of fractions."""
    if not (first := min((line for line, x in attempt.faults.items() if isinstance(x, NoDefinition)), default=0)):
        return attempt.faults[min(attempt.faults)]
    fractions = (x for x in figures_in(attempt.scope.names) if x.line and x.value != int(x.value.real))
    lines = sorted({x.line for x in fractions if x.irrational or x.places >= EXACT_BELOW or re.search("[0-9]", x.name)})
    runs = [[line for _, line in run] for _, run in groupby(enumerate(lines), lambda pair: pair[1] - pair[0])]
    shown = ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs[:_SHOWN])
    constants = f"Its constants are on line{'s' if lines[1:] else ''} {shown}, and are read if they stand alone. "
    cause = f"line {first}: {quoted(text.splitlines()[first - 1].strip())} is no definition of a number or a list"
    return InputError(f"{cause}, and a program is not read, and never run.\n{constants if lines else ''}{_ADVICE}")


def source_contents(text: str, languages: list[Language], origin: str = "") -> Contents:
    """Return the methods among the definitions of a text. With no `languages`, all are tried."""
    text, failed = re.sub("[\u00a0\0\v\f\x1c-\x1e\x85\u2028\u2029\ufeff]", " ", untypeset(text)), []
    for language in languages or possible_for(text):
        scope, faults, _ = attempt = _attempt(text, language)
        if faults:
            failed.append(attempt)
            continue
        if language is PYTHON and not languages and re.search(r"\w\[[0-9]", text):
            other = _attempt(text, JULIA)
            if not other.faults and [*figures_in(scope.names)] != [*figures_in(other.scope.names)]:
                raise InputError("its indices may count from 0 or from 1; save it as a file that ends in .py or .jl")
        origin = origin or ("source code" if language in (PYTHON, EQUATIONS) else f"{language.name} source")
        return contents_among(scope.names, text, origin, tuple(scope.remarks[:1]))
    raise _refusal(min(failed, key=lambda each: each.distance), text)
