"""What the template of a statistic's exact law needs decided."""

from typing import Any

import sympy

from cfgen.codegen.backends.c.syntax import Spelling
from cfgen.codegen.density import Chart, T, Y
from cfgen.codegen.program import Program
from cfgen.codegen.rounding import bounded
from cfgen.tables import Parameter

NOTES = (
    "A law gives the exact quantiles, within 1e-13: relative to the quantile, or to the spread "
    "where a skew law crosses zero. It gives NaN for a probability outside [0, 1], and in any far "
    "tail where doubles cannot evaluate the density or its transform.",
)


def context(chart: Chart, program: Program, spelling: Spelling) -> dict[str, Any]:
    """The variables of ``c/law.h.j2``."""
    y = Parameter(Y, low=-sympy.oo if chart.is_folded else sympy.S.Zero)
    value = bounded([chart.value], [*program.parameters, y])
    limits = [sympy.nan if power is None else power for power in chart.powers]
    return {
        "unbounded": [
            spelling.names[p.symbol.name]
            for p in program.parameters
            if p.is_size and p.includes_high and p.high == sympy.oo
        ],
        "is_folded": chart.is_folded,
        "kappa": spelling.body((), [chart.kappa], Y, T),
        "limits": spelling.body((), limits),
        "value": spelling.body(value.all_steps, value.values + value.errors, Y, T),
    }
