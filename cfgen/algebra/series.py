"""Truncated Laurent series in epsilon, which know how far they are right."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

from cfgen.algebra.element import Element
from cfgen.algebra.field import Field
from cfgen.errors import InputError


class ImpreciseError(InputError):
    """Every known term of a series is zero, and its leading term is needed."""


class FractionalPowerError(InputError):
    """A power of the size is not a whole power of epsilon."""

    def __init__(self, message: str = "a size may be raised only to a multiple of 1/2") -> None:
        super().__init__(message)


class Series:
    """``sum(terms[k] * epsilon**k) + O(epsilon**precision)``. Immutable."""

    __slots__ = ("field", "precision", "terms")

    def __init__(self, field: Field, terms: Mapping[int, Element], precision: int) -> None:
        self.field = field
        self.precision = precision
        reduced = ((k, terms[k].reduced()) for k in sorted(terms) if k < precision)
        self.terms = {k: term for k, term in reduced if term}

    @property
    def valuation(self) -> int:
        """The lowest power that may have a non-zero coefficient."""
        return next(iter(self.terms), self.precision)

    def leading(self) -> Element:
        """The first non-zero coefficient."""
        if not self.terms:
            raise ImpreciseError("it divides by zero, or takes a logarithm or root at zero")
        return self[self.valuation]

    def __getitem__(self, power: int) -> Element:
        if power >= self.precision:
            raise ImpreciseError("its terms cancel beyond the reach of the expansion")
        return self.terms.get(power, self.field.zero)

    def map(self, function: Callable[[Element], Element]) -> Series:
        """Apply a linear function to each coefficient."""
        return Series(self.field, {k: function(c) for k, c in self.terms.items()}, self.precision)

    def shifted(self, power: int) -> Series:
        """The series times epsilon**power."""
        terms = {k + power: term for k, term in self.terms.items()}
        return Series(self.field, terms, self.precision + power)

    def truncated(self, precision: int) -> Series:
        """The series without its terms from epsilon**precision on."""
        return Series(self.field, self.terms, min(precision, self.precision))

    def euler(self) -> Series:
        """epsilon * d/d(epsilon)."""
        return Series(self.field, {k: c * k for k, c in self.terms.items()}, self.precision)

    def __neg__(self) -> Series:
        return self * -1

    def __add__(self, other: Series | Element | int) -> Series:
        if not isinstance(other, Series):
            other = Series(self.field, {0: self.field.zero + other}, self.precision)
        return total([self, other])

    def __sub__(self, other: Series | Element | int) -> Series:
        return self + -other

    def __mul__(self, other: Series | Element | int | Fraction) -> Series:
        if not isinstance(other, Series):
            return self.map(lambda term: term * other)
        return sum_of_products([(1, self, other)])

    def power(self, exponent: Fraction | int) -> Series:
        """A rational power, by J. C. P. Miller's recurrence."""
        leading, exponent = self.leading(), Fraction(exponent)
        shift = exponent * self.valuation
        if shift.denominator != 1:
            raise FractionalPowerError
        unit = self.shifted(-self.valuation) * leading**-1
        result = unit._solve(lambda n, k: (exponent * k - (n - k)) / n)
        return (result * self.field.power(leading, exponent)).shifted(int(shift))

    def exp(self) -> Series:
        """The exponential of a series that tends to zero."""
        return self._solve(lambda n, k: Fraction(k, n))

    def _solve(self, weight: Callable[[int, int], Fraction]) -> Series:
        """The series y with y_0 = 1 and y_n = sum(weight(n, k) * self[k] * y[n - k])."""
        y = {0: self.field.one}
        for n in range(1, self.precision):
            products = (c * weight(n, k) * y[n - k] for k, c in self.terms.items() if n - k in y)
            if value := sum(products, self.field.zero).reduced():
                y[n] = value
        return Series(self.field, y, self.precision)

    def integral(self, slope: Series) -> Series:
        """f(self) - f(its constant term), where ``slope`` is f'(self)."""
        product = self.euler() * slope
        if product.valuation < 1 and product.terms:
            raise InputError("a function is singular where it is expanded")
        return Series(self.field, {k: c / k for k, c in product.terms.items()}, product.precision)


def total(summands: Iterable[Series]) -> Series:
    """The sum of one or more series."""
    summands = list(summands)
    terms: dict[int, Element] = {}
    for series in summands:
        for k, term in series.terms.items():
            terms[k] = terms[k] + term if k in terms else term
    return Series(summands[0].field, terms, min(series.precision for series in summands))


def sum_of_products(
    products: Iterable[tuple[int, Series, Series]], limit: int | None = None
) -> Series:
    """The sum of one or more products ``weight * a * b``, below epsilon**limit if that is given."""
    products = list(products)
    precision = min(
        min(a.valuation + b.precision, b.valuation + a.precision) for _, a, b in products
    )
    precision = precision if limit is None else min(precision, limit)
    terms: dict[int, Element] = {}
    for weight, a, b in products:
        for i, left in a.terms.items():
            left = left if weight == 1 else left * weight
            for j, right in b.terms.items():
                if i + j >= precision:
                    break
                terms[i + j] = terms[i + j] + left * right if i + j in terms else left * right
    return Series(products[0][1].field, terms, precision)
