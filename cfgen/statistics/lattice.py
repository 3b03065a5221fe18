"""A discrete statistic: where its lattice lies, and the smooth variable that rounds to it."""

import warnings

import sympy

from cfgen.algebra.asymptotics import Expander
from cfgen.algebra.element import as_fraction
from cfgen.errors import InputError
from cfgen.statistics.cumulants import Cumulants, growing
from cfgen.statistics.definition import Definition
from cfgen.statistics.sources import kind_of


def lattice_origin(definition: Definition) -> sympy.Expr:
    """A point of the lattice: from the source, or else a finite end of the support.

    If neither gives a point, the origin is 0, and a warning asks the user for one.
    """
    ends = [end for end in definition.support if not end.is_infinite]
    if definition.lattice is not None:
        origin = kind_of(definition.source.key, definition.keys).origin(definition)
        if origin is not None:
            return origin
        if not ends:
            warnings.warn(
                f"{definition.place}: lattice: nothing shows where the lattice lies, so 0 is taken "
                "to be one of its points; give the key support with a finite end on the lattice",
                stacklevel=2,
            )
    return ends[0] if ends else sympy.S.Zero


def sheppard_corrected(definition: Definition, cumulants: Cumulants) -> Cumulants:
    """The cumulants of the smooth variable that rounds to a lattice one: less B_r h**r / r."""
    assert definition.lattice is not None
    field, series = cumulants.series[0].field, list(cumulants.series)
    with definition.at("lattice"):
        step = Expander(field, growing(definition, field), len(series)).expand(definition.lattice)
        if step.valuation <= cumulants.scale:
            raise InputError("the step must become small beside the spread as the size grows")
    for r in range(2, len(series) + 1, 2):
        series[r - 1] -= step.power(r) * (as_fraction(sympy.bernoulli(r)) / r)
    return Cumulants(tuple(series), cumulants.scale)
