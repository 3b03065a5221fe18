"""The cumulants of a statistic that tends to chi-square, from its distribution function."""

from dataclasses import replace
from functools import cache

from cfgen.algebra.element import Element, NotPolynomialError
from cfgen.algebra.field import Field
from cfgen.algebra.series import Series
from cfgen.errors import InputError, located
from cfgen.statistics.corrections import chi_square_df
from cfgen.statistics.cumulants import Cumulants, reported_as
from cfgen.statistics.definition import Definition, X
from cfgen.statistics.expanding import correction_series
from cfgen.statistics.moments import Index, cumulants_from

_REFUSAL = "has no cumulant coefficients: with a base law, they need a mixture of chi-square laws"


def chi_square_cumulants(definition: Definition, order: int, field: Field) -> Cumulants:
    """Cumulants 1 to ``order + 2``, through epsilon**order.

    With F = G + g*z, integration by parts makes moment r the base law's mean of
    x**r - r * x**(r - 1) * z.
    """
    if (degrees := chi_square_df(definition)) is None:
        raise InputError(f"{definition.place}: {_REFUSAL}")
    z = correction_series(replace(definition, centre=None, spread=None), order, field, X)
    with located(definition.place), reported_as(NotPolynomialError, _REFUSAL):
        terms = {w: term.powers(X) for w, term in z.terms.items()}
    df = field.convert(degrees)

    @cache
    def of_base(k: int) -> Element:
        return of_base(k - 1) * (df + 2 * (k - 1)) if k else field.one

    def moment(index: Index) -> Series:
        [r] = index
        changes = {
            w: sum((c * of_base(r - 1 + k) for k, c in powers.items()), field.zero) * -r
            for w, powers in terms.items()
        }
        return Series(field, changes, order + 1) + of_base(r)

    cumulant = cumulants_from(cache(moment))
    return Cumulants(tuple(cumulant((r,)) for r in range(1, order + 3)), 0)
