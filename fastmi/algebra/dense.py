"""Products of dense tables of any number type, in factored form.

A table holds alpha(mu)/mu! by rank. Every function here takes time polynomial(p) * 2**p.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, reduce
from math import factorial, lcm
from typing import Any

import numpy as np

from fastmi.algebra.numbers import ONE, denominator, graded_scale, integral, integrals, quotients
from fastmi.kernels import object_tables, packed
from fastmi.kernels.packed import Array


def loops_for(table: Array) -> Any:
    """Return what has `add_concatenation` and `add_derivative` for the number type of a table."""
    if hasattr(table, "modulus"):  # see Modulus.zeros
        return table.modulus
    if table.dtype == object:
        return object_tables
    from fastmi.kernels import tables  # this loads Numba, which exact tables do without

    return tables


def order_of(table: Array) -> int:
    """Return the highest grade in a table."""
    return len(table).bit_length() - 1


def codes(order: int) -> Array:
    """Return the code at each rank."""
    return np.arange(1, 2 ** (order + 1), 2)


@lru_cache(maxsize=4)
def factorials(order: int, exact: bool) -> Array:
    """Return mu! at each rank."""
    return packed.products(codes(order), of_grades=False).astype(object if exact else float)


def over(value: Any, divisor: int, table: Array) -> Any:
    """Return value/divisor as a factor for `table`."""
    if hasattr(table, "modulus"):
        return table.modulus.residue(value * ONE / divisor)
    return integral(value * ONE / divisor) if table.dtype == object else value / divisor


def scaled(x: Array, factor: Any) -> Array:
    """Multiply each entry by factor**grade."""
    powers = np.array([factor**size for size in range(order_of(x) + 1)], x.dtype)
    return x * powers[packed.grades(codes(order_of(x)))]


def concatenation(x: Array, y: Array) -> Array:
    """Return x . y, as long as y."""
    out = np.zeros_like(y)
    loops_for(y).add_concatenation(out, x, y, 1)
    return out


def derivative(x: Array) -> Array:
    """Return d(x), as long as x."""
    out = np.zeros_like(x)
    if len(x) > 1:
        loops_for(x).add_derivative(out, x[: len(x) // 2])
    return out


def shift(x: Array, time: Any) -> Array:
    """Return exp(time d) x, by Horner's rule. Each level needs one grade less than the one around it."""
    if not time:
        return x
    result, loops = x[:2], loops_for(x)
    for level in range(order_of(x) - 1, 0, -1):
        inner, result = result * over(time, level, x), x[: 2 * len(result)].copy()
        loops.add_derivative(result, inner)
    return result


def graft(x: Array, y: Array, time: Any) -> Array:
    """Return x . exp(time d) y."""
    return concatenation(x, shift(y, time))


def _power_series(operator: Callable[[Array], Array], coefficients: Sequence[Any], like: Array) -> Array:
    """Return the sum of coefficients[k] * operator**k applied to 1, for an operator that raises the grade."""
    result = np.full_like(like[:1], coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        longer = np.zeros_like(like[: 2 * len(result)])
        longer[: len(result)] = result
        result = operator(longer)
        result[0] = coefficient
    return result


def inverse(x: Array) -> Array:
    """Return the inverse for concatenation of a table that starts with 1."""
    return _power_series(lambda y: y - concatenation(x, y), [1] * (order_of(x) + 1), x)


def exponential(z: Array, time: Any) -> Array:
    """Return the table of exp(time A + z). On tables, A acts as d and z by concatenation."""
    weights = [over(1, factorial(k), z) for k in range(order_of(z) + 1)]

    def act(y: Array) -> Array:
        return concatenation(z, y) + derivative(y) * time if time else concatenation(z, y)

    return _power_series(act, weights, z)


def logarithm(x: Array, time: Any) -> Array:
    """Return z such that x is the table of exp(time A + z). The step acts on tables by grafting.

    Exact tables are first rescaled so that every number on the way is an integer.
    """
    order = order_of(x)

    def series(x: Array, time: Any, unit: int) -> Array:
        weights = [0] + [over(unit * (-1) ** (k + 1), k, x) for k in range(1, order + 1)]
        return _power_series(lambda y: graft(x, y, time) - y, weights, x)

    if x.dtype != object:
        return series(x, time, 1)
    unit = lcm(*range(1, order + 1))
    sizes = [(size, denominator(x[2**size // 2 : 2**size])) for size in range(1, order + 1)]
    scale = graded_scale([(1, denominator([time * ONE / unit])), *sizes])
    result = series(integrals(scaled(x, scale)), time * scale, unit)
    return quotients(result, scaled(np.full(len(x), unit, object), scale))


def lie_projection(x: Array) -> Array:
    """Return [m_1, [m_2, .. m_k]..] / k for each multi-index. By Dynkin's theorem it fixes only Lie elements."""
    result = x * ONE if x.dtype == object else x.copy()
    result[0] = 0
    for grade in range(2, order_of(x) + 1):  # each suffix m u of this grade becomes m u - u m
        suffixes = result.reshape(-1, 2, 2 ** (grade - 1))[:, 1]
        before = suffixes.copy()
        for m in range(grade - 1):
            count = 2 ** (grade - m - 2)  # of the u
            suffixes[:, 1 << m :: 2 << m] -= before[:, count : 2 * count]
    return result / np.maximum(packed.lengths(codes(order_of(x))), 1).astype(x.dtype)


def product_of_stages(stages: Iterable[tuple[Array, Any]]) -> Array:
    """Return the table of a method, from each stage's exponent and its node c_j."""
    return reduce(concatenation, (exponential(shift(exponent, node), 0) for exponent, node in stages))


def substitution(images: Callable[[int], Array], x: Array) -> Array:
    """Replace each entry m in x by images(m), a table with nothing below grade m + 1.

    partial[g] has a column for each prefix u of grade g: the image of the part of x that follows u.
    """
    order, loops = order_of(x), loops_for(x)
    partial: dict[int, Array] = {}
    for size in range(order, -1, -1):
        width = max(1, 2**size // 2)
        partial[size] = out = np.zeros((2 ** (order - size), width), x.dtype)
        out[0] = x[2**size // 2 : 2**size]
        for entry in range(order - size):
            longer = partial[size + entry + 1]
            following = longer[:, 1 << entry :: 2 << entry] if size else longer[:, :1]
            loops.add_concatenation(out.reshape(-1), images(entry), following.ravel(), width)
    return partial[0].ravel()
