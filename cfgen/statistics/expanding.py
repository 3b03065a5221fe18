"""From a definition to a series, by way of its source."""

import sympy

from cfgen.algebra.field import Field
from cfgen.algebra.series import Series
from cfgen.statistics.centring import recentred_correction
from cfgen.statistics.cumulants import Cumulants, SymbolSeries, graded, growing
from cfgen.statistics.definition import Definition
from cfgen.statistics.sources import kind_of
from cfgen.statistics.syntax import IN_X
from cfgen.statistics.transforms import transformed


def cumulant_series(
    definition: Definition, order: int, field: Field, sizes: SymbolSeries | None = None
) -> Cumulants:
    """Cumulants 1 to ``order + 2``, with every term that adjustments 1 to ``order`` need."""
    sizes = sizes or growing(definition, field)
    kind = kind_of(definition.source.key, definition.keys)
    assert kind.cumulants
    with definition.at(kind.key):
        cumulants = graded(kind.cumulants(definition, order, field, sizes), order, sizes)
    if definition.transform:
        with definition.at("transform"):
            transform = IN_X.entry(definition.transform, definition.names)
            cumulants = graded(transformed(cumulants, transform, order, sizes), order, sizes)
    field.assume_positive(cumulants.variance)
    return cumulants


def correction_series(
    definition: Definition, order: int, field: Field, variable: sympy.Symbol
) -> Series:
    """z of F = Phi + phi*z, Hill and Davis (11), for a statistic with its own base law."""
    kind = kind_of(definition.source.key, definition.keys)
    assert kind.correction
    with definition.at(kind.key):
        z = kind.correction(definition, order, field, variable)
    return recentred_correction(definition, z, variable)
