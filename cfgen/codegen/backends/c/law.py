"""The C source that templates need for a density: the statistic's own, or its base law's."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from cfgen.codegen.backends.c.syntax import Body, Spelling
from cfgen.codegen.density import T, Y, chart
from cfgen.codegen.rounding import bounded
from cfgen.derivation.derive import derive
from cfgen.statistics.statistic import as_definition
from cfgen.tables import Base, Parameter, Subject


@dataclass(frozen=True)
class ChartSource:
    """The formulas of a ``Chart``, as functions of an array of the parameters."""

    names: list[str]
    is_folded: bool
    kappa: Body
    limits: Body
    value: Body  # and a bound on its rounding


def chart_source(name: str, subject: Subject, parameters: Sequence[Parameter]) -> ChartSource:
    """The source for a statistic that has a density, in the header ``name``."""
    found, spelling = chart(subject, parameters), Spelling(name, parameters)
    assert found
    y = Parameter(Y, low=-sympy.oo if found.is_folded else sympy.S.Zero)
    value = bounded([found.value], [*parameters, y])
    return ChartSource(
        list(spelling.names.values()),
        found.is_folded,
        spelling.body((), [found.kappa], Y, T),
        spelling.body((), [sympy.nan if power is None else power for power in found.powers]),
        spelling.body(value.all_steps, value.values + value.errors, Y, T),
    )


def base_source(name: str, base: Base) -> ChartSource:
    """The source for a base law, from the density of the built-in statistic of its name."""
    table = derive("inverse", 0, as_definition(base.name))
    assert table.subject
    return chart_source(name, table.subject, table.parameters)
