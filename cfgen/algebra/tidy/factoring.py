"""An element of a field as a product of irreducible sums, each collected so as to be short."""

import re
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy

from cfgen.algebra import polynomials
from cfgen.algebra.element import Element, as_fraction
from cfgen.algebra.field import Field
from cfgen.algebra.tidy.products import (
    ONE,
    Product,
    Sum,
    added,
    bracketed,
    monomial,
    multiplied,
    ordered,
    plus_first,
    power,
    shortest,
    summands,
)

_WORTH_COLLECTING = 0.85  # of the length of the polynomial multiplied out
_MOST_SIGNED = 3  # terms
_MOST_TRIED = 2000  # terms times generators, past which no collecting is tried


@lru_cache(maxsize=4096)
def natural_key(expr: sympy.Expr) -> tuple[Any, ...]:
    """A key that sorts numbers, then letters, then the rest, with kappa9 before kappa10."""
    words = re.split(r"(\d+)", str(expr))
    return not expr.is_number, not expr.is_Symbol, [w.zfill(9) if w.isdigit() else w for w in words]


class Factorer:
    """Factors the elements of one field. An irreducible polynomial is always written the same way.

    A sum is collected by ``sizes`` if it holds several, and next by whatever ``varies``.
    """

    def __init__(
        self,
        field: Field,
        sizes: Sequence[sympy.Symbol] = (),
        varies: Callable[[sympy.Expr], bool] = lambda _: False,
    ) -> None:
        self.field, self._varies = field, varies
        self.sizes = list(sizes) if len(sizes) > 1 else []
        self.polynomials: dict[Sum, Element] = {}  # the value of each sum that was written
        self.by_size: set[Sum] = set()
        self._written: dict[str, Product] = {}

    def powers(self, element: Element) -> tuple[Fraction, list[tuple[Element, Fraction]]]:
        """The content, and the powers of polynomials. A root is a power of its radicand."""
        element = element.reduced()
        content, irreducibles = polynomials.factors(element.numerator)
        content, powers = as_fraction(content), []
        factors = [(Element(self.field, factor), int(k)) for factor, k in irreducibles]
        for factor, exponent in [*factors, *((d, -k) for d, k in element.divisors())]:
            radicand, degree = self.field.radicand(factor) if _is_letter(factor) else (None, 1)
            if degree > 1:
                factor = self.field.convert(radicand)
            elif (self._sign(factor) or factor.numerator.leading_coefficient()) < 0:
                factor, content = -factor, -content if exponent % 2 else content
            powers.append((factor, Fraction(exponent, degree)))
        return content, powers

    def _sign(self, polynomial: Element) -> int:
        """1 or -1 for a short sum such as 1 - p, whose sign a finite range fixes; else 0.

        The sign only decides which way round the sum is written, and it is slow to find.
        """
        if not 1 < len(polynomial.numerator) <= _MOST_SIGNED:
            return 0
        generators, bounds = polynomial.generators(), self.field.bounds
        is_bounded = any(g in bounds and bounds[g][1].is_finite for g in generators)
        return (
            self.field.sign(polynomial)
            if is_bounded and not any(map(self.varies, generators))
            else 0
        )

    def factored(self, element: Element, may_collect: bool = True) -> Product:
        """The element in irreducible factors."""
        content, powers = self.powers(element)
        if not content:
            return Product(content)
        product, radicands = Product(content), []
        for base, exponent in sorted(powers, key=lambda power: self._rank(power[0])):
            if exponent.denominator == 1:
                product *= self._irreducible(base, may_collect) ** exponent
            elif (number := base.rational()) is not None:
                product *= power(sympy.Rational(number), exponent)
            else:
                radicands.append((self.factored(base), exponent))
        for radicand, exponent in radicands:
            product = _with_root(product, radicand, exponent)
        return ordered(product)

    def varies(self, base: Sum | sympy.Expr) -> bool:
        """Whether a base depends on the variable."""
        if isinstance(base, Sum):
            return any(self.varies(inner) for term in base.terms for inner, _ in term.factors)
        return self._varies(base)

    def parted(self, product: Product) -> tuple[Product, Product]:
        """The number with the factors that do not vary, and the factors that do."""
        varying = Product(ONE, tuple(f for f in product.factors if self.varies(f[0])))
        return product * varying**-1, varying

    def is_positive(self, base: Sum | sympy.Expr) -> bool:
        """Whether the bounds of the symbols show that a base is not negative."""
        known = self.polynomials.get(base) if isinstance(base, Sum) else self.field.convert(base)
        return known is not None and self.field.sign(known) > 0

    def _rank(self, polynomial: Element) -> tuple[Any, ...]:
        generators = sorted(map(natural_key, polynomial.generators()))
        numerator = polynomial.numerator
        sizes = sorted((abs(c), c) for c in numerator.coeffs())
        return len(numerator), generators, numerator.total_degree(), sizes

    def _irreducible(self, polynomial: Element, may_collect: bool) -> Product:
        if _is_letter(polynomial):
            return power(polynomial.generators()[0])
        if not may_collect:
            return bracketed(plus_first(self.expanded(polynomial)))
        key = str(polynomial.numerator)
        if key not in self._written:
            terms = self._terms(polynomial)
            written = added(plus_first(terms) if self._sign(polynomial) else terms)
            self._written[key] = written
            [(base, _)] = written.factors
            assert isinstance(base, Sum)
            self.polynomials[base] = polynomial * written.number
            if self._sizes_in(polynomial):
                self.by_size.add(base)
        return self._written[key]

    def _sizes_in(self, polynomial: Element) -> list[sympy.Expr]:
        present = polynomial.generators()
        return [size for size in self.sizes if size in present]

    def _terms(self, polynomial: Element) -> Sequence[Product]:
        generators = sorted(polynomial.generators(), key=natural_key)
        if sizes := self._sizes_in(polynomial):
            return self.collected(polynomial, sizes, goes_last=False)
        varying = list(filter(self.varies, generators))
        if varying and len(varying) < len(generators):
            return _opened(self.collected(polynomial, varying, goes_last=True))
        flat, count = self.expanded(polynomial), len(polynomial.numerator)
        if count < 4 or not 1 < len(generators) <= _MOST_TRIED / count:
            return flat
        trials = {
            bracketed(_opened(self.collected(polynomial, [g], False, may_collect=False))): g
            for g in generators
        }
        best = shortest(trials)
        if best.length > _WORTH_COLLECTING * bracketed(flat).length:
            return flat
        return _opened(self.collected(polynomial, [trials[best]], goes_last=False))

    def collected(
        self,
        polynomial: Element,
        generators: Sequence[sympy.Expr],
        goes_last: bool,
        may_collect: bool = True,
    ) -> list[Product]:
        """One term for each monomial in the generators, with its coefficient in factors."""
        terms = []
        for exponents, coefficient in sorted(polynomial.coefficients(generators).items())[::-1]:
            first, second = monomial(generators, exponents), self.factored(coefficient, may_collect)
            terms.append(second * first if goes_last else ordered(first * second))
        return terms

    def expanded(self, polynomial: Element) -> tuple[Product, ...]:
        """The monomials, by falling degree."""
        generators = sorted(polynomial.generators(), key=natural_key)
        positions = self.field.positions(generators)
        monomials = [
            ([int(exponents[i]) for i in positions], as_fraction(c))
            for exponents, c in polynomial.numerator.terms()
        ]
        monomials.sort(key=lambda item: (sum(item[0]), item[0]), reverse=True)
        return tuple(ordered(Product(c) * monomial(generators, e)) for e, c in monomials)


def _is_letter(polynomial: Element) -> bool:
    return len(polynomial.numerator) == 1


def _opened(terms: Iterable[Product]) -> list[Product]:
    """The terms, with the brackets removed from any that is plus or minus a sum."""
    return [
        part if term.number > 0 else -part
        for term in terms
        for part in summands(term if term.number > 0 else -term)
    ]


def _with_root(product: Product, radicand: Product, exponent: Fraction) -> Product:
    """The product times a root, which takes in the whole powers of its radicand.

    A radicand of several factors stays whole, since each of them may be negative.
    """
    if radicand.is_one_base:
        return product * radicand**exponent
    exponents = dict(product.factors)
    ratios = [exponents.get(base, Fraction(0)) / e for base, e in radicand.factors]
    whole = int(min(ratios, key=abs)) if min(ratios) * max(ratios) > 0 else 0
    terms = [-term for term in summands(-radicand)] if radicand.number < 0 else [radicand]
    return multiplied([product, radicand**-whole, bracketed(plus_first(terms), exponent + whole)])
