"""Time two sides in turn, and make a row of their ratio: the median of the rounds, and their range."""

import os
from pathlib import Path
from statistics import median_low
from time import perf_counter, process_time

import page
import pytest

import fastmi

BEGUN = perf_counter()
SLOW_ROUND, FEWEST_ROUNDS = 1.5, 3  # work that takes more seconds than that gets no more rounds than these
# The other files are scripts and their parts, which the search for doctests would run.
collect_ignore = [path.name for path in Path(__file__).parent.glob("*.py") if not path.name.startswith("test_")]


def pytest_addoption(parser):
    parser.addoption("--write", action="store_true", help="put the figures into docs/performance.md and the README")
    parser.addoption("--short", action="store_true", help="one round of each, to see that the benchmarks work")
    parser.addoption("--cpu-time", action="store_true", help="add up the time of all threads, as for a busy machine")


def cpu_time():
    return process_time() + os.times().children_user + os.times().children_system


@pytest.fixture(autouse=True)
def two_threads():
    fastmi.set_threads(2)


@pytest.fixture
def best_time(pytestconfig):
    """Return the time of some work: the best of its repeats."""
    clock = cpu_time if pytestconfig.getoption("--cpu-time") else perf_counter

    def once(work):
        start = clock()
        work()
        return clock() - start

    return lambda work, repeats=1: min(once(work) for _ in range(repeats))


@pytest.fixture
def rounds_for(pytestconfig):
    """Return how many rounds to run, of those that are wanted, if one takes so many seconds."""

    def count(wanted, seconds):
        return 1 if pytestconfig.getoption("--short") else wanted if seconds < SLOW_ROUND else FEWEST_ROUNDS

    return count


@pytest.fixture
def compare(benchmark, best_time, rounds_for):
    """Return the times of `ours` and `theirs` in each round, after one call of each that does not count."""

    def measure(ours, theirs, rounds=7, repeats=(1, 1)):
        times, seconds = ([], []), best_time(ours) + best_time(theirs)
        benchmark.pedantic(
            lambda: times[0].append(best_time(ours, repeats[0])),
            setup=lambda: times[1].append(best_time(theirs, repeats[1])),
            rounds=rounds_for(rounds, seconds),
        )
        return times

    return measure


@pytest.fixture
def tables(request):
    """The rows of this file of benchmarks, under each header."""
    return page.TABLES[request.path.stem]


@pytest.fixture
def report(tables):
    """Add a row. `of` takes the two times of a round to its figure, which by default is the speed-up."""

    def add(work, beside, times=None, *, unit="times as fast", of=lambda ours, theirs: theirs / ours, value=None):
        figures = [value] if times is None else list(map(of, *times))
        spread = f"{page.figure(min(figures))} to {page.figure(max(figures))}" if len(figures) > 1 else ""
        middle = figures.index(median_low(figures))  # the row shows this round's times, which give its figure
        page.TIMES[work, beside] = shown = [side[middle] for side in times or ()]
        both = " / ".join(map(page.duration, shown))
        tables[page.RATIOS].append((work, beside, both, f"{page.figure(figures[middle])} {unit}", spread))

    return add


@pytest.fixture
def report_cost(report):
    return lambda *row: report(*row, unit="times the time", of=lambda ours, theirs: ours / theirs)


def pytest_terminal_summary(terminalreporter, config):
    for name in page.TABLES:
        terminalreporter.section(name)
        terminalreporter.write_line(page.markdown(name))
    for skipped in terminalreporter.stats.get("skipped", []):
        terminalreporter.write_line(f"{skipped.nodeid}: {skipped.longrepr[2]}")
    if config.getoption("--write"):
        page.write((perf_counter() - BEGUN) / 60)
