"""Which method of the catalogue is this?"""

from collections.abc import Iterator, Mapping
from itertools import zip_longest
from math import floor
from statistics import median_low
from typing import Any, NamedTuple

from fastmi.algebra.numbers import ZERO, Number, log_size, own_context, rounded_text
from fastmi.catalog.entries import documents, entry_method
from fastmi.method.constructors import adjoint_method, exchanged
from fastmi.method.method import STEP_NAMES, Method, kernel_of, known_places, require_method, short_places
from fastmi.method.rounding import FEWEST_PLACES
from fastmi.method.sequence import Exponential, commutator_gap, exponentials, joined

_ROOM = 6  # units in the last place by which two printings of one number may differ
_DOUBLE_PLACES = 12  # printings of one method often differ beyond these, having been solved for in doubles
_CLOSE = 1e-4  # methods that agree this well in every coefficient are one, to fewer digits
_STANDS_OUT = 1000  # a coefficient that is named differs by this many times more than most do
_MOST_MATCHES, _MOST_NAMED = 3, 6
_PARAMETER = 1e-6  # a constant that is this near to a coefficient, relatively, is that one; chance is seldom so near
_MISSING = Exponential(-1, ZERO, {})


class Match(NamedTuple):
    """A method of the catalogue, and a sentence on how the numbers agree with it."""

    name: str
    how: str


class _Gap(NamedTuple):
    size: Number
    name: str  # of the coefficient, in the user's method
    known: Number | None  # the catalogue's value, if it is one number


def _stages(document: dict[str, Any]) -> int:
    """Return about as many stages as a file's method has, without reading its numbers."""
    if "steps" in document:
        return 0
    return len(document.get("a") or document.get("strang_weights") or document["adjoint_weights"][::2])


def _gaps(given: list[Exponential], known: list[Exponential]) -> Iterator[_Gap]:
    for mine, theirs in zip_longest(given, known, fillvalue=_MISSING):
        last = (given[-1].stage + (theirs.operator <= given[-1].operator)) if mine is _MISSING else mine.stage
        name = f"{STEP_NAMES[max(mine.operator, theirs.operator)]}_{last + 1}"
        yield _Gap(abs(mine.coefficient - theirs.coefficient), name, theirs.coefficient)
        if mine.commutators or theirs.commutators:
            keys = {*mine.commutators, *theirs.commutators}
            value = theirs.commutators.get(min(keys), ZERO) if len(keys) == 1 else None
            size = commutator_gap(mine.commutators, theirs.commutators)
            yield _Gap(size, f"the commutators of stage {last + 1}", value)


def _orientations(known: Method) -> Iterator[tuple[str, Method]]:
    yield "as it stands", known
    if not known.brackets:
        yield "with A and B exchanged", exchanged(known)
    if (reverse := adjoint_method(known)) != known:
        yield "reversed", reverse
        if not known.brackets:
            yield "reversed, with A and B exchanged", exchanged(reverse)


def _compared(given: list[Exponential], known: list[Exponential], places: int) -> tuple[int, str] | None:
    """Return how many coefficients differ and the words for it, if most agree."""
    if abs(len(given) - len(known)) > 1 or any(x.operator != y.operator for x, y in zip(given, known, strict=False)):
        return None
    gaps = list(_gaps(given, known))
    allowed = max(_ROOM * 10.0**-places, min(_CLOSE, _STANDS_OUT * median_low(gap.size for gap in gaps)))
    wrong = [gap for gap in gaps if gap.size > allowed]
    if 2 * len(wrong) >= len(gaps):
        if max(gap.size for gap in wrong) > _CLOSE:
            return None
        wrong = []
    largest = max(gap.size for gap in gaps if not wrong or gap.size <= allowed)
    text = f"to {floor(-log_size(largest))} digits" if largest else "to every digit"
    named = [gap.name + (f" ({rounded_text(gap.known, 17)} there)" if gap.known is not None else "") for gap in wrong]
    if named:
        text += f", but for {', '.join(named[:_MOST_NAMED])}"
    if len(named) > _MOST_NAMED:
        text += f" and {len(named) - _MOST_NAMED} more"
    return len(wrong), text


def _places(method: Method) -> int:
    short = short_places(method)
    return min(known_places(method) or (short if short >= FEWEST_PLACES else _DOUBLE_PLACES), _DOUBLE_PLACES)


@own_context
def matches(method: Method) -> list[Match]:
    """Return the methods of the catalogue that a method's numbers match, or else match but for a few.

    >>> matches(Method([0, 1], [0.5, 0.5]))
    [Match(name='strang', how='with A and B exchanged, to every digit')]
    """
    require_method(method)
    if method.stages > 10 * max(map(_stages, documents().values())) or not (given := joined(exponentials(method))):
        return []
    found, stages = [], 0 if method.others else len(given) // 2
    for name, document in documents().items():
        if abs(_stages(document) - stages) > 1:
            continue
        if (known := entry_method(name)).operators != method.operators:
            continue
        places, outcomes = min(_places(method), _places(known)), []
        for words, each in _orientations(kernel_of(known)):
            if outcome := _compared(given, joined(exponentials(each)), places):
                outcomes.append((outcome[0], f"{words}, {outcome[1]}"))
        if outcomes:
            count, how = min(outcomes, key=lambda outcome: outcome[0])
            differs = known.processor != method.processor
            found.append((count + differs / 2, Match(name, f"{how}; the kernels alone" if differs else how)))
    fewest = min((count for count, _ in found), default=0)
    return [match for count, match in found if count == fewest][:_MOST_MATCHES]


def having_parameters(constants: Mapping[str, Number]) -> Match | None:
    """Return the method of the catalogue that has most of these long constants among its coefficients.

    >>> having_parameters({"lam": 0.1931833275037836}).name
    'mclachlan-2'
    """
    best: tuple[float, Match | None] = (0, None)
    for name in documents() if constants else ():
        steps = {abs(complex(x.coefficient)) for x in joined(exponentials(entry_method(name)))}
        having = [key for key, x in constants.items() if any(abs(abs(complex(x)) - y) < _PARAMETER * y for y in steps)]
        if having and (score := len(having) + 1 / (1 + len(steps))) > best[0] and 4 * len(having) >= len(steps) - 2:
            others = [key for key in constants if key not in having]
            role = "are parameters" if having[1:] else "is a parameter"
            how = f"{', '.join(having)} {role} of the catalogue's {name}"
            best = score, Match(name, how + (f" (and {', '.join(others[:_MOST_NAMED])} not)" if others else ""))
    return best[1]
