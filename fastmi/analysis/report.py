"""What `verify` returns, and its tables of text for terminals and notebooks."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from fastmi.algebra.brackets import OPERATORS, standard_bracket
from fastmi.algebra.indices import Index, index_text
from fastmi.algebra.numbers import Number, brief
from fastmi.analysis.stability import stability_interval
from fastmi.method.html import html_table
from fastmi.method.method import Method, is_decimal, is_exact, is_positive, kernel_of

_SHORT = 40  # rows in a table that is shown whole
_FAILURES = 12  # shown of a longer one
SIGNS = "error is target - method; fastmi error gives the terms of the step's logarithm, which go by method - target"


class Condition(NamedTuple):
    """One order condition, in exact numbers. The error is the target minus the value."""

    index: Index  # type: ignore[assignment]
    target: Number
    value: Number
    error: Number
    holds: bool

    @property
    def commutator(self) -> str:
        """The commutator that the index names."""
        return standard_bracket(self.index)


class WordCondition(Condition):
    """A condition of three or more operators, whose index is a word in them."""

    @property
    def commutator(self) -> str:
        return standard_bracket(self.index, OPERATORS)


@dataclass(frozen=True)
class Report:
    """What `verify` found."""

    method: Method
    order: int
    decided: bool  # if not, nothing failed through the grade `order`, but the digits or the limits end there
    exact: bool  # whether the coefficients were judged with no tolerance
    digits: int | None  # the decimal places to which the order holds, for decimals
    tolerance: float  # how far a coefficient was allowed to be off
    vanish: tuple[str, ...]  # the commutators that were taken as zero
    symmetric: bool  # of the kernel
    positive: bool  # whether every step is zero or has a positive real part
    time: Number  # the sum of the a_j, which must be 1
    generalized_order: tuple[int, ...] | None  # for a small B, such as (10, 6, 4)
    lem: float | None  # the local error measure: the size of the leading error
    hints: tuple[str, ...]  # why the order is below the expected one, and what would give a higher one
    conditions: tuple[Condition, ...] = field(repr=False)  # through the first grade that fails
    operators: int
    cycles: int  # the cost of a step, which for two operators has 2 cycles + 1 exponentials
    efficiency: float | None  # 1 / (cycles**order Err); higher is better
    effective_order: int | None  # what the kernel reaches with a processor, if `processed` was asked for
    effective_lem: float | None  # the part of its leading error that no processor removes

    @cached_property
    def stability_interval(self) -> float | None:
        """The step size up to which the kernel is stable on x'' = -x, if it is real and has two operators."""
        return stability_interval(kernel_of(self.method), self.tolerance) if self.order else None

    def _repr_html_(self) -> str:
        table, notes = condition_table(self)
        facts = [[name, value] for name, value in summary(self)] + [["note", x] for x in (*notes, *self.hints)]
        return html_table(self.method.name, facts) + html_table("conditions", table)


def condition_table(report: Report, whole: bool = False) -> tuple[list[list[str]], list[str]]:
    """Return a header and rows of text, and notes on any rows that are left out to keep it short."""
    shown, notes = list(report.conditions), []
    fractions = is_exact(report.method) and not is_decimal(report.method)
    if not whole and len(shown) > _SHORT:
        failing = [row for row in shown if not row.holds]
        held, shown = len(shown) - len(failing), failing[:_FAILURES]
        notes = [f"{held:,} conditions hold and {len(failing):,} fail, of which {len(shown)} are shown"]
    table = [["word" if report.operators > 2 else "multi-index", "commutator", "target", "method", "error", "holds"]]
    for row in shown:
        numbers = brief(row.target, True, 12), brief(row.value, fractions, 12), brief(row.error, fractions, 3)
        label = "".join(filter(str.isalpha, row.commutator)) if report.operators > 2 else index_text(row.index)
        table.append([label, row.commutator, *numbers, "yes" if row.holds else "NO"])
    return table, notes


def _positivity(report: Report) -> str:
    if report.positive:
        return "yes"
    return "no: the kernel is, but the processor steps backward" if is_positive(kernel_of(report.method)) else "no"


def summary(report: Report) -> list[tuple[str, str]]:
    """Return the report's findings as pairs of a name and text."""
    order = f"{report.order}" if report.decided else f"undecided: nothing fails through grade {report.order}"
    if report.exact:
        order += ", exactly"
    elif report.digits is not None:
        order += f", to {report.digits} digits"
    if report.method.processor:
        order += ", with its processor"
    facts = [("order", order)]
    facts += [("assuming", f"{bracket} = 0") for bracket in report.vanish]
    if report.effective_order is not None:
        facts.append(("effective order", str(report.effective_order)))
    if len(report.generalized_order or ()) > 1:
        facts.append(("generalized order", index_text(report.generalized_order or ())))
    if report.operators > 2:
        facts.append(("operators", str(report.operators)))
    facts.append(("symmetric", "yes" if report.symmetric else "no"))
    facts.append(("positive", _positivity(report)))
    facts.append(("cycles", str(report.cycles)))
    figures = ("LEM", report.lem), ("LEM after processing", report.effective_lem), ("efficiency", report.efficiency)
    facts += [(name, f"{value:.7g}") for name, value in figures if value is not None]
    if report.stability_interval is not None:
        facts.append(("stable", f"for h up to {report.stability_interval:.5g} on the oscillator x'' = -x"))
    return facts
