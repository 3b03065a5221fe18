"""The source function with a chi-square base law: a test statistic in sample means."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from math import comb, log10

from cfgen.algebra.element import Element, NotPolynomialError
from cfgen.algebra.series import FractionalPowerError, Series
from cfgen.errors import InputError
from cfgen.statistics.corrections import (
    about_chi_square,
    chi_square_df,
    needs_chi_square,
    of_mixture,
)
from cfgen.statistics.cumulants import field_of, growing, reported_as
from cfgen.statistics.definition import Definition
from cfgen.statistics.means import Means
from cfgen.statistics.quadratic_limit import (
    degrees_of,
    limit_in_words,
    scaled_chi_square,
    variables_in,
)
from cfgen.statistics.signed_roots import chi_square_mixture
from cfgen.statistics.sources.function import KIND as NORMAL
from cfgen.statistics.sources.function import FunctionOfMeans
from cfgen.statistics.transforms import SINGULAR
from cfgen.system import limits


@contextmanager
def _smooth() -> Iterator[None]:
    """Explain the algebra's errors for a function that has no Taylor series at the mean."""
    with reported_as(NotPolynomialError, SINGULAR), reported_as(FractionalPowerError, SINGULAR):
        yield


def _read(definition: Definition) -> Definition:
    df = chi_square_df(needs_chi_square(definition))
    assert df is not None
    if not df.is_Integer:
        raise InputError(f"base: with function, chi_square needs a whole number, not {df}")
    return about_chi_square(NORMAL.read(definition), df, "base")


def _mixture(definition: Definition, df: Element, order: int) -> Series:
    function, sizes = FunctionOfMeans(definition, df.field), growing(definition, df.field)
    function.remove_relations()
    with _smooth():
        q = _degrees_of_freedom(function.series(0, sizes), function.means)
        if q != df.rational():
            raise InputError(f'it tends to chi-square({q}); give base = "chi_square({q})"')
        mixture = chi_square_mixture(function.series(order, sizes), function.means, q, order)
    function.means.warn(is_chi_square=True)
    return mixture


def _degrees_of_freedom(statistic: Series, means: Means) -> int:
    """Those of the chi-square law to which a statistic tends. Any other limit is refused."""
    degrees = degrees_of(statistic.leading(), means)
    if degrees == {2}:
        limit = scaled_chi_square(statistic.leading(), means)
        if limit and limit[0].rational() == 1:
            return limit[1]
        advice = "; divide it by that factor" if limit else ""
        raise InputError(f"it tends to {limit_in_words(limit)}, and not to the base law{advice}")
    if statistic.valuation < 0:
        cause = "it grows with the size, as a test does if the population breaks its hypothesis"
    elif max(degrees) == 2:
        cause = f"its limit is {'noncentral' if 1 in degrees else 'shifted by a constant'}"
    elif max(degrees) < 2:
        cause = f"its limit is {'normal, so remove base' if 1 in degrees else 'a constant'}"
    else:
        cause = f"its leading term has degree {max(degrees)} in the means"
    raise InputError(f"it does not tend to the base law: {cause}")


def _size(definition: Definition, order: int) -> float:
    """What the delta method needs, times the number of monomials in the signed roots' a_i.

    A variable outside the leading term has weight 2. As measured, each further size counts as two
    more roots.
    """
    field = field_of(definition)
    with definition.at("function"), _smooth():
        function = FunctionOfMeans(definition, field)
        means, leading = function.means, function.series(0, growing(definition, field)).leading()
    first = variables_in([leading], means)
    weights = [1 if variable in first else 2 for variable in means.variables]
    size = limits.flow_size(order, weights, len(definition.parameters))
    if symbolic := [len(s.variables) for s in means.samples if s.population.is_symbolic]:
        size = max(size, limits.joint_population_size(order, symbolic, means.degree))
    roots = min(int(chi_square_df(definition) or 1), len(means.variables))
    symbols = max(0, roots - 1) + 2 * (len(definition.sizes) - 1)
    return size + log10(comb(order // 2 + symbols, symbols))


KIND = replace(
    NORMAL,
    read=_read,
    with_base=True,
    cumulants=None,
    correction=partial(of_mixture, _mixture),
    size=_size,
)
