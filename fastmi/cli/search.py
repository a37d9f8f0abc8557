"""The command search."""

import warnings
from argparse import ArgumentTypeError, Namespace
from functools import cache
from pathlib import Path
from time import monotonic
from typing import Any

import fastmi
from fastmi import limits
from fastmi.algebra.brackets import read_bracket
from fastmi.cli.arguments import integers
from fastmi.cli.cases import commutator_costs
from fastmi.cli.methods import loaded
from fastmi.cli.terminal import note, print_json, print_table
from fastmi.errors import InputError
from fastmi.jobs.cluster import workplace
from fastmi.jobs.folder import Folder
from fastmi.jobs.progress import progress
from fastmi.limits import DEFAULT_STARTS
from fastmi.method.method import Method
from fastmi.method.sequence import cycles
from fastmi.search.problem import Problem, space_of
from fastmi.search.settings import placements
from fastmi.search.space import Space

_LISTED = 10
_HEADINGS = {
    "file": "file", "order": "order", "cost": "cost",
    "commutators": "commutators", "stages_with_commutators": "on kicks",
    "efficiency": "efficiency", "lem": "LEM",
}  # fmt: skip


def _commutators(given: list[str], kicks: int) -> dict[str, list[int]]:
    """Read K, K@middle and K@1,3, where the kicks count from 1."""
    placed: dict[str, list[int]] = {}
    for text in given:
        name, _, where = text.partition("@")
        try:
            named = where in ("", "all", "middle")
            chosen = (
                (where or "all") if named else [limits.integer(j, "a stage", 1, kicks) - 1 for j in integers(where)]
            )
        except ArgumentTypeError as error:
            raise InputError(f"after @ stands 'middle' or a list of kicks: {error}") from None
        placed.setdefault(bracket := read_bracket(name), []).extend(placements({bracket: chosen}, kicks)[bracket])
    return placed


def _problem(arguments: Namespace) -> Problem:
    kicks = limits.integer(arguments.stages, "the number of stages", 1, limits.SEARCH_STAGES)
    if arguments.form == "BAB" and (arguments.family == "strang" or arguments.operators > 2):
        raise InputError("--form BAB contradicts --family strang and --operators, whose steps start and end with A")
    stored = Folder(Path(arguments.output), "search", "start").settings() or {}
    if tailor := stored.get("tailor"):
        note(f"{arguments.output} ranks its methods by a measure on given matrices, which is stored there")
    same = ("order", "positive", "complex", "rkn", "vanish", "family", "fewest_commutators", "processed", "operators")
    return Problem(
        stages=kicks,
        commutators=_commutators(arguments.commutator, kicks),
        symmetric=not arguments.asymmetric,
        form=arguments.form or "BAB",
        minimize=stored.get("minimize", "lem") if tailor else arguments.minimize,
        tailor=tailor,
        commutator_costs=commutator_costs(arguments.commutator_cost),
        **{name: getattr(arguments, name) for name in same},
    )


def _figures(space: Space, method: Method) -> dict[str, Any]:
    """Return what a search ranks by, in that order, and then the LEM."""
    meta = method.meta
    figures: dict[str, Any] = {}
    if space.settings.fewest_commutators:
        figures = {"commutators": len(method.brackets), "stages_with_commutators": sum(map(bool, method.commutators))}
    if space.settings.commutator_costs:
        figures = {"cost": sum(space.settings.cost_of(key) for stage in method.commutators for key in stage)} | figures
    if space.settings.minimize == "efficiency":
        figures["efficiency"] = meta.get("efficiency")
    return {"order": meta["order"]} | figures | {"lem": meta.get("lem")}


def _text(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else "" if value is None else str(value)


def _why_nothing(space: Space, is_timed: bool) -> str:
    settings = space.settings
    counts = f"there are {len(space.system.labels)} equations and {space.family.size} unknowns"
    effort = "more seconds" if is_timed else "more starts"
    if settings.fewest_commutators:
        return f"{counts}; try {effort} or more --stages, or allow more commutators"
    other = "--fewest-commutators" if settings.commutators else "--from with a known method, which may be shorter"
    return f"{counts}; try {effort}, more --stages, or {other}"


def _search(problem: Problem, arguments: Namespace) -> list[Method]:
    options = {name: getattr(arguments, name) for name in ("starts", "seed", "seconds")}
    initial = arguments.initial and loaded(arguments.initial, arguments)
    begun = cache(monotonic)  # the time of the first report, which follows the compilation
    total = arguments.seconds or arguments.starts or DEFAULT_STARTS
    with workplace(arguments.scheduler, arguments.workers) as where, progress("searching", total) as advance:

        def show(done: int, found: int) -> None:
            advance(-begun() + monotonic() if arguments.seconds else done, f": {done} starts, {found} methods")

        return fastmi.find_methods(
            problem, folder=arguments.output, progress=show, from_method=initial, **where, **options
        )


def run(arguments: Namespace) -> int:
    """Run or resume a search, and list the best methods."""
    problem, folder = _problem(arguments), Path(arguments.output)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "no such method exists")  # that is the reason, below
        space, ranked = space_of(problem), _search(problem, arguments)
    found = [
        {"file": str(folder / f"method-{k:03}.json")} | _figures(space, method) for k, method in enumerate(ranked, 1)
    ]
    reason = None if found else space.settings.barrier or _why_nothing(space, bool(arguments.seconds))
    if reason:
        note(f"no method was found: {reason}")
    if arguments.json:
        methods = [
            entry | {"cycles": cycles(method), "on_floor": "on_floor" in method.meta}
            for entry, method in zip(found, ranked, strict=True)
        ]
        print_json({"methods": methods, "best": str(folder / "best.json") if found else None, "reason": reason})
    elif found:
        listed = found if space.spare == 0 else found[:_LISTED]
        print_table([[_HEADINGS[key] for key in found[0]], *(list(map(_text, x.values())) for x in listed)])
        print(f"{len(found)} found; the best is also {folder / 'best.json'}")
        if floor := ranked[0].meta.get("on_floor"):
            print(f"one of its steps has ended on the floor of 0.01/S = {floor:.3g}, so fewer --stages may do as well")
    return not found
