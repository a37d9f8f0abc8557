"""The rows of one run of the benchmarks, and their places in docs/performance.md and the README."""

import platform
import re
from collections import defaultdict
from importlib.metadata import version
from os import cpu_count
from pathlib import Path

from cpuinfo import get_cpu_info
from matplotlib.figure import Figure

ROOT = Path(__file__).parents[1]
RATIOS = ("Work", "Beside", "Times", "Ratio", "Range")
TABLES = defaultdict(lambda: defaultdict(list))  # for each file of benchmarks, the rows under each header
TIMES = {}  # of both sides of each ratio, by its work and what it is beside
PLACE = re.compile(r"(?ms)^<!-- (\w+) -->\n.*?^<!-- end -->$")
HEADLINE = re.compile(r'\[[^\]]*\](\(docs/performance\.md#[\w-]+ "([^"]+)"\))')  # its title is the row's work


def duration(seconds):
    scale, unit = (1, "s") if seconds >= 0.9995 else (1e3, "ms") if seconds >= 0.9995e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def markdown(name):
    """Return the tables of one file of benchmarks."""
    tables = ([header, ["---"] * len(header), *rows] for header, rows in TABLES[name].items())
    return "\n\n".join("\n".join(f"| {' | '.join(row)} |" for row in table) for table in tables) or "Not measured."


def machine(minutes):
    cpu = get_cpu_info()
    vectors = next((name for name in ("avx512f", "avx2", "asimd") if name in cpu["flags"]), "no known vectors")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("Numba", "NumPy", "SciPy"))
    return (
        f"The run took {minutes:.0f} minutes on {cpu_count()} cores ({cpu['brand_raw']}, {vectors.upper()}), "
        f"with Python {platform.python_version()}, {libraries}."
    )


def draw(path):
    rows = {order: TIMES.get((f"`evaluate`, order {order}", "`pysiglib.sig`")) for order in range(25)}
    orders = [order for order, times in rows.items() if times]
    axes = (plot := Figure(figsize=(7, 4.2), layout="constrained")).subplots()
    for side, label in enumerate(("fastmi.evaluate", "pysiglib.sig")):
        axes.semilogy(orders, [rows[order][side] for order in orders], "o-", label=label)
    axes.set(xlabel="order", ylabel="seconds", title="4,096 methods of 36 stages, on 2 threads", xticks=orders)
    axes.grid(alpha=0.3)
    axes.legend()
    plot.savefig(path, dpi=110)


def write(minutes):
    """Replace all tables and the plot, and the README's figures that link to a row. Nothing of an older run stays."""
    ratios = {row[0]: row[3] for tables in TABLES.values() for row in reversed(tables.get(RATIOS, []))}

    def filled(place):
        text = machine(minutes) if place[1] == "machine" else markdown(place[1])
        return f"<!-- {place[1]} -->\n\n{text}\n\n<!-- end -->"

    def headline(link):
        return f"[{ratios.get(link[2], 'not measured')}]{link[1]}"

    for name, pattern, replacement in [("docs/performance.md", PLACE, filled), ("README.md", HEADLINE, headline)]:
        (ROOT / name).write_text(pattern.sub(replacement, (ROOT / name).read_text(encoding="utf-8")), encoding="utf-8")
    draw(ROOT / "docs" / "scaling.png")
