"""A term arranged as the papers print it: content pulled out, like products collected."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from math import factorial, gcd, prod

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.partitions import Partition, lambda_divisor
from cfgen.algebra.tidy.products import (
    ONE,
    Factor,
    Product,
    Sum,
    added,
    monomial,
    multiplied,
    ordered,
    power,
    signed,
    spliced,
)
from cfgen.algebra.tidy.tidying import Tidier
from cfgen.errors import InputError, unknown
from cfgen.tables import Monomial, Table, Term, difference_symbol

BASES = ("monomial", "hermite")
HERMITE = sympy.Function("He")

_MOST_TIDIED = 600  # a term with more monomials than this keeps the usual layout
_WORTH_TIDYING = 0.8  # of the length of the usual layout
_WORTH_COLLECTING = 1.3  # the same for several samples, whose parts read better apart


def lambda_product(parts: Partition) -> Product:
    """lambda_pi, Hill and Davis (34)."""
    powers = (power(difference_symbol(part)) for part in parts)
    return multiplied([Product(Fraction(1, lambda_divisor(parts))), *powers])


def hermite_coefficients(coefficients: dict[int, int]) -> dict[int, int]:
    """The factors of He_k, highest first, from those of x**k."""
    result: dict[int, int] = defaultdict(int)
    for n, c in coefficients.items():
        for j in range(n // 2 + 1):
            result[n - 2 * j] += c * factorial(n) // (2**j * factorial(j) * factorial(n - 2 * j))
    return {k: result[k] for k in sorted(result, reverse=True) if result[k]}


def check_basis(table: Table, basis: str) -> None:
    """Refuse a basis that is unknown, or that does not go with the table's base law."""
    if basis not in BASES:
        raise unknown("basis", basis, BASES)
    if basis == "hermite" and table.base.name != "normal":
        raise InputError("the Hermite basis is for expansions about the normal law")


def renamed(term: Term, names: Mapping[sympy.Expr, sympy.Symbol]) -> Term:
    """The term with symbols in the place of some expressions."""
    factors = tuple((base.xreplace(names), exponent) for base, exponent in term.factors)
    generators = tuple(generator.xreplace(names) for generator in term.generators)
    return replace(term, factors=factors, generators=generators)


def arranged(term: Term, table: Table, basis: str, tidier: Tidier) -> tuple[Product, Product]:
    """A term, without lambda_pi, as a factor and a polynomial whose first sign is plus.

    About the normal, the polynomial has one group for each product of parameters. About another
    law it has one for each power of the variable, whose coefficient is factored.
    """
    if table.base.name == "normal":
        polynomial = _by_parameters(term, basis)
    else:
        polynomial = _by_variable(term.generators, term.monomials, tidier)
    factors = (_collected_power(base, exponent, tidier) for base, exponent in term.factors)
    factor = multiplied([Product(term.content * polynomial.number), *factors])
    if len(polynomial.factors) > 1 and isinstance(polynomial.factors[-1][0], Sum):
        factor *= Product(ONE, polynomial.factors[:-1])
        return ordered(factor), Product(ONE, polynomial.factors[-1:])
    return ordered(factor), Product(ONE, polynomial.factors)


def tidily_arranged(
    term: Term, table: Table, basis: str, tidier: Tidier
) -> tuple[Product, Product]:
    """``arranged``, with the factor tidied, and the polynomial too if that is much shorter."""
    factor, polynomial = arranged(term, table, basis, tidier)
    field, (fixed, varying) = tidier.field, tidier.factorer.parted(factor)
    if tidier.abbreviations or not all(base.is_Symbol for base, _ in term.factors):
        tidied = tidier.written if len(term.generators) == 1 else tidier.factors
        factor = ordered(signed(tidied(field.convert(fixed.as_expr()))) * varying)
    if len(term.generators) == 1 or len(term.monomials) > _MOST_TIDIED:
        return factor, polynomial
    whole = tidier.laid_out(field.convert((fixed * varying * polynomial).as_expr()))
    sizes = tidier.factorer.sizes
    has_samples = sizes and not set(term.generators[1:]) <= set(sizes)  # with their own parameters
    worth = _WORTH_COLLECTING if has_samples else 1 if tidier.abbreviations else _WORTH_TIDYING
    if whole.length >= worth * (factor * polynomial).length:
        return factor, polynomial
    fixed, varying = tidier.factorer.parted(whole)
    last = Product(ONE, tuple(f for f in varying.factors if f[1] > 0)[-1:])
    return ordered(signed(fixed) * varying * last**-1), last


def _collected_power(base: sympy.Expr, exponent: Fraction, tidier: Tidier) -> Product:
    """A factor. One that is a polynomial in functions of the variable is collected too."""
    if base.is_Add and exponent.denominator == 1 and tidier.factorer.varies(base):
        polynomial = base.as_poly()
        if polynomial is not None and polynomial.domain.is_ZZ:
            monomials = [(exponents, int(c)) for exponents, c in polynomial.terms()]
            return _by_variable(polynomial.gens, monomials, tidier) ** exponent
    return power(base, exponent)


def _by_parameters(term: Term, basis: str) -> Product:
    x, parameters = term.generators[0], term.generators[1:]
    groups: dict[tuple[int, ...], dict[int, int]] = defaultdict(dict)
    for (k, *exponents), c in term.monomials:
        groups[tuple(exponents)][k] = c
    products = []
    for key in sorted(groups, key=lambda key: (sum(key), [-e for e in key])):
        coefficients = hermite_coefficients(groups[key]) if basis == "hermite" else groups[key]
        content = gcd(*coefficients.values())
        terms = [
            Product(Fraction(c // content), (_basis_function(basis, k, x),) if k else ())
            for k, c in coefficients.items()
        ]
        products.append(
            ordered(Product(Fraction(content)) * monomial(parameters, key)) * added(terms)
        )
    return spliced(products)


def _basis_function(basis: str, k: int, x: sympy.Expr) -> Factor:
    return (HERMITE(k, x), ONE) if basis == "hermite" else (x, Fraction(k))


def _by_variable(
    generators: Sequence[sympy.Expr], monomials: Sequence[Monomial], tidier: Tidier
) -> Product:
    field, varies = tidier.field, tidier.factorer.varies
    moving = [i for i, generator in enumerate(generators) if varies(generator)]
    fixed = {i: field.convert(g) for i, g in enumerate(generators) if i not in moving}
    groups: dict[tuple[int, ...], Element] = defaultdict(lambda: field.zero)
    for exponents, c in monomials:
        powers = (parameter ** exponents[i] for i, parameter in fixed.items() if exponents[i])
        groups[tuple(exponents[i] for i in moving)] += prod(powers, start=field.constant(c))
    functions = [generators[i] for i in moving]
    common = tuple(map(min, zip(*groups, strict=True)))
    products = [
        tidier.factors(groups[key]) * monomial(functions, map(int.__sub__, key, common))
        for key in sorted(groups, reverse=True)
    ]
    return monomial(functions, common) * spliced(products)
