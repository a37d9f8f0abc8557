"""Differentiate a circuit, backward or forward. That gives a circuit again, and so derivatives of any order."""

from collections import Counter, defaultdict
from dataclasses import replace

from fastmi.kernels.circuit import (
    ONE,
    ONES,
    ZERO,
    Circuit,
    Fold,
    Input,
    Scan,
    Sum,
    Term,
    Total,
    Value,
    Weight,
    factors,
    is_row,
)

_SHARES = 8  # a row's shares are added up when it has so many: more would keep their factors in the cache too long


def pullback(values: Circuit) -> Circuit:
    """Return the circuit of the gradient of the sum of each value times its weight.

    The *adjoint* of a row is the derivative of that sum in the row. It has a share from each step that reads the row.
    The weights are known from the start, so a step is reversed as soon as its readers are: a branch of the tree of
    words is done with before the next begins. All its stages are at hand then, so none is undone, which would lose
    digits to large steps.
    """
    circuit = Circuit()
    steps = [step for step in values if isinstance(step, Sum | Scan)]
    weights = {step.source: Weight(step.column) for step in values if isinstance(step, Total)}
    readers = Counter(factor for step in steps for factor in factors(step))
    shares: dict[Value, list[Term]] = defaultdict(list)

    def share(row: Value, term: Term | None) -> None:
        if not is_row(row):
            return
        if term:
            if len(shares[row]) == _SHARES:
                shares[row] = [(ONE, circuit.sum(shares[row]))]
            shares[row].append(term)
        readers[row] -= 1
        if not readers[row]:
            reverse(row)

    def reverse(row: Value) -> None:
        adjoint = circuit.sum(shares.pop(row)) if row in shares else None
        if isinstance(row, Sum):
            for left, right in row.terms:
                share(left, (adjoint, right) if adjoint else None)
                share(right, (left, adjoint) if adjoint else None)
        elif isinstance(row, Scan):
            weight = weights.get(row)
            if adjoint:
                adjoint = circuit.add(Scan(circuit.as_row(adjoint), not row.backward, row.inclusive, weight or ZERO))
            share(row.source, (ONE, source) if (source := adjoint or weight) else None)
        elif isinstance(row, Input) and adjoint and row != ONES:
            circuit.add(Fold(circuit.as_row(adjoint), row.row))

    for step in steps:
        circuit.add(step)
        if not readers[step]:
            reverse(step)
    return circuit


def tangent(results: Circuit, operand: int, rows: int) -> Circuit:
    """Return the circuit of the derivatives of the results, in the direction of a table with so many rows."""
    circuit = Circuit()
    changes: dict[Value, Value] = {Input(row): Input(row, operand) for row in range(rows)}
    for step in results:
        if isinstance(step, Sum | Scan):
            circuit.add(step)
        if isinstance(step, Sum):
            terms = [(changes[left], right) for left, right in step.terms if left in changes]
            terms += [(left, changes[right]) for left, right in step.terms if right in changes]
            if terms:
                changes[step] = circuit.sum(terms)
        elif isinstance(step, Scan) and step.source in changes:
            changes[step] = circuit.add(replace(step, source=changes[step.source], start=ZERO))
        elif isinstance(step, Total | Fold) and step.source in changes:
            circuit.add(replace(step, source=changes[step.source]))
    return circuit
