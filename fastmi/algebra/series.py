"""The `Series` value: a coefficient map on a dense table, and its time."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastmi import limits
from fastmi.algebra import dense
from fastmi.algebra.brackets import read_bracket
from fastmi.algebra.indices import Index, checked, grade, index_factorial, index_text, rank, unpack, unrank
from fastmi.algebra.lie import lie_terms
from fastmi.algebra.literals import literal
from fastmi.algebra.numbers import ONE, Number
from fastmi.errors import InputError, quoted
from fastmi.kernels import packed
from fastmi.kernels.packed import Array

_TYPES = {"exact": object, "float64": float, "float": float, "complex128": complex, "complex": complex}
_exact = np.frompyfunc(lambda value: literal(value).value, 1, 1)


def _converted(values: Array, dtype: Any) -> Array:
    if values.dtype == dtype:
        return values
    if dtype is object:
        return _exact(values)
    try:
        wide = values.astype(complex)
    except OverflowError:
        raise InputError("the series has values too large for float64") from None
    if dtype is float and wide.imag.any():
        raise InputError("the series has complex values; convert it to complex128")
    return wide.real.copy() if dtype is float else wide


class Series:
    """exp(time hA) times the sum of alpha(mu)/mu! F(mu), through the grade `order`. It is immutable.

    `series[mu]` is alpha(mu). The constructor takes alpha at all 2**order ranks: an array of floats or complex
    numbers keeps its type, and anything else is read exactly. Series add, subtract and scale; their times do too.

    >>> Series.from_terms({(2,): 1}, order=3)[(2,)]
    mpq(2,1)
    """

    __slots__ = ("_table", "_time")
    __array_ufunc__ = None  # so that a NumPy scalar times a series reaches __rmul__
    _table: Array
    _time: Any

    def __init__(self, values: Any, time: Any = 0) -> None:
        inexact = isinstance(values, np.ndarray) and values.dtype.kind in "fc"
        alpha = values.astype(complex if values.dtype.kind == "c" else float) if inexact else np.array(values, object)
        if alpha.ndim != 1 or len(alpha).bit_count() != 1:
            raise InputError("a series needs a list of 2**order values")
        if inexact and not np.isfinite(alpha).all():
            raise InputError("the values of a series must be finite")
        order = limits.order(dense.order_of(alpha), lowest=0)
        table = (alpha if inexact else _exact(alpha)) / dense.factorials(order, not inexact)
        self._table, self._time = with_scalar(table, time)

    @classmethod
    def from_terms(cls, terms: Mapping[Index, Any], order: int, time: Any = 0) -> "Series":
        """Return an exact sum of multi-indices, cut after `order`. The coefficient of mu is alpha(mu)/mu!."""
        table = np.zeros(2 ** limits.order(order, lowest=0), object)
        for mu, coefficient in terms.items():
            if grade(mu) <= order:
                table[rank(mu)] = literal(coefficient).value
        return wrap(table, literal(time).value)

    @classmethod
    def from_commutators(cls, commutators: Mapping[str, Any], order: int) -> "Series":
        """Return the exact series of a sum of "A", "B" and commutators. The coefficient of "A" is its time."""
        given = {key if key in ("A", "B") else read_bracket(key): literal(x).value for key, x in commutators.items()}
        time = given.pop("A", 0)
        return cls.from_terms({unpack(code): x for code, x in lie_terms(given).items()}, limits.order(order), time)

    @property
    def order(self) -> int:
        """The highest grade that the series holds."""
        return dense.order_of(self._table)

    @property
    def time(self) -> Number:
        """The t of the factor exp(t hA), or for a generator, the coefficient of A."""
        return self._time

    @property
    def kind(self) -> str:
        """One of "exact", "float64" and "complex128"."""
        return "exact" if self._table.dtype == object else self._table.dtype.name

    @property
    def values(self) -> Array:
        """A new array of alpha at every rank."""
        exact = self.kind == "exact"
        return self._table * dense.factorials(self.order, exact) * (ONE if exact else 1)

    def __getitem__(self, mu: Index) -> Number:
        mu = checked(mu)
        if grade(mu) > self.order:
            raise InputError(f"{index_text(mu)} has grade {grade(mu)}, past this series' order {self.order}")
        return self._table[rank(mu)] * (index_factorial(mu) * (ONE if self.kind == "exact" else 1))

    def terms(self) -> dict[Index, Number]:
        """Return the non-zero coefficients alpha(mu)/mu!."""
        return {unrank(position): self._table[position] for position in np.flatnonzero(self._table).tolist()}

    def astype(self, kind: Any) -> "Series":
        """Return the series in "exact", "float64" or "complex128" numbers."""
        name = kind.__name__ if isinstance(kind, type) else str(kind)
        if name not in _TYPES:
            raise InputError(f"the number type is 'exact', 'float64' or 'complex128', not {quoted(kind)}")
        time = _converted(np.array([self._time], self._table.dtype), _TYPES[name])[0]
        return wrap(_converted(self._table, _TYPES[name]), time)

    def is_infinitesimal_character(self, tolerance: float = 1e-10) -> bool:
        """Tell whether alpha is zero at the empty multi-index and on shuffles: a Lie element.

        Exact series are tested exactly, and others to `tolerance` times the largest coefficient.
        """
        projected = dense.lie_projection(self._table)
        if self.kind == "exact":
            return bool((projected == self._table).all())
        return bool(abs(projected - self._table).max() <= tolerance * abs(self._table).max())

    def is_character(self, tolerance: float = 1e-10) -> bool:
        """Tell whether alpha is one at the empty multi-index and multiplicative on shuffles."""
        if abs(self._table[0] - 1) > (0 if self.kind == "exact" else tolerance):
            return False
        return wrap(dense.logarithm(self._table, 0), 0).is_infinitesimal_character(tolerance)

    def __add__(self, other: "Series") -> "Series":
        x, y = aligned(self, other)
        return wrap(x._table + y._table, x._time + y._time)

    def __sub__(self, other: "Series") -> "Series":
        return self + -1 * other

    def __mul__(self, factor: Any) -> "Series":
        table, factor = with_scalar(self._table, factor)
        return wrap(table * factor, self._time * factor)

    __rmul__ = __mul__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Series) and self._time == other._time and np.array_equal(self._table, other._table)

    def __repr__(self) -> str:
        return f"<Series: {self.kind}, order {self.order}, time {self._time}>"


def wrap(table: Array, time: Any) -> Series:
    """Return the series that owns a table of alpha(mu)/mu!."""
    series = Series.__new__(Series)
    series._table, series._time = table, time * ONE if table.dtype == object else table.dtype.type(time)
    return series


def table_of(series: Series) -> Array:
    """Return the table of alpha(mu)/mu!, which must not be changed."""
    if not isinstance(series, Series):
        raise InputError(f"expected a Series, not {quoted(series)}")
    return series._table


def with_scalar(table: Array, scalar: Any) -> tuple[Array, Any]:
    """Return a table and a user's number in one number type."""
    value = literal(scalar).value
    if table.dtype == object:
        return table, value
    return (table.astype(complex), complex(value)) if value.imag else (table, float(value))


def aligned(*series: Series) -> list[Series]:
    """Return the series cut to the shortest, in the number type that holds them all."""
    size = min(len(table_of(each)) for each in series)
    cut = [wrap(each._table[:size], each._time) for each in series]
    if len({each.kind for each in cut}) == 1:
        return cut
    wide = [each.astype(complex) for each in cut]
    if any(each.kind == "complex128" for each in cut) or any(x._table.imag.any() or x._time.imag for x in wide):
        return wide
    return [each.astype(float) for each in cut]


def exact_flow(order: int, time: Any = 1) -> Series:
    """Return the series of exp(time h (A + B)), which has alpha = time**|mu| / gamma(mu).

    >>> exact_flow(3)[(0, 1)]
    mpq(1,3)
    """
    order, time = limits.order(order), literal(time).value
    table = ONE / (packed.products(dense.codes(order), of_grades=True) * dense.factorials(order, True))
    return wrap(dense.scaled(table, time), time)
