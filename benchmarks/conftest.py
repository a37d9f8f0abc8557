"""Time two sides in turn, and print a table of their ratios: the median of the rounds, and their range."""

import io
import subprocess
import tarfile
from pathlib import Path
from statistics import median_low
from time import perf_counter, process_time

import pytest

import fastmi

BASELINE = "5dd7ea2"  # the release with a solver in Python, which wrote format 1
collect_ignore_glob = ["work_*.py", "step_counts.py"]  # scripts, which the search for doctests would run
ROWS = []
SHOWN_TIMES = {}  # of each row, by its work and what it is beside


def pytest_addoption(parser):
    parser.addoption("--plot", metavar="FILE", help="draw the times of a batch against the order")
    parser.addoption("--cpu-time", action="store_true", help="add up the time of all threads, as for a busy machine")


@pytest.fixture(autouse=True)
def two_threads():
    fastmi.set_threads(2)


@pytest.fixture
def compare(benchmark, pytestconfig):
    """Return the times of `ours` and `theirs` in each round. A side counts with the best of its repeats."""
    clock = process_time if pytestconfig.getoption("--cpu-time") else perf_counter

    def measure(ours, theirs, rounds=7, repeats=(1, 1)):
        times = [], []

        def timed(side, work):
            best = float("inf")
            for _ in range(repeats[side]):
                start = clock()
                work()
                best = min(best, clock() - start)
            times[side].append(best)

        benchmark.pedantic(lambda: timed(0, ours), setup=lambda: timed(1, theirs), rounds=rounds)
        return times

    return measure


@pytest.fixture(scope="session")
def baseline(tmp_path_factory):
    """Return a folder that holds the package as it was at the baseline commit."""
    archive = subprocess.run(["git", "archive", BASELINE, "fastmi"], cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        pytest.skip(f"the commit {BASELINE} is not in this clone")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder := tmp_path_factory.mktemp("baseline"), filter="data")
    return folder


def duration(seconds):
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


@pytest.fixture
def report():
    """Add a row. `of` takes the two times of a round to its figure, which by default is the speed-up."""

    def add(work, beside, times=None, *, unit="times as fast", of=lambda ours, theirs: theirs / ours, value=None):
        figures = [value] if times is None else list(map(of, *times))
        spread = f"{figure(min(figures))} to {figure(max(figures))}" if len(figures) > 1 else ""
        middle = figures.index(median_low(figures))  # the row shows this round's times, which give its figure
        both = " / ".join(duration(side[middle]) for side in times or ())
        SHOWN_TIMES[work, beside] = [side[middle] for side in times or ()]
        ROWS.append((work, beside, both, f"{figure(figures[middle])} {unit}", spread))

    return add


@pytest.fixture
def report_cost(report):
    return lambda *row: report(*row, unit="times the time", of=lambda ours, theirs: ours / theirs)


def draw(path):
    from matplotlib.figure import Figure

    rows = {order: SHOWN_TIMES.get((f"`evaluate`, order {order}", "`pysiglib.sig`")) for order in range(25)}
    orders = [order for order, times in rows.items() if times]
    axes = (figure := Figure(figsize=(7, 4.2), layout="constrained")).subplots()
    for side, label in enumerate(("fastmi.evaluate", "pysiglib.sig")):
        axes.semilogy(orders, [rows[order][side] for order in orders], "o-", label=label)
    axes.set(xlabel="order", ylabel="seconds", title="4,096 methods of 36 stages, on 2 threads", xticks=orders)
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)


def pytest_terminal_summary(terminalreporter, config):
    if config.getoption("--plot"):
        draw(config.getoption("--plot"))
    terminalreporter.section("ratios, side by side in this run")
    for row in [("Work", "Beside", "Times", "Median", "Range"), ("---",) * 5, *ROWS]:
        terminalreporter.write_line(f"| {' | '.join(row)} |")
    for skipped in terminalreporter.stats.get("skipped", []):
        terminalreporter.write_line(f"{skipped.nodeid}: {skipped.longrepr[2]}")
