"""Which of the user's constants is wrong? Solve for each alone, and keep those that restore the highest order.

Yoshida's weights of order 6 with a typo in w3 have order 2. A new w1, w2 or w3 can each meet the one condition of
grade 3, but only the right w3 meets those of grade 5 as well. With two typos all three reach order 4, each by another
method, and that singles out none of them.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from fractions import Fraction
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from fastmi.algebra.alphabets import alphabet_of
from fastmi.algebra.arithmetic import WORKING_PLACES, Quantity
from fastmi.algebra.literals import EXACT_BELOW
from fastmi.algebra.numbers import ZERO, Number, exact_text, from_parts, rounded
from fastmi.analysis.evidence import Evidence
from fastmi.analysis.verify import judge
from fastmi.errors import InputError
from fastmi.kernels.packed import Array
from fastmi.method.method import Method, step_rows
from fastmi.systems.system import system_for, to_floats

_HIGHEST = 6  # order that a method may have, and still be searched; a wrong digit leaves 2, and a wrong root 4 or 6
_OF_A_TYPO = 3  # and the highest at which entries of a list are, since any wrong digit in one breaks grade 3
_MOST_TRIALS, _MOST_SHOWN = 400, 3
_ITERATIONS = 12  # of the secant method, which needs about 8 from a wrong sign
_PROGRESS = 0.9  # a trial ends at a step that leaves more than this share of the defects
_SOLVED = 1e-3  # share of the defects that may remain, for rounding; the verdict on the result is what counts
_PROBE = mpq(1, 10**8)  # the secant method's first step
_SIMPLEST = 1000  # denominator of a fraction that is offered for an exact method
_SLIPS = ((1, 1), (2, 2), (0, 1), (1, 0))  # characters that were typed, and how many belong in their place
_UNSURE = 2  # last digits of a solution, which the rounding of the other constants may change
_AGREEING = 3  # digits after a slip that show it to be one, and no chance
_ALIKE = 0.5  # share of the characters that a short number keeps in a slip
_SAME_TO = 12  # places to which two solutions agree if they are one method
_PLACES = 17  # of a solution, unless the constant has more


class Constant(NamedTuple):
    """A number of the user's text."""

    name: str
    line: int | None
    number: Quantity
    is_entry: bool  # it stands in a list of the method as it is, so a neighbour may have been derived from it by hand


class Suspect(NamedTuple):
    """A constant that gives this order if it has the `better` value, and the others that change along with it."""

    name: str
    line: int | None
    value: str
    better: str
    order: int
    along: tuple[str, ...] = ()


_Trial = Mapping[int, Number]  # constants by position, each with its rate of change; the first is the main one


def _text(x: Number, places: int) -> str:
    if not places and x.real.denominator <= _SIMPLEST and not x.imag:
        return exact_text(x)
    return exact_text(rounded(x, places or _PLACES), places or _PLACES)


def _likeness(x: str, y: str) -> float:
    return SequenceMatcher(None, x, y, autojunk=False).ratio()


def _is_slip(suspect: Suspect) -> bool:
    """Tell whether the better value is the typed one but for a sign, a digit, or two that stand side by side."""
    typed, better = suspect.value, suspect.better
    if min(len(typed), len(better)) < EXACT_BELOW:
        return _likeness(typed, better) >= _ALIKE
    at = next((k for k, (x, y) in enumerate(zip(typed, better, strict=False)) if x != y), 0)
    rests = [list(zip(typed[at + i :], better[at + j :], strict=False))[:-_UNSURE] for i, j in _SLIPS]
    return any(len(rest) >= _AGREEING and all(x == y for x, y in rest) for rest in rests)


class Inquiry(NamedTuple):
    """A method that has this order, and the constants of its text."""

    order: int
    constants: Sequence[Constant]
    method_with: Callable[[Mapping[int, Number]], Method]  # makes it again, with new values at some positions
    vanish: tuple[str, ...]
    tolerance: float | None

    def _trials(self) -> Iterator[_Trial]:
        """Yield each constant alone, then with its copies, then with other entries that keep the sum of its list."""
        copies: dict[Number, list[int]] = {}
        for k, each in enumerate(self.constants):
            if self.order <= _OF_A_TYPO or not each.is_entry:
                copies.setdefault(each.number.value, []).append(k)
                yield {k: 1}
        yield from (dict.fromkeys(same, 1) for same in copies.values() if len(same) > 1)
        entries = [same for same in copies.values() if self.order and self.constants[same[0]].is_entry]
        lists = {same[0]: self._operators_of(same) for same in entries}
        for same, others in combinations(entries, 2):
            if lists[same[0]] == lists[others[0]]:
                yield dict.fromkeys(same, 1) | dict.fromkeys(others, -mpq(len(same), len(others)))

    def _operators_of(self, constants: list[int]) -> list[bool]:
        before, after = (step_rows(self._at(dict.fromkeys(constants, 1), x)) for x in (0, _PROBE))
        return [sum(x) != sum(y) for x, y in zip(before, after, strict=True)]

    def _at(self, trial: _Trial, change: Number) -> Method:
        return self.method_with({k: self.constants[k].number.value + rate * change for k, rate in trial.items()})

    def _defects(self, trial: _Trial, change: Number) -> Array:
        method = self._at(trial, change)
        system = system_for(alphabet_of(method.operators), (self.order + 1,), self.vanish)
        return to_floats(Evidence(method, system).defects)

    def _solved(self, trial: _Trial, change: Number, size: float) -> Number | None:
        """Return the change near this one that meets the next grade's conditions too, by least squares on secants."""
        defects = self._defects(trial, change)
        slope = (self._defects(trial, change + _PROBE) - defects) / float(_PROBE)
        for _ in range(_ITERATIONS):
            ratio = -np.vdot(slope, defects) / np.vdot(slope, slope).real
            if not 0 < abs(ratio) < np.inf:
                break
            if np.linalg.norm(defects + ratio * slope) > _PROGRESS * np.linalg.norm(defects):
                break
            change += from_parts(mpq(float(ratio.real)), mpq(float(ratio.imag)))
            after = self._defects(trial, change)
            slope, defects = (after - defects) / ratio, after
        return change if np.linalg.norm(defects) <= _SOLVED * size else None

    def _restored(self, trial: _Trial, size: float) -> Iterator[tuple[int, Number]]:
        """Yield the orders that a trial reaches, with its changes. It starts from the value, and its negative."""
        number = self.constants[next(iter(trial))].number
        for start in (ZERO, -2 * number.value) if self.order <= _OF_A_TYPO else (ZERO,):
            if (change := self._solved(trial, start, size)) is None:
                continue
            value = number.value + change
            nearest = mpq(Fraction(float(value.real)).limit_denominator(_SIMPLEST))
            simple = [nearest] if abs(nearest - value) < _PROBE**1.5 else []
            for better in filter(None, [*simple, rounded(value, max(_PLACES, number.places))]):
                verdict = judge(self._at(trial, better - number.value), self.vanish, self.tolerance)
                if verdict.decided and verdict.order > self.order:
                    yield verdict.order, better - number.value
                    break

    def _named(self, trial: _Trial, change: Number, order: int) -> Iterator[Suspect]:
        """Yield the main constant of a trial; and for a pair the other one, as either may have been derived by hand."""
        for rate in dict.fromkeys(trial.values()):
            k = next(k for k in trial if trial[k] == rate)
            name, line, number, _ = self.constants[k]
            places = number.places if EXACT_BELOW <= number.places < WORKING_PLACES else 0
            texts = _text(number.value, places), _text(number.value + rate * change, places)
            yield Suspect(name, line, *texts, order, tuple(self.constants[other].name for other in trial if other != k))

    def suspects(self) -> list[Suspect]:
        """Return the constants that restore the highest order, the one that needs the fewest other digits first."""
        if self.order > _HIGHEST or not self.constants:
            return []
        found: dict[Suspect, list[Number]] = {}  # with the steps that each gives, rounded so as to tell methods apart
        with np.errstate(all="ignore"), suppress(InputError, ArithmeticError):
            size = float(np.linalg.norm(self._defects({}, ZERO)))
            for trial in islice(self._trials(), _MOST_TRIALS):
                with suppress(InputError, ArithmeticError, ValueError):
                    for reached, change in self._restored(trial, size):
                        is_pair = len(set(trial.values())) > 1
                        if reached > 2 or not is_pair:  # some pair can nearly always meet the one condition of grade 2
                            steps = [rounded(x, _SAME_TO) for row in step_rows(self._at(trial, change)) for x in row]
                            found |= dict.fromkeys(self._named(trial, change, reached), steps)
        best = max((each.order for each in found), default=0)
        rivals = [each for each in found if each.order == best]
        alone = combinations((each for each in rivals if not each.along), 2)
        if any((x.name, x.line) != (y.name, y.line) and found[x] != found[y] for x, y in alone):  # by different methods
            rivals = list(filter(_is_slip, rivals))
        shown: dict[tuple[str, int | None], Suspect] = {}
        for each in sorted(rivals, key=lambda x: (-round(_likeness(x.value, x.better), 1), len(x.along))):
            shown.setdefault((each.name, each.line), each)
        return list(shown.values())[:_MOST_SHOWN]
