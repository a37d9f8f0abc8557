"""Make the definitions of a text: each in its turn, or as soon as another needs it."""

import ast
import re
from typing import NamedTuple

from fastmi.algebra.literals import literal
from fastmi.errors import InputError, quoted
from fastmi.readers.cells import at
from fastmi.readers.definitions.expressions import Expressions, NoDefinition, Tree
from fastmi.readers.definitions.functions import Array, Value, as_integer, each_of, floating
from fastmi.readers.definitions.languages import COPYING_LISTS, PYTHON, RUST, C, Language
from fastmi.readers.figures import Figure, derived, figure, figures_in, labelled, named, whole
from fastmi.readers.names import STEP_SIZE, numbered

_CONSTANTS = dict.fromkeys(["i", "j", "I", "im"], "i") | dict.fromkeys(["pi", "PI", "M_PI", "\u03c0"], "pi")
_SOME_STEP = "1/97"  # stands for a step size with no value, which must cancel


class Definition(NamedTuple):
    """`a = b = value`. A declaration has one target, and may have no value."""

    line: int
    targets: list[Tree]
    value: Tree | None
    declaration: str = ""


def _words_in(tree: Tree) -> set[str]:
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}


class Scope(Expressions):
    """The names of a text, with their values."""

    def __init__(self, definitions: list[Definition], language: Language, has_implicit_types: bool) -> None:
        super().__init__(language)
        self._has_implicit_types = has_implicit_types
        self._declarations: dict[str, str] = {}
        self._shared: set[str] = set()  # lists whose entries another name may see
        self._made: set[int] = set()
        self._giving = {getattr(x, "id", ""): each for each in definitions[::-1] for x in each.targets if each.value}

    def meaning(self, tree: Tree) -> Value:
        if not isinstance(tree, ast.Name | ast.Attribute):
            return super().meaning(tree)
        if (word := ast.unparse(tree)) not in self.names and word in self._giving:
            self.make(self._giving[word])
        if isinstance(value := self.names.get(word), dict) and all(isinstance(key, int) for key in value):
            if not value or max(value) - min(value) >= len(value) or min(value) > self.first_index:
                raise InputError(f"{word} is used before all its entries are set")
            return Array(x for _, x in sorted(value.items()))
        if word in self.names:
            return value
        if word in _CONSTANTS and word not in self._giving:
            return derived(lambda: literal(_CONSTANTS[word]))
        if STEP_SIZE.fullmatch(word) and word not in self._giving:
            return self.names.setdefault(word, named(figure(literal(_SOME_STEP)), word, 0))
        raise InputError(f"{quoted(word)} has no value here")

    def _typed(self, value: Value, word: str) -> Value:
        implicit = ("int" if word[0] in "ijklmn" else "real") if self._has_implicit_types else "auto"
        declared = self._declarations.get(word, implicit)
        if re.search(r"\b(?:int|integer|size_t|unsigned|long(?! double))\b", declared):
            return each_of(lambda x: whole(as_integer(x)), value)
        return value if "auto" in declared else floating(value)

    def _set_entries(self, word: str, index: Tree, value: Value, line: int) -> None:
        if word in self._shared:
            raise InputError(f"{word} is changed, and another name may share its entries, as through a view")
        old, indices = self.names.get(word, {}), self.indices(word, index)
        values = value if isinstance(value, list) and isinstance(index, ast.Slice) else [value] * len(indices)
        if len(values) != len(indices) or (isinstance(old, dict) and not all(isinstance(key, int) for key in old)):
            raise InputError(f"the values do not fit these entries of {word}")
        is_integer = self.language is PYTHON and isinstance(old, Array) and all(x.is_integer for x in figures_in(old))
        values = [whole(as_integer(x)) if is_integer else self._typed(x, word) for x in values]
        values = floating(values) if self.language is PYTHON and not is_integer else values
        given = labelled(dict(zip(indices, values, strict=True)), word, line)
        entries = dict(sorted((self.by_index(word) | given).items()))
        is_whole = isinstance(old, list) and list(entries) == [k + self.first_index for k in range(len(entries))]
        self.names[word] = type(old)(entries.values()) if is_whole else entries

    def _set(self, target: Tree, value: Value, definition: Definition) -> None:
        match target:
            case ast.Tuple(elts=targets) if isinstance(value, list) and len(value) == len(targets):
                for each, entry in zip(targets, value, strict=True):
                    self._set(each, entry, definition)
            case ast.Subscript(value=ast.Name(id=word), slice=index):
                self._set_entries(word, index, value, definition.line)
            case ast.Name() | ast.Attribute(value=ast.Name()) if (
                ast.unparse(target).rpartition(".")[0] not in self.names
            ):
                old = self.names.get(word := ast.unparse(target))
                before, after = ([x.value for x in figures_in(each)] for each in (old, value))
                is_rival = any(before) and before != after and word not in _words_in(definition.value)
                may_change = isinstance(old, Figure) and not numbered(word)
                if (is_rival and not may_change) or (isinstance(old, Figure) and self.language in (C, RUST)):
                    raise InputError(f"{word} is defined twice; keep one")
                self.names[word] = labelled(self._typed(value, word), word, definition.line, self.first_index)
            case _:
                raise NoDefinition

    def _refuse_update(self, definition: Definition) -> None:
        """A list may be made longer or scaled, but a name that moves on from its last value is a program's state."""
        words = _words_in(definition.value)
        for word in words & {getattr(getattr(x, "value", x), "id", "") for x in definition.targets}:
            has_step = any(STEP_SIZE.fullmatch(x) and not isinstance(self.names.get(x), list) for x in words)
            if has_step or word in self._shared or not isinstance(self.names.get(word), list | dict):
                raise NoDefinition

    def make(self, definition: Definition) -> None:
        """Make a definition, unless it is made already."""
        if id(definition) in self._made:
            return
        self._made.add(id(definition))
        line, targets, tree, declaration = definition
        with at(line):
            if declaration:
                is_ranged = isinstance(getattr(target := targets[0], "slice", None), ast.Slice)
                while isinstance(target, ast.Subscript):  # the size of a list does not matter
                    target = target.value
                if not isinstance(target, ast.Name) or (is_ranged and target.id in self._giving):
                    raise NoDefinition
                self._declarations[target.id], targets = declaration, targets if is_ranged else [target]
            if tree is None:
                return
            self._refuse_update(definition)
            value = self.value(tree)
            for target in targets:
                self._set(target, value, definition)
            if isinstance(value, list | dict) and self.language not in COPYING_LISTS:
                own = {word for each in targets for word in _words_in(each) if not isinstance(each, ast.Subscript)}
                seen = {x for x in _words_in(tree) - own if isinstance(self.names.get(x), list | dict)}
                if targets[1:] or (seen and own and not isinstance(tree, ast.BinOp)):
                    self._shared |= own | seen
