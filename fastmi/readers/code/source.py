"""The methods of a source file: its steps, or else its lists."""

from fastmi.algebra.literals import EXACT_BELOW
from fastmi.algebra.numbers import Number
from fastmi.errors import InputError, quoted
from fastmi.readers.code.flows import Obstacle
from fastmi.readers.code.languages import EQUATIONS, PYTHON, Program
from fastmi.readers.code.lists import EXPORTED, found_lists, is_named
from fastmi.readers.code.lowering import words_in
from fastmi.readers.code.operations import Spent
from fastmi.readers.code.runs import Runs
from fastmi.readers.code.steps import Found, found_steps, identity, step_names
from fastmi.readers.figures import Figure, constants_in
from fastmi.readers.names import pair_among, words_of
from fastmi.readers.sheet import Contents, NoMethod, Sheet

ADVICE = "write the method as a = [..] and b = [..], as weights = [..], or as lines such as kick 0.5"
_SHOWN = 8  # names in a message


def _sites(sheet: Sheet) -> set[tuple[str, int, Number]]:
    return {(each.name, each.line, each.value) for each in constants_in(sheet.numbers)}


def _is_part(found: Found, others: list[Found]) -> bool:
    """Tell whether another method was computed from these lists."""
    if not isinstance(found.outcome, Sheet):
        return False
    sheets = [
        x.outcome for x in others if isinstance(x.outcome, Sheet) and identity(x.outcome) != identity(found.outcome)
    ]
    numbers = [x.operands[0] for x in found.outcome.numbers if x.value and isinstance(x, Figure) and x.operands]
    own = {(x.name, x.line, x.value) for x in numbers}
    applied = own & {site for sheet in sheets if sheet.steps for site in _sites(sheet)}
    if 2 * len(applied) >= len(own) and any(x.steps for x in sheets):  # a loop may stop short of the last numbers
        return True
    return any(own <= _sites(sheet) and (sheet.steps or _sites(sheet) != _sites(found.outcome)) for sheet in sheets)


def _as_applied(sheet: Sheet, applied: list[tuple[str, ...]]) -> Sheet:
    """Let a step whose coefficients are parameters say which of two lists of one length acts first."""
    pair = pair_among(sheet.lists)
    if not pair or len(sheet.lists[pair[0]]) != len(sheet.lists[pair[1]]):
        return sheet
    firsts = set()
    for names in applied:
        met = [own for name in names for own in pair if name == own or words_of(name) & words_of(own)]
        firsts |= {met[0]} if set(met) == set(pair) else set()
    return sheet._replace(applied_first=firsts.pop()) if len(firsts) == 1 else sheet


def _without_step(sheet: Sheet, obstacle: Obstacle) -> Sheet:
    """Say that lists are read without the code. Weights that give order 2 show nothing then, since any would."""
    doubt = sheet.doubt or (str(obstacle) if len(sheet.lists) == 1 else None)
    return sheet._replace(doubt=doubt).remarked(f"without its step ({obstacle})")


def _no_method(runs: Runs, cause: str) -> NoMethod:
    numbers = {each.name: each.value for each in runs.top.definitions if isinstance(each.value, Figure)}
    if not cause:
        understood = f"understood {quoted(list(numbers)[:_SHOWN])}, but " if numbers else ""
        cause = f"{understood}found no step with two operators and no list of coefficients"
        if runs.top.functions and not step_names(words_in(runs.program.body)):
            cause += ", and no usual name for the step size, such as dt or h"
        cause += next(
            (f" ({x.value.cause})" for x in runs.top.definitions if "not understood" in getattr(x.value, "cause", "")),
            "",
        )
    return NoMethod(f"{cause}; {ADVICE}", {name: x.value for name, x in numbers.items() if x.places >= EXACT_BELOW})


def _contents(found: list[Found]) -> Contents:
    """Return each method once, under the name of the innermost function that is it."""
    methods: dict[object, list[Found]] = {}
    for each in sorted(found, key=lambda x: (x.entry.node is None and bool(x.lines), len(x.calls))):
        methods.setdefault(identity(each.outcome), []).append(each)
    sheets: dict[str, Sheet | InputError] = {}
    aliases, main = dict[str, str](), None
    for same in sorted(methods.values(), key=lambda same: found.index(same[0])):
        name = same[0].name + (f"@{len(sheets) + 1}" if same[0].name in sheets else "")
        sheets[name] = same[0].outcome
        aliases |= {each.name: name for each in same[1:]}
        others = (other for other in methods.values() if other is not same)
        is_instance = getattr(same[0].entry.node, "is_instance", False)  # of a rule for all orders, so not the last
        if (
            same[0].is_sound
            and same[0].rescales
            and not is_instance
            and all(any(id(x.entry.node) in same[0].calls for x in other) for other in others)
        ):
            main = name
    return Contents(sheets, aliases, main)


def source_contents(program: Program, text: str, origin: str = "", lists_only: bool = False) -> Contents:
    """Return the methods in a program. `lists_only` leaves its steps aside, for a user who says how to read lists."""
    runs, is_plain = Runs(program, len(text)), program.language in (PYTHON, EQUATIONS)
    origin = origin or ("source code" if is_plain else f"{program.language.name} source")
    steps = [] if lists_only or EXPORTED in text else found_steps(runs)
    obstacles = [each.outcome for each in steps if isinstance(each.outcome, Obstacle)]
    is_read = any(isinstance(each.outcome, Sheet) for each in steps) or any(each.is_fault for each in obstacles)
    try:
        lists = found_lists(runs, text, origin)
    except Spent:
        if not steps:
            raise
        lists = []
    lists = [
        each
        for each in lists
        if not _is_part(each, steps + [x for x in lists if x.entry != each.entry or "=" not in x.name])
    ]
    applied = [each.coefficients for each in obstacles if each.coefficients]
    lists = [x._replace(outcome=_as_applied(x.outcome, applied)) if isinstance(x.outcome, Sheet) else x for x in lists]
    if is_read:
        lists = [each for each in lists if is_named(each) and (applied or _is_long(each))]
        lists = [] if any(each.is_fault for each in obstacles) and not applied else lists
        steps = [
            each for each in steps if not (lists and isinstance(each.outcome, Obstacle) and each.outcome.coefficients)
        ]
    elif any(each.is_sound for each in lists) or not steps:
        for obstacle in [each for each in obstacles if not each.coefficients][:1]:
            lists = [
                x._replace(outcome=_without_step(x.outcome, obstacle)) if isinstance(x.outcome, Sheet) else x
                for x in lists
            ]
        steps = []
    else:
        lists = [
            each for each in lists if isinstance(each.outcome, Sheet) and "linear comb" in (each.outcome.doubt or "")
        ]
        steps = [] if lists else steps
    if not any(isinstance(each.outcome, Sheet) for each in steps + lists):
        errors = sorted(steps + lists, key=lambda each: not getattr(each.outcome, "is_fault", False))
        raise _no_method(runs, str(errors[0].outcome) if errors else "")
    return _contents(steps + lists)


def _is_long(found: Found) -> bool:
    """Tell whether lists have numbers that only a method would, beside a step that does not use them."""
    return isinstance(found.outcome, Sheet) and any(x.places >= EXACT_BELOW for x in found.outcome.numbers)
