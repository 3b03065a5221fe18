"""From the engine's polynomials to the plain terms of a table."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import reduce
from math import gcd, lcm
from typing import Any

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.partitions import Partition, lambda_divisor
from cfgen.laws.catalogue.generic import is_generic_function
from cfgen.tables import Term, difference_symbol

Meanings = Mapping[sympy.Symbol, sympy.Expr]  # of symbols that abbreviate long expressions

_LONG_SUM = 12  # terms


def integer_term(parts: Partition, polynomial: Any, variable: sympy.Symbol) -> Term:
    """The term of a FLINT integer polynomial that is even or odd, and not zero."""
    coefficients = [int(c) for c in polynomial.coeffs()[::-2]]
    return parity_term(parts, coefficients, polynomial.degree() % 2, variable)


def parity_term(
    parts: Partition, coefficients: list[int], parity: int, variable: sympy.Symbol
) -> Term:
    """The term of an even or odd polynomial, from every other coefficient, the highest first."""
    content = gcd(*coefficients) * (1 if coefficients[0] > 0 else -1)
    degrees = range(2 * len(coefficients) - 2 + parity, -1, -2)
    monomials = [((k,), c // content) for k, c in zip(degrees, coefficients, strict=True) if c]
    return Term(parts, Fraction(content), (), (variable,), tuple(monomials))


def partition_terms(element: Element, order: int, variable: sympy.Symbol) -> list[Term]:
    """One term for each product of cumulant differences in an adjustment, in Table 1's order."""
    terms: list[Term] = []
    symbols = [difference_symbol(s) for s in range(1, order + 3)]
    for exponents, coefficient in element.split(symbols).items():
        parts = tuple(s for s, rho in enumerate(exponents, 1) for _ in range(rho))
        terms += element_terms(coefficient * lambda_divisor(parts), variable, {}, parts)
    return sorted(terms, key=lambda term: (len(term.parts), term.parts))


def element_terms(
    element: Element, variable: sympy.Symbol, meanings: Meanings, parts: Partition = ()
) -> Iterator[Term]:
    """An element as one term, with all that is free of the variable pulled out; none for zero."""
    element, field = element.reduced(), element.field
    if not element:
        return
    common = _common_factor(element, variable)
    content, factors = field.factor(Element(field, common, element.denominator))
    rest = Element(field, element.numerator / common)
    others = sorted((g for g in rest.generators() if g != variable), key=_generator_order)
    generators = (variable, *others)
    positions = field.positions(generators)
    scale = lcm(*(int(c.q) for c in rest.numerator.coeffs()))
    monomials = [
        (tuple([int(monomial[i]) for i in positions]), int(c.p))
        for monomial, c in (rest.numerator * scale).terms()
    ]
    monomials.sort(key=lambda item: (item[0][0], sum(item[0]), item[0]), reverse=True)
    divisor = gcd(*(c for _, c in monomials)) * (1 if monomials[0][1] > 0 else -1)
    exponents: dict[sympy.Expr, Fraction] = {}
    for factor, exponent in factors:
        expr, degree = field.radicand(factor)
        exponents[expr] = exponents.get(expr, Fraction(0)) + Fraction(exponent, degree)
    powers = [(expr.xreplace(meanings), e) for expr, e in exponents.items() if e]
    yield Term(
        parts,
        content * Fraction(divisor, scale),
        tuple(sorted(powers, key=lambda power: _generator_order(power[0]))),
        tuple(generator.xreplace(meanings) for generator in generators),
        tuple((monomial, c // divisor) for monomial, c in monomials),
    )


def _generator_order(expr: sympy.Expr) -> tuple[bool, bool, int, str]:
    """Numbers, then symbols, then the rest; psi9 before psi10."""
    is_long = len(expr.args) > _LONG_SUM  # to print it would take longer than to derive it
    text = "" if is_long else str(expr)
    return not expr.is_number, not expr.is_Symbol, len(text) or 1000 * len(expr.args), text


def _common_factor(element: Element, variable: sympy.Symbol) -> Any:
    """The gcd of the numerator's coefficients, as a polynomial in what depends on the variable."""
    varying = [g for g in element.generators() if g.has(variable) or is_generic_function(g)]
    if len(varying) == len(element.generators()):
        return element.field.one.numerator
    coefficients = (c.numerator for c in element.coefficients(varying).values())
    return reduce(lambda a, b: a if a.is_constant() else a.gcd(b), sorted(coefficients, key=len))
