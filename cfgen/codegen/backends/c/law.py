"""The C source that templates need for a density: the statistic's own, or its base law's."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from cfgen.codegen.backends.c.syntax import Body, Spelling
from cfgen.codegen.chart_values import T, X, Y
from cfgen.codegen.density import ChartFormulas, charts
from cfgen.codegen.density_parts import Clause
from cfgen.codegen.rounding import bounded
from cfgen.derivation.derive import derive
from cfgen.statistics.statistic import as_definition
from cfgen.tables import Base, Parameter, Subject


@dataclass(frozen=True)
class ChartSource:
    """The formulas of one part of a density, as functions of an array of the parameters."""

    names: list[str]
    is_folded: bool
    is_odd: bool
    log_slope: Body
    log_density: Body
    powers: Body
    value: Body  # and a bound on its rounding
    derivative: Body
    position: Body | None
    is_present: Body | None


def chart_sources(
    name: str, subject: Subject, parameters: Sequence[Parameter]
) -> list[ChartSource]:
    """The source for a statistic that has a density, in the header ``name``."""
    assert subject.density
    spelling = Spelling(name, parameters)
    return [_source(chart, spelling, parameters) for chart in charts(subject.density, parameters)]


def _source(
    chart: ChartFormulas, spelling: Spelling, parameters: Sequence[Parameter]
) -> ChartSource:
    y = Parameter(Y, low=-sympy.oo if chart.is_folded else sympy.S.Zero)
    value = bounded(chart.value.results, [*parameters, y])
    return ChartSource(
        list(spelling.names.values()),
        chart.is_folded,
        chart.is_odd,
        spelling.body(*chart.log_slope, Y, T),
        spelling.body(*chart.log_density, Y, T),
        spelling.body(*chart.powers),
        spelling.body(chart.value.steps + value.all_steps, value.values + value.errors, Y, T),
        spelling.body(*chart.derivative, Y, T),
        chart.position and spelling.body(*chart.position, X),
        _presence(chart.clauses, spelling) if chart.clauses else None,
    )


def _presence(clauses: Sequence[Clause], spelling: Spelling) -> Body:
    tests = []
    for comparisons, is_negated in clauses:
        test = " && ".join(comparison.text(spelling.code) for comparison in comparisons)
        tests.append(f"!({test})" if is_negated else test)
    sides = [side for clause in clauses for less in clause.comparisons for side in less[:2]]
    return Body(spelling.body((), sides).unused, [], [" && ".join(tests)])


def base_source(name: str, base: Base) -> ChartSource:
    """The source for a base law, from the density of the built-in statistic of its name."""
    table = derive("inverse", 0, as_definition(base.name))
    assert table.subject
    (source,) = chart_sources(name, table.subject, table.parameters)
    return source
