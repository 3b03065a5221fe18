"""A table as a person would write it: a short scale, and adjustments by Horner's rule."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd

import sympy

from cfgen.algebra.partitions import lambda_divisor
from cfgen.algebra.tidy.factoring import Factorer
from cfgen.algebra.tidy.products import (
    Product,
    Sum,
    bracketed,
    monomial,
    multiplied,
    ordered,
    plus_first,
    power,
    product_of,
    shortest,
    signed,
    spliced,
    summands,
)
from cfgen.algebra.tidy.tidying import Tidier
from cfgen.codegen.magnitudes import is_nonnegative
from cfgen.codegen.parts import is_steadier_in_parts
from cfgen.derivation.general import cumulant_parts, in_cumulant_parts, product_count
from cfgen.statistics.cumulants import field_over
from cfgen.tables import Table, Term, difference_symbol

ZERO = Product(Fraction())
_LONG = 10**20
POINT, SQUARE = sympy.Dummy("point"), sympy.Dummy("square")
_MOST_TIDIED = 60  # monomials
_WORTH_TRYING = 2  # times the other form's number of monomials
_CUMULANTS = {1: "bias", 2: "variance", 3: "skewness", 4: "kurtosis"}

Rows = Sequence[tuple[int, Term]]  # each term with the number of its adjustment
Powers = Mapping[sympy.Expr, Fraction]


@dataclass(frozen=True)
class PlainSeries:
    """The sum of ``unit**(m // step) * adjustments[m]``, each a polynomial in ``POINT``."""

    unit: Product
    step: int
    parts: Mapping[sympy.Symbol, Product]  # of the standardized cumulants, if the terms use them
    adjustments: Mapping[int, Product]


def total(terms: Sequence[Product]) -> Product:
    """The sum of those terms that are not zero, with no needless brackets."""
    terms = [part for term in terms if term.number for part in summands(term)]
    return bracketed(plus_first(terms)) if terms[1:] else terms[0] if terms else ZERO


def is_polynomial(table: Table) -> bool:
    """Whether given parameters make the series a polynomial."""
    return not any(
        expr.has(table.variable)
        for _, term in table.rows()
        for expr in (*term.generators[1:], *dict(term.factors))
    )


class Writer:
    """Writes the formulas of one statistic, or of any cumulants."""

    def __init__(self, inverse: Table, is_in_parts: bool) -> None:
        self._parameters = inverse.parameters
        sizes = [parameter.symbol for parameter in inverse.parameters if parameter.is_size]
        self._tidier = Tidier(Factorer(field_over(inverse.parameters), sizes))
        self._is_in_parts = is_in_parts

    def written(self, expr: sympy.Expr) -> Product:
        """A short form of an expression in the parameters."""
        if expr.is_Atom or expr.has(sympy.Piecewise) or sympy.count_ops(expr) > 5 * _MOST_TIDIED:
            return _for_floats(product_of(expr))
        tidied = self._tidier.written(self._tidier.field.convert(expr))
        return _for_floats(shortest([tidied, product_of(expr)]))

    def is_positive(self, expr: sympy.Expr) -> bool:
        """Whether the parameters' ranges keep an expression from being negative."""
        return is_nonnegative(expr, self._parameters)

    def series(self, table: Table, has_square: bool, lowered_by: int = 0) -> PlainSeries:
        """A table's adjustments over ``POINT**lowered_by``, perhaps with ``SQUARE`` in them."""
        parts = cumulant_parts(table) if self._is_in_parts else {}
        rows = [(m, term) for (m, _), term in parts.items()] or list(table.rows())
        step = gcd(*(m for m, _ in rows)) or 1
        unit = self._unit(rows, step, table.variable)
        square = power(SQUARE) if has_square else power(POINT, 2)

        def written(m: int, term: Term, unit: Powers) -> Product:
            weight = self._weight(term, {b: -e * (m // step) for b, e in unit.items()})
            return _term(weight, self._coefficients(term), square, lowered_by)

        symbols = {(m, r): sympy.Dummy(f"{_CUMULANTS.get(r, f'kappa{r}_')}{m}") for m, r in parts}
        terms = defaultdict(list)
        for m, term in in_cumulant_parts(table, symbols).rows() if parts else rows:
            terms[m].append(written(m, term, {} if parts else unit))
        return PlainSeries(
            self.written(_as_expr(unit)),
            step,
            {symbols[m, r]: written(m, term, unit) for (m, r), term in parts.items()},
            {m: total(summed) for m, summed in terms.items()},
        )

    def _unit(self, rows: Rows, step: int, variable: sympy.Symbol) -> Powers:
        """The factor, such as 1/sqrt(n), whose powers clear the most roots and divisors."""
        factors = [(m // step, dict(term.factors)) for m, term in rows]
        if len({k for k, _ in factors}) < 2:
            return {}
        unit = {}
        for base in dict.fromkeys(
            b for _, powers in factors for b in powers if not b.has(variable)
        ):
            exponents = [(k, powers.get(base, Fraction())) for k, powers in factors]
            has_root = any(e.denominator == 2 for _, e in exponents)
            may_take_root = has_root or self.is_positive(base)
            slopes = {e / k for k, e in exponents if e < 0 or e.denominator == 2}
            allowed = [s for s in slopes if s.denominator <= (2 if may_take_root else 1)]
            unit[base] = min(
                [Fraction(), *sorted(allowed, key=abs)],
                key=lambda slope: sum(_cost(base, e - k * slope) for k, e in exponents),
            )
        return unit

    def _weight(self, term: Term, further: Powers) -> Product:
        """All of a term but its polynomial, times some further powers."""
        exponents = defaultdict(Fraction, further)
        for base, exponent in term.factors:
            exponents[base.xreplace({term.generators[0]: POINT})] += exponent
        symbols = {base: e for base, e in exponents.items() if isinstance(base, sympy.Dummy)}
        others = {base: e for base, e in exponents.items() if base not in symbols}
        return multiplied(
            [
                Product(term.content / lambda_divisor(term.parts)),
                *(power(difference_symbol(s)) for s in term.parts),
                *(power(symbol, e) for symbol, e in symbols.items()),
                self.written(_as_expr(others)),
            ]
        )

    def _coefficients(self, term: Term) -> dict[int, Product]:
        """The coefficient of each power of the variable in a term's polynomial."""
        generators = [g.xreplace({term.generators[0]: POINT}) for g in term.generators[1:]]
        monomials = defaultdict(list)
        for (k, *exponents), c in term.monomials:
            monomials[k].append(Product(Fraction(c)) * monomial(generators, exponents))
        return {
            k: self.written(total(terms).as_expr())
            if 1 < len(terms) <= _MOST_TIDIED
            else _for_floats(total(terms))
            for k, terms in monomials.items()
        }


def writers(inverse: Table) -> list[Writer]:
    """A writer for each form that is worth trying.

    The terms are multiplied out, or left as the general formula in the statistic's cumulants.
    The second form cancels less where the variance is a difference.
    """
    if inverse.base.name != "normal" or not inverse.differences:
        return [Writer(inverse, False)]
    if is_steadier_in_parts(inverse):
        return [Writer(inverse, True)]
    parts = cumulant_parts(inverse)
    lengths = {
        False: sum(_length(term) for _, term in inverse.rows()),
        True: sum(map(_length, parts.values())) + product_count(parts, inverse.order),
    }
    most = _WORTH_TRYING * min(lengths.values())
    return [Writer(inverse, form) for form, length in lengths.items() if length <= most]


def _length(term: Term) -> int:
    return len(term.monomials) + sum(len(base.args) for base, _ in term.factors if base.is_Add)


def _cost(base: sympy.Expr, exponent: Fraction) -> int:
    """How much a power adds to a term: most if it needs a root."""
    return 3 if exponent.denominator > 1 else int(bool(exponent) and not base.is_Rational)


def _as_expr(powers: Powers) -> sympy.Expr:
    return sympy.Mul(*(base ** sympy.Rational(exponent) for base, exponent in powers.items()))


def is_long(number: Fraction) -> bool:
    """Whether a number is written as the nearest double, and not in full."""
    return max(abs(number.numerator), number.denominator) > _LONG


def _term(
    weight: Product, coefficients: Mapping[int, Product], square: Product, lowered_by: int
) -> Product:
    """A weight times a polynomial. Long numbers are multiplied out, since they could overflow."""
    if any(is_long(product.number) for product in [weight, *coefficients.values()]):
        coefficients = {k: Product(weight.number) * c for k, c in coefficients.items()}
        weight = Product(factors=weight.factors)

    polynomial, lowest = _horner(coefficients, power(POINT), square)
    k = lowest - lowered_by
    return signed(ordered(weight * square ** (k // 2) * power(POINT, k % 2)) * polynomial)


def _horner(
    coefficients: Mapping[int, Product], x: Product, square: Product
) -> tuple[Product, int]:
    """A polynomial by Horner's rule, over its lowest power of x, and that power."""
    (last, polynomial), *lower = sorted(coefficients.items(), reverse=True)
    for k, coefficient in lower:
        halves, odd = divmod(last - k, 2)
        last, polynomial = k, spliced([polynomial * square**halves * x**odd, coefficient])
    return polynomial, last


def _for_floats(product: Product) -> Product:
    """The product with each of its sums nested, and scaled by a power of ten if that is needed.

    A pasted decimal leaves sums with long coefficients, whose powers would overflow.
    """
    factors = [Product(product.number)]
    for base, exponent in product.factors:
        if isinstance(base, Sum):
            terms = list(map(_for_floats, base.terms))
            largest = int(max(abs(term.number) for term in terms))
            digits = largest.bit_length() * 3 // 10 if largest > _LONG else 0
            scale = Product(Fraction(10) ** (digits // exponent.denominator))
            base = Sum(_nested([term * scale**-exponent.denominator for term in terms]))
            factors.append(scale**exponent.numerator)
        factors.append(Product(factors=((base, exponent),)))
    return multiplied(factors)


def _nested(terms: Sequence[Product]) -> tuple[Product, ...]:
    """A sum's terms, by Horner's rule if they make a polynomial in one thing, past its square.

    NumPy and C compute such powers many times more slowly than products.
    """
    powers = [factor for term in terms for factor in term.factors]
    coefficients = {int(sum(e for _, e in t.factors)): Product(t.number) for t in terms}
    is_polynomial = len(dict(powers)) == 1 and all(e > 0 and e % 1 == 0 for _, e in powers)
    is_collected = 0 in coefficients and len(coefficients) == len(terms)
    if is_polynomial and is_collected and terms[2:] and max(coefficients) > 2:
        x = Product(factors=((powers[0][0], Fraction(1)),))
        return summands(_horner(coefficients, x, x**2)[0])
    return tuple(terms)
