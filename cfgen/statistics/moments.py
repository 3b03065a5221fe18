"""Moments from cumulants and back, and the cumulants of a smooth function: the delta method.

An index is a tuple with one exponent for each variable.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import product
from math import comb, prod

import sympy

from cfgen.algebra.series import ImpreciseError, Series, sum_of_products, total
from cfgen.errors import InputError

Index = tuple[int, ...]
Family = Callable[[Index], Series]


def _splits(index: Index) -> Iterator[tuple[int, Index, Index]]:
    """The terms of moment(index) = sum(weight * cumulant(first) * moment(second)).

    The term that is cumulant(index) alone is left out.
    """
    lead = next(i for i, exponent in enumerate(index) if exponent)
    rest = [exponent - (i == lead) for i, exponent in enumerate(index)]
    for second in product(*(range(exponent + 1) for exponent in rest)):
        if any(second):
            first = tuple(a - b for a, b in zip(index, second, strict=True))
            yield prod(map(comb, rest, second)), first, second


def moments_from(cumulant: Family, limit: Callable[[Index], int] | None = None) -> Family:
    """The raw moments, each below epsilon**limit(index) if that is given."""

    @cache
    def moment(index: Index) -> Series:
        products = [(weight, cumulant(a), moment(b)) for weight, a, b in _splits(index)]
        if not products:
            return cumulant(index)
        return cumulant(index) + sum_of_products(products, limit(index) if limit else None)

    return moment


def cumulants_from(moment: Family) -> Family:
    """The cumulants, from raw moments."""

    @cache
    def cumulant(index: Index) -> Series:
        products = [(-weight, cumulant(a), moment(b)) for weight, a, b in _splits(index)]
        return moment(index) + sum_of_products(products) if products else moment(index)

    return cumulant


def function_cumulants(
    function: Series, variables: Sequence[sympy.Symbol], cumulant: Family, order: int
) -> list[Series]:
    """Cumulants 1 to ``order + 2`` of a series whose coefficients are polynomials in ``variables``.

    The variables have spread of order 1, and ``cumulant`` gives their joint cumulants. This
    carries Appendix A of Withers and Nadarajah (2012) to any order and to several variables.
    """
    field, origin = function.field, (0,) * len(variables)
    centre = function.map(lambda c: c.split(variables).get(origin, field.zero))
    varying = function - centre
    if not varying.terms:
        raise ImpreciseError("it is flat at the mean")
    scale = varying.valuation
    if any(sum(index) > 1 for index in varying.leading().split(variables)):
        raise InputError("it is flat at the mean, so the result has no normal limit")
    if varying.precision <= scale + order:
        raise ImpreciseError("its terms cancel beyond the reach of the expansion")
    unit = varying.shifted(-scale).truncated(order + 1)
    # A monomial of degree d > order + 2 comes with epsilon**(d - order - 2) at least.
    joint = moments_from(cumulant, lambda index: order + 1 - max(0, sum(index) - order - 2))
    moments, power = [], unit
    for _ in range(order + 2):
        moments.append(_expectation(power, variables, joint))
        power = (power * unit).truncated(order + 1)
    result = cumulants_from(lambda index: moments[index[0] - 1])
    series = [result((r,)).shifted(r * scale) for r in range(1, order + 3)]
    return [series[0] + centre, *series[1:]]


def _expectation(series: Series, variables: Sequence[sympy.Symbol], moment: Family) -> Series:
    summands = [Series(series.field, {}, series.precision)]
    for power, term in series.terms.items():
        for index, coefficient in term.split(variables).items():
            needed = moment(index).truncated(series.precision - power)
            summands.append((needed * coefficient).shifted(power))
    return total(summands)
