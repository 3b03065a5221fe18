"""A statistic known by its cumulants: the flow."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import comb, factorial

import sympy

from cfgen.algebra.element import Element
from cfgen.algebra.operators import Operators
from cfgen.algebra.series import Series
from cfgen.derivation import matching
from cfgen.derivation.flow import Differences
from cfgen.derivation.other_base import subtract_base
from cfgen.derivation.solving import flow_series, operators_of
from cfgen.derivation.standardizing import leading_mean, standardized_cumulants
from cfgen.derivation.subject import subject_of
from cfgen.derivation.terms import Meanings, element_terms
from cfgen.errors import InputError, located
from cfgen.laws.catalogue import BASES
from cfgen.statistics.centring import recentred_cumulants
from cfgen.statistics.cumulants import Cumulants, field_of
from cfgen.statistics.definition import Definition
from cfgen.statistics.expanding import cumulant_series
from cfgen.statistics.lattice import sheppard_corrected
from cfgen.statistics.populations.reading import cumulant_index
from cfgen.tables import Parameter, Table, Term, variable_of

_MOST_PRODUCTS = 30_000


def from_cumulants(table: Table, statistic: Definition) -> Table:
    """The table of a statistic with a normal limit, about the normal or a law that tends to it."""
    field, order, base = field_of(statistic), table.order, table.base
    if base.name != "normal" and not BASES[base.name].cumulant:
        raise InputError(
            "a statistic needs a base law with known cumulants; for another law, give the "
            "statistic the keys base and correction"
        )
    to_match = base.name != "normal" and not base.arguments
    reach = max(order, max(matching.matched_cumulants(base.name)) - 2) if to_match else order
    return _expansion(table, statistic, cumulant_series(statistic, reach, field), reach)


def _expansion(table: Table, statistic: Definition, given: Cumulants, reach: int) -> Table:
    """The table of one kind, from cumulants that reach so far."""
    cumulants, field, order, base = given, given.variance.field, table.order, table.base
    if statistic.lattice and table.kind != "density":  # a mass is the density of the law as it is
        cumulants = sheppard_corrected(statistic, cumulants)
    cumulants = recentred_cumulants(statistic, cumulants, reach)
    # In most statistics the odd adjustments, and only they, hold a root of the variance. With
    # epsilon rescaled by that root, the heavy arithmetic meets no roots.
    root = cache(lambda k: field.power(cumulants.variance, Fraction(k, 2)))
    meanings: Meanings = {}
    psi = None
    with located(statistic.place):
        deviation = root(1).factored() if statistic.spread is None else statistic.spread
        differences = standardized_cumulants(cumulants, lambda r, w: root(w - r))
        if base.name != "normal":
            base, psi, meanings = subtract_base(table, differences, root, reach)
    rescaled = {
        s: d.truncated(order + 1) * Fraction(1, factorial(s)) for s, d in differences.items()
    }
    population = _population_parameters(table, cumulants)
    operators = operators_of(field, table, psi)

    def terms(element: Element, m: int) -> list[Term]:
        return list(element_terms(element * root(-m), table.variable, meanings))

    if population and base.name == "normal" and _is_too_long_to_multiply_out(cumulants, order):
        adjustment = _in_whole_coefficients(table, operators, rescaled, root)
    else:
        series = flow_series(table.kind, operators, rescaled, order)
        adjustment = lambda m: terms(series[m], m)  # noqa: E731
    mean = leading_mean(cumulants).factored() if statistic.centre is None else statistic.centre
    return replace(
        table,
        terms=cache(adjustment),
        subject=subject_of(statistic, order, mean, deviation),
        base=base,
        of_kind=lambda kind: _expansion(
            replace(table, kind=kind, variable=variable_of(kind)), statistic, given, reach
        ),
        parameters=table.parameters + population,
        differences=cache(
            lambda: [
                (w, s, term)
                for s, difference in rescaled.items()
                for w, coefficient in difference.terms.items()
                for term in terms(coefficient, w)
            ]
        ),
    )


def _is_too_long_to_multiply_out(cumulants: Cumulants, order: int) -> bool:
    """The last adjustment holds every product of ``order`` terms of the variance and skewness."""
    leading = [series.leading() for series in cumulants.series[1:3] if series.terms]
    return comb(sum(len(c.numerator) for c in leading) + order - 1, order) > _MOST_PRODUCTS


def _in_whole_coefficients(
    table: Table, operators: Operators, differences: Differences, root: Callable[[int], Element]
) -> Callable[[int], list[Term]]:
    """The adjustments, with each coefficient of a cumulant left whole as one generator."""
    field = operators.psi.field
    symbols = {(s, w): sympy.Dummy(f"k{s}_{w}") for s, d in differences.items() for w in d.terms}
    in_symbols = {
        s: Series(field, {w: field.generator(symbols[s, w]) for w in d.terms}, d.precision)
        for s, d in differences.items()
    }
    series = flow_series(table.kind, operators, in_symbols, table.order)

    @cache
    def meaning(s: int, w: int) -> sympy.Expr:
        return (differences[s][w] * root(-w)).reduced().as_expr()

    def adjustment(m: int) -> list[Term]:
        meanings = {symbol: meaning(s, w) for (s, w), symbol in symbols.items() if w <= m}
        return list(element_terms(series[m], table.variable, meanings))

    return adjustment


def _population_parameters(table: Table, cumulants: Cumulants) -> tuple[Parameter, ...]:
    """The symbolic cumulants of a population, each with the first order that needs it."""
    first: dict[sympy.Symbol, int] = {}
    for r, series in enumerate(cumulants.series, 1):
        for power, coefficient in series.terms.items():
            order = max(0, power - r * cumulants.scale)
            for symbol in coefficient.symbols() - {p.symbol for p in table.parameters}:
                first[symbol] = min(order, first.get(symbol, order))
    symbols = sorted(first, key=_by_degree)
    return tuple(Parameter(symbol, first_order=first[symbol]) for symbol in symbols)


def _by_degree(symbol: sympy.Symbol) -> tuple[int, list[int]]:
    """kappa2_0, kappa1_1, kappa0_2, kappa3_0, ..."""
    index = cumulant_index(symbol)
    return sum(index), [-number for number in index]
