"""A statistic known by its cumulants: the flow."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import factorial

import sympy

from cfgen.algebra.element import Element
from cfgen.derivation import matching
from cfgen.derivation.other_base import subtract_base
from cfgen.derivation.solving import flow_series, operators_of
from cfgen.derivation.standardizing import leading_mean, standardized_cumulants
from cfgen.derivation.subject import subject_of
from cfgen.derivation.terms import Meanings, element_terms
from cfgen.errors import InputError, located
from cfgen.statistics.cumulants import Cumulants, field_of
from cfgen.statistics.definition import Definition
from cfgen.statistics.expanding import cumulant_series
from cfgen.statistics.lattice import sheppard_corrected
from cfgen.tables import Parameter, Table, Term


def from_cumulants(table: Table, statistic: Definition) -> Table:
    field, order, base = field_of(statistic), table.order, table.base
    if base.name in ("generic", "density"):
        raise InputError(
            "a statistic needs a base law with known cumulants; for another law, give the "
            "statistic the keys base and correction"
        )
    to_match = base.name != "normal" and not base.arguments
    reach = max(order, max(matching.matched_cumulants(base.name)) - 2) if to_match else order
    cumulants = cumulant_series(statistic, reach, field)
    if statistic.lattice and table.kind != "density":  # a mass is the density of the law as it is
        cumulants = sheppard_corrected(statistic, cumulants)
    # In most statistics the odd adjustments, and only they, hold a root of the variance. With
    # epsilon rescaled by that root, the heavy arithmetic meets no roots.
    root = cache(lambda k: field.power(cumulants.variance, Fraction(k, 2)))
    meanings: Meanings = {}
    psi = None
    with located(statistic.place):
        deviation = root(1).factored()
        differences = standardized_cumulants(cumulants, lambda r, w: root(w - r))
        if base.name != "normal":
            base, psi, meanings = subtract_base(table, differences, root, reach)
    rescaled = {
        s: d.truncated(order + 1) * Fraction(1, factorial(s)) for s, d in differences.items()
    }
    series = flow_series(table.kind, operators_of(field, table, psi), rescaled, order)

    def terms(element: Element, m: int) -> list[Term]:
        return list(element_terms(element * root(-m), table.variable, meanings))

    return replace(
        table,
        terms=cache(lambda m: terms(series[m], m)),
        subject=subject_of(statistic, order, leading_mean(cumulants).factored(), deviation),
        base=base,
        parameters=table.parameters + _population_parameters(table, cumulants),
        differences=lambda: (
            (w, s, term)
            for s, difference in rescaled.items()
            for w, coefficient in difference.terms.items()
            for term in terms(coefficient, w)
        ),
    )


def _population_parameters(table: Table, cumulants: Cumulants) -> tuple[Parameter, ...]:
    """The symbolic cumulants of a population, each with the first order that needs it."""
    first: dict[sympy.Symbol, int] = {}
    for r, series in enumerate(cumulants.series, 1):
        for power, coefficient in series.terms.items():
            order = max(0, power - r * cumulants.scale)
            for symbol in coefficient.symbols() - {p.symbol for p in table.parameters}:
                first[symbol] = min(order, first.get(symbol, order))
    symbols = sorted(first, key=lambda symbol: (len(symbol.name), symbol.name))
    return tuple(Parameter(symbol, first_order=first[symbol]) for symbol in symbols)
