"""An independent, deliberately plain reference: sums of words in noncommuting A, B, .., on Fractions.

It shares no code with fastmi. A polynomial maps each word to its coefficient, and AB is the operator A B.
"""

from collections import defaultdict
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, product
from math import factorial, hypot, prod


def combine(*pairs):
    total = defaultdict(int)
    for weight, polynomial in pairs:
        for word, value in polynomial.items():
            total[word] += weight * value
    return {word: value for word, value in total.items() if value}


def multiply(x, y, order=99):
    total = defaultdict(int)
    for (u, p), (v, q) in product(x.items(), y.items()):
        if len(u) + len(v) <= order:
            total[u + v] += p * q
    return combine((1, total))


def power_series(x, coefficients):
    total, power = {}, {"": 1}
    for coefficient in coefficients:
        total = combine((1, total), (coefficient, power))
        power = multiply(power, x, len(coefficients) - 1)
    return total


def exp(x, order):
    return power_series(x, [Fraction(1, factorial(k)) for k in range(order + 1)])


def log(x, order):
    return power_series(combine((1, x), (-1, {"": 1})), [0] + [Fraction((-1) ** k, k + 1) for k in range(order)])


def commute(x, y):
    return combine((1, multiply(x, y)), (-1, multiply(y, x)))


def bracket(text):
    stack = []
    for symbol in text:
        if symbol.isalpha():
            stack.append({symbol: 1})
        elif symbol == "]":
            stack[-2:] = [commute(*stack[-2:])]
    return stack[0]


def plain(value):
    """A Fraction, or a Python complex number if it is not real."""
    return complex(value) if value.imag else Fraction(int(value.numerator), int(value.denominator))


def lie_element(commutators):
    return combine(*((plain(value), bracket(key)) for key, value in commutators.items()))


def exponents(method):
    """The exponent of each factor of a kernel, in the order of application."""
    for a, b, commutators, *others in zip(method.a, method.b, method.commutators, *method.others, strict=True):
        yield {"A": plain(a)}
        yield lie_element({"B": b, **commutators})
        yield from ({name: plain(x)} for name, x in zip("CDEFGH", others, strict=False))


def step(method, order):
    """The product of the exponentials; a later one stands to the left. A processor goes before, and is undone after."""
    there = list(exponents(method.processor)) if method.processor else []
    total = {"": 1}
    for exponent in [*there, *exponents(method), *(combine((-1, x)) for x in reversed(there))]:
        total = multiply(exp(exponent, order), total, order)
    return total


def defect(method, order):
    return combine((1, step(method, order)), (-1, exp(dict.fromkeys("ABCDEFGH"[: method.operators], 1), order)))


def largest_defect(method, order):
    return max(map(abs, defect(method, order).values()), default=0)


def order_of(method, highest):
    return min(map(len, defect(method, highest)), default=highest + 1) - 1


def indices(order):
    return [()] + [(m, *rest) for m in range(order) for rest in indices(order - m - 1)]


@cache
def operator(mu):
    """The paper's F(mu), with h = 1."""
    if not mu:
        return {"": 1}
    last = {"B": 1}
    for _ in range(mu[-1]):
        last = commute({"A": -1}, last)
    return multiply(last, operator(mu[:-1]))


def alpha(method, order):
    """Solve step = exp(tA) * the sum of alpha(mu)/mu! F(mu). F(mu) has one first word in dictionary order."""
    rest = multiply(exp({"A": -sum(map(plain, method.a))}, order), step(method, order), order)
    values = {}
    for mu in sorted(indices(order), key=lambda mu: min(operator(mu))):
        word = min(operator(mu))
        coefficient = rest.get(word, 0) * operator(mu)[word]  # that word has the coefficient 1 or -1
        values[mu] = coefficient * prod(map(factorial, mu))
        rest = combine((1, rest), (-coefficient, operator(mu)))
    return values


def symmetric_sum(stages, length, summand):
    """The paper's sum over Lambda_k, with 1/q! for a stage that occurs q times."""
    return sum(
        Fraction(1, prod(factorial(lam.count(j)) for j in set(lam))) * summand(lam)
        for lam in combinations_with_replacement(range(stages), length)
    )


def literal_alpha(a, b, mu):
    """alpha(mu) of a classical method, as the paper's corollary prints it."""
    c = [sum(a[: j + 1]) for j in range(len(a))]
    return symmetric_sum(len(a), len(mu), lambda lam: prod(b[j] * c[j] ** m for j, m in zip(lam, mu, strict=True)))


def lyndon_words(length, operators=2):
    words = ("".join(letters) for letters in product("ABCDEFGH"[:operators], repeat=length))
    return [word for word in words if all(word < word[i:] + word[:i] for i in range(1, length))]


def lem(method, order):
    """The local error measure of a method of this order, by its definition."""
    words = step(method, size := order + 1)
    return hypot(*(abs(factorial(size) * words.get(word, 0) - 1) for word in lyndon_words(size, method.operators)))
