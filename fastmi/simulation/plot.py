"""Log-log plots: error against step size, and error against work."""

import warnings
from collections.abc import Sequence
from math import inf
from pathlib import Path
from textwrap import fill
from typing import Any

from fastmi.errors import InputError, optional
from fastmi.formats.files import PathLike, atomic
from fastmi.formats.text import one_line
from fastmi.simulation.compare import Comparison
from fastmi.simulation.slopes import Convergence

_MARKERS = "osD^vP<X>*h"  # one more than there are colours, so the pairs repeat late
_LONGEST_NAME = 40
_WORTHLESS = 3.0  # a relative error from which a run is left out of the picture


def new_figure(path: PathLike) -> Any:
    """Return an empty figure, if one can be drawn and saved under this name."""
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"the plot must be a .png, .svg or .pdf file, not {path}")
    return optional("matplotlib.figure", "plot").Figure(figsize=(9, 4.8), layout="constrained")


def _finish(figure: Any, lines: list[Any], labels: list[str], title: str, path: PathLike) -> None:
    figure.axes[0].grid(alpha=0.3)
    for text in figure.legend(lines, labels, loc="outside right upper", title=title).get_texts():
        text.set_parse_math(False)
    with atomic(path, binary=True) as file, warnings.catch_warnings(action="ignore"):  # such as missing glyphs
        figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=130)


def draw_convergence(figure: Any, results: Sequence[Convergence], path: PathLike) -> None:
    """Draw error against step size. The points in each fit are filled."""
    axes = figure.subplots()
    axes.set(xscale="log", yscale="log", xlabel="step size h", ylabel="relative error at the end time")
    lines, labels = [], []
    for result in results:
        points = [
            point for point in zip(result.step_sizes, result.errors, result.fitted, strict=True) if 0 < point[1] < inf
        ]
        lines += axes.plot([p[0] for p in points], [p[1] for p in points], "o-", markerfacecolor="white")
        axes.plot([p[0] for p in points if p[2]], [p[1] for p in points if p[2]], "o", color=lines[-1].get_color())
        slope = "no slope" if result.slope is None else f"slope {result.slope:.2f}"
        labels.append(f"{one_line(result.name)[:_LONGEST_NAME]}: {slope}")
    _finish(figure, lines, labels, "filled points are fitted", path)


def draw_comparison(figure: Any, comparison: Comparison, path: PathLike) -> None:
    """Draw error against work."""
    axes = figure.subplots()
    axes.set(xscale="log", yscale="log", xlabel=f"work, in {comparison.unit}", ylabel="relative error at the end time")
    axes.set(title=comparison.problem)
    lines, labels = [], []
    for position, curve in enumerate(comparison.methods):
        errors = [error if 0 < error < _WORTHLESS else float("nan") for error in curve.errors]
        lines += axes.plot(curve.work, errors, marker=_MARKERS[position % len(_MARKERS)], markersize=4)
        remark = ": blows up" if min(curve.errors) >= _WORTHLESS else ""
        labels.append(f"{fill(one_line(curve.name)[: 2 * _LONGEST_NAME], _LONGEST_NAME)} ({curve.order}){remark}")
    if all(min(curve.errors) >= _WORTHLESS or not max(curve.errors) for curve in comparison.methods):
        axes.set(xlim=(1, 10), ylim=(0.1, 1))  # with no point, a logarithmic axis has no range
    _finish(figure, lines, labels, "method (order)", path)
