"""The `Method` value."""

from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from types import MappingProxyType
from typing import Any

from fastmi import limits
from fastmi.algebra.brackets import OPERATORS, read_bracket
from fastmi.algebra.hopf import lyndon_terms
from fastmi.algebra.indices import Index, index_factorial, is_lyndon, unpack
from fastmi.algebra.lie import in_commutators, lie_terms
from fastmi.algebra.literals import EXACT_BELOW
from fastmi.algebra.numbers import ONE, ZERO, Number, denominator, exact_text
from fastmi.errors import InputError, quoted
from fastmi.method.html import html_table
from fastmi.method.rounding import FEWEST_PLACES, Reader, Rounding, listed

STEP_NAMES = tuple(OPERATORS.lower())  # of the rows that hold the operators' coefficients


def _by_stage(given: Any, stages: int, name: str, spare: bool = False) -> list[Mapping[Any, Any]]:
    """Return a mapping for each stage, from a list of them, {stage: mapping} or {key: list}.

    With `spare`, the last stage has no B, and a list may leave it out.
    """
    lengths = (stages, stages - spare)
    if given is None or isinstance(given, Mapping):
        result: list[Any] = [{} for _ in range(stages)]
        for key, value in (given or {}).items():
            if isinstance(value, Mapping):
                result[limits.integer(key, "a stage", 0, stages - 1)] |= value
            elif len(column := listed(value, f"the coefficients of {quoted(key)}")) in lengths:
                for stage, entry in zip(result, column, strict=False):
                    stage[key] = entry
            else:
                raise InputError(f"{quoted(key)} has {len(column)} coefficients for {stages} stages")
        return result
    result = [{} if stage is None else stage for stage in listed(given, name)]
    if len(result) not in lengths:
        raise InputError(f"the length of {name} is {len(result)}, but there are {stages} stages")
    if not all(isinstance(stage, Mapping) for stage in result):
        raise InputError(f"each entry of {name} must map commutators to coefficients")
    return result + [{}] * (stages - len(result))


def _interleaved(a: tuple[Number, ...], b: tuple[Number, ...]) -> tuple[tuple[Number, ...], tuple[Number, ...]]:
    """Return lists of one length. Of lists of n + 1 and n numbers, the longer acts first and last."""
    if abs(len(a) - len(b)) > 1 or (len(a) != len(b) and not (a and b)):
        raise InputError(
            f"a and b must have the same length, or one of them one entry more, but a has {len(a)} and b has {len(b)}"
        )
    if not a:
        raise InputError("a method needs at least one stage")
    return (ZERO,) * (len(b) - len(a)) + a, b + (ZERO,) * (len(a) - len(b))


def _read_commutators(stages: list[Mapping[Any, Any]], read: Reader) -> tuple[Mapping[str, Number], ...]:
    result = []
    for j, stage in enumerate(stages, 1):
        terms = {(bracket := read_bracket(key)): read(x, f"{bracket} at stage {j}", False) for key, x in stage.items()}
        if len(terms) < len(stage):
            raise InputError(f"stage {j} names one commutator twice")
        result.append(MappingProxyType({bracket: x for bracket, x in terms.items() if x}))
    return tuple(result)


@dataclass(frozen=True, init=False, repr=False)
class Method:
    """A splitting method. Stage j applies exp(a_j hA), then exp(b_j hB + sum of c h**letters K).

    `commutators` has a mapping {K: c} for each stage; {K: list} and {stage: {K: c}} serve too. `others` has the
    coefficients of any further operators C, D, .., which follow B in each stage. A `processor` is a method that
    is applied before the steps, and undone after them.

    Every number is kept as the exact rational that it spells. The coefficients are known to `places` decimal
    places and `digits` significant digits, or exactly if `places` is None. By default these are the counts of the
    longest decimals, and decimals with fewer than 6 places are exact. Methods are equal if their coefficients are.

    >>> Method([0, "1/2", 0.5], ["1/6", "2/3", "1/6"], [{}, {"[B,[A,B]]": "1/72"}, {}]).beta(1)
    {(0,): mpq(1,1), (0, 1): mpq(1,48)}
    """

    a: tuple[Number, ...]
    b: tuple[Number, ...]
    commutators: tuple[Mapping[str, Number], ...] = field(hash=False)
    others: tuple[tuple[Number, ...], ...]
    processor: "Method | None"
    name: str = field(compare=False)
    reference: str = field(compare=False)
    places: int | None = field(compare=False)
    digits: int | None = field(compare=False)
    _meta: dict[str, Any] = field(compare=False)

    def __init__(
        self,
        a: Iterable[Any],
        b: Iterable[Any],
        commutators: Any = None,
        *,
        name: str = "",
        reference: str = "",
        meta: Mapping[str, Any] | None = None,
        places: int | None = None,
        digits: int | None = None,
        others: Iterable[Iterable[Any]] = (),
        processor: "Method | None" = None,
    ) -> None:
        read = Reader()
        given_a, given_b = read.each(a, "a"), read.each(b, "b")
        a, b = _interleaved(given_a, given_b)
        stages = _read_commutators(_by_stage(commutators, len(a), "commutators", len(given_b) < len(b)), read)
        further = list(others) if isinstance(others, Iterable) else [others]
        limits.integer(2 + len(further), "the number of operators", 2, limits.OPERATORS)
        columns = tuple(map(read.each, further, STEP_NAMES[2:]))
        if any(len(column) != len(a) for column in columns):
            raise InputError("every operator needs one coefficient for each stage")
        if columns and (any(stages) or processor is not None):
            raise InputError("commutators and processors are limited to methods of two operators")
        if processor is not None and not (
            isinstance(processor, Method) and processor.processor is None and not processor.others
        ):
            raise InputError("a processor is a Method of two operators that has no processor of its own")
        if not (isinstance(name, str) and isinstance(reference, str) and isinstance(meta or {}, Mapping)):
            raise InputError("name and reference must be text, and meta a mapping")
        if digits is not None:
            digits = limits.integer(digits, "digits", FEWEST_PLACES, 2 * limits.DIGITS)
        if places is not None:
            places = limits.integer(places, "places", FEWEST_PLACES, 2 * limits.DIGITS)
        elif digits is not None:
            places = max(read.longest, digits)
        else:
            places, digits = read.rounding
        vars(self).update(a=a, b=b, commutators=stages, others=columns, processor=processor)
        vars(self).update(name=name, reference=reference, places=places, digits=digits)
        vars(self).update(_meta=deepcopy(dict(meta or {})))

    @classmethod
    def from_steps(cls, steps: Iterable[tuple[str, Any]], **details: Any) -> "Method":
        """Return the method that applies each (operator, coefficient) in turn. The operators are "A" to "H".

        >>> Method.from_steps([("A", "1/2"), ("B", "1/2"), ("C", 1), ("B", "1/2"), ("A", "1/2")]).operators
        3
        """
        stages: list[dict[int, Any]] = []
        for position, step in enumerate(listed(steps, "steps"), 1):
            if not isinstance(step, list | tuple) or len(step) != 2 or str(step[0]).lower() not in STEP_NAMES:
                raise InputError(f"step {position} must be an operator from A to H and a number, not {quoted(step)}")
            operator = STEP_NAMES.index(step[0].lower())
            if not stages or operator <= max(stages[-1]):
                stages.append({})
            stages[-1][operator] = step[1]
        count = max([2, *(max(stage) + 1 for stage in stages)])
        a, b, *others = ([stage.get(operator, 0) for stage in stages] for operator in range(count))
        return cls(a, b, others=others, **details)

    @classmethod
    def from_beta(cls, a: Iterable[Any], b: Iterable[Any], beta: Any, **details: Any) -> "Method":
        """Return a method from the paper's form: for each stage, the values of beta at Lyndon multi-indices.

        beta(0) is 1 unless given. Stage j then applies exp(b_j B(beta_j)).
        """
        read = Reader()
        a, b = read.each(a, "a"), read.each(b, "b")
        stages = []
        for j, (weight, values) in enumerate(zip(b, _by_stage(beta, len(b), "beta"), strict=True), 1):
            terms = {0b11: ONE} | lyndon_terms({mu: read(x, f"beta_{j}", False) for mu, x in values.items()})
            stages.append({bracket: weight * x for bracket, x in in_commutators(terms).items()})
        details.setdefault("places", read.rounding.absolute(a + b))
        return cls(a, [stage.pop("B", 0) for stage in stages], stages, **details)

    def beta(self, stage: int) -> dict[Index, Number]:
        """Return the paper's beta_j, which is X_j / b_j, at the Lyndon multi-indices where it is not zero."""
        stage = limits.integer(stage, "the stage", 0, self.stages - 1)
        if self.commutators[stage] and not self.b[stage]:
            raise InputError("a stage with commutators and b = 0 has no beta form")
        terms = {unpack(code): x for code, x in lie_terms(self.commutators[stage]).items()}
        lyndon = sorted(filter(is_lyndon, terms), key=lambda mu: (len(mu) + sum(mu), mu))
        return {(0,): ONE} | {mu: terms[mu] * index_factorial(mu) / self.b[stage] for mu in lyndon}

    def replace(self, **changes: Any) -> "Method":
        """Return a method with some arguments of the constructor changed. It keeps `places` and `digits`."""
        if "places" in changes:
            changes.setdefault("digits", None)
        return Method(**self._arguments() | changes)

    def _arguments(self) -> dict[str, Any]:
        fields = {name.lstrip("_"): value for name, value in vars(self).items()}
        return fields | {"commutators": [dict(stage) for stage in self.commutators]}

    __getstate__ = _arguments

    def __setstate__(self, arguments: dict[str, Any]) -> None:
        Method.__init__(self, **arguments)

    @property
    def meta(self) -> dict[str, Any]:
        """A copy of the free-form notes that came with the method."""
        return deepcopy(self._meta)

    @property
    def stages(self) -> int:
        """The length of a and b."""
        return len(self.a)

    @property
    def operators(self) -> int:
        """The number of operators."""
        return 2 + len(self.others)

    @property
    def steps(self) -> tuple[tuple[str, Number], ...]:
        """Each (operator, coefficient) that is not zero, in the order of application."""
        require_plain(self, "a list of steps", commutators=False, operators=True)
        stages = zip(*step_rows(self), strict=True)
        return tuple((OPERATORS[operator], x) for stage in stages for operator, x in enumerate(stage) if x)

    @property
    def brackets(self) -> tuple[str, ...]:
        """The different commutators of all stages."""
        return tuple(dict.fromkeys(bracket for stage in self.commutators for bracket in stage))

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        facts = [f"{self.stages} stages", f"{len(self.brackets)} commutators"]
        if self.others:
            facts.append(f"{self.operators} operators")
        if self.processor:
            facts.append("a processor")
        return f"<Method{name}: {', '.join(facts)}>"

    def _repr_html_(self) -> str:
        processor = html_table("processor", stage_table(self.processor)) if self.processor else ""
        return html_table(self.name, stage_table(self)) + processor


def require_method(method: Any) -> None:
    """Refuse anything but a Method."""
    if not isinstance(method, Method):
        raise InputError(f"expected a Method, not {quoted(method)}; load() reads one by name or from a file")


def require_plain(
    method: Any, work: str, *, commutators: bool = True, processor: bool = False, operators: bool = False
) -> None:
    """Refuse a method that has more than `work` can take. The flags say what it can."""
    require_method(method)
    if method.processor and not processor:
        advice = 'remove "processor" from its JSON file, or use method.replace(processor=None)'
        raise InputError(f"{work} cannot take a processor; for the kernel alone, {advice}")
    if method.others and not operators:
        raise InputError(f"{work} is limited to two operators, and the method has {method.operators}")
    if method.brackets and not commutators:
        raise InputError(f"{work} cannot take commutators, and the method has {method.brackets[0]}")


def step_rows(method: Method) -> tuple[tuple[Number, ...], ...]:
    """Return the coefficients of each operator."""
    return (method.a, method.b, *method.others)


def rows(method: Method) -> dict[str, tuple[Number, ...]]:
    """Return a, b, and the coefficients of each further operator or commutator, with one entry for each stage."""
    columns = {key: tuple(stage.get(key, ZERO) for stage in method.commutators) for key in method.brackets}
    return dict(zip(STEP_NAMES, step_rows(method), strict=False)) | columns


def from_rows(table: Mapping[str, Iterable[Any]], **details: Any) -> Method:
    """Return the method that has these `rows`."""
    a, b, *others = (table[name] for name in STEP_NAMES if name in table)
    return Method(a, b, {key: row for key, row in table.items() if key not in STEP_NAMES}, others=others, **details)


def short_places(method: Method) -> int:
    """Return the places of an exact method that is written in short decimals, such as 0.6756, and otherwise 0."""
    if method.places is not None:
        return 0
    common = denominator(x for row in rows(method).values() for x in row)
    if common % 5:  # halves and quarters read best as fractions
        return 0
    return next((places for places in range(EXACT_BELOW) if 10**places % common == 0), 0)


def is_decimal(method: Method) -> bool:
    """Tell whether a method is written in decimals."""
    return method.places is not None or short_places(method) > 0


def speller(method: Method) -> Callable[[Number], str]:
    """Return a function that spells a coefficient of this method, losing nothing."""
    return partial(exact_text, places=0 if is_decimal(method) else None)


def stage_table(method: Method) -> list[list[str]]:
    """Return a header, then a row of text for each stage of the kernel."""
    columns, spell = rows(method), speller(method)
    stages = enumerate(zip(*columns.values(), strict=True), 1)
    return [["stage", *columns]] + [[str(j), *map(spell, stage)] for j, stage in stages]


def parts(method: Method) -> list[Method]:
    """Return the method, and its processor if it has one."""
    return [method, method.processor] if method.processor else [method]


def kernel_of(method: Method) -> Method:
    """Return the method without its processor."""
    return method.replace(processor=None) if method.processor else method


def known_places(method: Method) -> int | None:
    """Return the decimal places to which every step of the kernel is known, or None if they are exact."""
    return Rounding(method.places, method.digits).absolute(x for row in step_rows(method) for x in row)


def is_exact(method: Method) -> bool:
    """Tell whether every coefficient counts as exact."""
    return all(part.places is None for part in parts(method))


def is_complex(method: Method) -> bool:
    """Tell whether any coefficient has an imaginary part."""
    return any(x.imag for part in parts(method) for row in rows(part).values() for x in row)


def is_positive(method: Method) -> bool:
    """Tell whether every step that a run takes is zero or has a positive real part.

    A processor is applied and later undone, so each of its steps is taken backward once.
    """
    if method.processor and any(map(any, step_rows(method.processor))):
        return False
    return all(x.real > 0 for row in step_rows(method) for x in row if x)
