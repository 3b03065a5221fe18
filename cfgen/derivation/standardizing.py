"""A statistic's cumulants, standardized by its leading mean and variance."""

from collections.abc import Callable
from functools import partial

from cfgen.algebra.element import Element
from cfgen.algebra.series import Series
from cfgen.statistics.cumulants import Cumulants


def leading_mean(cumulants: Cumulants) -> Element:
    """The part of the mean that is not small beside the spread."""
    return sum(cumulants.mean.values(), cumulants.variance.field.zero)


def scaled(series: Series, factor: Callable[[int], Element]) -> Series:
    """The series with each term times the factor for its power."""
    return Series(
        series.field, {w: c * factor(w) for w, c in series.terms.items()}, series.precision
    )


def standardized_cumulants(
    cumulants: Cumulants, factor: Callable[[int, int], Element]
) -> dict[int, Series]:
    """The centred cumulants less the leading variance, with term w of cumulant r times a factor."""
    series = {r: cumulants.centred(r) for r in range(1, len(cumulants.series) + 1)}
    series[2] -= cumulants.variance
    return {r: scaled(s, partial(factor, r)) for r, s in series.items()}
