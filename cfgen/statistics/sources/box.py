"""The source cgf with a chi-square base law."""

from functools import partial

from cfgen.algebra.asymptotics import Expander
from cfgen.algebra.element import Element
from cfgen.algebra.series import Series
from cfgen.errors import InputError
from cfgen.statistics.corrections import (
    RAISE,
    beyond_limit,
    expanded,
    needs_chi_square,
    of_mixture,
    total_weight,
)
from cfgen.statistics.cumulants import growing
from cfgen.statistics.definition import Definition, T
from cfgen.statistics.sources.kind import SourceKind
from cfgen.statistics.syntax import IN_T


def _box_mixture(definition: Definition, df: Element, order: int, terms: int) -> Series:
    """Box's method: Stirling's series makes the cgf a series of polynomials in 1/(1 - 2t)."""
    field = df.field
    factor = field.generator(RAISE)
    values = {**growing(definition, field), T: {0: (field.one - factor**-1) / 2}}
    cgf = Expander(field, values, terms).expand(IN_T.entry(definition.source, definition.names))
    mixture = beyond_limit(cgf, order, cgf[0] - df * field.log(factor) / 2)
    if total_weight(mixture).terms.keys() != {0}:
        raise InputError("a cumulant generating function is 0 at t = 0, and this one is not")
    return mixture - 1


KIND = SourceKind(
    "cgf",
    IN_T,
    needs_chi_square,
    with_base=True,
    correction=partial(of_mixture, expanded(_box_mixture)),
)
