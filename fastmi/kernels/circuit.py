"""A tape as a *circuit*: a list of steps, each of which makes one row from earlier ones, or writes results.

The steps go through the words depth first, so that few rows are in use at a time. For the one word (0,1), and an X
that is zero at longer words, they are

    node = Scan(a), inclusive     S(0) = Scan(b)        U_1(0) = Sum(1 S(0), 1/2 b)
    X(1) = Sum(b node)            t = Sum(U_1(0) X(1))  Total(Scan(t))

`calculus` differentiates circuits, and `machine` runs them.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import factorial
from typing import Any, TypeAlias

from gmpy2 import mpq

from fastmi.kernels.tape import LATER, Sums, Tape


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
    """A row that is a sum of products. The second factor of each is a row."""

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
        return self.add(Sum([(x, y) if is_row(y) else (y, self.as_row(x)) for x, y in terms]))

    def needed(self) -> "Circuit":
        """Return the steps that some result depends on."""
        kept, wanted = [], set()
        for step in reversed(self):
            if step in wanted or not isinstance(step, Sum | Scan):
                kept.append(step)
                wanted.update(factors(step))
        return Circuit(reversed(kept))


class _Reader:
    """Turns rows of a tape into steps of a circuit, when they are first asked for."""

    def __init__(self, circuit: Circuit, sums: Iterable[Sums], known: dict[int, Value], rest: "_Reader | None") -> None:
        self._circuit, self._known, self._rest = circuit, known, rest
        self._products: dict[Term, Value] = {}
        self.terms: dict[int, list[tuple[int, int, Any]]] = {}
        self._scans: dict[int, int] = {}
        for each in sums:
            weights = [1] * len(each.left) if each.weight is None else each.weight.tolist()
            terms = list(zip(each.left.tolist(), each.right.tolist(), weights, strict=True))
            starts = each.start.tolist()
            for target, start, end in zip(each.target.tolist(), starts, [*starts[1:], len(terms)], strict=True):
                self.terms[target], self._scans[target] = terms[start:end], each.scan

    def _term(self, left: int, right: int, weight: Any) -> Term:
        term = self[left], self[right]
        if weight == 1:
            return term
        if term not in self._products:
            self._products[term] = self._circuit.sum([term])
        return Number(weight), self._products[term]

    def __getitem__(self, row: int) -> Value:
        if row not in self._known:
            if self._rest and row not in self.terms:
                return self._rest[row]
            value = self._circuit.sum([self._term(*term) for term in self.terms[row]])
            if scan := self._scans[row]:
                value = self._circuit.add(Scan(value, backward=scan == LATER))
            self._known[row] = value
        return self._known[row]


def _inputs(circuit: Circuit, tape: Tape, time: Scan) -> dict[int, Value]:
    """Return the rows that a tape takes for granted."""
    node = time if tape.plan.exponent.running else Input(0)
    powers: list[Value] = [ONE]
    while len(powers) < len(tape.powers):
        powers.append(circuit.sum([(powers[-1], node)]))
    known = dict(zip(tape.powers.tolist(), powers, strict=True))
    known |= {row: Input(index) for index, row in enumerate(tape.table.tolist())}
    return known | {row: Number(mpq(1, factorial(level))) for level, row in enumerate(tape.inverse_factorials.tolist())}


def _depth_first(tape: Tape) -> list[int]:
    """Return the positions of the words, such that those with one prefix follow each other."""
    bits = list(map(bin, tape.plan.words.tolist()))
    return sorted(range(len(bits)), key=bits.__getitem__)


def of_values(tape: Tape) -> Circuit:
    """Return the circuit of the *values*: the time, which is the sum of row 0, and then the words of the plan."""
    time = Scan(Input(0), inclusive=True)
    circuit = Circuit([time, Total(time, 0)])
    rows = _Reader(circuit, tape.ahead, _inputs(circuit, tape, time), None)
    for word in _depth_first(tape):
        circuit.add(Total(rows[int(tape.outputs[word])], 1 + word))
    return circuit


def of_jacobian(tape: Tape, moving: Iterable[int]) -> Circuit:
    """Return the circuit that writes, for each value, its derivatives. `moving` are the table's rows with unknowns."""
    time = Scan(Input(0), inclusive=True)
    circuit = Circuit([time, Fold(ONES, 0)])
    rows = _Reader(circuit, tape.ahead + tape.behind, _inputs(circuit, tape, time), None)
    tangents = {row: _Reader(circuit, tape.tangent(row), {}, rows) for row in moving}
    for word in _depth_first(tape):
        target = int(tape.derivatives[word])
        for row, tangent in tangents.items():
            if target in tangent.terms:
                derivative = circuit.as_row(tangent[target])
                if row == 0 and tape.plan.exponent.running:  # a_j moves its own node, and all later ones
                    derivative = circuit.add(Scan(derivative, backward=True, inclusive=True))
                circuit.add(Fold(derivative, row, 1 + word))
    return circuit
