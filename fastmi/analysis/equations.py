"""The order conditions as equations: for any number of stages, or as polynomials for a given number."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property
from math import comb
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from fastmi import limits
from fastmi.algebra.alphabets import MULTI_INDICES, STRANG_TERMS, Alphabet, alphabet_of, lyndon_indices
from fastmi.algebra.brackets import OPERATORS, expansion, letters, one_or_several, read_brackets, standard_bracket
from fastmi.algebra.indices import Index, index_factorial, is_lyndon, pack, unpack
from fastmi.algebra.lie import in_commutators
from fastmi.algebra.numbers import ONE, Number
from fastmi.algebra.relations import functionals, relations
from fastmi.errors import InputError, optional, quoted
from fastmi.kernels import packed, sweep
from fastmi.systems.stages import WEIGHTS, channel_of, new_plan, table_of
from fastmi.systems.system import TIME, read_order, system_for


class Term(NamedTuple):
    """The coefficient times the symmetric sum over Lambda_k of alpha(alpha, lambda) and each beta_i(beta[i])."""

    coefficient: Number
    beta: tuple[Index, ...]  # Lyndon multi-indices, of which (0,) gives the factor 1
    alpha: Index


class Monomial(NamedTuple):
    """coefficient * the product of variable**power."""

    coefficient: Number
    powers: tuple[tuple[str, int], ...]


class Equation(NamedTuple):
    """The sum of the terms must equal the target. The empty index is the condition on the sum of the a_j."""

    index: Index  # type: ignore[assignment]
    commutator: str
    target: Number
    terms: list[Any]


class Equations:
    """The result of `conditions`. Iterating computes one `Equation` at a time, and `size` estimates the terms."""

    def __init__(
        self,
        order: Any,
        commutators: Any,
        symmetric: bool,
        stages: int | None,
        vanish: tuple[str, ...],
        alphabet: Alphabet,
    ) -> None:
        if stages is not None:
            stages = limits.integer(stages, "the number of stages", 1, limits.SEARCH_STAGES)
        self._alphabet, self.operators = alphabet, alphabet.operators
        self.family = "strang" if alphabet.composes else "general"
        self.order = read_order(self._alphabet, order, vanish, limits.LIE_ORDER)
        self.symmetric, self.stages, self.vanish = bool(symmetric), stages, vanish
        self._system = system_for(self._alphabet, self.order, vanish, self.symmetric)
        named = one_or_several(commutators)
        if named and not alphabet.has_time:
            raise InputError("commutators within the steps are limited to two operators, and the general family")
        everything = "all" in named
        self.commutators = read_brackets([name for name in named if name != "all"])
        self._fed = lyndon_indices(self.order[0])[1:] if everything else _fed(self.commutators, self.order[0])
        self.size = self._estimate()
        if self.size > limits.TERMS:
            raise InputError(
                f"these conditions would have about {self.size:.1e} terms, some {limits.bytes_text(50.0 * self.size)} "
                f"of text; the limit is {limits.TERMS:.0e} terms"
            )
        if everything:
            self.commutators = tuple(map(standard_bracket, self._fed))

    def _estimate(self) -> float:
        """Count the ways to cut a length and a sum into factors beta, times the monomials of each."""
        highest, stages = self.order[0], self.stages
        kinds = Counter((len(eta), sum(eta)) for eta in [(0,), *self._fed])
        ways = np.zeros((highest + 1,) * 3)  # by length, sum and number of factors
        ways[0, 0, 0] = 1
        for length in range(1, highest + 1):
            for (size, total), count in kinds.items():
                if size <= length:  # a longer beta has no share in most multi-indices of its length
                    share = count / max(1, size - 2)
                    ways[length, total:, 1:] += share * ways[length - size, : highest + 1 - total, :-1]

        def monomials(degree: int) -> float:
            return float(comb(stages + degree - 1, degree)) if stages else 1.0

        lengths = packed.lengths(self._system.words)
        totals = (packed.grades(self._system.words) - lengths) * self._alphabet.has_time  # the degree in the a_j
        return sum(
            count * ways[length, used, factors] * monomials(factors) * monomials(total - used)
            for (length, total), count in Counter(zip(lengths, totals, strict=True)).items()
            for used, factors in np.argwhere(ways[length, : total + 1])
        )

    @cached_property
    def variables(self) -> dict[str, tuple[str, int]]:
        """For a given number of stages: what each variable is the coefficient of, and its stage from 0."""
        numbered = len(self.commutators) > 1
        steps = "W" if self._alphabet.composes else OPERATORS[: self.operators]
        names = {name: f"{name.lower()}{{}}" for name in steps} | {
            key: f"c{{}}_{k}" if numbered else "c{}" for k, key in enumerate(self.commutators, 1)
        }
        return {name.format(j + 1): (key, j) for key, name in names.items() for j in range(self.stages or 0)}

    @cached_property
    def _blocks(self) -> dict[int, list[tuple[Index, int, Number]]]:
        """For each code, the (eta, m, weight) such that beta(eta) shifted by c**m has that weight there."""
        blocks = defaultdict(list)
        for eta in [(0,), *self._fed][::-1]:
            # The infinitesimal character that is 1 at eta and 0 at every other Lyndon multi-index.
            channel = channel_of(MULTI_INDICES, in_commutators({pack(eta): ONE / index_factorial(eta)}))
            assert channel
            at_node = (field.tolist() for field in MULTI_INDICES.at_node(channel, self.order[0]))
            for code, power, weight in zip(*at_node, strict=True):
                blocks[code].append((eta, power, mpq(weight, channel.divisor)))
        return blocks

    def _general(self, words: dict[int, Number]) -> list[Term]:
        if not self._alphabet.has_time:
            return [Term(weight, ((0,),) * len(unpack(code)), unpack(code)) for code, weight in words.items()]
        sums: dict[tuple[tuple[Index, ...], Index], Number] = defaultdict(int)
        for code, weight in words.items():
            mu, through = unpack(code), [[Term(weight, (), ())]]  # the terms of each prefix
            for end in range(1, len(mu) + 1):
                through.append([
                    Term(term.coefficient * factor, (*term.beta, eta), (*term.alpha, m))
                    for start in range(end)
                    for eta, m, factor in self._blocks.get(pack(mu[start:end]), ())
                    for term in through[start]
                ])  # fmt: skip
            for coefficient, beta, alpha in through[-1]:
                sums[beta, alpha] += coefficient
        return sorted((Term(x, *key) for key, x in sums.items() if x), key=lambda term: (len(term.alpha), term.alpha))

    def _explicit(self, words: dict[int, Number]) -> list[Monomial]:
        from flint import fmpq_mpoly_ctx

        from fastmi.algebra.balls import rational

        codes = np.array(list(words))
        grade = int(self._alphabet.grades(codes).max())
        steps = [WEIGHTS] if self._alphabet.composes else OPERATORS[: self.operators].lower()
        keys = [*steps, *(key for key in self.commutators if letters(key) <= grade)]
        names = [name for name, (key, _) in self.variables.items() if letters(key) <= grade]
        symbols = np.fromiter(fmpq_mpoly_ctx.get(names, "lex").gens(), object).reshape(len(keys), -1)
        table = table_of(self._alphabet, dict(zip(keys, symbols, strict=True)))
        values = sweep.values(new_plan(self._alphabet, codes, table.channels), table.entries)
        total: Any = sum(value * rational(x) for value, x in zip(values, words.values(), strict=True))
        return [
            Monomial(mpq(int(x.p), int(x.q)), tuple((name, int(n)) for name, n in zip(names, powers, strict=True) if n))
            for powers, x in total.terms()
        ]

    def __len__(self) -> int:
        return len(self._system.labels) - (self._system.has_time and not self.stages)

    def __iter__(self) -> Iterator[Equation]:
        alphabet, system = self._alphabet, self._system
        for label, grade, target in zip(system.labels.tolist(), system.grades.tolist(), system.targets, strict=True):
            if label == TIME:
                if self.stages:
                    yield Equation((), "A", ONE, [Monomial(ONE, ((f"a{j + 1}", 1),)) for j in range(self.stages)])
                continue
            mu = unpack(label)
            row = functionals(alphabet, self.vanish, grade, len(mu))[label] if self.vanish else {label: 1}
            own, *factorials = alphabet.factorials(np.array([label, *row])) if self.vanish else (1, 1)
            words = {code: ONE * x * own / other for (code, x), other in zip(row.items(), factorials, strict=True)}
            yield Equation(
                mu, alphabet.bracket(label), target, (self._explicit if self.stages else self._general)(words)
            )

    def to_sympy(self) -> list[Any]:
        """Return each condition as a SymPy expression that must be zero.

        For general s, Sigma(..) is the symmetric sum over Lambda_k, and beta_i is beta at the stage lambda_i.
        """
        limits.memory(2000 * self.size, "these SymPy expressions")
        sympy = optional("sympy", "sympy")

        def product(term: Term | Monomial) -> Any:
            if isinstance(term, Monomial):
                return sympy.Mul(*(sympy.Symbol(name) ** power for name, power in term.powers))
            factors = [sympy.Function(f"beta_{i}")(*eta) for i, eta in enumerate(term.beta, 1) if eta != (0,)]
            return sympy.Function("Sigma")(sympy.Mul(*factors, sympy.Function("alpha")(*term.alpha)))

        def rational(x: Number) -> Any:
            return sympy.Rational(int(x.numerator), int(x.denominator))

        return [
            sympy.Add(*(rational(x.coefficient) * product(x) for x in each.terms), -rational(each.target))
            for each in self
        ]


def _fed(brackets: tuple[str, ...], order: int) -> list[Index]:
    """Return the Lyndon multi-indices at which these commutators make beta non-zero."""
    codes = {code for bracket in brackets if letters(bracket) <= order for code in expansion(bracket)}
    return list(filter(is_lyndon, map(unpack, sorted(codes, key=lambda code: (code.bit_length(), -code)))))


def conditions(
    order: int | tuple[int, ...],
    commutators: Any = (),
    *,
    symmetric: bool = False,
    stages: int | None = None,
    rkn: bool = False,
    vanish: Any = (),
    operators: int = 2,
    family: str = "general",
) -> Equations:
    """Return the Lyndon order conditions through an order, or a generalized order.

    Only the terms that `commutators` feed are kept; "all" keeps every one. `symmetric` keeps the odd grades.
    Without `stages` the terms are sums over stages in the paper's form, with beta at Lyndon multi-indices.
    With it they are monomials in a_j, b_j and the commutators' coefficients c_j. For more than two
    `operators`, a stage applies each in turn, and alpha is the coefficient of a word in them.
    With the `family` "strang", a stage is a Strang step of the size w_j h.

    >>> [term.beta for term in list(conditions(3, "[B,[A,B]]"))[2].terms]
    [((0, 1),), ((0,), (0,))]
    """
    alphabet = alphabet_of(operators)
    vanish = relations(vanish, rkn, alphabet.operators)
    if family not in ("general", "strang"):
        raise InputError(f"family is one of 'general', 'strang', not {quoted(family)}")
    if family == "strang" and (vanish or alphabet.operators > 2):
        raise InputError("the conditions on Strang steps take no relation, and hold for any number of operators")
    return Equations(order, commutators, symmetric, stages, vanish, STRANG_TERMS if family == "strang" else alphabet)
