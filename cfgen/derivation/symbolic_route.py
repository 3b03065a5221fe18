"""Symbolic cumulants: the recurrences about the normal, and the flow about another law."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from math import factorial

from cfgen.algebra.field import Field
from cfgen.algebra.partitions import adjustment_partitions, part_order
from cfgen.algebra.series import Series
from cfgen.derivation import matching, recurrences
from cfgen.derivation.solving import flow_series, operators_of
from cfgen.derivation.terms import parity_term, partition_terms
from cfgen.tables import Table, Term, difference_symbol


def about_normal(table: Table) -> Table:
    coefficients_of = recurrences.coefficients_of(table.kind, table.order)

    def terms(m: int) -> Iterator[Term]:
        parity = (m + (table.kind != "density")) % 2
        for parts in adjustment_partitions(m, table.standardized):
            if coefficients := coefficients_of(parts):
                yield parity_term(parts, coefficients, parity, table.variable)

    return replace(table, terms=terms)


def about_other_law(table: Table) -> Table:
    field, order = Field(), table.order
    differences = {
        s: Series(
            field, {part_order(s): field.generator(difference_symbol(s)) / factorial(s)}, order + 1
        )
        for s in range(3 if table.standardized else 1, order + 3)
    }
    series = flow_series(table.kind, operators_of(field, table), differences, order)
    conditions = matching.moment_conditions(table.base.name, table.base.arguments, order)
    return replace(
        table,
        terms=cache(lambda m: partition_terms(series[m], order, table.variable)),
        base=replace(table.base, conditions=conditions),
    )
