"""What a search is for, checked and in a plain form that JSON can hold.

A *kick* is an exponential of B. What users call the stages of a search are its kicks; with the family "strang"
they are its Strang steps, and with more operators its sweeps.
"""

from collections.abc import Iterable, Mapping
from functools import reduce
from itertools import accumulate
from typing import Any, NamedTuple

from fastmi import limits
from fastmi.algebra.alphabets import MULTI_INDICES, STRANG_TERMS, alphabet_of
from fastmi.algebra.brackets import letters, read_bracket, read_brackets
from fastmi.algebra.relations import functionals, relations
from fastmi.analysis.barriers import barrier
from fastmi.errors import InputError, quoted
from fastmi.systems.measures import efficiency_measure
from fastmi.systems.system import System, read_order, system_at

_OPERATOR_CONDITIONS = 1000  # of the leading error; the solver's matrices are dense
_LOW_GRADE = 5  # the leading one of order 4
TRUE_ERROR_ORDER = 10  # which is enough for double precision


class Settings(NamedTuple):
    """The arguments of `Problem`."""

    order: list[int]
    stages: int
    commutators: dict[str, list[int]]  # the kicks that carry each, from 0
    symmetric: bool
    form: str
    positive: str
    complex: bool
    vanish: list[str]
    family: str = "general"
    minimize: str = "lem"  # "error" is for designs, and says that `tailor` is the true error and not the leading one
    tailor: dict[str, Any] | None = None  # the matrix of a measure on given operators: a design's, or a stored search's
    fewest_commutators: bool = False
    processed: bool = False
    operators: int = 2
    processor_stages: int = 0  # of a processor of plain steps, whose unknowns then stand in for the commutators'
    commutator_costs: dict[str, float] | None = None  # of each on one kick, for `fewest_commutators`

    def cost_of(self, bracket: str) -> float:
        """Return the cost of a commutator on one kick. If only others have one given, it is its depth of brackets."""
        depth = max(accumulate((sign == "[") - (sign == "]") for sign in bracket))
        return self.commutator_costs.get(bracket, depth) if self.commutator_costs else 1

    @property
    def barrier(self) -> str | None:
        """Why no such method exists, if a theorem says so."""
        if self.positive == "none" or self.complex:
            return None
        known = barrier(min(self.order[:2]), self.commutators, self.vanish, self.processed)
        return f"{known}; add one, or allow negative steps" if known else None

    @property
    def is_self_adjoint(self) -> bool:
        """Whether the whole step is symmetric, with any processor."""
        return self.symmetric and not self.processor_stages

    @property
    def leading_grade(self) -> int:
        """The grade of the leading error. A palindrome has none of even grade, and Strang steps none of grade 2."""
        grade = self.order[-1] + 1
        is_absent = (self.is_self_adjoint and grade % 2 == 0) or (self.family == "strang" and grade == 2)
        return grade + 1 if is_absent else grade

    @property
    def cycles(self) -> int:
        """The number of cycles. In the form BAB, the first kick and the last count as one."""
        return self.stages - 1 if self.form == "BAB" else self.stages

    def document(self) -> dict[str, Any]:
        """Return the settings, less the optional ones that have their default."""
        return {key: x for key, x in self._asdict().items() if (key, x) not in self._field_defaults.items()}


def placements(commutators: Any, kicks: int) -> dict[str, list[int]]:
    """Return the kicks that carry each commutator, counted from 0."""
    if not isinstance(commutators, Mapping):
        commutators = dict.fromkeys(read_brackets(commutators), "all")
    named = {"all": range(kicks), "middle": ((kicks - 1) // 2, kicks // 2)}
    result: dict[str, list[int]] = {}
    for key, where in commutators.items():
        if isinstance(where, str) and where not in named:
            raise InputError(f"a commutator stands on 'all', 'middle' or a list of stages, not {quoted(where)}")
        chosen = named[where] if isinstance(where, str) else where if isinstance(where, Iterable) else [where]
        numbers = {limits.integer(kick, "a stage", 0, kicks - 1) for kick in chosen}
        result[read_bracket(key)] = sorted(numbers.union(result.get(read_bracket(key), ())))
    return result


def _candidates(settings: Settings) -> dict[str, list[int]]:
    """Return the commutators that pruning starts from: those allowed, or all that have two B's or more.

    A quadrature rule meets the conditions with one B. A commutator of the top grade enters the conditions only
    by the sum of its coefficients, so the middle is place enough.
    """
    top, kicks = settings.leading_grade - 1 - settings.symmetric, settings.stages
    grades = range(3, top + 1, 1 + settings.symmetric)
    codes = (code for grade in grades for code in functionals(MULTI_INDICES, tuple(settings.vanish), grade))
    every = [bracket for bracket in map(MULTI_INDICES.bracket, codes) if bracket.count("B") > 1]
    allowed = settings.commutators or placements(every, kicks)
    middle = placements({"[A,B]": "middle"}, kicks)["[A,B]"]
    return {key: middle if letters(key) == top > 3 and len(where) == kicks else where for key, where in allowed.items()}


def _with_costs(settings: Settings, given: Any) -> Settings:
    """Return the settings with costs."""
    if not (settings.fewest_commutators and isinstance(given, Mapping)):
        raise InputError("commutator costs map brackets to numbers, in a search for the fewest commutators")
    costs = {read_bracket(key): 0.0 if x == 0 else limits.positive(x, f"the cost of {key}") for key, x in given.items()}
    if stranger := next((key for key in costs if key not in settings.commutators), None):
        raise InputError(f"{stranger} has a cost, but is none of the commutators {', '.join(settings.commutators)}")
    return settings._replace(commutator_costs=dict(sorted(costs.items())))


def true_error_system(settings: Settings) -> System:
    """Return the conditions that the true error is measured on: the leading grade and the next two, or four.

    A method of low order with many cycles takes long steps, and its first terms are cheap to evaluate.
    """
    is_strang, first = settings.family == "strang", settings.leading_grade
    alphabet, vanish = (STRANG_TERMS, ()) if is_strang else (MULTI_INDICES, tuple(settings.vanish))
    last = first + (4 if first <= _LOW_GRADE else 2)
    grades = range(first, last + 1, 2 if settings.is_self_adjoint else 1)
    return reduce(System.joined, (system_at(alphabet, grade, vanish) for grade in grades))


def _refuse_contradictions(settings: Settings) -> None:
    has_commutators = bool(settings.commutators) or settings.fewest_commutators
    is_efficiency, is_strang = settings.minimize == "efficiency", settings.family == "strang"
    for clash, cause in (
        (is_strang and has_commutators, "the family strang has no commutators"),
        (is_strang and settings.operators > 2, "the family strang is for two operators; lift its methods to more"),
        (settings.operators > 2 and has_commutators, "commutators within the steps are limited to two operators"),
        (settings.operators > 2 and settings.processed, "processors are limited to two operators"),
        (settings.processed and len(settings.order) > 1, "a generalized order cannot be asked of a processed method"),
        (is_efficiency and has_commutators, "efficiency counts cycles alone, so it is for methods without commutators"),
        (
            is_efficiency and (settings.vanish or settings.operators > 2),
            "efficiency is defined for two operators with no relation",
        ),
        (
            is_efficiency and not efficiency_measure(settings.leading_grade),
            "efficiency is defined at orders 2, 4, 6 and 8; at other orders, lower the LEM",
        ),
        (
            settings.fewest_commutators and (settings.positive == "none" or settings.complex),
            "the fewest commutators are sought for real, positive steps; any other method needs none",
        ),
        (
            settings.form == "BAB" and settings.stages == 1,
            "form BAB needs at least 2 stages: one stage has no exponential of A",
        ),
    ):
        if clash:
            raise InputError(cause)


def checked_settings(given: dict[str, Any]) -> Settings:
    """Return the settings for the arguments of `Problem`."""
    choices = {
        "form": ("BAB", "ABA"),
        "positive": ("ab", "a", "none", None),
        "family": ("general", "strang"),
        "minimize": ("lem", "efficiency", "error"),
    }
    for name, known in choices.items():
        if given[name] not in known:
            raise InputError(f"{name} is one of {', '.join(repr(x) for x in known if x)}, not {quoted(given[name])}")
    alphabet = alphabet_of(given["operators"])
    vanish = relations(given["vanish"], given["rkn"], alphabet.operators)
    is_strang = given["family"] == "strang"
    kicks = limits.integer(given["stages"], "the number of stages", 1, limits.SEARCH_STAGES)
    settings = Settings(
        order=list(read_order(STRANG_TERMS if is_strang else alphabet, given["order"], vanish, limits.SEARCH_ORDER)),
        stages=kicks,
        commutators=placements(given["commutators"], kicks),
        form="ABA" if is_strang or alphabet.operators > 2 else given["form"],
        positive=given["positive"] or "none",
        vanish=list(vanish),
        family=given["family"],
        minimize=given["minimize"],
        operators=alphabet.operators,
        symmetric=bool(given["symmetric"]),
        complex=bool(given["complex"]),
        fewest_commutators=bool(given["fewest_commutators"]),
        processed=bool(given["processed"]),
    )
    _refuse_contradictions(settings)
    if alphabet.operators > 2:
        grade = limits.order(settings.leading_grade - 1, alphabet.highest_grade(bool(vanish)) - 1) + 1
        if (count := len(system_at(alphabet, grade, vanish).labels)) > _OPERATOR_CONDITIONS:
            raise InputError(
                f"the leading error has {count:,} terms, past a search's limit of {_OPERATOR_CONDITIONS:,}"
            )
    if settings.fewest_commutators:
        settings = settings._replace(commutators=_candidates(settings))
    if given["commutator_costs"]:
        settings = _with_costs(settings, given["commutator_costs"])
    if isinstance(tailor := given["tailor"], Mapping) and "checksum" in tailor:
        return settings._replace(tailor=dict(tailor))
    if tailor is not None or settings.minimize == "error":
        raise InputError("a search takes no matrices; design finds a method for them, by the error of real runs")
    return settings
