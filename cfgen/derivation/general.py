"""A statistic's series as a general formula in a few coefficients, and their values.

The coefficients are the parts of the standardized cumulants, as in Withers and Nadarajah (2012),
(3.1), or the weights of a mixture of chi-square laws, as in Hill and Davis (1968), (28). Each has
a key (m, index), where m is the adjustment in which it first appears.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import factorial, log10

import sympy

from cfgen.algebra.element import Element, NotPolynomialError
from cfgen.algebra.field import Field
from cfgen.algebra.operators import Operators
from cfgen.algebra.series import Series
from cfgen.derivation.correction_route import correction_kind
from cfgen.derivation.solving import flow_series, operators_of
from cfgen.derivation.terms import element_terms
from cfgen.laws.catalogue import chi_square
from cfgen.statistics.corrections import RAISE, as_correction
from cfgen.statistics.cumulants import field_over
from cfgen.system.limits import check_size
from cfgen.tables import Table, Term

Label = tuple[int, int]  # (m, index)

_PRODUCT_BYTES = 5000  # for each product of coefficients and each adjustment


def cumulant_parts(table: Table) -> dict[Label, Term]:
    """By (m, r): the part in adjustment m of standardized cumulant r, less the base law's."""
    assert table.differences
    parts = {
        (m, r): replace(t, content=t.content * factorial(r)) for m, r, t in table.differences()
    }
    return dict(sorted(parts.items()))


def mixture_weights(table: Table) -> dict[Label, sympy.Expr] | None:
    """By (m, j): the weight in adjustment m of G(df + 2j) - G(df). None if F is no such mixture."""
    if not (table.correction and table.base.name == chi_square.LAW.name):
        return None
    field, weights = field_over(table.parameters), {}
    df, x = field.convert(table.base.arguments[0]), field.generator(table.variable)
    for m, term in table.correction():
        rest = field.convert(term.as_expr()).reduced()
        try:
            powers = rest.powers(table.variable)
        except NotPolynomialError:
            return None
        for j in range(max(powers), 0, -1):  # only G(df + 2j) can still give x**j
            unit = _difference(j, df, x)
            top = rest.powers(table.variable).get(j, field.zero)
            if weight := (top / unit.powers(table.variable)[j]).reduced():
                weights[m, j], rest = weight.factored(), (rest - weight * unit).reduced()
        if rest:
            return None
    return dict(sorted(weights.items()))


def _difference(j: int, df: Element, x: Element) -> Element:
    """(G(df + 2j) - G(df))/g(df) at x."""
    return as_correction(df.field.generator(RAISE) ** j - 1, df, x)


def product_count(keys: Iterable[Label], order: int) -> int:
    """How many products of the coefficients a series of this order holds."""
    counts = [1] + [0] * order
    for m, _ in keys:
        for total in range(m, order + 1):
            counts[total] += counts[total - m]
    return sum(counts) - 1


def in_cumulant_parts(
    table: Table, symbols: Mapping[Label, sympy.Symbol], point: sympy.Symbol | None = None
) -> Table:
    """The table with a symbol for each of its ``cumulant_parts``, and a term for each product.

    About a law other than the normal, the terms are functions of ``point``, which stands for the
    base's mean plus its deviation times the table's variable.
    """
    field = _field(table, symbols)
    differences: dict[int, Series] = {}
    for (m, r), symbol in symbols.items():
        part = Series(field, {m: field.generator(symbol) / factorial(r)}, table.order + 1)
        differences[r] = differences[r] + part if r in differences else part
    variable = point or table.variable
    plain, scale = operators_of(field, replace(table, variable=variable)), table.base.deviation
    operators = Operators(
        plain.psi * field.convert(scale), lambda f: plain.derivative(f) * field.convert(scale)
    )
    series = flow_series(table.kind, operators, differences, table.order)
    return _by_products(table, series, list(symbols.values()), variable)


def in_mixture_weights(table: Table, symbols: Mapping[Label, sympy.Symbol]) -> Table:
    """The table with a symbol for each of its ``mixture_weights``, and a term for each product."""
    field = _field(table, symbols)
    df, x = field.convert(table.base.arguments[0]), field.generator(table.variable)
    z = Series(field, {}, table.order + 1)
    for (m, j), symbol in symbols.items():
        z += Series(field, {m: field.generator(symbol) * _difference(j, df, x)}, table.order + 1)
    series = correction_kind(table.kind, operators_of(field, table), z) if symbols else z
    return _by_products(table, series, list(symbols.values()), table.variable)


def _field(table: Table, keys: Iterable[Label]) -> Field:
    count = product_count(keys, table.order)
    check_size(table.order, log10(1 + count * table.order * _PRODUCT_BYTES))
    return field_over(table.parameters)


def _by_products(
    table: Table, series: Series, symbols: Sequence[sympy.Symbol], variable: sympy.Symbol
) -> Table:
    return replace(table, terms=cache(lambda m: list(product_terms(series[m], symbols, variable))))


def product_terms(
    element: Element, symbols: Sequence[sympy.Symbol], variable: sympy.Symbol
) -> Iterator[Term]:
    """One term for each product of the symbols, which lead its factors. Short products go first."""
    parts = element.split(symbols)
    for exponents in sorted(parts, key=lambda e: (sum(e), e[::-1])):
        product = [(s, Fraction(e)) for s, e in zip(symbols, exponents, strict=True) if e]
        for term in element_terms(parts[exponents], variable, {}):
            yield replace(term, factors=(*product, *term.factors))
