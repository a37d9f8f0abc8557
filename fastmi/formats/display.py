"""Methods and reports as tables of text, for terminals and notebooks."""

from html import escape

from fastmi.algebra.indices import index_text
from fastmi.algebra.numbers import Number, exact_text, rounded_text
from fastmi.analysis.verify import Report
from fastmi.method.method import Method, is_exact, is_positive, kernel_of, rows
from fastmi.method.spelling import is_decimal, speller

_SHORT = 40  # rows in a table that is shown whole
_FAILURES = 12  # shown of a longer one
_LONGEST_FRACTION = 28  # characters
SIGNS = "error is target - method; fastmi error gives the terms of the step's logarithm, which go by method - target"


def brief(value: Number, as_fraction: bool, digits: int) -> str:
    """Return a number for a table: the fraction if that is wanted and short, and otherwise rounded."""
    return text if as_fraction and len(text := exact_text(value)) <= _LONGEST_FRACTION else rounded_text(value, digits)


def stage_table(method: Method) -> list[list[str]]:
    """Return a header, then a row of text for each stage of the kernel."""
    columns, spell = rows(method), speller(method)
    stages = enumerate(zip(*columns.values(), strict=True), 1)
    return [["stage", *columns]] + [[str(j), *map(spell, stage)] for j, stage in stages]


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
    facts = [("order", order + ", with its processor" * bool(report.method.processor))]
    facts += [("assuming", f"{bracket} = 0") for bracket in report.vanish]
    if report.effective_order is not None:
        facts.append(("effective order", str(report.effective_order)))
    if len(report.generalized_order or ()) > 1:
        facts.append(("generalized order", index_text(report.generalized_order or ())))
    facts += [("operators", str(report.operators))] * (report.operators > 2)
    facts.append(("symmetric", "yes" if report.symmetric else "no"))
    facts.append(("positive", _positivity(report)))
    facts.append(("cycles", str(report.cycles)))
    figures = ("LEM", report.lem), ("LEM after processing", report.effective_lem), ("efficiency", report.efficiency)
    return facts + [(name, f"{value:.7g}") for name, value in figures if value is not None]


def _html_table(caption: str, table: list[list[str]]) -> str:
    tags = ["th"] + ["td"] * (len(table) - 1)
    lines = ("".join(f"<{tag}>{escape(x)}</{tag}>" for x in row) for tag, row in zip(tags, table, strict=True))
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f'<table class="tex2jax_ignore mathjax_ignore"><caption>{escape(caption)}</caption>{body}</table>'


def method_html(method: Method) -> str:
    """Return a method for notebooks."""
    processor = _html_table("processor", stage_table(method.processor)) if method.processor else ""
    return _html_table(method.name, stage_table(method)) + processor


def report_html(report: Report) -> str:
    """Return a report for notebooks."""
    table, notes = condition_table(report)
    facts = [[name, value] for name, value in summary(report)] + [["note", x] for x in (*notes, *report.hints)]
    return _html_table(report.method.name, facts) + _html_table("conditions", table)
