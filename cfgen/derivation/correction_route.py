"""A statistic with its own base law: Hill and Davis's sums (12) and (23)."""

from dataclasses import replace
from functools import cache

import sympy

from cfgen.algebra.operators import Operators
from cfgen.algebra.series import Series
from cfgen.derivation import flow, sums
from cfgen.derivation.solving import operators_of
from cfgen.derivation.subject import subject_of
from cfgen.derivation.terms import element_terms
from cfgen.statistics.cumulants import field_of
from cfgen.statistics.definition import Definition
from cfgen.statistics.expanding import correction_series
from cfgen.tables import Table


def correction_kind(kind: str, operators: Operators, z: Series) -> Series:
    """One kind of expansion, from z of F = Phi + phi*z."""
    route = {
        "inverse": sums.lagrange_series,
        "normalizing": sums.standardizing_series,
        "density": flow.density_series,
    }.get(kind)
    return route(operators, z) if route else z


def with_own_base(table: Table, statistic: Definition) -> Table:
    """The table of a statistic that is expanded about the law to which it tends."""
    field, variable = field_of(statistic), table.variable
    z = correction_series(statistic, table.order, field, variable)
    series = correction_kind(table.kind, operators_of(field, table), z)
    centre, spread = statistic.centre or sympy.S.Zero, statistic.spread or sympy.S.One
    return replace(
        table,
        terms=cache(lambda m: list(element_terms(series[m], variable, {}))),
        subject=subject_of(statistic, table.order, centre, spread),
        correction=lambda: (
            (m, term) for m, c in z.terms.items() for term in element_terms(c, variable, {})
        ),
    )
