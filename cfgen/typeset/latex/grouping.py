"""A term arranged as the papers print it: content pulled out, like products collected."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from math import factorial, gcd

import sympy
from flint import fmpz_mpoly_ctx

from cfgen.algebra.partitions import Partition, lambda_divisor
from cfgen.errors import InputError, unknown
from cfgen.laws.base import is_generic_function
from cfgen.tables import Monomial, Table, Term, difference_symbol

BASES = ("monomial", "hermite")
HERMITE = sympy.Function("He")

Factor = tuple["Sum | sympy.Expr", Fraction]  # a base and its exponent
_ONE = Fraction(1)
_VARIABLES = sympy.symbols("u x")


@dataclass(frozen=True)
class Product:
    """A number times powers, in the order in which they are printed."""

    number: Fraction = _ONE
    factors: tuple[Factor, ...] = ()

    def __mul__(self, other: Product) -> Product:
        exponents = dict(self.factors)
        for base, exponent in other.factors:
            exponents[base] = exponents.get(base, Fraction(0)) + exponent
        return Product(self.number * other.number, tuple(f for f in exponents.items() if f[1]))

    def __neg__(self) -> Product:
        return Product(-self.number, self.factors)


@dataclass(frozen=True)
class Sum:
    """Two or more products, in the order in which they are printed."""

    terms: tuple[Product, ...]


def added(terms: Sequence[Product]) -> Product:
    """The sum as a factor, with its first term positive."""
    if len(terms) == 1:
        return terms[0]
    if terms[0].number < 0:
        return -added([-term for term in terms])
    return Product(_ONE, ((Sum(tuple(terms)), _ONE),))


def power(base: sympy.Expr, exponent: Fraction | int = 1) -> Product:
    """A SymPy expression to a power. A root is taken of the expression as it stands."""
    exponent = Fraction(exponent)
    if base.is_Rational and exponent.denominator == 1:
        return Product(Fraction(base.p, base.q) ** exponent.numerator)
    if base.is_Pow and base.exp.is_Rational and exponent.denominator == 1:
        return power(base.base, exponent * Fraction(base.exp.p, base.exp.q))
    if base.is_Add:
        return Product(_ONE, ((_sum_of(base), exponent),))
    return Product(_ONE, ((base, exponent),))


@cache
def _sum_of(expr: sympy.Expr) -> Sum:
    terms = [product_of(term) for term in expr.as_ordered_terms(order="grlex")]
    if all(term.factors and term.factors[0][1] < 0 for term in terms):
        terms.reverse()  # 1/n1 before 1/n2
    terms.sort(key=lambda term: any(isinstance(base, Sum) for base, _ in term.factors))
    first = next((term for term in terms if term.number > 0), terms[0])
    return Sum((first, *(term for term in terms if term is not first)))


def product_of(expr: sympy.Expr, exponent: int = 1) -> Product:
    """A SymPy expression to a whole power, factor by factor, with sums last."""
    return _ordered(_multiplied(power(f, exponent) for f in expr.as_ordered_factors()))


def _multiplied(products: Iterable[Product]) -> Product:
    result = Product()
    for product in products:
        result *= product
    return result


def _ordered(product: Product) -> Product:
    def rank(factor: Factor) -> tuple[int, int]:
        base = factor[0]
        if isinstance(base, Sum):
            return 2, len(base.terms)
        return (3 if base.is_Function else 0 if base.is_number else 1), 0

    return Product(product.number, tuple(sorted(product.factors, key=rank)))


def _monomial(generators: Sequence[sympy.Expr], exponents: Sequence[int], c: int = 1) -> Product:
    powers = (product_of(g, e) for g, e in zip(generators, exponents, strict=True) if e)
    return _multiplied([Product(Fraction(c)), *powers])


def _flat(generators: Sequence[sympy.Expr], monomials: Sequence[Monomial]) -> Product:
    content = gcd(*(c for _, c in monomials))
    terms = [_ordered(_monomial(generators, e, c // content)) for e, c in monomials]
    return Product(Fraction(content)) * added(terms)


def factored(generators: Sequence[sympy.Expr], monomials: Sequence[Monomial]) -> Product:
    """A polynomial in its irreducible factors. One of two terms is shorter as it is."""
    if len(monomials) <= 2:
        common = tuple(map(min, zip(*(e for e, _ in monomials), strict=True)))
        rest = [(_less(exponents, common), c) for exponents, c in monomials]
        return _ordered(_monomial(generators, common) * _flat(generators, rest))
    ring = fmpz_mpoly_ctx.get(("g", len(generators)), "deglex")
    content, factors = ring.from_dict(dict(monomials)).factor()
    listed = [([(tuple(map(int, e)), int(c)) for e, c in f.terms()], int(k)) for f, k in factors]
    listed.sort(key=lambda item: [(sum(e), [-i for i in e], abs(c), c) for e, c in item[0]])
    powers = (_flat(generators, factor) for factor, k in listed for _ in range(k))
    return _ordered(_multiplied([Product(Fraction(int(content))), *powers]))


def _less(exponents: Sequence[int], common: Sequence[int]) -> tuple[int, ...]:
    return tuple(e - c for e, c in zip(exponents, common, strict=True))


def shortened(expr: sympy.Expr) -> Product:
    """An expression with the content of a polynomial pulled out, and its factors shown."""
    generators = sorted(expr.free_symbols, key=lambda symbol: (len(symbol.name), symbol.name))
    polynomial = expr.as_poly(*generators) if generators else None
    if polynomial is None or not (polynomial.domain.is_ZZ or polynomial.domain.is_QQ):
        return product_of(expr)
    divisor, whole = polynomial.clear_denoms(convert=True)
    monomials = [(exponents, int(c)) for exponents, c in whole.terms()]
    if len(monomials) == 2 and monomials[0][1] < 0:
        monomials.reverse()
    return Product(Fraction(1, int(divisor))) * factored(generators, monomials)


def lambda_product(parts: Partition) -> Product:
    """lambda_pi, Hill and Davis (34)."""
    powers = (power(difference_symbol(part)) for part in parts)
    return _multiplied([Product(Fraction(1, lambda_divisor(parts))), *powers])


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


def arranged(term: Term, table: Table, basis: str) -> tuple[Product, Product]:
    """A term, without lambda_pi, as a factor and a polynomial whose first sign is plus.

    About the normal, the polynomial has one group for each product of parameters. About another
    law it has one for each power of the variable, whose coefficient is factored.
    """
    if table.base.name == "normal":
        polynomial = _by_parameters(term, basis)
    else:
        polynomial = _by_variable(term.generators, term.monomials)
    factors = (_tidy_power(base, exponent) for base, exponent in term.factors)
    factor = _multiplied([Product(term.content * polynomial.number), *factors])
    if len(polynomial.factors) > 1 and isinstance(polynomial.factors[-1][0], Sum):
        factor *= Product(_ONE, polynomial.factors[:-1])
        return _ordered(factor), Product(_ONE, polynomial.factors[-1:])
    return _ordered(factor), Product(_ONE, polynomial.factors)


def _tidy_power(base: sympy.Expr, exponent: Fraction) -> Product:
    """A factor. One that is a polynomial in functions of the variable is collected too."""
    if base.is_Add and exponent.denominator == 1 and _varies(base):
        polynomial = base.as_poly()
        if polynomial is not None and polynomial.domain.is_ZZ:
            monomials = [(exponents, int(c)) for exponents, c in polynomial.terms()]
            tidy = _by_variable(polynomial.gens, monomials)
            factors = tuple((inner, e * exponent) for inner, e in tidy.factors)
            return Product(tidy.number**exponent.numerator, factors)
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
        products.append(_ordered(_monomial(parameters, key, content)) * added(terms))
    return _spliced(products)


def _basis_function(basis: str, k: int, x: sympy.Expr) -> Factor:
    return (HERMITE(k, x), _ONE) if basis == "hermite" else (x, Fraction(k))


def _spliced(products: Sequence[Product]) -> Product:
    """The sum, without brackets round an inner sum that has only a plus sign before it."""
    if len(products) > 1 and products[0].number < 0:
        return -_spliced([-product for product in products])
    terms: list[Product] = []
    for product in products:
        match product:
            case Product(1, ((Sum(inner), 1),)):
                terms += inner
            case _:
                terms.append(product)
    return added(terms)


class OfVariable(sympy.Symbol):
    """A symbol that stands for a function of the variable."""


def _varies(expr: sympy.Expr) -> bool:
    return expr.has(*_VARIABLES, OfVariable) or is_generic_function(expr)


def _by_variable(generators: Sequence[sympy.Expr], monomials: Sequence[Monomial]) -> Product:
    moving = [i for i, generator in enumerate(generators) if _varies(generator)]
    fixed = [i for i in range(len(generators)) if i not in moving]
    groups: dict[tuple[int, ...], list[Monomial]] = defaultdict(list)
    for exponents, c in monomials:
        key = tuple(exponents[i] for i in moving)
        groups[key].append((tuple(exponents[i] for i in fixed), c))
    functions, parameters = ([generators[i] for i in indices] for indices in (moving, fixed))
    common = tuple(map(min, zip(*groups, strict=True)))
    products = [
        factored(parameters, groups[key]) * _monomial(functions, _less(key, common))
        for key in sorted(groups, reverse=True)
    ]
    return _monomial(functions, common) * _spliced(products)
