"""A product that holds sums over several sample sizes, with each sample's factors in its own part.

A common denominator turns 1/(n1 p1) + 1/(n2 p2) into (n1 p1 + n2 p2)/(n1 n2 p1 p2). This undoes it.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import sympy

from cfgen.algebra.tidy.factoring import Factorer
from cfgen.algebra.tidy.products import (
    ONE,
    Product,
    Sum,
    bracketed,
    flipped,
    led_by_plus,
    multiplied,
    ordered,
    plus_first,
)

Sizes = Sequence[sympy.Symbol]

_STRAY_SIZE = 12  # the cost, in characters, of a size that is parted from its sample's parameters


def collected_by_size(
    product: Product, factorer: Factorer, finish: Callable[[Product], Product]
) -> Product:
    """The shortest way to move factors into the sums, once ``finish`` has been applied."""
    sizes = factorer.sizes
    sums = [(b, e) for b, e in product.factors if isinstance(b, Sum) and b in factorer.by_size]
    numerators = (base for base, exponent in sums if exponent == 1)
    top = max(numerators, key=lambda base: bracketed(base.terms).length, default=None)

    has_parameters = any(
        inner not in sizes
        for base, _ in sums
        for inner in bracketed(base.terms).bases()
        if inner != base
    )

    def cost(product: Product) -> float:
        return product.length + _STRAY_SIZE * _strays(product, sizes) * has_parameters

    def best(product: Product) -> Product:
        may_share = has_parameters or len(sums) == 1
        forms = [product, _shared_out(product, top, sizes)] if top and may_share else [product]
        return min(map(finish, forms), key=cost)

    for base, exponent in sums:
        if base != top:
            divided = _divided_through(product, base, exponent, factorer)
            product = min(divided, key=lambda option: cost(best(option)))
    return best(product)


def _strays(product: Product, sizes: Sizes) -> int:
    """Count the sizes that divide the whole product, and the terms with sizes above and below."""
    parts = (part for base, _ in product.factors if isinstance(base, Sum) for part in base.terms)
    signs = ({e > 0 for base, e in part.factors if base in sizes} for part in parts)
    outside = sum(base in sizes and exponent < 0 for base, exponent in product.factors)
    return outside + sum(len(both) == 2 for both in signs)


def _shared_out(product: Product, total: Sum, sizes: Sizes) -> Product:
    """The product with each divisor moved into its sum, as far as some term cancels it."""
    outside = product * bracketed(total.terms, -ONE)
    divisors = tuple((base, e) for base, e in outside.factors if e < 0 and e.denominator == 1)
    exponents = [dict(term.factors) for term in total.terms]
    moved = ((b, max(e, -max(part.get(b, Fraction(0)) for part in exponents))) for b, e in divisors)
    inside = Product(ONE, tuple(factor for factor in moved if factor[1]))
    if outside.number < 0 and flipped(total.terms[0]) != total.terms[0]:
        inside = -inside  # the parts can take the sign
    return outside * inside**-1 * bracketed(_in_order([inside * t for t in total.terms], sizes))


def _in_order(parts: Sequence[Product], sizes: Sizes) -> tuple[Product, ...]:
    """The parts by sample, the first of them positive."""
    parts = sorted(parts, key=lambda part: [-abs(dict(part.factors).get(n, 0)) for n in sizes])
    return plus_first(led_by_plus(list(map(ordered, parts))))


def _divided_through(
    product: Product, total: Sum, exponent: Fraction, factorer: Factorer
) -> Iterator[Product]:
    """The product with one of its sums divided by the product's own divisors, and by the sizes."""
    sizes, outside = factorer.sizes, dict(product.factors)
    highest: dict[Sum | sympy.Expr, Fraction] = {}
    for base, e in (factor for term in total.terms for factor in term.factors):
        # Only a positive base may cross a root sign.
        may_move = exponent.denominator == 1 or factorer.is_positive(base)
        if may_move and (base in sizes or outside.get(base, 0) < 0):
            highest[base] = max(e, highest.get(base, e))
    for moved in ([f for f in highest.items() if f[0] not in sizes], highest.items()):
        divisor = Product(ONE, tuple(moved))
        parts = _in_order([term * divisor**-1 for term in total.terms], sizes)
        change = [bracketed(total.terms, -exponent), divisor**exponent, bracketed(parts, exponent)]
        yield multiplied([product, *change]) if divisor.factors else product
