"""A formula as it is written: products and sums whose order and brackets are fixed.

SymPy sorts and multiplies out whatever it is given, so a layout cannot be kept in its expressions.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

import sympy

from cfgen.algebra.long_numbers import factors_of

Factor = tuple["Sum | sympy.Expr", Fraction]  # a base and its exponent
ONE, _HALF = Fraction(1), Fraction(1, 2)


@dataclass(frozen=True)
class Product:
    """A number times powers, in the order in which they are printed."""

    number: Fraction = ONE
    factors: tuple[Factor, ...] = ()

    def __mul__(self, other: Product) -> Product:
        exponents = dict(self.factors)
        for base, exponent in other.factors:
            exponents[base] = exponents.get(base, Fraction(0)) + exponent
        return Product(self.number * other.number, tuple(f for f in exponents.items() if f[1]))

    def __neg__(self) -> Product:
        return Product(-self.number, self.factors)

    def __pow__(self, exponent: Fraction | int) -> Product:
        """A power. Unless the exponent is whole, the number and every base must be positive."""
        powers = [_raised(base, e * exponent) for base, e in self.factors]
        if exponent.denominator == 1:
            return multiplied([Product(self.number**exponent.numerator), *powers])
        primes = factors_of(self.number).items()
        return multiplied([*(power(sympy.Integer(p), k * exponent) for p, k in primes), *powers])

    @property
    def is_one_base(self) -> bool:
        """Whether the product is a single letter, function or sum."""
        return self.number == 1 and [exponent for _, exponent in self.factors] == [1]

    def halves(self) -> tuple[Product, Product]:
        """What stands above the line, and what below."""
        above: tuple[Factor, ...] = tuple(factor for factor in self.factors if factor[1] > 0)
        below = tuple((base, -exponent) for base, exponent in self.factors if exponent < 0)
        numerator, denominator = map(Fraction, self.number.as_integer_ratio())
        return Product(numerator, above), Product(denominator, below)

    def bases(self) -> Iterator[Sum | sympy.Expr]:
        """Every base at every depth, as often as it is written."""
        for base, _ in self.factors:
            yield base
            if isinstance(base, Sum):
                for term in base.terms:
                    yield from term.bases()

    @cached_property
    def length(self) -> float:
        """About how many characters it takes to write."""
        numbers = [n for n in (abs(self.number.numerator), self.number.denominator) if n != 1]
        is_quotient = self.number.denominator != 1 or any(e < 0 for _, e in self.factors)
        digits = sum(1 + n.bit_length() * 3 // 10 for n in numbers)
        # The square roots on each side of the line share one root sign.
        radicals = 2 * len({e for _, e in self.factors if abs(e) == _HALF})
        powers = sum(_base_length(base) + _script_length(abs(e)) for base, e in self.factors)
        return max(1, digits + is_quotient + radicals + powers)

    def as_expr(self) -> sympy.Expr:
        """The value, with as much of the layout as SymPy can hold."""
        number = sympy.Rational(self.number)
        rest = sympy.Mul(*(base.as_expr() ** sympy.Rational(e) for base, e in self.factors))
        if rest.is_Add and abs(number) != 1:
            return sympy.Mul(number, rest, evaluate=False)
        return number * rest


@dataclass(frozen=True)
class Sum:
    """Products in brackets, in the order in which they are printed."""

    terms: tuple[Product, ...]

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self.terms)

    def as_expr(self) -> sympy.Expr:
        """The value."""
        return sympy.Add(*(term.as_expr() for term in self.terms))


def is_integer(base: Sum | sympy.Expr) -> bool:
    """Whether a base is a whole number, as under a root."""
    return isinstance(base, sympy.Integer)


def _raised(base: Sum | sympy.Expr, exponent: Fraction) -> Product:
    return power(base, exponent) if is_integer(base) else Product(ONE, ((base, exponent),))


def _script_length(exponent: Fraction) -> float:
    return 0 if exponent in (ONE, _HALF) else 0.7 if exponent.denominator == 1 else 2


def _base_length(base: Sum | sympy.Expr) -> float:
    if isinstance(base, Sum):
        return sum(term.length + 2 for term in base.terms)
    if base.is_Atom:
        return 1 + 0.6 * str(base)[-1].isdigit()
    return 3 + sum(product_of(part).length for part in base.args if isinstance(part, sympy.Expr))


def shortest(candidates: Iterable[Product]) -> Product:
    """The shortest way to write something, and of equals the first."""
    return min(candidates, key=lambda product: round(product.length, 6))


def multiplied(products: Iterable[Product]) -> Product:
    """The product of them all."""
    result = Product()
    for product in products:
        result *= product
    return result


def bracketed(terms: Iterable[Product], exponent: Fraction = ONE) -> Product:
    """A power of the sum of the terms, as they stand."""
    return Product(ONE, ((Sum(tuple(terms)), exponent),))


def added(terms: Sequence[Product]) -> Product:
    """The sum as a factor, with its first term positive."""
    if len(terms) == 1:
        return terms[0]
    return -added([-term for term in terms]) if terms[0].number < 0 else bracketed(terms)


def spliced(products: Sequence[Product]) -> Product:
    """``added``, without brackets round an inner sum that has only a plus sign before it."""
    if len(products) > 1 and products[0].number < 0:
        return -spliced([-product for product in products])
    return added([term for product in products for term in summands(product)])


def summands(product: Product) -> tuple[Product, ...]:
    """The terms of a product that is just a sum in brackets; else the product itself."""
    match product:
        case Product(1, ((Sum(terms), 1),)):
            return terms
    return (product,)


def plus_first(terms: Sequence[Product]) -> tuple[Product, ...]:
    """The terms, led by a positive one if there is any: 1 - p, not -p + 1."""
    if len(terms) <= 3 and terms[0].number < 0 < terms[-1].number:
        return tuple(reversed(terms))
    first = next((term for term in terms if term.number > 0), terms[0])
    return first, *(term for term in terms if term is not first)


def led_by_plus(terms: Sequence[Product]) -> list[Product]:
    """The terms in their order, with the signs of all turned alike if the first can turn plus."""
    turns = terms[0].number < 0 < flipped(terms[0]).number
    return list(map(flipped, terms) if turns else terms)


def signed(product: Product) -> Product:
    """A negative product with its sign taken into a factor: 1 - 2p, not -(2p - 1)."""
    return flipped(product) if product.number < 0 else product


def flipped(product: Product) -> Product:
    """The same value with the other sign in front, if a factor can take the change."""
    for i, (base, exponent) in enumerate(product.factors):
        if exponent == 1 and (turned := _negative(base)) is not None:
            factors = (*product.factors[:i], (turned, exponent), *product.factors[i + 1 :])
            return Product(-product.number, factors)
    return product


def _negative(base: Sum | sympy.Expr) -> Sum | sympy.Expr | None:
    """Minus a sum of which half is subtracted, or minus the logarithm of a quotient."""
    if isinstance(base, Sum):
        is_difference = 2 * sum(term.number < 0 for term in base.terms) >= len(base.terms)
        return Sum(plus_first([-term for term in base.terms])) if is_difference else None
    if isinstance(base, sympy.log) and sympy.denom(base.args[0]) != 1:
        return sympy.log(1 / base.args[0], evaluate=False)
    return None


def power(base: sympy.Expr, exponent: Fraction | int = 1) -> Product:
    """A SymPy expression to a power. A root is taken of the expression as it stands."""
    exponent = Fraction(exponent)
    if base.is_Rational and exponent.denominator == 1:
        return Product(Fraction(base.p, base.q) ** exponent.numerator)
    if base.is_Pow and base.exp.is_Rational and exponent.denominator == 1:
        return power(base.base, exponent * Fraction(base.exp.p, base.exp.q))
    return Product(ONE, ((_sum_of(base) if base.is_Add else base, exponent),))


@cache
def _sum_of(expr: sympy.Expr) -> Sum:
    terms = [product_of(term) for term in expr.as_ordered_terms(order="grlex")]
    if all(term.factors and term.factors[0][1] < 0 for term in terms):
        terms.reverse()  # 1/n1 before 1/n2
    terms.sort(key=lambda term: any(isinstance(base, Sum) for base, _ in term.factors))
    return Sum(plus_first(terms))


def product_of(expr: sympy.Expr, exponent: int = 1) -> Product:
    """A SymPy expression to a whole power, factor by factor."""
    return ordered(multiplied(power(f, exponent) for f in expr.as_ordered_factors()))


def monomial(generators: Sequence[sympy.Expr], exponents: Iterable[int]) -> Product:
    """The product of the generators' powers."""
    return multiplied(product_of(g, e) for g, e in zip(generators, exponents, strict=True) if e)


def ordered(product: Product) -> Product:
    """The factors in the customary order: numbers, letters, sums, and functions last."""

    def rank(factor: Factor) -> tuple[int, int]:
        base = factor[0]
        if isinstance(base, Sum):
            return 2, len(base.terms)
        return (3 if base.is_Function else 0 if base.is_number else 1), 0

    return Product(product.number, tuple(sorted(product.factors, key=rank)))
