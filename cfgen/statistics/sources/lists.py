"""The sources cumulants and moments: a list, or a formula in the number r."""

from functools import cache, partial

from cfgen.algebra.asymptotics import Expander, with_enough_terms
from cfgen.algebra.field import Field
from cfgen.algebra.series import Series
from cfgen.statistics.cumulants import SymbolSeries, precise, scale_of
from cfgen.statistics.definition import Definition
from cfgen.statistics.moments import Family, cumulants_from
from cfgen.statistics.sources.kind import SourceKind
from cfgen.statistics.syntax import BY_NUMBER


def _cumulants(
    definition: Definition, order: int, field: Field, sizes: SymbolSeries, are_moments: bool
) -> list[Series]:
    source, names = definition.source, definition.names
    count = order + 2
    while count < 4 and BY_NUMBER.formula(source, names, count + 1) is not None:
        count += 1  # far enough to see a variable that has no normal limit
    formulas = [BY_NUMBER.entry(source, names, r) for r in range(1, count + 1)]

    def first(number: int, terms: int) -> list[Series]:
        expander = Expander(field, sizes, terms)
        given: Family = cache(lambda index: expander.expand(formulas[index[0] - 1]))
        cumulant = cumulants_from(given) if are_moments else given
        return [cumulant((r,)) for r in range(1, number + 1)]

    scale = with_enough_terms(4, lambda terms: scale_of(first(2, terms)[1]))
    gap = max(0, scale - first(1, 4)[0].valuation)  # the powers that cancel in each moment
    terms = order + 1 + gap * (count if are_moments else 1)
    reach = count - 2
    return with_enough_terms(terms, lambda terms: precise(first(count, terms), scale, reach))


CUMULANTS = SourceKind("cumulants", BY_NUMBER, cumulants=partial(_cumulants, are_moments=False))
MOMENTS = SourceKind("moments", BY_NUMBER, cumulants=partial(_cumulants, are_moments=True))
