"""A statistic with its own base law: Hill and Davis's sums (12) and (23)."""

from dataclasses import replace
from functools import cache

import sympy

from cfgen.derivation import flow, sums
from cfgen.derivation.solving import operators_of
from cfgen.derivation.subject import subject_of
from cfgen.derivation.terms import element_terms
from cfgen.statistics.cumulants import field_of
from cfgen.statistics.definition import Definition
from cfgen.statistics.expanding import correction_series
from cfgen.tables import Table


def with_own_base(table: Table, statistic: Definition) -> Table:
    field = field_of(statistic)
    z = correction_series(statistic, table.order, field, table.variable)
    route = {
        "inverse": sums.lagrange_series,
        "normalizing": sums.standardizing_series,
        "density": flow.density_series,
    }.get(table.kind)
    series = route(operators_of(field, table), z) if route else z
    return replace(
        table,
        terms=cache(lambda m: list(element_terms(series[m], table.variable, {}))),
        subject=subject_of(statistic, table.order, sympy.S.Zero, sympy.S.One),
    )
