"""Arithmetic of exact coefficients: a polynomial over a product of known divisors.

The denominator is kept factored, so that sums and products need no gcd. Common factors are
cancelled only by ``reduced``.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Generic, Protocol, TypeVar

import sympy
from flint import fmpq
from flint.utils.flint_exceptions import DomainError

from cfgen.algebra.polynomials import Polynomial, by_power, power, product
from cfgen.errors import InputError

Denominator = tuple[tuple[int, int], ...]  # (index of a divisor in the field, its exponent)


class NotPolynomialError(InputError):
    """A coefficient is not a polynomial in a symbol in which it has to be one."""


class Home(Protocol):
    """What an element needs from the field that it belongs to."""

    context: Any
    generators: list[sympy.Expr]
    divisors: list[Element]
    zero: Element

    def constant(self, number: int | Fraction) -> Element: ...
    def positions(self, generators: Sequence[sympy.Expr]) -> list[int]: ...
    def product(self, denominator: Denominator) -> Polynomial: ...
    def lower_roots(self, polynomial: Polynomial) -> Polynomial: ...
    def factor(self, element: Element) -> tuple[Fraction, list[tuple[Element, int]]]: ...
    def reciprocal(self, element: Element) -> Element: ...


F = TypeVar("F", bound=Home)


class Element(Generic[F]):
    """A member of a ``Field``. Immutable."""

    __slots__ = ("_context", "_numerator", "denominator", "field")

    def __init__(self, field: F, numerator: Polynomial, denominator: Denominator = ()) -> None:
        self.field = field
        self._numerator = numerator
        self._context = numerator.context()
        self.denominator = denominator

    @property
    def numerator(self) -> Polynomial:
        """The numerator, as a polynomial in all of the field's current generators."""
        if self._context is not self.field.context:
            self._context = self.field.context
            self._numerator = self._numerator.project_to_context(self._context)
        return self._numerator

    def __bool__(self) -> bool:
        """False for zero. Only after ``reduced`` does it see a zero that roots hide."""
        return not self._numerator.is_zero()

    def __neg__(self) -> Element:
        return Element(self.field, -self.numerator, self.denominator)

    def __add__(self, other: Element | int | Fraction) -> Element:
        if not isinstance(other, Element):
            other = self.field.constant(other)
        if not (self and other):
            return self or other
        if self.denominator == other.denominator:
            return Element(self.field, self.numerator + other.numerator, self.denominator)
        common = dict(self.denominator)
        for index, exponent in other.denominator:
            common[index] = max(exponent, common.get(index, 0))
        total = self._over(common) + other._over(common)
        return Element(self.field, total, tuple(sorted(common.items())))

    __radd__ = __add__

    def _over(self, common: dict[int, int]) -> Polynomial:
        own = dict(self.denominator)
        missing = tuple((i, e - own.get(i, 0)) for i, e in common.items() if e > own.get(i, 0))
        return product(self.numerator, self.field.product(missing)) if missing else self.numerator

    def __sub__(self, other: Element | int | Fraction) -> Element:
        return self + -other

    def __mul__(self, other: Element | int | Fraction) -> Element:
        if not isinstance(other, Element):
            scale = fmpq(other.numerator, other.denominator)
            return Element(self.field, self.numerator * scale, self.denominator)
        denominator = self.denominator or other.denominator
        if self.denominator and other.denominator:
            exponents = dict(self.denominator)
            for index, exponent in other.denominator:
                exponents[index] = exponents.get(index, 0) + exponent
            denominator = tuple(sorted(exponents.items()))
        return Element(self.field, product(self.numerator, other.numerator), denominator)

    __rmul__ = __mul__

    def __truediv__(self, other: Element | int | Fraction) -> Element:
        return self * (other**-1 if isinstance(other, Element) else 1 / Fraction(other))

    def __pow__(self, exponent: int) -> Element:
        if exponent < 0:
            return self.field.reciprocal(self) ** -exponent
        denominator = tuple((i, e * exponent) for i, e in self.denominator if exponent)
        return Element(self.field, power(self.numerator, exponent), denominator)

    def reduced(self) -> Element:
        """The same value, with powers of roots lowered and common factors cancelled."""
        numerator = self.field.lower_roots(self.numerator)
        if numerator.is_zero():
            return self.field.zero
        denominator = []
        for index, exponent in self.denominator:
            divisor = self.field.divisors[index].numerator
            try:
                while exponent:
                    numerator /= divisor
                    exponent -= 1
            except DomainError:
                denominator.append((index, exponent))
        return Element(self.field, numerator, tuple(denominator))

    def rational(self) -> Fraction | None:
        """The value, if it is a rational number."""
        value = self.reduced()
        if value.denominator or not value.numerator.is_constant():
            return None
        return as_fraction(value.numerator.leading_coefficient()) if value else Fraction(0)

    def generators(self) -> list[sympy.Expr]:
        """The generators that occur in the numerator."""
        degrees = reversed(self.numerator.degrees())
        return [g for g, degree in zip(self.field.generators, degrees, strict=True) if degree > 0]

    def divisors(self) -> list[tuple[Element, int]]:
        """The factors of the denominator, with their exponents."""
        return [(self.field.divisors[i], exponent) for i, exponent in self.denominator]

    def symbols(self) -> set[sympy.Symbol]:
        """The symbols that occur anywhere."""
        parts = [self, *(divisor for divisor, _ in self.divisors())]
        return {s for part in parts for g in part.generators() for s in g.free_symbols}

    def coefficients(self, generators: Sequence[sympy.Expr]) -> dict[tuple[int, ...], Element]:
        """The coefficients of the numerator's monomials in ``generators``, by their exponents."""
        positions = self.field.positions(generators)
        groups: dict[tuple[int, ...], Polynomial] = {(): self.numerator} if self else {}
        for position in positions:
            generator = self.field.context.gen(position)
            groups = {
                (*key, k): part
                for key, group in groups.items()
                for k, part in by_power(group, generator)
            }
        keys = sorted(groups, reverse=True)
        return {key: Element(self.field, groups[key], self.denominator) for key in keys}

    def split(self, symbols: Sequence[sympy.Symbol]) -> dict[tuple[int, ...], Element]:
        """``coefficients``, of an element that has to be a polynomial in the symbols."""
        hidden = [g for g in self.generators() if g not in symbols]
        hidden += [g for divisor, _ in self.divisors() for g in divisor.generators()]
        if any(g.has(*symbols) for g in hidden):
            raise NotPolynomialError("a term is not a polynomial where it has to be one")
        return self.coefficients(symbols)

    def powers(self, symbol: sympy.Symbol) -> dict[int, Element]:
        """The coefficients of the powers of one symbol."""
        return {k: coefficient for (k,), coefficient in self.split([symbol]).items()}

    def as_expr(self) -> sympy.Expr:
        """The value as a SymPy expression, expanded above the line and factored below it."""
        generators = self.field.generators[::-1]
        numerator = sympy.Add(
            *(
                sympy.Mul(as_rational(c), *map(sympy.Pow, generators, map(int, monomial)))
                for monomial, c in self.numerator.terms()
            )
        )
        return sympy.Mul(numerator, *(d.as_expr() ** -e for d, e in self.divisors()))

    def factored(self) -> sympy.Expr:
        """The value as a SymPy expression in irreducible factors."""
        content, factors = self.field.factor(self)
        rest = sympy.Mul(*(_power(factor.as_expr(), e) for factor, e in factors))
        if rest.is_Add and abs(content) != 1:
            return sympy.Mul(as_rational(content), rest, evaluate=False)
        return as_rational(content) * rest


def _power(factor: sympy.Expr, exponent: int) -> sympy.Expr:
    """A root of exp(a) is written exp(a/2). SymPy would not, since it allows for a complex a."""
    if factor.is_Pow and isinstance(factor.base, sympy.exp):
        return sympy.exp(factor.base.args[0] * factor.exp * exponent)
    return factor**exponent


def as_fraction(number: Any) -> Fraction:
    """A FLINT or SymPy rational as a Fraction."""
    return Fraction(int(number.numerator), int(number.denominator))


def as_rational(number: Any) -> sympy.Rational:
    """A FLINT rational or a Fraction as a SymPy rational."""
    return sympy.Rational(int(number.numerator), int(number.denominator))
