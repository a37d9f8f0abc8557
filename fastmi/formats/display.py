"""Methods and reports as tables of text. Each lies beside its value, which shows it in a notebook."""

from fastmi.analysis.report import SIGNS, condition_table, summary
from fastmi.method.method import stage_table
from fastmi.method.spelling import brief

__all__ = ["SIGNS", "brief", "condition_table", "stage_table", "summary"]
