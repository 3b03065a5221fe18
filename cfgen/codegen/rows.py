"""A statistic's series as rows of numbers that are safe to sum in floating point.

A row is a product of whole powers of a few factors, times a polynomial. Three rewritings keep
the sizes from overflowing, and the rows from cancelling:

- Sizes enter as shares of their total.
- What falls with each adjustment is gathered in one factor, such as 1/sqrt(n).
- Polynomials in shares, or in p and 1 - p, are made homogeneous, which is Bernstein's form.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from math import comb, gcd, lcm

import sympy

from cfgen.algebra.element import as_fraction
from cfgen.algebra.partitions import lambda_divisor
from cfgen.codegen.magnitudes import is_nonnegative, scaled_down
from cfgen.tables import Parameter, Term, difference_symbol

VARIABLE = sympy.Symbol("x")
_DIGITS = 60  # of an irrational constant, before it is rounded to a double

Powers = frozenset[tuple[sympy.Expr, Fraction]]
Polynomial = dict[int, Fraction]
Adjustment = dict[Powers, Polynomial]
Item = tuple[int, int, Term]  # an adjustment's number, a power of the variable, a term


@dataclass(frozen=True)
class Row:
    """Its part of an adjustment: ``product(factor**exponent) * sum(coefficient * x**k)``."""

    adjustment: int
    exponents: tuple[int, ...]
    coefficients: tuple[Fraction, ...]


def _times(*products: tuple[Iterable[tuple[sympy.Expr, Fraction]], Fraction | int]) -> Powers:
    """The product of some powers, each raised to an exponent."""
    total: dict[sympy.Expr, Fraction] = defaultdict(Fraction)
    for powers, times in products:
        for base, exponent in powers if times else ():
            total[base] += exponent * times
    return frozenset(item for item in total.items() if item[1])


def _add(adjustment: Adjustment, powers: Powers, k: int, coefficient: Fraction) -> None:
    polynomial = adjustment.setdefault(powers, {})
    polynomial[k] = polynomial.get(k, Fraction(0)) + coefficient


def shares(parameters: Sequence[Parameter]) -> list[list[sympy.Expr]]:
    """The groups of factors that are not negative and sum to 1."""
    groups = [[p.symbol, 1 - p.symbol] for p in parameters if (p.low, p.high) == (0, 1)]
    sizes = [p.symbol for p in parameters if p.is_size]
    return [*groups, [size / sum(sizes) for size in sizes]] if len(sizes) > 1 else groups


class _Rewriter:
    def __init__(self, parameters: Sequence[Parameter], centre: sympy.Expr) -> None:
        self.sizes = [p.symbol for p in parameters if p.is_size]
        self.total = sympy.Add(*self.sizes)
        self.centre = centre
        self.groups = shares(parameters)
        self.is_nonnegative = cache(partial(is_nonnegative, parameters=parameters))
        self.powers = cache(self._powers)
        self.fold = cache(self._fold)

    def _powers(self, expr: sympy.Expr) -> Powers:
        if expr.is_Mul:
            return _times(*((self.powers(factor), 1) for factor in expr.args))
        if expr.is_Pow and expr.exp.is_Rational:
            return self._raised(expr.base, as_fraction(expr.exp))
        if isinstance(expr, sympy.Abs) and isinstance(signed := expr.args[0], sympy.gamma):
            # Write |gamma| as gamma times its sign, so that ratios cancel: gamma overflows at 172.
            return _times((self.powers(signed), 1), ({(expr / signed, Fraction(1))}, 1))
        scale, expr = scaled_down(expr.xreplace({sympy.Symbol("u"): VARIABLE}))
        if scale != 1:
            return _times((self.powers(scale), 1), (self.powers(expr), 1))
        degree = None
        if expr.has(*self.sizes) and expr.is_polynomial(*self.sizes):
            degree = expr.as_poly(*self.sizes).homogeneous_order()
        if not degree:
            return frozenset({(expr, Fraction(1))})
        share = expr / self.total**degree
        return _times(({(share, Fraction(1))}, share != 1), ({(self.total, Fraction(1))}, degree))

    def _raised(self, base: sympy.Expr, exponent: Fraction) -> Powers:
        """A power of a product. Under a root the product is positive, but its parts may not be."""
        parts = self.powers(base)
        signed = {b: e for b, e in parts if e.denominator == 1 and not self.is_nonnegative(b)}
        if exponent.denominator == 1 or [e % 2 for e in signed.values()] == [1]:
            return _times((parts, exponent))
        sizes = ((sympy.Abs(b, evaluate=b.is_number) if b in signed else b, e) for b, e in parts)
        return _times((sizes, exponent))

    def _fold(self, powers: Powers) -> tuple[Powers, Fraction]:
        """The powers of what varies, and the value of the constant ones."""
        constant = sympy.Mul(*(b ** sympy.Rational(e) for b, e in powers if b.is_number))
        value = constant if constant.is_Rational else sympy.Rational(constant.evalf(_DIGITS))
        return frozenset(power for power in powers if not power[0].is_number), as_fraction(value)

    def _multipliers(self, term: Term) -> Iterator[tuple[Powers, Fraction]]:
        """All of a term but its polynomial, with the sums above the line multiplied out."""
        factors = [*term.factors, *((difference_symbol(s), Fraction(1)) for s in term.parts)]
        sums = {b: int(e) for b, e in factors if b.is_Add and e >= 1 and not b.is_number}
        left = [(base, e - sums.get(base, 0)) for base, e in factors]
        common = _times(*((self._raised(base, e), 1) for base, e in left if e))
        product = sympy.Mul(*(base**e for base, e in sums.items()))
        for summand in sympy.Add.make_args(sympy.poly(product).as_expr() if sums else product):
            c, rest = summand.as_coeff_Mul()
            yield _times((common, 1), (self.powers(rest), 1)), term.content * as_fraction(c)

    def adjustments(self, items: Iterable[Item]) -> dict[int, Adjustment]:
        found: dict[int, Adjustment] = defaultdict(dict)
        for m, shift, term in items:
            generators = list(map(self.powers, (self.centre, *term.generators[1:])))
            polynomials: dict[tuple[int, ...], Counter[int]] = defaultdict(Counter)
            for (k, *others), c in term.monomials:
                for j in range(k + 1) if self.centre else [k]:  # x**k in powers of x - centre
                    polynomials[k - j, *others][j + shift] += c * comb(k, j)
            for common, content in self._multipliers(term):
                for exponents, polynomial in polynomials.items():
                    product = _times((common, 1), *zip(generators, exponents, strict=True))
                    powers, value = self.fold(product)
                    value *= content / lambda_divisor(term.parts)
                    for k, c in polynomial.items():
                        _add(found[m], powers, k, value * c)
        return found

    def homogeneous(self, adjustment: Adjustment) -> Adjustment:
        """Raise every product to one degree in each group of factors that sum to 1."""
        for group in self.groups:
            degrees = {p: sum(e for base, e in p if base in group) for p in adjustment}
            result: Adjustment = {}
            for powers, polynomial in adjustment.items():
                missing = int(max(degrees.values()) - degrees[powers])
                for extra, count in sympy.multinomial_coefficients(len(group), missing).items():
                    raised = _times((powers, 1), (zip(group, extra, strict=True), 1))
                    for k, c in polynomial.items():
                        _add(result, raised, k, c * count)
            adjustment = result
        return adjustment

    def unit(self, adjustments: Mapping[int, Adjustment]) -> Powers:
        """The factor whose m-th power is what the products of adjustment m are divided by.

        It takes the root of a base only if the parameters' ranges keep that base from being
        negative.
        """
        m = max(adjustments)
        products = [dict(powers) for powers in adjustments[m]]
        slopes = {}
        for base in {base for powers in products for base in powers if not base.has(VARIABLE)}:
            lowest = min(0, *(powers.get(base, 0) for powers in products))
            degree = 2 if self.is_nonnegative(base) else 1
            slopes[base] = Fraction(round(Fraction(degree * lowest, m)), degree)
        return _times((slopes.items(), 1))


def _gcd(numbers: Iterable[Fraction]) -> Fraction:
    above, below = zip(*(number.as_integer_ratio() for number in numbers), strict=True)
    return Fraction(gcd(*above), lcm(*below))


def as_rows(
    series: Mapping[str, Iterable[Item]], parameters: Sequence[Parameter], centre: sympy.Expr
) -> tuple[tuple[sympy.Expr, ...], dict[str, list[Row]]]:
    """The factors that some series share, and the rows of each, in powers of x - centre."""
    rewriter = _Rewriter(parameters, centre)
    found = {name: rewriter.adjustments(items) for name, items in series.items()}
    unit = rewriter.unit(next(iter(found.values())))
    positive = {size: sympy.Symbol(size.name, positive=True) for size in rewriter.sizes}
    unit_expr = sympy.Mul(*(base.xreplace(positive) ** sympy.Rational(e) for base, e in unit))

    def products(adjustments: Mapping[int, Adjustment]) -> Iterator[tuple[int, Powers, Polynomial]]:
        for m, adjustment in adjustments.items():
            divided = {_times((p, 1), (unit, -m)): c for p, c in adjustment.items()}
            for powers, polynomial in rewriter.homogeneous(divided).items():
                if any(polynomial.values()):
                    yield (
                        m,
                        _times((powers, 1), ({(unit_expr, Fraction(m))}, bool(unit))),
                        polynomial,
                    )

    listed = {name: list(products(adjustments)) for name, adjustments in found.items()}
    used = defaultdict(set)  # the exponents of each base, the positive apart from the negative
    for _, powers, _ in (product for products in listed.values() for product in products):
        for base, e in powers:
            used[base, e < 0].add(e)
    keys = sorted(used, key=lambda key: (key[0] != unit_expr, len(str(key[0])), str(key)))
    steps = {key: _gcd(used[key]) * (-1 if key[1] else 1) for key in keys}

    def row(m: int, powers: Powers, polynomial: Polynomial) -> Row:
        exponents = Counter({(base, e < 0): int(e / steps[base, e < 0]) for base, e in powers})
        degree = max(k for k, c in polynomial.items() if c)
        coefficients = tuple(polynomial.get(k, Fraction(0)) for k in range(degree + 1))
        return Row(m, tuple(exponents[key] for key in keys), coefficients)

    rows = {
        name: sorted((row(*p) for p in products), key=lambda r: (r.adjustment, r.exponents))
        for name, products in listed.items()
    }
    return tuple(base ** sympy.Rational(step) for (base, _), step in steps.items()), rows
