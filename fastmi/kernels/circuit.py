"""A plan as a *circuit*: a list of steps, each of which makes one row from earlier ones, or writes results.

The steps go through the words depth first, so that few rows are in use at a time. For the one word (0,1), and an X
that is zero at longer words, they are

    node = Scan(a), inclusive     S(0) = Scan(b)        U_1(0) = Sum(1 S(0), 1/2 b)
    X(1) = Sum(b node)            t = Sum(U_1(0) X(1))  Total(Scan(t))

`calculus` differentiates circuits, and `machine` runs them.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from math import factorial
from typing import Any, TypeAlias

from gmpy2 import mpq

from fastmi.kernels.plan import Plan


@dataclass(frozen=True)
class Number:
    """An exact number, which is the same at every stage."""

    value: Any


@dataclass(frozen=True)
class Weight:
    """The caller's weight of one value, which is the same at every stage too."""

    column: int


@dataclass(frozen=True)
class Input:
    """A row of the table: at the point for operand 0, and for the others in a direction."""

    row: int
    operand: int = 0


ZERO, ONE = Number(mpq(0)), Number(mpq(1))
ONES = Input(-1)  # a row of ones


@dataclass(eq=False)
class Sum:
    """A row that is a sum of products. The second factor of each is a row. Products of two rows come first."""

    terms: list["Term"]


@dataclass(eq=False)
class Scan:
    """A row that holds `start` plus the sum of `source` over the earlier stages, or the later ones if `backward`."""

    source: "Value"
    backward: bool = False
    inclusive: bool = False  # of the stage itself
    start: Number | Weight = ZERO


@dataclass(eq=False)
class Total:
    """Put the sum with which a scan ends in a column of the results, which have one line."""

    source: "Value"
    column: int
    line = 0


@dataclass(eq=False)
class Fold:
    """Add derivatives in one `row` of the table to a `line` of the results, each in the column of its unknown."""

    source: "Value"
    row: int
    line: int = 0


Value: TypeAlias = Number | Weight | Input | Sum | Scan
Term: TypeAlias = tuple[Value, Value]
Step: TypeAlias = Sum | Scan | Total | Fold


def is_row(value: Value) -> bool:
    """Tell whether a value differs from stage to stage."""
    return not isinstance(value, (Number, Weight))


def factors(step: Step) -> list[Value]:
    """Return the values that a step reads, each as often as it does."""
    return [factor for term in step.terms for factor in term] if isinstance(step, Sum) else [step.source]


class Circuit(list[Step]):
    """Steps in the order in which they run."""

    def add(self, step: Any) -> Any:
        """Append a step, and return it."""
        self.append(step)
        return step

    def as_row(self, value: Value) -> Value:
        """Return a row with this value."""
        if is_row(value):
            return value
        return ONES if value == ONE else self.add(Sum([(value, ONES)]))

    def sum(self, terms: list[Term]) -> Value:
        """Return the sum of some products. A single product with one needs no step."""
        if len(terms) == 1 and ONE in terms[0]:
            left, right = terms[0]
            return right if left == ONE else left
        terms = [(x, y) if is_row(y) else (y, self.as_row(x)) for x, y in terms]
        return self.add(Sum(sorted(terms, key=lambda term: not is_row(term[0]))))

    def needed(self) -> "Circuit":
        """Return the steps that some result depends on."""
        kept, wanted = [], set()
        for step in reversed(self):
            if step in wanted or not isinstance(step, Sum | Scan):
                kept.append(step)
                wanted.update(factors(step))
        return Circuit(reversed(kept))


class _Rows:
    """The X and U of a plan as rows. Each becomes a step of the circuit when it is first asked for."""

    def __init__(self, circuit: Circuit, plan: Plan, time: Scan, backward: bool = False) -> None:
        self._circuit, self._slots, self._backward = circuit, plan.slots, backward
        self.powers: list[Value] = [ONE]
        while len(self.powers) < plan.powers:
            self.powers.append(circuit.sum([(self.powers[-1], time if plan.exponent.running else Input(0))]))
        self.terms: list[list[tuple[Any, int, int]]] = [[] for _ in plan.factors]  # a weight, a table's row and a power
        _, channels, powers, weights, divisors, _ = plan.exponent
        for factor, channel, power, weight in zip(plan.term_factor, channels.tolist(), powers, weights, strict=True):
            self.terms[factor].append((mpq(weight, divisors[channel]), 1 + channel, int(power)))
        self.x, self.u = cache(self._x), cache(self._u)
        self._product = cache(lambda *term: circuit.sum([term]))

    def monomial(self, weight: Any, coefficient: Value, power: int) -> Term:
        term = coefficient, self.powers[power]
        return term if weight == 1 else (Number(weight), self._product(*term))

    def cuts(self, slot: int) -> Iterator[tuple[int, int]]:
        """Return the source and the factor of each of a slot's terms."""
        own = slice(*self._slots.start[slot : slot + 2])
        return zip(self._slots.source[own].tolist(), self._slots.factor[own].tolist(), strict=True)

    def _x(self, factor: int) -> Value:
        return self._circuit.sum([self.monomial(weight, Input(row), k) for weight, row, k in self.terms[factor]])

    def _u(self, slot: int) -> Value:
        """The row of a slot (w, 0) has S(w), and its scan ends with the value at w."""
        level, base = int(self._slots.level[slot]), int(self._slots.base[slot])
        inverse_factorial = Number(mpq(1, factorial(level)))
        if base == 0:  # the empty word
            return inverse_factorial
        terms = [(self.u(source), self.x(factor)) for source, factor in self.cuts(slot)]
        if level:
            return self._circuit.sum([*terms, (self.u(base), inverse_factorial)])
        return self._circuit.add(Scan(self._circuit.sum(terms), self._backward))


def _depth_first(plan: Plan) -> list[int]:
    """Return the positions of the words, such that those with one prefix follow each other."""
    bits = list(map(bin, plan.words.tolist()))
    return sorted(range(len(bits)), key=bits.__getitem__)


def of_values(plan: Plan) -> Circuit:
    """Return the circuit of the *values*: the time, which is the sum of row 0, and then the words of the plan."""
    time = Scan(Input(0), inclusive=True)
    circuit = Circuit([time, Total(time, 0)])
    rows = _Rows(circuit, plan, time)
    for word in _depth_first(plan):
        circuit.add(Total(rows.u(int(plan.outputs[word])), 1 + word))
    return circuit


def of_jacobian(plan: Plan, moving: Collection[int]) -> Circuit:
    """Return the circuit that writes, for each value, its derivatives. `moving` are the table's rows with unknowns."""
    time, splits = Scan(Input(0), inclusive=True), plan.splits
    circuit = Circuit([time, Fold(ONES, 0)])
    rows, later = _Rows(circuit, plan, time), _Rows(circuit, splits.later, time, backward=True)

    def by_row(terms: Iterable[tuple[int, Term]]) -> list[tuple[int, Value]]:
        """Add up the terms of the derivative in each row of the table. For row 0, that is in the node."""
        sums = defaultdict(list)
        for row, term in terms:
            sums[row].append(term)
        return [(row, circuit.sum(sums[row])) for row in sorted(sums) if row in moving]

    @cache
    def dx(factor: int) -> list[tuple[int, Value]]:
        in_node = [(0, rows.monomial(weight * k, Input(row), k - 1)) for weight, row, k in rows.terms[factor] if k]
        return by_row(in_node + [(row, rows.monomial(weight, ONE, k)) for weight, row, k in rows.terms[factor]])

    @cache
    def du(slot: int) -> list[tuple[int, Value]]:
        direct = [(row, (rows.u(source), d)) for source, factor in rows.cuts(slot) for row, d in dx(factor)]
        carried = [(row, (d, rows.x(factor))) for source, factor in rows.cuts(slot) for row, d in du(source)]
        return by_row(direct + carried)

    for word in _depth_first(plan):
        own = slice(*splits.word.searchsorted([word, word + 1]))
        pairs = zip(splits.head[own].tolist(), splits.tail[own].tolist(), strict=True)
        for row, change in by_row((row, (d, later.u(tail))) for head, tail in pairs for row, d in du(head)):
            derivative = circuit.as_row(change)
            if row == 0 and plan.exponent.running:  # a_j moves its own node, and all later ones
                derivative = circuit.add(Scan(derivative, backward=True, inclusive=True))
            circuit.add(Fold(derivative, row, 1 + word))
    return circuit
