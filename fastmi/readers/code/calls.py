"""Follow expressions and calls. A call that cannot be followed is a flow if it takes a time."""

import ast
import re
from functools import lru_cache

from fastmi import limits
from fastmi.algebra.literals import DECIMAL, decimal
from fastmi.errors import InputError, quoted
from fastmi.readers.code.languages import FORTRAN, PYTHON
from fastmi.readers.code.library import IMAGINARY, LONGEST_LIST, TRANSFORM, UNFOLLOWED
from fastmi.readers.code.lowering import DECLARED, OTHER, RECORD, UNREADABLE, Numeral, Tree
from fastmi.readers.code.memory import Memory
from fastmi.readers.code.trace import Action, Kind
from fastmi.readers.code.values import (
    UNITY,
    Class,
    Function,
    Product,
    PythonList,
    Scope,
    Span,
    Sum,
    Unknown,
    Value,
    as_list,
    integer,
    is_time,
    shape_of,
    view,
)
from fastmi.readers.code.vocabulary import FLOW, NOISE, OPERATOR
from fastmi.readers.figures import Figure, combined, figure, whole

_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.MatMult: "*", ast.Div: "/", ast.Pow: "^"}
_OPERATORS |= {ast.Mod: "%", ast.FloorDiv: "//"}
_NUMERAL = re.compile(rf"(?P<sign>[-+]?){DECIMAL}(?:(?P<unit>[ij])|[ul]*+)", re.VERBOSE)
_MODULES = re.compile(r"(?:np|numpy|jnp|jax|cp|xp|torch|tf|math|cmath|mp|mpmath|sp|scipy|sympy|std|f64|f32|la|copy"
                      r"|linalg|Base|T|fft|numbers|consts|itertools|functools)(?:\.|$)")  # fmt: skip
_APPLYING = ("dot", "mul!", "lmul!", "einsum", "tensordot")
_ASSIGNED = re.compile(r"([^\W\d]\w*+)(?:[\[(][^=\n]{0,40}[\])])? *+[-+*/]?=(?!=)")


class Leave(Exception):
    """A return, raise, break or continue is on its way out."""

    def __init__(self, kind: type, value: Value) -> None:
        self.kind, self.value = kind, value


@lru_cache(maxsize=4096)
def _numeral(text: str, line: int, has_kinds: bool) -> Figure | None:
    plain = re.sub(r"_?(?:f(?:32|64)|[iu](?:8|16|32|64|size))$|'", "", text.lower())
    plain = plain if has_kinds else plain.replace("_", "")
    if not (match := _NUMERAL.fullmatch(plain)):
        return None
    x = decimal(match)
    is_integer = bool(re.fullmatch(r"[-+]?[0-9_]+(?:[ul]*|[iu][0-9size]+)", text.lower()))
    result = figure(x._replace(value=-x.value) if match["sign"] == "-" else x, line, is_integer)
    return combined("*", result, IMAGINARY) if match["unit"] else result


class Calls(Memory):
    """A method `on_X` gives the value of the node X of `ast`."""

    owner: Class | None = None  # the class whose body is in hand
    _last: Value = None  # what `end` means in an index

    def __init__(self, *arguments: Value) -> None:
        super().__init__(*arguments)
        self.functions: dict[int, Function] = {}  # all that were defined, by the identity of their trees
        self.called: list[tuple[Function, dict[str, Value]]] = []
        self._stack: list[Tree] = []
        self._timed_depth = 0

    def run(self, statements: list[Tree]) -> Value:
        raise NotImplementedError

    def assign(self, target: Tree, value: Value, is_new: bool = False) -> None:
        raise NotImplementedError

    def value(self, node: Tree) -> Value:
        self.spend(1)
        handler = getattr(self, f"on_{type(node).__name__}", None)
        return handler(node) if handler else self.unknown("") if isinstance(node, ast.expr) else None

    def truth(self, value: Value) -> bool | None:
        if isinstance(value, Unknown | Sum | Span):
            return None
        return bool(value.value if isinstance(value, Figure) else value)

    def merged(self, values: list[Value]) -> Value:
        """Return a value that is one of these."""
        values = [each for each in values if each is not None] or [None]
        if len(set(map(shape_of, values))) == 1 and not isinstance(values[0], Function):
            return values[-1]
        if states := [x for x in values if isinstance(x, Unknown) and x.origin in self.trace.states]:
            return max(states, key=lambda x: x.born)
        return (
            self.unknown("", *values, cause="a value depends on a condition that is not known")
            if values[1:]
            else values[0]
        )

    def on_Constant(self, node: ast.Constant) -> Value:
        if not isinstance(node.value, Numeral):
            return None if node.value is ... else node.value
        try:
            return _numeral(node.value, getattr(node, "lineno", 0), self.language is FORTRAN) or self.unknown(
                node.value
            )
        except InputError as error:
            return self.unknown("", cause=f"cannot read a number: {error}")

    def on_Name(self, node: ast.Name) -> Value:
        return self._last if node.id == "end" and self._last is not None else self.look_up(node.id)

    def on_Attribute(self, node: ast.Attribute) -> Value:
        if getattr(node.value, "id", "") == "Self":
            return self.look_up(node.attr)
        found = self.member(self.value(node.value), node.attr)
        is_property = isinstance(found, Function) and "property" in map(ast.unparse, found.overloads[0].decorator_list)
        return self.called_with(found, [], {}) if is_property else found

    def operator_of(self, node: ast.operator) -> str:
        return _OPERATORS.get(type(node), "?")

    def on_BinOp(self, node: ast.BinOp) -> Value:
        left, right, operator = self.value(node.left), self.value(node.right), self.operator_of(node.op)
        if isinstance(node.op, ast.BitXor):
            return self.unknown("", left, right, cause="^ is no power in Python; write **")
        return self.unknown("", left, right) if operator == "?" else self.binary(operator, left, right)

    def on_UnaryOp(self, node: ast.UnaryOp) -> Value:
        x = self.value(node.operand)
        if isinstance(node.op, ast.Not):
            return self.unknown("not", x) if self.truth(x) is None else not self.truth(x)
        return x if isinstance(node.op, ast.UAdd) else self.each(self.negated, x)

    def _values(self, nodes: list[Tree]) -> list[Value]:
        values = []
        for each in nodes:
            values += self.items(self.value(each.value)) if isinstance(each, ast.Starred) else [self.value(each)]
            values[-1:] = [self.trace.settled(x, self.line) for x in values[-1:]]
        return values

    def on_List(self, node: ast.List | ast.Tuple) -> Value:
        return (PythonList if self.language is PYTHON else list)(self._values(node.elts))

    def _record(self, entries: dict[Value, Value], kind: Class | None = None) -> Unknown:
        result = Unknown(kind.name if kind else "", hash((self.line, self.work)), kind=kind)
        for key, value in entries.items():
            if isinstance(key, str):
                self.store(result.entries, key, value, key)
            else:
                self.store(result.entries, self._key([key]), value, "entry")
        return result

    def on_Dict(self, node: ast.Dict) -> Value:
        pairs = [(self.value(key), self.value(x)) for key, x in zip(node.keys, node.values, strict=True) if key]
        return self._record({key: x for key, x in pairs if isinstance(key, str | Figure | Unknown)})

    def bind(self, target: Tree, value: Value) -> None:
        """Set the variable of a loop. A number keeps the name that it has."""
        if isinstance(target, ast.Name):
            self.put(self.scope.names, target.id, self.as_step(target.id, value))
        elif isinstance(target, ast.Tuple) and isinstance(value, list) and len(value) == len(target.elts):
            for each, item in zip(target.elts, value, strict=True):
                self.bind(each, item)
        else:
            self.assign(target, value, is_new=True)

    def _comprehended(self, item: Tree, loops: list[ast.comprehension]) -> list[Value] | None:
        if not loops:
            return [self.trace.settled(self.value(item), self.line)]
        given, found, starts = as_list(self.value(loops[0].iter)), list[Value](), []
        is_known = isinstance(given, list | str)
        for each in self.items(given):
            starts.append(len(self.trace.actions))
            self.bind(loops[0].target, each)
            answers = [self.truth(self.value(test)) for test in loops[0].ifs]
            inner = [] if False in answers else self._comprehended(item, loops[1:])
            is_known &= None not in answers and inner is not None
            found += inner or []
        self.trace.mark_echoes(starts)
        self._partial = found
        return found if is_known else None

    def on_ListComp(self, node: ast.ListComp | ast.GeneratorExp) -> Value:
        outer, self.scope = self.scope, Scope(self.scope, self.scope.title, self.scope.this, True)
        try:
            found = self._comprehended(node.elt, node.generators)
        finally:
            self.scope = outer
        if found is None:
            return self.unknown("", self._partial, cause="a list is made by a loop whose length is not known")
        return PythonList(found) if self.language is PYTHON else found

    def on_Slice(self, node: ast.Slice, first: Value = None, last: Value = None) -> Value:
        """Return a range. In an index, it runs from `first` to `last` unless it says otherwise."""
        low, high, stride = (each and self.value(each) for each in (node.lower, node.upper, node.step))
        stride = stride or UNITY
        if (integer(stride) or 1) < 0 and not self.language.first_index:
            first, last = last, first
        if high is not None and not self.language.first_index:
            high = self.before(high, stride)
        return self.span(first if low is None else low, last if high is None else high, stride)

    def indices(self, array: Value, node: Tree) -> list[Value]:
        """Return the indices in square brackets. One that takes all entries is None."""
        outer, listed, found = self._last, as_list(array), list[Value]()
        first = getattr(listed, "first", self.language.first_index)
        if isinstance(listed, list):
            self._last = whole(first + len(listed) - 1)
        else:
            known = [key for key in getattr(array, "entries", ()) if isinstance(key, int)]
            self._last = whole(max(known)) if known else self.look_up("<length>")
        for each in node.elts if isinstance(node, ast.Tuple) else [node]:
            if not isinstance(each, ast.Slice):
                found.append(self.value(each))
            elif not (each.lower or each.upper or each.step):
                found.append(None)
            elif self.language is PYTHON and isinstance(listed, list):
                bounds = [x and self.value(x) for x in (each.lower, each.upper, each.step)]
                is_known = all(x is None or integer(x) is not None for x in bounds) and integer(bounds[2]) != 0
                taken = range(len(listed))[slice(*map(integer, bounds))] if is_known else None
                found.append(self.unknown("") if taken is None else list(map(whole, taken)))
            else:
                taken = self.on_Slice(each, whole(first), self._last)
                is_all = isinstance(taken, Span) and integer(taken.first) == first and isinstance(array, Unknown)
                found.append(None if is_all and self.language.first_index else taken)
        self._last = outer
        return found

    def _indexed(self, array: Value, index: Tree) -> Value:
        indices = self.indices(array, index)
        if isinstance(array, Unknown) and len(indices) == 1 and isinstance(indices[0], Unknown):
            self.choose_among(indices[0], array)
        is_part = any(x is None or isinstance(x, list) for x in indices)
        found = self.entry(as_list(array) if is_part else array, indices)
        if not (is_part and isinstance(array, list) and self.language is PYTHON):
            return found
        return PythonList(found) if isinstance(array, PythonList) else view(array, found)

    def choose_among(self, key: Unknown, table: Unknown) -> None:
        raise NotImplementedError

    def on_Subscript(self, node: ast.Subscript) -> Value:
        return self._indexed(self.value(node.value), node.slice)

    def on_FunctionDef(self, node: ast.FunctionDef) -> Value:
        owner = self.owner if self.owner and self.scope is self.owner.members else None
        function = Function((node,), self.scope if self.language.declares or not owner else self.file, owner)
        if node.name:
            self.functions[id(node)] = function
            old = self.scope.names.get(node.name)
            others = old.overloads if isinstance(old, Function) and self.language is not PYTHON else ()
            self.scope.names[node.name] = function._replace(overloads=(*(x for x in others if x is not node), node))
        return function

    def on_Lambda(self, node: ast.Lambda) -> Value:
        return self.on_FunctionDef(ast.FunctionDef("", node.args, [ast.Return(node.body)], []))  # type: ignore[call-arg,unused-ignore]

    def _overload(self, function: Function, arguments: list[Value]) -> Tree:
        """Return the one definition that these arguments fit, or None."""

        def fits(node: Tree) -> bool:
            parameters = [each for each in node.args.args if each.arg != "self"]
            kinds = zip(parameters, (getattr(x, "kind", None) for x in arguments), strict=False)
            if any(kind and getattr(x.annotation, "id", "") in self.classes.keys() - {kind.name} for x, kind in kinds):
                return False
            return len(parameters) - sum(map(bool, node.args.defaults)) <= len(arguments) <= len(parameters)

        fitting = list(filter(fits, function.overloads)) if function.overloads[1:] else function.overloads
        return fitting[0] if len(fitting) == 1 else None

    def called_with(self, function: Function, arguments: list[Value], keywords: dict[str, Value]) -> Value:
        """Follow a call. A parameter that gets no value is free, unless its default may be a coefficient."""
        node = self._overload(function, arguments)
        is_timed = any(map(is_time, [*arguments, *keywords.values()]))
        if node is None or (is_timed and self._timed_depth >= self.assumed.depth):
            return UNFOLLOWED
        if len(self._stack) > limits.CALL_DEPTH or (self.uncertain and self._stack.count(node) > 1):
            if is_timed:
                self.trace.add(
                    Action(Kind.GAP, self.line, f"the recursion of {node.name} does not end within the limit")
                )
            return self.unknown(
                node.name, arguments, cause=f"the recursion of {node.name} does not end within the limit"
            )
        signature, names = node.args, [each.arg for each in (*node.args.posonlyargs, *node.args.args)]
        takes_self = names[:1] in (["self"], ["cls"]) or (self.language.copies_arrays and function.owner)
        arguments = [function.this, *arguments] if takes_self and function.this is not None else arguments
        given = dict(zip(names, arguments, strict=False)) | keywords
        defaults = dict(zip(names[::-1], signature.defaults[::-1], strict=False))
        defaults |= {x.arg: default for x, default in zip(signature.kwonlyargs, signature.kw_defaults, strict=True)}
        title = f"{function.owner.name}.{node.name}" if function.owner else node.name or self.scope.title
        this = function.this if function.this is not None else function.scope.this
        outer = self.scope, self.line, self._timed_depth, self._last
        self.scope, self._last = Scope(function.scope, title, this), None
        self._timed_depth += is_timed
        self._stack.append(node)
        try:
            if this is not None:
                self.scope.names["self"] = this
            if signature.vararg:
                self.scope.names[signature.vararg.arg] = PythonList(arguments[len(names) :])
            for name in (*names, *(each.arg for each in signature.kwonlyargs)):
                self._pass(
                    name,
                    given,
                    defaults.get(name),
                    is_entry=len(self._stack) == 1 and not (arguments[takes_self is True :] or keywords),
                )
            self.called.append((function._replace(overloads=(node,)), given))
            try:
                result = self.run(node.body)
                result = self.trace.settled(result, self.line) if self.language.returns_last else None
            except Leave as leave:
                result = leave.value
            if isinstance(result, Figure) and self.scope.early:
                result = self.merged([*self.scope.early, result])
            return self._kept(node.name, result) if isinstance(result, Sum) else result
        finally:
            self.scope, self.line, self._timed_depth, self._last = outer
            self._stack.pop()

    def _pass(self, name: str, given: dict[str, Value], default: Tree, is_entry: bool) -> None:
        value = given[name] if name in given else self.value(default) if default else self.free(name)
        is_setting = value is None or isinstance(value, str | bool) or getattr(value, "is_integer", False) is True
        if name not in given and is_entry and is_setting:
            value = self.free(name)
        if isinstance(value, Figure) and not value.name:
            value = self._kept(name, value)
        self.put(self.scope.names, name, self.as_step(name, value))

    def instance(self, kind: Class, arguments: list[Value], keywords: dict[str, Value]) -> Unknown:
        """Return a new object, made by its constructor or else field by field."""
        this = self._record({}, kind)
        this.label, this.is_free = "self", True
        for each in self.lineage(kind):
            for name in ("__init__", each.name):
                if isinstance(found := each.members.names.get(name), Function):
                    made = self.called_with(found._replace(this=this), arguments, keywords)
                    return (
                        made
                        if isinstance(made, Unknown) and name == each.name and self.language.copies_arrays
                        else this
                    )
        fields = [node.target.id for each in reversed(list(self.lineage(kind))) for node in each.fields]
        for name, value in (dict(zip(fields, arguments, strict=False)) | keywords).items():
            self.store(this.entries, name, value, name)
        return this

    def _special(self, name: str, arguments: list[Value], keywords: dict[str, Value]) -> Value:
        """Return the value of a function that needs the interpreter: one of `lowering`, or one that calls another."""
        match name, arguments:
            case _, [str() as text] | [_, str() as text] if UNREADABLE in (name, arguments[0]):
                return self._unreadable(text)
            case _, ["vector"] if name == DECLARED:
                return []
            case _, [kind, *extent] if name == DECLARED:
                made = (
                    self.instance(self.classes[kind], [], {}) if kind in self.classes and len(self._stack) < 3 else None
                )
                bounds = [UNITY, *extent] if extent and isinstance(extent[0], Figure) else extent[0] if extent else []
                low, high = (
                    (integer(x) for x in (bounds[0], bounds[-1]))
                    if isinstance(bounds, list) and bounds
                    else (None, None)
                )
                indices = (
                    range(low, high + 1) if low is not None and high is not None and high - low < LONGEST_LIST else None
                )
                return made or Unknown("", hash((self.line, self.work)), indices=indices)
            case _, [kind, contents] if name == RECORD:
                kind = (
                    kind
                    if isinstance(kind, Class)
                    else self.owner_of_call()
                    if getattr(kind, "label", "") == "Self"
                    else None
                )
                if kind and isinstance(contents, Unknown):
                    contents.kind = kind
                return self.instance(kind, contents, {}) if kind and isinstance(contents, list) else contents
            case "dict" | "struct" | "simplenamespace", _:
                pairs = zip(arguments[::2], arguments[1::2], strict=False) if name == "struct" else arguments
                listed = [
                    x for x in pairs if isinstance(x, list | tuple) and len(x) == 2 and isinstance(x[0], str | Figure)
                ]
                return self._record(dict(listed) | keywords)
            case "super", _ if owner := self.owner_of_call():
                return (
                    Unknown("self", entries=self.scope.this.entries, kind=Class("", owner.bases, Scope()))
                    if isinstance(self.scope.this, Unknown)
                    else UNFOLLOWED
                )
            case "map" | "for_each" | "foreach" | "tree_map", [Function() as function, *rows] if rows:
                return self._mapped(function, rows, name)
            case "map" | "for_each", [row, Function() as function]:
                return self._mapped(function, [row], name)
            case "len" | "length" | "size" | "numel", [Unknown() as array, *_] if array is as_list(array):
                return self.length(array)
            case "eachindex" | "axes", [Unknown() as array, *_] if array is as_list(array):
                return Span(UNITY, self.length(array))
            case "<jump>", _:
                self.trace.add(Action(Kind.GAP, self.line, "a goto is not followed"))
                return None
        return UNFOLLOWED

    def owner_of_call(self) -> Class | None:
        return self.classes.get(self.scope.title.partition(".")[0])

    def _mapped(self, function: Function, rows: list[Value], name: str) -> Value:
        if name == "tree_map":
            return self.called_with(function, rows, {})
        starts, results = [], []
        for each in zip(*map(self.items, rows), strict=False):
            starts.append(len(self.trace.actions))
            results.append(self.called_with(function, list(each), {}))
        self.trace.mark_echoes(starts)
        is_known = all(isinstance(as_list(x), list) for x in rows) and UNFOLLOWED not in results
        return results if is_known else self.unknown(name, results)

    def _unreadable(self, text: str) -> Value:
        """Code that did not parse may set any name before an equals sign in it, and may be part of the step."""
        cause = f"{quoted(text.strip())} is not understood as {self.language.name}"
        for name in _ASSIGNED.findall(text):
            if name != self.assumed.step and not isinstance(old := self.find(name), Function | Class):
                self.define(self.holder_of(name), name, self.unknown(name, old, cause=cause))
        if self.assumed.step in re.findall(r"\w+", text) and not NOISE.search(text.split("(")[0]):
            self.trace.add(Action(Kind.GAP, self.line, cause))
        return self.unknown("", cause=cause)

    def _opaque(self, label: str, arguments: list[Value], is_method: bool) -> Value:
        """Note a call that is not followed, and return its result."""
        name = label.rpartition(".")[2]
        times = [x for x in arguments if is_time(x)]
        others = tuple(x for x in arguments if not is_time(x))
        if NOISE.search(name) or name == OTHER:
            return self.unknown(
                name, *arguments, cause=f"the function {quoted(name)} is not known, and code is never run"
            )
        arguments = list(map(self.as_operator, arguments)) if name in _APPLYING else arguments
        if products := [x for x in arguments if isinstance(x, Product) and x]:
            states = [x for x in arguments[is_method and len(arguments) > 2 :] if not isinstance(x, Product | str)]
            result = products[0] if not states else states[0]
            for each in reversed(products[not states :]):
                result = self.binary("*", each, result) if states else self.binary("*", result, each)
            return result if states or products[1:] else self.unknown(name, *arguments)
        for each in arguments:
            if isinstance(each, list) and each and not any(getattr(x, "value", 1) for x in each):
                self.note_state(each)  # room for a result
        if len(times) > 1 and not FLOW.search(name):
            return self.unknown(name, *arguments)
        if len(times) > 1:
            self.trace.add(Action(Kind.GAP, self.line, f"{name} takes several times at once, and is not in the text"))
        self.trace.add(
            Action(Kind.CALL if times else Kind.EFFECT, self.line, label, times[0] if times else None, arguments=others)
        )
        cause = f"the function {quoted(name)} is not known, and code is never run"
        result = self.unknown(name, *others, cause=cause, is_fresh=True)
        if times and OPERATOR.search(name):
            self.operators[result] = self.trace.actions[-1]
        return result

    def _callee(self, node: Tree) -> tuple[Value, str, list[Value]]:
        """Return the function of a call if it is known, its name, and the object whose method it is."""
        if isinstance(node, ast.Name):
            found = self.find(node.id)
            if isinstance(found, Function) and found.owner and self.language.declares:
                found = found._replace(this=self.scope.this)
            return found, found.label if isinstance(found, Unknown) and found.is_free else node.id, []
        if not isinstance(node, ast.Attribute):
            return (found := self.value(node)), getattr(found, "label", ""), []
        owner = self.owner_of_call() if getattr(node.value, "id", "") == "Self" else self.value(node.value)
        label = f"{getattr(owner, 'label', '')}.{node.attr}"
        if isinstance(owner, Unknown) and _MODULES.match(owner.label) and owner.is_free:
            return None, node.attr, []
        if isinstance(owner, Class) or (isinstance(owner, Unknown) and (owner.kind or node.attr in owner.entries)):
            found = self.member(owner, node.attr)
            if isinstance(found, Function) and isinstance(owner, Class) and self.language.declares:
                found = found._replace(this=self.scope.this)
            if not isinstance(found, Unknown) or found.entries or self.language.copies_arrays:
                return found, label, []
        if node.attr in ("new", "with_capacity") and isinstance(owner, Unknown):
            return None, owner.label, []
        methods = [x.members.names[node.attr] for x in self.classes.values() if node.attr in x.members.names]
        is_own = len(methods) == 1 and isinstance(methods[0], Function) and methods[0].overloads[0] not in self._stack
        if is_own and isinstance(owner, Unknown) and not owner.kind:  # the one class of the text with such a method
            owner.kind = methods[0].owner
            return methods[0]._replace(this=owner), label, []
        return None, label, [owner]

    def on_Call(self, node: ast.Call) -> Value:
        line = self.line = max(self.line, getattr(node, "lineno", 0)) if self.language is not PYTHON else self.line
        callee, label, receiver = self._callee(node.func)
        name = label.rpartition(".")[2].lower()
        if self.language.copies_arrays and isinstance(callee, list | Product | Sum | Unknown | Figure):
            if not (isinstance(callee, Unknown) and self._seems_called(callee, node)):
                return self._indexed(callee, ast.Tuple(node.args))
            receiver = [] if callee.is_free else [callee]
        elif (
            self.language.copies_arrays
            and callee is None
            and any(isinstance(x, ast.Slice) and not x.lower for x in node.args)
        ):
            return self._indexed(self.value(node.func), ast.Tuple(node.args))
        arguments = self._values(node.args)
        keywords = {each.arg: self.value(each.value) for each in node.keywords if each.arg}
        self.line, result = line, UNFOLLOWED
        if isinstance(callee, Class):
            return self.instance(callee, arguments, keywords)
        callee = None if TRANSFORM.fullmatch(name) else callee
        if isinstance(callee, Function):
            result = self.called_with(callee, arguments, keywords)
        arguments = receiver + arguments
        if result is UNFOLLOWED and arguments and isinstance(arguments[0], list) and (receiver or name[-1:] == "!"):
            mark = list(arguments[0])
            if self.changed_list(name, arguments[0], arguments[1:]):
                self.changed_lists.append((arguments[0], len(self.journal)))
                if self.uncertain and any(isinstance(x, Figure | list) for x in arguments[0]):
                    self.spoil_list(arguments[0], "a list is changed on a condition that is not known")
                return mark[-1] if name.startswith("pop") else arguments[0]
            if name.rstrip("!") in (
                "sort",
                "remove",
                "clear",
                "erase",
                "resize",
                "insert",
                "pop",
                "popfirst",
                "pushfirst",
            ):
                self.spoil_list(arguments[0], f"a list is changed by {name}, which is not followed")
        if result is UNFOLLOWED and not isinstance(callee, Function):
            result = self._special(name, arguments, keywords)
            result = self.builtin(name, arguments) if result is UNFOLLOWED else result
        if result is UNFOLLOWED and self.language.copies_arrays and callee is None and self._is_entry(arguments, name):
            return self.entry(self.value(node.func), arguments)
        return self._opaque(label, [*arguments, *keywords.values()], bool(receiver)) if result is UNFOLLOWED else result

    def _is_entry(self, arguments: list[Value], name: str) -> bool:
        """Tell x(i) from f(x), where the text does not define the name: an index is a whole number or a range."""
        return bool(arguments) and not NOISE.search(name) and all(self._is_count(x) for x in arguments)

    def _is_count(self, x: Value) -> bool:
        return integer(x) is not None or isinstance(x, Span) or (isinstance(x, Unknown | Sum) and self.is_counted(x))

    def is_counted(self, x: Value) -> bool:
        raise NotImplementedError

    def _seems_called(self, callee: Unknown, node: ast.Call) -> bool:
        if any(isinstance(each, ast.Slice) or getattr(each, "id", "") == "end" for each in node.args):
            return False
        if callee.origin in self.trace.states or callee.entries or callee.indices:
            return False
        is_plain = all(
            isinstance(x, ast.Name | ast.Constant | ast.BinOp | ast.operator | ast.expr_context)
            for each in node.args
            for x in ast.walk(each)
        )
        return not (is_plain and self._is_entry([self.value(each) for each in node.args], ""))

    on_Tuple, on_GeneratorExp = on_List, on_ListComp
