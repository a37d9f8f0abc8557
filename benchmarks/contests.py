"""What the scripts on work share: the two camps of the catalogue, their cheapest runs, a table and a plot."""

from statistics import geometric_mean
from time import process_time

import numpy as np

from fastmi.catalog.entries import documents
from fastmi.method.method import is_complex
from fastmi.simulation.contest import contest
from fastmi.simulation.entrants import catalogue_entrants

MOST_WORK = 10**7
REPEATS = 3  # of a timed run, of which the quickest counts


def seconds(run):
    times = []
    for _ in range(REPEATS):
        start = process_time()
        run()
        times.append(process_time() - start)
    return min(times)


def is_ours(entrant):
    return "command" in documents()[entrant.method.name]["meta"]


def is_plain(entrant):
    method = entrant.method
    return not (entrant.counts or method.processor or method.brackets or is_complex(method))


def cheapest(case, entrants, tolerances):
    """Return the cheapest run for each tolerance, in whole steps."""
    field = list(entrants)
    return [contest(field, tolerance, MOST_WORK)[0] for tolerance in tolerances]


def duel(case, is_entrant, is_rival, tolerances):
    """Return the cheapest runs of our methods that pass one test, and of the published ones that pass another."""
    every = list(catalogue_entrants(case))
    for entrant in every:
        if is_complex(entrant.method) and np.isrealobj(case.solution):  # its user would keep the real part
            entrant.end_state = lambda steps, whole=entrant.end_state: whole(steps).real
    ours = cheapest(case, (each for each in every if is_ours(each) and is_entrant(each)), tolerances)
    return ours, cheapest(case, (each for each in every if not is_ours(each) and is_rival(each)), tolerances)


def heading(tolerance):
    return f"{tolerance:.0e}".replace("e-0", "e-")


def print_rows(rows):
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    print("".join(f"| {' | '.join(line)} |\n" for line in lines), flush=True)


def print_table(title, tolerances, duels, every_row=True):
    """Print our work over the rival's for each {problem: duel}, with geometric means and the worst case."""
    ratios = {name: [x.work / y.work for x, y in zip(*pair, strict=True)] for name, pair in duels.items()}
    columns = list(zip(*ratios.values(), strict=True))
    rows = [[title, *map(heading, tolerances)]]
    if every_row:
        rows += [[name, *(f"{x:.2f}" for x in row)] for name, row in ratios.items()]
    rows.append(["**Geometric mean**", *(f"**{geometric_mean(column):.2f}**" for column in columns)])
    rows.append(["Worst", *(f"{max(column):.2f}" for column in columns)])
    for side, label in enumerate(("Ours, most often", "Rival, most often")):
        winners = zip(*(pair[side] for pair in duels.values()), strict=True)
        names = [[short_name(winner.entrant) for winner in column] for column in winners]
        rows.append([label, *(max(column, key=column.count) for column in names)])
    print_rows(rows)
    print(f"Over all: {geometric_mean(x for column in columns for x in column):.3f}\n", flush=True)


def short_name(entrant):
    return f"`{entrant.method.name}`{', extrapolated' if entrant.counts else ''}"


def draw(case, pair, title, path, others=None):
    """Draw error against work for the winners of a duel: ours solid and in colour, the rivals dashed and grey.

    `others` has {label: {work: error}} for methods that are no splitting.
    """
    from matplotlib import colormaps
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, NullFormatter

    figure = Figure(figsize=(9, 5), layout="constrained")
    axes = figure.subplots()
    most_work = 1.3 * max(winner.work for side in pair for winner in side)
    for is_own, side in zip((True, False), pair, strict=True):
        entrants = list({short_name(winner.entrant): winner.entrant for winner in side}.values())
        for number, entrant in enumerate(entrants):
            runs = entrant.on(case)
            steps = sorted({round(n) for n in np.geomspace(1, runs.most_steps(most_work), 40)})
            errors = [error if (error := runs.error(n)) > case.resolution else np.nan for n in steps]
            colour = colormaps["tab10"]((0, 1, 2, 3, 4, 6, 9)[number % 7]) if is_own else "0.35"
            style = {"linewidth": 2} if is_own else {"linewidth": 1, "linestyle": "--", "marker": "os^Dv"[number % 5]}
            label = f"{'ours' if is_own else 'published'}: {short_name(entrant).replace('`', '')}"
            axes.plot(list(map(runs.work, steps)), errors, color=colour, markersize=4, label=label, **style)
    for (label, curve), width in zip((others or {}).items(), (3, 2, 1), strict=False):
        axes.plot(list(curve), list(curve.values()), ":", color="black", linewidth=width, label=label)
    least_work = min(winner.work for side in pair for winner in side) / 1.5
    errors = [winner.entrant.error(winner.steps) for winner in pair[0]]
    axes.set(xscale="log", yscale="log", xlim=(least_work, most_work), ylim=(min(errors) / 3, 30 * max(errors)))
    axes.set(title=title, xlabel=f"work, in {case.operators.costs.unit}", ylabel="relative error at the end time")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
    axes.xaxis.set_major_formatter("{x:.0f}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3, which="both")
    figure.legend(loc="outside right upper")
    figure.savefig(path, dpi=110)
